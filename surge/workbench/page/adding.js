// Adding an element or a branch on the Section screen.

import { icon } from "./charts.js";
import { draftSubject, footer, openDialog, openForm } from "./dialogs.js";
import { fieldNamed, fieldOf, fieldView, formNamed, formView } from "./forms.js";
import { placeWord, section, shown } from "./section_state.js";
import { assign, edit, entriesOf, state, typeOf, unitOf } from "./store.js";
import { h, help, item, sentence } from "./view.js";

const LENGTH = { kind: "quantity", si: "m", units: { SI: "m", US: "ft" }, sizes: {} };
const PLACE_KEYS = ["at", "from", "to", "pipe", "chainage", "elevation", "coordinates"];

export function addMenu() {
  const choices = (home, isOnLine, wanted = (_) => true) =>
    Object.entries(state.vocabulary.types[home])
      .filter(([word, type], _, all) => (word || all.length === 1) && wanted(type))
      .map(([word, type]) => choice(type, () => addElement(home, word, type, isOnLine)));
  const { hydrant } = state.vocabulary.junctions;
  const joint = { ...state.vocabulary.types.nodes[""], noun: "joint, to change the pipe" };
  const isCondition = (type) => type.role === "CONDITION";
  const column = (title, ...items) => h("div", h("h3", title), items);
  const protection = choices("devices", true, (type) => !isCondition(type));
  const inLine = [
    choice({ noun: "branch, from a survey" }, addBranch),
    choice(hydrant, () => addElement("nodes", "", hydrant, true, ["demand"])),
    choice(joint, () => addElement("nodes", "", joint, true, [])),
    choices("links", true, (type) => type.role !== "PIPE"),
    choices("devices", true, isCondition),
  ];
  const control = [choices("probes", true), choices("triggers", false), choices("controllers", false)];
  const palette = h(
    ".body.palette",
    column("Protection", protection),
    column("In the line", inLine),
    column("Measuring and control", control, h("h3", "Forces on supports"), choices("supports", false)),
    column("Off the line, by nodes", choices("nodes", false), choices("links", false)),
  );
  openDialog("Add", () => [palette, footer()], "broad");
}

function choice(type, onclick) {
  const noun = type.role === "REGULATOR" ? `${type.noun} (PRV, PSV)` : type.noun;
  return item([icon(type), sentence(noun)], onclick, [], formNamed(type.form)?.help.replaceAll("`", ""));
}

function freeName(home, noun) {
  const taken = new Set(entriesOf([home]).map(([name]) => name));
  const stem = sentence(noun.split(/,| or /)[0]);
  let number = 1;
  while (taken.has(`${stem} ${number}`)) number += 1;
  return `${stem} ${number}`;
}

/** A new device starts as a copy of the last one of its type. The first has no sizes: none is assumed. */
function addElement(home, word, type, isOnLine, only) {
  const { line } = shown();
  const alike = home === "devices" ? entriesOf([home]).findLast(([, keys]) => typeOf(home, keys) === type) : null;
  const values = { ...structuredClone(alike?.[1]), name: freeName(home, type.noun), ...(word && { type: word }) };
  delete values.at;
  const isNamedLine = typeof line === "string";
  if (isOnLine && isNamedLine) values.line = line;
  if (isOnLine && section.place !== null) values.chainage = `${section.place} ${unitOf("length")}`;
  const own = [fieldOf("name", "Name", { kind: "text" }, { required: true })];
  if (isOnLine && isNamedLine) own.push(fieldOf("line", "Line", { kind: "name" }, { default: line }));
  const note = "At the end of a pipe, it goes on the node there.";
  // The word for the place comes with the drawing, which may arrive after the form has opened.
  const place = () => fieldOf("chainage", placeWord(), LENGTH, { required: true, help: note });
  const without = ["name", ...(isOnLine ? ["line", ...PLACE_KEYS] : [])];
  const fields = (subject) => [
    !only && help(formNamed(type.form).help),
    own.map((field) => fieldView(subject, field, [])),
    isOnLine && fieldView(subject, place(), []),
    formView(subject, type.form, [], { only, without }),
  ];
  const needsBore = fieldNamed(type.form, "diameter")?.required;
  const assumed = isOnLine && home === "links" && needsBore ? { diameter: "That of the pipe" } : {};
  const subject = draftSubject(values, { options: { line: state.case.lines }, assumed });
  openForm(`Add: ${type.noun.split(",")[0]}`, subject, fields, async () => {
    await edit("add_element", { section: home, values, line, on_line: isOnLine });
    assign(section, { selected: [home, values.name], line: values.line ?? section.line, place: null });
  });
}

function addBranch() {
  const { line } = shown();
  const values = { name: `Branch ${state.case.lines.length}`, branch_of: typeof line === "string" ? line : undefined };
  const subject = draftSubject(values, { options: { branch_of: state.case.lines } });
  const fields = () => formView(subject, "NewLine", []);
  openForm("Add: branch", subject, fields, async () => {
    await edit("add_branch", { values });
    assign(section, { line: values.name, place: null });
  });
}
