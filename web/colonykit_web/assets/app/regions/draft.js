// The regions of the open image as the tool works on them, and how each change is saved.

import { isBusy } from "../../experiment.js";
import { setOwn } from "../online.js";
import { foundShape, gridsOf } from "./shapes.js";

const geometryOf = ({ regions, painted }) =>
  JSON.stringify([regions.map((shape) => ({ ...shape, name: "" })), painted]);

export class Draft {
  selected = new Set(); // indexes of shapes
  #trial = null; // a drawing that is not saved: during a drag, or while it has no region
  // These two are by picture.
  #lastFound = new Map();
  #scales = new Map();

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

  // The scale that the image had before its regions were first changed in this tab.
  get formerScale() {
    return this.#scales.get(this.bench.plate.input_sha256);
  }

  // While a drawing is being taken back, the result is still that of the drawing, so the last found regions stand in.
  #found() {
    const { plate, scene, own, isCurrent } = this.bench;
    if (!own) return null;
    const isOfDrawing = plate.is_drawn || (isBusy(plate) && plate.regions.some((region) => region.vessel === "mask"));
    if (isCurrent && scene.regions?.length && !isOfDrawing) {
      const regions = scene.regions.map((region, index) => ({
        ...foundShape(region, scene.outlines[index]),
        name: foundName(region),
      }));
      const scale = plate.scale_source === "plate" ? plate.mm_per_pixel : null;
      this.#lastFound.set(plate.input_sha256, {
        width: plate.width,
        height: plate.height,
        regions,
        painted: [],
        mm_per_pixel: scale,
      });
    }
    const found = this.#lastFound.get(plate.input_sha256);
    if (!found) return null;
    const fits =
      found.regions.every(({ name }) => Object.hasOwn(own.names, name)) &&
      Object.keys(own.names).length === found.regions.length;
    const regions = found.regions.map((shape) => ({ ...shape, name: fits ? own.names[shape.name] : shape.name }));
    return { ...found, regions, grids: gridsOf({ regions }) };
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
    const { plate } = this.bench;
    const drawing = { ...this.drawing, ...parts };
    if (!this.formerScale) this.#scales.set(plate.input_sha256, plate.mm_per_pixel);
    if (!drawing.regions.some((shape) => shape.found)) drawing.mm_per_pixel = null; // It came from wells that were wrong.
    this.#trial = drawing.regions.length ? null : drawing;
    if (this.#trial) return this.#withoutRegions(drawing);
    const found = !this.bench.own.drawing && this.#found();
    if (!found || geometryOf(found) !== geometryOf(drawing)) return setOwn(this.bench, { drawing });
    const pairs = this.#lastFound
      .get(plate.input_sha256)
      .regions.map(({ name }, index) => [name, drawing.regions[index].name]);
    return setOwn(this.bench, { names: pairs.every(([old, name]) => old === name) ? {} : Object.fromEntries(pairs) });
  }

  // Save each selected shape as `change` gives it: as one, as several, or as none.
  saveChosen(change) {
    return this.save({
      regions: this.shapes.flatMap((shape, index) => (this.selected.has(index) ? change(shape) : shape)),
    });
  }

  discard() {
    this.#trial = null;
    this.selected = new Set();
  }

  // No count can be made of it, so it is not saved. It is still a step that can be undone.
  #withoutRegions(drawing) {
    const show = (trial) => async () => {
      this.#trial = trial;
      this.#show();
    };
    return this.bench.perform(show(drawing), show(null));
  }

  #show() {
    this.bench.update();
    this.bench.stage.redraw();
  }
}

export const foundName = (region) => region.counted_as ?? region.name;
