// The positions of a grid as a heat map, in the order of their names.

import { hint, html, part, select } from "../dom.js";
import { figure, whole } from "../format.js";

const MEASURES = { count: "Count", relative_area: "Relative area", relative_intensity: "Relative intensity" };
// From none to the most, through the middle: colours that colour-blind readers tell apart.
const SCALE = [
  [33, 102, 172],
  [247, 247, 247],
  [178, 24, 43],
];
// A relative value has the deepest colour from here on, and a grid with more columns has no room for numbers.
const [HIGHEST_RATIO, MOST_NUMBERED] = [2, 12];
// Counts are written on their colours, which therefore go only so far towards the deepest.
const DEEPEST_UNDER_TEXT = 0.65;

export const hasGrid = (plate) => plate?.regions[0]?.vessel === "position";

// The start that names its plate, and its row and its column from 0.
export function placeOf({ name, counted_as: counted }) {
  const [, plate = "", letters, number] = /^(.*-)?([A-Z]+)(\d+)$/.exec(counted ?? name);
  const row = [...letters].reduce((total, letter) => 26 * total + letter.charCodeAt(0) - 64, 0) - 1;
  return { plate, row, column: Number(number) - 1 };
}

// `choose(index)` is told of a click on a position, and `choosing` says what that does.
export function heatMap(bench, choose, choosing) {
  let chosen = null;
  const build = part(
    (measure, positions) => {
      const pick = (value) => {
        chosen = value;
        bench.update();
      };
      const highest = measure === "count" ? Math.max(1, ...positions.map(({ value }) => value ?? 0)) : HIGHEST_RATIO;
      const ends = measure === "count" ? ["0", whole(highest)] : ["0", "the plate's median", `${HIGHEST_RATIO} times`];
      const colourOf = (value) =>
        colour(measure === "count" ? 0.5 + (DEEPEST_UNDER_TEXT * value) / highest / 2 : value / highest);
      const ramp = [0, 0.5, 1].map((share) => colourOf(share * highest));
      const plates = [...new Set(positions.map(({ plate }) => plate))];
      return [
        select(Object.entries(MEASURES), measure, pick, { "aria-label": "Heat map of" }),
        plates.map((plate) => [
          plate && html("h3", {}, plate.slice(0, -1)),
          cellsOf(
            positions.filter((each) => each.plate === plate),
            colourOf,
            choose,
          ),
        ]),
        html("div", { class: "ramp", style: `background:linear-gradient(90deg,${ramp})` }),
        html(
          "div",
          { class: "ends soft" },
          ends.map((text) => html("span", {}, text)),
        ),
        hint(`Dark grey is uncountable. ${choosing}`),
      ];
    },
    { id: "heat-map", class: "stack" },
  );

  return () => {
    const measure = chosen ?? (bench.plate.grid_kind === "array" ? "relative_area" : "count");
    const positions = bench.scene.regions.map((region, index) => ({
      ...placeOf(region),
      index,
      name: region.name,
      value: measure === "count" ? region.count : (region[measure] ?? 0),
    }));
    return build(measure, positions);
  };
}

function cellsOf(positions, colourOf, choose) {
  const columns = 1 + Math.max(...positions.map(({ column }) => column));
  const cell = ({ index, name, row, column, value }) => {
    const text = value === null ? "uncountable" : Number.isInteger(value) ? whole(value) : figure(value);
    const style = `grid-area:${row + 1}/${column + 1};background:${value === null ? "#444" : colourOf(value)}`;
    const attributes = { type: "button", style, title: `${name}: ${text}`, onclick: () => choose(index) };
    return html("button", attributes, columns <= MOST_NUMBERED && Number.isInteger(value) && text);
  };
  return html("div", { class: "cells", style: `grid-template-columns:repeat(${columns},1fr)` }, positions.map(cell));
}

// For a share of the scale, from 0 to 1.
function colour(share) {
  const along = 2 * Math.min(share, 1);
  const [from, to] = along < 1 ? SCALE : SCALE.slice(1);
  const mix = along < 1 ? along : along - 1;
  return `rgb(${from.map((level, channel) => Math.round(level + mix * (to[channel] - level)))})`;
}
