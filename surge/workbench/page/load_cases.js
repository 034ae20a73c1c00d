// The Load cases screen: limits, checks, events and conditions on the left, and the verdict on each load case.

import { caseSubject, draftSubject, footer, openDialog, openForm, setValues } from "./dialogs.js";
import { fieldNamed, fieldOf, fieldView, formNamed, formView } from "./forms.js";
import { nameField, removeButton } from "./inspector.js";
import { overlayEditor } from "./overlays.js";
import { section } from "./section_state.js";
import { areResultsCurrent, assign, edit, entriesOf, hasErrorAt, state, statusOf, unitOf, valueAt } from "./store.js";
import { addByName, checkbox, foldedList, h, heading, help, item, link, sentence, statusTag, worded } from "./view.js";

const EVENT_KEYS = ["title", "class", "frequency", "conditions", "each_fails"];
const MOST_LIMITS_SHOWN = 3;
const VERDICTS = {
  pass: "Every limit is met in every load case.",
  fail: "A limit is broken.",
  unproven: "No limit is broken, but a doubt remains, so this is not a pass.",
  no_limits: "Nothing was checked, since the case sets no limits.",
};

export const loadCases = { selected: ["limits"] };

function choose(selected) {
  assign(loadCases, { selected });
}

export function loadCasesScreen() {
  return h(
    "main.load-cases",
    h("nav.side", { "aria-label": "Limits, events and conditions" }, contents()),
    h("aside.panel", h("div", { key: loadCases.selected.join() }, state.case.data && editor(loadCases.selected))),
    h(".centre.scrolls", verdict(), grid()),
  );
}

function contents() {
  const entry = (path, label) => {
    const classes = [loadCases.selected.join() === path.join() && "selected", hasErrorAt(state.case, path) && "wrong"];
    return item(h("span", label), () => choose(path), classes, label);
  };
  const titled = (home) =>
    entriesOf([home]).map(([name, keys]) =>
      entry([home, name], `${keys?.title ?? worded(name)}${keys?.each_fails ? ", one device out" : ""}`),
    );
  return [
    h("h3", "Criteria"),
    entry(["limits"], "Limits"),
    entry(["checks"], "Class, collapse and fatigue"),
    h("h3", "Events"),
    titled("events"),
    link("Add an event…", () => recipeMenu(false)),
    h("h3", "Conditions"),
    titled("conditions"),
    link("Add conditions…", () => recipeMenu(true)),
    entriesOf(["scenarios"]).length > 0 && [h("h3", "Scenarios"), titled("scenarios")],
  ];
}

function editor(path) {
  const subject = caseSubject();
  if (path.length === 1 || valueAt(state.case.data, path) === undefined) {
    const key = path[0] === "checks" ? "checks" : "limits";
    const form = state.vocabulary.sections[key];
    return [heading(worded(key)), help(formNamed(form).help), formView(subject, form, [key])];
  }
  if (path[0] === "conditions") {
    const add = (name) => setValues([{ path: [...path, name], value: {} }]);
    const options = entriesOf(path).map(([name]) =>
      h(
        "section.option",
        { key: name },
        nameField([...path, name], () => {}),
        overlayEditor([...path, name], ["title"]),
        removeButton([...path, name]),
      ),
    );
    return [
      heading("Conditions"),
      help("Each event is run once in each of these."),
      nameField(path, choose),
      h("div", options),
      addByName("Add a condition", "Name of a further condition", add),
      removeButton(path),
    ];
  }
  const isEvent = path[0] === "events";
  const devices = entriesOf(["devices"]);
  const conditions = entriesOf(["conditions"]).flatMap(([group]) =>
    entriesOf(["conditions", group]).map(([name]) => `${group}.${name}`),
  );
  subject.options = { conditions, each_fails: [...new Set(["air_valve", ...devices.map(([name]) => name)])] };
  const only = isEvent ? ["title", "class", "frequency"] : ["title", "class"];
  const variations = conditions.length ? ["conditions", "each_fails"] : ["each_fails"];
  return [
    heading(isEvent ? "Event" : "Scenario"),
    formView(subject, "Event", path, { only }),
    h("h3", "What happens"),
    overlayEditor(path, EVENT_KEYS),
    isEvent && [h("h3", "Variations"), formView(subject, "Event", path, { only: variations })],
    nameField(path, choose, "Name in files"),
    removeButton(path),
  ];
}

