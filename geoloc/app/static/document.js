// The blocks of a document, as the server has worded them.

import { html, when } from "./lit-html.js";
import { facts, notices } from "./parts.js";

function tableRow({ mark, place, notes, cells }) {
  return html`<tr>
    <th scope="row">${when(mark && mark !== "Now", () => html`<b>${mark}</b> `)}${place}${notes.map((note) => html`<small>${note}</small>`)}</th>
    ${cells.map(([figure, change]) => html`<td>${figure}<small>${change}</small></td>`)}
  </tr>`;
}

function table({ title, heading, lead, note, columns, rows }) {
  return html`
    ${when(title, () => html`<h3>${title}</h3>`)} ${when(lead, () => html`<p>${lead}</p>`)}
    <div class="wide" tabindex="0" role="region" aria-label=${title || heading}>
      <table class="figures">
        <thead><tr>${[heading, ...columns].map((name) => html`<th scope="col">${name}</th>`)}</tr></thead>
        <tbody>${rows.map(tableRow)}</tbody>
      </table>
    </div>
    ${when(note, () => html`<p class="remark">${note}</p>`)}
  `;
}

const BLOCKS = {
  paragraph: ({ text }) => html`<p>${text}</p>`,
  cautions: ({ sentences }) => notices(sentences),
  facts: ({ lines }) => facts(null, lines),
  table,
};

export function blocks(list) {
  return html`<div class="document">${list.map((block) => BLOCKS[block.kind](block))}</div>`;
}
