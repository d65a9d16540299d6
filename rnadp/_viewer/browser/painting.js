// Painting the cells that are in view. A `slot` is a place among the columns shown, and a `line` among the rows.

import { CONSENSUS, NO_COLUMN } from "./alignment.js";

export const CELL_WIDTH = 11;
export const CELL_HEIGHT = 16;
export const HEADER_HEIGHT = 3 * CELL_HEIGHT + 2; // the ruler, the structure and the consensus
export const PADDING = 4; // left and right of the cells
const INK = "#222222";
const FAINT = "#9A9A9A";
const INSERT_GROUND = "#F1F1F1";
const INSERT_MARK = "#9C2F86";
const LIGHT = "rgba(255, 214, 0, 0.38)";
const FONT = "12px Menlo, Consolas, 'Liberation Mono', 'DejaVu Sans Mono', monospace";
const RULER_FONT = "10px Helvetica, Arial, sans-serif";

// `view` has the size of the canvas and how far it is scrolled: { width, height, left, top }.
export function paint(pen, state, view) {
  pen.fillStyle = "white";
  pen.fillRect(0, 0, view.width, view.height);
  pen.textAlign = "center";
  pen.textBaseline = "middle";
  pen.font = FONT;
  const cells = cellsInView(state, view);
  for (const { row, y } of linesInView(state, view)) paintRow(pen, state, row, cells, HEADER_HEIGHT + y);
  paintHeader(pen, state, cells, view.width);
  paintLight(pen, state, cells, view.height);
}

export function linesInView(state, view) {
  const first = Math.floor(view.top / CELL_HEIGHT);
  const rows = state.order.slice(first, first + view.height / CELL_HEIGHT + 1);
  return rows.map((row, place) => ({ row, y: (first + place) * CELL_HEIGHT - view.top }));
}

function cellsInView(state, view) {
  const first = Math.max(0, Math.floor((view.left - PADDING) / CELL_WIDTH));
  const columns = state.shownColumns.slice(first, first + view.width / CELL_WIDTH + 2);
  return columns.map((column, place) => ({ column, x: PADDING + (first + place) * CELL_WIDTH - view.left }));
}

function paintRow(pen, state, row, cells, y) {
  const { alignment, colouring } = state;
  for (const { column, x } of cells) {
    const ground = alignment.numbers[column] ? undefined : INSERT_GROUND;
    const colour = alignment.colourOf(colouring, row, column) ?? ground;
    if (colour) {
      pen.fillStyle = colour;
      pen.fillRect(x, y, CELL_WIDTH, CELL_HEIGHT);
    }
    const isGap = alignment.isGap(row, column);
    if (isGap && !alignment.covers(row, column)) continue;
    paintLetter(pen, alignment.letter(row, column), x, y, isGap ? FAINT : INK);
  }
  if (!state.inserts) markInsertions(pen, alignment, row, cells, y);
  if (row === state.chosen && row !== CONSENSUS) {
    pen.strokeStyle = INK;
    pen.strokeRect(-1, y + 0.5, cells.at(-1).x + CELL_WIDTH + 1, CELL_HEIGHT - 1);
  }
}

function paintLetter(pen, letter, x, y, colour) {
  pen.fillStyle = colour;
  pen.fillText(letter, x + CELL_WIDTH / 2, y + CELL_HEIGHT / 2 + 1);
}

// A bar stands wherever residues are hidden.
function markInsertions(pen, alignment, row, cells, y) {
  pen.fillStyle = INSERT_MARK;
  for (const { column, x } of cells) {
    if (alignment.numbers[column] === 1 && alignment.insertion(row, 0)) {
      pen.fillRect(x - 1, y + 1, 2, CELL_HEIGHT - 2);
    }
    if (alignment.insertion(row, column + 1)) pen.fillRect(x + CELL_WIDTH - 1, y + 1, 2, CELL_HEIGHT - 2);
  }
}

function paintHeader(pen, state, cells, width) {
  const { alignment } = state;
  pen.fillStyle = "white";
  pen.fillRect(0, 0, width, HEADER_HEIGHT);
  for (const { column, x } of cells) paintLetter(pen, alignment.structure[column], x, CELL_HEIGHT, INK);
  paintRow(pen, state, CONSENSUS, cells, 2 * CELL_HEIGHT);
  pen.fillStyle = FAINT;
  pen.fillRect(0, HEADER_HEIGHT - 1, width, 1);
  pen.font = RULER_FONT;
  for (const { column, x } of cells) {
    const number = alignment.numbers[column];
    if (number === 1 || (number > 0 && number % 10 === 0)) {
      paintLetter(pen, String(number), x, -2, INK);
      pen.fillRect(x + Math.floor(CELL_WIDTH / 2), CELL_HEIGHT - 4, 1, 4);
    }
  }
}

function paintLight(pen, state, cells, height) {
  const lit = state.lit.column;
  if (lit === NO_COLUMN) return;
  pen.fillStyle = LIGHT;
  pen.strokeStyle = INK;
  for (const { column, x } of cells) {
    if (column !== lit && column !== state.alignment.partners[lit]) continue;
    pen.fillRect(x, CELL_HEIGHT, CELL_WIDTH, CELL_HEIGHT);
    pen.strokeRect(x - 0.5, CELL_HEIGHT + 0.5, CELL_WIDTH + 1, height);
  }
}
