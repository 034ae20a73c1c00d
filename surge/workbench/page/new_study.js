// A new study: the questions on the left, and on the right how the sheets were read and the duty point they give.

import { smallPlot } from "./charts.js";
import { draftSubject, errorList } from "./dialogs.js";
import { formView } from "./forms.js";
import { dutyPoints } from "./inspector.js";
import { figure } from "./quantities.js";
import {
  ask,
  assign,
  COMPILING,
  errorsOf,
  errorText,
  latestOnly,
  refresh,
  render,
  state,
  unitOf,
  withoutSyntax,
} from "./store.js";
import { button, foldedList, h, heading, link, worded } from "./view.js";

const USUAL_ENDS = { pumped_main: "reservoir", sewage_main: "free_outfall", gravity_main: "valve_and_reservoir" };
const SAME_LEVEL = 0.05;

/** @type {any} */
let draft = null;
/** @type {any} */
let steady = null;
const readings = new Map();
const askDuty = latestOnly("duty", (answer) => {
  steady = answer;
});

export function isBeginning() {
  return draft !== null;
}

export function beginStudy(kind) {
  const values = { kind, units: "SI", lines: [{ name: "Main", ends_in: USUAL_ENDS[kind] }] };
  if (kind !== "gravity_main") Object.assign(values, { pumps: { count: 1 } });
  draft = draftSubject(values, { id: "new", isNewStudy: true, onFile });
  steady = null;
  render();
}

/** A workbook with several surveys gives a line for each. One that starts at the level where another ends leaves it. */
async function onFile(path, file) {
  const { lines } = draft.values;
  const sheets = path[0] === "lines" && lines.length === 1 ? await ask("surveys", { file }) : [];
  if (sheets.length < 2) return;
  draft.values.lines = sheets.map((own, index) => {
    const joins = (parent, branch) => Math.abs(parent.last_level - branch.first_level) < SAME_LEVEL;
    const parent = sheets.slice(0, index).find((other) => joins(other, own));
    const hasBranches = sheets.slice(index + 1).some((other) => joins(own, other));
    const ends = index ? undefined : lines[0].ends_in;
    const survey = { file, sheet: own.sheet };
    const answered = index ? {} : lines[0];
    return { ...answered, name: own.sheet, survey, branch_of: parent?.sheet, ends_in: hasBranches ? "junction" : ends };
  });
  render();
}

export function newStudyScreen(folderField) {
  const { values } = draft;
  draft.units = values.units ?? "SI";
  const isPumped = values.kind !== "gravity_main";
  // What the pump sheet states stands in for each answer that is left blank.
  const stated = (values.pumps?.curve && readingOf("pump", values.pumps.curve, draft.units)?.stated) || {};
  const answers = structuredClone(isPumped ? { ...values, pumps: { ...stated, ...values.pumps } } : values);
  draft.assumed = Object.fromEntries(
    Object.entries(stated).map(([key, value]) => [`pumps.${key}`, `${value}, from the sheet`]),
  );
  askDuty({ values: answers });
  const create = async () => {
    assign(draft, { isSent: true });
    try {
      await ask("create", { values: answers, folder: state.vocabulary.folder });
      await refresh();
      draft = null;
    } catch (error) {
      Object.assign(draft, { errors: errorsOf(error), isSent: false });
      setTimeout(() => document.querySelector(".problem")?.scrollIntoView({ block: "center" }));
    }
    render();
  };
  const leave = () => {
    draft = null;
    render();
  };
  const setLines = (lines) => draft.apply([{ path: ["lines"], value: lines }]);
  const lines = values.lines.map((line, index) => {
    const subject = { ...draft, options: { branch_of: values.lines.slice(0, index).map((each) => each.name) } };
    const remove = index > 0 && link("Remove", () => setLines(values.lines.toSpliced(index, 1)));
    const form = formView(subject, "NewLine", ["lines", index], { without: index ? [] : ["branch_of", "branch_at"] });
    return question(index ? (line.name ?? "Branch") : "The main", form, remove);
  });
  const branch = { name: `Branch ${values.lines.length}`, branch_of: values.lines[0].name };
  const addBranch = () => setLines([...values.lines, branch]);
  const job = formView(draft, "NewStudy", [], { without: ["kind", "pumps", "lines"] });
  const questions = [
    question(`New ${worded(values.kind).toLowerCase()}`, job),
    isPumped && question("The pumps", formView(draft, "NewPumps", ["pumps"])),
    h("div", lines),
    h("p", button("Add a branch", addBranch)),
    h("p.help", "Valves, more hydrants and the protection are added next, on the Section screen."),
  ];
  const finish = button("Create the study", create, { class: "primary", disabled: draft.isSent });
  const centre = [
    h(".scrolls.grow", h("h2", "How it was read"), asRead(values, isPumped)),
    errorList(summarised(draft.errors)),
    h(".toolbar", h("span", "Save in"), h(".grow", folderField()), button("Cancel", leave), finish),
  ];
  return h("main.new-study", h(".questions", questions), h(".centre", centre));
}

