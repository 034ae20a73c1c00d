// A screen is described afresh after every change, and the page is patched to match. So the focus, the scroll position
// and half-written text survive. Text only ever becomes a text node: nothing here parses HTML.

const SVG = "http://www.w3.org/2000/svg";
const NOT_ATTRIBUTES = new Set(["key", "mounted", "value", "checked"]);
/** @type {WeakMap<Node, View>} */
const shown = new WeakMap();

/** The description of an element. */
class View {
  /** @param {string} tag @param {Record<string, any>} props @param {(View | string)[]} children */
  constructor(tag, props, children) {
    this.tag = tag;
    this.props = props;
    this.children = children;
  }
}

/**
 * An element, such as h("button.primary", {onclick}, "Run") or h("p", "Text"). Its `class` may be a list.
 * Classes and children that are null or false are left out.
 * @param {string} selector
 * @param {...any} content
 */
export function h(selector, ...content) {
  const props = content[0]?.constructor === Object ? { ...content.shift() } : {};
  const [tag, ...classes] = selector.split(".");
  props.class = classes.concat(props.class).filter(Boolean).join(" ") || null;
  if (tag === "main") props.key = props.class; // One screen is never patched into another.
  const children = content.flat(9).map((child) => (typeof child === "number" ? String(child) : child || ""));
  return new View(tag || "div", props, children);
}

/**
 * Make the children of an element match their description.
 * @param {Element} parent
 * @param {(View | string)[]} views
 */
export function patch(parent, views) {
  views.forEach((view, index) => {
    const old = parent.childNodes[index];
    if (shown.get(old) === view) return;
    const node = fits(old, view) ? old : created(view, parent);
    const isNew = node !== old;
    if (typeof view === "string") {
      if (node.nodeValue !== view) node.nodeValue = view;
    } else {
      update(/** @type {Element} */ (node), view);
    }
    if (isNew && old) old.replaceWith(node);
    else if (isNew) parent.append(node);
    if (isNew && typeof view !== "string") view.props.mounted?.(node);
  });
  while (parent.childNodes.length > views.length) parent.lastChild?.remove();
}

function fits(node, view) {
  if (!node || typeof view === "string") return node?.nodeType === Node.TEXT_NODE;
  const old = shown.get(node);
  return old?.tag === view.tag && old?.props.key === view.props.key && old?.props.type === view.props.type;
}

function created(view, parent) {
  if (typeof view === "string") return document.createTextNode(view);
  const isDrawing = view.tag === "svg" || parent.namespaceURI === SVG;
  return isDrawing ? document.createElementNS(SVG, view.tag) : document.createElement(view.tag);
}

function update(element, view) {
  const old = shown.get(element)?.props ?? {};
  shown.set(element, view);
  for (const name of Object.keys({ ...old, ...view.props })) {
    const value = view.props[name];
    if (value === old[name] || NOT_ATTRIBUTES.has(name)) continue;
    if (name.startsWith("on")) element[name] = value ?? null;
    else if (value === null || value === undefined || value === false) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : value);
  }
  patch(element, view.children);
  const { value, checked } = view.props;
  const isBeingWritten = element === document.activeElement && value === old.value && view.tag !== "select";
  if (value !== undefined && !isBeingWritten && element.value !== String(value)) element.value = value;
  if (checked !== undefined) element.checked = checked;
}

export function button(label, onclick, props = {}) {
  return h("button", { type: "button", onclick, ...props }, label);
}

export function link(label, onclick, props = {}) {
  return button(label, onclick, { class: "link", ...props });
}

/** A line of a list or a menu. */
export function item(label, onclick, classes = [], title = "") {
  return button(label, onclick, { class: ["item", ...classes], title: title || null });
}

/** A box whose text is taken when the user leaves it. */
export function textBox(label, value, take, props = {}) {
  const onchange = (event) => take(event.target.value.trim());
  return h("input", { type: "text", value, onchange, "aria-label": label, ...props });
}

/** A box for the name of something new. It is cleared once that is added. */
export function addByName(label, placeholder, add) {
  const onchange = (event) => {
    if (event.target.value.trim()) add(event.target.value.trim());
    event.target.value = "";
  };
  return h("input", { type: "text", onchange, placeholder, "aria-label": label });
}

export function closeButton(onclick, label = "Close") {
  return button("×", onclick, { class: "close", "aria-label": label });
}

export function heading(title, ...others) {
  return h("header", h("h2", title), others);
}

/** A paragraph of help. */
export function help(text) {
  return h("p.help", helpText(text));
}

/** `options` are values, or pairs of a value and its label. */
export function select(options, value, choose, props = {}) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  const onchange = (event) => choose(event.target.value);
  const children = pairs.map(([own, label]) => h("option", { value: own }, label));
  return h("select", { value: value ?? "", onchange, ...props }, children);
}

export function checkbox(label, checked, choose) {
  const onchange = (event) => choose(event.target.checked);
  return h("label.check", h("input", { type: "checkbox", checked, onchange }), label);
}

/** Help from the schema, in which `backticks` mark what is written as it stands. */
export function helpText(text) {
  return text.split("`").map((part, index) => (index % 2 ? h("code", part) : part));
}

export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** A key or a set word of the case file, as a label. */
export function worded(word) {
  return sentence(String(word).replaceAll("_", " "));
}

const STATUS_WORDS = { no_limits: "No limits", not_run: "Not run", outdated: "Out of date", error: "No result" };

export function statusTag(status) {
  return h("span.tag", { class: status }, STATUS_WORDS[status] ?? worded(status));
}

/** A list of notes that opens on a click. */
export function foldedList(title, items, props = {}) {
  const list = items.map((item) => h("li", helpText(item)));
  const summary = h("summary", `${title} (${items.length})`);
  return items.length > 0 && h("details.folded", props, summary, h("ul", list));
}
