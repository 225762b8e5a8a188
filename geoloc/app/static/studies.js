// The user's studies, to find, open, download or delete.

import { deleteStudy, download, newStudy, openStudy, restoreStudy } from "./actions.js";
import { html, repeat, when } from "./lit-html.js";
import { button, draft, link } from "./parts.js";
import { state } from "./state.js";

function studyRow({ id, name, about, files, changed, deleted, outside }) {
  if (deleted) {
    return html`<li><div>“${name}” is ${outside ? "off the list, and its file stays" : "deleted"}.</div>${link("Undo", () => restoreStudy(id), `Restore ${name}`)}</li>`;
  }
  const time = new Date(1000 * changed).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  const removal = outside ? "Take off the list" : "Delete";
  return html`<li>
    <div><strong>${name}</strong><small>${[about, time, id === state.study.id && "open now"].filter(Boolean).join(" · ")}</small><small>${files.join(", ")}</small></div>
    ${link("Open", () => openStudy(id), `Open ${name}`)} ${link("Download", () => download("study", { study: id }), `Download ${name}`)}
    ${link(removal, () => deleteStudy(id), `${removal} ${name}`)}
  </li>`;
}

export function studyList(studies) {
  return when(studies.length, () => html`<ul class="cards" id="recent" aria-label="Studies">${repeat(studies, ({ id }) => id, studyRow)}</ul>`);
}

export function studiesStep() {
  const sought = (state.drafts.search ?? "").toLowerCase();
  const found = state.recent.filter(({ name, about, files }) => [name, about, ...files].join(" ").toLowerCase().includes(sought));
  return html`<section id="studies">
    <div class="actions titled"><h2>Your studies</h2>${button("New study", newStudy, { kind: "primary" })}</div>
    <p class="remark">Every change is saved as you make it. To open a study from somebody else, drop its file here.</p>
    <div class="actions">${draft("search", "Find a study", "Find by name, facility or file")}</div>
    ${studyList(found)}
  </section>`;
}
