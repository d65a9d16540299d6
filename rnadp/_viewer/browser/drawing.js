// The structure beside the alignment. Python lays it out, in drawing/_svg.py; here it is coloured and lit.

import { CONSENSUS, NO_COLUMN } from "./alignment.js";
import { button, checkbox, element, svgElement } from "./elements.js";
import { Zoom } from "./zooming.js";

const PATIENCE = 500; // milliseconds to wait for a row's own layout, before the consensus's stands in
const ZOOM_STEP = 1.6;
const EDGE = 8; // of the picture's pixels, round the structure
const MOST_OF_READ = 0.9; // of the consensus
const LEAST_RING = 7; // screen pixels

export class Drawing {
  #onConsensus = false;
  #request = 0;
  #text = null; // of the SVG that is shown
  #shown = null; // { svg, beads by column, width, height, trace, rings }
  #row = CONSENSUS;

  // `fetchDrawing(row)` promises the SVG of a row's own layout, or null. Without it, there are none.
  constructor(state, fetchDrawing) {
    this.state = state;
    this.fetchDrawing = fetchDrawing;
    this.frame = element("div", { className: "frame" });
    this.caption = element("div", { className: "caption" });
    this.zoom = new Zoom(this.frame, () => this.#light());
    this.element = element("div", { className: "drawing" }, this.caption, this.frame, this.#tools());
    this.frame.onpointermove = (event) => state.set({ pointed: this.#cellAt(event) });
    this.frame.onpointerleave = () => state.set({ pointed: null });
    this.frame.onclick = (event) => this.zoom.wasDragged || state.set({ pinned: this.#cellAt(event) });
    state.watch(["chosen"], () => this.#follow());
    state.watch(["colouring"], () => this.#colour());
    state.watch(["pointed", "pinned"], () => this.#light());
    state.watch(["pinned"], () => this.#revealPinned());
    this.#show(state.alignment.drawing);
  }

  #tools() {
    const zoomBy = (factor) => () => this.zoom.by(factor, this.#pinnedPoint());
    const onConsensus = checkbox("on the consensus", !this.fetchDrawing, (checked) => {
      this.#onConsensus = checked;
      this.#follow();
    });
    onConsensus.title = "Draw the chosen row on the layout of the consensus, to compare rows or place a read";
    onConsensus.control.disabled = !this.fetchDrawing;
    return element(
      "div",
      { className: "tools" },
      button("+", "Zoom in. So does a double click, or Ctrl and the wheel; drag to move.", zoomBy(ZOOM_STEP)),
      button("−", "Zoom out", zoomBy(1 / ZOOM_STEP)),
      button("Fit", "Show the whole structure", () => this.zoom.fit()),
      button("Save SVG", "Save the whole drawing, with its legend", () => this.#save()),
      onConsensus,
    );
  }

  async #follow() {
    const { chosen, alignment } = this.state;
    const request = ++this.#request;
    const showIfWanted = (text) => request === this.#request && this.#show(text ?? alignment.drawing);
    if (chosen === CONSENSUS || this.#onConsensus || !this.fetchDrawing) return showIfWanted(null);
    const waiting = setTimeout(showIfWanted, PATIENCE, null);
    const text = await this.fetchDrawing(chosen);
    clearTimeout(waiting);
    showIfWanted(text);
  }

  #show(text) {
    this.#row = this.state.chosen;
    if (text !== this.#text) this.#load(text);
    this.#colour();
    this.#revealPinned();
  }

  #load(text) {
    const svg = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
    const { width, height } = svg.viewBox.baseVal;
    const circles = [...svg.querySelectorAll(".beads circle")];
    const beads = new Map(circles.map((bead) => [Number(bead.dataset.column), bead]));
    this.#text = text;
    const trace = svgElement("polyline", {
      class: "trace",
      fill: "none",
      stroke: "#0072B2",
      "stroke-width": 4,
    });
    const rings = svgElement("g", { class: "rings" });
    svg.querySelector(".backbone").after(trace);
    svg.append(rings);
    this.#shown = { svg, beads, width, height, trace, rings };
    this.frame.replaceChildren(svg);
    const [x, y, across, down] = svg.querySelector(".structure").dataset.box.split(" ").map(Number);
    this.zoom.show(svg, { x: x - EDGE, y: y - EDGE, width: across + 2 * EDGE, height: down + 2 * EDGE });
  }

  #colour() {
    const { alignment, colouring } = this.state;
    const { svg, beads } = this.#shown;
    const row = this.#row;
    const letters = svg.querySelector(".letters").children;
    [...beads].forEach(([column, bead], place) => {
      const isGap = alignment.isGap(row, column);
      letters[place].textContent = isGap ? "" : alignment.letter(row, column);
      bead.setAttribute("fill", alignment.colourOf(colouring, row, column) ?? "#FFFFFF");
      bead.setAttribute("opacity", isGap ? 0.3 : 1);
    });
    this.#traceRead();
    svg.querySelector(".legend").innerHTML = alignment.legendOf(colouring, row).svg;
    const title = this.#title();
    svg.querySelector(".title").textContent = title;
    svg.setAttribute("aria-label", title);
    Object.assign(this.caption, { textContent: title, title });
  }

  // Zoomed out, only a heavy backbone shows which part of the consensus a read covers.
  #traceRead() {
    const columns = [...this.#shown.beads.keys()];
    const covered = columns.filter((column) => this.state.alignment.covers(this.#row, column));
    const isRead =
      this.#text === this.state.alignment.drawing && covered.length < MOST_OF_READ * columns.length;
    const points = isRead ? covered.map((column) => this.#pointOf(column)) : [];
    this.#shown.trace.setAttribute("points", points.map(({ x, y }) => `${x},${y}`).join(" "));
  }

  #title() {
    const { alignment } = this.state;
    if (this.#row === CONSENSUS) return alignment.title;
    const name = alignment.names[this.#row];
    if (this.#text !== alignment.drawing) return name;
    const hidden = alignment.allColumns.filter((column) => {
      return !alignment.numbers[column] && !alignment.isGap(this.#row, column);
    });
    return `${name} on the consensus${hidden.length ? `, without its ${hidden.length} inserted` : ""}`;
  }

  // Letters lie over their beads, and let the pointer through.
  #cellAt(event) {
    const { column } = event.target.dataset;
    return column === undefined ? null : { row: this.#row, column: Number(column) };
  }

  #pointOf(column) {
    const bead = this.#shown.beads.get(column);
    return bead && { x: bead.cx.baseVal.value, y: bead.cy.baseVal.value, radius: bead.r.baseVal.value };
  }

  #pinnedPoint() {
    return this.#pointOf(this.state.pinned?.column);
  }

  #revealPinned() {
    if (this.#pinnedPoint()) this.zoom.reveal(this.#pinnedPoint());
  }

  #light() {
    const { column } = this.state.lit;
    const columns = column === NO_COLUMN ? [] : [column, this.state.alignment.partners[column]];
    const points = this.frame.clientWidth ? columns.map((one) => this.#pointOf(one)).filter(Boolean) : [];
    const rings = points.map(({ x, y, radius }) => {
      return svgElement("circle", { cx: x, cy: y, r: Math.max(radius + 2, LEAST_RING / this.zoom.scale) });
    });
    this.#shown.rings.replaceChildren(...rings);
  }

  #save() {
    const { svg, height } = this.#shown;
    const copy = svg.cloneNode(true);
    copy.querySelector(".rings").remove();
    const box = svg.getBBox(); // a title or a legend may be wider than the one that it came with
    const width = Math.max(this.#shown.width, Math.ceil(box.x + box.width + EDGE));
    copy.setAttribute("width", width);
    copy.setAttribute("viewBox", `0 0 ${width} ${height}`);
    const file = new Blob([new XMLSerializer().serializeToString(copy)], { type: "image/svg+xml" });
    const link = element("a", { download: "structure.svg", href: URL.createObjectURL(file) });
    link.click();
    URL.revokeObjectURL(link.href);
  }
}
