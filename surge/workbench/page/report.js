// The Report screen: the title block and the engineer's own text, and the report itself in a sandboxed frame.

import { caseSubject } from "./dialogs.js";
import { fieldOf, fieldView, formView } from "./forms.js";
import { areResultsCurrent, ask, assign, complain, isRunning, startJob, state, upload } from "./store.js";
import { fileChooser } from "./tables.js";
import { button, foldedList, h, heading, select, statusTag } from "./view.js";

const TITLE_BLOCK = ["project", "author", "revision"];
const OWN_TEXT = ["scope", "criteria", "recommendations"];
const chosen = { study: 0, template: "", writtenWith: "", version: 0 };

export function reportScreen() {
  const { study } = state.case;
  if (chosen.study !== study) Object.assign(chosen, { study, template: "", writtenWith: "", version: 0 });
  const subject = caseSubject();
  const form = state.vocabulary.sections.report;
  const report = state.results?.report;
  const isWriting = isRunning("report");
  const exists = report?.pages.includes("report.html");
  const isCurrent =
    exists && report.is_current && areResultsCurrent() && !isWriting && chosen.template === chosen.writtenWith;
  if (state.job?.kind === "report" && !isWriting) chosen.version = state.job.number;

  const write = () => {
    chosen.writtenWith = chosen.template;
    startJob("report", { template: chosen.template }).catch(complain);
  };
  const addTemplate = async (file) => {
    const template = await upload(file, false);
    state.case.templates = (await ask("case")).templates;
    assign(chosen, { template });
  };
  const templates = [["", "surge's own"], ...state.case.templates.map((name) => [name, name])];
  const fields = state.case.data && [
    heading("Title block"),
    fieldView(subject, fieldOf("title", "Title", { kind: "text" }), []),
    formView(subject, form, ["report"], { only: TITLE_BLOCK }),
    h("h3", "Word template"),
    h(
      ".pair",
      select(templates, chosen.template, (template) => assign(chosen, { template }), { "aria-label": "Word template" }),
      fileChooser("Add your firm's", (file) => addTemplate(file).catch(complain), { accept: ".docx,.dotx" }),
    ),
    h("h3", "Your own text"),
    formView(subject, form, ["report"], { only: OWN_TEXT }),
    formView(subject, form, ["report"], { without: [...TITLE_BLOCK, ...OWN_TEXT] }),
  ];

  let standing = [statusTag("not_written"), h("span.text", "Unchecked load cases are run first.")];
  if (isWriting) standing = [statusTag("running"), h("span.text", `${state.job.stage}…`)];
  else if (isCurrent) standing = [h("span.text", { title: report.folder }, `Saved in ${report.folder}`)];
  else if (report?.folder || chosen.version)
    standing = [statusTag("outdated"), h("span.text", "The case has changed. Write the report again.")];
  const save = h("a.button.primary", { href: "report/report.docx", download: "report.docx" }, "Save for Word");
  const src = `report/report.html?${study}-${chosen.version}`;
  const frame = { key: src, src, sandbox: "allow-scripts", title: "The report", class: !isCurrent && "stale" };
  const awaited = isWriting ? "The report is being written." : "Fill in the title block, and press Write the report.";
  const toolbar = [
    h(".standing.grow", { role: "status" }, standing),
    button("Write the report", write, {
      class: !isCurrent && "primary",
      disabled: isWriting || state.case.errors.length > 0,
    }),
    isCurrent ? save : button("Save for Word", null, { disabled: true }),
  ];
  const notes = isCurrent && state.job.kind === "report" && foldedList("Notes on the files", state.job.notes);
  const page = exists && !isWriting ? h("iframe", frame) : h("p.empty", awaited);
  return h("main.report", h("aside.panel", fields), h(".centre", h(".toolbar", toolbar), notes, page));
}
