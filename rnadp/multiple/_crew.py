"""Run several batches in a row, where each depends on the last. Under MPI, the first rank leads."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from rnadp._core.errors import InputError
from rnadp._runtime.batches import Item, Work, Workers, spread
from rnadp._runtime.progress import Tick
from rnadp._runtime.ranks import read_once, world
from rnadp._runtime.threads import Result

_ITEM_ERRORS = (InputError, MemoryError, ChildProcessError)


class Crew(NamedTuple):
    workers: Workers

    def lead(self, job: Callable[[], Result]) -> Result | None:
        """Do the job. Any other MPI rank instead joins in its calls of `together`, and gets None."""
        if not self.workers.mpi:
            return job()
        if world().rank > 0:
            while step := self._announce(None):
                step(self.workers)
            return None
        result = job()
        self._announce(None)
        return result

    def together(self, step: Callable[[Workers], Result]) -> Result:
        """Call `step`, on every rank if there are several."""
        if self.workers.mpi:
            self._announce(step)
        return step(self.workers)

    def map(self, work: Work[Item, Result], items: list[Item], need: int, label: str) -> list[Result]:
        """`work` of each item, which takes `need` bytes. Of several errors, the first item's is raised."""
        results = self.together(partial(_spread_all, work, items, need, label))
        in_order = [results[index] for index in range(len(items))]
        for result in in_order:
            if isinstance(result, Exception):
                raise result
        return in_order

    @staticmethod
    def _announce(step: Callable[[Workers], Any] | None) -> Callable[[Workers], Any] | None:
        return read_once(lambda: step)


def _spread_all(work: Work, items: list, need: int, label: str, workers: Workers) -> dict[int, Any]:
    results: dict[int, Any] = {}
    spread(partial(_attempt, work), items, len(items), results, workers, need=lambda _: need, label=label)
    return results


def _attempt(work: Work, item: object, tick: Tick) -> object:
    try:
        return work(item, tick)
    except _ITEM_ERRORS as error:
        return error
