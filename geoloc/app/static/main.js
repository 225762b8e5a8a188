// Start the page: draw it from the state, and take up the study where it was left.

import { act, showStudy } from "./actions.js";
import { patch } from "./dom.js";
import { dropFiles } from "./files.js";
import { drawMap } from "./map.js";
import { page } from "./page.js";
import { busy, call, fail, keepInStep, takeToken } from "./server.js";
import { drawWith, state, update } from "./state.js";

function draw() {
  const focused = document.activeElement?.id;
  patch(document.getElementById("root"), [page()]);
  if (!state.study) return;
  drawMap();
  if (focused && document.activeElement === document.body) document.getElementById(focused)?.focus();
  if (state.focus) moveFocus();
  document.title = `${state.study.name} · geoloc`;
  if (history.state?.step !== state.step) history.replaceState({ step: state.step }, "");
}

// The element may not be there until an answer has arrived, and the wish then waits for it.
function moveFocus() {
  const isError = state.focus === "error";
  const target = isError ? document.querySelector("main .error") : document.getElementById(state.focus);
  if (!target && state.waiting) return;
  state.focus = null;
  (isError ? document.querySelector("[aria-invalid]") : target)?.focus();
  if (isError || target?.matches("main h2")) target?.scrollIntoView({ block: isError || target.id === "verdict" ? "nearest" : "start" });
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
    if (isUndo && !event.target.matches("input:not([type])")) act(event.shiftKey ? "redo" : "undo");
  });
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
  showStudy(study, refusal ? null : step);
  if (refusal ?? study.job?.error) fail(refusal ?? study.job.error);
  listen();
}

drawWith(draw);
busy(start);
