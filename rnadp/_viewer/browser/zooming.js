// Zooming and dragging an SVG picture, by its viewBox. `scale` is screen pixels for one of the picture's.

import { clamp } from "./elements.js";

const LEGIBLE_SCALE = 1;
const MOST_SCALE = 3;
const MOST_FITTED_SCALE = 1.3;
const WHEEL_RATE = 0.004;
const LEAST_DRAG = 3; // pixels; less is a click

export class Zoom {
  #svg = null;
  #whole = null; // the box round the structure
  #centre = null;
  #scale = null; // while null, the whole is fitted to the frame

  constructor(frame, onChange) {
    this.frame = frame;
    this.onChange = onChange;
    this.wasDragged = false;
    new ResizeObserver(() => this.#apply()).observe(frame);
    frame.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    frame.addEventListener("pointerdown", (event) => this.#grab(event));
    frame.addEventListener("dblclick", (event) => {
      this.#zoomTo(Math.max(LEGIBLE_SCALE, 2 * this.scale), this.#pointAt(event));
    });
  }

  // A picture's own viewBox runs over its title and its legend too, which are hidden here.
  show(svg, whole) {
    this.#svg = svg;
    this.#whole = whole;
    this.#apply();
  }

  get #fittedScale() {
    const { clientWidth, clientHeight } = this.frame;
    return Math.min(clientWidth / this.#whole.width, clientHeight / this.#whole.height, MOST_FITTED_SCALE);
  }

  get scale() {
    return this.#scale ?? this.#fittedScale;
  }

  get #middle() {
    const { x, y, width, height } = this.#whole;
    if (this.#scale === null) return { x: x + width / 2, y: y + height / 2 };
    return { x: clamp(this.#centre.x, x, x + width), y: clamp(this.#centre.y, y, y + height) };
  }

  fit() {
    this.#scale = null;
    this.#apply();
  }

  // Towards a point of the picture, or else about the middle.
  by(factor, point = this.#middle) {
    this.#centre = point;
    this.#scale = Math.min(factor * this.scale, MOST_SCALE);
    this.#settle();
  }

  reveal(point) {
    if (this.#scale === null) return;
    const { x, y, width, height } = this.#svg.viewBox.baseVal;
    if (point.x > x && point.x < x + width && point.y > y && point.y < y + height) return;
    this.#centre = point;
    this.#apply();
  }

  // The point stays where it is on the screen.
  #zoomTo(wanted, point) {
    const scale = Math.min(wanted, MOST_SCALE);
    const shrink = this.scale / scale;
    const middle = this.#middle;
    this.#centre = { x: point.x + (middle.x - point.x) * shrink, y: point.y + (middle.y - point.y) * shrink };
    this.#scale = scale;
    this.#settle();
  }

  #settle() {
    if (this.#scale <= this.#fittedScale) this.#scale = null;
    this.#apply();
  }

  #apply() {
    if (!this.#svg || !this.frame.clientWidth) return;
    const width = this.frame.clientWidth / this.scale;
    const height = this.frame.clientHeight / this.scale;
    const { x, y } = this.#middle;
    this.#svg.setAttribute("viewBox", `${x - width / 2} ${y - height / 2} ${width} ${height}`);
    this.onChange();
  }

  #pointAt(event) {
    return new DOMPoint(event.clientX, event.clientY).matrixTransform(this.#svg.getScreenCTM().inverse());
  }

  // A plain wheel is left to scroll the page. A pinch on a touchpad comes as Ctrl and the wheel.
  #wheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    this.#zoomTo(this.scale * Math.exp(-WHEEL_RATE * event.deltaY), this.#pointAt(event));
  }

  #grab(start) {
    const from = this.#middle;
    this.wasDragged = false;
    const drag = (event) => {
      const across = event.clientX - start.clientX;
      const down = event.clientY - start.clientY;
      this.wasDragged ||= Math.hypot(across, down) > LEAST_DRAG;
      this.#centre = { x: from.x - across / this.scale, y: from.y - down / this.scale };
      this.#apply();
    };
    const released = new AbortController();
    for (const end of ["pointerup", "pointercancel"]) {
      window.addEventListener(end, () => released.abort(), { signal: released.signal });
    }
    window.addEventListener("pointermove", drag, { signal: released.signal });
  }
}
