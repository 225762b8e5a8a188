// Talk to the server, and keep the state in step with it.

import { listedPart, runningJob, state, update } from "./state.js";

const IDLE_POLL_MS = 2000;
const SILENT = "geoloc does not answer. What was saved is kept: start it again, and open the address that it prints.";

// For each of the views below: the key with which it was last asked for, and whether it is on its way.
const loadedKeys = {};
const loading = new Set();

export class Refusal extends Error {
  constructor({ message, field = null, kind = null }) {
    super(message);
    this.field = field;
    this.kind = kind;
  }
}

// The token moves from the address to the storage of this origin, which no other port of the host can read.
export function takeToken() {
  const token = new URLSearchParams(location.search).get("token");
  if (token) localStorage.setItem("token", token);
  history.replaceState(history.state, "", `/${location.hash}`);
}

export async function request(address, method = "GET", body = undefined) {
  const reply = await fetch(address, { method, body, headers: { Authorization: `Bearer ${localStorage.getItem("token")}` } }).catch(() => null);
  const isOffline = !reply || reply.status === 401;
  if (isOffline !== state.isOffline) update({ isOffline });
  if (!reply) throw new Refusal({ message: SILENT });
  return reply;
}

export async function send(address, method, body) {
  const reply = await request(address, method, body);
  if (!reply.headers.get("Content-Type")?.includes("json")) throw new Refusal({ message: await reply.text() });
  const content = await reply.json();
  if (!reply.ok) throw new Refusal(content.error);
  return content;
}

export function call(name, body = {}) {
  return send(`/api/${name}`, "POST", JSON.stringify({ study: state.study?.id, ...body }));
}

// Show an error beside its field, on whichever step has that.
export function fail({ message, field = null }) {
  const has = (fields) => fields?.some(({ name }) => name === field);
  let { step } = state;
  const isHere = step === "answer" && state.session.follow_ups.some(({ fields }) => has(fields));
  if (!isHere && has(state.study?.question_fields) && state.study.is_read) step = "question";
  else if (!isHere && has(state.study?.input_fields)) step = "inputs";
  else if (field === "files" && !(step === "question" && state.study.is_read)) step = "inputs";
  update({ error: { message, field }, step, focus: "error" });
}

// Count some work as unsettled while it runs, and show its failure.
export async function busy(work) {
  update({ waiting: state.waiting + 1 });
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof Refusal)) console.error(error);
    fail(error);
    return undefined;
  } finally {
    update({ waiting: state.waiting - 1 });
  }
}

let queue = Promise.resolve();

// Changes reach the server one at a time, in the order in which they were made.
export function inTurn(work) {
  update({ error: null });
  const earlier = queue;
  queue = busy(async () => {
    await earlier;
    return work();
  });
  return queue;
}

// A call that would end a search is made again if the user agrees, and otherwise gives null.
export async function insisting(name, body) {
  try {
    return await call(name, body);
  } catch (error) {
    if (error.kind !== "BusyError") throw error;
    const agrees = await new Promise((decide) => update({ confirming: { message: error.message, decide }, focus: "confirming", waiting: state.waiting - 1 }));
    update({ confirming: null, waiting: state.waiting + 1 });
    return agrees ? call(name, { ...body, ends_job: true }) : null;
  }
}

// Make a change, and take the study as it then is.
export async function change(name, body) {
  const reply = await insisting(name, body);
  if (reply) receive(reply.version === undefined ? await call("state") : reply, { startedJob: reply.kind && reply.id });
}

export function receive(study, { startedJob = null } = {}) {
  const before = state.study;
  const isSame = before?.id === study.id;
  if (isSame && study.version < before.version) return;
  if (isSame && study.version === before.version && before.job?.done && !study.job?.done) return;
  const { job } = study;
  const wasRunning = isSame && job && (startedJob === job.id || (before.job?.id === job.id && !before.job.done));
  if (!isSame) {
    loadedKeys.kept = loadedKeys.grid = loadedKeys.recipe = undefined;
    update({ live: null, tool: null, layers: {}, kept: null, grid: null, recipe: null, chosenPart: null, drafts: {} });
  }
  update({ study });
  // A search that was stopped may still be measuring its best answer when its job ends.
  const isLate = isSame && before.job?.kind === "solve" && before.job.stopped && study.shown && study.shown !== before.shown && study.undo === "the search";
  if (isLate && state.step === "question") update({ step: "answer" });
  if (wasRunning && job.done) finish(job);
  catchUp();
  if (runningJob()) watchJob();
}

