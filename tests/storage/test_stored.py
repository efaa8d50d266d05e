"""The container, `open` and `verify`."""

import io
import struct
import zlib

import networkx as nx
import numpy as np
import pytest

import metricpack as mp
from corpus import generators
from tests.references import scipy_table
from tests.strategies import coo

ROADS = generators.roads(300)[0]
STOPS = list(range(0, 300, 15))


@pytest.fixture(scope="module")
def stored():
    return mp.encode(ROADS, STOPS, method="table")


def test_no_truncation_extension_or_flipped_bit_decodes(stored):
    broken = [stored[:length] for length in range(len(stored))] + [stored + b"\0", stored * 2]
    for bit in range(8 * len(stored)):
        flipped = bytearray(stored)
        flipped[bit // 8] ^= 1 << bit % 8
        broken.append(bytes(flipped))
    for data in broken:
        for read in (mp.decode, mp.verify):
            with pytest.raises(mp.FileFormatError):
                read(data)


@pytest.mark.parametrize(("version", "kind", "flags"), [(2, 0, 0), (1, 9, 0), (1, 0, 1 << 31)])
def test_a_file_from_a_later_release_asks_for_an_upgrade(stored, version, kind, flags):
    header = stored[:8] + struct.pack("<HHI", version, kind, flags)
    with pytest.raises(mp.FileFormatError, match="upgrade metricpack"):
        mp.open(header + struct.pack("<I", zlib.crc32(header)) + stored[20:])


def test_foreign_and_short_files_are_told_apart(stored):
    for data, message in [(b"PK\3\4" * 9, "not a metricpack"), (stored[:-9], "truncated")]:
        with pytest.raises(mp.FileFormatError, match=message):
            mp.open(data)


def test_a_metric_indexes_as_numpy_does(stored):
    metric, table = mp.open(stored), scipy_table(ROADS, STOPS)
    assert (metric.shape, metric.labels, len(metric)) == ((20, 20), STOPS, 20)
    everything = np.s_[3, (3, 4), (-1, -2), 2:9:3, (slice(None), 5), ([1, 2], [3, 4]), ...]
    for index in (*everything, np.ix_([1, 1], [0, 7, 2]), table[0] > 500, table > 500, []):
        assert np.shape(metric[index]) == np.shape(table[index])
        np.testing.assert_array_equal(metric[index], table[index])
    np.testing.assert_array_equal(np.asarray(metric), table)
    assert metric.distance(15, 45) == table[1, 3]
    with pytest.raises(IndexError):
        metric[20, 0]
    with pytest.raises(mp.LabelError, match="16 is not a terminal"):
        metric.distance(15, 16)


def test_rows_and_columns_have_their_own_labels():
    metric = mp.open(mp.encode(nx.path_graph("abcd"), ["d", "a"], ["a", "b"]))
    assert (metric.labels, metric.column_labels) == (["d", "a"], ["a", "b"])
    assert metric.distance("d", "b") == 2
    assert mp.open(mp.encode_table([[1, 2]])).labels is None


def test_output_goes_to_a_path_or_a_file_whole_or_not_at_all(stored, here):
    buffer = io.BytesIO()
    assert mp.encode(ROADS, STOPS, method="table", out=buffer) is None
    mp.encode(ROADS, STOPS, method="table", out="a.metric")
    with pytest.raises(mp.LabelError):
        mp.encode(nx.path_graph([1j, 2j]), [1j], out="a.metric")
    assert [path.name for path in here.iterdir()] == ["a.metric"]
    assert buffer.getvalue() == (here / "a.metric").read_bytes() == stored


@pytest.mark.parametrize("scale", [1, 0.1, 2**40])
def test_verify_names_the_first_wrong_pair(scale):
    arcs = [(0, 1, 3 * scale), (1, 2, 4 * scale), (2, 3, -scale)]
    data = mp.encode(coo(4, arcs), [3, 0, 2])
    mp.verify(data, coo(4, arcs))
    mp.verify(data, mp.decode(data), sample=2)
    nudge = 1 if isinstance(scale, int) else 1e-7
    with pytest.raises(mp.VerificationError, match=r"from 0 to 3 is .* in the file and .* in the"):
        mp.verify(data, coo(4, [(0, 1, 3 * scale + nudge), *arcs[1:]]))
    with pytest.raises(mp.VerificationError, match="inf in the graph"):
        mp.verify(data, coo(4, arcs[1:]))
    with pytest.raises(mp.VerificationError, match="3 is not a vertex"):
        mp.verify(data, coo(3, arcs[:2]))


def test_verify_against_a_matrix():
    table = scipy_table(ROADS, STOPS)
    data = mp.encode_table(table, labels=STOPS)
    mp.verify(data, table)
    mp.verify(data, table.astype(int))
    mp.verify(data, ROADS)
    table[2, 1] = np.nextafter(table[2, 1], 0)
    with pytest.raises(mp.VerificationError, match="from 30 to 15"):
        mp.verify(data, table)
    with pytest.raises(mp.VerificationError, match="shape"):
        mp.verify(data, table[1:])


def test_verify_reads_the_graph_as_it_was_read():
    graph = nx.DiGraph([(0, 1, {"length": 2.75}), (1, 2, {"length": 1})])
    data = mp.encode(graph, [2, 0], weight="length", directed=False, decimals=1)
    assert mp.decode(data)[0, 1] == 3.8
    mp.verify(data, graph)
