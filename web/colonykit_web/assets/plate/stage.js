// A canvas that zooms and pans. It knows nothing of colonies: its `owner` draws, and hears of the pointer.
//
// `owner.press(point, event)` may return a drag, with `move(point, event)` and `end(point)`; if not, dragging pans.

// Pixels that a mouse, and a finger, may slip during a click.
const [SLIP, SLIP_OF_FINGER] = [4, 10];

export class Stage {
  zoom = 1;
  x = 0;
  y = 0;
  box = null; // what `fit` shows: left, top, right and bottom in the image
  #isFitted = true;
  #press = null;
  #dirty = null;
  #fingers = new Map(); // where each pointer is that is down

  constructor(canvas, owner) {
    this.canvas = canvas;
    this.owner = owner;
    this.context = canvas.getContext("2d", { alpha: false });
    new ResizeObserver(() => (this.#isFitted ? this.fit() : this.redraw())).observe(canvas);
    canvas.addEventListener(
      "wheel",
      (event) => {
        event.preventDefault();
        this.zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
      },
      { passive: false },
    );
    canvas.addEventListener("pointerdown", (event) => this.#pressed(event));
    canvas.addEventListener("pointermove", (event) => this.#moved(event));
    canvas.addEventListener("pointerup", (event) => this.#released(event));
    canvas.addEventListener("pointercancel", (event) => this.#lifted(event));
    canvas.addEventListener("pointerleave", () => owner.hover(null));
    canvas.addEventListener("contextmenu", (event) => event.preventDefault());
  }

  pointOf(event) {
    return { x: (event.offsetX - this.x) / this.zoom, y: (event.offsetY - this.y) / this.zoom };
  }

  #pressed(event) {
    this.canvas.setPointerCapture(event.pointerId);
    this.#fingers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
    if (this.#fingers.size > 1) {
      if (this.#press?.hasMoved)
        this.#press.drag?.end(this.pointOf({ offsetX: this.#press.x, offsetY: this.#press.y }));
      this.#press = null; // Neither finger of a pinch is a click.
      return;
    }
    if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
    const drag = event.button ? null : this.owner.press(this.pointOf(event), event);
    this.#press = { x: event.offsetX, y: event.offsetY, hasMoved: false, drag };
  }

  #moved(event) {
    if (this.#fingers.size > 1) return this.#pinched(event);
    if (this.#fingers.size) this.#fingers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
    const press = this.#press;
    if (!press) return this.owner.hover(this.pointOf(event), event);
    const [across, down] = [event.offsetX - press.x, event.offsetY - press.y];
    if (!press.hasMoved && Math.hypot(across, down) < (event.pointerType === "touch" ? SLIP_OF_FINGER : SLIP)) return;
    Object.assign(press, { x: event.offsetX, y: event.offsetY, hasMoved: true });
    this.owner.hover(null);
    if (press.drag) press.drag.move(this.pointOf(event), event);
    else this.#place(this.zoom, this.x + across, this.y + down);
  }

  // Zoom about the finger that stands still.
  #pinched({ pointerId, offsetX: x, offsetY: y }) {
    const before = this.#fingers.get(pointerId);
    const [, other] = [...this.#fingers].find(([id]) => id !== pointerId);
    if (!before) return;
    this.#fingers.set(pointerId, { x, y });
    const gap = (point) => Math.max(Math.hypot(point.x - other.x, point.y - other.y), 1);
    this.zoomBy(gap({ x, y }) / gap(before), other.x, other.y);
  }

  #lifted({ pointerId }) {
    this.#fingers.delete(pointerId);
    this.#press = null;
  }

  #released(event) {
    const press = this.#press;
    this.#lifted(event);
    if (press?.hasMoved) press.drag?.end(this.pointOf(event));
    else if (press && !event.button) this.owner.click(this.pointOf(event), event);
  }

  zoomBy(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    if (!this.box) return;
    const zoom = Math.min(Math.max(this.zoom * factor, this.#fitted() / 4), Math.max(12, this.#fitted()));
    this.#place(zoom, x - ((x - this.x) * zoom) / this.zoom, y - ((y - this.y) * zoom) / this.zoom);
  }

  fit(box = this.box) {
    this.box = box;
    if (box && this.canvas.clientWidth)
      this.#centre((box.left + box.right) / 2, (box.top + box.bottom) / 2, this.#fitted());
    this.#isFitted = true;
    this.redraw();
  }

  // Bring a disc to the middle, with its surroundings.
  visit({ x, y, radius }) {
    this.#centre(x, y, Math.max(this.#fitted(), Math.min(12, 40 / radius)));
  }

  #fitted() {
    const { left, top, right, bottom } = this.box;
    return 0.92 * Math.min(this.canvas.clientWidth / (right - left), this.canvas.clientHeight / (bottom - top));
  }

  #centre(x, y, zoom) {
    this.#place(zoom, this.canvas.clientWidth / 2 - x * zoom, this.canvas.clientHeight / 2 - y * zoom);
  }

  #place(zoom, x, y) {
    Object.assign(this, { zoom, x, y });
    this.#isFitted = false;
    this.redraw();
  }

  // With a `box` of the image, only that is drawn again, which keeps a click quick on a crowded plate.
  redraw(box = { left: -Infinity, top: -Infinity, right: Infinity, bottom: Infinity }) {
    const earlier = this.#dirty;
    this.#dirty = union([box, earlier ?? box]);
    if (!earlier) requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    const { canvas, context } = this;
    const ratio = window.devicePixelRatio;
    const [width, height] = [Math.round(canvas.clientWidth * ratio), Math.round(canvas.clientHeight * ratio)];
    const isResized = canvas.width !== width || canvas.height !== height;
    if (isResized) Object.assign(canvas, { width, height });
    const [scale, x, y] = [ratio * this.zoom, ratio * this.x, ratio * this.y];
    const dirty = this.#dirty;
    this.#dirty = null;
    const [left, top] = isResized
      ? [0, 0]
      : [Math.max(0, Math.floor(dirty.left * scale + x)), Math.max(0, Math.floor(dirty.top * scale + y))];
    const [right, bottom] = isResized
      ? [width, height]
      : [Math.min(width, Math.ceil(dirty.right * scale + x)), Math.min(height, Math.ceil(dirty.bottom * scale + y))];

    context.save();
    context.beginPath();
    context.rect(left, top, right - left, bottom - top);
    context.clip();
    context.fillStyle = "#171a21";
    context.fillRect(0, 0, width, height);
    context.setTransform(scale, 0, 0, scale, x, y);
    this.owner.draw(context, this.zoom, {
      left: (left - x) / scale,
      top: (top - y) / scale,
      right: (right - x) / scale,
      bottom: (bottom - y) / scale,
    });
    context.restore();
  }
}

export const union = (boxes) => ({
  left: Math.min(...boxes.map((box) => box.left)),
  top: Math.min(...boxes.map((box) => box.top)),
  right: Math.max(...boxes.map((box) => box.right)),
  bottom: Math.max(...boxes.map((box) => box.bottom)),
});

export const boxOf = (points) => union(points.map(([x, y]) => ({ left: x, top: y, right: x, bottom: y })));
