// Questions that wait for an answer, and messages that pass.

import { button, byId, html } from "./dom.js";
import { sentence } from "./format.js";
import { iconButton } from "./icons.js";

const TOAST_MILLISECONDS = 6000;

// An error stays until it is closed.
export function toast(text, { isError = false, undo = null } = {}) {
  const node = html(
    "div",
    { class: isError ? "toast error" : "toast", role: isError ? "alert" : null },
    html("span", {}, text),
  );
  const takeBack = () => {
    node.remove();
    undo();
  };
  if (undo) node.append(button("Undo", takeBack));
  node.append(iconButton("close", "Close", () => node.remove()));
  byId("toasts").append(node);
  if (!isError) setTimeout(() => node.remove(), TOAST_MILLISECONDS);
}

export const showError = (error) => toast(sentence(error.message), { isError: true });

// Resolves to whether the person went ahead. Without a `verb`, there is only Close.
export async function ask(title, body, { verb = null, isDangerous = false } = {}) {
  return (await choose(title, body, verb ? [verb] : [], isDangerous)) !== null;
}

// Resolves to the index of the verb that was chosen, or to null. The last is the likely one.
export function choose(title, body, verbs, isDangerous = false) {
  return new Promise((resolve) => {
    const dialog = html("dialog", { "aria-label": title, onclose: () => answer(null) });
    const kinds = isDangerous ? "primary danger" : "primary";
    const buttons = [
      button(verbs.length ? "Cancel" : "Close", () => answer(null)),
      verbs.map((verb, index) =>
        index < verbs.length - 1 ? button(verb, () => answer(index)) : html("button", { class: kinds }, verb),
      ),
    ];

    // It does not wait for the close event, which the next key can overtake.
    function answer(index) {
      dialog.close();
      dialog.remove();
      resolve(index);
    }

    function submit(event) {
      event.preventDefault();
      answer(verbs.length - 1);
    }

    dialog.append(
      html("form", { onsubmit: submit }, html("h2", {}, title), body, html("div", { class: "row end" }, buttons)),
    );
    document.body.append(dialog);
    dialog.showModal();
  });
}
