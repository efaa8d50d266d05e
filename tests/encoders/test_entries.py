"""One entry at a time, by position and by label, on every encoding and kind of table."""

import numpy as np
import pytest
from metricpack.emulator.runtime import resources
from metricpack.encoders.graph_values import GraphValues

import metricpack as mp
from corpus import generators
from metricpack.api import metric as metric_module
from tests.references import scipy_table

FREE = generators.obstacle_grid(14, 0.3) & (np.arange(14) != 8)  # with a wall across it
CELLS = np.argwhere(FREE)
STEPS = scipy_table(generators.grid_matrix(FREE), np.arange(len(CELLS)))
METHODS = ["table", "grid", "emulator", "monge"]


@pytest.fixture
def computed(monkeypatch):
    """The shapes of the parts that encodings with a graph compute."""
    shapes, block = [], GraphValues.block

    def counted(self, rows, columns, *rest, **options):
        shapes.append((len(rows), len(columns)))
        return block(self, rows, columns, *rest, **options)

    monkeypatch.setattr(GraphValues, "block", counted)
    return shapes


def refuse_the_general_way(monkeypatch):
    monkeypatch.setattr(metric_module, "indexed", None)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("step", [9, 13], ids=["square", "rectangle"])
def test_every_encoding_has_the_direct_path(method, step, computed, monkeypatch):
    metric = mp.open(
        mp.encode(FREE, CELLS[::9], None if step == 9 else CELLS[::step], method=method)
    )
    true, compiled = STEPS[::9, ::step], metric.compiled()
    assert np.isinf(true).any()
    assert bool(computed) == (method != "table")
    computed.clear()
    refuse_the_general_way(monkeypatch)
    for (i, j), distance in np.ndenumerate(true):
        a, b = CELLS[9 * i], tuple(CELLS[step * j])
        assert metric[i, j] == metric[i - len(true), np.uint8(j)] == distance
        assert metric.distance(a, b) == mp.lookup(compiled, i, j) == distance
    assert (type(metric[0, 1]), type(metric.distance(a, b))) == (np.float64, float)
    assert not computed


@pytest.mark.parametrize("dtype", ["?", "i1", ">i2", "u4", "i8", "u8", "f2", ">f4", "f8", "g"])
def test_every_type_has_the_direct_path(dtype, monkeypatch):
    kind = np.dtype(dtype).kind
    if kind == "f":
        values = [np.nan, -np.inf, -0.0, np.finfo(dtype).max]
    else:
        values = [0, 1, 1, 0] if kind == "b" else [np.iinfo(dtype).min, np.iinfo(dtype).max, 1, 0]
    table = np.array([values, values[::-1]], dtype)
    metric = mp.open(mp.encode_table(table))
    refuse_the_general_way(monkeypatch)
    for i, j in np.ndindex(table.shape):
        assert repr(metric[i, j]) == repr(metric.T[j, i]) == repr(table[i, j])
        assert repr(metric.distance(i, j)) == repr(table[i, j].item())


@pytest.mark.parametrize("dtype", ["f2", "f4", ">f4", "f8"])
@pytest.mark.parametrize("unit", [1, 0.1, 0.01, 1e-5, 1 / 60])
@pytest.mark.parametrize("level", ["default", "best"])
def test_every_look_up_gives_the_number_that_the_matrix_holds(dtype, unit, level):
    whole = STEPS[:16, :16]
    table = (whole * 7 * unit).round(9).astype(dtype)
    metric = mp.open(mp.encode_table(table, level=level))
    pairs = list(np.ndindex(table.shape))
    held = table.ravel().tolist()
    for _ in range(2):
        assert [metric.distance(i, j) for i, j in pairs] == held
    assert [metric.T.distance(j, i) for i, j in pairs] == held
    assert [float(metric[i, j]) for i, j in pairs] == held
    assert [mp.lookup(metric.compiled(), i, j) for i, j in pairs] == held
    assert all(distance == held[column] for column, distance in metric.nearest(0, 16))


@pytest.mark.parametrize("method", ["table", "emulator"])
@pytest.mark.parametrize("divisor", [100, 7])
def test_fractions_are_those_of_the_whole_table(method, divisor):
    metric = mp.open(mp.encode(generators.roads(200)[0] / divisor, range(12), method=method))
    assert [[metric[i, j] for j in range(12)] for i in range(12)] == metric.to_numpy().tolist()


def test_what_the_direct_path_cannot_give_is_refused_as_before():
    metric = mp.open(mp.encode(mp.from_edges([(0, 1, 2**53), (1, 2, 1)]), "all", method="table"))
    assert metric[0, 1] == 2**53
    with pytest.raises(mp.LimitError):
        metric[0, 2]
    for index in ((3, 0), (0, -4), (2**70, 0), (np.uint64(2**63), 0), (0.0, 1)):
        with pytest.raises(IndexError):
            metric[index]
    for label in (3, "x", [0], {}):
        with pytest.raises(mp.LabelError):
            metric.distance(0, label)


