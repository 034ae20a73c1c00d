// Where the symbols and names go in the strip above the long section, so that none overlap.

import { isMovable } from "./section_state.js";
import { state, typeOf } from "./store.js";

const LETTER_WIDTH = 6.3;
const SYMBOL_WIDTH = 24;
const LABEL_STYLES = [
  { letters: 20, rows: 1 },
  { letters: 12, rows: 2 },
  { letters: 7, rows: 2 },
];

/** A hydrant or a tee is only a junction, but is drawn as what it is for. */
export function markType(mark) {
  return state.vocabulary.junctions[mark.use] ?? typeOf(mark.section, mark);
}

/** The marks that get a symbol. In a network, hydrants and tees give way first, and then parallel pumps and valves. */
function withRoom(marks, width) {
  const most = width / (1.5 * SYMBOL_WIDTH);
  let kept = marks.filter((mark) => markType(mark).role !== "JUNCTION");
  if (kept.length > most) kept = kept.filter((mark) => !mark.use);
  const firstAlike = (mark) => kept.find((other) => other.x === mark.x && other.type === mark.type);
  return kept.length > most ? kept.filter((mark) => isMovable(mark) || firstAlike(mark) === mark) : kept;
}

/** By mark, its centre, row and label. Names that do not fit in one row take two, and then they are cut short. */
export function stripLayout(marks, x, left, right) {
  const rank = (mark) => {
    if (mark.section === "nodes") return x(mark.x) < (left + right) / 2 ? 0 : 3;
    return mark.section === "links" ? 1 : 2;
  };
  const ordered = withRoom(marks, right - left).sort((one, other) => one.x - other.x || rank(one) - rank(other));
  const widthOf = (mark, { letters, rows }) => {
    if (!letters) return Math.min(SYMBOL_WIDTH, (right - left) / ordered.length);
    const text = Math.min(mark.name.length, letters) * LETTER_WIDTH + 14;
    return Math.max(SYMBOL_WIDTH, text / rows + 12 * (rows - 1));
  };
  const fits = (style) => ordered.reduce((sum, mark) => sum + widthOf(mark, style), 0) <= right - left;
  const style = LABEL_STYLES.find(fits) ?? { letters: 0, rows: 1 };
  const wanted = ordered.map((mark) => x(mark.x));
  const widths = ordered.map((mark) => widthOf(mark, style));
  const centres = spread(wanted, widths, left, right);
  const cut = (name) => (name.length > style.letters ? `${name.slice(0, style.letters - 1)}…` : name);
  const placed = (mark, at) => ({
    centre: centres[at],
    row: at % style.rows,
    label: style.letters ? cut(mark.name) : "",
  });
  return new Map(ordered.map((mark, at) => [mark, placed(mark, at)]));
}

/** Centres for boxes of these widths, each as near as it can be to where it is wanted, with no two overlapping. */
function spread(wanted, widths, left, right) {
  const groups = [];
  wanted.forEach((centre, index) => {
    let group = { count: 1, width: widths[index], sum: centre - widths[index] / 2, start: 0 };
    for (;;) {
      group.start = Math.max(left, Math.min(group.sum / group.count, right - group.width));
      const before = groups.at(-1);
      if (!before || before.start + before.width <= group.start) break;
      groups.pop();
      const sum = before.sum + group.sum - group.count * before.width;
      group = { count: before.count + group.count, width: before.width + group.width, sum, start: 0 };
    }
    groups.push(group);
  });
  const centres = [];
  for (const group of groups) {
    let edge = group.start;
    for (let member = 0; member < group.count; member += 1) {
      const width = widths[centres.length];
      centres.push(edge + width / 2);
      edge += width;
    }
  }
  return centres;
}
