// What lies on one plate, and what is counted under the present edits and size limits.
//
// An edit is a place, as in a corrections file. It also says what it came to: its `state`, and the `target` that it speaks of.

import { isFrame } from "../experiment.js";
import { median, tenth } from "../format.js";
import { boxOf } from "./stage.js";

const probe = document.createElement("canvas").getContext("2d");

export const keyOf = ({ kind, x, y, count, name }) => `${kind} ${x} ${y} ${count ?? name ?? ""}`;
export const contains = (path, { x, y }) => probe.isPointInPath(path, x, y);
// The edit as a file holds it.
export const bare = ({ kind, x, y, radius, count, splits, beside, name }) => ({
  kind,
  x,
  y,
  radius,
  count,
  splits,
  beside,
  name,
});

// The diameter in millimetres from which a colony counts, by the stricter of two limits; null without either.
export function smallestOf({ min_diameter_mm: diameter = null, min_cells: cells = null, cell_area_um2: area = null }) {
  return cells && area ? Math.max(diameter ?? 0, 2e-3 * Math.sqrt((cells * area) / Math.PI)) : diameter;
}

export function changed(edits, { add = [], drop = [] }) {
  const replaced = new Set([...add, ...drop].map(keyOf));
  return [...edits.filter((edit) => !replaced.has(keyOf(edit))), ...add];
}

export function polygon(points) {
  const path = new Path2D();
  for (const [x, y] of points) path.lineTo(x, y);
  path.closePath();
  return path;
}

const pairs = (corners) => Array.from({ length: corners.length / 2 }, (_, k) => [corners[2 * k], corners[2 * k + 1]]);

function disc({ x, y, radius }) {
  const path = new Path2D();
  path.arc(x, y, radius, 0, 2 * Math.PI);
  return path;
}

// A colony or a rejected object. Its outline is built only when it is needed, which on a crowded plate is seldom.
class Found {
  #corners;
  #path;

  constructor([label, region, x, y, area, confidence, corners], isColony, indexOf) {
    Object.assign(this, {
      isColony,
      label,
      region: indexOf.get(region),
      x,
      y,
      area,
      confidence,
      radius: Math.sqrt(area / Math.PI),
    });
    this.#corners = corners;
  }

  get path() {
    this.#path ??= polygon(pairs(this.#corners));
    return this.#path;
  }
}

// Whether the objects lie in the plate's regions. They do not between a new count and the writing of its files.
export function belongTo(plate, { outlines, colonies, rejected }) {
  const names = new Set(plate.regions.map((region) => region.counted_as ?? region.name));
  const isPlaced = ([, region]) => names.has(region);
  return !names.size || (outlines.length === names.size && colonies.every(isPlaced) && rejected.every(isPlaced));
}

export class Scene {
  things = [];
  #marks = new Map();

  constructor(plate, objects) {
    // A result that failed after its count has outlines and no regions.
    const indexOf = new Map(plate.regions.map((region, index) => [region.counted_as ?? region.name, index]));
    const thing = (isColony) => (object) => new Found(object, isColony, indexOf);
    const colonies = objects.colonies.map(thing(true));
    this.found = [...colonies, ...objects.rejected.map(thing(false))];
    this.byPlace = new Map(this.found.map((each) => [`${each.x},${each.y}`, each]));
    this.outlines = objects.outlines
      .map(pairs)
      .map((points) => ({ points, path: polygon(points), box: boxOf(points) }));
    this.views = objects.views;
  }

