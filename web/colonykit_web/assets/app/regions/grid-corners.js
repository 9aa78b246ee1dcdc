// The tool that moves a grid of positions, by its corners or as a whole. It takes the place of that for regions.

import { button, hint, part, row } from "../../dom.js";
import { hasGrid, placeOf } from "../../plate/heat-map.js";
import { COLOURS } from "../../plate/painting.js";
import { contains, polygon } from "../../plate/scene.js";
import { setParams } from "../online.js";
import { regionsTool } from "./tool.js";

// Pixels on the screen: the radius of a handle, and how near a press must be.
const [HANDLE, GRIP] = [7, 16];

// Whichever of the two suits the plate that is open.
export function regionsOrGridTool(bench) {
  const [regions, grid] = [regionsTool(bench), gridTool(bench)];
  return new Proxy({}, { get: (_, key) => (hasGrid(bench.plate) ? grid : regions)[key] });
}

function gridTool(bench) {
  let dragged = null; // the corners of all grids, while one is being moved

  // Four points for each grid, clockwise from the top left. A position's outline runs the same way.
  function corners() {
    const given = bench.own?.params.grid_corners?.match(/-?[\d.]+/g).map(Number);
    if (dragged || !bench.scene?.regions) return dragged ?? [];
    if (given) return inGroups(inGroups(given, 2), 4);
    const plates = bench.scene.regions.map((region) => placeOf(region).plate);
    return [...new Set(plates)].map((plate) => {
      const cells = bench.scene.outlines.filter((_, index) => plates[index] === plate);
      const columns = columnsOf(cells);
      return [0, columns - 1, -1, -columns].map((cell, corner) => cells.at(cell).points[corner]);
    });
  }

  function press(start) {
    const before = corners();
    const isNear = ([x, y]) => Math.hypot(x - start.x, y - start.y) < GRIP / bench.stage.zoom;
    const held = before.flat().find(isNear);
    const moved = held ? [held] : before.find((points) => contains(polygon(points), start));
    if (!moved || !bench.own) return null;
    const move = ({ x, y }) => {
      const shifted = (point) => (moved.includes(point) ? [point[0] + x - start.x, point[1] + y - start.y] : point);
      dragged = before.map((points) => points.map(shifted));
      bench.stage.redraw();
    };
    const end = () => {
      const text = dragged.flat().map((point) => point.map((along) => along.toFixed(1)));
      dragged = null;
      setParams(bench, { ...bench.own.params, grid: bench.plate.grid, grid_corners: text.join(" ") });
    };
    return { move, end };
  }

  function draw(context, zoom) {
    Object.assign(context, { strokeStyle: COLOURS.region, fillStyle: "#fff", lineWidth: 2.5 / zoom });
    for (const points of corners()) {
      context.stroke(polygon(points));
      for (const [x, y] of points) {
        context.beginPath();
        context.arc(x, y, HANDLE / zoom, 0, 2 * Math.PI);
        context.fill();
        context.stroke();
      }
    }
  }

  const fitAgain = () => setParams(bench, { ...bench.own.params, grid: undefined, grid_corners: undefined });
  const panel = part(
    (isGiven) => [
      hint("Drag a corner, or the whole grid. The positions are then counted again."),
      isGiven && row(button("Fit it to the growth again", fitAgain)),
    ],
    { class: "stack" },
  );
  return { title: "Grid", key: "G", panel: () => panel(Boolean(bench.own?.params.grid_corners)), press, draw, corners };
}

// Cells are listed row by row, and each starts where the one before it ends.
function columnsOf(cells) {
  const startsRow = (cell, index) => index > 0 && `${cell.points[0]}` !== `${cells[index - 1].points[1]}`;
  return cells.some(startsRow) ? cells.findIndex(startsRow) : cells.length;
}

const inGroups = (values, size) =>
  Array.from({ length: values.length / size }, (_, group) => values.slice(size * group, size * (group + 1)));
