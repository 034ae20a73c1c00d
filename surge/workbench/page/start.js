// The Start screen: a new study, a case on disk, or an example.

import { closeDialog, footer, openDialog } from "./dialogs.js";
import { beginStudy, isBeginning, newStudyScreen } from "./new_study.js";
import { ask, assign, complain, refresh, state, tell } from "./store.js";
import { button, h, help, item, link, textBox, worded } from "./view.js";

const KINDS = {
  pumped_main: "Pumps lift water to a reservoir, or to hydrants. It may have branches.",
  sewage_main: "A wet well and its rising main, over crests to a free outfall.",
  gravity_main: "A reservoir feeds a main with a valve at its end.",
};
const SKETCHES = {
  pumped_main: "M6 50 40 44 62 30 92 34 134 12",
  sewage_main: "M6 50 36 28 58 42 98 12 134 26",
  gravity_main: "M6 10 42 30 70 26 100 46 134 50",
};

export function startScreen() {
  if (isBeginning()) return newStudyScreen(folderField);
  const openExample = (example) => open({ example, folder: state.vocabulary.folder }).catch(complain);
  const examples = state.vocabulary.examples.map(({ name, title }) => item(title, () => openExample(name)));
  const pickCase = () => browse("Open", (path) => open({ path }));
  const shortcut = () => ask("shortcut").then((file) => tell(`The shortcut is ${file}`), complain);
  const files = [
    h("h2", "Open"),
    help("A study that you saved, or an EPANET model. Every edit is saved at once."),
    h("p", button("Open a case or a model…", pickCase)),
    h("h2", "Where new studies go"),
    help("Each new study, and each copy of an example, gets its own folder here."),
    folderField(),
    h("p", link("Make a desktop shortcut to surge", shortcut)),
  ];
  const page = [
    h("h1", "Start a study"),
    h("p.lead", "You need the survey, the pump sheet, the water levels and the name of the pipe."),
    h(".cards", Object.keys(KINDS).map(card)),
    h(".columns", h("section", files), h("section", h("h2", "Examples"), h(".examples", examples))),
  ];
  return h("main.start", h(".page", page));
}

function card(kind) {
  const paths = [h("path.ground", { d: `${SKETCHES[kind]}V60H6Z` }), h("path.wall", { d: SKETCHES[kind] })];
  const sketch = h("svg", { viewBox: "0 0 140 60", "aria-hidden": "true" }, paths);
  return button([sketch, h("b", worded(kind)), h("span", KINDS[kind])], () => beginStudy(kind), { class: "card" });
}

function folderField() {
  const set = (folder) => assign(state.vocabulary, { folder });
  const choose = () => browse("Choose a folder", null, set);
  return h(".pair", textBox("Folder for new studies", state.vocabulary.folder, set), button("Browse…", choose));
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
  const entry = (className) => (each) => item(each.name, () => go(each.path), [className]);
  const goUp = () => go(shown.listing.parent);
  const use = () => {
    pickFolder(shown.listing.path);
    closeDialog();
  };
  openDialog(title, () => [
    h(
      ".body",
      h(".pair", textBox("Path", shown.listing.path, go), button("Up", goUp)),
      h("p.problem", shown.error),
      h(".listing", pickFile && shown.listing.cases.map(entry("file")), shown.listing.folders.map(entry("folder"))),
    ),
    footer(pickFolder && button("Use this folder", use, { class: "primary" })),
  ]);
  go(shown.listing.path);
}
