// The changes that an event, a condition or a scenario makes to the case, each with the field of the key it changes.

import { caseSubject } from "./dialogs.js";
import { fieldNamed, fieldOf, fieldView, formNamed, remembered } from "./forms.js";
import { entriesOf, isMapping, state, typeOf, valueAt } from "./store.js";
import { closeButton, h, select, worded } from "./view.js";

const TAKE_OUT = "\ntake out";
const MOST_TO_CHOOSE_FROM = 400;

function fitting(section, pattern) {
  const parts = pattern.split("*").map((part) => part.replace(/[^\w]/g, "\\$&"));
  const fits = new RegExp(`^${parts.join(".*")}(_\\d+)?$`);
  return entriesOf([section]).filter(([name]) => fits.test(name));
}

/** The fields of a section, or of the elements that a name or a wildcard stands for. What events use comes first. */
function fieldsOf(target, own) {
  const [section, name] = target;
  const { sections, types } = state.vocabulary;
  if (!types[section]) return formNamed(sections[section])?.fields ?? [];
  const elements = [...fitting(section, name).map(([, keys]) => keys), own].filter(Boolean);
  const forms = new Set(elements.map((keys) => typeOf(section, keys)?.form).filter(Boolean));
  const fields = new Map([...forms].flatMap((form) => formNamed(form).fields).map((field) => [field.key, field]));
  return [...fields.values()].toSorted((one, other) => Number(other.operation) - Number(one.operation));
}

function targetName(change) {
  const { target, key } = change;
  const [section, name] = target;
  if (name === undefined) return worded(section);
  if (/^\d+$/.test(name)) return `${worded(typeOf(section, valueAt(state.case.data, target))?.noun ?? "")} ${name}`;
  if (name !== "*") return name;
  const types = entriesOf([section]).map(([, keys]) => typeOf(section, keys));
  const having = types.filter((type) => fieldNamed(type?.form, key));
  const nouns = [...new Set(having.map((type) => `${type.noun}s`))];
  return `All ${nouns.join(" and ") || section}`;
}

/** Each change as a target, which is a section or an element, and a key of it. No key means that it is taken out. */
function changesIn(overlay, without) {
  /** @type {{target: string[], key?: string}[]} */
  const changes = [];
  for (const [section, content] of Object.entries(overlay ?? {})) {
    if (without.includes(section)) continue;
    const isNamed = state.vocabulary.types[section] && isMapping(content);
    const targets = isNamed ? Object.keys(content).map((name) => [section, name]) : [[section]];
    for (const target of targets) {
      const keys = valueAt(overlay, target);
      if (isMapping(keys)) changes.push(...Object.keys(keys).map((key) => ({ target, key })));
      else changes.push({ target });
    }
  }
  return changes;
}

export function overlayEditor(path, without) {
  const subject = caseSubject();
  const [target, setTarget] = remembered(subject, path, "target");
  const [pending, setPending] = remembered(subject, path, "pending");
  const changes = changesIn(subject.get(path), without);
  if (pending && !changes.some((change) => JSON.stringify(change) === JSON.stringify(pending))) changes.push(pending);

  const views = changes.map((change) => {
    const holder = [...path, ...change.target];
    const remove = () => {
      setPending(undefined);
      subject.apply([{ path: change.key ? [...holder, change.key] : holder }]);
    };
    const known = fieldsOf(change.target, subject.get(holder)).find((field) => field.key === change.key);
    const field = known ?? fieldOf(change.key, worded(change.key), { kind: "text" });
    const isChange = path[0] !== "conditions" && field.shapes.some((shape) => shape.is_schedule);
    const shown = { ...field, required: true, default: null, firstShape: isChange ? "change" : undefined };
    return h(
      "section.change",
      { key: JSON.stringify(change) },
      h("header", h("b", targetName(change)), closeButton(remove, "Remove this change")),
      change.key ? fieldView(subject, shown, holder) : h("p.help", subject.get(holder) ?? "Taken out of the system."),
    );
  });

  const targets = [["", "Add a change to…"]];
  for (const section of ["links", "nodes", "devices", "triggers", "controllers"]) {
    const names = entriesOf([section]).slice(0, MOST_TO_CHOOSE_FROM);
    if (names.length > 1) targets.push([JSON.stringify([section, "*"]), `All ${section}`]);
    for (const [name, keys] of names)
      targets.push([JSON.stringify([section, name]), `${name} (${typeOf(section, keys)?.noun})`]);
  }
  for (const section of ["limits", "fluid", "settings"]) targets.push([JSON.stringify([section]), worded(section)]);
  const chosen = target ? JSON.parse(target) : null;
  const keys = chosen ? [["", "What changes…"], ...fieldsOf(chosen).map((field) => [field.key, field.label])] : [];
  if (chosen?.length > 1) keys.push([TAKE_OUT, "Take it out"]);
  const chooseKey = (key) => {
    setTarget("");
    if (key === TAKE_OUT) subject.apply([{ path: [...path, ...chosen], value: null }]);
    else setPending({ target: chosen, key });
  };
  return [
    h("div", views),
    !views.length && h("p.help", "Nothing is changed: it is the case as it stands."),
    h(
      ".pair",
      select(targets, target, setTarget, { "aria-label": "Add a change to" }),
      chosen && select(keys, "", chooseKey, { "aria-label": "What changes" }),
    ),
  ];
}
