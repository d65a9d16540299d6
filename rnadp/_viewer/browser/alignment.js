// The alignment, as packing.py sends it. Rows and columns count from 0, and the row CONSENSUS is the consensus.

export const CONSENSUS = -1;
export const NO_COLUMN = -1;
const PLAIN = -1; // these three are as in drawing/_colourings.py
const GAP = 4;
const UNKNOWN = 5;
const NEWLINE = 10;

export async function inflate(packed) {
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

export class Alignment {
  // A byte for each cell, perhaps another for its confidence, and then a line of JSON.
  constructor(bytes) {
    const newline = bytes.lastIndexOf(NEWLINE);
    Object.assign(this, JSON.parse(new TextDecoder().decode(bytes.subarray(newline + 1))));
    this.rows = this.names.length;
    this.columns = this.structure.length;
    this.letters = bytes;
    this.confidence = this.letters.subarray(this.rows * this.columns);
    this.allColumns = Array.from(this.structure, (_, column) => column);
    this.consensusColumns = this.allColumns.filter((column) => this.numbers[column]);
  }

  letter(row, column) {
    if (row === CONSENSUS) return this.consensus[column];
    return String.fromCharCode(this.letters[row * this.columns + column]);
  }

  kind(row, column) {
    return this.kindOfByte[this.letter(row, column).charCodeAt(0)];
  }

  isGap(row, column) {
    return this.kind(row, column) === GAP;
  }

  covers(row, column) {
    return row === CONSENSUS || (this.starts[row] <= column && column < this.stops[row]);
  }

  // The row's residues in the columns from `start` up to `stop`.
  residues(row, start, stop) {
    let found = "";
    for (let column = start; column < stop; column++) {
      if (!this.isGap(row, column)) found += this.letter(row, column);
    }
    return found;
  }

  // Those in the run of insert columns that begins at `start`.
  insertion(row, start) {
    let stop = start;
    while (this.numbers[stop] === 0) stop++;
    return this.residues(row, start, stop);
  }

  // A place in the colouring's legend, or PLAIN. `Survey.row_shades` does the same for a whole row.
  shadeOf(colouring, row, column) {
    if (row === CONSENSUS) return this.colourings[colouring].consensus[column];
    if (colouring === "confidence") return this.shadeOfPP[this.confidence[row * this.columns + column]];
    if (colouring === "pairs") return this.fate(row, column);
    const kind = this.kind(row, column);
    if (kind >= GAP) return PLAIN;
    return colouring === "base" ? kind : this.conservation[kind][column];
  }

  fate(row, column) {
    const partner = this.partners[column];
    if (partner === NO_COLUMN || this.isGap(row, column)) return PLAIN;
    const seen = (place) => (this.covers(row, place) ? this.kind(row, place) : UNKNOWN);
    const fates = this.fates[this.kind(CONSENSUS, column)][this.kind(CONSENSUS, partner)];
    return fates[seen(column)][seen(partner)];
  }

  legendOf(colouring, row) {
    return this.colourings[colouring][row === CONSENSUS ? "ofConsensus" : "ofRows"];
  }

  // Undefined if the cell is plain.
  labelOf(colouring, row, column) {
    return this.legendOf(colouring, row).labels[this.shadeOf(colouring, row, column)];
  }

  colourOf(colouring, row, column) {
    return this.colourings[colouring].colours[this.shadeOf(colouring, row, column)];
  }
}
