"""The `monge` encoding."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import metricpack as mp
from corpus import generators
from tests import planar_graphs
from tests.conftest import CORPUS
from tests.references import scipy_table


@pytest.mark.slow
@settings(max_examples=40)
@given(planar_graphs.ANY, st.data(), st.sampled_from([1, 7]))
def test_squares_and_rectangles_come_back(matrix, data, unit):
    sources = data.draw(planar_graphs.terminals(matrix))
    targets = data.draw(st.none() | planar_graphs.terminals(matrix))
    stored = mp.encode(matrix * unit, sources, targets, method="monge")
    np.testing.assert_array_equal(mp.decode(stored), unit * scipy_table(matrix, sources, targets))
    mp.verify(stored, matrix * unit)


@pytest.mark.filterwarnings("ignore:the slices are not pruned")
@pytest.mark.parametrize("max_pruned", [0, 1000])
def test_gadgets_come_back_pruned_or_not(max_pruned, monkeypatch):
    limit = "metricpack.emulator.reduction.pruned_slices.MAX_PRUNED_TERMINALS"
    monkeypatch.setattr(limit, max_pruned)
    matrix, leaves = planar_graphs.ringed_with_leaves(40)
    for terminals in (leaves, np.r_[leaves, 465]):  # on one face, and not
        stored = mp.encode(matrix * 3, terminals, method="monge")
        np.testing.assert_array_equal(mp.decode(stored), 3 * scipy_table(matrix, terminals))


def test_the_file_holds_the_pruned_emulator_in_a_few_bytes_an_edge():
    free = generators.obstacle_grid(100)
    stored = mp.encode(free, "random:200", method="monge")
    num_arcs = mp.emulate(free, "random:200", method="slices").num_arcs
    assert mp.load_emulator(stored).num_arcs == num_arcs
    assert len(stored) < 1.5 * num_arcs


def test_the_commands(cli):
    depot = [CORPUS / "depot.map", "-t", "random:12"]
    cli("encode", *depot, "--method", "monge", "-o", "a.metric")
    cli("verify", "a.metric", "--against", depot[0])
    assert "monge" in cli("info", "a.metric").out
    assert cli("decode", "a.metric").out == cli("table", *depot).out
    cli("table", *depot, "-o", "a.npy")
    a, b, *_ = mp.open("a.metric").labels
    assert float(cli("query", "a.metric", a, b).out) == np.load("a.npy")[0, 1]