def test_blocks_are_computed_on_first_use_within_the_budget(computed, monkeypatch):
    data = mp.encode(np.ones((70, 70), bool), [(0, 0), (0, 1)], "all", method="grid")
    metric = mp.open(data)
    assert [metric[0, 69], metric[1, 4899], metric[1, 5], metric[0, -1]] == [69, 137, 4, 138]
    assert [shape for shape in computed if shape[1] > 48] == [(2, 4096), (2, 804)]
    computed.clear()
    monkeypatch.setattr(resources, "memory_budget", lambda _: 450_000)
    metric = mp.open(data)
    assert [metric[0, 69], metric[1, 4899], metric[1, 5], metric[0, -1]] == [69, 137, 4, 138]
    assert computed[-3:] == [(2, 4096), (1, 1), (1, 1)]


def test_many_batches_are_answered_from_tiles_that_are_far_smaller_than_the_array(computed):
    free = generators.obstacle_grid(70, 0.1)
    goals = np.random.default_rng(0).permutation(np.argwhere(free))[:300]
    true = mp.distance_table(free, goals, "all")
    metric = mp.open(mp.encode(free, goals, "all", method="grid"))
    rows, columns = (np.random.default_rng(1).integers(0, n, 5000) for n in true.shape)
    for _ in range(6):
        computed.clear()
        np.testing.assert_array_equal(metric[rows, columns], true[rows, columns])
    np.testing.assert_array_equal(metric[::7], true[::7])
    assert not computed
    assert metric.compiled().words.nbytes < 2 * true.size / 5


def test_repeated_labels_stand_for_their_first_place_however_often_asked():
    metric = mp.open(mp.encode_table(np.arange(36).reshape(6, 6), labels=list("abcdba")))
    for _ in range(2):
        assert [metric.distance(a, "a") for a in "dcba"] == [18, 12, 6, 0]


@pytest.mark.parametrize("dtype", ["f8", "f4"])
@pytest.mark.parametrize("missing", [9999.99, -1.04, np.nan, -np.inf])
@pytest.mark.parametrize("decimals", [None, 1])
def test_no_path_is_infinite_wherever_distances_are_asked_for(missing, decimals, dtype):
    table = np.array([[0, missing], [-missing if np.isnan(missing) else missing, 0.26]], dtype)
    data = mp.encode_table(table, missing=missing, decimals=decimals)
    metric = mp.open(data)
    for i, j in ((0, 1), (1, 0)):
        found = [metric.distance(i, j), metric.loc[i, j], mp.lookup(metric.compiled(), i, j)]
        assert [*found, metric.to_numpy(float)[i, j]] == [np.inf] * 4
        np.testing.assert_equal(metric[i, j], table[i, j])
        assert metric.nearest(i) == []
    assert metric[1, 1] == table.dtype.type(0.3 if decimals else 0.26)
    mp.verify(data, table)


def test_a_distance_may_not_round_to_no_path():
    with pytest.raises(mp.MetricpackError, match=r"0\.04 would round to 0\.0, which means no path"):
        mp.encode_table([[0, 0.04], [1, 0]], missing=0, decimals=1)


def test_nearest_leaves_out_only_the_same_place(tmp_path):
    def nearest(table, a=0, **labels):
        return [label for label, _ in mp.open(mp.encode_table(table, **labels)).nearest(a, 9)]

    wide = [[1, 2, 3], [4, 5, 6]]
    assert nearest(wide) == nearest(wide, 1, labels=[1, 0]) == [0, 1, 2]
    assert nearest(wide, column_labels=[2, 1, 0]) == [2, 1, 0]
    assert nearest(wide, "b", labels=["a", "b"], column_labels=list("bcd")) == ["c", "d"]
    assert nearest([[9, 2], [4, 9]]) == [1]
    assert nearest([[0, 2], [4, 0]], column_labels=[1, 0]) == [0]
    path = tmp_path / "answer.json"
    path.write_text('{"code": "Ok", "durations": [[3, 5], [4, 6]]}')
    assert nearest(path) == [0, 1]
    path.write_text('{"code": "Ok", "durations": [[0, 5], [4, 0]]}')
    assert nearest(path) == [1]
    line = mp.from_edges([(0, 1), (1, 2), (2, 3)])
    stops = mp.open(mp.encode(line, [0, 1], [1, 3], labels=[1, 2], column_labels=[2, 1]))
    assert (stops.nearest(1, 9), stops.nearest(2, 9)) == ([(2, 1), (1, 3)], [(1, 2)])
