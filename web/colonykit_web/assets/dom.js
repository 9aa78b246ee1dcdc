// Building the page. Every string becomes a text node, so no file name can turn into markup.

// Letters at the end of a long name that are always shown.
const KEPT_END = 14;

export const byId = (id) => document.getElementById(id);

// An attribute that is null or false is left out, and so is such a child.
export function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === null || value === undefined || value === false) continue;
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name === "style") node.style.cssText = value;
    else node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...present(children));
  return node;
}

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Children that are there already stay in place, and so keep the focus and a click that is under way.
export function replace(node, ...children) {
  const wanted = present(children);
  const kept = new Set(wanted);
  for (const child of [...node.childNodes]) if (!kept.has(child)) child.remove();
  wanted.forEach((child, index) => {
    const there = node.childNodes[index];
    if (!there) node.append(child);
    else if (there !== child) there.before(child);
  });
}

// A part of the page that is built again only when the facts that it shows have changed.
export function part(build, attributes = {}, tag = "div") {
  const node = html(tag, attributes);
  let shown = null;
  return (...facts) => {
    const now = JSON.stringify(facts);
    if (now !== shown) {
      shown = now;
      replace(node, build(...facts));
    }
    return node;
  };
}

export const button = (text, onclick, attributes = {}) =>
  html("button", { type: "button", onclick, ...attributes }, text);

export function select(choices, chosen, onchange, attributes = {}) {
  const options = choices.map(([value, text]) =>
    html("option", { value, selected: String(value) === String(chosen) }, text),
  );
  return html("select", { onchange: ({ target }) => onchange(target.value), ...attributes }, options);
}

export function table(header, rows, attributes = {}) {
  const line = (tag, cells) =>
    html(
      "tr",
      {},
      cells.map((cell) => html(tag, {}, cell)),
    );
  return html(
    "table",
    attributes,
    html("thead", {}, line("th", header)),
    html(
      "tbody",
      {},
      rows.map((row) => line("td", row)),
    ),
  );
}

// For an action after which something else lies under the pointer: the second of two clicks, or a held key, is not for that.
export const deliberate = (action) => (event) => event.detail > 1 || event.repeat || action(event);

// Where there is no room for a name, its middle goes, since its end often tells it from others.
export function longName(name) {
  const letters = [...name];
  const [start, end] = [letters.slice(0, -KEPT_END), letters.slice(-KEPT_END)].map((some) =>
    html("span", {}, some.join("")),
  );
  return html("span", { class: "long-name", title: name }, start, end);
}

export const hint = (...text) => html("p", { class: "hint" }, text);
export const notice = (text, kind = "") => html("div", { class: `notice ${kind}` }, text);
export const row = (...children) => html("div", { class: "row" }, children);
