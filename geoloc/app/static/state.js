// The one state of the page. The server owns the study, and all else here is about how it is being looked at.

export const FEWEST_CORNERS = { line: 2, polygon: 3 };

export const state = {
  // What the server has sent.
  session: null,
  study: null,
  town: null,
  answer: null,
  part: null,
  given: null,
  kept: null,
  grid: null,
  recipe: null,
  preview: null,
  recent: [],

  // Changes that are on their way to the server, and are shown meanwhile.
  typed: { inputs: {}, question: {}, paper: {}, title: null },
  // Names and roles that count only once their button is pressed.
  drafts: {},
  renaming: null,
  // The sites while they are being moved, with their figures so far.
  live: null,
  dragging: false,
  // Where the arrow keys have led a site, before it snapped to a street.
  keyed: null,

  step: "inputs",
  // While the browser's Back or Forward is being followed.
  returning: false,
  // Whether each folded section is open, and each layer shown, where the user has said so.
  sections: {},
  layers: {},
  // While clicks on the map place something: its shape, its field and its corners so far.
  tool: null,
  // The id of the follow-up that is on the map in place of its answer.
  chosenPart: null,
  followUp: {},
  copied: null,
  error: null,
  // A line on an upload that is under way, and the job that is writing a file.
  activity: "",
  making: null,
  // While the user is asked whether to end a search.
  confirming: null,
  isOffline: false,
  dropping: false,
  // How many requests and moves have not settled.
  waiting: 0,
  // The element that should get the focus at the next drawing.
  focus: null,
};

let draw = () => {};
let isDue = false;

export function drawWith(drawing) {
  draw = drawing;
}

export function update(changes) {
  Object.assign(state, changes);
  if (isDue) return;
  isDue = true;
  queueMicrotask(() => {
    isDue = false;
    draw();
  });
}

// One of the study's forms, with what has just been typed.
export function formOf(name) {
  return { ...state.study[name], ...state.typed[name] };
}

// The part that the map has in place of the answer: one that was chosen, or today while that is the question.
export function listedPart() {
  const { parts = [], task, shown } = state.study ?? {};
  const today = (task === "today" || !shown) && parts.find((each) => each.is_today && each.is_here);
  return parts.find(({ id }) => id === state.chosenPart) ?? (today || null);
}

export function part() {
  return state.part && state.part.id === listedPart()?.id ? state.part : null;
}

// Its layers fit only the reading that it rests on.
export function partOnMap() {
  return listedPart()?.is_here && state.town?.town === state.study.town && state.step !== "options" ? part() : null;
}

// The answer on the map, once the page has it, and the town that it rests on.
export function answer() {
  const { study, answer: shown, town } = state;
  const isHidden = listedPart() && state.step !== "options";
  return study?.shown && shown?.study === study.id && shown.town === town?.town && !isHidden ? shown : null;
}

// The sites on the map, each with its place, its pin and its colour.
export function sites() {
  const shown = answer();
  if (!shown) return [];
  const placed = state.live?.sites ?? (shown.id === state.study.shown ? state.study.sites : shown.sites);
  const { palette } = state.session;
  return placed.map((site, index) => {
    const { colour, ink } = shown.sites[index] ?? palette[index % palette.length];
    return { at: site.at, pinned: site.pinned, colour, ink };
  });
}

export function score() {
  return state.live?.score ?? answer()?.score;
}

export function runningJob() {
  const job = state.study?.job;
  return job && !job.done ? job : null;
}
