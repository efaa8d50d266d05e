"""Finding names, against a search of a list."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from metricpack.model.names import CellNames, Names

NUMBERS = st.integers(-2, 4) | st.sampled_from([2**30, 2**32, -(2**32), 2**63 - 1, -(2**63), 2**64])
PAIRS = st.tuples(NUMBERS, NUMBERS)
LABELS = NUMBERS | PAIRS | st.sampled_from(["1", "a", 1.0, 0.5])


def searched(names, wanted):
    return [names.index(label) if label in names else -1 for label in wanted]


@given(*[st.lists(NUMBERS) | st.lists(PAIRS) | st.lists(LABELS)] * 2)
@example([0, 1, 2], [3])
@example([(1, 0)], [(0, 2**32)])
def test_a_name_is_at_its_first_position(names, wanted):
    assert Names.of(names).positions(Names.of(wanted)).tolist() == searched(names, wanted)


@pytest.mark.parametrize("seed", range(3))
def test_only_free_cells_are_found(seed):
    free = np.random.default_rng(seed).random((3, 4)) < 0.7
    cells = list(map(tuple, np.argwhere(free).tolist()))
    wanted = [(row, column) for row in range(-2, 5) for column in range(-2, 6)]
    assert CellNames(free).positions(Names.of(wanted)).tolist() == searched(cells, wanted)
