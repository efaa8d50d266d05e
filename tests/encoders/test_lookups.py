"""Look-ups in compressed form."""

import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import metricpack as mp
from corpus import generators
from tests.references import scipy_table

FREE = generators.obstacle_grid(72, 0.1)
CELLS = np.argwhere(FREE)


@pytest.fixture(scope="module")
def large():
    """More than one block each way, with pairs that have no path."""
    order = np.random.default_rng(0).permutation(len(CELLS))
    table = scipy_table(generators.grid_matrix(FREE), order)
    assert len(table) > 4096
    assert np.isinf(table).any()
    return mp.encode(FREE, CELLS[order], method="table"), table


@given(
    arrays.arrays(
        arrays.integer_dtypes() | arrays.unsigned_integer_dtypes() | arrays.floating_dtypes(),
        arrays.array_shapes(min_dims=2, max_dims=2, min_side=0, max_side=9),
    ),
    st.data(),
)
def test_any_index_of_any_array(table, data):
    metric, indices = mp.open(mp.encode_table(table)), arrays.basic_indices(table.shape)
    if table.size:
        indices |= arrays.integer_array_indices(table.shape)
    index = data.draw(indices)
    np.testing.assert_array_equal(metric[index], table[index], strict=True)
    assert (np.signbit(metric[index]) == np.signbit(table[index])).all()


@pytest.mark.slow
@pytest.mark.parametrize("dtype", ["u1", ">i2", "u4", "i8", "u8", "f2", "f4", "f8", "g", "?"])
@pytest.mark.parametrize("kind", ["distances", "decimals", "noise", "extremes"])
def test_several_tiles_of_each_type(dtype, kind):
    rng, true = np.random.default_rng(0), scipy_table(generators.roads(300)[0], np.arange(300))
    with np.errstate(all="ignore"):
        table = {
            "distances": true[:, :140] // 40,
            "decimals": np.where(true > 900, np.inf, (true + true.T) / 100),
            "noise": rng.normal(0, 1e9, (130, 260)),
            "extremes": np.where(true > 500, -(2**63), 2**63 - 1),
        }[kind].astype(dtype)
    metric = mp.open(mp.encode_table(table))
    rows, columns = (rng.integers(-count, count, 2000) for count in table.shape)
    for index in (..., (rows, columns), (rows[:50], slice(None, None, -7)), (5, columns)):
        np.testing.assert_array_equal(metric[index], table[index], strict=True)


@pytest.mark.slow
def test_a_rounded_table_takes_a_third_of_its_array():
    true = scipy_table(generators.roads(20_000)[0], np.arange(0, 20_000, 20))
    table = np.rint(true / 7).astype(np.uint16)
    metric = mp.open(mp.encode_table(table))
    assert metric.compiled().words.nbytes < table.nbytes / 3
    rows, columns = np.random.default_rng(0).integers(0, len(table), (2, 5000))
    for index in (..., (rows, columns)):
        np.testing.assert_array_equal(metric[index], table[index])


@pytest.mark.slow
def test_blocks_are_loaded_on_first_use_and_kept_small(large):
    data, table = large
    metric, sizes = mp.open(data), []
    assert (metric.shape, len(metric.labels), metric.nbytes) == (table.shape, len(table), len(data))
    for index in ((7, 7), 7, np.ix_([4000, 3], [9, 4200, 9]), np.s_[::9, 1::11], (7, 7)):
        np.testing.assert_array_equal(metric[index], table[index])
        sizes.append(metric.nbytes)
    assert len(data) < sizes[0] < sizes[1] < sizes[3] == sizes[4] < 2 * table.size / 4
    tracemalloc.start()
    metric[4001], metric[:5, :5], metric[[1, 2], [3, 4]]
    assert tracemalloc.get_traced_memory()[1] < table.size / 20
    tracemalloc.stop()


@pytest.mark.slow
def test_threads_share_a_metric_from_its_first_use(large):
    data, table = large
    metric, asked = mp.open(data), np.random.default_rng(1).integers(0, len(table), (16, 2, 3))
    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(lambda pairs: metric[pairs[0], pairs[1]], asked))
    np.testing.assert_array_equal(found, table[asked[:, 0], asked[:, 1]])
    assert pickle.loads(pickle.dumps(metric))[5, 6] == table[5, 6]


@pytest.mark.slow
def test_a_users_own_compiled_loop(large):
    @numba.njit
    def legs(table, stops):
        return [mp.lookup(table, stops[i - 1], stops[i]) for i in range(1, len(stops))]

    data, table = large
    tour, compiled = np.random.default_rng(2).permutation(len(table)), mp.open(data).compiled()
    np.testing.assert_array_equal(legs(compiled, tour), table[tour[:-1], tour[1:]])
    with pytest.raises(IndexError):
        legs(compiled, np.array([0, len(table)]))
    decimal = mp.encode(nx.Graph([(0, 1, {"weight": 0.25})]), [0, 1], method="table")
    marked = mp.encode_table([[0, -1], [2**40, 0]], missing=-1)
    assert legs(mp.open(decimal).compiled(), np.array([0, 1])) == [0.25]
    assert legs(mp.open(marked).compiled(), np.array([0, 1, 0])) == [np.inf, 2**40]
    computed = mp.open(mp.encode(FREE, CELLS[:9], method="grid"))
    assert legs(computed.compiled(), np.array([0, 8])) == [computed.to_numpy()[0, 8]]


@pytest.mark.parametrize("method", ["auto", "table", "grid", "emulator", "monge"])
def test_goals_to_all_cells(method):
    free = np.pad(generators.obstacle_grid(14, 0.25), ((0, 2), (0, 1)))
    cells, goals = np.argwhere(free), [40, 3, 77]
    metric = mp.open(mp.encode(free, cells[goals], "all", method=method))
    true = scipy_table(generators.grid_matrix(free), goals, np.arange(len(cells)))
    field = metric.field(tuple(cells[3]))
    assert (field.shape, np.isinf(field[~free]).all()) == (free.shape, True)
    np.testing.assert_array_equal(field[free], true[1])
    np.testing.assert_array_equal(metric[[2, 0], [5, 9]], true[[2, 0], [5, 9]])
    assert [distance for _, distance in metric.nearest(cells[3], 6)] == sorted(true[1])[1:7]
    assert metric.nbytes > metric.info()["bytes"]
    with pytest.raises(mp.MetricpackError, match="targets='all'"):
        mp.open(mp.encode(free, cells[goals], method=method)).field(cells[3])


def test_nearest_leaves_out_itself_repeats_and_no_path():
    row = [5, 0, -1, 5, 0, 2, 5]
    metric = mp.open(mp.encode_table([row] * 7, labels=list("abcdbea"), missing=-1))
    assert metric.nearest("b", 9) == [("e", 2), ("a", 5), ("d", 5)]
    assert metric.nearest("e") == [("b", 0)]
    with pytest.raises(mp.MetricpackError, match="count"):
        metric.nearest("a", -1)
