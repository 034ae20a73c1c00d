// Quantities between a field and the case file. The server reads them; this only supplies the unit of a bare number.

const BARE = /^[-+]?[\d.,]*\d\.?(e[-+]?\d+|\+\d+(\.\d+)?)?$/i;

/** What was written in a field, as the file is to hold it. A bare number gets the unit that the field shows. */
export function fromField(text, shape, system) {
  const written = text.trim();
  if (!written) return undefined;
  const number = /^-?\d+(\.\d+)?$/.test(written) ? Number(written) : null;
  if (shape.kind === "integer") return number ?? written;
  if (shape.kind !== "quantity" || !BARE.test(written)) return written;
  const unit = shape.units[system];
  const isFraction = unit === "%" && number !== null && number < 1;
  return unit && !isFraction ? `${written} ${unit}` : (number ?? written);
}

/** A value of the file, as a field shows it. A bare number in a file is in SI, and is shown in the field's unit. */
export function toField(value, shape, system) {
  if (value === undefined || value === null) return "";
  if (typeof value === "object") return JSON.stringify(value);
  if (shape.kind !== "quantity") return String(value);
  if (!BARE.test(String(value))) return inPrint(String(value));
  const size = shape.sizes[system];
  if (typeof value !== "number" || !size) return inPrint(`${value} ${shape.si}`.trim());
  return `${rounded(value / size, 6)} ${shape.units[system]}`.trim();
}

/** Units as they are printed. The server reads either spelling. */
function inPrint(text) {
  return text
    .replace(/deg ?([CF])\b/, "°$1")
    .replace(/\b(kg|lb)\*(?=m|ft)/g, "$1·")
    .replace(/(?<![A-Za-z])(mm|m|ft|in|s)\^?([23])\b/g, (_, unit, power) => unit + (power === "2" ? "²" : "³"));
}

export function rounded(number, figures) {
  return Number(number.toPrecision(figures));
}

/** A number for reading, with a true minus sign. */
export function figure(number, decimals) {
  const isZero = Math.abs(number) < 0.5 * 10 ** -decimals;
  return (isZero ? 0 : number).toFixed(decimals).replace("-", "−");
}

/** A chainage as drawings give it: 1250, or 12+50 in US units. */
export function chainageText(x, system) {
  const whole = Math.round(Math.abs(x));
  if (system !== "US") return String(Number(x.toFixed(1)));
  return `${x < 0 ? "-" : ""}${Math.floor(whole / 100)}+${String(whole % 100).padStart(2, "0")}`;
}
