"""A new method is one module and one line: this module, and the line in its fixture."""

from typing import NamedTuple

import numpy as np
import pytest
from metricpack.oracles.base.checks import check_array
from metricpack.oracles.base.layout import TagLayout
from metricpack.oracles.base.method import Method
from metricpack.oracles.pieces.planar_graph import table_of
from metricpack.oracles.registry import METHODS

import metricpack as mp
from tests.conftest import CORPUS


class AllPairs(NamedTuple):
    table: np.ndarray


def build(graph, options):
    everyone = np.arange(graph.num_vertices)
    return AllPairs(table_of(graph, everyone, everyone, options.threads))


def query(graph, structure):
    return lambda us, vs, out: np.copyto(out, structure.table[us, vs])


def check(structure, n, weight_type):
    check_array(structure.table, weight_type, n, n)


ALL_PAIRS = Method(build, query, check, TagLayout(AllPairs, table="table"), batch=1000)


@pytest.fixture
def registered(monkeypatch):
    monkeypatch.setitem(METHODS.homes, "all-pairs", f"{__name__}:ALL_PAIRS")


def test_a_registered_method_works_through_the_commands(registered, cli):
    town = CORPUS / "town.gr"
    assert "all-pairs" in cli("oracle", "--help").out
    cli("oracle", town, "--method", "all-pairs", "-o", "a.oracle")
    assert cli("query", "a.oracle", 1, 26).out == "809\n"
    assert "all-pairs" in cli("info", "a.oracle").out
    cli("verify", "a.oracle", "--against", town)
    assert mp.load_oracle("a.oracle").path(1, 26) == mp.build_oracle(town).path(1, 26)


def test_a_registered_method_is_held_to_the_shared_rules(registered, monkeypatch, tmp_path):
    town = CORPUS / "town.gr"
    with pytest.raises(mp.MetricpackError, match="takes no r"):
        mp.build_oracle(town, method="all-pairs", r=9)
    with pytest.raises(mp.LimitError, match="more than max_bytes"):
        mp.build_oracle(town, method="all-pairs", max_bytes=1000)
    mp.build_oracle(town, method="all-pairs").save(tmp_path / "a.oracle")
    monkeypatch.delitem(METHODS.homes, "all-pairs")
    with pytest.raises(mp.FileFormatError, match="upgrade"):
        mp.load_oracle(tmp_path / "a.oracle")
