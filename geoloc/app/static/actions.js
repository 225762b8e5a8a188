// What the user can do. Each action changes the state, and the page follows.

import { busy, call, catchUp, change, insisting, inTurn, receive, Refusal, request } from "./server.js";
import { formOf, runningJob, sites, state, update } from "./state.js";

const SAVING_MS = 60000;
const NOTHING_TYPED = { inputs: {}, question: {}, paper: {}, title: null };

export function act(name, body) {
  return inTurn(() => change(name, body));
}

export function goTo(step) {
  update({ step, error: null, tool: null, chosenPart: null, renaming: null });
  catchUp();
  if (step === "paper" && (state.preview?.study !== state.study.id || state.preview.version !== state.study.version)) preview();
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
    update({ typed: { inputs: since("inputs"), question: since("question"), paper: since("paper"), title } });
  }
}

export function read() {
  inTurn(() => (state.study.is_read && !state.study.files.some((file) => file.is_asked) ? update({ focus: "town-heading" }) : change("read")));
}

export function chooseTown(choice) {
  inTurn(async () => {
    const study = await call("town", { choice });
    if (study.id === state.study.id) receive(study);
    else showStudy(study, "inputs");
    if (choice !== "back" && !study.files.some((file) => file.is_asked)) await change("read");
  });
}

// `today` says whether it is today that is to be measured again, where the form may ask something else.
export function solve({ today, ...body } = {}) {
  if (today !== undefined && today !== (state.study.task === "today")) type("question", { task: today ? "today" : null });
  act("solve", body);
}

export function stop(job) {
  busy(() => call("job", { job: job.id, stop: true }));
}

function firstStep({ shown, kept, parts, job, is_read: isRead }) {
  if (shown || parts.some((each) => each.is_today && each.is_here)) return "answer";
  if (kept.length) return "options";
  return isRead && job?.kind === "solve" ? "question" : "inputs";
}

export function showStudy(study, step = null) {
  update({ typed: NOTHING_TYPED });
  receive(study);
  update({ step: step ?? firstStep(study) });
  catchUp();
  if (step === "paper") preview();
}

export function openStudy(id) {
  return inTurn(async () => showStudy(await call("state", { study: id })));
}

export function newStudy() {
  inTurn(async () => showStudy(await call("new")));
}

export function deleteStudy(id) {
  inTurn(async () => {
    const recent = await insisting("studies", { delete: id });
    if (!recent) return;
    if (id === state.study.id) showStudy(await call("new"), state.step === "studies" ? "studies" : "inputs");
    update({ recent });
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
        const score = await call("score", { answer: state.study.shown, sites: scored.map(({ at }) => at) });
        if (state.live?.sites.length === scored.length) update({ live: { ...state.live, score, scored } });
      }
    } finally {
      isScoring = false;
    }
  });
}

function showSites(placed) {
  const score = state.live?.sites.length === placed.length ? state.live.score : null;
  update({ live: { sites: placed, score, isSaved: false }, step: state.step === "options" ? "options" : "answer" });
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

// What is drawn on the map

export function finishDrawing() {
  const { name, shape, corners } = state.tool;
  type("question", { [name]: [...(shape === "point" ? [] : (formOf("question")[name] ?? [])), corners] });
  update({ tool: null, focus: `tool-${name}` });
}

// Options, scenarios and downloads

// Send a name that was typed, and empty its field.
function sendDraft(key, route, body) {
  const name = state.drafts[key] ?? "";
  inTurn(async () => {
    await change(route, { name, ...body() });
    update({ drafts: { ...state.drafts, [key]: "" }, renaming: null });
  });
}

export function keep() {
  sendDraft("option", "kept", () => ({ answer: state.study.shown }));
}

export function keepScenario() {
  sendDraft("scenario", "scenario", () => ({}));
}

export function rename(id) {
  sendDraft("name", "rename", () => ({ id }));
}

export function openAnswer(id) {
  inTurn(async () => {
    await change("open", { answer: id });
    update({ step: "answer", chosenPart: null, focus: "heading" });
    catchUp();
  });
}

export function showPart(id) {
  update({ step: "answer", chosenPart: id, focus: "heading" });
  catchUp();
}

async function saveFile(reply) {
  if (!reply.ok) throw new Refusal({ message: "The file is gone. Download it again." });
  const name = decodeURIComponent(reply.headers.get("Content-Disposition").match(/filename(?:="|\*=utf-8'')([^"]+)/)[1]);
  const href = URL.createObjectURL(await reply.blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), SAVING_MS);
}

// It waits for the changes before it, but holds up none that follow.
async function make(format, body, take) {
  let version;
  let job = await inTurn(() => {
    version = state.study.version;
    return call("export", { format, answer: state.study.shown, ...body });
  });
  if (!job) return;
  await busy(async () => {
    try {
      while (!job.done) {
        update({ making: job });
        job = await call("job", { job: job.id });
      }
    } finally {
      update({ making: null });
    }
    if (job.stopped) return;
    if (job.error) throw new Refusal({ message: job.error.message });
    await take(job.outcome, version);
  });
}

export function download(format, body = {}) {
  make(format, body, async (id) => saveFile(await request(`/downloads/${id}`)));
}

export function preview() {
  const study = state.study.id;
  make("preview", {}, (id, version) => update({ preview: { id, study, version } }));
}

export function copy(name) {
  busy(async () => {
    await navigator.clipboard.writeText(state.recipe[name]);
    update({ copied: state.recipe[name] });
  });
}
