"""What the benchmarks of search share: Debian's example files, `cmsearch`, and matching hits to genes."""

import gzip
import math
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from measuring import Usage, infernal_model, run

import rnadp

RNADP = [sys.executable, "-m", "rnadp"]
# It serves to rank hits by score, but its E-values are poor.
ROUGH_CALIBRATION = [
    "cmcalibrate",
    "--cpu",
    0,
    "-L",
    0.01,
    "--beta",
    1e-4,
    "--ltailn",
    5000,
    "--gtailn",
    2000,
]


class Place(NamedTuple):
    """A hit or a gene. As in files, both ends are included and count from 1."""

    family: str
    sequence: str
    start: int
    end: int
    strand: str
    score: float = math.nan
    evalue: float = math.nan

    @property
    def length(self) -> int:
        return self.end - self.start + 1

    def shared(self, other: "Place") -> int:
        """The residues that lie in both, on whichever strand."""
        if self.sequence != other.sequence:
            return 0
        return max(0, min(self.end, other.end) - max(self.start, other.start) + 1)

    def matches(self, other: "Place") -> bool:
        """Whether they have one family and strand, and share half of the shorter."""
        alike = (self.family, self.strand) == (other.family, other.strand)
        return alike and 2 * self.shared(other) >= min(self.length, other.length)


def packaged(package: str, name: str) -> Path | None:
    """The file of this name in a Debian package, or None if it is not installed."""
    if not shutil.which("dpkg"):
        return None
    listing = subprocess.run(["dpkg", "-L", package], capture_output=True, text=True).stdout
    return next(
        (path for path in map(Path, listing.splitlines()) if path.name == name and path.exists()), None
    )


def unpacked(path: Path, copy: Path) -> Path:
    """A plain copy of a file that may be gzipped."""
    copy.write_bytes(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
    return copy


def searchable_model(name: str, training: Path, folder: Path | str) -> Path:
    """cmbuild's model with a rough calibration, without which cmsearch refuses it. It stays in the folder."""
    model = infernal_model(name, training, folder)
    if "\nECM" not in model.read_text():
        run(*ROUGH_CALIBRATION, "--noforecast", model)
    return model


def infernal_hits(table: Path) -> list[Place]:
    """The hits in a file that `cmsearch --tblout` wrote."""
    hits = []
    for row in (line.split() for line in table.read_text().splitlines() if not line.startswith("#")):
        sequence = row[0] if row[1] == "-" else row[1]  # we name a GenBank record by accession and version
        start, end = sorted(map(int, row[7:9]))
        hits.append(Place(row[2], sequence, start, end, row[9], float(row[14]), float(row[15])))
    return hits


def cmsearch(
    model: Path, genome: Path, *options: object, keep: Path | None = None
) -> tuple[list[Place], Usage]:
    """Infernal's hits on one thread, and what they cost. The table goes to `keep`, once it is whole."""
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "hits.tbl")
        usage = run("cmsearch", "--cpu", 0, "--noali", "--tblout", table, *options, model, genome)
        if keep:
            shutil.copy(table, keep)
        return infernal_hits(table), usage


def search(model: Path, genome: Path, threads: int = 1, **options: object) -> tuple[list[Place], float]:
    """Our hits, and the seconds taken to read both files and find them."""
    started = time.perf_counter()
    hits = rnadp.search(rnadp.read_model(model), genome, threads=threads, progress=False, **options)
    seconds = time.perf_counter() - started
    return [Place(*(row[column] for column in Place._fields)) for row in hits.table], seconds


def search_command(models: Path, genome: Path, *options: object) -> Usage:
    """What `rnadp search` costs on one thread, with Python's start and the writing of a table."""
    with tempfile.TemporaryDirectory() as folder:
        return run(*RNADP, "search", models, genome, "--threads", 1, "-o", Path(folder, "hits.tsv"), *options)


def best_match(place: Place, hits: Iterable[Place]) -> Place | None:
    return max(filter(place.matches, hits), key=lambda hit: hit.score, default=None)


def found(family: str, truth: list[Place], hits: list[Place]) -> int:
    """The family's members that score above its best false hit: one that touches no member at all."""
    own = [hit for hit in hits if hit.family == family]
    bar = max((hit.score for hit in own if not any(map(hit.shared, truth))), default=-math.inf)
    return sum(any(hit.score > bar and hit.matches(member) for hit in own) for member in truth)
