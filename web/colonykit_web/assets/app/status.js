// What the app is doing, and what stands in its way.

import { showError } from "../dialogs.js";
import { button, byId, hint, html, part, replace } from "../dom.js";
import { facts, onChange, pieces } from "../experiment.js";
import { plural, sentence } from "../format.js";
import { icon } from "../icons.js";
import { post } from "./api.js";

const MOST_DIFFERENCES = 3;

export function showStatus() {
  const status = part(
    (text, isWorking) => [isWorking ? html("span", { class: "spinner" }) : text && icon("check"), text],
    {},
    "span",
  );
  const banners = part(bannersOf);
  const stopped = html(
    "dialog",
    { "aria-label": "colonykit has stopped", oncancel: (event) => event.preventDefault() },
    html(
      "form",
      {},
      html("h2", {}, "colonykit has stopped"),
      html(
        "p",
        {},
        facts.home
          ? "Everything that was saved is on the server."
          : [
              "Everything that was saved is in the folder. To go on, run ",
              html("code", {}, "colonykit open"),
              " again; it opens a new tab.",
            ],
      ),
      hint("If it is still running, this page carries on as soon as it answers."),
    ),
  );
  document.body.append(stopped);
  onChange(() => {
    const work = workUnderWay();
    replace(
      byId("status"),
      pieces.isGone ? null : status(work ?? (pieces.order.length ? "All saved" : ""), Boolean(work)),
    );
    replace(byId("banners"), banners(pieces.trouble, pieces.held, pieces.differences, pieces.uncounted));
    if (pieces.isGone && !stopped.open) stopped.showModal();
    if (!pieces.isGone) stopped.close();
  });
}

function workUnderWay() {
  const { work, saving, uploads } = pieces;
  const counting = work.new.length + work.counting.length;
  if (saving) return "Saving";
  if (uploads) return `Adding ${plural(uploads, "image")}`;
  if (counting) return `Counting ${plural(counting, "image")}`;
  if (work.writing.length > 1) return `Saved; updating ${plural(work.writing.length, "image")}`;
  return work.tables ? "Saved; updating the tables" : null;
}

function bannersOf(trouble, held, differences, uncounted) {
  const banner = (kind, text, ...actions) => html("div", { class: `banner ${kind}` }, html("span", {}, text), actions);
  const action = (text, path) =>
    !facts.is_view_only && button(text, () => post(path).catch(showError), { class: "small" });
  const listed = differences
    .slice(0, MOST_DIFFERENCES)
    .map(([phrase, images]) => `${phrase} (${plural(images, "image")})`);
  if (differences.length > MOST_DIFFERENCES) listed.push("and more");
  const canKeep = differences.some(
    ([phrase, images]) => !phrase.startsWith("the area") && 2 * images > pieces.order.length,
  );
  return [
    facts.is_view_only && banner("info", "This experiment is shared with you only to view."),
    trouble && banner("error", sentence(trouble)),
    held.length > 0 &&
      banner("", `Open in another program, and out of date until it is closed there: ${held.join(", ")}`),
    listed.length > 0 &&
      banner(
        "",
        `Counted under other settings than the experiment has now: ${listed.join("; ")}.`,
        canKeep && action("Keep those settings", "keep-settings"),
        action("Count them again", "count-differing"),
      ),
    uncounted > 0 &&
      banner(
        "info",
        `This folder has ${plural(uncounted, "new or changed image")}.`,
        action(uncounted === 1 ? "Count it" : "Count them", "count-found"),
      ),
  ];
}
