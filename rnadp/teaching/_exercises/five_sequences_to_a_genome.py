"""The exercises of the lesson on searching. The scan is checked by aligning each span on its own."""

from collections import Counter
from collections.abc import Iterator

from rnadp.cyk import score
from rnadp.teaching._exercises import Answer, Case
from rnadp.teaching._plain import plain_states
from rnadp.teaching._shapes import model_of

_EXAMPLES = [(".", "A", 1), (".", "AC", 5), ("(.)", "UGACU", 3), ("(.)(.)", "UGACGACUG", 7)]


def scan() -> Iterator[Case]:
    for structure, x, window in _EXAMPLES:
        model = model_of(structure)
        spans = [(i, j) for j in range(len(x) + 1) for i in reversed(range(j)) if j - i <= window]
        scores = {(i, j): score(model, x[i:j], progress=False) for i, j in spans}
        shown = f"the states of {structure!r}, {x!r}, {window}"
        yield Case((plain_states(model), x, window), scores, shown)
    yield _counting_the_work()


def _counting_the_work() -> Case:
    """A cell that emits looks up one emission score, so those count the cells that are filled."""
    length = 60
    window = 10
    counts: Counter[str] = Counter()

    class CountedScores(dict[str, float]):
        def __getitem__(self, emitted: str) -> float:
            counts["filled"] += bool(emitted)
            return super().__getitem__(emitted)

    states = [state._replace(e=CountedScores(state.e)) for state in plain_states(model_of("(.)"))]
    cells = sum(bool(state.left or state.right) for state in states) * length * window
    return Case(
        arguments=(states, "GAC" * (length // 3), window),
        expected=1,
        shown=f"the states of '(.)', {length} residues, {window}",
        measure=lambda _: max(round(counts["filled"] / cells), 1),
        measured="its work, as a multiple of filling each cell within the window once,",
    )


def larger_genome() -> Answer:
    evalue = 0.002
    growth = 4_400_000 / 22_000
    remarks = {
        evalue: "The score stays, but chance has more places to try.",
        evalue / growth: "Does a larger genome give chance fewer tries, or more?",
        2 * evalue * growth: "Both searches cover two strands, so that factor cancels.",
    }
    return Answer(evalue * growth, tolerance=0.01, remarks=remarks)
