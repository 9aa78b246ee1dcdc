// The tool that sets the size limits of the whole experiment.

import { showError } from "../dialogs.js";
import { button, hint, html, notice, part, row } from "../dom.js";
import { pieces, plates } from "../experiment.js";
import { length, plural, sum, whole } from "../format.js";
import { numberField, numberIn, setNumber } from "../numbers.js";
import { sizeChooser } from "../plate/histogram.js";
import { smallestOf } from "../plate/scene.js";
import { request } from "./api.js";
import { setShared } from "./online.js";
import { scalePanel } from "./scale.js";

// Limits are set in steps of a micrometre, as the diameters come.
const STEPS_PER_MM = 1000;

const cellsIn = (mm, cellArea) => ((Math.PI / 4) * (1000 * mm) ** 2) / cellArea;

export function sizeTool(bench) {
  const scale = scalePanel(bench);
  let [sizes, askedFor, isAsking] = [null, null, false];
  const inForce = () => bench.limits ?? pieces.settings;
  const limits = () => [smallestOf(inForce()), inForce().max_diameter_mm ?? null];

  function preview(low, high) {
    const { min_cells: cells = null, cell_area_um2: area = null } = pieces.settings;
    // A limit in cells stays one, when it is dragged.
    const inCells = cells && low && (low === smallestOf(pieces.settings) ? cells : Math.floor(cellsIn(low, area)));
    bench.limits = {
      min_diameter_mm: inCells ? null : low,
      max_diameter_mm: high,
      min_cells: inCells || null,
      cell_area_um2: area,
    };
    bench.update();
  }

  async function apply(low, high) {
    preview(low, high);
    const tried = bench.limits;
    await setShared(bench, tried);
    if (bench.limits === tried) bench.limits = null;
    bench.update();
  }

  // The diameters change only with a new count.
  async function followSizes() {
    const now = plates()
      .map((plate) => [plate.counted_run, plate.mm_per_pixel, plate.left_out])
      .join();
    if (now === askedFor || isAsking) return;
    [askedFor, isAsking] = [now, true];
    sizes = await request("sizes").catch(showError);
    isAsking = false;
    bench.update();
  }

  const chooser = sizeChooser(preview, apply);
  const fields = ["Smallest", "Largest"].map((label, end) => {
    const onchange = ({ target }) => target.reportValidity() && apply(...limits().with(end, numberIn(target) || null));
    return numberField(
      { min: 0, max: 1000 },
      { placeholder: "none", "aria-label": `${label} diameter in mm`, onchange },
    );
  });
  const typed = html("div", { class: "row limits" }, "From", fields[0], "to", fields[1], "mm");
  const heading = html("h3", {}, "Size limits, for all images");
  const needsScale = hint("Once there is a scale, a limit in millimetres holds for every image, whatever the camera.");
  const effect = part(
    (within, all, below, cells, unscaled, hasLimit) => [
      html(
        "p",
        { id: "within" },
        html("b", {}, whole(within)),
        ` of ${plural(all, "colony", "colonies")} in the experiment are within.`,
      ),
      below > 0 &&
        html(
          "p",
          { id: "below" },
          `${whole(below)} are smaller`,
          cells && ` than about ${plural(Math.round(cells), "cell")}`,
          ".",
        ),
      hint("Or click the smallest colony that counts, such as one of 50 cells."),
      unscaled > 0 &&
        notice(`${plural(unscaled, "image has", "images have")} no scale, and so no count while there is a limit.`),
      hasLimit && row(button("Remove the limits", () => apply(null, null), { class: "small" })),
    ],
    { class: "stack" },
  );

  function panel() {
    followSizes();
    const [low, high] = limits();
    const hasLimit = low !== null || high !== null;
    if (!sizes || !(sizes.mm.length || hasLimit)) return [scale.panel(), heading, needsScale];
    for (const [end, field] of fields.entries())
      if (field !== document.activeElement)
        setNumber(field, [low, high][end] && Number([low, high][end].toPrecision(4)));
    const within = sum(sizes.colonies.filter((_, k) => sizes.mm[k] >= (low ?? 0) && sizes.mm[k] <= (high ?? Infinity)));
    const below = sum(sizes.colonies.filter((_, k) => sizes.mm[k] < (low ?? 0)));
    const cellArea = pieces.settings.cell_area_um2;
    return [
      scale.panel(),
      heading,
      chooser(sizes.mm, sizes.colonies, "mm", low, high),
      typed,
      effect(within, sum(sizes.colonies), below, cellArea && low && cellsIn(low, cellArea), sizes.unscaled, hasLimit),
    ];
  }

  const colonyAt = (point) =>
    point && !scale.isDrawing() && bench.plate.mm_per_pixel && bench.thingAt(point, (thing) => thing.isColony);

  function click(point) {
    const colony = colonyAt(point);
    if (!colony) return;
    const low = Math.floor(2 * colony.radius * bench.plate.mm_per_pixel * STEPS_PER_MM - 1e-6) / STEPS_PER_MM;
    const [, high] = limits();
    apply(low, high !== null && high > low ? high : null);
  }

  function hover(point) {
    const colony = colonyAt(point);
    return colony && `${length(bench.plate, 2 * colony.radius)} across\nClick to make it the smallest that counts`;
  }

  return { title: "Size", key: "S", panel, click, hover, press: scale.press, draw: scale.draw, leave: scale.leave };
}
