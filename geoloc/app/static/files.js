// Files and folders that are dropped or chosen. The server judges them once all have arrived.

import { showStudy } from "./actions.js";
import { call, inTurn, receive, Refusal, send } from "./server.js";
import { state, update } from "./state.js";

const MOST_FILES = 500;
const MOST_NAMED = 6;

// Each file with the folder that it came from, since the parts of a Shapefile must stay together.
async function filesUnder(entry, folder) {
  if (entry.isFile) return [{ folder, file: await new Promise((done, failed) => entry.file(done, failed)) }];
  const reader = entry.createReader();
  const found = [];
  for (;;) {
    const entries = await new Promise((done, failed) => reader.readEntries(done, failed));
    if (!entries.length || found.length > MOST_FILES) return found;
    for (const each of entries) found.push(...(await filesUnder(each, `${folder}/${entry.name}`)));
  }
}

export function dropFiles({ items, files }) {
  // The browser gives the entries only while the event lasts.
  const entries = [...items].map((item) => item.webkitGetAsEntry?.()).filter(Boolean);
  const loose = [...files].map((file) => ({ folder: "", file }));
  if (!loose.length && !entries.length) return;
  inTurn(async () => upload(entries.length ? (await Promise.all(entries.map((each) => filesUnder(each, "")))).flat() : loose));
}

// `role` is the field that the files are for, if the user has said.
export function chooseFiles({ role = "", folder = false } = {}) {
  const picker = Object.assign(document.createElement("input"), { type: "file", multiple: true, webkitdirectory: folder });
  picker.addEventListener("change", () => {
    const chosen = [...picker.files].map((file) => ({ file, folder: file.webkitRelativePath.replace(/\/?[^/]*$/, "") }));
    inTurn(() => upload(chosen, role));
  });
  picker.click();
}

async function upload(found, role = "") {
  const shown = found.filter(({ file }) => !file.name.startsWith("."));
  if (shown.length > MOST_FILES) throw new Refusal({ message: `These are over ${MOST_FILES} files. Drop only those that you need.` });
  const batches = new Map(shown.map(({ folder }) => [folder, crypto.randomUUID()]));
  const refused = [];
  try {
    for (const { file, folder } of shown) {
      update({ activity: `Reading ${file.name}…` });
      await sendFile(file, batches.get(folder)).catch(({ message, kind }) => refused.push({ name: file.name, message, kind }));
    }
    if (refused.length === shown.length) throw new Refusal({ message: refused[0]?.message ?? "The folder is empty.", field: role });
    update({ activity: "Looking at the files…" });
    const named = Object.fromEntries([...batches].map(([folder, batch]) => [batch, folder.split("/").at(-1)]));
    const study = await call("drop", { batches: named, role, skipped: skippedNotices(refused) });
    if (study.id !== state.study.id) return showStudy(study);
    receive(study);
    if (role) return undefined;
    return update({ step: state.step === "question" && study.is_read ? "question" : "inputs", focus: "files" });
  } finally {
    update({ activity: "" });
  }
}

async function sendFile(file, batch) {
  const { limit } = state.session;
  if (file.size > limit) {
    throw new Refusal({ message: `${file.name} has more than the ${limit / 1e6} MB that the app takes. Clip it, or name it when you start the app.` });
  }
  await send(`/files?${new URLSearchParams({ batch, name: file.name })}`, "PUT", file);
}

// Files of other kinds share one line. A file that is damaged or too large gets its own.
function skippedNotices(refused) {
  const isOtherKind = ({ kind }) => kind === "OtherKindError";
  const names = refused.filter(isOtherKind).map(({ name }) => name);
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : "";
  const others = names.length ? [`Skipped, as the app does not read such files: ${names.slice(0, MOST_NAMED).join(", ")}${more}.`] : [];
  return [...others, ...refused.filter((each) => !isOtherKind(each)).map(({ message }) => `Skipped: ${message}`)];
}
