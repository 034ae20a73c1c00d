// What the page knows of the server, and the only ways in which it asks for a change.

const POLL_MS = 700;
const QUIET_MS_BEFORE_CHECK = 2500;
export const COMPILING = "The solver is being compiled. This happens once, and takes about a minute.";

/** @type {Record<string, any>} */
export const state = {
  vocabulary: null,
  case: null,
  results: null,
  job: null,
  screen: "start",
  dialog: null,
  message: null,
  isOffline: false,
  checksByItself: true,
  isTrying: false,
  editsUnderWay: 0,
};

let draw = () => {};
let isDrawDue = false;

export function onRender(callback) {
  draw = callback;
}

/** Draw the page again, once the code that is running has ended. */
export function render() {
  if (isDrawDue) return;
  isDrawDue = true;
  queueMicrotask(() => {
    isDrawDue = false;
    draw();
  });
}

export function assign(target, changes) {
  Object.assign(target, changes);
  render();
}

/** The server refused a request. Each of `errors` has a `path` and a `message`. */
export class Refusal extends Error {
  constructor(answer) {
    super(answer.errors.map(errorText).join("\n"));
    this.errors = answer.errors;
    this.shared = answer.shared;
  }
}

export function errorText(error) {
  const file = error.path.length ? "" : error.file?.split(/[\\/]/).pop();
  const isName = (index) => index === 1 && error.path[0] in (state.vocabulary?.types ?? {});
  const place = error.path.map((key, index) => (isName(index) ? key : String(key).replaceAll("_", " ")));
  return [file, place.join(" › "), withoutSyntax(error.message)].filter(Boolean).join(": ");
}

/** Advice on a table's keys, as it applies to the fields of a form. */
export function withoutSyntax(text) {
  const inWords = (_, key, setting) => `${key} (${setting.replace(/[{}]/g, "")}) under How to read the file`;
  return text.replace(/\{file: \.\.\., (\w+): (\{[^}]*\}|[^}]*)\}/g, inWords);
}

export function errorsOf(error) {
  return error instanceof Refusal ? error.errors : [{ path: [], message: String(error.message) }];
}

/** @param {string} name @param {any} [body] @returns {Promise<any>} */
export async function ask(name, body = {}) {
  const response = await fetch(`api/${name}`, {
    method: "POST",
    body: body instanceof Blob ? body : JSON.stringify(body),
  });
  const answer = await response.json();
  if (!response.ok) throw new Refusal(answer);
  return answer;
}

/** Copy a file to the folder of the open study, or of a new one. Returns the name that it has there. */
export function upload(file, isForNewStudy) {
  const limit = state.vocabulary.upload_limit;
  if (file.size > limit) throw new Error(`${file.name} is larger than ${limit / 1e6} MB, which is the limit.`);
  return ask(`upload?${new URLSearchParams({ name: file.name, new: isForNewStudy ? "1" : "" })}`, file);
}

export function tell(text, kind = "note") {
  const message = { text, kind };
  assign(state, { message });
  if (kind === "note") setTimeout(() => state.message === message && assign(state, { message: null }), 6000);
}

export function complain(error) {
  tell(error.message, "error");
}

export function unitOf(kind, system = state.case?.units ?? "SI") {
  return state.vocabulary.units[system][kind];
}

export function valueAt(data, path) {
  return path.reduce((inner, key) => (isObject(inner) && Object.hasOwn(inner, key) ? inner[key] : undefined), data);
}

export function isObject(value) {
  return typeof value === "object" && value !== null;
}

export function isMapping(value) {
  return isObject(value) && !Array.isArray(value);
}

export function entriesOf(path) {
  const found = valueAt(state.case?.data, path);
  return isMapping(found) ? Object.entries(found) : [];
}

export function startsWith(path, start) {
  return start.every((key, index) => String(path[index]) === String(key));
}

/** Whether the case, or a draft, has an input error at a path or within it. */
export function hasErrorAt(subject, path) {
  return subject.errors.some((error) => startsWith(error.path, path));
}

/** What the vocabulary says of an element's type. */
export function typeOf(section, keys) {
  const word = String(keys?.type ?? "").toLowerCase();
  const types = state.vocabulary.types[section];
  return types[word.replace(/[ -]/g, "_")] ?? types[""];
}

/** The same, but a junction that draws water is shown as a hydrant. */
export function shownType(section, keys) {
  const type = typeOf(section, keys);
  return type?.role === "JUNCTION" && keys?.demand ? state.vocabulary.junctions.hydrant : type;
}

/** @type {Promise<any>} */
let queue = Promise.resolve();

/** Edits and refreshes take turns, so that each edit is meant for the revision that is on the screen. */
function inTurn(work) {
  const done = queue.then(work);
  queue = done.catch(() => {});
  return done;
}

