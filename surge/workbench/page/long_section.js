// The long section: heads above, pressures or one place's history below, and the equipment in a strip on top.

import { axes, clipped, curve, interpolate, pathOf, rangeOf, roundStep, scaleOf, symbolOf } from "./charts.js";
import { chainageText, figure, rounded } from "./quantities.js";
import {
  checkedEnvelope,
  dragTo,
  dropTrial,
  heldInDrag,
  isMovable,
  isSelected,
  keepTrial,
  placePath,
  placeWord,
  previewOnShow,
  section,
  tryOut,
} from "./section_state.js";
import { assign, complain, edit, state, unitOf } from "./store.js";
import { markType, stripLayout } from "./strip.js";
import { h } from "./view.js";

const [LEFT, RIGHT, STRIP, BOTTOM, GAP] = [58, 22, 66, 40, 16];
const MOST_LARGE_JOINTS = 40;
const SNAP_PIXELS = 6;
const MS_BEFORE_KEEPING = 600;

/** During a drag the ranges only grow, so that the axes are calm and no peak is cut off. */
let ranges = { head: [0, 1], pressure: [0, 1] };
let keyTimer = 0;
/** @type {{startX: number, offset: number, hasMoved: boolean} | null} */
let drag = null;

export function longSection(drawing, width, height) {
  const profile = { x: drawing.pipes.flatMap((pipe) => pipe.x), y: drawing.pipes.flatMap((pipe) => pipe.elevation) };
  const checked = checkedEnvelope();
  const preview = checked?.isCurrent ? null : previewOnShow()?.envelope;
  const lead = preview ?? checked;
  const marks = drawing.marks.map((mark) => withTrial(mark, profile));
  const isHistory = section.place !== null;

  const needed = rangesOf([preview, checked].filter(Boolean), drawing, profile);
  const grown = (kind) => rangeOf([needed[kind], ranges[kind]], 0);
  ranges = section.trial ? { head: grown("head"), pressure: grown("pressure") } : needed;
  const split = STRIP + 0.62 * (height - STRIP - BOTTOM);
  const x = scaleOf(rangeOf([profile.x], 0.012), [LEFT, width - RIGHT]);
  const head = scaleOf(ranges.head, [split - (isHistory ? BOTTOM : 0), STRIP]);
  const pressure = scaleOf(ranges.pressure, [height - BOTTOM, split + GAP]);
  const placeText = (value) =>
    drawing.has_chainage ? chainageText(value, state.case.units) : String(rounded(value, 6));
  const xTitle = `${placeWord()} (${unitOf("length")})`;

  const envelopes = (kind, y) => [
    lead && ["vapour", "upper", "lower"].map((key) => curve(key, lead.x, lead[kind][key], x, y)),
    checked && !checked.isCurrent && ["max", "min"].map((key) => curve("earlier", checked.x, checked[kind][key], x, y)),
    lead &&
      (preview || checked?.isCurrent) &&
      ["steady", "max", "min"].map((key) =>
        curve(`${key} ${preview ? "preview" : "checked"}`, lead.x, lead[kind][key], x, y),
      ),
  ];
  const placeAt = (event) =>
    x.back(event.clientX - event.currentTarget.closest(".long-section").getBoundingClientRect().left);
  const snapped = (value) => snap(value, x, drawing, profile);
  const axis = { x, profile, placeAt, snapped, placeText };
  const pointer = {
    onpointermove: (event) => assign(section, { hover: within(placeAt(event), profile) }),
    onpointerleave: () => assign(section, { hover: null }),
    onclick: (event) => assign(section, { place: snapped(placeAt(event)) }),
    onkeydown: (event) => {
      const place = stepped(event, section.place ?? profile.x[0], profile);
      if (place !== null) assign(section, { place });
    },
  };
  const area = {
    x: LEFT,
    y: STRIP,
    width: width - RIGHT - LEFT,
    height: (isHistory ? head(head.low) : height - BOTTOM) - STRIP,
  };
  const rule = (className, at) =>
    at !== null && h("path", { class: className, d: `M${x(at)} ${STRIP}v${area.height}` });
  const { wave } = section;
  const scales = [width, height, section.place, ...ranges.head, ...ranges.pressure];
  const background = () => [
    clipped(x, head, ...drawing.pipes.map((pipe) => groundOf(pipe, x, head))),
    axes(x, head, `Head above datum (${unitOf("head")})`, isHistory && xTitle, placeText),
    !isHistory && axes(x, pressure, `Pressure (${unitOf("pressure")})`, xTitle, placeText),
  ];
  const curves = () => [
    clipped(x, head, envelopes("head", head), wave && curve("now", wave.x, wave.head[wave.frame], x, head)),
    !isHistory && clipped(x, pressure, envelopes("pressure", pressure)),
    isHistory && h("g", historyPlot(width, split + GAP + 8, height - BOTTOM, placeText)),
  ];
  const pipes = () => drawing.pipes.map((pipe) => pipeOf(pipe, x, head));
  return h(
    "svg.long-section",
    { width, height, role: "group", "aria-label": `Long section of ${drawing.title}` },
    h("g", heldInDrag("background", scales, background)),
    h("g", heldInDrag("curves", [...scales, preview, Boolean(section.trial)], curves)),
    rule("place", section.place),
    rule("hover", section.trial ? null : section.hover),
    h("rect.plot-area", { ...area, ...pointer, tabindex: 0, "aria-label": "Pick a place with the arrow keys" }),
    h("g", heldInDrag("pipes", scales, pipes)),
    h(
      "g",
      heldInDrag("equipment", [...scales, section.trial, section.selected], () => equipment(marks, axis, head)),
    ),
    readout(lead, width, placeText),
  );
}

