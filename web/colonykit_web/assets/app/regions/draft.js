// The regions of the open image as the tool works on them, and how each change is saved.

import { setOwn } from "../online.js";
import { foundShape } from "./shapes.js";

const geometryOf = ({ regions, painted }) => JSON.stringify([regions.map((shape) => ({ ...shape, name: "" })), painted]);

export class Draft {
  selected = new Set(); // indexes of shapes
  #trial = null; // a drawing that is not saved: during a drag, or while it has no region

  constructor(bench) {
    this.bench = bench;
  }

  // Null while the image's regions are unknown, or are about to be found anew.
  get drawing() {
    return this.#trial ?? this.bench.own?.drawing ?? this.#found();
  }

  get shapes() {
    return this.drawing?.regions ?? [];
  }

  get chosen() {
    return this.shapes.filter((_, index) => this.selected.has(index));
  }

  #found() {
    const { plate, scene, own } = this.bench;
    if (!own || !scene?.regions?.length || plate.is_drawn) return null;
    const fits = scene.regions.every((region) => Object.hasOwn(own.names, foundName(region))) && Object.keys(own.names).length === scene.regions.length;
    const regions = scene.regions.map((region, index) => ({
      ...foundShape(region, scene.outlines[index]),
      name: fits ? own.names[foundName(region)] : foundName(region),
    }));
    return { width: plate.width, height: plate.height, regions, painted: [], mm_per_pixel: plate.scale_source === "plate" ? plate.mm_per_pixel : null };
  }

  select(indexes) {
    this.selected = new Set(indexes);
    this.#show();
  }

  // Show a change without saving it.
  attempt(parts) {
    this.#trial = { ...this.drawing, ...parts };
    this.bench.stage.redraw();
  }

  // New names alone need no drawing, and so no new count.
  save(parts = {}) {
    const drawing = { ...this.drawing, ...parts };
    if (!drawing.regions.some((shape) => shape.found)) drawing.mm_per_pixel = null; // It came from wells that were wrong.
    this.#trial = drawing.regions.length ? null : drawing;
    if (this.#trial) return this.#show();
    const found = !this.bench.own.drawing && this.#found();
    if (!found || geometryOf(found) !== geometryOf(drawing)) return setOwn(this.bench, { drawing });
    const pairs = this.bench.scene.regions.map((region, index) => [foundName(region), drawing.regions[index].name]);
    return setOwn(this.bench, { names: pairs.every(([old, name]) => old === name) ? {} : Object.fromEntries(pairs) });
  }

  // Save each selected shape as `change` gives it: as one, as several, or as none.
  saveChosen(change) {
    return this.save({ regions: this.shapes.flatMap((shape, index) => (this.selected.has(index) ? change(shape) : shape)) });
  }

  discard() {
    this.#trial = null;
    this.selected = new Set();
  }

  #show() {
    this.bench.update();
    this.bench.stage.redraw();
  }
}

export const foundName = (region) => region.counted_as ?? region.name;
