// The plate that is open: its picture, objects and edits, the stage that shows them, and undo. The tools work on it.

import { showError } from "../dialogs.js";
import { html } from "../dom.js";
import { isFrame, plateNamed } from "../experiment.js";
import { paintRegions, paintStrokes, paintThings, REACH } from "./painting.js";
import { belongTo, changed, Scene } from "./scene.js";
import { Stage, union } from "./stage.js";

// With more changed objects than this, the whole plate is drawn again.
const FEW = 20;
// Pixels on the screen by which a click may miss a small object. A finger aims worse than a mouse.
const AIM = matchMedia("(pointer: coarse)").matches ? 12 : 4;

export class Bench {
  plate = null;
  scene = null; // null until it is loaded, and for an image that could not be counted
  edits = [];
  classes = []; // the place and the named class of each colony, in the app
  own = null; // the image's own settings, in the app
  isMissing = false; // whether the image's file has gone
  trouble = null;
  limits = null; // size limits that are being tried, in place of the plate's
  show = { outlines: true, ids: false, rejected: false };
  tool = null;
  #histories = new Map();
  #version = 0; // It rises with each change, so that a late answer does not undo a newer one.
  #photo = null;
  #view = null;
  #loadedRun = null;

  // `source` has `load(plate, withObjects)`, `edit(plate, change, edits)`, `limitsOf(plate)` and `fileOf(plate, ending)`.
  constructor(source, onChange) {
    this.source = source;
    this.onChange = onChange;
    this.tip = html("div", { id: "tip", hidden: true });
    this.stage = new Stage(html("canvas", { id: "stage" }), this);
  }

  open(plate) {
    const staysInPlace = this.plate && isFrame(this.plate) && isFrame(plate);
    Object.assign(this, { plate, scene: null, own: null, isMissing: false, trouble: null, limits: null });
    Object.assign(this, { edits: [], classes: [] });
    this.#photo = this.#view = this.#loadedRun = null;
    if (!staysInPlace) this.stage.fit(null);
    if (plate.counted_run) this.#photo = this.#picture(this.source.fileOf(plate, ".preview.jpg"));
    this.hover(null);
    this.onChange();
    this.reload();
  }

  close() {
    this.plate = this.scene = null;
    this.#version++;
  }

  // Take in what has changed elsewhere.
  follow() {
    const [before, now] = [this.plate, plateNamed(this.plate.name)];
    this.plate = now;
    const marks = (plate) => JSON.stringify([runOf(plate), plate.run, plate.basis, plate.stamp]);
    if (marks(before) !== marks(now)) this.reload();
    this.update();
  }