function question(title, form, remove) {
  return h("section.question", { "aria-label": title }, heading(title, remove), form);
}

/** Each answer that is missing is marked at its own field, so here they are only counted. */
function summarised(errors) {
  const others = errors.filter((error) => !isMissing(error));
  const count = errors.length - others.length;
  return count ? [{ path: [], message: `Fill in what is marked in red on the left (${count}).` }, ...others] : others;
}

function isMissing(error) {
  return error.path.length > 0 && error.message.startsWith("is required");
}

/** What the server made of a sheet, or null until it has said. */
function readingOf(kind, value, units) {
  const key = JSON.stringify([kind, value, units]);
  if (!readings.has(key)) {
    readings.set(key, null);
    ask("sheet", { kind, value, units })
      .catch((error) => ({ errors: errorsOf(error) }))
      .then((answer) => readings.set(key, answer) && render());
  }
  return readings.get(key);
}

function asRead(values, isPumped) {
  const unit = (kind) => unitOf(kind, draft.units);
  const span = (list, kind) => `${figure(list[0], 1)} to ${figure(list.at(-1), 1)} ${unit(kind)}`;
  const sheet = (title, kind, value, drawn) => {
    const read = value && readingOf(kind, value, draft.units);
    const caption = (text) => h("figcaption", h("b", title), `: ${text}`);
    if (!read) return h("figure.awaited", caption(value ? "reading…" : "not given yet"));
    if (read.errors) return h("figure.awaited", h("p.problem", read.errors.map(errorText).join(" ")));
    const [text, plot] = drawn(read.columns, read.stated);
    return h(
      "figure",
      caption(`${read.count} rows, ${text}`),
      plot,
      foldedList("Notes", read.notes.map(withoutSyntax), { open: true }),
    );
  };
  const surveys = values.lines.map((line) =>
    sheet(`Survey of ${line.name ?? "the line"}`, "survey", line.survey, ({ chainage, elevation }) => {
      const envelope = steady?.lines?.find((each) => each.title === line.name)?.envelope;
      const series = [
        ["wall", chainage, elevation],
        ...(envelope ? [["steady", envelope.x, envelope.head.steady]] : []),
      ];
      const text = `chainage ${span(chainage, "length")}, level ${span(elevation, "length")}`;
      return [text, smallPlot(series, `Level (${unit("length")})`, `Chainage (${unit("length")})`)];
    }),
  );
  const pump = sheet("Pump sheet", "pump", values.pumps?.curve, ({ flow, head, efficiency }, { stages }) => {
    const best = efficiency ? `, best efficiency ${figure(Math.max(...efficiency), 1)} %` : ", with no efficiency";
    return [
      `flow ${span(flow, "flow")}${best}${stages ? `, for one of ${stages} stages` : ""}`,
      smallPlot([["min", flow, head]], `Head (${unit("head")})`, `Flow (${unit("flow")})`),
    ];
  });
  const wrong = steady?.errors?.filter((error) => !isMissing(error)) ?? [];
  const flows = Object.entries(steady?.flows ?? {}).map(([pipe, flow]) => `${pipe} ${figure(flow, 1)} ${unit("flow")}`);
  let standing = "The steady flow is shown here once all is filled in.";
  if (steady?.is_waiting) standing = COMPILING;
  if (flows.length) standing = `Steady flow at the lowest water level, drawn in green: ${flows.join(", ")}.`;
  return [
    h("p.help", { role: "status" }, standing),
    steady?.is_waiting && h("progress", { "aria-label": "Compiling the solver" }),
    errorList(draft.errors.length ? [] : wrong),
    h(".figures", dutyPoints(steady?.pumps, draft.units), isPumped && pump, surveys),
    foldedList("Notes on the input", steady?.notes?.map(withoutSyntax) ?? []),
  ];
}
