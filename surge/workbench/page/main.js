// The frame of the page: the tabs, undo, the work in progress and the verdict.

import { dialogView } from "./dialogs.js";
import { loadCases, loadCasesScreen, studyStatus } from "./load_cases.js";
import { reportScreen } from "./report.js";
import { sectionScreen } from "./section.js";
import { section } from "./section_state.js";
import { startScreen } from "./start.js";
import {
  areResultsCurrent,
  ask,
  assign,
  complain,
  edit,
  errorText,
  keepPolling,
  onRender,
  refresh,
  startJob,
  state,
  stopJob,
} from "./store.js";
import { goTo, hasUnsavedText, textScreen } from "./text.js";
import { button, closeButton, h, link, patch, statusTag } from "./view.js";

const SCREENS = {
  start: ["Start", startScreen],
  section: ["Section", sectionScreen],
  load_cases: ["Load cases", loadCasesScreen],
  report: ["Report", reportScreen],
  text: ["Text", textScreen],
};

function step(action) {
  if (state.case?.[`can_${action}`]) edit(action).catch(complain);
}

function header() {
  const tabs = Object.entries(SCREENS).map(([screen, [label]]) =>
    button(screen === "text" && hasUnsavedText() ? `${label} (not saved)` : label, () => assign(state, { screen }), {
      "aria-current": state.screen === screen && "page",
      disabled: screen !== "start" && !state.case,
    }),
  );
  const { job } = state;
  const progress = job?.is_running && [
    h("span.stage", job.stage),
    h("progress", { key: job.fraction > 0, value: job.fraction || undefined, "aria-label": job.stage }),
    button("Stop", stopJob),
  ];
  const isChecked = areResultsCurrent() && Boolean(state.results.study);
  const check = () => startJob("check").catch(complain);
  const tools = state.case && [
    h("span.file", { title: state.case.file }, String(state.case.data?.title ?? state.case.file)),
    button("Undo", () => step("undo"), { disabled: !state.case.can_undo, title: "Ctrl+Z" }),
    button("Redo", () => step("redo"), { disabled: !state.case.can_redo, title: "Ctrl+Y" }),
    h("span.work", progress || button("Check all", check, { disabled: state.case.errors.length > 0 || isChecked })),
    button(["Study ", statusTag(studyStatus())], () => assign(state, { screen: "load_cases" }), { class: "study" }),
  ];
  const brand = h("span.brand", h("img", { src: "icon.svg", alt: "" }), "surge");
  return h("header.top", brand, h("nav", { "aria-label": "Screens" }, tabs), tools);
}

/** Go to the form that has the key of an error, or else to its line in the text. */
function show(error) {
  const [home, name] = error.path;
  const { types, sections } = state.vocabulary;
  if (!state.case.data) state.screen = "text";
  else if (["limits", "checks", "events", "conditions", "scenarios"].includes(home)) {
    state.screen = "load_cases";
    loadCases.selected = sections[home] ? [home] : [home, name];
  } else if (home === "report") state.screen = "report";
  else if ((types[home] && name !== undefined) || sections[home]) {
    state.screen = "section";
    section.selected = sections[home] ? [home] : [home, name];
  } else state.screen = "text";
  assign(state, {});
  if (state.screen === "text") setTimeout(() => goTo(error));
}

/** It is below the screen, so that nothing moves under the mouse when an error appears. */
function statusBar() {
  if (state.isOffline) {
    return h(
      ".bar",
      { role: "alert" },
      "surge is not running any more. Your edits are saved. Start it again to go on.",
    );
  }
  const errors = ["start", "text"].includes(state.screen) ? [] : state.case.errors;
  const count = h("b", errors.length > 1 ? `${errors.length} input errors` : "Input error");
  const links = errors.slice(0, 3).map((error) => link(errorText(error), () => show(error)));
  return errors.length > 0 && h(".bar", { role: "alert" }, count, h("div", links));
}

function messageView() {
  const close = closeButton(() => assign(state, { message: null }));
  return (
    state.message && h(".message", { class: state.message.kind, role: "alert" }, h("span", state.message.text), close)
  );
}

function draw() {
  document.title = state.case?.data?.title ? `${state.case.data.title} – surge` : "surge";
  const page = h("div", header(), SCREENS[state.screen][1](), statusBar(), messageView(), dialogView());
  patch(/** @type {Element} */ (document.getElementById("app")), page.children);
}

addEventListener("keydown", (event) => {
  const { target } = event;
  const isWriting =
    target instanceof HTMLTextAreaElement || (target instanceof HTMLInputElement && target.type === "text");
  const action = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
  if (!action || !(event.ctrlKey || event.metaKey) || isWriting || state.dialog) return;
  event.preventDefault();
  step(action);
});
// A file that is dropped beside a table would otherwise take the place of the page.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
addEventListener("beforeunload", (event) => hasUnsavedText() && event.preventDefault());

state.vocabulary = await ask("vocabulary");
await refresh();
onRender(draw);
draw();
keepPolling();
