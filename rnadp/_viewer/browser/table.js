// A table of the rows, in the alignment's order. Only the lines in view exist, between two empty ones.

import { element, oncePerFrame, revealing } from "./elements.js";

const LINE_HEIGHT = 20;
const LINES = 12; // at least as many as are in view
const WIDEST_FIELD = 60; // letters

export class ScoreTable {
  constructor(state) {
    this.state = state;
    this.headings = state.alignment.fields.map((field, place) => this.#heading(field, place));
    this.body = element("tbody");
    const table = element("table", {}, element("thead", {}, element("tr", {}, ...this.headings)), this.body);
    this.scroller = element("div", { className: "scores" }, table);
    const summary = element(
      "summary",
      {},
      "Table of the rows: click a heading to sort, or a line to see its row",
    );
    this.element = element("details", { open: state.alignment.opening.table }, summary, this.scroller);
    const refill = oncePerFrame(() => this.#fill());
    this.scroller.onscroll = refill;
    state.watch(["order"], () => this.scroller.scrollTo({ top: 0 }));
    state.watch(["chosen"], () => this.#reveal());
    state.watch(["order", "chosen"], refill);
    this.#fill();
  }

  #heading(field, place) {
    const sort = element("button", { type: "button", onclick: () => this.#sortBy(place) }, field.title);
    const heading = element("th", { className: field.isNumber ? "number" : "" }, sort);
    // The width is set beforehand, or it would change as lines come into view.
    const letters = field.texts.reduce((most, text) => Math.max(most, text.length), field.title.length + 1);
    heading.style.minWidth = `${Math.min(letters, WIDEST_FIELD) + 1}ch`;
    return heading;
  }

  #sortBy(field) {
    const { sorting } = this.state;
    this.state.set({ sorting: { field, descending: sorting.field === field && !sorting.descending } });
  }

  #fill() {
    const { order, sorting } = this.state;
    const first = Math.floor(this.scroller.scrollTop / LINE_HEIGHT);
    const rows = order.slice(first, first + LINES);
    const below = Math.max(0, order.length - first - rows.length);
    this.body.replaceChildren(emptyLines(first), ...rows.map((row) => this.#line(row)), emptyLines(below));
    for (const heading of this.headings) heading.ariaSort = null;
    this.headings[sorting.field].ariaSort = sorting.descending ? "descending" : "ascending";
  }

  #line(row) {
    const cells = this.state.alignment.fields.map(({ texts, isNumber }) => {
      return element("td", { className: isNumber ? "number" : "", title: texts[row] }, texts[row]);
    });
    const className = row === this.state.chosen ? "chosen" : "";
    return element("tr", { className, onclick: () => this.state.set({ chosen: row }) }, ...cells);
  }

  #reveal() {
    const y = this.state.order.indexOf(this.state.chosen) * LINE_HEIGHT;
    const { scrollTop, clientHeight } = this.scroller;
    if (y < 0 || !clientHeight) return;
    this.scroller.scrollTop = revealing(scrollTop, clientHeight - LINE_HEIGHT, y, y + LINE_HEIGHT);
  }
}

function emptyLines(count) {
  const line = element("tr", { ariaHidden: "true" });
  line.style.height = `${count * LINE_HEIGHT}px`;
  return line;
}
