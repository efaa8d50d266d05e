"""The starts of the rows of a wrapped Monge matrix."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from metricpack.oracles.nussbaum.seams import seam_of


@given(st.integers(1, 9), st.integers(1, 9), st.integers(0, 99), st.sampled_from([1, np.pi]))
def test_every_two_rows_and_columns_within_the_turns_are_monge(height, width, seed, unit):
    """The matrix is that of squared distances between two sets of points on a circle."""
    rng = np.random.default_rng(seed)
    rows, columns = (np.sort(rng.integers(0, 30, count)) for count in (height, width))
    apart = (rows[:, None] - columns + rng.integers(30) + 15) % 30 - 15
    matrix = (apart**2 + rng.integers(0, 99, (height, 1)) + rng.integers(0, 99, width)) * unit
    start = seam_of(matrix)
    assert (np.diff(start) >= 0).all()
    assert start[-1] - start[0] <= width
    for upper, lower in zip(*np.triu_indices(height, 1), strict=True):
        shared = np.arange(start[lower], start[upper] + width) % width
        assert (np.diff(matrix[lower, shared] - matrix[upper, shared]) <= 1e-9).all()
