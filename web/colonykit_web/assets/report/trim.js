// The report's tool for sizes: it tries a range on one plate, and removes what lies outside.

import { button, hint, html, part } from "../dom.js";
import { figure, plural, whole } from "../format.js";
import { sizeChooser } from "../plate/histogram.js";
import { COLOURS } from "../plate/painting.js";

export function trimTool(bench) {
  let [low, high] = [null, null];
  const sizeOf = (thing) => 2 * thing.radius * (bench.plate.mm_per_pixel ?? 1);
  const outside = () =>
    bench.scene?.colonies?.filter((thing) => sizeOf(thing) < (low ?? 0) || sizeOf(thing) > (high ?? Infinity)) ?? [];
  const heading = html("h3", {}, "Diameters on this plate");
  const chooser = sizeChooser((...range) => {
    [low, high] = range;
    bench.update();
    bench.stage.redraw();
  });

  function trim() {
    const changes = outside().map((thing) => bench.scene.toggle(thing));
    bench.edit({ add: changes.flatMap(({ add }) => add), drop: changes.flatMap(({ drop }) => drop) });
  }

  const effect = part(
    (range, inside, others) => [
      html("p", { id: "range" }, `${range}: ${plural(inside, "colony", "colonies")}`),
      others > 0 && button(`Remove the ${whole(others)} outside this range`, trim, { id: "trim" }),
      hint("A limit for the whole experiment is set in colonykit open, or with --min-diameter-mm."),
    ],
    { class: "stack" },
  );

  function panel() {
    if (!bench.scene?.regions?.length) return null;
    const sizes = bench.scene.colonies.map(sizeOf).sort((a, b) => a - b);
    const unit = bench.plate.mm_per_pixel ? "mm" : "px";
    const range = `From ${figure(low ?? 0)} ${high === null ? `${unit} up` : `to ${figure(high)} ${unit}`}`;
    return [
      heading,
      chooser(
        sizes,
        sizes.map(() => 1),
        unit,
        low,
        high,
      ),
      effect(range, sizes.length - outside().length, outside().length),
    ];
  }

  function draw(context) {
    context.fillStyle = `${COLOURS.removed}99`;
    for (const thing of outside()) context.fill(thing.path);
  }

  return {
    title: "Size",
    key: "S",
    panel,
    draw,
    leave: () => {
      low = high = null;
    },
  };
}