function recipeMenu(isCondition) {
  const recipes = state.case.recipes.filter((recipe) => recipe.is_condition === isCondition);
  const home = isCondition ? "conditions" : "events";
  const items = recipes.map((recipe) => item(recipe.title, () => addRecipe(recipe, home)));
  items.push(item("Something else…", () => addBlank(home)));
  const advice = isCondition
    ? "Each event is run in every combination of conditions. Add an event first, if there is none."
    : "The list has what the elements of this case can do.";
  openDialog(isCondition ? "Add conditions" : "Add an event", () => [h(".body", help(advice), items), footer()]);
}

function addRecipe(recipe, home) {
  const subject = draftSubject(structuredClone(recipe.initial), { options: { elements: recipe.elements } });
  const asked = (key) => ({ ...fieldNamed("RecipeAnswers", key), required: recipe.asks.includes(key) });
  const fields = () => recipe.keys.map((key) => fieldView(subject, asked(key), []));
  openForm(recipe.title, subject, fields, async (values) => {
    await edit("add_recipe", { recipe: recipe.title, values });
    choose([home, entriesOf([home]).at(-1)?.[0]]);
  });
}

function addBlank(home) {
  const fields = (subject) => fieldView(subject, fieldOf("name", "Name", { kind: "text" }, { required: true }), []);
  openForm(home === "events" ? "Add an event" : "Add conditions", draftSubject({}), fields, async ({ name }) => {
    if (!name || valueAt(state.case.data, [home, name])) throw new Error("Give a name that is not in use.");
    const value = home === "events" ? { title: name } : { first: {}, second: {} };
    await edit("set_values", { changes: [{ path: [home, name], value }], shared: false });
    choose([home, name]);
  });
}

/** The verdict on the study, if every load case has a checked run of the case as it is now. */
export function studyStatus() {
  if (areResultsCurrent() && state.results.study) return state.results.study.status;
  const statuses = state.results?.rows.map(statusOf) ?? [];
  if (statuses.includes("running")) return "running";
  if (statuses.length && statuses.every((status) => status === "error")) return "error";
  return statuses.every((status) => status === "not_run") ? "not_run" : "outdated";
}

function verdict() {
  const study = areResultsCurrent() ? state.results.study : null;
  const rows = state.results?.rows ?? [];
  const waiting = rows.filter((row) => statusOf(row) !== row.status || !row.is_current).length;
  const text = study
    ? `${VERDICTS[study.status]} ${study.scope}`
    : `No verdict yet: ${waiting} of ${rows.length} load cases to check.`;
  const titleOf = (name) => rows.find((row) => row.name === name)?.title ?? "All together";
  const governing = study?.governing ?? [];
  const shown = governing.filter((row, index) => index < MOST_LIMITS_SHOWN || row.status === "fail");
  const others = governing.filter((row) => !shown.includes(row));
  const line = (row) =>
    h("tr", h("td", statusTag(row.status)), h("td", `${sentence(row.text)}.`, h(".hint", titleOf(row.load_case))));
  const table = (some) => h("table.list", h("tbody", some.map(line)));
  return h(
    "section.verdict",
    h(
      "header",
      statusTag(studyStatus()),
      h("h2", text),
      checkbox("Check after each edit", state.checksByItself, (checksByItself) => assign(state, { checksByItself })),
    ),
    shown.length > 0 && table(shown),
    others.length > 0 && h("details.folded", h("summary", `Limits with more margin (${others.length})`), table(others)),
    foldedList("Doubts", study?.doubts ?? [], { open: study?.status === "unproven" }),
    foldedList("Warnings", study?.warnings ?? []),
    state.job?.kind === "check" && foldedList("Notes on the files", state.job.notes, { open: true }),
  );
}

function grid() {
  const unit = unitOf("pressure");
  const rows = (state.results?.rows ?? []).map((row) => {
    const status = statusOf(row);
    const show = () => {
      Object.assign(section, { loadCase: row.name });
      assign(state, { screen: "section" });
    };
    return h(
      "tr",
      { class: status !== row.status || !row.is_current ? "stale" : null },
      h("td", statusTag(status)),
      h(
        "td",
        link(row.title, show, { title: "Show it on the section" }),
        row.class !== "normal" && h("span.kind", row.class),
        h(".hint", sentence(row.reason ?? "")),
      ),
      h("td.number", row.max_pressure?.replace("-", "−")),
      h("td.number", row.min_pressure?.replace("-", "−")),
    );
  });
  const headings = [
    h("th", "Status"),
    h("th", "Load case"),
    h("th.number", `Highest (${unit})`),
    h("th.number", `Lowest (${unit})`),
  ];
  return h("table.list.grid", { "aria-label": "Load cases" }, h("thead", h("tr", headings)), h("tbody", rows));
}
