// Ticking an image off, leaving it out, and removing it.

import { ask, showError } from "../dialogs.js";
import { button, deliberate, html, part, row } from "../dom.js";
import { receive } from "../experiment.js";
import { icon } from "../icons.js";
import { post } from "./api.js";

// The page shows it at once, so that the next plate is chosen with it in mind.
function mark(plate, after) {
  const shown = Object.fromEntries(Object.entries(after).map(([key, value]) => [key, Boolean(value)]));
  const saved = post("image-settings", { changes: [{ name: plate.name, after }] });
  receive({ [`plate/${plate.name}`]: { ...plate, ...shown } });
  return saved;
}

// A tick holds for the result that was seen, so a count that finds something else takes it away.
export const tick = (plate, isChecked = !plate.checked) =>
  mark(plate, { checked: isChecked ? plate.counted_run : null }).catch(showError);

export function checkingFooter(bench, toNextUnchecked) {
  const tickAndGoOn = deliberate(() => {
    if (!bench.isReady || bench.plate.error) return;
    tick(bench.plate, true);
    toNextUnchecked();
  });

  async function remove() {
    const { name, image } = bench.plate;
    const body = html(
      "p",
      {},
      "Its results and corrections go, which cannot be undone here. The image's own file stays. To keep them, leave it out instead.",
    );
    if (await ask(`Remove ${image}?`, body, { verb: "Remove", isDangerous: true }))
      post("remove", { name }).catch(showError);
  }

  const leaveOut = deliberate(() => {
    const setTo = (isLeftOut) => () => mark(bench.plate, { left_out: isLeftOut });
    bench.perform(setTo(!bench.plate.left_out), setTo(Boolean(bench.plate.left_out)));
  });
  const holdsNoKey = { onkeydown: (event) => event.repeat && event.preventDefault() };
  const recount = () => post("count", { names: [bench.plate.name] }).catch(showError);
  const footer = part(
    (isChecked, isLeftOut, hasFailed) => [
      !hasFailed &&
        (isChecked
          ? button(
              [icon("check"), "Checked"],
              deliberate(() => tick(bench.plate)),
              { ...holdsNoKey, id: "check", class: "done", "aria-pressed": "true", title: "Take the tick away" },
            )
          : button([icon("check"), "Checked, next plate"], tickAndGoOn, {
              ...holdsNoKey,
              id: "check",
              class: "primary",
              title: "Space",
            })),
      row(
        button("Recount", recount, { class: "small" }),
        button(isLeftOut ? "Take in again" : "Leave out", leaveOut, { class: "small" }),
        button("Remove…", remove, { class: "small" }),
      ),
    ],
    { class: "foot" },
  );

  return {
    node: () => footer(bench.plate.checked, bench.plate.left_out, Boolean(bench.plate.error)),
    keys: [
      [[" "], "Space", "Tick off, and go to the next", tickAndGoOn],
      [["x"], "X", "Leave out, or take in again", leaveOut],
    ],
  };
}
