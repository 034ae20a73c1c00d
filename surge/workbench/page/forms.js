// Forms, made from what the server says of each key. No type of element is named here.

import { draftSubject, openForm } from "./dialogs.js";
import { fromField, toField } from "./quantities.js";
import { edit, entriesOf, hasErrorAt, isMapping, render, startsWith, state, valueAt, withoutSyntax } from "./store.js";
import { isFile, tableControl } from "./tables.js";
import { addByName, checkbox, h, help, helpText, link, select, worded } from "./view.js";

/** @typedef {import("./dialogs.js").Subject} Subject */

const SINGLE_KINDS = ["quantity", "integer", "text", "name", "choice", "flag"];
const YES_AND_NO = Object.entries({ true: "Yes", false: "No" });
const MOST_TO_TICK = 40;
const MOST_TO_SUGGEST = 500;

export function formNamed(name) {
  return state.vocabulary.forms[name];
}

export function fieldNamed(form, key) {
  return formNamed(form)?.fields.find((field) => field.key === key);
}

/** A field that is not in the schema. */
export function fieldOf(key, label, shape, more = {}) {
  return { key, label, help: "", default: null, shapes: [shape], ...more };
}

/** A matter of the view alone that belongs to a path: its value, and the function that sets it. */
export function remembered(subject, path, what) {
  const key = JSON.stringify([what, path]);
  const set = (value) => {
    subject.memory.set(key, value);
    render();
  };
  return [subject.memory.get(key), set];
}

/**
 * The fields of a form. Advanced ones are folded away, unless they have a value or an error.
 * @param {Subject} subject
 * @param {string} name
 * @param {any[]} path
 * @param {{only?: string[], without?: string[]}} [choice]
 */
export function formView(subject, name, path, { only, without = [] } = {}) {
  const form = formNamed(name);
  const given = (key) => subject.get([...path, key]) ?? undefined;
  const named = (key) => fieldNamed(name, key);
  const applies = (field) =>
    Object.entries(field.only_with ?? {}).every(([key, words]) => words.includes(given(key) ?? named(key).default));
  const basic = [];
  const advanced = [];
  for (const field of only ? only.map(named) : withGroupsLast(form.fields)) {
    const group = form.one_of.find((keys) => keys.includes(field.key)) ?? [field.key];
    const isGiven = group.some((key) => given(key) !== undefined);
    if (without.includes(field.key) || group[0] !== field.key || !(applies(field) || isGiven)) continue;
    const hasError = hasErrorAt(subject, [...path, field.key]);
    const isBasic = only || isGiven || hasError || group.some((key) => !named(key).advanced);
    const view = group.length > 1 ? oneOf(subject, group.map(named), path) : fieldView(subject, field, path);
    (isBasic ? basic : advanced).push(view);
  }
  const value = subject.get(path);
  for (const key of isMapping(value) && !only ? Object.keys(value) : []) {
    const isUnknown = !named(key) && key !== "type" && !without.includes(key);
    if (isUnknown) basic.push(fieldView(subject, fieldOf(key, worded(key), { kind: "text" }), path));
  }
  const more = h("details.more", { key: path.join() }, h("summary", "More"), advanced);
  return h(".form", !only && path.length > 0 && errorsAt(subject, path, true), basic, advanced.length > 0 && more);
}

function withGroupsLast(fields) {
  const isGroup = (field) => Number(!field.required && field.shapes.every((shape) => shape.kind === "group"));
  return fields.toSorted((one, other) => isGroup(one) - isGroup(other));
}

function errorsAt(subject, path, isExact) {
  const own = subject.errors.filter((each) => startsWith(each.path, path) && (!isExact || !each.path[path.length]));
  const inWords = (message) => (/^(is|must|has|cannot|needs) /.test(message) ? `This ${message}` : message);
  return h(".problems", ...own.map((error) => h("p.problem", helpText(inWords(withoutSyntax(error.message))))));
}

/** Keys that exclude each other share one field, whose label is the choice between them. */
function oneOf(subject, fields, path) {
  const [picked, pick] = remembered(subject, [...path, fields[0].key], "one of");
  const given = fields.filter((field) => (subject.get([...path, field.key]) ?? null) !== null);
  const usual = fields.find((field) => field.preferred) ?? fields[0];
  const field = fields.find((each) => each.key === picked) ?? given[0] ?? usual;
  const others = given.filter((each) => each !== field).map((each) => ({ path: [...path, each.key] }));
  const apply = (changes) => {
    subject.memory.set(JSON.stringify(["one of", [...path, fields[0].key]]), field.key);
    return subject.apply([...changes, ...others]);
  };
  const options = fields.map((each) => [each.key, each.label]);
  const label = select(options, field.key, pick, { class: "as-label", "aria-label": "Given as" });
  return fieldView({ ...subject, apply }, field, path, label);
}

function shapeName(shape) {
  if (SINGLE_KINDS.includes(shape.kind)) return "value";
  return shape.is_schedule ? "change" : shape.kind;
}

