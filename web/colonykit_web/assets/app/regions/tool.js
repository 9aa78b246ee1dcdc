// The tool that mends where to count. Each change is saved at once, and counted a moment later.

import { ask } from "../../dialogs.js";
import { button, hint, html, notice, part, row } from "../../dom.js";
import { pieces } from "../../experiment.js";
import { figure, plural } from "../../format.js";
import { iconButton } from "../../icons.js";
import { numberField, numberIn } from "../../numbers.js";
import { COLOURS, paintName, paintStrokes } from "../../plate/painting.js";
import { boxOf } from "../../plate/stage.js";
import { setOwn } from "../online.js";
import { copyLayout } from "./copying.js";
import { Draft } from "./draft.js";
import { boxing, circling, gridding, outlining, painting, SELECTED, selecting } from "./modes.js";
import { centreOf, hasWellNames, MOVES, pathOf, renamedWells, sectors, transformed } from "./shapes.js";

// The factor by which one press makes regions larger or smaller.
const GROWTH = 1.03;
// A scale that moves by less than this share has only been rounded.
const SAME_SCALE = 0.002;

export function regionsTool(bench) {
  const draft = new Draft(bench);
  const modes = [selecting, circling, boxing, outlining, gridding, painting].map((make) =>
    make(draft, bench.stage, done),
  );
  let [mode] = modes;

  function done(indexes) {
    use(modes[0]);
    draft.select(indexes);
  }

  function use(chosen) {
    mode.cancel?.();
    mode = chosen;
    bench.stage.canvas.style.cursor = "";
    draft.select([]);
  }

  const resize = (across) =>
    draft.chosen.length && draft.saveChosen((shape) => transformed(shape, { origin: centreOf(shape), across }));

  function remove() {
    if (draft.chosen.length) draft.saveChosen(() => []);
    draft.select([]);
  }

  async function cut() {
    const count = numberField({ min: 2, max: 24, isWhole: true }, { value: 4, required: true, autofocus: true });
    const start = numberField({ min: -360, max: 360 }, { value: 0, required: true });
    const body = [
      html("label", { class: "choice" }, "Cut into", count, "equal sectors,"),
      html("label", { class: "choice" }, "clockwise from", start, "degrees past the top"),
    ];
    if (!(await ask("Cut sectors", body, { verb: "Cut" }))) return;
    draft.saveChosen((shape) => sectors(shape, numberIn(count), numberIn(start)));
    draft.select([]);
  }

  function reset() {
    draft.discard();
    setOwn(bench, { drawing: null, names: {} });
  }

  const waiting = hint("The regions can be changed once this image has a count.");
  const modeButtons = part(
    (title) =>
      modes.map((each) =>
        iconButton(each.icon, `${each.title} (${each.key})`, () => use(each), {
          "aria-pressed": String(each.title === title),
        }),
      ),
    { class: "joined modes" },
  );
  const help = part((title, text) => hint(html("b", {}, `${title}. `), text), { id: "help" });
  const selection = part(
    (names) => {
      if (!names.length) return null;
      const rename = ({ target }) => draft.saveChosen((shape) => ({ ...shape, name: target.value.trim() }));
      return [
        html("h3", {}, names.length === 1 ? "This region" : plural(names.length, "region")),
        names.length === 1 &&
          html(
            "label",
            { class: "choice" },
            "Name",
            html("input", { value: names[0], maxlength: 40, onchange: rename }),
          ),
        row(
          html(
            "div",
            { class: "joined" },
            iconButton("minus", "Smaller ([)", () => resize(1 / GROWTH)),
            iconButton("plus", "Larger (])", () => resize(GROWTH)),
          ),
          button("Cut sectors…", cut),
          button("Delete", remove),
        ),
      ];
    },
    { class: "stack" },
  );
  const naming = part(
    (isPlate) => {
      const action = (text, move, title) =>
        button(text, () => draft.save(renamedWells(draft.drawing, MOVES[move])), { title });
      return (
        isPlate && [
          html("h3", {}, "Well names"),
          row(
            action("Turn", "turn", "By a quarter, clockwise"),
            action("Mirror", "mirror", "Left for right, as for a plate seen from below"),
            action("Flip", "flip", "Top for bottom"),
          ),
        ]
      );
    },
    { class: "stack" },
  );
  const layout = part(
    (isEmpty, isOwn, isPainted, hasOthers) => [
      isEmpty && notice("Draw a region. Until then, the last ones stay in use."),
      html("h3", {}, "Layout"),
      !isOwn && hint("These regions were found automatically."),
      row(
        isOwn && hasOthers && button("Apply to other images…", () => copyLayout(bench)),
        isPainted && button("Clear the paint", () => draft.save({ painted: [] })),
        (isOwn || isEmpty) && button("Back to automatic", reset),
      ),
    ],
    { class: "stack" },
  );

  const scaleChange = part((before, now) => {
    if (!before || Math.abs(now / before - 1) < SAME_SCALE) return null;
    if (!now) return notice("The image has lost its scale, which came from the outlines. Give one under Size.");
    return notice(
      `The scale comes from the outlines, and has changed from ${figure(1000 * before)} to ${figure(1000 * now)} µm a pixel.`,
    );
  });

  function panel() {
    const { drawing, shapes } = draft;
    if (!drawing) return bench.plate.error && waiting;
    const isOwn = Boolean(bench.own.drawing) || Object.keys(bench.own.names).length > 0;
    return [
      modeButtons(mode.title),
      mode.options,
      help(mode.title, mode.help()),
      selection(draft.chosen.map((shape) => shape.name)),
      naming(hasWellNames(shapes)),
      scaleChange(draft.formerScale, bench.plate.mm_per_pixel),
      layout(!shapes.length, isOwn, drawing.painted.length > 0, pieces.order.length > 1),
    ];
  }

  function draw(context, zoom) {
    const { drawing } = draft;
    if (!drawing) return;
    paintStrokes(context, drawing.painted);
    const outlines = drawing.regions.map((shape) => ({ path: pathOf(shape), box: boxOf(shape.points) }));
    outlines.forEach(({ path }, index) => {
      const isSelected = draft.selected.has(index);
      Object.assign(context, {
        strokeStyle: isSelected ? SELECTED : COLOURS.region,
        fillStyle: isSelected ? `${SELECTED}14` : `${COLOURS.region}0d`,
        lineWidth: 2 / zoom,
      });
      context.fill(path);
      context.stroke(path);
    });
    for (const [index, { name }] of drawing.regions.entries()) paintName(context, zoom, name, outlines[index]);
    mode.draw?.(context, zoom);
  }

  function click(point, event) {
    if (!draft.drawing) return;
    mode.click?.(point, event);
    bench.update();
    bench.stage.redraw();
  }

  const canBackOut = () => mode !== modes[0] || draft.selected.size > 0;
  const keys = () => [
    ...modes.map((each) => [[each.key.toLowerCase()], each.key, each.title, () => use(each)]),
    [["ctrl+a"], "Ctrl+A", "Select all regions", () => done(draft.shapes.keys())],
    [
      ["[", "]"],
      "[ ]",
      "Make the selected ones smaller or larger",
      ({ key }) => resize(key === "[" ? 1 / GROWTH : GROWTH),
    ],
    [["delete", "backspace"], "Delete", "Delete them", remove],
    ...(canBackOut() ? [[["escape"], "Esc", "Stop drawing, and select nothing", () => use(modes[0])]] : []),
    [[], "Right-drag", "Move the picture"],
  ];

  function leave() {
    mode.cancel?.();
    [mode] = modes;
    draft.discard();
  }

  return {
    title: "Regions",
    key: "G",
    drawsRegions: true,
    panel,
    draw,
    click,
    keys,
    leave,
    enter: () => bench.frame && bench.stage.fit(bench.frame),
    press: (point, event) => draft.drawing && mode.press?.(point, event),
    hover: (point) => draft.drawing && mode.hover?.(point),
  };
}
