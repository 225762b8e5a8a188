// What the user can do. Each action changes the state, and the page follows.

import { busy, call, catchUp, change, inTurn, receive, Refusal, request } from "./server.js";
import { formOf, runningJob, sites, state, update } from "./state.js";

const SAVING_MS = 60000;
const NOTHING_TYPED = { inputs: {}, question: {}, title: null };

export function act(name, body) {
  return inTurn(() => change(name, body));
}

export function goTo(step) {
  update({ step, error: null, tool: null });
  catchUp();
  // What is asked next must rest on what the first step shows.
  if (step === "question") inTurn(() => state.study.is_read || runningJob()?.kind === "read" || change("read"));
}

export function type(form, changes) {
  update({ typed: { ...state.typed, [form]: form === "title" ? changes : { ...state.typed[form], ...changes } } });
  inTurn(sendTyped);
}

// Keys that are pressed while a request is under way go together in the next.
async function sendTyped() {
  const sent = state.typed;
  const isEmpty = (value) => value === null || (typeof value === "object" && !Object.keys(value).length);
  const body = Object.fromEntries(Object.entries(sent).filter(([, value]) => !isEmpty(value)));
  if (!Object.keys(body).length) return;
  try {
    await change("edit", body);
  } finally {
    const since = (form) => Object.fromEntries(Object.entries(state.typed[form]).filter(([name, value]) => sent[form][name] !== value));
    const title = state.typed.title === sent.title ? null : state.typed.title;
    update({ typed: { inputs: since("inputs"), question: since("question"), title } });
  }
}

export function read() {
  inTurn(() => (state.study.is_read ? update({ focus: "town-heading" }) : change("read")));
}

export function solve() {
  act("solve");
}

export function stop() {
  const job = runningJob();
  if (job) busy(() => call("job", { job: job.id, stop: true }));
}

function firstStep({ shown, kept, is_read: isRead }) {
  if (shown) return "answer";
  if (kept.length) return "scenarios";
  return isRead && state.study.job?.kind === "solve" ? "question" : "inputs";
}

export function showStudy(study, step = null) {
  update({ typed: NOTHING_TYPED });
  receive(study);
  update({ step: step ?? firstStep(study) });
  catchUp();
}

export function openStudy(id) {
  inTurn(async () => showStudy(await call("state", { study: id })));
}

export function newStudy() {
  inTurn(async () => showStudy(await call("new")));
}

export function deleteStudy(id) {
  inTurn(async () => {
    if (id === state.study.id) showStudy(await call("new"), state.step === "studies" ? "studies" : "inputs");
    update({ recent: await call("studies", { delete: id }) });
  });
}

export function restoreStudy(id) {
  inTurn(async () => update({ recent: await call("studies", { restore: id }) }));
}

// Sites

let isScoring = false;

// While a site is on the move there is one request at a time, and the places that it passes meanwhile are skipped.
function scoreLive() {
  if (isScoring) return;
  isScoring = true;
  busy(async () => {
    try {
      let scored = null;
      while (state.live && state.live.sites !== scored) {
        scored = state.live.sites;
        const score = await call("score", { scenario: state.study.shown, sites: scored.map(({ at }) => at) });
        if (state.live?.sites.length === scored.length) update({ live: { ...state.live, score, scored } });
      }
    } finally {
      isScoring = false;
    }
  });
}

function showSites(placed) {
  const score = state.live?.sites.length === placed.length ? state.live.score : null;
  update({ live: { sites: placed, score, isSaved: false }, step: state.step === "scenarios" ? "scenarios" : "answer" });
}

export function moveSite(index, at) {
  showSites(sites().with(index, { ...sites()[index], at }));
  scoreLive();
}

export function saveSites() {
  inTurn(async () => {
    const placed = state.live?.sites;
    if (!placed || state.live.isSaved || state.dragging) return;
    const pinned = placed.flatMap((site, index) => (site.pinned ? [index] : []));
    try {
      await change("place", { sites: placed.map(({ at }) => at), pinned });
    } finally {
      if (state.live?.sites === placed) update({ live: { ...state.live, isSaved: true } });
      catchUp();
    }
  });
}

function place(placed) {
  showSites(placed);
  saveSites();
}

export function addSite(at) {
  place([...sites(), { at, pinned: false }]);
  update({ tool: null, focus: `site-${sites().length}` });
}

export function removeSite(index) {
  if (sites().length === 1) return;
  place(sites().toSpliced(index, 1));
  update({ focus: "add-site" });
}

export function pinSite(index, pinned) {
  place(sites().with(index, { ...sites()[index], pinned }));
}

// Zones

export function finishZone() {
  const name = `drawn_${state.tool.kind}`;
  type("question", { [name]: [...(formOf("question")[name] ?? []), state.tool.corners] });
  update({ tool: null, focus: "zone-within" });
}

// Scenarios and downloads

export function keep() {
  const name = state.scenarioName;
  inTurn(async () => {
    await change("kept", { scenario: state.study.shown, name });
    update({ scenarioName: "" });
  });
}

export function openScenario(id) {
  inTurn(async () => {
    await change("open", { scenario: id });
    update({ step: "answer", focus: "verdict" });
  });
}

async function saveFile(reply) {
  if (!reply.ok) throw new Refusal({ message: "The file is gone. Download it again." });
  const name = decodeURIComponent(reply.headers.get("Content-Disposition").match(/filename(?:="|\*=utf-8'')([^"]+)/)[1]);
  const href = URL.createObjectURL(await reply.blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), SAVING_MS);
}

// It waits for the changes before it, but holds up none that follow.
export async function download(format, body = {}) {
  let job = await inTurn(() => call("export", { format, scenario: state.study.shown, ...body }));
  if (!job) return;
  update({ activity: "Writing the file…" });
  await busy(async () => {
    while (!job.done) job = await call("job", { job: job.id });
    if (job.error) throw new Refusal({ message: job.error.message });
    await saveFile(await request(`/downloads/${job.outcome}`));
  });
  update({ activity: "" });
}

export function copy(name) {
  busy(async () => {
    await navigator.clipboard.writeText(state.recipe[name]);
    update({ copied: state.recipe[name] });
  });
}
