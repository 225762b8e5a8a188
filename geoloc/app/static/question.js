// The second step: what the planner asks, its few fields, and the rest folded away.

import { act, goTo, keepScenario, read, solve, type } from "./actions.js";
import { fieldBox, foldedFields, openFields } from "./fields.js";
import { facility, withoutPeople } from "./inputs.js";
import { html, when } from "./lit-html.js";
import { button, draft, folded, form, link, radios } from "./parts.js";
import { formOf, runningJob, state } from "./state.js";
import { fileList } from "./verdicts.js";

const HAS_AN_AIM = ["add", "close", "redraw"];

function change(changes) {
  type("question", changes);
}

function aimField(values) {
  const aims = state.town.questions.filter(({ id }) => id !== "fewest");
  const choicesOf = (list) => list.map(({ id, label }) => [id, label]);
  const groups = [...Map.groupBy(aims, ({ family }) => family)].map(([family, own]) => [family, choicesOf(own)]);
  const hint = aims.find(({ id }) => id === values.objective)?.meaning;
  return fieldBox({ name: "objective", label: "Aim", kind: "choice", choices: choicesOf(aims), groups, hint, default: "" }, values, change);
}

function drawnParts(values) {
  const item = ({ name, label }, index, count) => {
    const called = count > 1 ? `${label} ${index + 1}` : label;
    return html`<li>${called} ${link("Remove", () => change({ [name]: values[name].toSpliced(index, 1) }), `Remove: ${called}`)}</li>`;
  };
  const items = state.study.drawings.flatMap((drawing) => (values[drawing.name] ?? []).map((_, index, all) => item(drawing, index, all.length)));
  const pinsDo = values.objective?.startsWith("line-") ? "The line passes them." : "They stay, and count among the new sites.";
  const pins = () => html`<li>Pinned sites: ${values.pinned.length}. ${pinsDo} ${link("Clear", () => change({ pinned: [] }), "Clear: Pinned sites")}</li>`;
  return html`<ul id="question-extras" aria-label="On the map">${items}${when(values.pinned?.length, pins)}</ul>`;
}

function scenarios() {
  const onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    keepScenario();
  };
  const adding = ({ id, name }) => html`<div class="actions">${button(`Add those in ${name}`, () => act("scenario", { file: id }))}</div>`;
  return html`${state.study.files.filter((file) => file.has_scenarios).map(adding)}<p>${state.study.scenarios.map(({ name }) => name).join("; ")}</p>
    <p class="remark">A scenario is what the world is like: these people, how they travel, and any blocked streets. Every option is measured in each.</p>
    <div class="actions" @keydown=${onkeydown}>${draft("scenario", "Name of the scenario", "Such as: Bridge out")}${button("Keep as a scenario", keepScenario)}</div>`;
}

function scenarioChoice({ scenarios: all }) {
  const choices = all.filter((each) => each.is_in_forms).map(({ id, name }) => [id, name]);
  const current = all.find((each) => each.is_current)?.id ?? "";
  const field = { name: "scenario", label: "In the scenario", kind: "choice", choices: current ? choices : [["", "One that is not kept"], ...choices], default: "" };
  return when(all.length > 1, () => fieldBox(field, { scenario: current }, ({ scenario }) => act("scenario", { id: scenario })));
}

function unread() {
  const isReading = runningJob()?.kind === "read";
  return html`<section id="question">
    <p>${isReading ? "The streets and the people are being read." : "The streets and the people must be read first."}</p>
    ${when(!isReading, () => html`<div class="actions">${button("Show them on the map", read, { kind: "primary" })}</div>`)}
  </section>`;
}

function otherMode({ mode }) {
  const isFixed = state.study.inputs.start === "study" && mode && facility() && facility().mode !== mode;
  return when(isFixed, () => html`<p class="notice" id="other-mode">That is not the usual way to travel to this kind of facility. For another, drop the streets’ file.</p>`);
}

export function questionStep() {
  const { study, town } = state;
  if (!study.is_read || town?.town !== study.town) return unread();
  const values = formOf("question");
  const task = study.tasks.find(({ id }) => id === (state.typed.question.task ?? study.task));
  const asked = study.files.filter((file) => file.is_asked);
  const content = html`
    <p class="remark" id="town-summary">${town.summary}. ${link("Change", () => goTo("inputs"), "Change the streets or the people")}</p>
    ${withoutPeople(town)} ${otherMode(town)} ${when(asked.length, () => fileList(asked))}
    ${radios("task", "What do you want to know?", study.tasks.map(({ id, label }) => [id, label]), task.id, (id) => change({ task: id }))}
    ${when(HAS_AN_AIM.includes(task.id), () => aimField(values))} ${openFields(study.question_fields, values, change)} ${scenarioChoice(study)}
    ${drawnParts(values)} ${foldedFields(study.question_fields, values, change)} ${folded("Scenarios", { matters: study.files.some((file) => file.has_scenarios) }, scenarios())}
    <div class="actions stuck"><button class="primary">${task.button}</button></div>
  `;
  return form("question", solve, content);
}
