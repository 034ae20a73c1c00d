// The Section screen: the list of elements, the long section, and the form of what is selected.

import { addMenu } from "./adding.js";
import { icon, legend } from "./charts.js";
import { openDesign } from "./design.js";
import { draftSubject, openForm } from "./dialogs.js";
import { fieldOf, fieldView } from "./forms.js";
import { inspector, SECTION_TITLES } from "./inspector.js";
import { longSection } from "./long_section.js";
import { checkedEnvelope, heldInDrag, isSelected, keepUp, previewOnShow, section, shown } from "./section_state.js";
import {
  ask,
  assign,
  COMPILING,
  complain,
  entriesOf,
  errorText,
  hasErrorAt,
  render,
  shownType,
  state,
  statusOf,
  unitOf,
  valueAt,
} from "./store.js";
import { button, h, item, select, sentence, statusTag } from "./view.js";

const GROUPS = [
  ["Protection", "devices"],
  ["Pumps, valves and pipes", "links"],
  ["Nodes", "nodes"],
  ["Surveys", "routes"],
  ["Probes", "probes"],
  ["Switches", "triggers"],
  ["Controllers", "controllers"],
  ["Supports", "supports"],
];
const MOST_LISTED = 60;
const MS_PER_FRAME = 70;
const PICK_A_PATH = "\npick";
const size = { width: 0, height: 0 };

export function sectionScreen() {
  keepUp();
  const drawing = section.drawn?.drawing;
  const measure = (element) => assign(size, { width: element.clientWidth, height: element.clientHeight });
  const mounted = (element) => new ResizeObserver(() => measure(element)).observe(element);
  const problem = h("p.empty", section.drawn?.errors?.map(errorText).join(" "));
  const chart = drawing && size.height > 200 ? longSection(drawing, size.width, size.height) : problem;
  return h(
    "main.section",
    heldInDrag("list", [section.selected], () => h("nav.side", { "aria-label": "Elements" }, elementList())),
    h(".centre", heldInDrag("toolbar", [], toolbar), standing(), h(".chart", { mounted }, chart), chartFooter()),
    h("aside.panel", inspector()),
  );
}

function elementList() {
  const search = section.search.toLowerCase();
  const drawing = section.drawn?.drawing;
  const onLine = new Set([...(drawing?.marks ?? []), ...(drawing?.pipes ?? [])].map((each) => each.name));
  const entry = (path, label, type) => {
    const classes = [isSelected(path[0], path[1]) && "selected", hasErrorAt(state.case, path) && "wrong"];
    const onclick = () => {
      const line = !onLine.has(path[1]) && valueAt(state.case.homes, [...path, "line"]);
      assign(section, { selected: path, ...(path.length > 1 && line && { line, place: null, hover: null }) });
    };
    return item([icon(type), h("span", label)], onclick, classes, type?.noun);
  };
  const groups = GROUPS.map(([title, home]) => {
    const rank = (name) => valueAt(state.case.homes, [home, name, "rank"]) ?? Number.MAX_SAFE_INTEGER;
    const all = entriesOf([home]).filter(([name]) => name.toLowerCase().includes(search));
    all.sort(([one], [other]) => rank(one) - rank(other));
    const some = all.length > MOST_LISTED && !search ? all.filter(([name]) => onLine.has(name)) : all;
    const items = some.slice(0, MOST_LISTED).map(([name, keys]) => entry([home, name], name, shownType(home, keys)));
    const rest = all.length > items.length && h("p.hint", `${all.length - items.length} more: find them by name`);
    return h("div", all.length > 0 && [h("h3", title), items, rest]);
  });
  const always = ["fluid", "settings", "catalogue"];
  const present = Object.entries(SECTION_TITLES).filter(
    ([key]) => always.includes(key) || valueAt(state.case.data, [key]),
  );
  const oninput = (event) => assign(section, { search: event.target.value });
  return [
    h("input", {
      type: "search",
      placeholder: "Find by name",
      "aria-label": "Find by name",
      value: section.search,
      oninput,
    }),
    groups,
    h("h3", "Whole case"),
    present.map(([key, label]) => entry([key], label, null)),
  ];
}

function toolbar() {
  const { line, load_case: loadCase } = shown();
  const lines = state.case.lines.map((title) => [title, title]);
  if (Array.isArray(line)) lines.push([String(line), line.join(" to ")]);
  lines.push([PICK_A_PATH, "Another path…"]);
  const chooseLine = (title) => {
    if (title === PICK_A_PATH) pickPath();
    else assign(section, { line: title, place: null, hover: null, selected: null });
  };
  const loadCases = (state.results?.rows ?? []).map((row) => [row.name, row.title]);
  const isValid = !state.case.errors.length;
  return h(
    ".toolbar",
    h("label", "Line", select(lines, String(line), chooseLine, { "aria-label": "Line" })),
    h(
      "label.grow",
      "Load case",
      select(loadCases, loadCase, (name) => assign(section, { loadCase: name }), { "aria-label": "Load case" }),
    ),
    button("Add…", addMenu),
    button("Design…", openDesign, { disabled: !isValid }),
  );
}

