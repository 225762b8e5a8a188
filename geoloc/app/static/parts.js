// The small parts that every step uses. lit-html puts every value in as text, so a user's name is never read as markup.

import { html, live, nothing, when } from "./lit-html.js";
import { state, update } from "./state.js";

export function button(label, onclick, { id, kind, name, disabled = false, title } = {}) {
  return html`<button type="button" id=${id ?? nothing} class=${kind ?? nothing} aria-label=${name ?? nothing} title=${title ?? nothing}
    ?disabled=${disabled} @click=${() => onclick()}>${label}</button>`;
}

// `name` is what a screen reader says, where the label alone would not tell it from the others.
export function link(label, onclick, name = undefined) {
  return button(label, onclick, { kind: "link", name });
}

export function form(id, submit, content) {
  const onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
  return html`<form id=${id} novalidate @submit=${onsubmit}>${content}</form>`;
}

export function notices(texts) {
  return texts.map((text) => html`<p class="notice">${text}</p>`);
}

export function facts(id, pairs) {
  const line = ([label, text]) => html`${when(label, () => html`<dt>${label}</dt>`)}<dd>${text}</dd>`;
  return html`<dl class="facts" id=${id ?? nothing}>${pairs.map(line)}</dl>`;
}

// A section that the user can fold. Until they do, it is open if it `matters`, and always while it `must` be.
export function folded(title, { matters = false, must = false, key = title }, content) {
  const open = must || (state.sections[key] ?? matters);
  const onclick = (event) => {
    event.preventDefault();
    update({ sections: { ...state.sections, [key]: !open } });
  };
  return html`<details .open=${live(open)}><summary @click=${onclick}>${title}</summary>${content}</details>`;
}

export function radios(name, legend, choices, chosen, choose) {
  const each = ([value, label]) =>
    html`<label><input type="radio" name=${name} value=${value} .checked=${live(value === chosen)} @change=${() => choose(value)} />${label}</label>`;
  return html`<fieldset class="choices" id="choice-${name}"><legend>${legend}</legend>${choices.map(each)}</fieldset>`;
}

export function options(choices, chosen) {
  return choices.map(([value, label]) => html`<option value=${value} .selected=${live(value === chosen)}>${label}</option>`);
}

export function checkbox(checked, set, name = undefined) {
  return html`<input type="checkbox" aria-label=${name ?? nothing} .checked=${live(Boolean(checked))} @change=${({ target }) => set(target.checked)} />`;
}

// A line of text that stays in the page until its form is sent.
export function draft(key, name, placeholder) {
  const oninput = ({ target }) => update({ drafts: { ...state.drafts, [key]: target.value } });
  return html`<input id="draft-${key}" aria-label=${name} placeholder=${placeholder} maxlength="100" autocomplete="off"
    .value=${live(state.drafts[key] ?? "")} @input=${oninput} />`;
}

// For the property `style`. The page's policy forbids the attribute.
export function painted({ colour, ink }) {
  return `--colour: ${colour}; --ink: ${ink ?? "#fff"}`;
}
