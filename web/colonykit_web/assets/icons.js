// Line drawings on a grid of 24.

import { button, svg } from "./dom.js";

const circle = (x, y, radius) =>
  `M${x - radius} ${y}a${radius} ${radius} 0 1 0 ${2 * radius} 0a${radius} ${radius} 0 1 0 ${-2 * radius} 0`;

const PATHS = {
  back: "M19 12H5m6-6-6 6 6 6",
  previous: "m14 6-6 6 6 6",
  next: "m10 6 6 6-6 6",
  undo: "M9 14 4 9l5-5M4 9h10a5.5 5.5 0 0 1 0 11h-3",
  redo: "m15 14 5-5-5-5m5 5H10a5.5 5.5 0 0 0 0 11h3",
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
  fit: "M4 9V4h5m6 0h5v5m0 6v5h-5m-6 0H4v-5",
  check: "m5 12.5 4.5 4.5L19 7.5",
  close: "m6 6 12 12M18 6 6 18",
  download: "M12 4v11m-5-5 5 5 5-5M5 20h14",
  upload: "M12 16V5m-5 5 5-5 5 5M5 20h14",
  keys: "M3 6h18v12H3zM7 10h.1M11 10h.1M15 10h.1M8 14.5h8",
  pencil: "M4 20l1-4L16.5 4.5l3 3L8 19z",
  pointer: "m6 4 12 8-5.5 1.5L10 19z",
  circle: circle(12, 12, 8),
  rectangle: "M4 6h16v12H4z",
  polygon: "m4 10 7-6 9 4-2 11-11 1z",
  grid: [5, 12, 19].flatMap((x) => [circle(x, 8.5, 2.3), circle(x, 15.5, 2.3)]).join(""),
  brush: "M20 4 10.5 13.5M10 13c-3-1-4.5 1.5-4.5 3.5S4 20 4 20c4 0 8-1 7-6z",
  camera: `M3 7h4l2-3h6l2 3h4v12H3z${circle(12, 12.5, 3.5)}`,
  dish: circle(12, 12, 10) + circle(9, 9, 1.8) + circle(15.5, 12, 1.1) + circle(10.5, 16, 1.4),
  chart: "M4 4v16h16M7 7c5 0 8 4 11 10",
};

export const icon = (name) =>
  svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: PATHS[name] }));

export const iconButton = (name, label, onclick, attributes = {}) =>
  button(icon(name), onclick, { class: "square", title: label, "aria-label": label, ...attributes });