function finish(job) {
  if (job.error) return fail(job.error);
  state.confirming?.decide(true);
  if (job.kind === "read") return update({ focus: state.study.other_town ? "other-town" : state.step === "inputs" ? "town-heading" : null });
  if (!job.outcome || !["question", "answer"].includes(state.step)) return undefined;
  const isFollowUp = !["solve", "today"].includes(job.kind);
  return update({ step: "answer", chosenPart: isFollowUp ? job.outcome : null, focus: "heading" });
}

let isWatching = false;

async function watchJob() {
  if (isWatching) return;
  isWatching = true;
  try {
    while (runningJob()) await refresh({ wait: true });
  } catch (error) {
    fail(error);
  } finally {
    isWatching = false;
  }
}

async function refresh(body) {
  const study = await call("state", body);
  if (study.id === state.study.id) receive(study);
}

// Another tab may change the study too.
export function keepInStep() {
  const look = () => {
    if (state.study && !document.hidden && !state.waiting && !state.dragging && !runningJob()) refresh().catch(fail);
  };
  setInterval(look, IDLE_POLL_MS);
  addEventListener("focus", look);
}

// The large things that the study names by their ids: what each is needed for now, and how to get it.
const VIEWS = {
  town: { key: ({ study }) => study.town && `${study.id} ${study.town}`, load: () => call("study") },
  answer: {
    key: ({ study, dragging }) => (dragging ? undefined : study.shown),
    load: ({ study }) => call("answer", { answer: study.shown }),
  },
  part: { key: () => listedPart()?.id ?? null, load: () => call("part", { id: listedPart().id }) },
  given: {
    key: ({ study }) => (study.town && !study.shown && Object.keys(study.given).length ? study.town + JSON.stringify(study.given) : null),
    load: () => call("given"),
  },
  kept: { key: ({ study, step }) => (step === "options" ? `${study.id} ${study.kept}` : undefined), load: () => call("kept") },
  grid: {
    key: ({ study, step }) => (step === "options" ? JSON.stringify([study.id, study.kept, study.scenarios.map(({ id, name }) => id + name)]) : undefined),
    load: () => call("grid"),
  },
  recipe: {
    key: ({ study, step }) => (step === "options" ? study.shown && `${study.shown} ${study.version}` : undefined),
    load: ({ study }) => call("recipe", { answer: study.shown }),
  },
  recent: {
    key: ({ study, step }) => (step === "studies" || !study.town ? `${study.id} ${step} ${study.name} ${study.town}` : undefined),
    load: () => call("studies"),
  },
};

// Fetch those that are out of date. A key of undefined means that one is not needed now, and null that there is none.
export function catchUp() {
  for (const [name, view] of Object.entries(VIEWS)) {
    if (loading.has(name) || !state.study) continue;
    const key = view.key(state);
    if (key === undefined || key === loadedKeys[name]) continue;
    loadedKeys[name] = key;
    if (key === null) update({ [name]: null });
    else load(name, view, key);
  }
  // The sites that were moved are shown until the server's answer for them has arrived.
  if (state.live?.isSaved && state.answer?.id === state.study.shown) update({ live: null });
}

function load(name, view, key) {
  loading.add(name);
  if (name === "recipe") update({ recipe: null });
  busy(async () => {
    try {
      const found = await view.load(state);
      if (view.key(state) === key || view.key(state) === undefined) update({ [name]: found });
      else loadedKeys[name] = undefined;
    } catch (error) {
      update({ live: null });
      throw error;
    } finally {
      loading.delete(name);
    }
    catchUp();
  });
}
