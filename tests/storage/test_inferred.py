"""A matrix that is a graph's metric is stored, at the best level, as an inferred emulator."""

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from corpus import generators

ROADS = generators.roads(600)[0]
TIMES = dijkstra(ROADS * 1001 + (ROADS > 0))[::3, ::3]
LENGTHS = dijkstra(ROADS * 1001 + (ROADS > 0), directed=False)[::3, ::3]


def in_two_parts(table, no_path):
    side = np.arange(len(table)) < 20
    return np.where(side[:, None] == side, table, no_path)


def changed(table, place, value):
    table = table.copy()
    table[place] = value
    return table


METRICS = {
    "directed": (TIMES.astype(">u4"), None),
    "whole floats": (LENGTHS, None),
    "decimals": (in_two_parts(LENGTHS / 1000, np.inf), None),
    "missing": (in_two_parts(LENGTHS, -1).astype("i4"), -1),
    "not a number": (in_two_parts(LENGTHS, np.nan), np.nan),
}
OTHERS = {
    "a broken triangle": changed(LENGTHS, (3, 90), 10**9),
    "a negative zero": changed(LENGTHS, (3, 3), -0.0),
    "a diagonal": changed(LENGTHS, (3, 3), 1),
    "a negative entry": changed(LENGTHS, (3, 4), -1),
    "a NaN": changed(LENGTHS, (3, 4), np.nan),
    "long floats": np.sqrt(LENGTHS),
    "a rectangle": LENGTHS[:100],
}


@pytest.mark.slow
@pytest.mark.parametrize("name", METRICS)
def test_a_metric_is_smaller_and_comes_back_bit_for_bit(name):
    table, missing = METRICS[name]
    data = mp.encode_table(table, missing=missing, level="best")
    metric = mp.open(data)
    assert (metric.info()["encoding"], metric.info()["source"]) == ("emulator", "array")
    assert "inferred" in metric.info()["contains"]
    assert len(data) < len(mp.encode_table(table, missing=missing))
    found = mp.decode(data)
    assert (found.dtype, found.tobytes()) == (table.dtype, table.tobytes())
    for index in [(5, 150), (slice(3, 9), slice(None, None, -2)), ([1, 30, 30], [2, 3, 100])]:
        np.testing.assert_array_equal(metric[index], table[index])
    assert data == mp.encode_table(table, missing=missing, level="best", threads=1, max_bytes=1)


@pytest.mark.slow
@pytest.mark.parametrize("name", OTHERS)
def test_any_other_matrix_stays_a_table(name):
    data = mp.encode_table(OTHERS[name], level="best")
    assert mp.open(data).info()["encoding"] == "table"
    assert mp.decode(data).tobytes() == OTHERS[name].tobytes()


def test_the_commands_store_query_and_verify_it(cli):
    np.save("lengths.npy", LENGTHS.astype(int))
    assert "inferred" in cli("encode", "lengths.npy", "--best", "--verify", "-o", "a.metric").err
    assert cli("query", "a.metric", 5, 150).out.split()[-1] == str(int(LENGTHS[5, 150]))
    cli("encode", "lengths.npy", "-o", "b.metric")
    assert cli("decode", "a.metric").out == cli("decode", "b.metric").out
