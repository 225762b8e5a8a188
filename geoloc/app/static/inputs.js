// The first step: what is being sited, the streets and the people, and what became of them.

import { chooseTown, goTo, read, type } from "./actions.js";
import { foldedFields, openFields } from "./fields.js";
import { chooseFiles } from "./files.js";
import { html, when } from "./lit-html.js";
import { button, facts, form, link, radios } from "./parts.js";
import { formOf, state } from "./state.js";
import { fileList } from "./verdicts.js";

const STARTS = [
  ["demo", "The demo: central Helsinki"],
  ["place", "A place name"],
  ["files", "My own files"],
  ["matrix", "My own table of trips"],
];
const STORED = ["study", "What this study’s file holds"];

export function facility() {
  return state.session.facilities.find(({ id }) => id === formOf("question").facility);
}

function facilities() {
  const chosen = facility();
  const choices = state.session.facilities.map(({ id, label }) => [id, label]);
  return html`${radios("facility", "What is being sited?", choices, chosen?.id, (id) => type("question", { facility: id }))}
  ${when(chosen, () => html`<p class="remark" id="facility-about">${chosen.about} You can change that in the next step.</p>`)}`;
}

function dropZone() {
  return html`<div class="drop">
    <p>Drop files or folders anywhere, or ${link("choose files", chooseFiles)} or ${link("a folder", () => chooseFiles({ folder: true }))}.</p>
    <small>Up to ${state.session.limit / 1e6} MB each. They stay on this computer.</small>
  </div>`;
}

function townAccount() {
  const { town } = state;
  return html`<div id="study">
    <h2 id="town-heading" tabindex="-1">As geoloc will use them</h2>
    ${facts("study-facts", [...town.facts, ...(state.given?.facts ?? [])])}
    ${when(town.warnings.length, () => html`<div class="notice"><ul>${town.warnings.map((text) => html`<li>${text}</li>`)}</ul></div>`)}
  </div>`;
}

export function withoutPeople({ stand_in: standIn }) {
  return when(standIn, () => html`<p class="notice" id="stand-in">There is no file of people, so every figure counts ${standIn}.</p>`);
}

export function otherTown({ files, may_replace: mayReplace }) {
  return html`<div class="asking" id="other-town" role="alertdialog" aria-label="Another town" tabindex="-1">
    <p><strong>These streets are in another town than “${state.study.name}”.</strong></p>
    ${when(files.length, () => html`<p>A new study would take: ${files.join(", ")}.</p>`)}
    <div class="actions">
      ${button("Begin a new study with them", () => chooseTown("new"), { kind: "primary" })}
      ${when(mayReplace, () => button("Use them in this study", () => chooseTown("here")))}
      ${button("Stay in this study’s town", () => chooseTown("back"))}
    </div>
  </div>`;
}

function next(isShown) {
  const { study, town } = state;
  if (isShown) {
    const label = town.stand_in ? "Go on without people" : "Choose a question";
    return html`${withoutPeople(town)}${button(label, () => goTo("question"), { kind: "primary" })}`;
  }
  return html`${when(study.town && !study.is_read, () => html`<p class="remark">The map still shows them as they were last read.</p>`)}
    <button class="primary">Show them on the map</button>`;
}

export function inputsStep() {
  const { study, town } = state;
  const values = formOf("inputs");
  const change = (changes) => type("inputs", changes);
  const isShown = study.is_read && town?.town === study.town && !study.files.some((file) => file.is_asked);
  const starts = values.start === STORED[0] ? [STORED, ...STARTS] : STARTS;
  const content = html`
    ${facilities()} ${radios("start", "Start from", starts, values.start, (start) => change({ start }))} ${dropZone()} ${fileList()}
    ${openFields(study.input_fields, values, change)} ${foldedFields(study.input_fields, values, change)} ${when(isShown, townAccount)}
    <div class="actions stuck">${next(isShown)}</div>
  `;
  return form("inputs", read, content);
}
