"""`encode(along=)`: a graph's table and the sums along its paths, in one file."""

import csv
import io
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import metricpack as mp
from corpus import generators
from tests.references import scipy_table

LINKS = "from,to,minutes,km,toll\na,b,4,5.5,0\nb,c,3,4.25,2\na,c,9,6,0\nd,e,1,1,1\n"


def both_by_scipy(times, lengths, sources, targets=None):
    """One search in a weight whose low digits are the second length."""
    packed = times.astype(np.int64) * 10**7
    packed.data += lengths
    table = scipy_table(packed, sources, targets)
    return np.floor(table / 10**7), np.where(np.isinf(table), np.inf, np.nan_to_num(table) % 10**7)


@pytest.mark.parametrize("method", ["auto", "delta", "tiles"])
@pytest.mark.parametrize("targets", [None, np.arange(4200) % 400], ids=["square", "two blocks"])
def test_both_tables_are_those_of_scipy(method, targets):
    roads = generators.roads(400)[0]
    metres = np.random.default_rng(0).integers(1, 900, roads.nnz)
    sources = np.arange(0, 400, 20)
    data = mp.encode(roads, sources, targets, along=metres, method=method)
    tables = mp.open_tables(data)
    assert list(tables) == ["distance", "along"]
    np.testing.assert_array_equal(
        list(tables.values()), both_by_scipy(roads, metres, sources, targets)
    )
    assert tables["along"].labels == sources.tolist()
    assert mp.encode(roads, sources, targets, along=metres, method=method, max_bytes=10**5) == data
    with pytest.warns(mp.MetricpackWarning, match="matrix along: not compared"):
        mp.verify(data, roads)


def test_several_attributes_with_a_limit(cli, file):
    graph = mp.read_graph(file("links.csv", LINKS), weight="minutes")
    mp.encode(graph, list("abcd"), along=["km", "toll"], limit=5, labels=list("ABCD"), out="a")
    mp.verify("a", "links.csv")
    header, *rows = csv.reader(io.StringIO(cli("decode", "a").out))
    assert header == ["from", "to", "minutes", "km", "toll"]
    found = {row[0] + row[1]: list(map(float, row[2:])) for row in rows if row[0] != row[1]}
    assert found == {"AB": [4, 5.5, 0], "BA": [4, 5.5, 0], "BC": [3, 4.25, 2], "CB": [3, 4.25, 2]}
    file("links.csv", LINKS.replace("4.25", "4.5"))
    with pytest.raises(mp.VerificationError, match=r"matrix km: the distance from B to C is 4\.25"):
        mp.verify("a", "links.csv")
    mp.verify("a", "links.csv", name="toll")


def test_the_command(cli, file):
    words = ("encode", file("links.csv", LINKS), "-t", "all", "--weight", "minutes", "--along")
    assert "2 matrices of 5 x 5" in cli(*words, "km", "-o", "a", "--verify", "--decimals", 1).err
    answer = json.loads(cli("decode", "a", "--to", "osrm").out)
    assert (answer["durations"][0][2:4], answer["distances"][0][2:4]) == ([None, 7], [None, 9.8])
    cli("decode", "a", "-o", "a.npz")
    cli("verify", "a", "--against", "a.npz")
    assert "the weight itself" in cli(*words, "minutes", status=1).err
    assert "holds one table" in cli(*words, "km", "--method", "emulator", status=1).err
    cli("encode", "a.npz", "--all", "--along", "km", status=2)


def _graphs_with_a_default_weight(file):
    rows = [(1, 2, 4, 5), (2, 3, 3, 6)]
    frame = pd.DataFrame(rows, columns=["from", "to", "travel_time", "lanes"])
    frame.to_parquet("a.parquet")
    edges = [(u, v, {"length": length, "lanes": lanes}) for u, v, length, lanes in rows]
    tntp = "<NUMBER OF NODES> 2\n<NUMBER OF LINKS> 1\n~ a b lanes length free_flow_time\n1 2 3 4 5"
    return [
        ("travel_time", mp.read_graph(file("a.csv", frame.to_csv(index=False)))),
        ("travel_time", mp.read_graph("a.csv", weight="3")),
        ("travel_time", mp.read_graph("a.parquet")),
        ("travel_time", mp.from_edges(frame, weight="travel_time")),
        ("travel_time", mp.from_edges(frame).without(vertices=[3])),
        ("length", mp.as_graph(nx.Graph(edges, crs="epsg:4326"))),
        ("free_flow_time", mp.read_graph(file("a.tntp", tntp))),
        ("distance", mp.as_graph(mp.from_edges(frame), weight=False)),
        ("distance", mp.from_edges(frame).with_weights([1, 1, 2, 2])),
    ]


def test_the_table_is_named_for_the_column_of_its_weights(file):
    for name, graph in _graphs_with_a_default_weight(file):
        assert list(mp.open_tables(mp.encode(graph, "all", along="lanes"))) == [name, "lanes"]
