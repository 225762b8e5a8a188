// The fourth step: the options side by side, the same in each scenario, and the files and code of the one on the map.

import { act, copy, download, goTo, openAnswer, rename, showPart } from "./actions.js";
import { blocks } from "./document.js";
import { html, repeat, when } from "./lit-html.js";
import { button, draft, folded, form, link } from "./parts.js";
import { answer, state, update } from "./state.js";

function namesOf(columns, half) {
  return [...new Set(columns.flatMap((column) => column[half].map(([name]) => name)))];
}

function cellsOf(columns, half, name) {
  return columns.map((column) => new Map(column[half]).get(name) ?? "–");
}

function row(name, cells, note = null) {
  const cell = (text) => html`<td>${text.split("\n").map((line) => html`<p>${line}</p>`)}</td>`;
  return html`<tr><th scope="row">${name}<small>${note}</small></th>${cells.map(cell)}</tr>`;
}

// The name of an option or a scenario, with the ways to change it and to remove the thing.
function named({ id, name }, ...further) {
  if (state.renaming === id) return form("renaming", () => rename(id), html`${draft("name", `New name of ${name}`, "")}<button>Save the name</button>`);
  const begin = () => update({ renaming: id, drafts: { ...state.drafts, name }, focus: "draft-name" });
  return html`<span>${name}</span>
    <div class="links">${further} ${link("Rename", begin, `Rename ${name}`)} ${link("Remove", () => act("forget", { id }), `Remove ${name}`)}</div>`;
}

function head(option) {
  return html`<th scope="col">
    ${named(option, link("Open", () => openAnswer(option.id), `Open ${option.name}`))}${when(option.id === state.study.shown_as, () => html`<small>on the map</small>`)}
  </th>`;
}

function sideBySide(kept) {
  const asked = namesOf(kept, "asked").map((name) => [name, cellsOf(kept, "asked", name)]);
  const differs = ([, cells]) => new Set(cells).size > 1;
  const shared = asked.filter((each) => !differs(each)).map(([name, [text]]) => `${name}: ${text}`);
  // All the options are measured against one today, which stands under the row's name.
  const [{ today, cautions }] = kept;
  const differences = () => html`<tbody id="differences">
    <tr class="heading"><th colspan=${kept.length + 1} scope="rowgroup">What differs</th></tr>
    ${asked.filter(differs).map((each) => row(...each))}
  </tbody>`;
  return html`
    <div id="unfair">${cautions.map((words) => html`<p class="notice">${words}</p>`)}</div>
    <div class="wide" id="kept" tabindex="0" role="region" aria-label="Options">
      <table class="options" .style=${`--columns: ${kept.length}`}>
        <thead><tr><td></td>${repeat(kept, ({ id }) => id, head)}</tr></thead>
        <tbody>${namesOf(kept, "rows").map((name) => row(name, cellsOf(kept, "rows", name), today[name] && `today ${today[name]}`))}</tbody>
        ${when(asked.some(differs), differences)}
      </table>
    </div>
    ${when(shared.length, () => html`<p class="remark" id="shared">${kept.length > 1 ? "The same in all" : "Asked"}. ${shared.join(". ")}.</p>`)}
  `;
}

function scenarios() {
  const { scenarios: all } = state.study;
  const none = html`<p class="remark">To test the options against another future, drop other people or choose another way to travel. Or draw blocked streets, and keep them under “Scenarios” in the question.</p>`;
  return html`<section id="grid">
    <h2>In each scenario</h2>
    ${all.length ? blocks(state.grid ?? []) : none}
    <ul class="named" id="scenarios" aria-label="Scenarios">${all.map((each) => html`<li>${named(each)}</li>`)}</ul>
  </section>`;
}

function parts() {
  const listed = state.study.parts.filter((each) => each.option || each.stands_alone);
  const item = ({ id, name, option }) => html`<li>${link(name, () => showPart(id))}${when(option, () => html` <small>${option}</small>`)}</li>`;
  return when(listed.length, () => html`<h2>Also in the paper</h2><ul id="parts">${listed.map(item)}</ul>`);
}

function code(name, label) {
  const text = state.recipe[name];
  return html`<pre id=${name}>${text}</pre>${button(state.copied === text ? "Copied" : label, () => copy(name))}`;
}

function repeating() {
  const { note, files, reads_study: readsStudy } = state.recipe;
  return html`
    <p class="remark">Run either in the folder that holds ${readsStudy ? "the study’s file" : "your files"}.</p>
    ${when(note, () => html`<p class="notice" id="recipe-note">${note}</p>`)}
    ${when(files.length, () => html`<p id="drawn-files">They also read ${files.join(", ")}. ${link("Download them", () => download("drawn"))}, and unzip them there.</p>`)}
    ${code("command", "Copy the command")} ${code("python", "Copy the Python")}
  `;
}

function taking(shown) {
  const { outdated, shown_as: shownAs } = state.study;
  const kept = state.kept?.find(({ id }) => id === shownAs);
  return html`<section id="taking">
    <h2>${kept ? `Download “${kept.name}”` : "Download what is on the map (not kept)"}</h2>
    <p class="remark">${shown.title}.</p>
    ${when(outdated.length, () => html`<p class="notice">It is out of date. These files are from before you changed: ${outdated.join("; ")}.</p>`)}
    <div class="actions">${state.session.formats.map(([format, label]) => button(label, () => download(format)))}</div>
    ${folded("Repeat it in a command or in Python", {}, when(state.recipe, repeating))}
  </section>`;
}

export function optionsStep() {
  const none = () => html`<p class="remark">${state.kept ? "None yet. Find an answer, and keep it under “What if?”." : "Measuring the options…"}</p>`;
  return html`<section id="options">
    <div class="actions titled">
      <h2 id="side-by-side" tabindex="-1">Options side by side</h2>
      ${when(state.study.kept.length || answer(), () => button("Write the paper", () => goTo("paper"), { kind: "primary" }))}
    </div>
    ${state.kept?.length ? [sideBySide(state.kept), scenarios()] : none()} ${parts()} ${when(answer(), taking)}
  </section>`;
}
