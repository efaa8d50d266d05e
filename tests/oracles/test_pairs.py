"""Many distances, offline and online."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import metricpack as mp
from corpus import generators
from tests.emulator.test_table import with_crossings
from tests.oracles.helpers import SOME, weighted_planar
from tests.references import scipy_table


@SOME
@given(
    weighted_planar(),
    st.sampled_from(["auto", "search", "labels", "offline"]),
    st.sampled_from([0, 5, 300]),
)
def test_pair_distances(matrix, method, count):
    us, vs = np.random.default_rng(0).integers(0, matrix.shape[0], (2, count))
    expected = scipy_table(matrix, np.arange(matrix.shape[0]))[us, vs]
    np.testing.assert_allclose(
        mp.pair_distances(matrix, us, vs, method=method), expected, rtol=1e-12
    )


def test_offline_and_online_on_roads_with_bridges():
    matrix = with_crossings(generators.roads(700)[0], 3)
    true, online, sizes = scipy_table(matrix, np.arange(700)), mp.OnlineDistances(matrix), []
    for count in (1, 300, 3000):
        us, vs = np.random.default_rng(count).integers(0, 700, (2, count))
        np.testing.assert_array_equal(online.distances(us, vs), true[us, vs])
        np.testing.assert_array_equal(
            mp.pair_distances(matrix, us, vs, method="offline"), true[us, vs]
        )
        sizes.append(online.r)
    assert sizes[0] > sizes[1] > sizes[2]
