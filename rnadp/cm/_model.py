"""A covariance model: a guide tree and its scores, as integers in thousandths of a bit."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from itertools import islice
from os import PathLike

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alignment import Alignment
from rnadp._core.alphabet import decode
from rnadp._core.errors import InputError
from rnadp._core.limits import require_within
from rnadp._core.table import Table
from rnadp.cm._extras import Extras, fingerprint
from rnadp.cm._kinds import Node
from rnadp.cm._layout import to_alignment
from rnadp.cm._parse import ParseTree
from rnadp.cm._sample import draw_parses
from rnadp.cm._scores import BASE_OUTCOMES, checked_emissions, checked_transitions
from rnadp.cm._tree import GuideTree

_CONSENSUS_SHOWN = 90  # columns, in a notebook


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A covariance model: the consensus sequence and structure of an RNA family, as scores.

    Get one from `rnadp.build` or `rnadp.read_model`. It cannot be changed, but `dataclasses.replace` makes
    an altered copy. Scores are integers in thousandths of a bit, and -2**29 stands for impossible.

    Parameters
    ----------
    tree : GuideTree
        The model's nodes and states.
    transitions : array of int, of shape (states, 6)
        `transitions[v, c]` scores the step from state v to its c-th child, both from 0.
    emissions : array of int, of shape (states, 16)
        `emissions[v]` holds log-odds against `null`: for A, C, G, U in the first four places or, if v is
        an MP state, for the 16 pairs AA, AC, ... UU.
    name : str
        The name of the family.
    accession : str or None
        Its identifier in a database.
    description : str or None
        Free text about it.
    annotation : str or None
        The SS_cons line, with any pseudoknot letters: a symbol for each consensus column.
    reference : str or None
        The RF line: a letter for each consensus column.
    null : tuple of float
        The background probabilities of A, C, G and U.
    sequence_count : int or None
        The number of rows that the model was built from.
    effective_count : float or None
        How many sequences those rows counted as, once scaled down (see `entropy` in `build`).
    header : tuple of (tag, text)
        Further lines of a .cm file, such as the threshold GA, which `save` writes back.
    extras : object or None
        The calibration, bands, map and filter HMM of Infernal's 1.1 layout, as `rnadp.read_model` or
        `rnadp.scan.calibrate` leaves them. Its parts are not public. It becomes None in a copy with other
        scores, another `null`, or another setting such as PBEGIN in its `header`.

    Raises
    ------
    InputError
        If the scores are not integers of those shapes or lie over 1,000 bits from zero, or if `annotation`
        or `reference` has the wrong length.

    Examples
    --------
    >>> import rnadp
    >>> model = rnadp.build(Alignment(["a"], ["GGGAAACCC"]), structure="(((...)))")
    >>> model.consensus, model.structure, model.info()["base_pairs"]
    ('GGGAAACCC', '<<<___>>>', 3)
    """

    tree: GuideTree
    transitions: NDArray[np.int32]
    emissions: NDArray[np.int32]
    name: str = "model"
    accession: str | None = None
    description: str | None = None
    annotation: str | None = None
    reference: str | None = None
    null: tuple[float, ...] = (0.25, 0.25, 0.25, 0.25)
    sequence_count: int | None = None
    effective_count: float | None = None
    header: tuple[tuple[str, str], ...] = field(default=())
    extras: Extras | None = None

    def __post_init__(self) -> None:
        # Compiled code checks neither indices nor overflow, so nothing unchecked may reach it.
        object.__setattr__(self, "transitions", checked_transitions(self.tree, self.transitions))
        object.__setattr__(self, "emissions", checked_emissions(self.tree, self.emissions))
        columns = self.tree.consensus_columns
        for what, line in (("annotation", self.annotation), ("reference", self.reference)):
            if line is not None and len(line) != columns:
                raise InputError(f"the {what} has {len(line)} letters for {columns} columns")
        if self.extras is not None and self.extras.fingerprint != fingerprint(self):
            object.__setattr__(self, "extras", None)

    def info(self) -> dict[str, int]:
        """Give the sizes that Table 4 of Eddy 2002 lists.

        Returns
        -------
        dict
            The numbers of "consensus_columns", "base_pairs", "nodes", "states", "bifurcations" and
            "extra_decks" (see `GuideTree.extra_decks`).
        """
        tree = self.tree
        return {
            "consensus_columns": tree.consensus_columns,
            "base_pairs": tree.base_pairs,
            "nodes": tree.nodes,
            "states": tree.states,
            "bifurcations": tree.bifurcations,
            "extra_decks": tree.extra_decks(),
        }

    @property
    def structure(self) -> str:
        """The consensus structure: `annotation` or, without that, the tree's in dot-bracket notation."""
        return self.annotation or self.tree.structure

    @cached_property
    def consensus(self) -> str:
        """The best-scoring residue of each consensus column."""
        tree = self.tree
        scores = self.emissions[tree.first_state]  # a node's first state emits all its columns
        left, right = tree.emitted_columns
        codes = np.zeros(tree.consensus_columns, int)
        for kind, columns in ((Node.MATL, left), (Node.MATR, right)):
            nodes = tree.kind == kind
            codes[columns[nodes]] = scores[nodes, :BASE_OUTCOMES].argmax(axis=1)
        paired = tree.kind == Node.MATP
        best_pair = scores[paired].argmax(axis=1)
        codes[left[paired]], codes[right[paired]] = np.divmod(best_pair, BASE_OUTCOMES)
        return decode(codes)

    def sample(self, n: int = 1, seed: int | None = None) -> list[ParseTree]:
        """Draw random sequences, each with the probability that the model gives it.

        Parameters
        ----------
        n : int
            How many, up to a million.
        seed : int or None
            A seed makes the draw repeatable. With None, each call differs.

        Returns
        -------
        list of ParseTree
            The true parse of each sequence, which is its `sequence`.

        Raises
        ------
        InputError
            If `n` is not such a number, or a draw reaches a state that has no possible choice or that
            inserts without end.

        Examples
        --------
        >>> import rnadp
        >>> model = rnadp.build(Alignment(["a"], ["GGGAAACCC"]), structure="(((...)))")
        >>> parses = model.sample(3, seed=1)
        >>> model.to_alignment(parses).names
        ['model-1', 'model-2', 'model-3']
        >>> parses == model.sample(3, seed=1)
        True
        """
        if not isinstance(n, int | np.integer) or n < 0:
            raise InputError(f"cannot draw {n!r} sequences")
        require_within("sequences", n)
        parses = draw_parses(self, None if seed is None else int(seed))
        return list(islice(parses, n))

    def to_alignment(self, parse_trees: Sequence[ParseTree], names: Sequence[str] | None = None) -> Alignment:
        """Lay out the multiple alignment that parses under this model imply.

        Parameters
        ----------
        parse_trees : list or tuple of ParseTree
            One for each row, as from `sample` or the `parse_tree` of an aligned sequence.
        names : list or tuple of str, or None
            A name for each row. With None, they are NAME-1, NAME-2, ... after the model's name.

        Returns
        -------
        Alignment
            With SS_cons and RF lines. Consensus columns hold upper case or `-`. Insert columns hold lower
            case or `.`, and their residues are not aligned to each other.

        Raises
        ------
        InputError
            If a parse belongs to a model of another shape, or there is not one different name for each.
        """
        if any(not np.array_equal(parse.tree.kind, self.tree.kind) for parse in parse_trees):
            raise InputError("a parse tree belongs to a model of another shape")
        if names is None:
            stem = "_".join(self.name.split()).lstrip("#/")  # Stockholm would take these for markup
            names = [f"{stem}-{k + 1}" for k in range(len(parse_trees))]
        return to_alignment(self, names, parse_trees)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as a .cm file, whole or not at all.

        The layout is Infernal's 1.1 if the model has a filter HMM in its `extras`, and otherwise 1.0.

        Parameters
        ----------
        path : str or path
            Where to write. `-` is standard output, and a name that ends in .gz is packed.

        Raises
        ------
        OSError
            If the file cannot be written.
        """
        from rnadp.formats._infernal import save_model

        save_model(self, path)

    def _sizes_in_words(self) -> dict[str, int]:
        return {size.replace("_", " "): count for size, count in self.info().items()}

    def __repr__(self) -> str:
        sizes = ", ".join(f"{count} {size}" for size, count in self._sizes_in_words().items())
        return f"<Model {self.name!r}: {sizes}>"

    def _repr_html_(self) -> str:
        sizes = self._sizes_in_words()
        table = Table(["model", *sizes], [[self.name, *sizes.values()]])
        more = " ..." if len(self.consensus) > _CONSENSUS_SHOWN else ""
        lines = "\n".join(escape(line[:_CONSENSUS_SHOWN]) + more for line in (self.consensus, self.structure))
        return f"{table._repr_html_()}<pre>{lines}</pre>"
