// Dialogs, and the two kinds of thing that a form can edit: the case itself, or a draft of answers.

import {
  assign,
  complain,
  edit,
  errorsOf,
  errorText,
  isObject,
  Refusal,
  render,
  startsWith,
  state,
  valueAt,
} from "./store.js";
import { button, h } from "./view.js";

/**
 * What a form edits. `apply` takes changes as {path, value}, and one with no value removes its key.
 * `memory` holds what is only a matter of the view, such as which groups are open.
 * @typedef {{
 *   id: string, units: string, errors: any[], assumed: Record<string, string>, memory: Map<string, any>,
 *   get: (path: any[]) => any, apply: (changes: any[]) => any,
 *   options?: Record<string, any[]>, isNewStudy?: boolean, onFile?: (path: any[], name: string) => any, values?: any
 * }} Subject
 */

let opened = 0;
const memory = new Map();
/** Changes that have been sent. A form shows them already, so that it keeps up with quick hands. */
const unanswered = new Set();

/** Show a dialog, whose `content` is described afresh at each drawing. It ends in a `footer`. */
export function openDialog(title, content, className = "") {
  opened += 1;
  assign(state, { dialog: { title, content, className, key: opened } });
}

export function closeDialog() {
  assign(state, { dialog: null });
}

export function footer(...buttons) {
  return h("footer", button("Cancel", closeDialog), buttons);
}

export function dialogView() {
  if (!state.dialog) return null;
  const { title, content, className, key } = state.dialog;
  const mounted = (element) => queueMicrotask(() => element.showModal());
  const props = { key, class: className, mounted, oncancel: closeDialog, "aria-label": title };
  return h("dialog", props, h("h2", title), content());
}

/** The case as the subject of a form. @returns {Subject} */
export function caseSubject() {
  const { units, errors, assumed } = state.case;
  const data = unanswered.size ? structuredClone(state.case.data) : state.case.data;
  for (const changes of unanswered) applyTo(data, changes);
  return { id: "case", units, errors, assumed, memory, get: (path) => valueAt(data, path), apply: setValues };
}

export async function setValues(changes) {
  unanswered.add(changes);
  try {
    await edit("set_values", { changes });
  } catch (error) {
    if (error instanceof Refusal && error.shared) askAboutCopies(changes, error.shared);
    else complain(error);
  }
  unanswered.delete(changes);
  render();
}

function applyTo(data, changes) {
  for (const { path, value } of changes) {
    let holder = data;
    for (const key of path.slice(0, -1)) {
      if (!Object.hasOwn(holder, key) || !isObject(holder[key])) holder[key] = {};
      holder = holder[key];
    }
    if (value === undefined) delete holder[path.at(-1)];
    else holder[path.at(-1)] = structuredClone(value);
  }
}

function askAboutCopies(changes, places) {
  const names = [...new Set(places.map((place) => place[1]))];
  const answer = (shared) => () => {
    closeDialog();
    edit("set_values", { changes, shared }).catch(complain);
  };
  openDialog("This one, or all?", () => [
    h(".body", h("p", `The case gives this value once, for this and for ${names.join(", ")}.`)),
    footer(
      button(places.length > 1 ? `All ${places.length + 1}` : "Both", answer(true)),
      button("Only this one", answer(false), { class: "primary", autofocus: true }),
    ),
  ]);
}

/** Answers that are not in the case yet. @returns {Subject} */
export function draftSubject(values, extras = {}) {
  const apply = (changes) => {
    applyTo(values, changes);
    subject.errors = subject.errors.filter((error) => changes.every(({ path }) => !startsWith(error.path, path)));
    render();
  };
  const units = state.case?.units ?? "SI";
  const get = (path) => valueAt(values, path);
  /** @type {Subject} */
  const subject = { id: "draft", units, errors: [], assumed: {}, memory: new Map(), values, get, apply, ...extras };
  return subject;
}

/** A dialog with a form. `submit` gets the answers; if the server refuses them, the dialog stays, with the errors. */
export function openForm(title, subject, fields, submit, action = "Add") {
  let isBusy = false;
  const onsubmit = async (event) => {
    event.preventDefault();
    if (isBusy) return;
    isBusy = true;
    render();
    try {
      await submit(subject.values);
      closeDialog();
    } catch (error) {
      subject.errors = errorsOf(error);
    }
    isBusy = false;
    render();
  };
  const buttons = () => footer(h("button.primary", { disabled: isBusy }, action));
  openDialog(title, () => h("form", { onsubmit }, h(".body", fields(subject)), errorList(subject.errors), buttons()));
}

export function errorList(errors) {
  const items = errors.slice(0, 6).map((error) => h("li", errorText(error)));
  return items.length > 0 && h("ul.errors", { role: "alert" }, items);
}
