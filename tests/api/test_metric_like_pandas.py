"""`loc`, `T`, `size` and `with`, against pandas and numpy."""

import io
import pickle

import numpy as np
import pytest

import metricpack as mp
from corpus import generators
from tests.references import scipy_table

TABLE = np.array([[0, 4, -1, 2], [5, 0, 7, 3], [1, 8, 0, 6]])
DATA = mp.encode_table(TABLE, labels=list("abc"), column_labels=[30, 10, 20, 0], missing=-1)


@pytest.mark.parametrize(
    "key",
    [
        ("a", 20),
        ("b", 0),
        "c",
        ["c", "a"],
        [],
        (["c", "a"], [0, 20]),
        ("a", np.array([10, 30])),
        (np.array(["b"]), 10),
        np.s_["a":"b"],
        np.s_[:, 10:20],
        np.s_["c":"a":-1, 20::-2],
        np.s_["b":, [True, False, False, True]],
        (["a"], []),
    ],
    ids=str,
)
def test_loc_gives_what_pandas_does(key):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame(np.where(TABLE < 0, np.inf, TABLE), list("abc"), [30, 10, 20, 0])
    np.testing.assert_array_equal(mp.open(DATA).loc[key], np.asarray(frame.loc[key]), strict=True)


def test_loc_takes_cells():
    cells = np.array([(0, 0), (1, 2), (2, 2)])
    loc = mp.open(mp.encode(np.ones((3, 3), bool), cells)).loc
    assert loc[(0, 0), (1, 2)] == loc[cells[0], cells[1]] == loc[[0, 0], [1, 2]] == 3
    assert loc[1, 2].tolist() == loc[(1, 2), :].tolist() == [3, 0, 1]
    assert loc[cells[:2], [(2, 2)]].tolist() == [[4], [1]]


@pytest.mark.parametrize("key", ["z", ("a", 1), (["a", "z"], 0), np.s_["a":"z"]], ids=str)
def test_an_unknown_label_is_a_key_error_too(key):
    with pytest.raises(KeyError, match=r"^('z'|1) is not a terminal") as caught:
        mp.open(DATA).loc[key]
    assert isinstance(caught.value, mp.LabelError)


@pytest.mark.parametrize("method", ["table", "emulator"])
def test_the_transpose_is_a_metric(method):
    roads = generators.roads(200)[0]
    metric = mp.open(mp.encode(roads, range(5), range(3, 12), method=method))
    true, turned = scipy_table(roads, np.arange(5), np.arange(3, 12)).T, metric.T
    assert (turned.shape, turned.ndim, turned.size, turned.T) == ((9, 5), 2, 45, metric)
    assert (turned.labels, turned.column_labels) == (metric.column_labels, metric.labels)
    for index in (..., (8, 1), 2, ([0, 7], [4, 4]), np.s_[::2, 1:]):
        np.testing.assert_array_equal(turned[index], true[index], strict=True)
    turned.export(file := io.BytesIO(), "npy", max_bytes=500)
    copy = pickle.loads(pickle.dumps(turned))
    for whole in (np.asarray(turned), np.load(io.BytesIO(file.getvalue())), copy[:]):
        np.testing.assert_array_equal(whole, true)
    assert turned.distance(11, 2) == mp.lookup(turned.compiled(), 8, 2) == true[8, 2]
    assert turned.nearest(3, 9) == sorted(
        [(j, true[0, j]) for j in (0, 1, 2, 4)], key=lambda x: x[1]
    )


@pytest.mark.parametrize("method", ["table", "grid"])
def test_a_with_block_closes(method):
    with mp.open(mp.encode(np.ones((2, 2), bool), "all", method=method)) as metric:
        assert metric[0, 3] == metric.T[0, 3] == 2
    assert metric.shape == (4, 4)
    for read in (lambda: metric[0, 3], lambda: metric.T[0, 3], metric.to_numpy, metric.compiled):
        with pytest.raises(mp.MetricpackError, match="closed"):
            read()
    metric.close()
