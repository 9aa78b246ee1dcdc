// What the pointer does to regions. Each mode may have `press`, `click`, `hover`, `draw` and `cancel`, and has `help()`.

import { html, select } from "../../dom.js";
import { tenth, wellName } from "../../format.js";
import { contains } from "../../plate/scene.js";
import { boxOf } from "../../plate/stage.js";
import { circle, freeName, grid, pathOf, polygonShape, transformed } from "./shapes.js";

export const SELECTED = "#ffd23e";
// Pixels on the screen: how near the pointer must come to a handle, and the least size of a new shape.
const GRIP = 9;
// A polygon with more corners than this is resized by its box.
const MOST_HANDLES = 16;
const GRIDS = { 6: [2, 3], 12: [3, 4], 24: [4, 6], 48: [6, 8], 96: [8, 12] };

const pair = ({ x, y }) => [x, y];
const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

function dots(context, zoom, points) {
  Object.assign(context, { fillStyle: "#fff", strokeStyle: "#171a21", lineWidth: 1.5 / zoom });
  for (const [x, y] of points) {
    context.beginPath();
    context.arc(x, y, 4.5 / zoom, 0, 2 * Math.PI);
    context.fill();
    context.stroke();
  }
}

function sketch(context, zoom, paths) {
  Object.assign(context, { strokeStyle: SELECTED, lineWidth: 2 / zoom });
  for (const path of paths) context.stroke(path);
}

export function selecting(draft, stage) {
  const shapeAt = (point) => draft.shapes.findLastIndex((shape) => contains(pathOf(shape), point));

  // For a lone selected shape: each handle's place, and the shape that dragging it to a point gives.
  function handles() {
    if (draft.chosen.length !== 1) return [];
    const [shape] = draft.chosen;
    if (shape.kind === "polygon" && shape.points.length <= MOST_HANDLES) {
      return shape.points.map((at, k) => ({
        at,
        drag: (to) => ({ ...shape, found: false, points: shape.points.with(k, to.map(tenth)) }),
      }));
    }
    const { left, top, right, bottom } = boxOf(shape.points);
    const corners = [
      [left, top],
      [right, top],
      [right, bottom],
      [left, bottom],
    ];
    return corners.map((at, k) => {
      const origin = corners[(k + 2) % 4];
      const drag = (to, isFree) => {
        const [across, down] = [0, 1].map((axis) =>
          Math.max((to[axis] - origin[axis]) / (at[axis] - origin[axis]), 0.05),
        );
        return transformed(shape, isFree ? { origin, across, down } : { origin, across: (across + down) / 2 });
      };
      return { at, drag };
    });
  }

  const handleAt = (point) => handles().find(({ at }) => distance(at, pair(point)) < GRIP / stage.zoom);

  function press(start, event) {
    const [handle, index, shapes] = [handleAt(start), shapeAt(start), draft.shapes];
    if (!handle && index < 0) return null;
    const change = (shape, to, isFree) =>
      handle ? handle.drag(pair(to), isFree) : transformed(shape, { shift: [to.x - start.x, to.y - start.y] });
    const move = (to, { shiftKey }) => {
      if (!handle && !draft.selected.has(index)) draft.select(event.shiftKey ? [...draft.selected, index] : [index]);
      draft.attempt({
        regions: shapes.map((shape, k) => (draft.selected.has(k) ? change(shape, to, shiftKey) : shape)),
      });
    };
    return { move, end: () => draft.save() };
  }

  function click(point, { shiftKey }) {
    const index = shapeAt(point);
    const others = shiftKey ? [...draft.selected].filter((k) => k !== index) : [];
    draft.select(index < 0 || (shiftKey && draft.selected.has(index)) ? others : [...others, index]);
  }

  function hover(point) {
    if (point) stage.canvas.style.cursor = handleAt(point) ? "nwse-resize" : shapeAt(point) >= 0 ? "move" : "grab";
  }

  const draw = (context, zoom) =>
    dots(
      context,
      zoom,
      handles().map(({ at }) => at),
    );
  return {
    icon: "pointer",
    title: "Select",
    key: "V",
    press,
    click,
    hover,
    draw,
    help: () => "Drag a region to move it, and a handle to resize it. Shift-click selects several.",
  };
}

// A mode in which one drag makes one shape.
function dragging(draft, stage, done, make) {
  return (start) => {
    const shapes = draft.shapes;
    const move = (to) => draft.attempt({ regions: [...shapes, make(freeName(shapes), pair(start), pair(to))] });
    const end = (to) => {
      if (distance(pair(start), pair(to)) < GRIP / stage.zoom) return draft.attempt({ regions: shapes });
      draft.save();
      return done([shapes.length]);
    };
    return { move, end };
  };
}