  async reload() {
    const [plate, version] = [this.plate, ++this.#version];
    if (!plate) return;
    try {
      const loaded = await this.source.load(plate, runOf(plate) !== this.#loadedRun);
      if (version !== this.#version) return;
      Object.assign(this, { edits: loaded.edits, own: loaded.own, isMissing: loaded.is_missing, trouble: null });
      this.classes = loaded.classes ?? [];
      if (loaded.objects && loaded.counted_run === plate.counted_run && belongTo(plate, loaded.objects))
        this.#take(plate, loaded.objects);
      if (!plate.counted_run) this.#take(plate, null);
    } catch (error) {
      if (version === this.#version) this.trouble = error.message;
    }
    this.update();
    this.stage.redraw();
  }

  #take(plate, objects) {
    this.scene = objects && new Scene(plate, objects);
    this.#loadedRun = runOf(plate);
    this.#view = null;
    this.#photo ??= this.#picture(this.source.fileOf(plate, ".preview.jpg"));
    if (objects && !this.stage.box) this.stage.fit(union(this.scene.outlines.map(({ box }) => box)));
  }

  #picture(src) {
    const picture = new Image();
    picture.onload = picture.onerror = () =>
      this.stage.box || this.plate?.counted_run ? this.stage.redraw() : this.stage.fit(this.frame);
    return Object.assign(picture, { src });
  }

  // The whole image; null if its size is unknown.
  get frame() {
    const { width, height } = this.plate?.width ? this.plate : (this.own?.drawing ?? {});
    return width ? { left: 0, top: 0, right: width, bottom: height } : null;
  }

  get isReady() {
    return Boolean(this.scene && this.#photo?.naturalWidth);
  }

  // Whether the scene shows the plate's present result.
  get isCurrent() {
    return Boolean(this.scene) && runOf(this.plate) === this.#loadedRun;
  }

  update() {
    if (!this.plate) return;
    const { isCurrent } = this;
    const different = isCurrent
      ? this.scene.update(this.plate, this.edits, this.limits ?? this.source.limitsOf(this.plate))
      : [];
    if (different.length > FEW || (different.length && this.show.ids)) this.stage.redraw();
    else for (const thing of different) this.stage.redraw(this.#around(thing));
    if (isCurrent && this.scene.outlines.length > 1) this.#redrawNames(different);
    this.onChange();
  }

  #around({ x, y, radius }) {
    const reach = 6 * radius + REACH / this.stage.zoom;
    return { left: x - reach, top: y - reach, right: x + reach, bottom: y + reach };
  }

  #redrawNames(things) {
    const slack = REACH / this.stage.zoom;
    for (const index of new Set(things.map((thing) => thing.region))) {
      const box = this.scene.outlines[index]?.box;
      if (box)
        this.stage.redraw({
          left: box.left - slack,
          top: box.top - slack,
          right: box.right + slack,
          bottom: box.bottom,
        });
    }
  }

  showView(index) {
    const view = this.scene.views[index];
    this.#view = view && { box: view.box, picture: this.#picture(`data:image/jpeg;base64,${view.jpeg}`) };
    this.stage.redraw();
  }

  // ---- Changes, and undo

  get history() {
    if (!this.#histories.has(this.plate.name)) this.#histories.set(this.plate.name, { past: [], future: [] });
    return this.#histories.get(this.plate.name);
  }

  // Do something that `undo` takes back. Each returns a promise of its being saved.
  perform(redo, undo) {
    const { history } = this;
    history.past.push({ redo, undo });
    history.future = [];
    return this.#run(redo, history.past);
  }

  undo() {
    this.#step("undo", this.history.past, this.history.future);
  }

  redo() {
    this.#step("redo", this.history.future, this.history.past);
  }

  #step(way, from, to) {
    if (!from.length || !(this.scene || this.own)) return;
    to.push(from.pop());
    this.#run(to.at(-1)[way], to);
  }

  async #run(action, stack) {
    const step = stack.at(-1);
    this.#version++;
    try {
      await action();
    } catch (error) {
      if (stack.includes(step)) stack.splice(stack.indexOf(step), 1);
      showError(error);
    }
    this.reload();
  }

  edit({ add = [], drop = [] }) {
    const save = (change) => () => {
      this.edits = changed(this.edits, change);
      this.update();
      if ([...add, ...drop].some((edit) => edit.kind === "count" || edit.kind === "class")) this.stage.redraw();
      return this.source.edit(this.plate, change, this);
    };
    return this.perform(save({ add, drop }), save({ add: drop, drop: add }));
  }

  // ---- For the stage

  isShown(thing) {
    return thing.state === "rejected" ? this.show.rejected : this.show.outlines;
  }

  thingAt(point, isWanted = (_) => true) {
    return this.scene?.thingAt(
      point,
      AIM / this.stage.zoom,
      (thing) => thing.state !== "unapplied" && this.isShown(thing) && isWanted(thing),
    );
  }

  press(point, event) {
    return this.frame && this.tool.press?.(point, event);
  }

  click(point, event) {
    if (this.frame) this.tool.click?.(point, event);
    this.hover(point, event);
  }

  // A tool's `hover` returns the words for the tip, if it has any.
  hover(point, event) {
    const words = this.frame && this.tool?.hover?.(point);
    const {
      tip,
      stage: { canvas },
    } = this;
    tip.hidden = !(point && words);
    if (tip.hidden) return;
    tip.textContent = words;
    tip.style.left = `${Math.min(event.offsetX + 16, canvas.clientWidth - tip.offsetWidth - 4)}px`;
    tip.style.top = `${Math.min(event.offsetY + 16, canvas.clientHeight - tip.offsetHeight - 4)}px`;
  }

  draw(context, zoom, visible) {
    const { scene, frame, tool } = this;
    if (!frame || !this.#photo?.complete) return;
    if (this.#photo.naturalWidth) context.drawImage(this.#photo, -0.5, -0.5, frame.right, frame.bottom);
    if (this.#view?.picture.naturalWidth) {
      const [x, y, width, height] = this.#view.box;
      context.drawImage(this.#view.picture, x - 0.5, y - 0.5, width, height);
    }
    if (scene)
      paintThings(
        context,
        zoom,
        visible,
        scene.things.filter((thing) => this.isShown(thing)),
        this.show,
      );
    if (scene?.regions && this.show.outlines && !tool.drawsRegions) {
      paintStrokes(context, this.own?.drawing?.painted ?? []);
      paintRegions(context, zoom, scene);
    }
    tool.draw?.(context, zoom);
  }
}

// What tells one set of stored objects from another.
const runOf = (plate) =>
  JSON.stringify([plate.counted_run, plate.regions.map((region) => [region.counted_as, region.area_px])]);
