// The fields that the server describes.

import { chooseFiles } from "./files.js";
import { html, live, nothing, repeat, when } from "./lit-html.js";
import { checkbox, folded, link, options } from "./parts.js";
import { state, update } from "./state.js";

const OSM = "osm:";
const SEVERAL = "several";
const NO_FILE = { streets: "Choose or drop a file…", matrix: "Choose or drop a file…", population: "None: count a stand-in, such as buildings" };
const HAS_OWN_UNIT = /[a-z%]/i;

export function errorBeside(name) {
  return when(state.error?.field === name, () => html`<p class="error beside" id="error-${name}" role="alert">${state.error.message}</p>`);
}

function fileChoices(field, value) {
  const { files } = state.study;
  const nameOf = (id) => files.find((each) => each.id === id)?.name;
  return [
    ...(field.default ? [] : [["", NO_FILE[field.name] ?? "None"]]),
    ...(Array.isArray(value) ? [[SEVERAL, value.map(nameOf).join(" and ")]] : []),
    ...files.map(({ id, name }) => [id, name]),
    ...field.choices,
    ...(field.kind === "places" ? [[OSM, "From OpenStreetMap…"]] : []),
  ];
}

function invalid({ name }) {
  return state.error?.field === name ? "true" : nothing;
}

function list(field, value, set, choices = field.choices) {
  const { name, groups } = field;
  const known = choices.some(([key]) => key === value) ? value : field.default;
  const entries = groups ? groups.map(([label, own]) => html`<optgroup label=${label}>${options(own, known)}</optgroup>`) : options(choices, known);
  return html`<select id="field-${name}" aria-describedby="hint-${name} error-${name}" aria-invalid=${invalid(field)}
    @change=${({ target }) => target.value !== SEVERAL && set(target.value)}>${entries}</select>`;
}

function file(field, value, set) {
  const isOsm = typeof value === "string" && value.startsWith(OSM);
  const chosen = Array.isArray(value) ? SEVERAL : value;
  const tags = () => html`<input aria-label="${field.label}: tags" placeholder="amenity=fire_station"
    .value=${live(value.slice(OSM.length))} @input=${({ target }) => set(OSM + target.value)} />`;
  return [list(field, isOsm ? OSM : chosen, set, fileChoices(field, value)), when(isOsm, tags)];
}

function ticks(field, value, set) {
  const ticked = value || [];
  const tick = ([name, label]) =>
    html`<label>${checkbox(ticked.includes(name), (isOn) => set(isOn ? [...ticked, name] : ticked.filter((each) => each !== name)))} ${label}</label>`;
  return html`<div class="ticks" id="field-${field.name}" role="group" aria-label=${field.label}>${field.choices.map(tick)}</div>`;
}

function flag(field, value, set) {
  return html`<input type="checkbox" id="field-${field.name}" aria-describedby="hint-${field.name}"
    .checked=${live(Boolean(value))} @change=${({ target }) => set(target.checked)} />`;
}

function long({ name }, value, set) {
  return html`<textarea id="field-${name}" rows="9" aria-describedby="hint-${name}" .value=${live(value)} @input=${({ target }) => set(target.value)}></textarea>`;
}

function text(field, value, set) {
  const { name, kind, unit, columns = [] } = field;
  return html`<div class="with-unit">
    <input id="field-${name}" autocomplete="off" inputmode=${{ number: "decimal", whole: "numeric" }[kind] ?? nothing}
      list=${columns.length ? `columns-${name}` : nothing} aria-describedby="unit-${name} hint-${name} error-${name}" aria-invalid=${invalid(field)}
      .value=${live(String(value))} @input=${({ target }) => set(target.value)} />
    <span id="unit-${name}">${HAS_OWN_UNIT.test(value) ? "" : unit}</span>
    <datalist id="columns-${name}">${columns.map(([column, samples]) => html`<option value=${column}>${samples}</option>`)}</datalist>
  </div>`;
}

const CONTROLS = { flag, choice: list, file, places: file, ticks, long };

export function fieldBox(field, values, change) {
  const { name, kind, label } = field;
  const adding = when(CONTROLS[kind] === file, () => link("Add a file", () => chooseFiles({ role: name }), `Add a file: ${label}`));
  return html`<div class="field ${kind}-field">
    <label for="field-${name}">${label}</label>
    ${(CONTROLS[kind] ?? text)(field, values[name] ?? "", (value) => change({ [name]: value }))}
    ${when(field.hint || adding, () => html`<small id="hint-${name}">${field.hint} ${adding}</small>`)} ${errorBeside(name)}
  </div>`;
}

export function fieldBoxes(fields, values, change) {
  return repeat(fields, ({ name }) => name, (field) => fieldBox(field, values, change));
}

export function openFields(fields, values, change) {
  return fieldBoxes(fields.filter(({ section }) => !section), values, change);
}

// Each section is folded under its heading, unless something in it is filled in.
export function foldedFields(fields, values, change) {
  const titles = [...new Set(fields.map(({ section }) => section).filter(Boolean))];
  const section = (title) => {
    const own = fields.filter((field) => field.section === title);
    const changing = (changes) => {
      update({ sections: { ...state.sections, [title]: true } });
      change(changes);
    };
    // The kind of facility fills in the direction, and that alone is no cause to unfold its section.
    const matters = own.some(({ name }) => values[name] && name !== "direction");
    return folded(title, { matters, must: own.some(({ name }) => name === state.error?.field) }, fieldBoxes(own, values, changing));
  };
  return repeat(titles.toSorted((one, other) => (one === "More") - (other === "More")), (title) => title, section);
}
