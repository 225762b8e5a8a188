// The study's files: what the reader made of each, and its role. One that is in doubt is asked for.

import { act } from "./actions.js";
import { errorBeside } from "./fields.js";
import { html, repeat, when } from "./lit-html.js";
import { button, facts, folded, link, options } from "./parts.js";
import { state, update } from "./state.js";

const NOT_USED = ["", "Not used"];
const UNCHOSEN = "?";

function setRole({ id }, role) {
  update({ drafts: { ...state.drafts, [id]: undefined } });
  act("file", { file: id, role });
}

// An arrow key changes a list's entry at once, so a role counts only when its button is pressed.
function roleList(file) {
  const current = file.is_asked ? UNCHOSEN : (file.roles[0] ?? "");
  const chosen = state.drafts[file.id] ?? current;
  const choices = [...(file.is_asked ? [[UNCHOSEN, "Something else…"]] : []), NOT_USED, ...state.session.roles];
  return html`<div class="role">
    <select aria-label="Role of ${file.name}" @change=${({ target }) => update({ drafts: { ...state.drafts, [file.id]: target.value } })}>
      ${options(choices, chosen)}
    </select>
    ${when(chosen !== current, () => button("Apply", () => setRole(file, chosen), { kind: "primary", name: `Apply the role of ${file.name}` }))}
  </div>`;
}

function question(file) {
  const likely = file.is_elsewhere ? [] : (file.likely ?? []).map((role) => state.session.roles.find(([name]) => name === role));
  const answer = ([role, label]) => button(label, () => setRole(file, role), { name: `${file.name}: ${label}` });
  return html`${when(likely.length, () => html`<strong>What is it?</strong>`)}
    <div class="actions">${[...likely, NOT_USED].map(answer)}</div>`;
}

function fileRow(file) {
  const { id, name, verdict, samples = [] } = file;
  const first = samples.slice(0, 2).map(([column, values]) => `${column}: ${values}`);
  return html`<li class=${file.is_asked ? "asked" : ""}>
    <div class="name"><strong>${name}</strong> ${link("Remove", () => act("file", { file: id, remove: true }), `Remove ${name}`)}</div>
    <p class=${file.is_broken ? "error" : "remark"}>${[verdict, ...first].filter(Boolean).join(" · ")}</p>
    ${when(file.is_elsewhere, () => html`<p class="notice">It lies far from this study’s streets. If it is for another town, drop that town’s streets too.</p>`)}
    ${when(samples.length > first.length, () => folded(`All ${samples.length} columns`, { key: id }, facts(null, samples)))}
    ${when(file.is_asked, () => question(file))}
    ${file.has_scenarios ? html`<p>Add them under “Scenarios” in the question.</p>` : roleList(file)}
  </li>`;
}

export function fileList(files = state.study.files) {
  const list = () => html`<ul class="files" id="files" aria-label="Files">${repeat(files, ({ id }) => id, fileRow)}</ul>`;
  return [errorBeside("files"), when(files.length, list)];
}