/** Ask for an edit of the case file. It throws a Refusal if nothing was written. */
export function edit(action, body = {}) {
  assign(state, { editsUnderWay: state.editsUnderWay + 1 });
  return inTurn(async () => {
    const { study, revision } = state.case;
    takeUp(await ask("edit", { ...body, action, study, revision }));
    if (state.message?.kind === "error") state.message = null;
  }).finally(() => {
    assign(state, { editsUnderWay: state.editsUnderWay - 1 });
    refresh();
  });
}

let changedAt = 0;
let checkedRevision = "";
let seenResults = "";

function takeUp(described) {
  if (described.revision !== state.case?.revision || described.study !== state.case?.study) changedAt = Date.now();
  if (described.study !== state.case?.study) Object.assign(state, { results: null, screen: "section", dialog: null });
  assign(state, { case: described });
}

/** Whether the results on the screen were worked out for the revision on the screen. */
export function areResultsCurrent() {
  return (
    Boolean(state.results) && state.results.revision === state.case.revision && !state.editsUnderWay && !state.isTrying
  );
}

export function refresh() {
  return inTurn(async () => {
    if (state.editsUnderWay) return; // It is asked for again after the last of them.
    const status = await ask("status");
    state.isOffline = false;
    if (!status) return;
    if (status.study !== state.case?.study || status.revision !== state.case.revision) {
      if (status.study === state.case?.study) tell("The case was changed by another program, and has been read again.");
      takeUp(await ask("case"));
    }
    const { job } = status;
    const key = [status.study, state.case.revision, status.results, job.number, job.is_running].join();
    if (key !== seenResults) {
      state.results = { ...(await ask("results")), revision: state.case.revision, number: status.results };
      seenResults = key;
      if (job.error && job.kind !== "design" && !(state.job?.number === job.number && state.job.error)) {
        tell(job.error, "error");
      }
    }
    state.job = job;
  })
    .catch((error) => {
      if (error instanceof Refusal) complain(error);
      else state.isOffline = true;
    })
    .finally(render);
}

export async function startJob(kind, body = {}) {
  await inTurn(async () => {
    checkedRevision = `${state.case.study} ${state.case.revision}`;
    await ask("start", { kind, ...body });
  });
  await refresh();
}

export function stopJob() {
  return ask("stop").then(refresh, complain);
}

export function isRunning(kind) {
  return Boolean(state.job?.is_running && state.job.kind === kind);
}

/** A drag needs the processor, and will outdate the check anyway. */
export function pauseCheck() {
  changedAt = Date.now();
  if (!isRunning("check") || !state.checksByItself || !checkedRevision) return;
  checkedRevision = "";
  ask("stop").catch(complain);
}

function isCheckDue() {
  const isQuiet = Date.now() - changedAt > QUIET_MS_BEFORE_CHECK && !state.isTrying && !state.dialog;
  const isFree = !state.job?.is_running || isRunning("check");
  if (!(state.checksByItself && isQuiet && isFree && state.case && areResultsCurrent())) return false;
  const isNew = checkedRevision !== `${state.case.study} ${state.case.revision}`;
  return isNew && !state.case.errors.length && state.results.rows.some((row) => !row.is_current);
}

export async function keepPolling() {
  if (!state.isTrying) await refresh();
  if (isCheckDue()) await startJob("check").catch(complain);
  setTimeout(keepPolling, POLL_MS);
}

/**
 * A request of which only the latest matters. One is under way at a time, and those between are never sent.
 * The function that is returned sends a body, unless its `stamp` and it are the same as the last time.
 */
export function latestOnly(name, receive) {
  /** @type {any} */
  let waiting = null;
  let isBusy = false;
  let last = "";
  return async (body, stamp = /** @type {any} */ (null)) => {
    const key = JSON.stringify([body, stamp]);
    if (key === last) return;
    last = key;
    waiting = { body, stamp };
    if (isBusy) return;
    isBusy = true;
    while (waiting) {
      const sent = waiting;
      waiting = null;
      const answer = await ask(name, sent.body).catch((error) => ({ errors: errorsOf(error) }));
      if (answer.is_waiting || answer.is_dropped) last = "";
      if (!answer.is_dropped) receive(answer, sent.body, sent.stamp);
      if (answer.is_waiting) await new Promise((resume) => setTimeout(resume, POLL_MS));
      render();
    }
    isBusy = false;
  };
}

/** The status of a row of the grid of load cases. An edit outdates it before the server has said so. */
export function statusOf(row) {
  if (row.is_current && areResultsCurrent()) return row.status;
  if (!row.is_current && (isRunning("check") || isRunning("report"))) return "running";
  return row.status === "not_run" ? "not_run" : "outdated";
}