function shapeNameOf(value, names) {
  if (value === undefined || value === null) return undefined;
  let fitting = ["value"];
  if (isFile(value)) fitting = ["table", "value", "group"];
  else if (Array.isArray(value)) fitting = ["list", "table"];
  else if (isMapping(value)) fitting = ["change", "group", "mapping"];
  return fitting.find((name) => names.includes(name));
}

/**
 * One key of what is at `holder`, with its label, its help and its errors.
 * @param {Subject} subject
 * @param {any} field
 * @param {any[]} holder
 * @param {any} [ownLabel]
 */
export function fieldView(subject, field, holder, ownLabel) {
  const path = [...holder, field.key];
  const id = `${subject.id}:${path.join(".")}`;
  const names = [...new Set(field.shapes.map(shapeName))];
  const [picked, pick] = remembered(subject, path, "shape");
  const name = picked ?? shapeNameOf(subject.get(path), names) ?? field.firstShape ?? names[0];
  const shapes = field.shapes.filter((shape) => shapeName(shape) === name);
  const isGroup = ["group", "change"].includes(name);
  const isNested = isGroup || name === "mapping" || shapes[0].item?.kind === "group";
  const isNeeded = field.required && !subject.assumed[path.join(".")];

  let label =
    ownLabel ?? h("label", { for: id }, field.label, isNeeded && h("span.needed", { title: "Required" }, "*"));
  let control;
  if (isGroup) {
    // A ticked group is in the case even while it is empty, so a check cannot look switched on and yet be left out.
    const isOptional = !field.required && names.length === 1 && !ownLabel;
    const isOn = !isOptional || hasErrorAt(subject, path) || isMapping(subject.get(path));
    const needsAnswers =
      subject.id === "case" && !state.dialog && formNamed(shapes[0].form).fields.some((each) => each.required);
    const toggle = (wanted) => {
      if (wanted && needsAnswers) askForGroup(field, shapes[0].form, path);
      else subject.apply([{ path, value: wanted ? {} : undefined }]);
    };
    if (isOptional) label = checkbox(field.label, isOn, toggle);
    control = isOn && formView(subject, shapes[0].form, path);
  } else {
    const controls = { value: valueControl, list: listControl, mapping: mappingControl, table: tableWithOptions };
    control = controls[String(name)](subject, { ...field, id }, shapes, path);
  }
  const options = names.map((each) => [each, each === "change" ? "Change in time" : worded(each)]);
  const switcher = names.length > 1 && select(options, name, pick, { class: "shape", "aria-label": "Given as" });
  const isWide = isNested || name === "table" || field.is_prose || control?.props?.class === "ticks";
  const advice = field.help && h("p.help", { id: `${id}:help` }, helpText(field.help));
  return h(
    ".field",
    { key: id, class: [isWide && "wide", isNested && "nested"] },
    h(".name", label, switcher),
    isNested && advice,
    h(".control", control),
    !isGroup && errorsAt(subject, path, isNested),
    !isNested && advice,
  );
}

/** A group with keys that must be given is asked for in a dialog, so that it enters the case complete. */
function askForGroup(field, form, path) {
  const fields = (subject) => [help(formNamed(form).help), formView(subject, form, [])];
  openForm(field.label, draftSubject({}), fields, (values) => edit("add_group", { path, values }));
}

function optionsFor(subject, field, shape) {
  if (subject.options?.[field.key]) return subject.options[field.key];
  if (shape.kind === "choice") return shape.words;
  return (shape.sections ?? []).flatMap((section) => entriesOf([section]).map(([name]) => name));
}

function inputProps(subject, field, path) {
  const isWrong = hasErrorAt(subject, path);
  const described = field.help ? `${field.id}:help` : null;
  return { id: field.id, "aria-label": field.label, "aria-invalid": isWrong && "true", "aria-describedby": described };
}

function valueControl(subject, field, shapes, path) {
  const shape = shapes.find((each) => each.kind === "quantity") ?? shapes[0];
  const stored = subject.get(path);
  const value = typeof stored === "object" ? undefined : stored;
  const set = (own) => subject.apply([{ path, value: own }]);
  const props = inputProps(subject, field, path);
  const options = shapes.flatMap((each) => optionsFor(subject, field, each));
  if (shape.kind === "flag") {
    const words = field.default === null ? [["", ""], ...YES_AND_NO] : YES_AND_NO;
    const choose = (word) => set(word ? word === "true" : undefined);
    return select(words, String(value ?? field.default ?? ""), choose, props);
  }
  if ((shape.kind === "choice" && shapes.length === 1) || subject.options?.[field.key]) {
    const words = options.map((word) => [word, shape.kind === "choice" ? worded(word) : word]);
    if (value !== undefined && !options.includes(value)) words.push([value, value]);
    if (field.default === null) words.unshift(["", ""]);
    return select(words, value ?? field.default, (word) => set(word || undefined), props);
  }
  const note = subject.assumed[path.join(".")]?.replace(/^\w+: /, "");
  Object.assign(props, {
    value: toField(value, shape, subject.units),
    placeholder: note ?? toField(field.default, shape, subject.units),
    title: note,
  });
  const onchange = (event) => set(fromField(event.target.value, shape, subject.units));
  if (field.is_prose) return h("textarea", { ...props, onchange, rows: 4 });
  const suggestions = options.slice(0, MOST_TO_SUGGEST).map((word) => h("option", { value: word }));
  return [
    textInput({ ...props, onchange, list: options.length ? `${field.id}:list` : null }, shape.units?.[subject.units]),
    options.length > 0 && h("datalist", { id: `${field.id}:list` }, suggestions),
  ];
}

