// What the Section screen is showing, and the requests that keep it up to date.

import { assign, complain, edit, latestOnly, pauseCheck, render, state } from "./store.js";

const MS_TO_WAIT_FOR_ENVELOPE = 60;

/** @type {Record<string, any>} */
export const section = {};
let lateDrawing = 0;

function reset() {
  const nothing = { line: null, loadCase: null, selected: null, drawn: null, preview: null, trial: null };
  Object.assign(section, nothing, { place: null, history: null, wave: null, hover: null, search: "" });
  section.study = state.case.study;
}

const askDrawing = latestOnly("section", (answer, body, stamp) => {
  section.drawn = { ...answer, loadCase: body.load_case, revision: stamp[1] };
});
const askPreview = latestOnly("preview", (answer, body, stamp) => {
  clearTimeout(lateDrawing);
  lateDrawing = 0;
  section.preview = { ...answer, loadCase: body.load_case, line: body.line, revision: stamp[1], trial: body.trial };
});
const askHistory = latestOnly("history", (answer, body, stamp) => {
  section.history = { ...answer, x: body.x, revision: stamp[1] };
});

/** The line, and the load case, that the screen is about. */
export function shown() {
  const names = state.results?.rows.map((row) => row.name) ?? [];
  const { lines } = state.case;
  const isKnown = Array.isArray(section.line) || lines.includes(section.line);
  return {
    line: isKnown ? section.line : (lines[0] ?? null),
    load_case: names.includes(section.loadCase) ? section.loadCase : (state.results?.first_event ?? "base"),
  };
}

/** Ask for whatever the screen lacks. A request that is the same as the last one is not sent. */
export function keepUp() {
  if (section.study !== state.case.study) reset();
  if (!state.results) return;
  const stamp = [state.case.study, state.case.revision];
  const row = state.results.rows.find((each) => each.name === shown().load_case);
  const withResults = [...stamp, row?.is_current, row?.status, state.results.revision];
  askDrawing(shown(), withResults);
  if (state.case.errors.length || state.results.revision !== state.case.revision) return;
  askPreview({ ...shown(), trial: section.trial }, stamp);
  const canRun = section.preview?.envelope;
  if (section.place !== null && canRun) askHistory({ ...shown(), x: section.place }, withResults);
  if (section.wave && section.wave.of !== JSON.stringify([shown(), stamp])) section.wave = null;
}

/** Preview a change that is not written yet: {path, value}, or {path, x} for a place on the line. */
export function tryOut(trial) {
  pauseCheck();
  state.isTrying = true;
  assign(section, { trial, wave: null });
}

/** The same for each step of a drag. It is drawn once, with its envelope, unless that is slow to come. */
export function dragTo(trial) {
  if (!section.trial) return tryOut(trial);
  pauseCheck();
  section.trial = trial;
  keepUp();
  lateDrawing ||= setTimeout(drawWithoutEnvelope, MS_TO_WAIT_FOR_ENVELOPE);
}

function drawWithoutEnvelope() {
  lateDrawing = 0;
  render();
}

const held = new Map();

/** A part of the screen that a drag changes only through some `inputs`. Until they change, it is not described again. */
export function heldInDrag(name, inputs, describe) {
  const last = held.get(name);
  const isSame = section.trial && last && inputs.every((each, index) => each === last.inputs[index]);
  if (!isSame) held.set(name, { inputs, view: describe() });
  return held.get(name).view;
}

export function dropTrial() {
  state.isTrying = false;
  assign(section, { trial: null });
}

/** Write the change that is being tried. It stays on the screen until the case has it. */
export async function keepTrial() {
  const { trial } = section;
  if (!trial) return;
  if ("x" in trial) {
    await edit("move", { ...trial, line: shown().line, shared: false }).catch(complain);
    const mark = section.drawn.drawing.marks.find(
      (each) => each.section === trial.path[0] && each.name === trial.path[1],
    );
    if (mark) mark.x = trial.x;
  } else {
    await edit("set_values", { changes: [trial], shared: false }).catch(complain);
  }
  if (section.trial === trial) dropTrial();
}

/** What a place on the line is called. */
export function placeWord() {
  return section.drawn?.drawing?.has_chainage ? "Chainage" : "Distance";
}

export function placePath(mark) {
  return mark.section === "probes" ? [mark.section, mark.name] : [mark.section, mark.name, "at"];
}

export function isMovable(mark) {
  return ["devices", "probes"].includes(mark.section);
}

export function isSelected(home, name) {
  return section.selected?.[0] === home && section.selected[1] === name;
}

/** The checked envelope, and whether it belongs to what is on the screen. */
export function checkedEnvelope() {
  const { drawn } = section;
  if (!drawn?.checked || drawn.loadCase !== shown().load_case) return null;
  const isCurrent =
    drawn.checked.is_current && drawn.revision === state.case.revision && !section.trial && !state.editsUnderWay;
  return { ...drawn.checked, isCurrent };
}

/** The preview of the load case and the line on the screen. It may be one edit behind. */
export function previewOnShow() {
  const { preview } = section;
  const isOwn = preview?.loadCase === shown().load_case && String(preview.line) === String(shown().line);
  return isOwn && !state.case.errors.length ? preview : null;
}
