// The scrolling alignment. Only what is in view exists: a pane that sticks to the corner of an empty extent.

import { CONSENSUS, NO_COLUMN } from "./alignment.js";
import { clamp, element, oncePerFrame, revealing } from "./elements.js";
import { CELL_HEIGHT, CELL_WIDTH, HEADER_HEIGHT, linesInView, PADDING, paint } from "./painting.js";

const NAME_LETTER_WIDTH = 6.5;
const NAME_WIDTHS = [108, 180];
const NAME_TAIL = 9; // letters

export class Grid {
  constructor(state) {
    this.state = state;
    const longest = state.alignment.names.reduce((most, name) => Math.max(most, name.length), 0);
    this.nameWidth = Math.round(clamp(longest * NAME_LETTER_WIDTH + 12, ...NAME_WIDTHS));
    this.canvas = element("canvas");
    this.names = element("div", { className: "names" });
    const titles = ["consensus column", "structure", "consensus"];
    const corner = element(
      "div",
      { className: "corner" },
      ...titles.map((title) => element("div", {}, title)),
    );
    const margin = element("div", { className: "margin" }, corner, this.names);
    margin.style.width = `${this.nameWidth}px`;
    this.pane = element("div", { className: "pane" }, margin, this.canvas);
    this.extent = element("div", {}, this.pane);
    this.element = element("div", { className: "grid", tabIndex: 0, ariaLabel: "Alignment" }, this.extent);
    this.element.role = "region";
    this.#listen();
    this.#resize();
  }

  #listen() {
    const { state, pane } = this;
    const repaint = oncePerFrame(() => this.#paint());
    new ResizeObserver(repaint).observe(this.element);
    const opening = new ResizeObserver(() => {
      if (!this.element.clientWidth) return;
      opening.disconnect();
      const starts = Int32Array.from(state.alignment.starts).sort();
      this.#revealResidues(state.alignment.starts.indexOf(starts[starts.length >> 1])); // of a typical row
      this.#revealRow();
    });
    opening.observe(this.element);
    this.element.onscroll = repaint;
    pane.onpointermove = (event) => state.set({ pointed: this.#cellAt(event) });
    pane.onpointerleave = () => state.set({ pointed: null });
    pane.onclick = (event) => this.#choose(this.#cellAt(event));
    pane.ondblclick = (event) => this.#goToPartner(this.#cellAt(event));
    state.watch(["order", "inserts"], () => this.#resize());
    state.watch(["order"], () => this.element.scrollTo({ top: 0 }));
    state.watch(["chosen"], () => this.#revealRow());
    state.watch(["pinned", "inserts"], () => this.#revealColumn());
    state.watch(["order", "inserts", "colouring", "chosen", "pointed", "pinned"], repaint);
  }

  #resize() {
    const { shownColumns, order } = this.state;
    this.extent.style.width = `${this.nameWidth + shownColumns.length * CELL_WIDTH + 2 * PADDING}px`;
    this.extent.style.height = `${HEADER_HEIGHT + order.length * CELL_HEIGHT}px`;
  }

  get #view() {
    const { clientWidth, clientHeight, scrollLeft, scrollTop } = this.element;
    const width = Math.min(clientWidth, this.extent.offsetWidth) - this.nameWidth;
    const height = Math.min(clientHeight, this.extent.offsetHeight);
    return { width, height, left: Math.round(scrollLeft), top: Math.round(scrollTop) };
  }

  #paint() {
    const view = this.#view;
    if (view.width <= 0) return; // it is not in the page
    Object.assign(this.pane.style, { width: `${this.nameWidth + view.width}px`, height: `${view.height}px` });
    this.canvas.width = view.width * devicePixelRatio;
    this.canvas.height = view.height * devicePixelRatio;
    const pen = this.canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    paint(pen, this.state, view);
    this.#showNames(linesInView(this.state, view));
  }

  // The same elements are used again: one that went between a press and its release would lose the click.
  #showNames(lines) {
    const { children } = this.names;
    while (children.length < lines.length)
      this.names.append(element("div", {}, element("span"), element("span")));
    while (children.length > lines.length) this.names.lastChild.remove();
    lines.forEach(({ row, y }, place) => {
      const name = this.state.alignment.names[row];
      const className = row === this.state.chosen ? "chosen" : "";
      const [head, tail] = children[place].children; // a long name loses its middle, as its end may be a place
      head.textContent = name.slice(0, -NAME_TAIL);
      tail.textContent = name.slice(-NAME_TAIL);
      Object.assign(children[place], { title: name, className });
      children[place].style.top = `${y}px`;
    });
  }

  #cellAt(event) {
    const corner = this.canvas.getBoundingClientRect();
    const { left, top } = this.#view;
    const x = event.clientX - corner.left;
    const y = event.clientY - corner.top - HEADER_HEIGHT;
    const row = y < 0 ? CONSENSUS : this.state.order[Math.floor((y + top) / CELL_HEIGHT)];
    const column = x < 0 ? NO_COLUMN : this.state.shownColumns[Math.floor((x + left - PADDING) / CELL_WIDTH)];
    return { row: row ?? CONSENSUS, column: column ?? NO_COLUMN };
  }

  #choose(cell) {
    this.state.set({ chosen: cell.row, pinned: cell.column === NO_COLUMN ? null : cell });
  }

  #goToPartner({ row, column }) {
    const partner = this.state.alignment.partners[column] ?? NO_COLUMN;
    if (partner !== NO_COLUMN) this.state.set({ pinned: { row, column: partner }, pointed: null });
  }

  #revealRow() {
    const line = this.state.order.indexOf(this.state.chosen);
    if (line < 0) return;
    const { top, height } = this.#view;
    const y = line * CELL_HEIGHT;
    this.element.scrollTop = revealing(top, height - HEADER_HEIGHT, y, y + CELL_HEIGHT);
    this.#revealResidues(this.state.chosen);
  }

  // Of a read, all that is in view may be blank.
  #revealResidues(row) {
    const start = this.#offsetOf(this.state.alignment.starts[row]);
    const stop = this.#offsetOf(this.state.alignment.stops[row]);
    const { left, width } = this.#view;
    if (stop < left || start > left + width) this.element.scrollLeft = start - CELL_WIDTH;
  }

  #revealColumn() {
    if (!this.state.pinned) return;
    const x = this.#offsetOf(this.state.pinned.column);
    const { left, width } = this.#view;
    if (x + CELL_WIDTH < left || x > left + width) this.element.scrollLeft = x - width / 2;
  }

  // Of a column's left edge or, if it is hidden, the next one's.
  #offsetOf(column) {
    const { shownColumns } = this.state;
    const slot = shownColumns.findIndex((shown) => shown >= column);
    return PADDING + (slot < 0 ? shownColumns.length : slot) * CELL_WIDTH;
  }
}