function pickPath() {
  const node = { kind: "name", sections: ["nodes"] };
  const fields = (subject) => [
    h("p.help", "The section follows the shortest way between two nodes."),
    fieldView(subject, fieldOf("first", "From node", node, { required: true }), []),
    fieldView(subject, fieldOf("last", "To node", node, { required: true }), []),
  ];
  openForm("Pick a path", draftSubject({}), fields, showPath, "Show");
}

async function showPath({ first = "", last = "" }) {
  const unknown = [first, last].find((name) => valueAt(state.case.data, ["nodes", name]) === undefined);
  if (unknown !== undefined) throw new Error(`There is no node '${unknown}'.`);
  await ask("section", { ...shown(), line: [first, last] });
  assign(section, { line: [first, last], place: null, hover: null });
}

/** What the coloured lines are. Only a checked run that is up to date gets a verdict here. */
function standing() {
  const row = state.results?.rows.find((each) => each.name === shown().load_case);
  const preview = previewOnShow();
  const strip = (className, tag, text) =>
    h(".standing", { class: className, role: "status", title: text }, tag, h("span.text", text));
  if (state.case.errors.length)
    return strip("", statusTag("outdated"), "Nothing can run until the input errors are corrected.");
  if (row && checkedEnvelope()?.isCurrent && row.status === statusOf(row)) {
    // The extremes may be in another line, or in a station's pipework, which the section does not draw.
    const extreme = (key) => `${row[key]} ${unitOf("pressure")} in ${row[`${key}_pipe`]}`;
    const extremes = row.max_pressure
      ? `Highest anywhere ${extreme("max_pressure")}, lowest ${extreme("min_pressure")}.`
      : "";
    const scope = row.class === "reference" ? "For comparison only." : "";
    const reason = sentence(row.reason || "Set limits on the Load cases screen").replace(/\.?$/, ".");
    return strip("", statusTag(row.status), `${scope} ${reason} ${extremes}`.trim());
  }
  if (preview?.errors) return strip("warning", statusTag("error"), preview.errors.map(errorText).join(" "));
  if (preview?.is_waiting) return strip("", statusTag("running"), COMPILING);
  const causes = [
    preview?.separates && "the column separates or air comes in",
    preview?.slams && "a check valve slams",
  ];
  const cause = causes.filter(Boolean).join(", and ");
  const text = cause
    ? `Not a check. Here ${cause}, so the true peak may be far higher.`
    : "One quick run on a coarse grid. It is not a check.";
  return strip(cause ? "warning" : "", statusTag("preview"), text);
}

function chartFooter() {
  const checked = checkedEnvelope();
  const kind = checked?.isCurrent ? "checked" : "preview";
  const { wave } = section;
  const oninput = (event) => assign(wave, { frame: Number(event.target.value), isPlaying: false });
  return h(
    ".chart-footer",
    legend([
      [`max ${kind}`, "Highest"],
      [`steady ${kind}`, "Steady"],
      [`min ${kind}`, "Lowest"],
      ["upper", "Limit"],
      ["vapour", "Vapour"],
      checked && !checked.isCurrent && ["earlier", "Last checked"],
    ]),
    section.place !== null && button("Close history", () => assign(section, { place: null })),
    wave && h("input", { type: "range", max: wave.time.length - 1, value: wave.frame, oninput, "aria-label": "Time" }),
    wave && h("output", `${wave.time[wave.frame].toFixed(1)} s`),
    button(wave?.isPlaying ? "Pause" : "Play the wave", play, { disabled: !previewOnShow()?.envelope }),
  );
}

async function play() {
  if (!section.wave) {
    const of = JSON.stringify([shown(), [state.case.study, state.case.revision]]);
    const frames = await ask("wave", shown()).catch(complain);
    if (!frames?.time.length) return;
    section.wave = { ...frames, of, frame: 0 };
  }
  const { wave } = section;
  const last = wave.time.length - 1;
  assign(wave, { isPlaying: !wave.isPlaying, frame: wave.frame === last ? 0 : wave.frame });
  clearInterval(wave.timer);
  wave.timer = setInterval(() => {
    wave.isPlaying &&= wave === section.wave && wave.frame < last;
    if (wave.isPlaying) wave.frame += 1;
    else clearInterval(wave.timer);
    render();
  }, MS_PER_FRAME);
}
