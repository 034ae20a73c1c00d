// The form of whatever is selected on the Section screen, or else an overview of the study.

import { icon, smallPlot } from "./charts.js";
import { caseSubject } from "./dialogs.js";
import { fieldNamed, fieldOf, fieldView, formNamed, formView } from "./forms.js";
import { figure, rounded, toField } from "./quantities.js";
import {
  dragTo,
  heldInDrag,
  isMovable,
  keepTrial,
  placePath,
  placeWord,
  previewOnShow,
  section,
  tryOut,
} from "./section_state.js";
import { assign, complain, edit, entriesOf, shownType, state, unitOf, valueAt, withoutSyntax } from "./store.js";
import { button, closeButton, foldedList, h, heading, help, link, sentence, textBox, worded } from "./view.js";

const SLIDER_STEPS_PER_DOUBLING = 6;
const SLIDER_STEPS = 18;
const MOST_DUTY_POINTS = 4;
const IMPORTED = "An EPANET model lacks some of what a surge depends on, so that is assumed until you give it. Check ";

export const SECTION_TITLES = {
  fluid: "Liquid",
  settings: "Settings",
  route: "Survey",
  network: "EPANET model",
  catalogue: "Own pipe products",
};

export function inspector() {
  const path = section.selected;
  if (!path || !state.case.data) return overview();
  const subject = caseSubject();
  const back = closeButton(() => assign(section, { selected: null }));
  if (path.length === 1) {
    const form = state.vocabulary.sections[path[0]];
    return [
      heading(SECTION_TITLES[path[0]] ?? worded(path[0]), back),
      help(formNamed(form).help),
      formView(subject, form, path),
    ];
  }
  const keys = valueAt(state.case.data, path);
  if (keys === undefined) return overview();
  const type = shownType(path[0], keys);
  const mark = section.drawn?.drawing?.marks.find((each) => each.section === path[0] && each.name === path[1]);
  const isPlaced = mark && isMovable(mark) && !state.case.errors.some((error) => error.path[2] === "at");
  const without = isPlaced ? ["at", "pipe", "route", "chainage", "route_chainage"] : [];
  const pumps = previewOnShow()?.pumps?.filter((pump) => path[0] === "links" && pump.name === path[1]);
  const flow = path[0] === "links" ? previewOnShow()?.flows?.[path[1]] : undefined;
  return h(
    "div",
    { key: path.join() },
    h("header", icon(type), h("h2", sentence(type?.noun ?? "unknown type")), back),
    nameField(path, (renamed) => assign(section, { selected: renamed })),
    isPlaced && placeField(mark),
    heldInDrag("type", [path], () => typeField(subject, path, keys)),
    type?.sizes?.map((key) => sizeSlider([...path, key], fieldNamed(type.form, key))),
    type && heldInDrag("form", [path], () => formView(subject, type.form, path, { without })),
    typeof flow === "number" && h("p.hint", `Steady flow: ${figure(flow, 1)} ${unitOf("flow")}`),
    dutyPoints(pumps, state.case.units),
    removeButton(path),
  );
}

function plainField(id, label, value, take) {
  return h(".field", h(".name", h("label", { for: id }, label)), h(".control", textBox(label, value, take, { id })));
}

/** Everything that refers to the old name follows it. */
export function nameField(path, renamed, label = "Name") {
  const rename = (name) => edit("rename", { path, name }).then(() => renamed([...path.slice(0, -1), name]), complain);
  return plainField(`name:${path.join(".")}`, label, path.at(-1), rename);
}

export function removeButton(path) {
  const remove = () => edit("remove", { path }).catch(complain);
  return h("p", button(`Remove ${path.at(-1)}`, remove, { class: "danger" }));
}

function placeField(mark) {
  const isTried = section.trial?.path[1] === mark.name && "x" in section.trial;
  const move = (text) => {
    const [, stations = 0, rest] = text.match(/^(?:(\d+)\+)?(-?[\d.]+)$/) ?? [];
    if (rest === undefined) return complain(new Error(`Give the place as a number, in ${unitOf("length")}.`));
    tryOut({ path: placePath(mark), x: Number(stations) * (state.case.units === "US" ? 100 : 1000) + Number(rest) });
    keepTrial();
  };
  return plainField("place", `${placeWord()} (${unitOf("length")})`, isTried ? section.trial.x : mark.x, move);
}

