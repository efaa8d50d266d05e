"""A new encoding is one module, here this one, and one line in the registry."""

import math

import numpy as np
import pytest
from metricpack.emulator.table.strips import GraphTable, Strip
from metricpack.encoders.base import Encoding
from metricpack.encoders.fields import Cursor, plain

import metricpack as mp
from metricpack.storage.registry import ENCODINGS
from tests.conftest import CORPUS


class DenseValues:
    symmetric = False

    def __init__(self, container, head):
        entries = Cursor(container.section("dens")).plain(math.prod(head.shape), head.dtype)
        self.table = entries.reshape(head.shape)
        self.nbytes = entries.nbytes

    def strips(self, rows, resources):
        yield Strip(rows, self.table[rows])

    def block(self, rows, columns, resources):
        return self.table[np.ix_(rows, columns)]

    def pairs(self, rows, columns, resources):
        return self.table[rows, columns]

    def check(self, resources):
        pass


def write_dense(job, start):
    table = GraphTable(job.graph, job.sources, job.targets)
    with start(table.dtype, table.units) as writer:
        writer.add("dens", plain(table.part(*map(np.arange, table.shape), job.options.resources)))


def unsupported_reason(job):
    return None if job.options.decimals is None else "cannot round"


DENSE = Encoding("every distance as it is", write_dense, DenseValues, unsupported_reason)


def test_a_registered_encoding_works_through_the_commands(monkeypatch, cli):
    monkeypatch.setitem(ENCODINGS.homes, "dense", f"{__name__}:DENSE")
    town, stops = CORPUS / "town.gr", CORPUS / "town-stops.txt"
    assert "dense" in cli("encode", "--help").out
    cli("encode", town, "-t", stops, "--method", "dense", "-o", "a.metric")
    assert "every distance as it is" in cli("info", "a.metric").out
    cli("verify", "a.metric", "--against", town)
    cli("decode", "a.metric", "-o", "a.npy")
    true, metric = mp.distance_table(town, stops), mp.open("a.metric")
    np.testing.assert_array_equal(np.load("a.npy"), true)
    assert float(cli("query", "a.metric", *metric.labels[:2]).out) == true[0, 1]
    assert metric[2, 1] == mp.lookup(metric.compiled(), 2, 1) == true[2, 1]
    with pytest.raises(mp.GraphError, match="dense cannot round"):
        mp.encode(mp.from_edges([(0, 1, 0.25)]), "all", method="dense", decimals=1)
    monkeypatch.delitem(ENCODINGS.homes, "dense")
    with pytest.raises(mp.FileFormatError, match="upgrade"):
        mp.open("a.metric")
