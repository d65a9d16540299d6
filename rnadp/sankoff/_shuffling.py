"""Shuffles that keep every count of two neighbouring residues (Altschul and Erickson 1985).

Stacking energies depend on those counts, so a plain shuffle would make almost any RNA look structured.
"""

from collections import defaultdict
from collections.abc import Iterator
from numbers import Integral
from random import Random

from rnadp._core.alignment import Sequence
from rnadp._core.errors import InputError


def require_shuffles(count: object) -> None:
    if not isinstance(count, Integral) or int(count) < 0 or count == 1:
        raise InputError(f"shuffles is {count!r}", remedy="Give 0 for none, or 2 or more; 30 is usual.")


def shuffles_of(two: tuple[Sequence, Sequence], count: int) -> Iterator[tuple[Sequence, Sequence]]:
    """Seeded by the residues, so the same on every call and on every worker."""
    a, b = two
    random = Random(f"{a.residues} {b.residues}")
    for _ in range(count):
        yield Sequence(a.name, shuffled(a.residues, random)), Sequence(b.name, shuffled(b.residues, random))


def shuffled(residues: str, random: Random) -> str:
    """One of the sequences with the same first residue and the same dinucleotides; each is as likely.

    Letters are the nodes of a graph, dinucleotides its edges, and a sequence is a walk that uses each once.
    """
    if not residues:
        return residues
    exits: dict[str, list[str]] = defaultdict(list)
    for letter, following in zip(residues, residues[1:]):
        exits[letter].append(following)
    last_exits = _last_exits(exits, residues[-1], random)
    for letter, followers in exits.items():
        last = [followers.pop(last_exits[letter])] if letter in last_exits else []
        random.shuffle(followers)
        exits[letter] = last + followers  # they are used from the end
    walk = [residues[0]]
    while exits[walk[-1]]:
        walk.append(exits[walk[-1]].pop())
    return "".join(walk)


def _last_exits(exits: dict[str, list[str]], end: str, random: Random) -> dict[str, int]:
    """Which of its exits each other letter takes last. These must lead to `end`, or the walk would stick.

    A random walk from each letter, with its loops forgotten, gives every such choice alike (Wilson 1996).
    """
    chosen: dict[str, int] = {}
    leading_to_end = {end}
    for start in exits:
        letter = start
        while letter not in leading_to_end:
            chosen[letter] = random.randrange(len(exits[letter]))
            letter = exits[letter][chosen[letter]]
        letter = start
        while letter not in leading_to_end:
            leading_to_end.add(letter)
            letter = exits[letter][chosen[letter]]
    return chosen
