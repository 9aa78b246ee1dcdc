// Giving the open image's regions to other images.

import { ask, showError, toast } from "../../dialogs.js";
import { button, hint, html, row } from "../../dom.js";
import { plates } from "../../experiment.js";
import { plural } from "../../format.js";
import { post } from "../api.js";
import { ownSettingsOf } from "../online.js";
import { foundName } from "./draft.js";
import { fitted } from "./shapes.js";

// Two images have the same shape if their proportions differ by less than this share.
const SAME_SHAPE = 0.01;

// Why a plate cannot take a drawing, or names for its found regions; null if it can.
function obstacle(plate, { drawing, names }) {
  if (!plate.width) return "it has no picture";
  if (drawing)
    return Math.abs((plate.width / plate.height) * (drawing.height / drawing.width) - 1) < SAME_SHAPE
      ? null
      : "it has another shape";
  const hasTheRegions =
    plate.regions.length === Object.keys(names).length &&
    plate.regions.every((region) => Object.hasOwn(names, foundName(region)));
  return hasTheRegions && !plate.is_drawn ? null : "it has other regions";
}

export async function copyLayout({ plate: original, own }) {
  const choices = plates()
    .filter((plate) => plate.name !== original.name)
    .map((plate) => {
      const reason = obstacle(plate, own);
      const box = html("input", { type: "checkbox", disabled: Boolean(reason) });
      const note = reason ?? (plate.has_layout && "replaces its own regions");
      return {
        plate,
        box,
        label: html(
          "label",
          { class: "choice" },
          box,
          plate.image,
          note && html("span", { class: "soft" }, `(${note})`),
        ),
      };
    });
  const chooseAll = (isOn) => () =>
    choices.forEach(({ box }) => {
      box.checked = isOn && !box.disabled;
    });
  const body = [
    hint(
      own.drawing
        ? "They are put in the same place in each image, so look at each one afterwards. Each keeps its own paint."
        : "Each image keeps the wells that were found in it, under these names.",
    ),
    row(button("All", chooseAll(true), { class: "small" }), button("None", chooseAll(false), { class: "small" })),
    html(
      "div",
      { class: "choices" },
      choices.map(({ label }) => label),
    ),
  ];
  if (!(await ask("Apply these regions to other images", body, { verb: "Apply" }))) return;

  try {
    const changes = [];
    for (const { plate } of choices.filter(({ box }) => box.checked)) {
      const { drawing, names } = plate.has_layout ? await ownSettingsOf(plate) : { drawing: null, names: {} };
      const after = own.drawing
        ? { drawing: fitted(own.drawing, plate, drawing?.painted ?? []), names }
        : { drawing, names: own.names };
      changes.push({ name: plate.name, before: { drawing, names }, after });
    }
    await post("image-settings", { changes });
    const undo = () =>
      post("image-settings", {
        changes: changes.map(({ name, before, after }) => ({ name, before: after, after: before })),
      }).catch(showError);
    toast(`Applied to ${plural(changes.length, "image")}.`, { undo });
  } catch (error) {
    showError(error);
  }
}
