// The geometry and the names of drawn regions, as an image's settings hold them. Nothing here changes its arguments.
//
// A shape is a polygon, or an ellipse whose two points are opposite corners of its box. Its `dish` is the vessel that it is (part of).

import { sum, tenth, wellName, wellOf } from "../../format.js";
import { polygon } from "../../plate/scene.js";
import { boxOf } from "../../plate/stage.js";

const CORNERS = 180;
// A found outline is an ellipse if it strays from one by less than this share of its radius, and a pixel.
const ROUND = 0.012;
// The share of the distance between two wells that the floor of one takes, by the wells in a row.
const WELL_WIDTHS = { 3: 0.89, 4: 0.85, 6: 0.81, 8: 0.84, 12: 0.71 };

const rounded = (points) => points.map((point) => point.map(tenth));
const middle = ({ left, top, right, bottom }) => [(left + right) / 2, (top + bottom) / 2];
const areaOf = (points) =>
  Math.abs(sum(points.map(([x, y], k) => x * points.at(k - 1)[1] - y * points.at(k - 1)[0]))) / 2;

export const diameterOf = (points) => 2 * Math.sqrt(areaOf(points) / Math.PI);
export const centreOf = (shape) => middle(boxOf(shape.points));
export const pathOf = (shape) => polygon(outlineOf(shape));

export function outlineOf({ kind, points }) {
  if (kind === "polygon") return points;
  const box = boxOf(points);
  const [x, y] = middle(box);
  const angles = Array.from({ length: CORNERS }, (_, k) => (2 * Math.PI * k) / CORNERS);
  return angles.map((angle) => [x + (box.right - x) * Math.cos(angle), y + (box.bottom - y) * Math.sin(angle)]);
}

export function circle(name, centre, radius) {
  const [x, y] = centre;
  const dish = { x: tenth(x), y: tenth(y), diameter: tenth(2 * radius), floor: 1 };
  return {
    name,
    kind: "ellipse",
    points: rounded([
      [x - radius, y - radius],
      [x + radius, y + radius],
    ]),
    dish,
    found: false,
  };
}

export const polygonShape = (name, points) => ({
  name,
  kind: "polygon",
  points: rounded(points),
  dish: null,
  found: false,
});

// The shape of a region that the method found.
export function foundShape(region, { points, box }) {
  const [x, y] = middle(box);
  const [across, down] = [box.right - x, box.bottom - y];
  const isEllipse =
    points.length > 8 &&
    points.every(([px, py]) => Math.abs(Math.hypot((px - x) / across, (py - y) / down) - 1) < ROUND + 1 / across);
  const area = areaOf(points);
  const diameter = ["dish", "well"].includes(region.vessel) ? tenth(diameterOf(points)) : null;
  const floor = Number(Math.min(Math.sqrt(region.area_px / area), 1).toFixed(3));
  const outline = isEllipse
    ? {
        kind: "ellipse",
        points: [
          [box.left, box.top],
          [box.right, box.bottom],
        ],
      }
    : { kind: "polygon", points };
  const hasWall = !["frame", "mask"].includes(region.vessel);
  return { name: region.name, ...outline, dish: hasWall ? { x, y, diameter, floor } : null, found: hasWall };
}

// The shape, stretched by `across` and `down` from `origin`, and then shifted.
export function transformed(shape, { origin = [0, 0], across = 1, down = across, shift = [0, 0] }) {
  const place = ([x, y]) => [
    origin[0] + (x - origin[0]) * across + shift[0],
    origin[1] + (y - origin[1]) * down + shift[1],
  ];
  let dish = null;
  if (shape.dish) {
    const [x, y] = place([shape.dish.x, shape.dish.y]).map(tenth);
    dish = {
      ...shape.dish,
      x,
      y,
      diameter: shape.dish.diameter && tenth(shape.dish.diameter * Math.sqrt(Math.abs(across * down))),
    };
  }
  return { ...shape, points: rounded(shape.points.map(place)), dish, found: false };
}

