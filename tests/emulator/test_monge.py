"""Unit-Monge matrices and their emulators."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp

import metricpack as mp
from tests.planar_graphs import SEEDS
from tests.references import scipy_table


def compact_form(height, width, seed, ones=2):
    """Make U, V and P, with that many ones in each row of P."""
    rng = np.random.default_rng(seed)
    rows = np.arange(height - 1).repeat(ones if width > 1 else 0)
    columns = rng.integers(0, max(width - 1, 1), len(rows))
    P = sp.coo_array((np.ones(len(rows), int), (rows, columns)), (height - 1, width - 1))
    steps = rng.integers(ones - 1, 2, height)
    return steps.cumsum() + height, rng.integers(0, 50, width), P


def dense(U, V, P):
    padded = np.pad(P.toarray(), ((0, 1), (0, 1)))
    suffix_sums = np.flip(np.flip(padded).cumsum(axis=0).cumsum(axis=1))
    return U[:, None] + V + suffix_sums


def distances(emulator):
    matrix = emulator.to_scipy()
    assert matrix.data.dtype.kind == "i"
    assert matrix.data.min(initial=0) >= 0
    return scipy_table(matrix, emulator.rows, emulator.columns)


FORMS = st.builds(compact_form, st.integers(1, 70), st.integers(1, 70), SEEDS, st.integers(0, 2))


@given(FORMS)
def test_entries_and_the_compact_form(form):
    array = dense(*form)
    for matrix in (mp.UnitMonge(*form), mp.UnitMonge.from_array(array)):
        np.testing.assert_array_equal(matrix.to_numpy(), array)
        np.testing.assert_array_equal(dense(matrix.U, matrix.V, matrix.P), array)
        assert matrix[-1, 0] == array[-1, 0]


@given(FORMS)
def test_the_bipartite_emulator(form):
    array = dense(*form)
    for emulator in (mp.monge_emulator(array), mp.monge_emulator(mp.UnitMonge(*form))):
        np.testing.assert_array_equal(distances(emulator), array)
        np.testing.assert_array_equal(emulator.distance_table(), array)
        assert emulator.num_arcs <= array.size
        tail, head = emulator.to_scipy().tocoo().coords
        inner = slice(sum(array.shape), None)
        arcs_out = np.bincount(tail, minlength=emulator.num_vertices)[inner]
        arcs_in = np.bincount(head, minlength=emulator.num_vertices)[inner]
        assert (arcs_in * arcs_out > arcs_in + arcs_out).all()  # or it would save no arc


@given(st.integers(1, 50), SEEDS, st.sampled_from(["both", "lower", "upper"]))
def test_the_triangular_emulator(n, seed, defined):
    lower = dense(*compact_form(n, n, seed)).astype(float)
    upper = dense(*compact_form(n, n, seed + 1)).astype(float)
    below = np.tri(n, dtype=bool)
    array = {
        "both": np.where(below, lower, upper) * (1 - np.eye(n)),
        "lower": np.where(below, lower - lower[below].min(), np.inf),
        "upper": np.where(below.T, upper - upper[below.T].min(), np.inf),
    }[defined]
    np.testing.assert_array_equal(distances(mp.monge_emulator(array, triangular=True)), array)
    np.testing.assert_array_equal(mp.UnitMonge.from_array(array, triangular=True).to_numpy(), array)


@pytest.mark.parametrize("n", [2, 16, 257, 4096, 65_536])
def test_at_most_6_n_log_n_arcs(n):
    matrix = mp.UnitMonge(*compact_form(n, n, 0))
    emulator = mp.monge_emulator(matrix)
    assert emulator.num_arcs <= 6 * n * np.log2(n)
    some = np.array([0, n // 3, n - 1])
    found = scipy_table(emulator.to_scipy(), emulator.rows[some], emulator.columns)
    np.testing.assert_array_equal(found, matrix[some[:, None], np.arange(n)])


ORIENTATIONS = [np.asarray, np.transpose, np.fliplr, np.flipud, np.flip, np.rot90]


@given(FORMS, st.sampled_from(ORIENTATIONS))
def test_a_matrix_is_taken_in_any_orientation(form, turn):
    array = turn(dense(*form))
    matrix = mp.UnitMonge.from_array(array)
    np.testing.assert_array_equal(dense(matrix.U, matrix.V, matrix.P), array)
    np.testing.assert_array_equal(mp.UnitMonge(matrix.U, matrix.V, matrix.P), array)
    np.testing.assert_array_equal(distances(mp.monge_emulator(array)), array)


@given(st.data())
def test_it_is_indexed_as_numpy_is(data):
    array = dense(*compact_form(5, 7, seed=0))
    index = data.draw(
        hnp.basic_indices(array.shape, allow_newaxis=True)
        | hnp.integer_array_indices(array.shape)
        | hnp.arrays(bool, array.shape)
        | st.tuples(hnp.arrays(bool, 5), st.slices(7))
        | st.lists(st.integers(-5, 4))
    )
    found = mp.UnitMonge.from_array(array)[index]
    np.testing.assert_array_equal(found, array[index], strict=True)


def steps_down(array, triangular):
    step = np.diff(array, axis=0).astype(float)
    if triangular:
        step[np.eye(*step.shape, dtype=bool) | np.eye(*step.shape, 1, dtype=bool)] = np.nan
    return step


@given(FORMS, st.data(), st.booleans())
def test_the_check_accepts_just_what_the_definition_does(form, data, triangular):
    array = dense(*form)[:6, :6]
    triangular &= array.shape[0] == array.shape[1]
    place = tuple(data.draw(st.integers(0, n - 1)) for n in array.shape)
    array[place] += data.draw(st.integers(-2, 2))
    array = data.draw(st.sampled_from(ORIENTATIONS))(array)
    down, across = (steps_down(lines, triangular) for lines in (array, array.T))
    second = np.diff(down, axis=1)
    is_unit = not (np.abs(down) > 1).any() or not (np.abs(across) > 1).any()
    if not is_unit or ((second < 0).any() and (second > 0).any()):
        with pytest.raises(mp.MetricpackError, match=r"Monge: M\[\d, \d\]"):
            mp.UnitMonge.from_array(array, triangular=triangular)
    else:
        assert mp.UnitMonge.from_array(array, triangular=triangular).shape == array.shape


@pytest.mark.parametrize(
    ("array", "message"),
    [
        ([[0, 1, 1], [1, 0, 1], [1, 1, 0]], r"M\[1, 1\] - M\[0, 1\] is less .* triangular=True"),
        ([[0, 5], [0, 5], [1, 7]], r"M\[2, 1\] - M\[1, 1\] is 2"),
        ([[0, -1], [0, 0]], r"M\[0, 1\] is -1"),
        ([[0, 0.5]], r"at \[0, 1\] is 0.5"),
        ([[0, 2**60]], r"up to 2\*\*53, and at \[0, 1\]"),
        ([1, 2], "2-dimensional"),
        ([[1, 2], [1]], "2-dimensional"),
        (np.zeros((0, 3)), "empty"),
    ],
)
def test_the_offending_entry_is_named(array, message):
    with pytest.raises(mp.MetricpackError, match=message):
        mp.monge_emulator(array)


def test_a_jump_just_right_of_the_diagonal_is_found():
    array = np.zeros((4, 4), int)
    array[0, 1:] = 5
    array[:, 3] += 9
    with pytest.raises(mp.MetricpackError, match=r"M\[1, 2\] - M\[0, 2\] is -5"):
        mp.UnitMonge.from_array(array, triangular=True)


def test_shapes_that_do_not_fit_are_refused():
    with pytest.raises(mp.MetricpackError, match=r"P must have the shape \(1, 2\)"):
        mp.UnitMonge([0, 0], [0, 0, 0], [[0]])
    with pytest.raises(mp.MetricpackError, match="a triangular matrix is square"):
        mp.UnitMonge.from_array(np.zeros((2, 3)), triangular=True)


@pytest.mark.parametrize("index", [(2, 0), (0, -4), (0.5, 0), 2, (0, 0, 0)])
def test_an_index_outside_the_matrix_is_refused(index):
    with pytest.raises(IndexError):
        mp.UnitMonge.from_array(np.zeros((2, 3)))[index]
