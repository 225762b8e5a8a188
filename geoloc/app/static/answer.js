// The third step: the answer, who gains by it, the sites to drag, add, remove and pin, and what follows from it.

import { act, goTo, keep, openAnswer, pinSite, removeSite, showPart, solve } from "./actions.js";
import { blocks } from "./document.js";
import { errorBeside, fieldBoxes } from "./fields.js";
import { html, when } from "./lit-html.js";
import { button, checkbox, draft, facts, folded, form, link, notices, painted } from "./parts.js";
import { answer, listedPart, part, score, sites, state, update } from "./state.js";

const LONG_HEADING = 130;

function figureTiles({ figures, today }) {
  const tile = ([name, text]) => html`<div><dt>${name}</dt><dd>${text}</dd>${when(name in today, () => html`<dd class="today">today ${today[name]}</dd>`)}</div>`;
  return html`<dl id="figures">${figures.map(tile)}</dl>`;
}

function siteRow(site, index, all) {
  const number = index + 1;
  const scored = score().sites.length === all.length ? score().sites[index] : null;
  return html`<li>
    <button type="button" class="mark" .style=${painted(site)} aria-label="Move site ${number}" @click=${() => update({ focus: `site-${number}` })}>${number}</button>
    <div>
      ${scored?.name ?? "…"}<small>${scored?.people}</small>
      ${when(scored?.allowed === false, () => html`<small class="ruled-out">The rules allow no site here. ${scored.broken}</small>`)}
    </div>
    <label>${checkbox(site.pinned, (isOn) => pinSite(index, isOn), `Pin site ${number}`)} Pin</label>
    ${when(all.length > 1, () => link("Remove", () => removeSite(index), `Remove site ${number}`))}
  </li>`;
}

function siteList() {
  const dragging = state.town?.scene ? "Drag a site on the map, or select it and press the arrow keys." : "";
  return html`<ul class="cards" id="sites">${sites().map(siteRow)}</ul>
    ${when(sites().length, () => html`<p class="remark">${dragging} A pinned site stays while the others are optimised.</p>`)}`;
}

function siteActions(shown) {
  const hasPins = sites().some(({ pinned }) => pinned);
  const adding = () => button("Add a site", () => update({ tool: { shape: "site" }, focus: "map" }), { id: "add-site" });
  const redrawing = () => button("Move areas", () => update({ tool: { shape: "area" }, focus: "map" }), { id: "move-areas" });
  return html`<div class="actions">
    ${when(shown.movable && state.town?.scene, adding)} ${when(shown.redrawable && state.town?.scene, redrawing)}
    ${button(hasPins ? "Optimise the others" : "Optimise", () => solve({ as_on_map: true }), { id: "optimise" })}
    ${when(shown.moved || shown.redrawn, () => button(shown.best_searched ? "Back to the best" : "Put them back", () => act("place")))}
  </div>`;
}

function followUps() {
  const change = (changes) => update({ followUp: { ...state.followUp, ...changes } });
  const each = ({ id, label, fields }) =>
    form(
      `follow-${id}`,
      () => act("follow", { kind: id, form: state.followUp }),
      html`${fieldBoxes(fields, state.followUp, change)} ${when(!fields.some(({ name }) => name === id), () => errorBeside(id))}
        <div class="actions"><button>${label}</button></div>`,
    );
  const { follow_ups: kinds } = state.session;
  const must = kinds.some(({ id, fields }) => [id, ...fields.map(({ name }) => name)].includes(state.error?.field));
  const found = state.study.parts.filter((one) => one.is_of_shown);
  return html`<ul id="follow-ups">${found.map(({ id, name }) => html`<li>${link(name, () => showPart(id))}</li>`)}</ul>
    ${folded("Alternatives, phases and firmness", { must }, kinds.map(each))}`;
}

// The cautions say in plain words what most of the warnings say in detail.
function doubts({ cautions, warnings }) {
  return [notices(cautions), when(warnings.length, () => folded("Warnings", { matters: !cautions.length }, notices(warnings)))];
}

function outOfDate(changes) {
  const again = when(state.study.is_read, () => link("Solve it again", () => solve({ today: Boolean(listedPart()?.is_today) })));
  return when(changes.length, () => html`<p class="notice" id="outdated"><strong>Out of date.</strong> Changed since this answer: ${changes.join("; ")}. ${again}</p>`);
}

// Today, or a follow-up with all its plans on the map.
function partStep(listed) {
  const found = part();
  if (!found) return html`<p class="remark">Drawing the answer…</p>`;
  const back = listed.is_today ? button("Ask what to change", () => goTo("question"), { kind: "primary" }) : button("Back to the answer", () => showPart(null));
  return html`<section id="part">
    <p class="remark">${found.name}</p>
    <h2 id="heading" tabindex="-1">${found.title}</h2>
    ${outOfDate(listed.is_of_shown ? state.study.outdated : listed.outdated)} ${blocks(found.blocks)}
    <div class="actions">${found.plans.map(({ id, name }) => button(`Open ${name}`, () => openAnswer(id)))}</div>
    <div class="actions">${back}${button("Remove from the study", () => act("forget", { id: found.id }))}</div>
  </section>`;
}

export function answerStep() {
  if (listedPart()) return partStep(listedPart());
  const shown = answer();
  if (!shown) return html`<p class="remark">${state.study.shown ? "Drawing the answer…" : "There is no answer yet. Ask a question first."}</p>`;
  const scored = score();
  const { outdated, shown_as: shownAs } = state.study;
  const beside = shown.existing === 1 ? "1 site that is" : `${shown.existing} sites that are`;
  return html`<section id="answer">
    <p class="remark" id="answer-title">${scored.title}</p>
    <h2 id="heading" tabindex="-1" class=${scored.heading.length > LONG_HEADING ? "long" : ""}>${scored.heading}</h2>
    <p id="verdict" aria-live="polite">${outdated.length ? "This answer is out of date" : scored.verdict}</p>
    ${outOfDate(outdated)} ${figureTiles(scored)} ${facts("gains", scored.gains)}
    <div id="groups">${scored.groups.map((line) => html`<p>${line}</p>`)}</div>
    ${when(shown.existing, () => html`<p class="remark" id="beside">Beside ${beside} already there. ${link("Change", () => goTo("question"), "Change the existing sites")}</p>`)}
    ${when(shown.movable, siteList)} ${errorBeside("sites")} ${siteActions(shown)}
    ${form("keeping", keep, html`<div class="actions">${draft("option", "Name of the option", "Name this option")}<button class="primary">Keep</button></div>`)}
    ${when(shownAs && !state.live, () => html`<p id="is-kept" role="status">This one is kept. ${link("See the options side by side", () => goTo("options"))}</p>`)}
    <div id="answer-warnings">${notices(scored.notes)}${when(!state.live?.score, () => doubts(shown))}</div>
    ${when(shown.movable, followUps)} ${shown.tables.map((table) => folded(table.title || table.heading, {}, blocks([{ ...table, title: "" }])))}
    ${folded("More about this answer", {}, facts("answer-facts", shown.facts))}
  </section>`;
}
