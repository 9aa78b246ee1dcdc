// The frame around the views: their tabs, their addresses and the keys.
//
// A view has a `node` and `show(argument)`, and may have `hide()`, `refresh(changed)`, `keys()`, and a `title` for its tab.
// A key is [its names, its label in the help, what it does, its action].

import { ask } from "./dialogs.js";
import { byId, html, replace } from "./dom.js";
import { facts, onChange } from "./experiment.js";
import { iconButton } from "./icons.js";

let views = {};
let everywhere = [];
let current = null;

export function start(allViews, keys = []) {
  views = allViews;
  const tabs = Object.entries(views).filter(([, view]) => view.title);
  const jumps = tabs.map(([name, view], index) => [
    [`${index + 1}`],
    `${index + 1}`,
    view.title,
    () => {
      location.hash = name;
    },
  ]);
  everywhere = [...jumps, ...keys, [["?"], "?", "This list", showKeys]];
  document.title = `${facts.title} · colonykit`;
  Object.assign(byId("title"), { textContent: facts.title, title: facts.path ?? "" });
  replace(
    byId("tabs"),
    tabs.map(([name, view]) => html("a", { href: `#${name}` }, view.title)),
  );
  if (facts.home) byId("actions").append(html("a", { class: "button", href: facts.home }, "Experiments"));
  byId("actions").append(iconButton("keys", "Keyboard shortcuts (?)", showKeys, { id: "keys" }));
  addEventListener("hashchange", route);
  addEventListener("keydown", press);
  onChange((changed) => current.refresh?.(changed));
  route();
}

function route() {
  const [wanted, argument = ""] = location.hash.slice(1).split("/");
  const name = Object.hasOwn(views, wanted) ? wanted : "plates";
  if (current !== views[name]) current?.hide?.();
  current = views[name];
  replace(byId("views"), current.node);
  for (const tab of byId("tabs").querySelectorAll("a"))
    tab.ariaCurrent = tab.hash === `#${current.title ? name : "plates"}` ? "page" : null;
  current.show(decoded(argument));
}

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function press(event) {
  const isCommand = event.ctrlKey || event.metaKey;
  const name = `${isCommand ? "ctrl+" : ""}${isCommand && event.shiftKey ? "shift+" : ""}${event.key?.toLowerCase()}`;
  const isTyping = event.target.matches("input:not([type=range], [type=checkbox]), select, textarea");
  const isTheControls = event.target.matches("input")
    ? /^(arrow| )/.test(name)
    : event.target.matches("button, a, summary") && /^(enter| )$/.test(name);
  if (event.defaultPrevented || event.altKey || isTyping || isTheControls || document.querySelector("dialog[open]"))
    return;
  const action = [...(current.keys?.() ?? []), ...everywhere].find(([names]) => names.includes(name))?.[3];
  if (!action) return;
  event.preventDefault();
  action(event);
}

function showKeys() {
  const list = (keys) =>
    html(
      "dl",
      { class: "keys" },
      keys.map(([, label, meaning]) => [html("dt", {}, html("kbd", {}, label)), html("dd", {}, meaning)]),
    );
  const own = current.keys?.() ?? [];
  ask("Keyboard shortcuts", [
    own.length > 0 && [html("h3", {}, "Here"), list(own)],
    html("h3", {}, "Everywhere"),
    list(everywhere),
  ]);
}
