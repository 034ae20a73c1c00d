// Design: the stock sizes to choose from, the search, and the designs that it offers.

import { caseSubject, closeDialog, errorList, openDialog } from "./dialogs.js";
import { fieldNamed, fieldOf, fieldView, formView } from "./forms.js";
import {
  complain,
  edit,
  entriesOf,
  errorsOf,
  isRunning,
  render,
  startJob,
  state,
  stopJob,
  tell,
  typeOf,
} from "./store.js";
import { button, checkbox, foldedList, h } from "./view.js";

const AIR_VALVES = {
  SI: { inflow_diameters: ["25 mm", "50 mm", "80 mm"], outflow_diameters: ["2 mm", "5 mm", "10 mm"] },
  US: { inflow_diameters: ["1 in", "2 in", "3 in"], outflow_diameters: ["0.0938 in", "0.25 in", "0.375 in"] },
};
const FACTORS = [0.25, 0.5, 1, 1.5, 2, 3, 4];
let errors = [];

export function openDesign() {
  errors = [];
  openDialog("Design the protection", content, "broad");
}

function content() {
  const isSearching = isRunning("design");
  const start = async () => {
    errors = await startJob("design").then(() => [], errorsOf);
    render();
  };
  return [
    h(".body.columns", h("fieldset", { disabled: isSearching }, choices()), h("div", outcome())),
    errorList([...errors, ...state.case.errors]),
    h(
      "footer",
      button(isSearching ? "Hide" : "Close", closeDialog),
      isSearching
        ? button("Stop", stopJob)
        : button("Find designs", start, { class: "primary", disabled: state.case.errors.length > 0 }),
    ),
  ];
}

/** Each vessel, tank or relief device can have its first size chosen from stock. */
function choices() {
  const subject = caseSubject();
  const sizes = ["design", "sizes"];
  const offered = new Map();
  for (const [name, keys] of entriesOf(["devices"])) {
    const type = typeOf("devices", keys);
    const field = type?.role !== "AIR_VALVE" && fieldNamed(type?.form, type?.sizes?.[0]);
    if (!field) continue;
    const label = `${name}: ${field.label.toLowerCase()}`;
    offered.set(`devices.${name}.${field.key}`, { label, field, now: keys[field.key] });
  }
  for (const [dotted] of entriesOf(sizes)) if (!offered.has(dotted)) offered.set(dotted, { label: dotted });

  const stocks = [...offered].map(([dotted, { label, field, now }]) => {
    const path = [...sizes, dotted];
    const given = subject.get(path);
    const toggle = (isOn) => subject.apply([{ path, value: isOn ? stockAround(now) : undefined }]);
    const list = { kind: "list", item: field?.shapes[0] ?? { kind: "text" } };
    const help = "Rising, with commas between. `none` lets the design do without it.";
    const stock = Array.isArray(given)
      ? fieldView(subject, fieldOf(dotted, "Stock sizes", list, { help }), sizes)
      : given && formView(subject, "Stock", path);
    return h("div", checkbox(`Choose ${label}`, Boolean(given), toggle), h(".indented", stock));
  });
  const valves = ["design", "air_valves"];
  const toggleValves = (isOn) => subject.apply([{ path: valves, value: isOn ? AIR_VALVES[subject.units] : undefined }]);
  return [
    h("h3", "What to choose"),
    stocks,
    !offered.size && h("p.help", "To size a vessel or a tank, first add one where it may stand, with any size."),
    checkbox("Place and size air valves", Boolean(subject.get(valves)), toggleValves),
    h(".indented", subject.get(valves) && formView(subject, "AirValveDesign", valves)),
  ];
}

function stockAround(size) {
  const [, number = "1", unit = ""] = String(size).match(/^([\d.]+) ?(.*)$/) ?? [];
  return ["none", ...FACTORS.map((factor) => `${Number((Number(number) * factor).toPrecision(3))} ${unit}`.trim())];
}

function outcome() {
  const { job } = state;
  const offers = state.results?.offers ?? [];
  if (isRunning("design")) {
    return [
      h("h3", job.stage),
      h("progress", { value: job.fraction }),
      h(
        "p.help",
        "Every design on offer is run in full, in every load case. This takes from seconds to several minutes.",
      ),
    ];
  }
  if (job.kind === "design" && job.error) return [h("h3", "No design"), h("p.problem", job.error)];
  if (!offers.length) {
    const hasLimits = entriesOf(["limits"]).length + entriesOf(["checks"]).length > 0;
    return [
      h("h3", "Designs"),
      h("p.help", "surge searches for the least protection that meets the limits in every load case."),
      !hasLimits && h("p.help", "Set those first, on the Load cases screen."),
    ];
  }
  return offers.map((offer, index) => {
    const use = async () => {
      await edit("use_design", { index });
      closeDialog();
      tell("The design is now in the case. Undo takes it out again.");
    };
    const rows = offer.schedule.map((line) => h("tr", { title: line.reason }, h("td", line.label), h("td", line.size)));
    const reasons = offer.schedule.map((line) => `${line.label}: ${line.reason}`);
    return h(
      "section.offer",
      h(
        "header",
        h("h3", index ? `Alternative ${index}` : "Best design"),
        button("Use this design", () => use().catch(complain), { class: index ? null : "primary" }),
      ),
      rows.length ? h("table.list", h("tbody", rows)) : h("p", "No protection is needed."),
      foldedList("What sets each size", reasons),
      foldedList("Notes", [...offer.notes, ...(index ? [] : job.notes)]),
    );
  });
}
