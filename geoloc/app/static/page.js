// The whole page, as a template made from the state.

import { act, finishDrawing, goTo, openStudy, stop, type } from "./actions.js";
import { answerStep } from "./answer.js";
import { inputsStep, otherTown } from "./inputs.js";
import { legend } from "./layers.js";
import { html, keyed, live, nothing, when } from "./lit-html.js";
import { optionsStep } from "./options.js";
import { paperStep, previewFrame } from "./paper.js";
import { button, link } from "./parts.js";
import { questionStep } from "./question.js";
import { FEWEST_CORNERS, runningJob, state, update } from "./state.js";
import { studiesStep, studyList } from "./studies.js";

const STEPS = [
  ["inputs", "Streets and people"],
  ["question", "Question"],
  ["answer", "What if?"],
  ["options", "Options"],
  ["paper", "Paper"],
];
const PANELS = { inputs: inputsStep, question: questionStep, answer: answerStep, options: optionsStep, paper: paperStep, studies: studiesStep };
const JOBS = {
  read: { title: "Reading", stop: "Cancel" },
  solve: { title: "Searching", stop: "Stop and keep the best so far" },
  today: { title: "Measuring", stop: "Stop" },
  export: { title: "Writing the file", stop: "Cancel" },
};
const FOLLOWING_UP = { title: "Looking further", stop: "Stop and keep what is found" };
const SLOW_SERVICE_SECONDS = 10;
const MOST_RECENT = 5;
const HINTS = {
  site: "Click where the site should go.",
  area: "Click an area to give it to the next site.",
  point: "Click the place.",
  line: "Click each point of the line.", drawn_blocked: "Draw a line across the streets to close.",
  polygon: "Click each corner.",
};

function saving() {
  if (state.isOffline) return "Offline";
  if (state.study.unsaved) return "Not saved";
  return state.waiting ? "Saving…" : "Saved";
}

function header() {
  const { study, step, typed } = state;
  const hasAnswer = study.shown || study.parts.some((each) => each.is_today);
  const isClosed = { question: !study.town, answer: !hasAnswer, paper: !hasAnswer && !study.kept.length };
  const tab = (name, label) =>
    html`<button type="button" ?disabled=${isClosed[name]} aria-current=${name === step ? "step" : nothing} @click=${() => goTo(name)}>${label}</button>`;
  const going = (label, route) => button(label, () => act(route), { disabled: !study[route], title: study[route] && `${label} ${study[route]}` });
  return html`<header>
    <h1>geoloc</h1>
    <nav aria-label="Steps">${STEPS.map(([name, label], index) => tab(name, html`<b>${index + 1}</b> ${label}`))}</nav>
    <input id="title" aria-label="Title of the study" title="Click to give the study a title" placeholder=${study.name}
      .value=${live(typed.title ?? study.title)} @input=${({ target }) => type("title", target.value)} />
    <small id="saving">${saving()}</small>
    ${going("Undo", "undo")} ${going("Redo", "redo")}
    <nav aria-label="Studies">${tab("studies", "Studies")}</nav>
  </header>`;
}

function progress(job) {
  const words = JOBS[job.kind] ?? FOLLOWING_UP;
  const isReading = job.kind === "read";
  const isSlow = isReading && state.study.inputs.start === "place" && job.seconds > SLOW_SERVICE_SECONDS;
  return html`<div id=${job.kind === "export" ? "writing" : "progress"}>
    <p><progress aria-label="Working"></progress> <strong role="status">${job.stopped ? "Stopping" : words.title}</strong> ${Math.floor(job.seconds)} s</p>
    ${when(job.kind === "solve" && job.best, () => html`<p id="progress-best">${job.best}</p>`)}
    ${when(isReading, () => html`<p class="remark" id="progress-message">${job.message}</p>`)}
    ${when(isSlow, () => html`<p>OpenStreetMap’s servers are slow to answer. You can wait, or cancel and drop a file of streets.</p>`)}
    ${button(words.stop, () => stop(job), { disabled: job.stopped })}
  </div>`;
}

