// The controls above the alignment, and the legend and the line of details below it.

import { CONSENSUS, NO_COLUMN } from "./alignment.js";
import { button, checkbox, element, menu, withCommas } from "./elements.js";

const HINT = "Point at a letter for its place and its partner. Click a row to draw it.";
const INSERTED_SHOWN = 40;

export function toolbar(state, root) {
  const { colourings, fields } = state.alignment;
  const colourOptions = Object.keys(colourings).map((name) => [name, name]);
  const colour = menu("Colour", colourOptions, (colouring) => state.set({ colouring }));
  colour.control.value = state.colouring;

  const sortOptions = fields.map((field, place) => [place, field.title]);
  const sortBy = (changes) => state.set({ sorting: { ...state.sorting, ...changes } });
  const sort = menu("Sort", sortOptions, (field) => sortBy({ field: Number(field) }));
  const reverse = checkbox("reversed", false, (descending) => sortBy({ descending }));
  state.watch(["sorting"], () => {
    sort.control.value = state.sorting.field;
    reverse.control.checked = state.sorting.descending;
  });

  const find = element("input", { type: "search", placeholder: "Find rows", ariaLabel: "Find rows" });
  find.oninput = () => state.set({ query: find.value });
  const inserts = checkbox("inserts", state.inserts, (checked) => state.set({ inserts: checked }));
  inserts.control.disabled = state.alignment.consensusColumns.length === state.alignment.columns;
  const drawing = checkbox("drawing", state.drawing, (checked) => state.set({ drawing: checked }));
  drawing.control.disabled = !state.drawing;
  const fullScreen = button("Full screen", "Escape leaves it", () => {
    return document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen();
  });
  return element("div", { className: "tools" }, colour, sort, reverse, find, inserts, drawing, fullScreen);
}

export function legend(state) {
  const line = element("div", { className: "key" });
  const fill = () => {
    const { title, ofRows, colours } = state.alignment.colourings[state.colouring];
    const keys = ofRows.labels.map((label, shade) => {
      const swatch = element("i");
      swatch.style.background = colours[shade];
      return element("span", {}, swatch, label);
    });
    const hasHidden = state.shownColumns.length < state.alignment.columns;
    if (hasHidden) keys.push(element("span", {}, element("i", { className: "bar" }), "hidden insertion"));
    line.replaceChildren(`${title}:`, ...keys, element("span", { className: "sizes" }, sizes(state)));
  };
  state.watch(["colouring", "inserts", "order"], fill);
  fill();
  return line;
}

function sizes({ order, shownColumns, alignment }) {
  const part = (count, whole) => (count < whole ? `${withCommas(count)} of ` : "") + withCommas(whole);
  return `rows: ${part(order.length, alignment.rows)}; columns: ${part(shownColumns.length, alignment.columns)}`;
}

export function details(state) {
  const line = element("div", { className: "details", role: "status" }, HINT);
  state.watch(["pointed", "pinned", "chosen", "colouring"], () => {
    line.textContent = describe(state);
    line.title = line.textContent;
  });
  return line;
}

function describe(state) {
  const { alignment } = state;
  const { row, column } = state.lit;
  const name = row === CONSENSUS ? "Consensus" : alignment.names[row];
  if (column === NO_COLUMN) return row === CONSENSUS ? HINT : `${name} ${alignment.descriptions[row]}`;
  const facts = [
    residue(alignment, row, column),
    place(alignment, column),
    pairing(alignment, row, column),
    shade(state, row, column),
    state.inserts ? "" : inserted(alignment, row, column),
  ];
  return `${name}: ${facts.filter(Boolean).join("; ")}`;
}

function residue(alignment, row, column) {
  if (alignment.isGap(row, column)) return alignment.covers(row, column) ? "a gap" : "not covered";
  const letter = alignment.letter(row, column);
  if (row === CONSENSUS) return letter;
  return `${letter}, residue ${withCommas(alignment.residues(row, 0, column + 1).length)}`;
}

function place(alignment, column) {
  const number = alignment.numbers[column];
  const role = number ? `consensus column ${withCommas(number)}` : "an insert";
  return `${role} (column ${withCommas(column + 1)} of the file)`;
}

function pairing(alignment, row, column) {
  const partner = alignment.partners[column];
  if (partner === NO_COLUMN) return "";
  const number = alignment.numbers[partner];
  const where = number ? `consensus column ${withCommas(number)}` : "an insert";
  const fate = alignment.labelOf("pairs", row, column);
  return `pairs with ${alignment.letter(row, partner)} in ${where}${fate ? `, ${fate}` : ""}`;
}

function shade({ alignment, colouring }, row, column) {
  const label = alignment.labelOf(colouring, row, column);
  if (!label || colouring === "base" || colouring === "pairs") return "";
  return `${alignment.colourings[colouring].title}: ${label}`;
}

function inserted(alignment, row, column) {
  const before = alignment.numbers[column] === 1 ? alignment.insertion(row, 0) : "";
  const runs = Object.entries({ before, after: alignment.insertion(row, column + 1) });
  const words = ([side, run]) => {
    const letters = run.length > INSERTED_SHOWN ? `${run.slice(0, INSERTED_SHOWN)}…` : run;
    return run && `${withCommas(run.length)} inserted ${side} it, ${letters}`;
  };
  return runs.map(words).filter(Boolean).join("; ");
}