  // Give each thing its `state`, and each region its counts. Returns the things that look different now.
  update(plate, edits, limits) {
    const areaOf = (mm, otherwise) =>
      mm && plate.mm_per_pixel ? (Math.PI / 4) * (mm / plate.mm_per_pixel) ** 2 : otherwise;
    const [least, most] = [areaOf(smallestOf(limits), 0), areaOf(limits.max_diameter_mm, Infinity)];
    const before = new Map(this.things.map((thing) => [thing, thing.state]));
    this.regions = plate.regions.map((region) => ({
      ...region,
      isLawn: region.automatic_count === null,
      automatic: 0,
      counted: 0,
      typed: null,
    }));
    let id = 0;
    for (const thing of this.found) {
      const isCounted = thing.isColony && thing.area >= least && thing.area <= most;
      Object.assign(thing, {
        id: isCounted ? (isFrame(plate) ? thing.label : ++id) : null,
        state: isCounted ? "counted" : thing.isColony ? "filtered" : "rejected",
        edits: [],
      });
    }
    const marks = edits.map((edit) => this.#apply(edit)).filter(Boolean);
    this.#marks = new Map(marks.map((mark) => [mark.key, mark]));
    this.things = [...marks, ...this.found];
    this.colonies = this.things.filter((thing) => thing.state === "counted" || thing.state === "added");
    this.#tally();
    const different = this.things.filter((thing) => before.get(thing) !== thing.state);
    const now = new Set(marks);
    return [...different, ...[...before.keys()].filter((thing) => thing.key && !now.has(thing))];
  }

  // Returns a mark, for an edit that has no object to show it.
  #apply(edit) {
    const target = edit.target && this.byPlace.get(edit.target.join());
    const named = this.regions.findIndex((region) => region.name === edit.region);
    const region = named >= 0 ? named : this.regionAt(edit);
    if (edit.state === "unapplied") return this.#mark(edit, "unapplied", region);
    if (edit.kind === "class") return null;
    if (edit.kind === "count") {
      if (this.regions[region]) this.regions[region].typed = edit;
    } else if (target) {
      target.edits.push(edit);
      if (edit.kind === "remove" && target.id) target.state = "removed";
      if (edit.kind !== "remove" && !target.id) target.state = "added";
    } else if (edit.kind !== "remove") return this.#mark(edit, "added", region);
    return null;
  }

  #mark(edit, state, region) {
    const key = keyOf(edit);
    const mark = this.#marks.get(key) ?? { key, x: edit.x, y: edit.y, radius: edit.radius, path: disc(edit) };
    return Object.assign(mark, { state, region, edits: [edit] });
  }

  #tally() {
    if (!this.regions.length) return;
    for (const thing of this.found) if (thing.id) this.regions[thing.region].automatic++;
    for (const thing of this.colonies) if (this.regions[thing.region]) this.regions[thing.region].counted++;
    for (const region of this.regions)
      region.count = region.typed ? region.typed.count : region.isLawn ? null : region.counted;
  }

  // The index of the region at a point, or -1. Of two that overlap, the later one counts.
  regionAt(point) {
    return this.outlines.findLastIndex(({ path }) => contains(path, point));
  }

  // The thing under a point, or within `slack` pixels of it.
  thingAt(point, slack, isWanted) {
    const gap = (thing) => Math.hypot(thing.x - point.x, thing.y - point.y);
    const near = this.things
      .filter((thing) => gap(thing) < 6 * thing.radius + slack && isWanted(thing))
      .sort((a, b) => gap(a) - gap(b));
    return near.find((thing) => contains(thing.path, point) || gap(thing) < slack);
  }

  // The change that counts a thing if it is not counted, and the other way round.
  toggle(thing) {
    const kind = { counted: "remove", rejected: "restore", filtered: "restore" }[thing.state];
    const edit = {
      kind,
      x: thing.x,
      y: thing.y,
      radius: tenth(thing.radius),
      state: "applied",
      target: [thing.x, thing.y],
    };
    return { add: kind ? [edit] : [], drop: thing.edits };
  }

  // The change that adds a colony of the usual size; null where none can be.
  addition(point) {
    const region = this.regions[this.regionAt(point)];
    const [x, y] = [tenth(point.x), tenth(point.y)];
    if (!region || region.isLawn || this.colonies.some((thing) => Math.hypot(thing.x - x, thing.y - y) < 1))
      return null;
    const under = this.thingAt(point, 0, (thing) => thing.state === "counted" || thing.state === "removed");
    const radii = this.found.filter((thing) => thing.id).map((thing) => thing.radius);
    const radius = median(radii) ?? Math.max(Math.sqrt(region.area_px) / 100, 2);
    const splits = under && [under.x, under.y, tenth(under.radius)];
    return { add: [{ kind: "add", x, y, radius: tenth(radius), splits, state: "applied", region: region.name }] };
  }

  // The change that gives a region a typed count: null for uncountable, and undefined for none.
  typing(index, count) {
    const [{ left, top, right, bottom }, region] = [this.outlines[index].box, this.regions[index]];
    const place = { x: (left + right) / 2, y: (top + bottom) / 2, radius: tenth((right - left + bottom - top) / 4) };
    const edit = { kind: "count", ...place, count, state: "applied", region: region.name };
    return { add: count === undefined ? [] : [edit], drop: region.typed ? [region.typed] : [] };
  }
}
