// Axes, lines and symbols, in SVG.

import { rounded } from "./quantities.js";
import { h } from "./view.js";

/** @typedef {{(value: number): number, low: number, high: number, back: (pixel: number) => number}} Scale */

/** From a range of values to a range of pixels. @returns {Scale} */
export function scaleOf(values, pixels) {
  const [low, high] = values;
  const [first, last] = pixels;
  const back = (pixel) => low + ((pixel - first) / (last - first)) * (high - low);
  return Object.assign((value) => first + ((value - low) / (high - low)) * (last - first), { low, high, back });
}

/** The range of some lists of values, with a margin that is a fraction of it. */
export function rangeOf(lists, margin = 0.06) {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list) {
      if (typeof value !== "number") continue;
      low = Math.min(low, value);
      high = Math.max(high, value);
    }
  }
  if (low > high) return [0, 1];
  const room = high > low ? margin * (high - low) : 1;
  return [low - room, high + room];
}

/** The next step of 1, 2 or 5 times a power of ten. */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((each) => each * power >= least) ?? 10);
}

function ticksOf(scale, spacing) {
  const pixels = Math.abs(scale(scale.high) - scale(scale.low));
  const step = roundStep(((scale.high - scale.low) * spacing) / Math.max(pixels, spacing));
  const ticks = [];
  for (let count = Math.ceil(scale.low / step); count * step <= scale.high; count += 1) {
    ticks.push(rounded(count * step, 10));
  }
  return ticks;
}

/** The grid and the labels of a plot. With no `xTitle`, it shares the axis of the plot below it. */
export function axes(x, y, yTitle, xTitle, xText = (tick) => String(tick)) {
  const [left, right, top, bottom] = [x(x.low), x(x.high), y(y.high), y(y.low)];
  const across = ticksOf(y, 30).map((tick) => [
    h("path.grid", { d: `M${left} ${y(tick)}H${right}` }),
    h("text.tick.end", { x: left - 6, y: y(tick) + 4 }, String(tick).replace("-", "−")),
  ]);
  const upright = ticksOf(x, 70).map((tick) => [
    h("path.grid", { d: `M${x(tick)} ${top}V${bottom}` }),
    xTitle && h("text.tick.middle", { x: x(tick), y: bottom + 15 }, xText(tick)),
  ]);
  return h(
    "g",
    across,
    upright,
    h("path.axis", { d: `M${left} ${top}V${bottom}H${right}` }),
    h("text.title.middle", { transform: `translate(${left - 40} ${(top + bottom) / 2}) rotate(-90)` }, yTitle),
    xTitle && h("text.title.middle", { x: (left + right) / 2, y: bottom + 32 }, xTitle),
  );
}

function tenths(pixels) {
  return Math.round(10 * pixels) / 10;
}

/** The path through some points. A null leaves a gap. */
export function pathOf(xs, ys, x, y) {
  let path = "";
  let isDown = false;
  xs.forEach((each, index) => {
    const isThere = typeof ys[index] === "number";
    if (isThere) path += `${isDown ? "L" : "M"}${tenths(x(each))} ${tenths(y(ys[index]))}`;
    isDown = isThere;
  });
  return path;
}

export function curve(className, xs, ys, x, y) {
  return h("path.curve", { class: className, d: pathOf(xs, ys, x, y) });
}

/** What is drawn inside a plot, cut off at its edges. */
export function clipped(x, y, ...children) {
  const box = { x: x(x.low), y: y(y.high), width: x(x.high) - x(x.low), height: y(y.low) - y(y.high) };
  return h("svg", { ...box, viewBox: Object.values(box).join(" ") }, children);
}

export function interpolate(xs, ys, at) {
  const after = xs.findIndex((each) => each >= at);
  if (after <= 0) return after === 0 ? ys[0] : ys.at(-1);
  return ys[after - 1] + ((ys[after] - ys[after - 1]) * (at - xs[after - 1])) / (xs[after] - xs[after - 1]);
}

/** An element's own symbol, which is the one that the report draws, about the origin. */
export function symbolOf(type, size) {
  const { outlines = [], strokes = [], holds_water: holdsWater } = type?.symbol ?? {};
  const points = (corners) => corners.map(([x, y]) => `${tenths(x * size)},${tenths(-y * size)}`).join(" ");
  return h(
    "g.symbol",
    { class: holdsWater && "water" },
    outlines.map((corners) => h("polygon", { points: points(corners) })),
    strokes.map((corners) => h("polyline", { points: points(corners) })),
  );
}

export function icon(type) {
  return h("svg.icon", { viewBox: "-9 -9 18 18", "aria-hidden": "true" }, symbolOf(type, 7));
}

export function legend(entries) {
  const key = (className) => h("svg", { width: 22, height: 8 }, h("path.curve", { class: className, d: "M0 4H22" }));
  const items = entries.filter(Boolean).map(([className, text]) => h("span", key(className), text));
  return h(".legend", items);
}

/** A small plot that scales with its place. Each series is [class, xs, ys], and a `point` is marked. */
export function smallPlot(series, yTitle, xTitle, point, [width, height] = [330, 190]) {
  const [xs, ys] = [series.map((each) => each[1]), series.map((each) => each[2])];
  const x = scaleOf(rangeOf(xs, 0), [52, width - 16]);
  const y = scaleOf(rangeOf(ys), [height - 38, 8]);
  return h(
    "svg.small-plot",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${yTitle} against ${xTitle}` },
    axes(x, y, yTitle, xTitle),
    series.map(([className, xs, ys]) => curve(className, xs, ys, x, y)),
    point && h("circle.duty", { cx: x(point[0]), cy: y(point[1]), r: 4.5 }),
  );
}
