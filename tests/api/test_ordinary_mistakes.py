"""What users hand over by habit: masks, emulators, lists of edges, odd floats and odd suffixes."""

import io
import pickle

import numpy as np
import pytest

import metricpack as mp

FLOOR = np.ones((6, 40), bool)
EDGES = [(0, 1, 2), (1, 2, 3)]


@pytest.mark.parametrize("dtype", [int, float, "u1"])
def test_an_occupancy_grid_is_no_raster_of_costs(here, dtype):
    occupied = np.zeros((9, 9), dtype)
    occupied[2:5, 3] = 1
    with pytest.warns(mp.MetricpackWarning, match="array == 0"):
        mp.as_graph(occupied, weight="cost")
    np.save("a.npy", occupied)
    with pytest.warns(mp.MetricpackWarning, match="array == 0"):
        mp.read_graph("a.npy")
    assert mp.as_graph(1 - occupied, weight="cost").num_vertices == 78


def test_a_mask_serves_as_terminals():
    mask = np.eye(6, 40, dtype=bool)
    cells = np.argwhere(mask).tolist()
    assert mp.open(mp.encode(FLOOR, mask)).labels == list(map(tuple, cells))
    assert mp.distance_table(EDGES, np.array([True, False, True])).tolist() == [[0, 5], [5, 0]]
    with pytest.raises(mp.LabelError, match=r"needs the shape \(6, 40\)"):
        mp.distance_table(FLOOR, mask.T)
    with pytest.raises(mp.LabelError, match="is a wall"):
        mp.distance_table(~mask, mask)
    with pytest.raises(mp.LabelError) as caught:
        mp.distance_table(FLOOR, np.ones((2, 900), int))
    assert len(str(caught.value)) < 300


@pytest.mark.parametrize("method", ["reduced", "slices"])
def test_an_emulator_serves_as_a_graph(method):
    terminals = [(0, 0), (5, 39), (3, 20), (0, 30)]
    emulator = mp.emulate(FLOOR, terminals, method=method)
    expected = mp.distance_table(FLOOR, terminals)
    np.testing.assert_array_equal(mp.distance_table(emulator), expected)
    np.testing.assert_array_equal(
        mp.distance_table(emulator, terminals[:1], terminals), expected[:1]
    )
    assert mp.as_graph(emulator).labels == list(emulator.to_networkx())
    assert mp.build_oracle(emulator).distance((0, 0), (5, 39)) == 44
    mp.verify(mp.encode(FLOOR, terminals), pickle.loads(pickle.dumps(emulator)))


def test_an_emulator_keeps_its_decimals_as_a_graph():
    emulator = mp.emulate([("a", "b", 0.1), ("b", "c", 0.2)], ["a", "c"])
    assert mp.distance_table(emulator, "all").tolist() == [[0, 0.3], [0.3, 0]]


@pytest.mark.parametrize(
    ("value", "dtype", "advice"),
    [
        (317, "uint8", "uint16"),
        (255, "uint8", "uint16"),
        (-1, "uint8", "int8"),
        (70_000.0, "int16", "int32"),
        (2**31, "int32", "int64"),
    ],
)
def test_the_narrowest_type_that_fits_is_named(value, dtype, advice):
    data = mp.encode_table([[0, value]])
    with pytest.raises(mp.LimitError, match=f" {advice}$"):
        mp.decode(data, dtype=dtype)
    assert mp.decode(data, dtype=advice)[0, 1] == value


@pytest.mark.parametrize(
    ("write", "own"),
    [
        (lambda out: mp.emulate(EDGES, "all").save(out), "metric"),
        (lambda out: mp.encode(EDGES, "all", out=out), "metric"),
        (lambda out: mp.build_oracle(EDGES).save(out), "oracle"),
        (lambda out: mp.distance_table(EDGES, "all", out=out), "npy"),
        (lambda out: mp.decode(mp.encode_table([[1]]), out=out), "npy"),
    ],
)
def test_a_suffix_that_promises_another_format(here, write, own):
    for name in (f"a.{own}", "b", "c.bin"):
        write(name)
    for name in ("d.json", "e.CSV", "f.gexf"):
        with pytest.warns(mp.MetricpackWarning, match=f"written as a .{own} file"):
            write(name)


def test_the_commands_warn_of_such_a_suffix(cli, file):
    graph = file("g.csv", "from,to,weight\n1,2,5\n")
    assert "as a .metric file" in cli("encode", graph, "-t", "all", "-o", "a.npy").err
    assert "as a .oracle file" in cli("oracle", graph, "-o", "a.json").err


@pytest.mark.parametrize(
    "edges",
    [
        EDGES,
        set(EDGES),
        [(0, 1), (1, 2)],
        [*EDGES, (0, 2, 9)],
        [("a", "b", 2), ("b", "c", 3), ("a", "c", 4)],
        np.array([*EDGES, (2, 3, 4), (3, 4, 5)]),
    ],
)
def test_verify_takes_the_edges_that_encode_took(edges):
    data = mp.encode(edges, "all")
    mp.verify(data, edges)
    mp.verify(data, list(map(tuple, mp.decode(data).tolist())))
    with pytest.raises(mp.VerificationError, match="in the graph"):
        mp.verify(data, [(*edge[:2], 7) for edge in map(tuple, edges)])


@pytest.mark.parametrize("level", ["default", "best"])
@pytest.mark.parametrize(
    ("dtype", "bits"), [("f2", 0x7C01), ("f4", 0x7F800001), ("f8", 0x7FF0000000000001)]
)
@pytest.mark.parametrize("place", [(3, 3), (3, 5)])
def test_a_signalling_nan_keeps_its_bits_without_a_word(dtype, bits, place, level):
    values = np.abs(np.arange(16)[:, None] - np.arange(16)).astype(dtype)
    values.view(dtype.replace("f", "u"))[place] = bits
    data = mp.encode_table(values, level=level)
    mp.verify(data, values)
    metric = mp.open(data)
    for index in (3, (slice(None), slice(None)), ([3, 3], [3, 5])):
        assert metric[index].tobytes() == values[index].tobytes()
    assert np.isnan(metric[place])
    assert np.isnan(metric.to_numpy("f8")[place])
    for options in ({}, {"dtype": "f4", "scale": 2}, {"no_path": 99}):
        metric.export(io.BytesIO(), "csv", **options)


def test_lookup_refuses_other_types():
    metric = mp.open(mp.encode_table([[0, 4], [5, 0]]))
    table = metric.compiled()
    assert mp.lookup(table, np.uint8(1), np.int32(0)) == 5
    for arguments in [(table, 1.0, 0), (table, 0, "a"), (table, None, 0), (metric, 0, 0)]:
        with pytest.raises(mp.MetricpackError, match="must be of the type"):
            mp.lookup(*arguments)
