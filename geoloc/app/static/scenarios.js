// The last step: scenarios side by side, their files, and the code that repeats them.

import { act, copy, download, openScenario } from "./actions.js";
import { h } from "./dom.js";
import { button, link } from "./parts.js";
import { answer, state } from "./state.js";

function namesOf(columns, half) {
  return [...new Set(columns.flatMap((column) => column[half].map(([name]) => name)))];
}

function cellsOf(columns, half, name) {
  return columns.map((column) => new Map(column[half]).get(name) ?? "–");
}

function row(name, cells, note = null) {
  const lines = (cell) => [cell].flat().map((each) => (typeof each === "string" ? each.split("\n").map((line) => h("p", {}, line)) : each));
  return h("tr", { key: name }, h("th", { scope: "row" }, name, note && h("small", {}, note)), cells.map((cell) => h("td", {}, lines(cell))));
}

function head(columns, links) {
  const cell = (column) => h("th", { key: column.id, scope: "col" }, h("span", {}, column.name), column.id === state.study.shown_as && h("small", {}, " on the map"), h("div", {}, links(column)));
  return h("thead", {}, h("tr", {}, h("td", {}), columns.map(cell)));
}

function opening({ id, name }) {
  return link("Open", () => openScenario(id), `Open ${name}`);
}

function forgetting({ id, name }) {
  return link("Forget", () => act("kept", { forget: id }), `Forget ${name}`);
}

// All the scenarios are measured against one today, which stands under the row's name.
function figureRow(scenarios, name) {
  const today = scenarios[0].today[name];
  return row(name, cellsOf(scenarios, "rows", name), today && `today ${today}`);
}

function sideBySide(scenarios) {
  const asked = namesOf(scenarios, "asked").map((name) => [name, cellsOf(scenarios, "asked", name)]);
  const differs = ([, cells]) => new Set(cells).size > 1;
  const shared = asked.filter((each) => !differs(each)).map(([name, [text]]) => `${name}: ${text}`);
  const heading = h("tr.heading", {}, h("th", { colspan: scenarios.length + 1, scope: "rowgroup" }, "What differs"));
  return [
    scenarios[0].cautions.map((words) => h("p.notice", { id: "unfair" }, words)),
    h(
      "div.wide",
      { id: "kept", tabindex: 0, role: "region", "aria-label": "Kept scenarios" },
      h(
        "table",
        { style: { "--columns": scenarios.length } },
        head(scenarios, (each) => [opening(each), forgetting(each)]),
        h("tbody", {}, namesOf(scenarios, "rows").map((name) => figureRow(scenarios, name))),
        asked.some(differs) && h("tbody", { id: "differences" }, heading, asked.filter(differs).map((each) => row(...each))),
      ),
    ),
    shared.length > 0 && h("p.remark", { id: "shared" }, `${scenarios.length > 1 ? "The same in all" : "Asked"}. ${shared.join(". ")}.`),
  ];
}

function part(each) {
  const { id, name, lines, plans } = each;
  const rows = namesOf(plans, "rows").map((label) => row(label, cellsOf(plans, "rows", label)));
  return h(
    "section.part",
    { key: id },
    h("h2", { id: `part-${id}`, tabindex: -1 }, name, " ", forgetting(each)),
    lines.map((line) => h("p", {}, line)),
    plans.length > 0 && h("div.wide", {}, h("table", { style: { "--columns": plans.length } }, head(plans, opening), h("tbody", {}, rows))),
  );
}

function code(name, label) {
  const text = state.recipe[name];
  return [h("pre", { id: name }, text), button(state.copied === text ? "Copied" : label, () => copy(name), { key: name })];
}

function repeating() {
  const { note, files, reads_study: readsStudy } = state.recipe;
  return [
    h("h2", {}, "Repeat it"),
    h("p.remark", {}, `Run either in the folder that holds ${readsStudy ? "the study’s file" : "your files"}.`),
    note && h("p.notice", { id: "recipe-note" }, note),
    files.length > 0 && h("p", { id: "drawn-files" }, `They also read ${files.join(", ")}. `, link("Download them", () => download("drawn")), ", and unzip them there."),
    code("command", "Copy the command"),
    code("python", "Copy the Python"),
  ];
}

function taking(scenario) {
  const { outdated, shown_as: shownAs } = state.study;
  const kept = state.kept?.scenarios.find(({ id }) => id === shownAs);
  return h(
    "section",
    { id: "taking" },
    h("h2", {}, kept ? `Download “${kept.name}”` : "Download what is on the map (not kept)"),
    h("p.remark", {}, `${scenario.title}.`),
    outdated.length > 0 && h("p.notice", {}, `It is out of date. These files are from before you changed: ${outdated.join("; ")}.`),
    h("div.actions", {}, state.session.formats.map(([format, label]) => button(label, () => download(format)))),
    state.recipe && repeating(),
  );
}

export function scenariosStep() {
  const { scenarios = [], parts = [] } = state.kept ?? {};
  const none = state.kept && h("p.remark", {}, "None yet. Find an answer, and keep it under “What if?”.");
  const papers = [
    button("Download the paper", () => download("paper"), { class: "primary" }),
    button("As a PDF", () => download("paper-pdf")),
    button("For Word", () => download("paper-docx")),
    button("The study’s file", () => download("study")),
  ];
  return h(
    "section",
    { id: "scenarios" },
    h("div.actions.titled", {}, h("h2", { id: "side-by-side", tabindex: -1 }, "Side by side"), (scenarios.length > 0 || answer()) && papers),
    scenarios.length ? sideBySide(scenarios) : none,
    parts.map(part),
    answer() && taking(answer()),
  );
}
