// Start the page: draw it from the state, and take up the study where it was left.

import { act, goTo, openStudy, showStudy } from "./actions.js";
import { dropFiles } from "./files.js";
import { render } from "./lit-html.js";
import { drawMap } from "./map.js";
import { page } from "./page.js";
import { busy, call, fail, keepInStep, takeToken } from "./server.js";
import { drawWith, state, update } from "./state.js";

function draw() {
  const focused = document.activeElement?.id;
  render(page(), document.getElementById("root"));
  if (!state.study) return;
  drawMap();
  if (focused && document.activeElement === document.body) document.getElementById(focused)?.focus();
  if (state.focus) moveFocus();
  document.title = `${state.study.name} · geoloc`;
  noteInHistory();
}

// Each step of each study is a page in the browser's history.
function noteInHistory() {
  const here = { step: state.step, study: state.study.id };
  if (state.returning || (history.state?.step === here.step && history.state.study === here.study)) return;
  history[history.state ? "pushState" : "replaceState"](here, "", `/#${here.study}`);
}

async function comeBack({ state: there }) {
  const id = there?.study ?? location.hash.slice(1);
  update({ returning: true });
  if (id && id !== state.study.id) await openStudy(id);
  if (there) goTo(there.step);
  update({ returning: false });
}

// The element may not be there until an answer has arrived, and the wish then waits for it.
function moveFocus() {
  const isError = state.focus === "error";
  const target = isError ? (document.querySelector("main .error.beside") ?? document.getElementById("error-general")) : document.getElementById(state.focus);
  if (!target && state.waiting) return;
  state.focus = null;
  (isError ? document.querySelector("[aria-invalid]") : target)?.focus();
  if (isError || target?.matches("main h2, #files")) target?.scrollIntoView({ block: isError || target.id === "heading" ? "nearest" : "start" });
}

function listen() {
  for (const type of ["dragover", "dragleave", "drop"]) {
    addEventListener(type, (event) => {
      event.preventDefault();
      if (state.dropping !== (type === "dragover")) update({ dropping: type === "dragover" });
      if (type === "drop") dropFiles(event.dataTransfer);
    });
  }
  addEventListener("keydown", (event) => {
    if (event.key === "Escape") update({ tool: null });
    const isUndo = (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "z";
    if (isUndo && !event.target.matches("input:not([type]), textarea")) act(event.shiftKey ? "redo" : "undo");
  });
  addEventListener("popstate", comeBack);
  keepInStep();
}

async function start() {
  const step = history.state?.step;
  const id = location.hash.slice(1);
  takeToken();
  update({ session: await call("session") });
  let refusal = null;
  const study = await call("state", { study: id }).catch((error) => {
    refusal = error;
    return call("state");
  });
  showStudy(study, refusal || history.state?.study !== study.id ? null : step);
  if (refusal ?? study.job?.error) fail(refusal ?? study.job.error);
  listen();
}

drawWith(draw);
busy(start);
