import numpy as np
import pytest

import rnadp


def assert_all_find(model, x, best, ways, steps=None):
    """Each way of calling `align` finds the score `best`, with a parse that really scores it."""
    for way in ways:
        if best == -np.inf:
            with pytest.raises(rnadp.InputError, match="cannot generate"):
                rnadp.align(model, x, **way)
            continue
        result = rnadp.align(model, x, **way)
        assert result.score == result.parse_tree.score(model) == best, way
        if steps:
            assert tuple(result.parse_tree.steps()) == steps, way
