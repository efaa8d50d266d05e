"""The `monge` encoding."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import metricpack as mp
from tests import planar_graphs
from tests.conftest import CORPUS
from tests.references import scipy_table


@settings(max_examples=40)
@given(planar_graphs.ANY, st.data(), st.sampled_from([1, 7]))
def test_squares_and_rectangles_come_back(matrix, data, unit):
    sources = data.draw(planar_graphs.terminals(matrix))
    targets = data.draw(st.none() | planar_graphs.terminals(matrix))
    stored = mp.encode(matrix * unit, sources, targets, method="monge")
    np.testing.assert_array_equal(mp.decode(stored), unit * scipy_table(matrix, sources, targets))
    mp.verify(stored, matrix * unit)


def test_the_commands(cli):
    depot = [CORPUS / "depot.map", "-t", "random:12"]
    cli("encode", *depot, "--method", "monge", "-o", "a.metric")
    cli("verify", "a.metric", "--against", depot[0])
    assert "monge" in cli("info", "a.metric").out
    assert cli("decode", "a.metric").out == cli("table", *depot).out
    cli("table", *depot, "-o", "a.npy")
    a, b, *_ = mp.open("a.metric").labels
    assert float(cli("query", "a.metric", a, b).out) == np.load("a.npy")[0, 1]
