"""Make a set on which to choose the settings of search, from families that the benchmark does not use.

Each family is split into training rows that resemble one another and members that are remote from all of
them. The members are planted in a simulated genome. The files are laid out as in the benchmark's own folder.
"""

import argparse
import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

import rnadp

CONTIGS = 10
CONTIG_LENGTH = 100_000
SLOT = 1000  # each member lies in a stretch of its own, so that none overlap
MOST_MEMBERS = 20
ENOUGH_MEMBERS = 8  # with fewer, the next identity is tried
FEWEST_MEMBERS = 4
IDENTITIES = (0.60, 0.65, 0.70)  # of a member to any training row
AMONG_MEMBERS = 0.70
TRAINING_ROWS = (20, 20, 6, 12, 20, 5)  # the families take these in turn
TRIES = 40


class Split(NamedTuple):
    training: list[int]
    members: list[int]
    identity: float


def random_dna(length: int, gc: float | np.ndarray, random: np.random.Generator) -> str:
    """Independent residues. `gc` is the chance of G or C: one for all, or one a position."""
    codes = 2 * (random.random(length) < gc) + random.integers(2, size=length)
    return np.frombuffer(b"ATGC", np.uint8)[codes].tobytes().decode()


def patchy_dna(length: int, random: np.random.Generator) -> str:
    """DNA whose GC content changes every thousand residues or so, mostly within 25% to 70%."""
    patch = np.cumsum(random.random(length) < 1e-3)
    return random_dna(length, random.beta(7, 8, patch[-1] + 1)[patch], random)


def whole_rows(family: rnadp.Alignment) -> np.ndarray:
    """The letters, [row, column], of the different rows that are neither fragments nor ambiguous."""
    to_plain = str.maketrans("T._~", "U---")
    rows = dict.fromkeys(row.upper().translate(to_plain) for row in family.rows)
    letters = np.array([list(row) for row in rows if set(row) <= set("ACGU-")])
    held = letters != "-"
    consensus = held.mean(axis=0) >= 0.5
    usual_length = held.sum(axis=1) <= 1.5 * consensus.sum()
    return letters[usual_length & (held[:, consensus].mean(axis=1) >= 0.8)]


def identities(letters: np.ndarray) -> np.ndarray:
    """For each two rows, their identical residues over the length of the shorter."""
    indicators = np.hstack([letters == base for base in "ACGU"]).astype(np.float32)
    lengths = indicators.sum(axis=1)
    return indicators @ indicators.T / np.minimum.outer(lengths, lengths)


def draw_split(identity: np.ndarray, rows: int, limit: float, random: np.random.Generator) -> Split:
    """Train on some of the cluster around a random row, and take members from what is remote."""
    nearest = np.argsort(-identity[random.integers(len(identity))], kind="stable")
    training = random.choice(nearest[: max(rows, len(identity) // 4)], rows, replace=False)
    members: list[int] = []
    for row in random.permutation(len(identity)):
        if identity[row, training].max() < limit and (identity[row, members] < AMONG_MEMBERS).all():
            members.append(row)
    return Split(sorted(training), members[:MOST_MEMBERS], limit)


def best_split(letters: np.ndarray, rows: int, random: np.random.Generator) -> Split:
    """The split at the lowest identity that leaves enough members, or else at the highest."""
    identity = identities(letters)
    for limit in IDENTITIES:
        splits = [draw_split(identity, rows, limit, random) for _ in range(TRIES)]
        split = max(splits, key=lambda split: len(split.members))
        if len(split.members) >= ENOUGH_MEMBERS:
            break
    return split


def split_family(path: Path, rows: int, random: np.random.Generator) -> tuple | None:
    """The training alignment, the members and their identity limit; None if the family does not suit."""
    family = rnadp.read_alignment(path)
    letters = whole_rows(family)
    if len(letters) < 15 or not 50 <= ((letters != "-").mean(axis=0) >= 0.5).sum() <= 400:
        return None
    split = best_split(letters, min(rows, len(letters) // 3), random)
    if len(split.members) < FEWEST_MEMBERS:
        return None
    training = rnadp.Alignment(
        [f"row{row}" for row in split.training],
        ["".join(letters[row]) for row in split.training],
        {"SS_cons": family.structure},
        [("ID", family.name or path.stem)],
    )
    members = ["".join(letters[row]).replace("-", "").replace("U", "T") for row in split.members]
    return training, members, split.identity


def plant(
    members: list[tuple[str, str]], contigs: int, length: int, random: np.random.Generator
) -> tuple[dict[str, str], list[list]]:
    """So many contigs of this length, and where each (family, residues) went in them."""
    genome = list(patchy_dna(contigs * length, random))
    slots = random.choice(len(genome) // SLOT, len(members), replace=False)
    names = [f"chr{number + 1:02}" for number in range(contigs)]
    truth = []
    for (family, residues), slot in zip(members, slots):
        strand = random.choice(["+", "-"])
        if strand == "-":
            residues = residues[::-1].translate(str.maketrans("ACGT", "TGCA"))
        start = slot * SLOT + random.integers(SLOT - len(residues))
        genome[start : start + len(residues)] = residues
        contig, offset = divmod(start, length)
        truth.append([family, names[contig], offset + 1, offset + len(residues), strand])
    return {name: "".join(genome[n * length : (n + 1) * length]) for n, name in enumerate(names)}, sorted(
        truth
    )


def write_fasta(path: Path, records: dict[str, str]) -> Path:
    with path.open("w") as file:
        for name, residues in records.items():
            file.write(f">{name}\n")
            file.writelines(residues[start : start + 80] + "\n" for start in range(0, len(residues), 80))
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the reference data, with rfam/ and search/")
    parser.add_argument("output", type=Path, help="the folder to write")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    random = np.random.default_rng(options.seed)
    with open(options.data / "search/families.tsv") as file:
        held_out = {row["accession"] for row in csv.DictReader(file, delimiter="\t")}
    options.output.mkdir(parents=True, exist_ok=True)
    families = []
    members = []
    for path in sorted((options.data / "rfam").glob("*.sto")):
        rows = TRAINING_ROWS[len(families) % len(TRAINING_ROWS)]
        if path.stem in held_out or not (split := split_family(path, rows, random)):
            continue
        training, remote, identity = split
        training.save(options.output / f"{training.name}.sto")
        columns = int((np.array([list(row) for row in training.rows]) != "-").mean(axis=0).round().sum())
        families.append([training.name, path.stem, "seed", columns, len(training), len(remote), identity])
        members += [(training.name, residues) for residues in remote]
    contigs, truth = plant(members, CONTIGS, CONTIG_LENGTH, random)
    write_fasta(options.output / "genome.fa", contigs)
    header = ["family", "accession", "source", "columns", "training", "planted", "identity"]
    rnadp.Table(header, families).save(options.output / "families.tsv")
    rnadp.Table(["family", "sequence", "start", "end", "strand"], truth).save(options.output / "truth.tsv")


if __name__ == "__main__":
    main()
