// A canvas that zooms and pans. It knows nothing of colonies: `scene` draws, and hears of clicks.

class Stage {
  constructor(canvas) {
    Object.assign(this, { canvas, context: canvas.getContext("2d"), zoom: 1, x: 0, y: 0, scene: null, isFitted: true });
    new ResizeObserver(() => (this.isFitted ? this.fit() : this.redraw())).observe(canvas);
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
    }, { passive: false });
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      canvas.setPointerCapture(event.pointerId);
      this.press = { x: event.offsetX, y: event.offsetY, isDrag: false };
    });
    canvas.addEventListener("pointermove", (event) => this.moved(event));
    canvas.addEventListener("pointerleave", () => this.scene?.hover(null));
    canvas.addEventListener("pointerup", (event) => {
      if (this.press && !this.press.isDrag) this.scene?.click(this.pointOf(event), event);
      this.press = null;
    });
  }

  pointOf(event) { return { x: (event.offsetX - this.x) / this.zoom, y: (event.offsetY - this.y) / this.zoom }; }

  moved(event) {
    if (!this.press) return this.scene?.hover(this.pointOf(event), event);
    const [across, down] = [event.offsetX - this.press.x, event.offsetY - this.press.y];
    if (!this.press.isDrag && Math.hypot(across, down) < 4) return;
    this.press = { x: event.offsetX, y: event.offsetY, isDrag: true };
    this.scene?.hover(null);
    this.place(this.zoom, this.x + across, this.y + down);
  }

  zoomBy(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    const zoom = Math.min(Math.max(this.zoom * factor, this.fitted / 2), Math.max(12, this.fitted));
    this.place(zoom, x - ((x - this.x) * zoom) / this.zoom, y - ((y - this.y) * zoom) / this.zoom);
  }

  fit() {
    if (!this.scene) return;
    const [{ clientWidth, clientHeight }, { left, top, right, bottom }] = [this.canvas, this.scene.box];
    this.fitted = 0.96 * Math.min(clientWidth / (right - left), clientHeight / (bottom - top));
    this.place(this.fitted, (clientWidth - (left + right) * this.fitted) / 2, (clientHeight - (top + bottom) * this.fitted) / 2);
    this.isFitted = true;
  }

  place(zoom, x, y) {
    Object.assign(this, { zoom, x, y, isFitted: false });
    this.redraw();
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      const { canvas, context, zoom, x, y } = this;
      const ratio = window.devicePixelRatio;
      this.frame = null;
      canvas.width = canvas.clientWidth * ratio;
      canvas.height = canvas.clientHeight * ratio;
      context.setTransform(ratio * zoom, 0, 0, ratio * zoom, ratio * x, ratio * y);
      const visible = { left: -x / zoom, top: -y / zoom, right: (canvas.clientWidth - x) / zoom, bottom: (canvas.clientHeight - y) / zoom };
      this.scene?.draw(context, zoom, visible);
    });
  }
}
