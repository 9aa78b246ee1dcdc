// Ticking an image off, leaving it out, and removing it.

import { ask, showError } from "../dialogs.js";
import { button, html, part, row } from "../dom.js";
import { receive } from "../experiment.js";
import { icon } from "../icons.js";
import { post } from "./api.js";

// The page shows it at once, so that the next plate is chosen with it in mind.
function mark(plate, after) {
  const shown = Object.fromEntries(Object.entries(after).map(([key, value]) => [key, Boolean(value)]));
  post("image-settings", { changes: [{ name: plate.name, after }] }).catch(showError);
  receive({ [`plate/${plate.name}`]: { ...plate, ...shown } });
}

// A tick holds for the result that was seen, so a count that finds something else takes it away.
export const tick = (plate, isChecked = !plate.checked) => mark(plate, { checked: isChecked ? plate.counted_run : null });

export function checkingFooter(bench, toNextUnchecked) {
  function tickAndGoOn() {
    if (!bench.isReady || bench.plate.error) return;
    tick(bench.plate, true);
    toNextUnchecked();
  }

  async function remove() {
    const { name, image } = bench.plate;
    const body = html("p", {}, "Its results and corrections are deleted, which cannot be undone. The image's own file stays. To keep them, leave it out instead.");
    if (await ask(`Remove ${image}?`, body, { verb: "Remove", isDangerous: true })) post("remove", { name }).catch(showError);
  }

  const leaveOut = () => mark(bench.plate, { left_out: !bench.plate.left_out });
  const recount = () => post("count", { names: [bench.plate.name] }).catch(showError);
  const footer = part((isChecked, isLeftOut, hasFailed) => [
    !hasFailed && (isChecked
      ? button([icon("check"), "Checked"], () => tick(bench.plate), { id: "check", class: "done", "aria-pressed": "true", title: "Take the tick away" })
      : button([icon("check"), "Checked, next plate"], tickAndGoOn, { id: "check", class: "primary", title: "Space" })),
    row(
      button("Recount", recount, { class: "small" }),
      button(isLeftOut ? "Take in again" : "Leave out", leaveOut, { class: "small" }),
      button("Remove…", remove, { class: "small" })),
  ], { class: "foot" });

  return {
    node: () => footer(bench.plate.checked, bench.plate.left_out, Boolean(bench.plate.error)),
    keys: [[[" "], "Space", "Tick off, and go to the next", tickAndGoOn], [["x"], "X", "Leave out, or take in again", leaveOut]],
  };
}
