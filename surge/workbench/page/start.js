// The Start screen: a new study, a case on disk, or an example.

import { closeDialog, footer, openDialog } from "./dialogs.js";
import { beginStudy, isBeginning, newStudyScreen } from "./new_study.js";
import { ask, assign, complain, refresh, state, tell } from "./store.js";
import { button, h, link } from "./view.js";

const KINDS = [
  [
    "pumped_main",
    "Pumped main",
    "Pumps lift water to a reservoir, or to hydrants. It may have branches.",
    "M6 50 40 44 62 30 92 34 134 12",
  ],
  [
    "sewage_main",
    "Sewage main",
    "A wet well and its rising main, over crests to a free outfall.",
    "M6 50 36 28 58 42 98 12 134 26",
  ],
  [
    "gravity_main",
    "Gravity main",
    "A reservoir feeds a main with a valve at its end.",
    "M6 10 42 30 70 26 100 46 134 50",
  ],
];

export function startScreen() {
  if (isBeginning()) return newStudyScreen(folderField);
  const cards = KINDS.map(([kind, title, text, d]) =>
    button(
      [
        h(
          "svg",
          { viewBox: "0 0 140 60", "aria-hidden": "true" },
          h("path.ground", { d: `${d}V60H6Z` }),
          h("path.wall", { d }),
        ),
        h("b", title),
        h("span", text),
      ],
      () => beginStudy(kind),
      { class: "card" },
    ),
  );
  const examples = state.vocabulary.examples.map(({ name, title }) =>
    button(title, () => open({ example: name, folder: state.vocabulary.folder }).catch(complain), { class: "item" }),
  );
  const shortcut = () => ask("shortcut").then((file) => tell(`The shortcut is ${file}`), complain);
  return h(
    "main.start",
    { key: "start" },
    h(
      ".page",
      h("h1", "Start a study"),
      h("p.lead", "You need the survey, the pump sheet, the water levels and the name of the pipe."),
      h(".cards", cards),
      h(
        ".columns",
        h(
          "section",
          h("h2", "Open"),
          h("p.help", "A study that you saved, or an EPANET model. Every edit is saved at once."),
          h(
            "p",
            button("Open a case or a model…", () => browse("Open", (path) => open({ path }))),
          ),
          h("h2", "Where new studies go"),
          h("p.help", "Each new study, and each copy of an example, gets its own folder here."),
          folderField(),
          h("p", link("Make a desktop shortcut to surge", shortcut)),
        ),
        h("section", h("h2", "Examples"), h(".examples", examples)),
      ),
    ),
  );
}

function folderField() {
  const set = (folder) => assign(state.vocabulary, { folder });
  const onchange = (event) => set(event.target.value);
  return h(
    ".pair",
    h("input", { type: "text", value: state.vocabulary.folder, onchange, "aria-label": "Folder for new studies" }),
    button("Browse…", () => browse("Choose a folder", null, set)),
  );
}

function open(what) {
  return ask("open", what).then(refresh);
}

/** A dialog that walks through folders, to pick a file or the folder itself. */
function browse(title, pickFile, pickFolder) {
  const shown = { listing: { path: state.vocabulary.folder, parent: "", folders: [], cases: [] }, error: "" };
  const fail = (error) => assign(shown, { error: error.message });
  const go = (path) => {
    if (pickFile && /\.(ya?ml|inp)"?\s*$/i.test(path)) return pickFile(path).catch(fail);
    return ask("folder", { path }).then((listing) => assign(shown, { listing, error: "" }), fail);
  };
  const entry = (className) => (each) => button(each.name, () => go(each.path), { class: `item ${className}` });
  const use = () => {
    pickFolder(shown.listing.path);
    closeDialog();
  };
  openDialog(title, () => [
    h(
      ".body",
      h(
        ".pair",
        h("input", {
          type: "text",
          value: shown.listing.path,
          onchange: (event) => go(event.target.value),
          "aria-label": "Path",
        }),
        button("Up", () => go(shown.listing.parent)),
      ),
      h("p.problem", shown.error),
      h(".listing", pickFile && shown.listing.cases.map(entry("file")), shown.listing.folders.map(entry("folder"))),
    ),
    footer(pickFolder && button("Use this folder", use, { class: "primary" })),
  ]);
  go(shown.listing.path);
}