export function circling(draft, stage, done) {
  const press = dragging(draft, stage, done, (name, from, to) =>
    circle(name, [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2], distance(from, to) / 2),
  );
  return {
    icon: "circle",
    title: "Circle",
    key: "E",
    press,
    help: () => "Drag across a dish or well, from one edge of its floor to the opposite one.",
  };
}

export function boxing(draft, stage, done) {
  const press = dragging(draft, stage, done, (name, [left, top], [right, bottom]) =>
    polygonShape(name, [
      [left, top],
      [right, top],
      [right, bottom],
      [left, bottom],
    ]),
  );
  return {
    icon: "rectangle",
    title: "Rectangle",
    key: "B",
    press,
    help: () => "Drag from one corner to the opposite one.",
  };
}

// What a mode needs to collect clicks, and to show where the next would go.
function collecting(stage) {
  const state = { points: [], pointer: null };
  const hover = (point) => {
    state.pointer = point && pair(point);
    if (state.points.length) stage.redraw();
  };
  const cancel = () => state.points.splice(0).length > 0;
  return { state, hover, cancel, withPointer: () => (state.pointer ? [...state.points, state.pointer] : state.points) };
}

export function outlining(draft, stage, done) {
  const {
    state: { points },
    hover,
    cancel,
    withPointer,
  } = collecting(stage);

  function click(point) {
    const isNear = (other) => distance(other, pair(point)) < GRIP / stage.zoom;
    if (points.length < 3 || !(isNear(points[0]) || isNear(points.at(-1)))) return points.push(pair(point));
    const shapes = [...draft.shapes, polygonShape(freeName(draft.shapes), points.splice(0))];
    draft.save({ regions: shapes });
    return done([shapes.length - 1]);
  }

  function draw(context, zoom) {
    if (points.length) sketch(context, zoom, [new Path2D(`M${withPointer().join("L")}`)]);
    dots(context, zoom, points);
  }

  return {
    icon: "polygon",
    title: "Polygon",
    key: "P",
    click,
    hover,
    draw,
    cancel,
    help: () => "Click each corner, and then the first one again.",
  };
}

export function gridding(draft, stage, done) {
  const {
    state: { points },
    hover,
    cancel,
    withPointer,
  } = collecting(stage);
  let [rows, columns] = GRIDS[6];

  function click(point) {
    if (points.every((other) => distance(other, pair(point)) > GRIP / stage.zoom)) points.push(pair(point));
    if (points.length < 3) return;
    const wells = grid(rows, columns, points.splice(0));
    draft.save({ regions: wells, grids: { "": [rows, columns] } });
    done(wells.keys());
  }

  function draw(context, zoom) {
    const corners = withPointer();
    if (points.length && corners.length > 1)
      sketch(
        context,
        zoom,
        grid(corners[2] ? rows : 1, columns, [corners[0], corners[1], corners[2] ?? corners[1]]).map(pathOf),
      );
    dots(context, zoom, points);
  }

  const choose = (wells) => {
    [rows, columns] = GRIDS[wells];
    draft.select([]);
  };
  const options = html(
    "label",
    { class: "choice" },
    "Plate of",
    select(
      Object.keys(GRIDS).map((wells) => [wells, `${wells} wells`]),
      6,
      choose,
    ),
  );
  const next = () =>
    wellName(
      [
        { row: 1, column: 1 },
        { row: 1, column: columns },
        { row: rows, column: columns },
      ][points.length],
    );
  const help = () => `Click the centre of well ${next()} (${points.length + 1} of 3). The grid replaces all regions.`;
  return { icon: "grid", title: "Well grid", key: "W", click, hover, draw, cancel, options, help };
}

export function painting(draft, stage) {
  const width = html("input", { type: "range", min: 6, max: 120, value: 36 });
  const radius = () => tenth(width.value / 2 / stage.zoom);
  let pointer = null;

  function press(start) {
    const [earlier, stroke] = [draft.drawing.painted, { radius: radius(), points: [pair(start).map(tenth)] }];
    const move = (to) => {
      if (distance(stroke.points.at(-1), pair(to)) > stroke.radius / 4) stroke.points.push(pair(to).map(tenth));
      draft.attempt({ painted: [...earlier, stroke] });
    };
    return { move, end: () => draft.save() };
  }

  const click = (point) =>
    draft.save({ painted: [...draft.drawing.painted, { radius: radius(), points: [pair(point).map(tenth)] }] });

  function hover(point) {
    pointer = point;
    stage.redraw();
  }

  const draw = (context, zoom) => pointer && sketch(context, zoom, [pathOf(circle("", pair(pointer), radius()))]);
  const options = html("label", { class: "choice" }, "Brush", width);
  return {
    icon: "brush",
    title: "Paint out",
    key: "D",
    press,
    click,
    hover,
    draw,
    options,
    help: () => "Paint over writing, mould or glare. Nothing is counted there.",
  };
}
