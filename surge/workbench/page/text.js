// The case file as text, with its errors in place. It is for those who want it: no step of a study needs it.

import { assign, complain, edit, errorText, latestOnly, state } from "./store.js";
import { button, h, link } from "./view.js";

const MOST_LINES_NUMBERED = 5000;

/** `text` is null while nothing has been written over the file's own, which was `base` when writing began. */
const draft = { text: /** @type {string | null} */ (null), base: "", errors: [], study: 0 };
const askErrors = latestOnly("errors_in", (answer) => {
  draft.errors = answer.errors ?? answer;
});

export function hasUnsavedText() {
  return draft.text !== null && draft.study === state.case?.study;
}

/** Put the cursor at the line and the column of an error. */
export function goTo(error) {
  const area = document.querySelector("textarea");
  if (!area || !error.line) return;
  const before = area.value.split("\n").slice(0, error.line - 1);
  const index = before.join("\n").length + Math.min(before.length, 1) + (error.column ?? 1) - 1;
  area.focus();
  area.setSelectionRange(index, index);
  document.querySelector(".line.wrong")?.scrollIntoView({ block: "center" });
}

export function textScreen() {
  const isEdited = hasUnsavedText();
  const text = isEdited ? String(draft.text) : state.case.text;
  const isOvertaken = isEdited && draft.base !== state.case.text;
  if (isEdited) askErrors({ text });
  const errors = isEdited ? draft.errors : state.case.errors;
  const own = errors.filter((error) => error.file === state.case.file);

  const discard = () => assign(draft, { text: null });
  const save = () => {
    if (isEdited && !isOvertaken) edit("replace_text", { text }).then(discard, complain);
  };
  const oninput = (event) => {
    if (!isEdited) Object.assign(draft, { base: state.case.text, study: state.case.study, errors: state.case.errors });
    assign(draft, { text: event.target.value === draft.base ? null : event.target.value });
  };
  const onkeydown = (event) => {
    if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    save();
  };
  const all = text.split("\n");
  const lines = all.slice(0, MOST_LINES_NUMBERED).map((line, index) => {
    const error = own.find((each) => each.line === index + 1);
    if (!error) return h(".line", line);
    const at = (error.column ?? 1) - 1;
    const end = at + (line.slice(at).match(/^[^:,\]}]+/)?.[0].length ?? 1);
    return h(".line.wrong", line.slice(0, at), h("mark", line.slice(at, end)), line.slice(end), h("em", error.message));
  });
  const rest = all.length > MOST_LINES_NUMBERED && h(".rest", `${all.slice(MOST_LINES_NUMBERED).join("\n")}\n`);
  const listed = errors.map((error) => {
    const where = own.includes(error) && error.line ? `Line ${error.line}, column ${error.column}: ` : "";
    return link(where + errorText(error), () => goTo(error));
  });
  const standing = isOvertaken
    ? "The file has changed since you began, so your text cannot be saved over it. Copy what you need, and discard it."
    : state.case.file;
  const toolbar = [
    h("span.grow", { class: isOvertaken ? "problem" : "hint" }, standing),
    button("Discard", discard, { disabled: !isEdited }),
    button("Save", save, { class: "primary", disabled: !isEdited || isOvertaken }),
  ];
  const area = { value: text, oninput, onkeydown, wrap: "off", spellcheck: "false", "aria-label": "The case file" };
  const editor = h(".editor", h(".sheet", h(".lines", { "aria-hidden": "true" }, lines, rest), h("textarea", area)));
  return h("main.text", h(".centre", h(".toolbar", toolbar), editor, listed.length > 0 && h(".text-errors", listed)));
}