/** Another type takes the keys that it has too, and the rest go. */
function typeField(subject, path, keys) {
  const types = state.vocabulary.types[path[0]];
  const words = Object.keys(types).filter(Boolean);
  const apply = ([change]) => {
    const known = formNamed(types[change.value ?? ""]?.form)?.fields.map((field) => field.key) ?? [];
    const lost = Object.keys(keys ?? {}).filter((key) => key !== "type" && !known.includes(key));
    return subject.apply([change, ...lost.map((key) => ({ path: [...path, key] }))]);
  };
  const usual = words.find((word) => types[word].form === types[""]?.form) ?? keys?.type ?? null;
  return (
    words.length > 1 &&
    fieldView({ ...subject, apply }, fieldOf("type", "Type", { kind: "choice", words }, { default: usual }), path)
  );
}

/** From an eighth of the size to eight times it, with the envelope following. */
function sizeSlider(path, field) {
  const shape = field?.shapes.find((each) => each.kind === "quantity");
  const [, number, unit] =
    (shape && toField(valueAt(state.case.data, path), shape, state.case.units).match(/^([\d.]+) ?(\D.*)$/)) ?? [];
  if (!Number(number) || state.case.errors.length) return null;
  const trial = section.trial?.path.join() === path.join() ? section.trial : null;
  const oninput = (event) => {
    const step = Number(event.target.value);
    dragTo({ path, value: `${rounded(Number(number) * 2 ** (step / SLIDER_STEPS_PER_DOUBLING), 2)} ${unit}`, step });
  };
  const range = { type: "range", min: -SLIDER_STEPS, max: SLIDER_STEPS, value: trial?.step ?? 0 };
  return h(
    ".slider",
    h("span", field.label),
    h("input", { ...range, oninput, onchange: keepTrial, "aria-label": `Resize: ${field.label}` }),
    h("output", trial?.value ?? `${number} ${unit}`),
  );
}

/** The curve and the duty point of each running pump, with equal pumps shown once. */
export function dutyPoints(pumps, system) {
  const [flow, head] = [unitOf("flow", system), unitOf("head", system)];
  const alike = new Map();
  for (const pump of pumps ?? []) {
    if (!pump.flow) continue;
    const duty = `${figure(pump.flow, 1)} ${flow} at ${figure(pump.head, 1)} ${head}`;
    alike.set(duty, [...(alike.get(duty) ?? []), pump]);
  }
  return [...alike].slice(0, MOST_DUTY_POINTS).map(([duty, group]) => {
    const [pump] = group;
    const names = group.map((each) => each.name).join(", ");
    const together = pump.running > 1 ? `, ${pump.running} together` : "";
    const series = [["min", pump.curve_flow, pump.curve_head]];
    const plot = smallPlot(series, `Head (${head})`, `Flow (${flow})`, [pump.flow, pump.head]);
    return h("figure", h("figcaption", h("b", `Duty point: ${duty}`), ` (${names}${together})`), plot);
  });
}

function overview() {
  const toSettings = () => assign(section, { selected: ["settings"] });
  const has = (key) => entriesOf([key]).length > 0;
  const go = (screen) => () => assign(state, { screen });
  const step = (isDone, text, onclick) => h("li", { class: isDone && "done" }, onclick ? link(text, onclick) : text);
  const preview = previewOnShow();
  return [
    heading("This study"),
    h(
      "ol.steps",
      step(has("devices"), "Add valves, hydrants, branches and protection with Add"),
      step(has("limits") || has("checks"), "Set the client's limits and the events", go("load_cases")),
      step(state.results?.study?.status === "pass", "Size the protection by hand or with Design, until it passes"),
      step(state.results?.report.is_current, "Write the report", go("report")),
    ),
    h(
      "p.help",
      "Click an element to edit it. Drag a device, or select it and use the arrow keys. Click a place to see its pressure against time.",
    ),
    state.case.data?.network &&
      h("p.caution", IMPORTED, link("the wave speed", toSettings), ", and each pump's inertia and speed."),
    dutyPoints(preview?.pumps, state.case.units),
    foldedList("Warnings of the preview", preview?.warnings ?? []),
    foldedList("Notes on the input", state.case.notes.map(withoutSyntax)),
  ];
}