function confirmation({ message, decide }) {
  return html`<div class="asking" id="confirming" role="alertdialog" aria-label="End the search?" tabindex="-1">
    <p>${message}</p>
    <div class="actions">${button("Let it run", () => decide(false), { kind: "primary" })}${button("End it, and go on", () => decide(true))}</div>
  </div>`;
}

// They stay in view while the panel scrolls. The styles hide the error here if it also stands beside its field.
function messages() {
  const { study, error, activity } = state;
  return html`<div id="messages">
    ${when(runningJob(), progress)} ${when(state.making, progress)} ${when(state.confirming, confirmation)} ${when(study.other_town, otherTown)}
    ${when(study.job?.is_finishing && study.job.kind !== "read", () => html`<p id="finishing" class="notice" role="status">Stopped. The best that was found is being measured, and will follow.</p>`)}
    ${when(activity, () => html`<p id="activity" role="status"><progress aria-label="Working"></progress> ${activity}</p>`)}
    ${when(error, () => html`<p class="error" id="error-general" role="alert">${error.message}</p>`)}
    ${when(study.unsaved, () => html`<p class="error" id="unsaved" role="alert">Your last changes are not saved. ${study.unsaved}</p>`)}
  </div>`;
}

function studyNotices({ notices, earlier }) {
  const notice = (text, index) => html`<p class="notice">${text} ${when(index === 0 && earlier, () => link("Go back to it", () => openStudy(earlier)))}</p>`;
  return html`<div id="notices" role="status">${notices.map(notice)}</div>`;
}

function tools() {
  const { tool, study } = state;
  if (tool) {
    const fewest = FEWEST_CORNERS[tool.shape];
    return html`<span id="tool-hint" role="status">${HINTS[tool.name] ?? HINTS[tool.shape]} Or move the map with the arrow keys, and press Enter.</span>
      ${when(fewest, () => button("Finish", finishDrawing, { kind: "primary", disabled: tool.corners.length < fewest }))}
      ${button(tool.shape === "area" ? "Done" : "Cancel", () => update({ tool: null }))}`;
  }
  const drawing = ({ name, label, shape }) =>
    button(label, () => update({ tool: { name, shape, corners: [] }, focus: "map" }), { id: `tool-${name}`, name: `Draw: ${label}` });
  return html`<small>Draw</small>${study.drawings.map(drawing)}`;
}

function welcome() {
  if (state.town) return html`<div id="welcome"><p class="remark">There is no map, since the table has no places. Give them as “Places of the sites”.</p></div>`;
  const others = state.step === "studies" ? [] : state.recent.filter(({ id }) => id !== state.study.id);
  return html`<div id="welcome">
    <p class="greeting">Where should it go?</p>
    <p class="remark">Choose streets and people, and they appear here.</p>
    ${when(others.length, () => html`<h2>Or go on with a recent study</h2>${studyList(others.slice(0, MOST_RECENT))}`)}
    ${when(others.length > MOST_RECENT, () => html`<p>${link(`All ${others.length} studies`, () => goTo("studies"))}</p>`)}
  </div>`;
}

// Leaflet owns all that is within the map's element.
function stage() {
  const { town, tool, study } = state;
  if (state.step === "paper") return html`<div id="stage">${previewFrame()}</div>`;
  if (!town?.scene) return html`<div id="stage">${welcome()}</div>`;
  return html`<div id="stage" role="region" aria-label="Map" class=${tool ? "placing" : ""}>
    <div id="tools" ?hidden=${!tool && !study.drawings.length}>${tools()}</div>
    <div id="map-frame"><div class="folium-map" id="map"></div></div>
    ${legend()}
    <footer id="credits">${town.credits.join(" ")}</footer>
  </div>`;
}

export function page() {
  const { study, step, error } = state;
  if (!study) return html`<p id="error-general" class=${error ? "error" : "remark"}>${error?.message ?? "Opening…"}</p>`;
  const isBusy = state.waiting > 0 || Boolean(state.live);
  return html`<div id="app" class="app ${state.dropping ? "dropping" : ""}" data-step=${step} ?data-part=${step === "answer" && Boolean(state.part)} aria-busy=${isBusy}>
    ${header()} ${keyed(`${study.id} ${step}`, html`<main>${messages()}${studyNotices(study)}${PANELS[step]()}</main>`)} ${stage()}
  </div>`;
}