/** The unit is shown for as long as the field is empty: it is what a bare number will get. */
function textInput(props, unit) {
  const input = h("input", { type: "text", autocomplete: "off", spellcheck: "false", ...props });
  return h("span.entry", input, unit && !props.value && !props.placeholder && h("span.unit", unit));
}

function listControl(subject, field, [shape], path) {
  const stored = subject.get(path) ?? [];
  const items = Array.isArray(stored) ? stored : [stored];
  const set = (own) => subject.apply([{ path, value: own.length ? own : undefined }]);
  const { item } = shape;
  const unit = item.units?.[subject.units];
  if (item.kind === "group") {
    const views = items.map((_, index) => [
      formView(subject, item.form, [...path, index]),
      link("Remove", () => set(items.toSpliced(index, 1))),
    ]);
    return [views, link("Add one", () => set([...items, {}]))];
  }
  if (shape.count) {
    const texts = Array.from({ length: shape.count }, (_, index) => toField(items[index], item, subject.units));
    const inputs = texts.map((value, index) => {
      const onchange = (event) => {
        const own = texts.with(index, event.target.value).map((text) => fromField(text, item, subject.units) ?? "");
        set(own.some((each) => each !== "") ? own : []);
      };
      return textInput({ value, onchange, "aria-label": `${field.label} ${index + 1}` }, unit);
    });
    return h(".pair", inputs);
  }
  const own = subject.options?.[field.key];
  if (own && own.length <= MOST_TO_TICK) {
    const all = [...new Set([...own, ...items.map(String)])];
    const ticked = items.map(String);
    const tick = (name) => (isOn) => set(all.filter((each) => (each === name ? isOn : ticked.includes(each))));
    const label = (name) => {
      if (field.key === "conditions") return worded(name.replace(".", " "));
      return name === "air_valve" ? "Every air valve" : withLine(name);
    };
    const boxes = all.map((name) => checkbox(label(name), ticked.includes(name), tick(name)));
    return h(".ticks", { role: "group", "aria-label": field.label }, boxes);
  }
  const onchange = (event) => {
    const texts = event.target.value.split(event.target.value.includes(";") ? ";" : ",");
    set(texts.map((text) => fromField(text, item, subject.units)).filter((each) => each !== undefined));
  };
  const texts = items.map((each) => toField(each, item, subject.units));
  const value = texts.join(texts.some((text) => text.includes(",")) ? "; " : ", ");
  return textInput({ ...inputProps(subject, field, path), value, onchange }, unit);
}

/** In a branched system, the name of an element with the line that it is on. */
function withLine(name) {
  const homes = state.case?.lines.length > 1 ? Object.values(state.case.homes) : [];
  const line = homes.map((lines) => valueAt(lines, [name, "line"])).find(Boolean);
  return line && !name.startsWith(line) ? `${name} (${line})` : name;
}

function mappingControl(subject, field, [shape], path) {
  const [added = [], setAdded] = remembered(subject, path, "added");
  const value = subject.get(path);
  const keys = [...new Set([...Object.keys(isMapping(value) ? value : {}), ...added])];
  const remove = (key) => () => {
    setAdded(added.filter((each) => each !== key));
    subject.apply([{ path: [...path, key] }]);
  };
  const entries = keys.map((key) => [
    fieldView(subject, fieldOf(key, key, null, { shapes: shape.shapes, required: true }), path),
    link("Remove", remove(key)),
  ]);
  return [entries, addByName(`Add to ${field.label}`, "Add by name", (key) => setAdded([...added, key]))];
}

/** A table from a file has the keys that say how to read it. The first of them turns its name into a mapping. */
function tableWithOptions(subject, field, [shape], path) {
  const value = subject.get(path);
  const spelledOut = typeof value === "string" ? [{ path, value: { file: value } }] : [];
  const inner = { ...subject, apply: (changes) => subject.apply([...spelledOut, ...changes]) };
  const keys = formNamed(shape.form).fields.map((each) => each.key);
  const options = isFile(value) && formView(inner, shape.form, path, { only: keys.filter((key) => key !== "file") });
  return [
    tableControl(subject, field, shape, path, remembered(subject, path, "rows")),
    options && h("details.more", h("summary", "How to read the file"), options),
  ];
}
