"""The planar subgraph and its r-division."""

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from metricpack.emulator.decomposition.division import check_division, r_division
from metricpack.oracles.pieces.planar_graph import planarise

import metricpack as mp
from tests import planar_graphs


def test_a_graph_far_from_planar_is_pointed_to_labels():
    with pytest.raises(mp.GraphError, match="use method labels"):
        mp.build_oracle(nx.complete_graph(90), method="cabello")


@given(st.one_of(*planar_graphs.FAMILIES.values()), st.integers(2, 100))
def test_r_divisions_keep_their_invariants(matrix, r):
    plane = planarise(mp.as_graph(matrix).csr)
    check_division(plane.embedding, r_division(plane.embedding, plane.component, r), r)
