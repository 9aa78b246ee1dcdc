// Giving the scale: by naming the dish, or by drawing a line of known length.

import { ask } from "../dialogs.js";
import { button, hint, html, notice, part, row, select } from "../dom.js";
import { pieces } from "../experiment.js";
import { figure, median } from "../format.js";
import { numberField, numberIn, setNumber } from "../numbers.js";
import { tag } from "../plate/painting.js";
import { setParams, setShared } from "./online.js";
import { diameterOf } from "./regions/shapes.js";

// Nominal diameters in millimetres. Makers differ by a few percent, so the number can be changed.
const DISHES = [35, 60, 90, 100, 150];
// For each number of wells, the millimetres between the centres of two.
const PITCHES = { 6: 39.1, 12: 26, 24: 19.3, 48: 13.1, 96: 9 };
const SOURCES = {
  mm_per_pixel: "as it was given",
  dish_mm: "from the size of the dish",
  scanner: "from the scanner",
  calibration: "from the file's calibration",
  plate: "from the spacing of the wells",
};
const NO_SCALE = { mm_per_pixel: null, dish_mm: null };

export function scalePanel(bench) {
  let [isDrawing, line] = [false, null];

  // Ask for a length in millimetres, and for which images it holds; `scaleOf` makes the setting of it.
  async function give(title, fields, millimetres, scaleOf) {
    const everywhere = html("input", { type: "radio", name: "where", checked: true });
    const where = [
      html("label", { class: "choice" }, everywhere, "For all images"),
      html("label", { class: "choice" }, html("input", { type: "radio", name: "where" }), "For this image only"),
    ];
    if (!(await ask(title, [fields, where], { verb: "Set the scale" })) || !bench.own) return;
    const scale = scaleOf(numberIn(millimetres));
    const { mm_per_pixel: ownPixel, dish_mm: ownDish, ...others } = bench.own.params;
    if (!everywhere.checked) return setParams(bench, { ...others, ...scale });
    if (ownPixel || ownDish) setParams(bench, others);
    return setShared(bench, { ...NO_SCALE, ...scale });
  }

  const lengthField = (label, value = null) =>
    numberField({ min: 0.1, max: 10000 }, { required: true, value, "aria-label": label });

  function nameDish() {
    const diameter = lengthField("Diameter in mm", pieces.settings.dish_mm);
    const choices = [
      ["", "Choose…"],
      ...DISHES.map((mm) => [mm, `${mm} mm dish`]),
      ...wellChoices(bench.scene?.outlines ?? []),
    ];
    const vessel = select(choices, pieces.settings.dish_mm, (value) => setNumber(diameter, value), {
      "aria-label": "Dish",
    });
    const fields = [
      html("label", { class: "choice" }, vessel, diameter, "mm"),
      hint(
        "This is taken as the diameter of the blue ring. Makers differ, so measure a dish if the size limit has to be exact.",
      ),
    ];
    give("Name the dish", fields, diameter, (mm) => ({ dish_mm: mm }));
  }

  async function measure() {
    const pixels = Math.hypot(line.to.x - line.from.x, line.to.y - line.from.y);
    const millimetres = lengthField("Length in mm");
    const fields = [
      html("label", { class: "choice" }, "The line is", millimetres, "mm long"),
      hint("It holds for all images only if the camera stayed at one distance and zoom."),
    ];
    await give("Length of the line", fields, millimetres, (mm) => ({
      mm_per_pixel: Number((mm / pixels).toPrecision(6)),
    }));
    leave();
    bench.update();
  }

  function leave() {
    [isDrawing, line] = [false, null];
    bench.stage.redraw();
  }

  function toggleDrawing() {
    isDrawing = !isDrawing;
    bench.update();
  }

  const panel = part(
    (mmPerPixel, from, isOwn, isArmed) => [
      html("h3", {}, "Scale"),
      mmPerPixel
        ? html(
            "p",
            { id: "scale" },
            html("b", {}, `${figure(1000 * mmPerPixel)} µm`),
            ` a pixel, ${SOURCES[from] ?? from}${isOwn ? " for this image" : ""}`,
          )
        : html("p", { id: "scale" }, "This image has no scale yet."),
      row(
        button("Name the dish…", nameDish),
        button("Draw a line", toggleDrawing, { "aria-pressed": String(isArmed) }),
      ),
      isArmed && notice("Drag along something whose length you know, such as a ruler or the flask's width.", "plain"),
    ],
    { class: "stack" },
  );

  function press(from) {
    if (!isDrawing) return null;
    const move = (to) => {
      line = { from, to };
      bench.stage.redraw();
    };
    return { move, end: measure };
  }

  function draw(context, zoom) {
    if (!line) return;
    const { from, to } = line;
    Object.assign(context, { strokeStyle: "#ffd23e", lineWidth: 2.5 / zoom, lineCap: "round" });
    context.stroke(new Path2D(`M${from.x} ${from.y}L${to.x} ${to.y}`));
    tag(
      context,
      zoom,
      `${Math.round(Math.hypot(to.x - from.x, to.y - from.y))} px`,
      [(from.x + to.x) / 2, (from.y + to.y) / 2],
      "#171a21",
    );
  }

  const isOwn = ({ own_params: own }) => Boolean(own.mm_per_pixel || own.dish_mm);
  return {
    panel: () => panel(bench.plate.mm_per_pixel, bench.plate.scale_source, isOwn(bench.plate), isDrawing),
    isDrawing: () => isDrawing,
    press,
    draw,
    leave,
  };
}

// A well's nominal diameter is that of its floor, and the ring lies on its wall. So the spacing says how wide the ring is.
function wellChoices(outlines) {
  if (outlines.length < 2) return [];
  const centres = outlines.map(({ box }) => [(box.left + box.right) / 2, (box.top + box.bottom) / 2]);
  const nearest = centres.map(([x, y]) => Math.min(...centres.map(([u, v]) => Math.hypot(u - x, v - y) || Infinity)));
  const ring = median(outlines.map(({ points }) => diameterOf(points))) / median(nearest);
  return Object.entries(PITCHES).map(([wells, pitch]) => [
    Number((ring * pitch).toPrecision(4)),
    `Well of a ${wells}-well plate`,
  ]);
}