function withTrial(mark, profile) {
  const { trial } = section;
  if (trial?.x === undefined || trial.path[0] !== mark.section || trial.path[1] !== mark.name) return mark;
  return { ...mark, x: trial.x, level: interpolate(profile.x, profile.y, trial.x) };
}

/** A limit is in the picture only if it is near enough not to squash the envelopes. */
function rangesOf(envelopes, drawing, profile) {
  const rangeFor = (kind, others) => {
    const lists = [...others, ...envelopes.flatMap((each) => [each[kind].max, each[kind].min])];
    const [low, high] = rangeOf(lists, 0);
    const reach = (kind === "head" ? 0.15 : 0.7) * (high - low);
    const limits = envelopes.flatMap((each) => [...each[kind].upper, ...each[kind].lower]);
    return rangeOf([...lists, limits.filter((each) => each < high + reach && each > low - reach)], 0.08);
  };
  const levels = drawing.marks.map((mark) => mark.level);
  return { head: rangeFor("head", [profile.y, levels]), pressure: rangeFor("pressure", [[0]]) };
}

function groundOf(pipe, x, y) {
  const top = pathOf(pipe.x, pipe.ground ?? pipe.elevation, x, y);
  return h("path.ground", { d: `${top}V${y(y.low)}H${x(pipe.x[0]).toFixed(1)}Z` });
}

function pipeOf(pipe, x, y) {
  const d = pathOf(pipe.x, pipe.elevation, x, y);
  const onclick = () => assign(section, { selected: ["links", pipe.name] });
  return h(
    "g.pipe",
    { class: isSelected("links", pipe.name) && "selected", onclick },
    h("title", pipe.name),
    h("path.reach", { d }),
    h("path.wall", { d }),
  );
}

function within(place, profile) {
  return Math.min(Math.max(place, profile.x[0]), profile.x.at(-1));
}

/** A place near a node is that node, and one near a crest is the crest. Any other is a round number. */
function snap(wanted, x, drawing, profile) {
  const reach = x.back(SNAP_PIXELS) - x.back(0);
  const node = drawing.marks.find((mark) => mark.section === "nodes" && Math.abs(mark.x - wanted) < reach);
  if (node) return node.x;
  const highestWithin = (distance) => {
    const near = profile.x.map((_, row) => row).filter((row) => Math.abs(profile.x[row] - wanted) < distance);
    return near.reduce((best, row) => (profile.y[row] > profile.y[best] ? row : best), near[0]);
  };
  const crest = highestWithin(reach);
  const isCrest = profile.y[crest] > profile.y[crest - 1] && profile.y[crest] >= profile.y[crest + 1];
  if (isCrest && crest === highestWithin(3 * reach)) return profile.x[crest];
  const step = roundStep(reach / SNAP_PIXELS / 2);
  return within(rounded(Math.round(wanted / step) * step, 10), profile);
}

/** The place after an arrow key, or null for any other key. Shift makes the step ten times as long. */
function stepped(event, place, profile) {
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!direction) return null;
  event.preventDefault();
  const step = roundStep((profile.x.at(-1) - profile.x[0]) / 400) * (event.shiftKey ? 10 : 1);
  return within(rounded((Math.round(place / step) + direction) * step, 10), profile);
}

