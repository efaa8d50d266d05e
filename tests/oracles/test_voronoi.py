"""The Voronoi oracles."""

import math
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from metricpack.oracles.voronoi import diagrams, insertion
from metricpack.oracles.voronoi import method as methods
from metricpack.oracles.voronoi.structure import RECORD

import metricpack as mp
from benchmarks import build_steps
from corpus import generators
from tests.oracles.helpers import SOME, weighted_planar
from tests.references import scipy_table


def test_a_voronoi_query_takes_logarithmically_many_steps():
    for n in (500, 4000):
        graph, (us, vs) = (
            mp.as_graph(generators.triangulation(n)[0]),
            np.random.default_rng(0).integers(0, n, (2, 500)),
        )
        index = mp.build_oracle(graph, method="voronoi").index
        steps = index.method.query(index.graph, index.structure)(us, vs, np.empty(500, int))
        assert 2 < steps / 500 < math.log2(n)
    with pytest.raises(mp.LimitError, match=r"needs at least .* MB; method auto"):
        mp.build_oracle(graph, method="voronoi", max_bytes=10**6)


def by_insertion(matrix, max_walk, **options):
    with (
        patch.object(diagrams, "_MIN_VERTICES_TO_INSERT", 0),
        patch.object(insertion, "max_walk", lambda _: max_walk),
    ):
        return mp.build_oracle(matrix, **options)


@settings(SOME, max_examples=SOME.max_examples // 2)
@given(weighted_planar(), st.integers(2, 9), st.sampled_from([0, 3, 10**6]))
def test_walks_and_searches_give_the_records_of_colouring(matrix, pieces, max_walk):
    r = matrix.shape[0] // pieces + 4
    coloured = mp.build_oracle(matrix, method="voronoi", r=r).index.structure
    inserted = by_insertion(matrix, max_walk, method="voronoi", r=r).index.structure
    np.testing.assert_array_equal(inserted.diagrams.record, coloured.diagrams.record)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["voronoi", "voronoi-tradeoff"])
@pytest.mark.parametrize("family", build_steps.FAMILIES)
def test_the_diagrams_take_their_space_times_log_squared_steps(family, method):
    for side in (24, 56):
        matrix = build_steps.FAMILIES[family](side)
        with build_steps.counting(
            methods, "build_voronoi", lambda built: built.diagrams.weight.size
        ) as sites:
            steps = build_steps.of_diagrams(matrix, method)
        assert 3 < steps / sum(sites) < math.log2(side**2) ** 2 / 2


def test_a_search_takes_log_squared_steps_however_long_the_borders_are():
    def per_site(result):
        records, steps = result
        return steps * RECORD / records.size

    for side in (20, 56):
        matrix = build_steps.FAMILIES["Triangulation"](side)
        with build_steps.counting(diagrams.Drawing, "draw", per_site) as steps:
            by_insertion(matrix, 0, method="voronoi-tradeoff", r=side**2 // 2, r_small=side**2 // 2)
        assert 1 < np.mean(steps) / math.log2(side**2) ** 2 < 10


def test_large_regions_take_insertion_and_say_so():
    matrix = generators.grid_matrix(np.ones((60, 60), bool))
    large = mp.build_oracle(matrix, method="voronoi-tradeoff", r=3000, r_small=400)
    assert large.info()["built_by"] == {"diagrams": "insertion"}
    us, vs = np.random.default_rng(0).integers(0, 3600, (2, 200))
    np.testing.assert_array_equal(large.distances(us, vs), scipy_table(matrix, us, vs).diagonal())
    small = mp.build_oracle(matrix[:300, :300], method="voronoi", r=60)
    assert small.info()["built_by"] == {"diagrams": "colouring"}
