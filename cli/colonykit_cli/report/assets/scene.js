// What lies on one plate, how it is drawn, and what a click does to it.

const COLOURS = { counted: "#19f07a", added: "#35c8ff", removed: "#ff4d5e", rejected: "#ffa23e", filtered: "#c3c9d4", region: "#35a8ff" };
const REASONS = {
  wall: "part of the wall", small: "too small", large: "too large", elongated: "a line or scratch", colour: "another colour",
  hollow: "hollow, as a bubble is", faint: "too faint", merged: "merged growth", shape: "not shaped like a colony",
};
// Ids are drawn while no more than this many colonies are in view.
const MOST_IDS = 700;

function polygon(corners) {
  const path = new Path2D();
  for (let k = 0; k < corners.length; k += 2) path.lineTo(corners[k], corners[k + 1]);
  path.closePath();
  return path;
}

class Scene {
  constructor(plate, data, stage, onChange) {
    Object.assign(this, { plate, stage, onChange, edits: EDITS.get(plate), views: data.views, low: 0, high: Infinity });
    const thing = (list) => ([label, region, x, y, area, confidence, corners], index) =>
      ({ list, key: list === "remove" ? label : index, label, region, x, y, confidence, radius: Math.sqrt(area / Math.PI), path: polygon(corners) });
    this.found = [...data.colonies.map(thing("remove")), ...data.rejected.map(thing("restore"))];
    this.outlines = data.outlines.map(polygon);
    const [xs, ys] = [0, 1].map((axis) => data.outlines.flat().filter((_, k) => k % 2 === axis));
    this.box = { left: Math.min(...xs), top: Math.min(...ys), right: Math.max(...xs), bottom: Math.max(...ys) };
    const radii = data.colonies.map((_, k) => this.found[k].radius).sort((a, b) => a - b);
    this.typicalRadius = radii[radii.length >> 1] ?? (this.box.right - this.box.left) / 100;
    this.photo = this.load(fileOf(plate, ".preview.jpg"));
    this.probe = document.createElement("canvas").getContext("2d");
    this.update();
  }

  load(src) { return Object.assign(new Image(), { onload: () => this.stage.redraw(), src }); }

  showView(index) {
    const view = this.views[index];
    this.view = view && { box: view.box, picture: this.load(`data:image/jpeg;base64,${view.jpeg}`) };
    this.stage.redraw();
  }

  regionAt({ x, y }) { return this.plate.regions.find((_, k) => this.probe.isPointInPath(this.outlines[k], x, y)); }

  // Give each object its state under the present corrections and size range.
  update() {
    const [removed, restored] = [new Set(this.edits.state.remove), new Set(this.edits.state.restore)];
    const added = this.edits.state.add.map((key) => {
      const [x, y, radius] = key;
      const path = new Path2D();
      path.arc(x, y, radius, 0, 2 * Math.PI);
      return { list: "add", key, x, y, radius, path, region: this.regionAt({ x, y })?.name };
    });
    this.things = [...added, ...this.found];
    for (const thing of this.things) {
      if (thing.list === "remove") thing.state = removed.has(thing.key) ? "removed" : "counted";
      else thing.state = thing.list === "add" || restored.has(thing.key) ? "added" : "rejected";
    }
    this.colonies = this.things.filter((thing) => thing.state === "counted" || thing.state === "added");
    this.filtered = this.colonies.filter((thing) => 2 * thing.radius < this.low || 2 * thing.radius > this.high);
    for (const thing of this.filtered) thing.state = "filtered";
    this.stage.redraw();
  }

  removeFiltered() {
    const keys = (list) => new Set(this.filtered.filter((thing) => thing.list === list).map((thing) => thing.key));
    const [{ remove, restore, add }, restored, added] = [this.edits.state, keys("restore"), keys("add")];
    this.edits.change({
      remove: [...remove, ...keys("remove")].sort((a, b) => a - b),
      restore: restore.filter((key) => !restored.has(key)),
      add: add.filter((key) => !added.has(key)),
    });
  }

