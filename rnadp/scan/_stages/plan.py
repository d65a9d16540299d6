"""What the stages need to know of a model, worked out once."""

from functools import lru_cache

import numpy as np

from rnadp.cm._kinds import State
from rnadp.cm._model import Model
from rnadp.scan._stages.tables import Tables, lengths_of, new_tables

LONGEST_SCANNED = 500  # residues. A longer hit is found by a part of it, and then aligned.
UNIT = 50.0  # bits. Chance scores far less, so that more would risk underflow.
_LEAST_INSERTION = 300  # residues


class Plan:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.columns = model.tree.consensus_columns
        self.lengths = lengths_of(model)
        self.is_long = self.lengths.usual > LONGEST_SCANNED
        self.longest = self.lengths.window  # Infernal's W
        self.insertion = max(_LEAST_INSERTION, self.columns // 3)  # that a strong hit may have beyond that
        self.stretch = self.lengths.usual / self.columns  # residues to allow for each column
        inserts = np.isin(model.tree.state_kind, (State.IL, State.IR)) & ~model.tree.detached
        self.scores_inserts = bool(model.emissions[inserts].any())  # which the scan does not
        self._tables: dict[tuple[bool, bool], Tables] = {}

    def tables(self, wide: bool, inside: bool) -> Tables:
        if (wide, inside) not in self._tables:
            bands = self.lengths.wide if wide else self.lengths.narrow
            self._tables[wide, inside] = new_tables(self.model, bands, LONGEST_SCANNED, True, inside, UNIT)
        return self._tables[wide, inside]


@lru_cache(maxsize=8)
def plan_of(model: Model) -> Plan:
    return Plan(model)
