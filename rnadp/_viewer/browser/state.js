// What the user has chosen. The parts of the viewer know of each other only through this.

import { CONSENSUS, NO_COLUMN } from "./alignment.js";

const byName = new Intl.Collator("en", { numeric: true }).compare;

export class State {
  #watchers = [];

  constructor(alignment) {
    this.alignment = alignment;
    this.colouring = alignment.opening.colouring;
    this.inserts = alignment.opening.inserts;
    this.drawing = alignment.drawing !== null;
    this.sorting = { field: 0, descending: false };
    this.query = "";
    this.chosen = CONSENSUS;
    this.pointed = null; // the { row, column } under the pointer
    this.pinned = null; // and the last that was clicked
    this.order = this.#ordered();
  }

  get lit() {
    return this.pointed ?? this.pinned ?? { row: this.chosen, column: NO_COLUMN };
  }

  get shownColumns() {
    return this.inserts ? this.alignment.allColumns : this.alignment.consensusColumns;
  }

  // Call `react` whenever one of the `keys` is set.
  watch(keys, react) {
    this.#watchers.push({ keys, react });
  }

  set(changes) {
    if ("chosen" in changes && this.pinned) this.pinned = { ...this.pinned, row: changes.chosen };
    Object.assign(this, changes);
    const changed = Object.keys(changes);
    if ("sorting" in changes || "query" in changes) {
      this.order = this.#ordered();
      changed.push("order");
    }
    for (const { keys, react } of this.#watchers) {
      if (keys.some((key) => changed.includes(key))) react();
    }
  }

  // Choose the row that lies `steps` below the chosen one.
  step(steps) {
    const place = Math.min(this.order.indexOf(this.chosen) + steps, this.order.length - 1);
    this.set({ chosen: this.order[place] ?? CONSENSUS, pointed: null });
  }

  #ordered() {
    const { names, descriptions, fields } = this.alignment;
    const query = this.query.trim().toLowerCase();
    const found = [...names.keys()].filter((row) => {
      return `${names[row]} ${descriptions[row]}`.toLowerCase().includes(query);
    });
    const { values, isNumber } = fields[this.sorting.field];
    const sign = this.sorting.descending ? -1 : 1;
    const compare = isNumber ? (a, b) => a - b : byName;
    const filled = found.filter((row) => values[row] !== null);
    filled.sort((a, b) => sign * compare(values[a], values[b]));
    return filled.concat(found.filter((row) => values[row] === null));
  }
}