// The layout of a drawing, for another image with the strokes `painted` on it. Its vessels need not lie where they did in this one.
export function fitted(drawing, { width, height }, painted) {
  const regions = drawing.regions.map((shape) => transformed(shape, { across: width / drawing.width }));
  return { width, height, regions, painted, mm_per_pixel: null, grids: drawing.grids };
}

// Wells from the centres of three corner wells: the first, the last of its row, and the last of all.
export function grid(rows, columns, corners) {
  const [first, rowEnd, last] = corners;
  const step = (from, to, count) => from.map((value, axis) => (to[axis] - value) / Math.max(count - 1, 1));
  const [along, down] = [step(first, rowEnd, columns), step(rowEnd, last, rows)];
  const radius = (WELL_WIDTHS[columns] * Math.hypot(...along)) / 2;
  return Array.from({ length: rows * columns }, (_, index) => {
    const [row, column] = [Math.floor(index / columns), index % columns];
    return circle(
      wellName({ row: row + 1, column: column + 1 }),
      first.map((value, axis) => value + column * along[axis] + row * down[axis]),
      radius,
    );
  });
}

// Equal sectors, clockwise from `start`, in degrees from the top.
export function sectors(shape, count, start) {
  const [x, y] = centreOf(shape);
  // The part of an outline that lies clockwise of a line through the centre.
  const clipped = (points, angle) => {
    const side = ([px, py]) => (px - x) * Math.cos(angle) + (py - y) * Math.sin(angle);
    return points.flatMap((point, k) => {
      const previous = points.at(k - 1);
      const share = side(previous) / (side(previous) - side(point));
      const crossing =
        side(previous) >= 0 !== side(point) >= 0
          ? [previous.map((value, axis) => value + share * (point[axis] - value))]
          : [];
      return side(point) >= 0 ? [...crossing, point] : crossing;
    });
  };
  const angleOf = (k) => (2 * Math.PI * k) / count + (start * Math.PI) / 180;
  return Array.from({ length: count }, (_, k) => {
    const points = clipped(clipped(outlineOf(shape), angleOf(k)), angleOf(k + 1) + Math.PI);
    return { ...shape, name: `${shape.name}.${k + 1}`, kind: "polygon", points: rounded(points) };
  }).filter(({ points }) => points.length > 2);
}

export const hasWellNames = (shapes) => shapes.length > 1 && shapes.every((shape) => wellOf(shape.name));

// For each plate, its rows and columns: as far as its wells reach, or did before some were deleted.
export function gridsOf({ regions, grids = {} }) {
  const spanned = { ...grids };
  for (const { plate, row, column } of regions.map((shape) => wellOf(shape.name)).filter(Boolean)) {
    const [rows, columns] = spanned[plate] ?? [0, 0];
    spanned[plate] = [Math.max(rows, row), Math.max(columns, column)];
  }
  return spanned;
}

// New names for wells that stay in place. `move` takes a well's row and column, and those of the last one of its plate.
export function renamedWells(drawing, move) {
  const grids = gridsOf(drawing);
  const regions = drawing.regions.map((shape) => {
    const { plate, row, column } = wellOf(shape.name);
    const [rows, columns] = grids[plate];
    return { ...shape, name: wellName({ plate, ...move({ row, column, rows, columns }) }) };
  });
  const turned = Object.entries(grids).map(([plate, size]) => [plate, move === MOVES.turn ? size.toReversed() : size]);
  return { regions, grids: Object.fromEntries(turned) };
}

export const MOVES = {
  turn: ({ row, column, columns }) => ({ row: columns + 1 - column, column: row }),
  mirror: ({ row, column, columns }) => ({ row, column: columns + 1 - column }),
  flip: ({ row, column, rows }) => ({ row: rows + 1 - row, column }),
};

export function freeName(shapes) {
  const taken = new Set(shapes.map((shape) => shape.name.toUpperCase()));
  for (let column = 1; ; column++) if (!taken.has(`A${column}`)) return `A${column}`;
}
