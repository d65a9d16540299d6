"""Co-folding by enumeration. It shares nothing with the algorithms but a scoring's numbers.

A co-folding is a list of columns (i, k), with None for a gap, and a set of pairs of columns.
"""

from functools import cache
from itertools import combinations_with_replacement


def thousandths(x):
    return round(float(x) * 1000)


class Oracle:
    def __init__(self, a, b, scores, local=False, delta=None, span=None):
        self.a, self.b, self.scores, self.local = a, b, scores, local
        self.delta, self.span = (len(a) + len(b) if x is None else x for x in (delta, span))
        self.betas = [
            {(i, j - 1): (thousandths(opens), thousandths(stacks)) for i, j, opens, stacks in zip(*pairs)}
            for pairs in (scores.a, scores.b)
        ]

    def best(self):
        n, m = len(self.a), len(self.b)
        spans_a, spans_b = (
            list(combinations_with_replacement(range(x + 1), 2)) if self.local else [(0, x)] for x in (n, m)
        )
        scores = (
            self.score(columns, pairs)
            for i, j in spans_a
            for k, l in spans_b
            for columns in alignments(i, j, k, l)
            for pairs in self.foldings(columns, 0, len(columns))
        )
        return max(score for score in scores if score is not None)

    def foldings(self, columns, start, stop):
        if start == stop:
            yield frozenset()
            return
        yield from self.foldings(columns, start + 1, stop)
        for end in range(start + 1, stop):
            bases = zip(zip(columns[start], columns[end]), self.betas)
            if all(pair == (None, None) or pair in beta for pair, beta in bases):
                for inside in self.foldings(columns, start + 1, end):
                    for after in self.foldings(columns, end + 1, stop):
                        yield inside | after | {(start, end)}

    def fits(self, columns, span):
        lengths = [sum(column[side] is not None for column in columns) for side in (0, 1)]
        return abs(lengths[0] - lengths[1]) <= self.delta and max(lengths) <= span

    def score(self, columns, pairs):
        """In thousandths; None if the co-folding is not allowed."""
        s = self.scores
        if self.delta == 0 and any(None in column for column in columns):
            return None
        wholes = [columns] if self.local else [columns[:end] for end in range(len(columns) + 1)]
        if not all(self.fits(whole, self.span if self.local else len(columns)) for whole in wholes):
            return None
        total = 0
        for left, right in pairs:
            stacked, gapped = (left + 1, right - 1) in pairs, None in columns[left]
            if (gapped and not stacked) or not self.fits(columns[left : right + 1], self.span):
                return None
            (i, k), (j, l) = columns[left], columns[right]
            for bases, beta in zip([(i, j), (k, l)], self.betas):
                total += 0 if bases == (None, None) else beta[bases][stacked]
            if gapped:
                total += thousandths(s.gap_pair)
            else:
                x, y = (
                    4 * "ACGU".index(t[p]) + "ACGU".index(t[q])
                    for t, p, q in ((self.a, i, j), (self.b, k, l))
                )
                total += thousandths(s.tau[x, y]) + thousandths(s.paired[i, k]) + thousandths(s.paired[j, l])
        paired, run = {column for pair in pairs for column in pair}, None
        for place, (i, k) in enumerate(columns):
            gap_in = None if place in paired else "a" if i is None else "b" if k is None else None
            if gap_in:
                total += thousandths(s.gap) + (gap_in != run) * thousandths(s.gap_open)
            elif place not in paired:
                total += thousandths(s.sigma[i, k])
            run = gap_in
        return total

    def rescore(self, rows, structure, starts):
        """The score of a co-folding given as text, whose rows begin at `starts`."""
        positions = []
        for row, sequence, start in zip(rows, (self.a, self.b), starts, strict=True):
            residues = row.replace("-", "")
            assert residues == (sequence[start : start + len(residues)] if self.local else sequence)
            places = iter(range(start, len(sequence)))
            positions.append([None if letter == "-" else next(places) for letter in row])
        unclosed, pairs = [], set()
        for place, symbol in enumerate(structure):
            if symbol == "(":
                unclosed.append(place)
            elif symbol == ")":
                pairs.add((unclosed.pop(), place))
        columns = list(zip(*positions, strict=True))
        assert not unclosed and len(columns) == len(structure) and (None, None) not in columns
        return self.score(columns, pairs)


@cache
def alignments(i, j, k, l):
    if i == j and k == l:
        return [()]
    steps = [((i, k), i + 1, k + 1), ((i, None), i + 1, k), ((None, k), i, k + 1)]
    return [(column, *rest) for column, m, n in steps if m <= j and n <= l for rest in alignments(m, j, n, l)]
