"""Cutting a search into tasks, each of some models on one block of the genome.

The *cores* of the blocks tile the genome, with its records end to end. A block also has a margin on each
side, so that a site which overlaps its core is found just as it would be in the whole record.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rnadp._core.alphabet import decode, reverse_complement
from rnadp._runtime.batches import Results
from rnadp._runtime.progress import Tick
from rnadp.cm._model import Model
from rnadp.formats._genomes.store import Excerpt, Genome
from rnadp.scan._hit import Hit
from rnadp.scan._stages import pipeline
from rnadp.scan._stages.sites import Site, Stretch

CORE = 250_000  # residues: enough to fill the kernels' vectors, and few enough to share out a bacterium
MARGINS_IN_CORE = 50  # at the least, so that little is searched twice
# A task costs a line of the journal and 8 bytes of memory. Past this many, first cores grow, and then models
# share tasks, which may make them build their tables again for each block.
MOST_TASKS = 1_000_000
_MOST_GROWTH = 4
_MODELS_FOR_GROWTH = 64  # so many make enough tasks of a single block, which needs no margins
_SIZE_STEP = 1.1  # models whose numbers of states lie within this factor are taken to need the same memory
_REACHES_IN_MARGIN = 2  # one for a site that sticks out of the core, and one for what it depends on


class Group(NamedTuple):
    """Models that go through the genome together."""

    least: dict[int, float]  # the score that a hit must reach, by the index of its model, largest first
    margin: int
    blocks: int


class Task(NamedTuple):
    least: dict[int, float]
    core_start: int  # positions in the genome
    core_end: int
    block: Excerpt
    size: float  # of the whole search, as E-values count it


def plan(models: list[Model], least: list[float], residues: int) -> list[Group]:
    """It does not depend on the workers, so a stopped search can go on with others."""
    excess = math.ceil(len(models) * math.ceil(residues / CORE) / MOST_TASKS)
    growth = min(max(excess, math.ceil(len(models) / _MODELS_FOR_GROWTH)), _MOST_GROWTH)
    group_size = math.ceil(excess / growth)
    is_cut = residues > CORE * growth
    margins = [_REACHES_IN_MARGIN * pipeline.reach(model) if is_cut else 0 for model in models]
    # The longest go first, so that no worker is left alone with one at the end.
    order = sorted(range(len(models)), key=lambda index: -models[index].tree.states)
    groups = []
    for first in range(0, len(order), group_size):
        members = order[first : first + group_size]
        margin = max(margins[index] for index in members)
        core = max(CORE * growth, MARGINS_IN_CORE * margin)
        groups.append(Group({index: least[index] for index in members}, margin, math.ceil(residues / core)))
    return groups


def tasks(groups: list[Group], genome: Genome, size: float, done: Results) -> Iterator[Task | None]:
    """Group after group, so that a worker builds a model's tables once. Those that are done are None."""
    index = 0
    for group in groups:
        for block in range(group.blocks):
            start = genome.residues * block // group.blocks
            end = genome.residues * (block + 1) // group.blocks
            if index in done:
                yield None
            else:
                excerpt = genome.excerpt(start - group.margin, end + group.margin)
                yield Task(group.least, start, end, excerpt, size)
            index += 1


def needs(models: list[Model]) -> Callable[[Task], int]:
    """What gives the bytes to set aside for a task.

    Asking the stages builds a model's tables, which is most of the work on a plasmid, and would be done by
    the one that deals the tasks. So the first model of each size answers for the others.
    """
    first_of_size: dict[int, Model] = {}

    @lru_cache
    def need_of_size(size: int, residues: int) -> int:
        return pipeline.need(first_of_size[size], residues)

    def need(task: Task) -> int:
        largest = models[next(iter(task.least))]
        size = round(math.log(largest.tree.states, _SIZE_STEP))
        first_of_size.setdefault(size, largest)
        return need_of_size(size, task.block.end - task.block.start)

    return need


@dataclass(frozen=True)
class Worker:
    """What every task is done with."""

    models: list[Model]
    filter: str
    memory: int

    def __call__(self, task: Task, tick: Tick) -> list[Hit]:
        """The hits that overlap the core, still without names and E-values."""
        pieces = _Pieces(task)
        filter = pipeline.Filter(self.filter, task.size)

        def tick_of_one(share: float) -> None:
            tick(share / len(task.least))

        hits = []
        for index, least in task.least.items():
            model = self.models[index]
            sites = pipeline.find_sites(model, pieces.stretches, least, filter, self.memory, tick_of_one)
            hits += [pieces.hit(site, index) for site in sites if pieces.is_sure(site)]
        return hits


class _Pieces:
    """A block as a stretch for each record that has residues in its core."""

    def __init__(self, task: Task) -> None:
        block = task.block
        starts = block.bounds[:-1]
        ends = block.bounds[1:]
        records = np.flatnonzero(np.maximum(starts, task.core_start) < np.minimum(ends, task.core_end))
        starts = starts[records]
        ends = ends[records]
        firsts = np.maximum(starts, block.start)
        lasts = np.minimum(ends, block.end)
        self._task = task
        self._records = block.first_record + records
        self._positions = firsts  # of the stretches, in the genome
        self._offsets = firsts - starts  # and in their records
        codes = block.codes()
        spans = zip((firsts - block.start).tolist(), (lasts - block.start).tolist())
        views = [codes[first:last] for first, last in spans]
        self.stretches = list(map(Stretch, views, (firsts == starts).tolist(), (lasts == ends).tolist()))

    def is_sure(self, site: Site) -> bool:
        """Whether it overlaps the core, and has not been stopped by an edge of the block."""
        stretch = self.stretches[site.stretch]
        position = self._positions[site.stretch]
        return (
            position + site.start < self._task.core_end
            and position + site.end > self._task.core_start
            and (stretch.begins_record or site.start > 0)
            and (stretch.ends_record or site.end < len(stretch.codes))
        )

    def hit(self, site: Site, model_index: int) -> Hit:
        """Of plain Python values, which the journal can hold."""
        offset = int(self._offsets[site.stretch])
        residues = decode(self.stretches[site.stretch].codes[site.start : site.end])
        return Hit(
            model_index=model_index,
            sequence_index=int(self._records[site.stretch]),
            sequence="",
            description="",
            start=offset + int(site.start),
            end=offset + int(site.end),
            strand=site.strand,
            score=float(site.score),
            bias=float(site.bias),
            model_start=int(site.model_start),
            model_end=int(site.model_end),
            cut_5=bool(site.cut_5),
            cut_3=bool(site.cut_3),
            residues=residues if site.strand == "+" else reverse_complement(residues),
        )


def hits_from_json(*rows: list) -> list[Hit]:
    return [Hit(*row) for row in rows]