  isShown(thing) { return thing.state === "rejected" ? SHOW.rejected : SHOW.outlines; }

  thingAt({ x, y }) {
    const slack = 4 / this.stage.zoom;
    const gap = (thing) => Math.hypot(thing.x - x, thing.y - y);
    const near = this.things.filter((thing) => this.isShown(thing) && gap(thing) < 6 * thing.radius + slack).sort((a, b) => gap(a) - gap(b));
    return near.find((thing) => this.probe.isPointInPath(thing.path, x, y) || gap(thing) < slack);
  }

  click(point, event) {
    if (!SHOW.outlines) return;
    const thing = event.shiftKey ? null : this.thingAt(point);
    const tenth = (value) => Math.round(10 * value) / 10;
    if (thing) this.edits.toggle(thing.list, thing.key);
    else if (this.regionAt(point)?.status === "ok") this.edits.toggle("add", [point.x, point.y, this.typicalRadius].map(tenth));
    this.onChange();
    this.hover(point, event);
  }

  hover(point, event) {
    const [thing, tip] = [point && this.thingAt(point), byId("tip")];
    tip.hidden = !thing;
    if (!thing) return;
    const what = { remove: `Colony ${thing.label}`, restore: `Rejected: ${REASONS[thing.label] ?? thing.label}`, add: "Added" }[thing.list];
    const sure = thing.confidence === undefined ? "" : `, confidence ${thing.confidence.toFixed(2)}`;
    const action = thing.state === "removed" || thing.state === "rejected" ? "restore" : "remove";
    tip.textContent = `${what}\n${sizeText(this.plate, 2 * thing.radius)} across${sure}\nClick to ${action}`;
    tip.style.left = `${Math.min(event.offsetX + 16, this.stage.canvas.clientWidth - tip.offsetWidth - 4)}px`;
    tip.style.top = `${Math.min(event.offsetY + 16, this.stage.canvas.clientHeight - tip.offsetHeight - 4)}px`;
  }

  draw(context, zoom, { left, top, right, bottom }) {
    if (this.photo.naturalWidth) context.drawImage(this.photo, -0.5, -0.5, this.plate.width, this.plate.height);
    if (this.view?.picture.naturalWidth) {
      const [x, y, width, height] = this.view.box;
      context.drawImage(this.view.picture, x - 0.5, y - 0.5, width, height);
    }
    const inView = this.things.filter(({ x, y, radius }) => x + 3 * radius > left && x - 3 * radius < right && y + 3 * radius > top && y - 3 * radius < bottom);
    context.lineWidth = (inView.length > MOST_IDS ? 1 : 1.6) / zoom;
    context.lineJoin = "round";
    context.strokeStyle = COLOURS.region;
    for (const outline of SHOW.outlines ? this.outlines : []) context.stroke(outline);
    for (const thing of inView.filter((each) => this.isShown(each))) {
      context.strokeStyle = COLOURS[thing.state];
      context.setLineDash(thing.state === "removed" ? [4 / zoom, 3 / zoom] : []);
      context.stroke(thing.path);
    }
    const labelled = inView.filter((thing) => (thing.state === "counted" && SHOW.ids) || (thing.state === "rejected" && SHOW.rejected && thing.radius * zoom > 9));
    if (labelled.length > MOST_IDS) return;
    context.setLineDash([]);
    context.scale(1 / zoom, 1 / zoom);
    Object.assign(context, { font: "11px sans-serif", lineWidth: 3, strokeStyle: "#000b" });
    for (const { label, state, x, y, radius } of labelled) {
      context.fillStyle = state === "counted" ? "#fff" : COLOURS.rejected;
      for (const write of ["strokeText", "fillText"]) context[write](label, (x + 0.75 * radius) * zoom + 1, (y - 0.75 * radius) * zoom - 1);
    }
  }
}
