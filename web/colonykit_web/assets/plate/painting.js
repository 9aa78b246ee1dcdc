// How the things on a plate are drawn.

import { whole } from "../format.js";
import { contains } from "./scene.js";

export const COLOURS = {
  counted: "#12e070",
  added: "#22bbff",
  removed: "#ff4d5e",
  rejected: "#ffa23e",
  filtered: "#9aa3b5",
  unapplied: "#ff5ce1",
  region: "#3d9bff",
};
const FONT = getComputedStyle(document.body).fontFamily;
// Pixels on the screen: the radius from which an object has room for its outline or a word, and the width that a region needs for each letter of its name.
const ROOM_FOR_OUTLINE = 2.5;
const ROOM_FOR_ID = 4;
const ROOM_FOR_REASON = 9;
const ROOM_FOR_LETTER = 8;
// The pixels on the screen that an id takes, and the share of the view that ids may take. Zooming in makes room.
const [ID_AREA, UNDER_IDS] = [220, 0.08];
// How far, on the screen, a word may reach from its object.
export const REACH = 70;

export function paintThings(context, zoom, { left, top, right, bottom }, things, show) {
  const slack = (show.ids || show.rejected ? REACH : 4) / zoom;
  const inView = things.filter(({ x, y, radius }) => {
    const reach = 3 * radius + slack;
    return x + reach > left && x - reach < right && y + reach > top && y - reach < bottom;
  });
  context.lineJoin = "round";
  for (const thing of inView) {
    const { state, x, y, radius } = thing;
    const isDashed = state === "removed" || state === "unapplied";
    context.strokeStyle = COLOURS[state];
    context.lineWidth = (state === "unapplied" ? 2.5 : radius * zoom < 6 && !isDashed ? 1 : 1.7) / zoom;
    if (isDashed) context.setLineDash([4 / zoom, 3 / zoom]);
    if (radius * zoom > ROOM_FOR_OUTLINE) context.stroke(thing.path);
    else {
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.stroke();
    }
    if (isDashed) context.setLineDash([]);
    if (state === "removed") context.stroke(new Path2D(`M${x - radius} ${y + radius}L${x + radius} ${y - radius}`));
  }
  const hasRoomForIds = inView.length * ID_AREA < UNDER_IDS * (right - left) * (bottom - top) * zoom ** 2;
  for (const { id, label, state, x, y, radius } of inView) {
    const at = [x + 0.75 * radius, y - 0.75 * radius];
    if (state === "counted" && show.ids && hasRoomForIds && radius * zoom > ROOM_FOR_ID)
      write(context, zoom, id, at, "#fff");
    if (state === "rejected" && radius * zoom > ROOM_FOR_REASON) write(context, zoom, label, at, COLOURS.rejected);
  }
}

export function paintRegions(context, zoom, { outlines, regions }) {
  context.lineWidth = 1.5 / zoom;
  outlines.forEach(({ path }, index) => {
    context.strokeStyle = regions[index]?.count === null ? COLOURS.removed : COLOURS.region;
    context.stroke(path);
  });
  if (regions.length < 2) return;
  for (const [index, { name, count, vessel }] of regions.entries()) {
    const without = vessel === "position" ? "many" : "lawn";
    paintName(context, zoom, `${name}: ${count === null ? without : whole(count)}`, outlines[index]);
  }
}

// A name sits on the top of a round region, and under the top of a flat one, which may be a neighbour's edge too.
export function paintName(context, zoom, text, { path, box: { left, top, right, bottom } }) {
  if ((right - left) * zoom < ROOM_FOR_LETTER * (text.length + 2)) return;
  const x = (left + right) / 2;
  const heights = Array.from({ length: 50 }, (_, step) => top + ((step + 0.5) / 50) * (bottom - top));
  const y = heights.find((height) => contains(path, { x, y: height })) ?? top;
  const isFlat = [-1, 1].some((side) => contains(path, { x: x + (side * (right - left)) / 4, y }));
  tag(context, zoom, text, [x, isFlat ? y + 12 / zoom : y], "#171a21d9");
}

export function paintStrokes(context, strokes) {
  context.save();
  Object.assign(context, { strokeStyle: "#ff4d5e59", lineCap: "round", lineJoin: "round" });
  for (const { radius, points } of strokes) {
    context.lineWidth = 2 * radius;
    context.beginPath();
    for (const [x, y] of [[points[0][0] + 0.01, points[0][1]], ...points]) context.lineTo(x, y);
    context.stroke();
  }
  context.restore();
}

function onScreen(context, zoom, [x, y], paint) {
  context.save();
  context.translate(x, y);
  context.scale(1 / zoom, 1 / zoom);
  paint();
  context.restore();
}

function write(context, zoom, text, at, colour) {
  onScreen(context, zoom, at, () => {
    Object.assign(context, { font: `11px ${FONT}`, lineWidth: 3, strokeStyle: "#000b", fillStyle: colour });
    context.strokeText(text, 1, -1);
    context.fillText(text, 1, -1);
  });
}

// White words on a rounded ground, centred on a point of the image.
export function tag(context, zoom, text, at, ground) {
  onScreen(context, zoom, at, () => {
    Object.assign(context, {
      font: `600 12px ${FONT}`,
      textAlign: "center",
      textBaseline: "middle",
      fillStyle: ground,
    });
    const width = context.measureText(text).width + 14;
    context.beginPath();
    context.roundRect(-width / 2, -10, width, 20, 10);
    context.fill();
    context.fillStyle = "#fff";
    context.fillText(text, 0, 0.5);
  });
}
