// Zoom and pan, by wheel, drag, pinch or button. A point p of the whole map is shown at k·p + (x, y).

import { clamp } from "./format.js";

const MAX_ZOOM = 128;
const DRAG_PIXELS = 6;

export class Viewport {
  k = 1;
  x = 0;
  y = 0;
  size = { width: 1, height: 1 };
  wasDragged = false;
  #pointers = new Map();
  #travelled = 0;

  constructor(element, onMove) {
    Object.assign(this, { element, onMove });
    element.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    element.addEventListener("dblclick", (event) => this.zoomBy(2, this.pointOf(event)));
    element.addEventListener("pointerdown", (event) => this.#press(event));
    element.addEventListener("touchmove", (event) => this.#claim(event), { passive: false });
    addEventListener("pointermove", (event) => this.#drag(event));
    for (const end of ["pointerup", "pointercancel"]) {
      addEventListener(end, ({ pointerId }) => this.#pointers.delete(pointerId));
    }
  }

  /** Keeps the same part of the map in view. */
  resize(size) {
    this.x *= size.width / this.size.width;
    this.y *= size.height / this.size.height;
    this.size = size;
  }

  /** Where an event is, in the drawing's units. */
  pointOf({ clientX, clientY }) {
    const box = this.element.getBoundingClientRect();
    const unit = this.size.width / box.width;
    return { x: (clientX - box.left) * unit, y: (clientY - box.top) * unit };
  }

  zoomBy(factor, about = { x: this.size.width / 2, y: this.size.height / 2 }) {
    const k = clamp(this.k * factor, 1, MAX_ZOOM);
    const ratio = k / this.k;
    this.k = k;
    this.moveTo(about.x - ratio * (about.x - this.x), about.y - ratio * (about.y - this.y));
  }

  moveTo(x, y) {
    this.x = clamp(x, this.size.width * (1 - this.k), 0);
    this.y = clamp(y, this.size.height * (1 - this.k), 0);
    this.element.parentElement.classList.toggle("zoomed", this.k > 1);
    this.onMove();
  }

  #wheel(event) {
    // With nothing left to zoom out of, the wheel is the page's.
    if ((event.deltaY > 0 && this.k === 1) || (scrollY > 0 && this.k === 1 && !event.ctrlKey)) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    this.zoomBy(2 ** (-clamp(pixels, -200, 200) / 250), this.pointOf(event));
  }

  /** Even with `touch-action: none` Chromium lets a flick coast unseen, and spends the next tap on stopping it. */
  #claim(event) {
    if (this.k > 1 && this.wasDragged && event.cancelable) event.preventDefault();
  }

  #press(event) {
    if (event.button) return;
    if (!this.#pointers.size) [this.#travelled, this.wasDragged] = [0, false];
    this.#pointers.set(event.pointerId, this.pointOf(event));
  }

  #drag(event) {
    if (!this.#pointers.has(event.pointerId)) return;
    const before = grip(this.#pointers);
    this.#pointers.set(event.pointerId, this.pointOf(event));
    const after = grip(this.#pointers);
    this.#travelled += Math.hypot(after.x - before.x, after.y - before.y);
    this.wasDragged ||= this.#travelled > DRAG_PIXELS || this.#pointers.size > 1;
    if (before.width && after.width) this.zoomBy(after.width / before.width, before);
    this.moveTo(this.x + after.x - before.x, this.y + after.y - before.y);
  }
}

/** The middle of the first two fingers, and how far apart they are. */
function grip(pointers) {
  const [a, b = a] = pointers.values();
  return { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, width: Math.hypot(a.x - b.x, a.y - b.y) };
}
