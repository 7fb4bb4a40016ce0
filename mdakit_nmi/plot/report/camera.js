// How the structure is turned, moved and zoomed, by mouse, by touch and by keyboard.
const ZOOM_STEP = 1.25;
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

class Camera {
  // `view` has `redraw()`, `subject()` (the points that zooming keeps in sight), and `scale` in pixels per Å.
  constructor(view) {
    this.view = view;
    this.home();
  }

  home() {
    Object.assign(this, { zoom: 1, turn: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], shift: [0, 0, 0], focus: [0, 0, 0] });
  }

  // The point in the middle of the picture, which glides to the `focus` as the zoom grows.
  centre() {
    const share = Math.max(0, 1 - 1 / this.zoom ** 3);
    return this.focus.map((part, k) => share * part + this.shift[k]);
  }

  aim(points) {
    const ends = (k) => points.reduce(([low, high], point) => [Math.min(low, point[k]), Math.max(high, point[k])], [Infinity, -Infinity]);
    this.focus = [0, 1, 2].map((k) => (points.length ? blend([ends(k)[0]], [ends(k)[1]], 0.5)[0] : 0));
  }

  zoomBy(factor) {
    if (this.zoom <= 1) this.aim(this.shift.some(Boolean) ? [] : this.view.subject());
    this.zoom = Math.max(0.5, Math.min(20, this.zoom * factor));
    this.view.redraw();
  }

  // Both take pixels on the screen.
  rotate(dx, dy) {
    for (const [axis, angle] of [[0, dx / 120], [1, -dy / 120]]) {
      const [across, depth] = [this.turn[axis], this.turn[2]];
      this.turn[axis] = across.map((part, k) => Math.cos(angle) * part + Math.sin(angle) * depth[k]);
      this.turn[2] = depth.map((part, k) => Math.cos(angle) * part - Math.sin(angle) * across[k]);
    }
    this.view.redraw();
  }

  pan(dx, dy) {
    this.shift = this.shift.map((part, k) => part - (dx * this.turn[0][k] - dy * this.turn[1][k]) / this.view.scale);
    this.view.redraw();
  }

  reset() {
    this.home();
    this.view.redraw();
  }

  // `point(event)` follows the pointer, and is given null when it leaves. `tap(event)` is a click without a drag.
  listen(canvas, { point, tap }) {
    const fingers = new Map();
    let moved = 0;
    const spread = () => {
      const [a, b] = fingers.values();
      return Math.hypot(a.x - b.x, a.y - b.y) || 1;
    };
    canvas.onpointerdown = (event) => {
      moved = fingers.size || event.button ? Infinity : 0;
      fingers.set(event.pointerId, { x: event.clientX, y: event.clientY });
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      const last = fingers.get(event.pointerId);
      if (!last) return point(event);
      const [dx, dy, before] = [event.clientX - last.x, event.clientY - last.y, fingers.size > 1 && spread()];
      fingers.set(event.pointerId, { x: event.clientX, y: event.clientY });
      moved += Math.hypot(dx, dy);
      if (before) this.zoomBy(spread() / before);
      return before || event.shiftKey || event.buttons & 6 ? this.pan(dx / fingers.size, dy / fingers.size) : this.rotate(dx, dy);
    };
    canvas.onpointerup = (event) => {
      if (fingers.delete(event.pointerId) && moved < 5) tap(event);
    };
    canvas.onpointercancel = canvas.onpointerleave = (event) => {
      fingers.delete(event.pointerId);
      point(null);
    };
    canvas.oncontextmenu = (event) => event.preventDefault(); // the right button pans
    canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // the page must scroll past the picture
      event.preventDefault();
      this.zoomBy(Math.exp(-Math.max(-20, Math.min(20, event.deltaY)) / 100)); // a touchpad's pinch comes in small steps
    }, { passive: false });
    canvas.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const arrow = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] }[event.key];
      const factor = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP }[event.key];
      if (arrow) this[event.shiftKey ? "pan" : "rotate"](...arrow);
      else if (factor) this.zoomBy(factor);
      else if (event.key === "0") this.reset();
      else return;
      event.preventDefault();
    });
  }
}
