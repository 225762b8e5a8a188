// The last step: the planner's own text, the paper as it will look, and its files.

import { download, preview, type } from "./actions.js";
import { fieldBoxes } from "./fields.js";
import { html, keyed, when } from "./lit-html.js";
import { button } from "./parts.js";
import { formOf, state } from "./state.js";

export function paperStep() {
  const { study, session } = state;
  const isStale = state.preview?.version !== study.version;
  return html`<section id="paper">
    <h2>The paper</h2>
    <p class="remark">${study.kept.length ? "It has every option that you kept." : "It has the answer on the map. Keep options to compare them."} To give it a title, type one at the top of the page.</p>
    ${when(study.kept.length && study.shown && !study.shown_as, () => html`<p id="not-in-paper" class="remark" role="status">The answer on the map is not kept, so the paper has neither it nor any standard that only it was asked with. Keep it to add it.</p>`)}
    <div class="actions">
      ${button("Download as PDF", () => download("paper-pdf"), { kind: "primary" })} ${button("For Word", () => download("paper-docx"))}
      ${button("As a web page", () => download("paper"))}
    </div>
    ${fieldBoxes(session.paper_fields, formOf("paper"), (changes) => type("paper", changes))}
    <h2>For a colleague</h2>
    <p class="remark">The study’s file has the options and the files that you dropped, except any that may list single people. They drop it on this app.</p>
    <div class="actions">${button("Download the study", () => download("study"))}</div>
    <div class="actions stuck">${when(isStale && !state.making, () => button("Update the preview", preview))}</div>
  </section>`;
}

// A new frame for each, since a frame's own pages would enter the browser's history.
export function previewFrame() {
  const { preview: made, study } = state;
  if (made?.study !== study.id) return html`<div id="welcome"><p class="remark">${state.making ? "Writing the paper…" : "There is no preview."}</p></div>`;
  return keyed(made.id, html`<iframe id="preview" title="Preview of the paper" sandbox="allow-scripts" src="/previews/${made.id}"></iframe>`);
}
