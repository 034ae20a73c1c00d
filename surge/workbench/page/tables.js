// A field that holds a table: a file that is chosen or dropped, rows pasted from Excel, or rows written by hand.

import { fromField, toField } from "./quantities.js";
import { complain, isMapping, upload } from "./store.js";
import { button, h } from "./view.js";

const MOST_ROWS_SHOWN = 30;

export function isFile(value) {
  if (isMapping(value)) return "file" in value;
  return typeof value === "string" && /\.(csv|tsv|txt|dat|tab|prn|xls[xmb]?|ods)\s*$/i.test(value);
}

export function fileChooser(label, take, props = {}) {
  const onchange = (event) => {
    const [file] = event.target.files;
    if (file) take(file);
    event.target.value = "";
  };
  return h("label.button", label, h("input.unseen", { type: "file", onchange, ...props }));
}

export function tableControl(subject, field, shape, path, memory) {
  const [draft, setDraft] = memory;
  const value = subject.get(path);
  const { columns } = shape;
  const unitOf = (column) => column.units[subject.units];
  const set = (own) => subject.apply([{ path, value: own }]);

  const takeFile = async (file) => {
    try {
      const name = await upload(file, subject.isNewStudy);
      setDraft(undefined);
      await set(name);
      await subject.onFile?.(path, name);
    } catch (error) {
      complain(error);
    }
  };

  // The case takes the rows once none is half written. Until then they are a draft.
  const takeRows = (texts) => {
    const rows = texts.filter((row) => row.some((text) => text?.trim()));
    const width = Math.max(2, ...rows.map((row) => row.findLastIndex((text) => text?.trim()) + 1));
    const cellsOf = (row) => columns.slice(0, width).map((each, at) => fromField(row[at] ?? "", each, subject.units));
    const cells = rows.map(cellsOf);
    setDraft({ texts, over: JSON.stringify(value) });
    if (!cells.flat().includes(undefined)) set(cells.length ? cells : undefined);
  };

  // Headings, or many rows, are saved as a file. The table reader then finds the columns and their units.
  const onpaste = (event) => {
    const text = event.clipboardData.getData("text/plain");
    if (!/[\t\n]/.test(text.trim())) return;
    event.preventDefault();
    const rows = text
      .trim()
      .split(/\r?\n/)
      .map((line) => line.split("\t"));
    const isPlain = rows.every((row) => row.length > 1 && row.length <= columns.length && /^\s*[-+.\d]/.test(row[0]));
    if (isPlain && rows.length <= MOST_ROWS_SHOWN) return takeRows(rows);
    const headings = columns.slice(0, rows[0].length).map((each) => `${each.label} (${unitOf(each) || "-"})`);
    takeFile(new File([isPlain ? `${headings.join("\t")}\n${text}` : text], `pasted_${field.key}.tsv`));
  };
  const ondrop = (event) => {
    event.preventDefault();
    if (event.dataTransfer.files[0]) takeFile(event.dataTransfer.files[0]);
  };

  const stored = Array.isArray(value) ? value.filter(Array.isArray) : null;
  const isShort = stored && stored.length <= MOST_ROWS_SHOWN && stored.every((row) => row.length <= columns.length);
  let texts = isShort ? stored.map((row) => row.map((cell, at) => toField(cell, columns[at], subject.units))) : null;
  if (draft && draft.over === JSON.stringify(value)) texts = draft.texts;

  let summary = h("span.hint", "Drop a file here, or click here and paste");
  if (isFile(value)) summary = h("b", isMapping(value) ? [value.file, value.sheet].filter(Boolean).join(", ") : value);
  else if (stored) summary = h("span", `${stored.length} rows`);
  const isEmpty = !isFile(value) && !stored;
  return h(
    ".table-field",
    { tabindex: 0, role: "group", "aria-label": field.label, onpaste, ondrop, class: isEmpty && "empty" },
    texts && gridOf(texts, columns, unitOf, takeRows),
    h(
      ".row",
      summary,
      isEmpty && !texts && button("Enter rows", () => setDraft({ texts: [], over: JSON.stringify(value) })),
      fileChooser("Choose file", takeFile, { id: field.id }),
      !isEmpty && !field.required && button("Clear", () => set(undefined)),
    ),
  );
}

function gridOf(texts, columns, unitOf, takeRows) {
  const rows = [...texts, [], []];
  const cell = (row, index, at) => {
    const onchange = (event) => {
      const own = columns.map((_, other) => (other === at ? event.target.value : (row[other] ?? "")));
      const changed = rows.with(index, own);
      takeRows(changed.slice(0, changed.findLastIndex((each) => each.some(Boolean)) + 1));
    };
    const label = `${columns[at].label}, row ${index + 1}`;
    return h("td", h("input", { type: "text", value: row[at] ?? "", onchange, "aria-label": label }));
  };
  const headings = columns.map((each) => h("th", each.label, unitOf(each) && ` (${unitOf(each)})`));
  const body = rows.map((row, index) =>
    h(
      "tr",
      columns.map((_, at) => cell(row, index, at)),
    ),
  );
  return h("table.cells", h("thead", h("tr", headings)), h("tbody", body));
}
