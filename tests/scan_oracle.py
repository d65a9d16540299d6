"""Slow, plain versions of the stages of a search. They share no code with them. Scores are in bits."""

import math
from collections import Counter
from functools import cache

from modes_oracle import LEFT_EMITTERS, RIGHT_EMITTERS, Rules, bits

NEVER = -math.inf
REPLACED = -89  # thousandths of a bit, for each residue of a local end


def log_sum(scores):
    top = max(scores, default=NEVER)
    return top if top == NEVER else top + math.log2(sum(2 ** (score - top) for score in scores))


def best(scores):
    return max(scores, default=NEVER)


class Aligner:
    """Scores whole strings. `bands[n]`: the lengths that may be left once a state of node n has emitted."""

    def __init__(self, model, local, inside, bands=None):
        self.rules = Rules(model, "local" if local else "global", truncation=False)
        self.tree = model.tree
        self.combine = log_sum if inside else best
        self.bands = bands
        self.kinds = [self.rules.kind(v) for v in range(self.tree.states)]
        self.moves = cache(self.rules.moves)
        self.emission = cache(self.rules.emission)
        self.below = cache(self._below)
        if local:
            first, *inner = self.rules.first_states
            self.begins = [(first, bits(0.95))] + [(v, bits(0.05 / len(inner))) for v in inner]
        else:  # a hit has no flanks, so the root inserts nothing
            self.begins = list(self.rules.root_routes(0, 0).items())

    def score(self, x):
        return self.combine([t / 1000 + self.below(v, x) for v, t in self.begins])

    def by_first_node(self, x):
        return {int(self.tree.state_node[v]): t / 1000 + self.below(v, x) for v, t in self.begins}

    def _below(self, v, x):
        kind = self.kinds[v]
        if kind == "E":
            return NEVER if x else 0
        left = int(kind in LEFT_EMITTERS)
        right = int(kind in RIGHT_EMITTERS)
        rest = x[left : len(x) - right]
        if len(x) < left + right or (self.bands and len(rest) not in self.bands[self.tree.state_node[v]]):
            return NEVER
        if kind == "B":
            w, y = self.tree.children(v)
            return self.combine([self.below(w, x[:k]) + self.below(y, x[k:]) for k in range(len(x) + 1)])
        emitted = self.emission(v, x[:left], x[len(x) - right :])
        if emitted is None:
            return NEVER
        ways = [t / 1000 + self.below(y, rest) for y, t in self.moves(v)]
        if v in self.rules.exits:
            ways.append((bits(0.05 / len(self.rules.exits)) + REPLACED * len(rest)) / 1000)
        return emitted / 1000 + self.combine(ways)

    def best_by_end(self, x, windows, longest):
        """{end: the best score of a span that ends there, within its window}, where there is any."""
        scores = {}
        for first, last in windows:
            for end in range(first + 1, last + 1):
                scores[end] = best([self.score(x[i:end]) for i in range(max(first, end - longest), end)])
        return {end: score for end, score in scores.items() if score > NEVER}


def null3(x, omega=2**-16, null=(0.25,) * 4):
    """Of plain bases: log2(1 + omega * the odds of x under its own composition)."""
    odds = sum(n * math.log2(n / len(x) / null["ACGU".index(base)]) for base, n in Counter(x).items())
    return log_sum([0, odds + math.log2(omega)])


def forward(match, transitions, at_end, afresh, x):
    """For each residue, the odds of the paths of a profile that leave there, and a weight for each column.

    The weight is the odds of leaving that column, now or just before an insertion that is still going on.

    `transitions[k]` leads into column k, in the order MM MI MD IM II DM DD. A path enters at any match state
    alike, or with the chance `at_end` at the first, and leaves in the mirror image of that. The sums start
    again after a residue at which they pass `afresh` bits.
    """
    columns = range(len(match))
    enter = [(1 - at_end) / len(match) + at_end * (k == 0) for k in columns]
    mm, mi, md, im, ii, dm, dd = zip(*transitions)
    nothing = [0] * len(match)
    m = i = d = nothing
    for letter in x:
        arriving = [k and m[k - 1] * mm[k] + i[k - 1] * im[k] + d[k - 1] * dm[k] for k in columns]
        i = [m[k] * mi[k + 1] + i[k] * ii[k + 1] for k in columns]
        m = [(enter[k] + arriving[k]) * 4 * match[k]["ACGU".index(letter)] for k in columns]
        d = [0]
        for k in columns[1:]:
            d.append(m[k - 1] * md[k] + d[k - 1] * dd[k])
        leaving = sum(m[k] * enter[-1 - k] for k in columns)
        yield leaving, [(m[k] + i[k] * ii[k + 1] / mi[k + 1]) * enter[-1 - k] for k in columns]
        if leaving > 2**afresh:
            m = i = d = nothing
