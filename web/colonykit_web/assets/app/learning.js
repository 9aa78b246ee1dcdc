// A lab's own model: learning one from the checked plates, and choosing which counts.

import { showError, toast } from "../dialogs.js";
import { button, hint, html, notice, part, replace, row, table } from "../dom.js";
import { onChange, pieces, plates } from "../experiment.js";
import { plural, sentence, whole } from "../format.js";
import { icon } from "../icons.js";
import { look, post, request } from "./api.js";

const TESTED_ON = {
  plates: "It was tested on each checked plate, after learning from others.",
  halves:
    "It was tested on each half of the plate, after learning from the other. A second checked plate is a harder test.",
};
// A hash is shown by so many of its digits, as in the remarks.
const SHOWN_DIGITS = 12;

const act = (path) => () => post(path).catch(showError);
const checkedPlates = () => plates().filter((plate) => plate.checked && !plate.left_out);

// It shows once a plate is checked.
export function learnButton() {
  const holder = part(
    (checked) => checked > 0 && button(`Learn from ${plural(checked, "checked plate")}`, act("learn"), { id: "learn" }),
    {},
    "span",
  );
  onChange(() => holder(checkedPlates().length));
  return holder(checkedPlates().length);
}

// The dialog follows what the app is doing, so it is there again after a reload.
export function showLearning() {
  const bar = html("progress", { max: 1, "aria-label": "Learning" });
  const content = part(
    (outcome, unchecked, isWaiting) => (outcome ? outcomeOf(outcome, unchecked) : underWay(bar, isWaiting)),
    {},
    "form",
  );
  const dialog = html("dialog", { "aria-label": "Learning", oncancel: (event) => event.preventDefault() });
  document.body.append(dialog);
  const follow = () => {
    const status = pieces.isGone ? null : pieces.learning;
    if (!status) return dialog.close();
    bar.value = status.share ?? 1;
    const unchecked = plates().filter((plate) => !plate.checked).length;
    replace(dialog, content("share" in status ? null : status, unchecked, status.is_waiting));
    if (!dialog.open) dialog.showModal();
  };
  onChange(follow);
  follow();
}

const actions = (...buttons) => html("div", { class: "row end" }, buttons);

const underWay = (bar, isWaiting) => [
  html("h2", {}, "Learning from the checked plates"),
  bar,
  isWaiting && notice("Another experiment is learning, and this one is next in line.", "plain"),
  hint("This takes about two minutes. Nothing changes until you accept the new model."),
  actions(button("Cancel", act("stop-learning"))),
];

function outcomeOf({ learnt, error, remarks }, unchecked) {
  const warnings = remarks.filter((text) => text.startsWith("warning: "));
  const said = warnings.map((text) => notice(sentence(text.slice("warning: ".length))));
  if (error)
    return [
      html("h2", {}, "Nothing was learnt"),
      notice(sentence(error), "error"),
      said,
      actions(button("Close", act("stop-learning"))),
    ];
  const percent = (share) => `${(100 * share).toFixed(1)}%`;
  const figures = [
    ["Count error", percent(learnt.count_error_before), percent(learnt.count_error_after)],
    [`Missed or false, of ${whole(learnt.marks)}`, whole(learnt.mistakes_before), whole(learnt.mistakes_after)],
  ];
  const accept = () =>
    post("accept-model", { sha256: learnt.sha256 }).then(
      () =>
        toast("The new model counts the unchecked plates. Settings has the way back.", { undo: act("former-model") }),
      showError,
    );
  const kinds = learnt.is_better ? [null, "primary"] : ["primary", null];
  return [
    html("h2", {}, learnt.is_better ? "The new model counts better" : "The new model is no better"),
    table(["", "Before", "After"], figures, { id: "learnt" }),
    hint(TESTED_ON[learnt.tested_on], " Before is with the shipped networks."),
    said,
    html(
      "p",
      {},
      `It would count ${plural(unchecked, "unchecked plate")} again. Corrections and checked plates stay as they are.`,
    ),
    actions(
      button("Discard", act("stop-learning"), { class: kinds[0] }),
      button(learnt.is_better ? "Use it" : "Use it anyway", accept, { class: kinds[1] }),
    ),
  ];
}

// For the settings.
export function modelBox({ sha256, lessons, canGoBack }) {
  const chooser = html("input", { type: "file", hidden: true, "aria-label": "Model file", onchange: upload });
  const text = sha256
    ? `Your own model ${sha256.slice(0, SHOWN_DIGITS)} counts. It learnt from ${lessons.join(", ")}.`
    : "The shipped networks count. Check a plate, and then learn from it under Plates.";
  return html(
    "section",
    { class: "box", id: "model" },
    html("h2", {}, "Model"),
    html("p", {}, text),
    row(
      sha256 &&
        html(
          "a",
          { class: "button", href: "model", download: `${sha256.slice(0, SHOWN_DIGITS)}.ckmodel` },
          icon("download"),
          "Download",
        ),
      button([icon("upload"), "Use a model file…"], () => chooser.click()),
      canGoBack && button("Go back to the one before", act("former-model")),
      sha256 && button("Use the shipped networks", () => post("settings", { model: null }).catch(showError)),
      chooser,
    ),
  );
}

async function upload({ target }) {
  const [file] = target.files;
  if (!file) return;
  await request("model", { method: "PUT", body: file }).then(look, (error) =>
    showError(new Error(`${file.name}: ${error.message}`)),
  );
  target.value = "";
}
