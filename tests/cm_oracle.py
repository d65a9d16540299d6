"""Slow, plain counting and weighting for tests. Of the package it reads only a guide tree's table."""

from collections import Counter
from itertools import product

from cyk_oracle import MEANINGS, random_structure


def random_family(rng, columns, rows, letters="ACGU"):
    """Rows, a structure and an RF line, with insert columns anywhere and no terminal gap that is long."""
    inside = random_structure(rng, columns)
    structure = reference = ""
    for symbol in [*inside, ""]:
        inserts = "." * int(rng.choice([0, 0, 1, 3]))
        structure, reference = structure + inserts + symbol, reference + inserts + "x" * len(symbol)
    text = []
    while len(text) < rows:
        row = "".join(rng.choice(list(letters)) if rng.random() < 0.7 else "-" for _ in reference)
        if "-" * 5 not in (row[:5], row[-5:]) and row.strip("-"):
            text.append(row)
    return text, structure, reference


def path(tree, row, reference):
    """The names of the states that a row visits, in preorder, each with the letters that it emits."""
    matches = [letter for letter, mark in zip(row, reference) if mark != "."]
    inserts = [""]
    for letter, mark in zip(row, reference):
        inserts[-1:] = [inserts[-1] + letter.strip("-")] if mark == "." else [inserts[-1], ""]
    nodes, steps = list(tree.table()), []

    def first_column(n):
        """Of a branch that starts at node n, from 1. Right-hand columns come later, unless they are all."""
        columns = []
        for node in nodes[n:]:
            if node["kind"] == "END":
                return min(columns)
            columns += filter(None, (node["left"], node["right"]))

    for n, node in enumerate(nodes):
        states = {name.rstrip("0123456789"): name for name in node["states"].split()}
        left, right = (matches[node[side] - 1].strip("-") if node[side] else "" for side in ("left", "right"))
        if node["kind"].startswith("MAT"):
            steps.append(
                (states["MP" if left and right else "ML" if left else "MR" if right else "D"], left + right)
            )
        else:
            steps.append((node["states"].split()[0], ""))
        if node["kind"] == "ROOT":
            gaps = {"IL": 0, "IR": len(matches)}
        elif node["kind"] == "BEGR":
            gaps = {"IL": first_column(n) - 1}
        else:
            gaps = {"IL": node["left"], "IR": (node["right"] or 0) - 1}
        used = [kind for kind in ("IL", "IR") if kind in states]
        if used and nodes[n + 1]["kind"] == "END":
            used.pop()
        for kind in used:
            letters = inserts[gaps[kind]]
            steps += [(states[kind], letter) for letter in (letters if kind == "IL" else letters[::-1])]
    return steps


def counts(tree, rows, reference, weights):
    """Counters of (state, next state) and of (MP state, pair)."""
    transitions, pairs = Counter(), Counter()
    for row, weight in zip(rows, weights):
        steps = path(tree, row, reference)
        for (state, letters), (after, _) in zip(steps, steps[1:]):
            if state[0] not in "BE":
                transitions[state, after] += weight
            if state.startswith("MP"):
                meanings = list(product(*(MEANINGS[letter] for letter in letters)))
                for pair in meanings:
                    pairs[state, "".join(pair)] += weight / len(meanings)
    return transitions, pairs


def henikoff_weights(rows):
    """For rows without gaps, scaled to a mean of 1."""
    weights = [
        sum(1 / (len(set(column)) * column.count(column[r])) for column in zip(*rows))
        for r in range(len(rows))
    ]
    return [weight * len(rows) / sum(weights) for weight in weights]