function equipment(marks, axis, y) {
  const { x, placeText } = axis;
  const layout = stripLayout(marks, x, 4, x(x.high) + RIGHT - 4);
  const jointSize = marks.length > MOST_LARGE_JOINTS ? 2 : 3.5;
  const absent = previewOnShow()?.absent ?? [];
  return marks.map((mark) => {
    const type = markType(mark);
    const [at, level] = [x(mark.x), y(mark.level)];
    const classes = [isSelected(mark.section, mark.name) && "selected", isMovable(mark) && "movable"];
    classes.push(mark.section === "devices" && absent.includes(mark.name) && "absent");
    const choose = () => assign(section, { selected: [mark.section, mark.name] });
    const props = { key: `${mark.section}.${mark.name}`, class: classes, onpointerdown: choose };
    const title = h("title", `${mark.name}: ${type.noun} at ${placeText(mark.x)}`);
    const place = layout.get(mark);
    if (!place) return h("g.mark", props, title, h("circle.joint", { cx: at, cy: level, r: jointSize }));
    const symbol = heldInDrag(props.key, [type], () => symbolOf(type, 9));
    const access = { tabindex: 0, role: "button", "aria-label": `${type.noun} ${mark.name}`, onfocus: choose };
    return h(
      "g.mark",
      { ...props, ...access, ...(isMovable(mark) && moving(mark, axis)) },
      title,
      h("path.leader", { d: `M${place.centre} ${STRIP - 12}L${at} ${STRIP}V${level}` }),
      h("circle.handle", { cx: at, cy: level, r: isMovable(mark) ? 5 : 3.5 }),
      h("rect.backing", { x: place.centre - 13, y: STRIP - 37, width: 26, height: 26, rx: 5 }),
      h("g", { transform: `translate(${place.centre} ${STRIP - 24})` }, symbol),
      h("text.middle", { x: place.centre, y: STRIP - 42 - 12 * place.row }, place.label),
    );
  });
}

function moving(mark, { profile, placeAt, snapped }) {
  const path = placePath(mark);
  const follow = (event) => {
    if (!drag || (!drag.hasMoved && Math.abs(event.clientX - drag.startX) < 3)) return;
    drag.hasMoved = true;
    const x = snapped(placeAt(event) + drag.offset);
    if (x !== section.trial?.x) dragTo({ path, x });
  };
  return {
    role: "slider",
    "aria-valuenow": mark.x,
    "aria-valuemin": profile.x[0],
    "aria-valuemax": profile.x.at(-1),
    onpointerdown: (event) => {
      if (event.button || state.case.errors.length) return;
      event.currentTarget.setPointerCapture(event.pointerId);
      drag = { startX: event.clientX, offset: mark.x - placeAt(event), hasMoved: false };
      assign(section, { selected: [mark.section, mark.name] });
    },
    onpointermove: follow,
    onpointerrawupdate: follow, // Where the browser has it, this comes without the wait for the next frame.
    onlostpointercapture: () => {
      if (drag?.hasMoved) keepTrial();
      drag = null;
    },
    onkeydown: (event) => {
      const place = stepped(event, mark.x, profile);
      if (place !== null) {
        tryOut({ path, x: place });
        clearTimeout(keyTimer);
        keyTimer = setTimeout(keepTrial, MS_BEFORE_KEEPING);
      } else if (event.key === "Escape") {
        drag = null;
        dropTrial();
      } else if (event.key === "Delete") {
        edit("remove", { path: [mark.section, mark.name] }).catch(complain);
      }
    },
  };
}

function readout(envelope, width, placeText) {
  const at = section.trial?.x ?? section.hover;
  if (at === null || !envelope) return null;
  const value = (key) => `${figure(interpolate(envelope.x, envelope.pressure[key], at), 2)} ${unitOf("pressure")}`;
  const text = `At ${placeText(Math.round(at))}:  highest ${value("max")},  steady ${value("steady")},  lowest ${value("min")}`;
  return h("text.readout.end", { x: width - RIGHT - 6, y: STRIP + 14 }, text);
}

function historyPlot(width, top, bottom, placeText) {
  const { history } = section;
  const title = `Pressure at ${placeText(section.place)}`;
  if (!history?.time?.length || history.x !== section.place) {
    const text = history?.errors?.[0].message ?? `${title}…`;
    return h("text.title.middle", { x: width / 2, y: (top + bottom) / 2 }, text);
  }
  const x = scaleOf(rangeOf([history.time], 0), [LEFT, width - RIGHT]);
  const y = scaleOf(rangeOf([history.pressure], 0.12), [bottom, top]);
  const isOutdated = history.revision !== state.case.revision || section.trial;
  const source = isOutdated ? "out of date" : history.is_checked ? "checked run" : "preview, not a check";
  const className = isOutdated ? "earlier" : `history ${history.is_checked ? "checked" : "preview"}`;
  return [
    axes(x, y, `Pressure (${unitOf("pressure")})`, "Time (s)"),
    curve(className, history.time, history.pressure, x, y),
    h("text.title", { x: LEFT, y: top - 6 }, `${title}: ${source}`),
  ];
}
