"""Exact dynamic programming on RNA structure: covariance model alignment, search and co-folding.

A covariance model describes a family of RNAs: its consensus sequence and its base pairs. `build` makes one
from an alignment, `align` finds the best alignment of a new sequence to it, and `search` finds the family's
members in a genome.

>>> import rnadp
>>> family = rnadp.Alignment(["a", "b"], ["GGGAAACCC", "GCGAAACGC"], {"SS_cons": "(((...)))"})
>>> model = rnadp.build(family)
>>> rnadp.align(model, "GAGAAACUC").parse_tree.structure
'(((...)))'

Where to start:

- Read files with `read_alignment`, `read_sequences` and `read_model`; `rnadp.data.example` has some to try.
- Make a `Model` with `build`.
- Align one sequence to it with `align`, or many with `align_all`; `score` gives the score alone.
  With `posteriors=True`, each residue gets a confidence.
- Find a family's members in genomes, contigs or reads with `search`. Its filter is a heuristic.
- Align and fold two RNAs at once, with no model, with `cofold` or `cofold_all`.
- Make a family from a few unaligned RNAs with `multifold`, a heuristic.
- Scroll through a whole alignment with `rnadp.widgets.view`, and save its structure as SVG with `draw`.
- Judge an alignment against a trusted one with `compare`.

Input that cannot be used raises `InputError`, which says what is wrong. `rnadp.plots` draws results, and
`rnadp.teaching` and `rnadp.widgets` serve the lessons. In a shell, start with `rnadp --help`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rnadp._core.alignment import Alignment, Sequence
from rnadp._core.errors import InputError, InputWarning, MemoryLimitError
from rnadp._core.table import Table
from rnadp.cm import GuideTree, Model, ParseTree, build, compare
from rnadp.cm._building import refining as _refining
from rnadp.formats import read_alignment, read_alignments, read_model, read_models, read_sequences

if TYPE_CHECKING:
    from rnadp.cyk import AlignedBatch, AlignedSequence, align, align_all, score
    from rnadp.drawing import Drawing, draw
    from rnadp.multiple import multifold
    from rnadp.sankoff import Cofolding, cofold, cofold_all
    from rnadp.scan import Hits, search

__version__ = "0.1.0"

__all__ = [
    "AlignedBatch",
    "AlignedSequence",
    "Alignment",
    "Cofolding",
    "Drawing",
    "GuideTree",
    "Hits",
    "InputError",
    "InputWarning",
    "MemoryLimitError",
    "Model",
    "ParseTree",
    "Sequence",
    "Table",
    "align",
    "align_all",
    "build",
    "cofold",
    "cofold_all",
    "compare",
    "draw",
    "multifold",
    "read_alignment",
    "read_alignments",
    "read_model",
    "read_models",
    "read_sequences",
    "score",
    "search",
]

# These load numba, ViennaRNA, or Altair and Jupyter, so they wait for their first use.
_LAZY_PACKAGES = ("cyk", "scan", "sankoff", "multiple", "drawing", "plots", "teaching", "widgets")
_PACKAGE_OF = {
    "AlignedBatch": "cyk",
    "AlignedSequence": "cyk",
    "align": "cyk",
    "align_all": "cyk",
    "score": "cyk",
    "Hits": "scan",
    "search": "scan",
    "Cofolding": "sankoff",
    "cofold": "sankoff",
    "cofold_all": "sankoff",
    "multifold": "multiple",
    "Drawing": "drawing",
    "draw": "drawing",
}


def __getattr__(name: str) -> Any:
    if name in _LAZY_PACKAGES:
        return import_module(f"rnadp.{name}")
    if name in _PACKAGE_OF:
        return getattr(import_module(f"rnadp.{_PACKAGE_OF[name]}"), name)
    raise AttributeError(f"module 'rnadp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_LAZY_PACKAGES]


def _parse_by_cyk(model: Model, sequences: list[str]) -> list[ParseTree]:
    from rnadp.cyk import align_all

    return [result.parse_tree for result in align_all(model, sequences)]


# `build(refine=True)` needs CYK, which `cm` may not import because `cyk` imports `cm`.
_refining.refine_with(_parse_by_cyk)
