"""`encode_table`: every array comes back bit for bit, and distances come out small."""

import lzma

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import metricpack as mp
from corpus import generators
from tests.references import same_bits, scipy_table

DTYPES = ["?", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8", ">i4", ">f8"]


def size(array, **options):
    """Of the file, which must give the array back."""
    data = mp.encode_table(array, **options)
    assert same_bits(mp.decode(data), array)
    return len(data)


@pytest.fixture(scope="module")
def times():
    return scipy_table(generators.roads(4000)[0], np.arange(300)).astype(np.int64)


@pytest.fixture(scope="module")
def lengths():
    graph, points = generators.triangulation(4000)
    tail, head = graph.nonzero()
    graph = graph.astype(float)
    graph.data = np.hypot(*(points[tail] - points[head]).T)
    return scipy_table(graph, np.arange(300))


@given(
    arrays.arrays(
        st.sampled_from(DTYPES),
        arrays.array_shapes(min_dims=2, max_dims=2, min_side=0, max_side=20),
    )
)
def test_any_array(array):
    size(array)
    side = min(array.shape)
    size(np.where(np.tri(side, dtype=bool), array[:side, :side], array[:side, :side].T))


@pytest.mark.slow
@given(st.data())
@pytest.mark.parametrize("dtype", DTYPES[1:])
def test_distances_with_any_values_among_them(times, lengths, dtype, data):
    """Large enough for the model to be chosen, with the type's extremes among them."""
    base = data.draw(st.sampled_from([times, times // 7 * 3, times / 100, lengths, -lengths]))
    base = data.draw(st.sampled_from([base[:40, :40], (base + base.T)[:40, :40], base[:25, 50:99]]))
    if dtype[-2] != "f":
        base = base.astype(np.int64) << data.draw(st.sampled_from([0, 0, 20, 45, 50]))
    else:
        base = base * data.draw(st.sampled_from([1, 1, 2.0**-1060, 2.0**-140, 2.0**-20, 1e30]))
    with np.errstate(all="ignore"):
        array = base.astype(dtype)
    place = st.tuples(st.integers(0, 24), st.integers(0, 24), st.integers(1, 12))
    mirrored = data.draw(st.booleans())
    for (i, j, span), value in data.draw(
        st.lists(st.tuples(place, arrays.from_dtype(np.dtype(dtype))), max_size=4)
    ):
        array[i, j : j + span] = value
        if mirrored:
            array[j : j + span, i] = value
    size(array, level=data.draw(st.sampled_from(["default", "best"])))


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
def test_multiples_of_the_least_and_of_a_huge_float(times, dtype):
    steps, limits = times[:40, :40] % 500, np.finfo(dtype)
    for unit in (limits.smallest_subnormal, limits.smallest_normal, limits.max / 512):
        size((steps * unit).astype(dtype))


def test_long_doubles_views_and_nan_payloads(times):
    third = times[:20, :20].astype(np.longdouble) / 3
    assert np.array_equal(mp.decode(mp.encode_table(third)), third)
    size(times.T)
    size(times[::2, ::-3])
    payloads = times.astype(np.float32)
    payloads.view(np.uint32)[3, 4:8] = [0x7FC00001, 0xFFC00000, 0x7F800001, 0x80000000]
    size(payloads)


def test_whole_and_decimal_floats_cost_what_integers_do(times):
    for array in (times.astype(float), times.astype("f4"), times / 1000, times * 0.25, times * 60):
        assert size(array) <= size(times) + 4


def test_distances_are_far_smaller_than_lzma_makes_them(times, lengths):
    assert size(times) < len(lzma.compress(times.astype(np.uint16).tobytes())) / 5
    assert size(lengths) < len(lzma.compress(lengths.tobytes())) / 3
    assert size(lengths.astype("f4")) < len(lzma.compress(lengths.astype("f4").tobytes())) / 2


def test_the_best_level_is_smaller(times, lengths):
    assert size(times, level="best") < size(times)
    for array in (times[:100, 100:], times + times.T, lengths):
        assert size(array, level="best") <= size(array)


def test_the_best_level_is_no_larger_over_several_blocks():
    array = scipy_table(generators.roads(4500)[0], np.arange(40), np.arange(4500))
    assert size(array, level="best") <= size(array)


def test_a_constant_on_a_line_of_a_rectangle_costs_only_itself(times):
    part, rng = times[:150, 150:], np.random.default_rng(0)
    moved = part + rng.integers(0, 2**16, (150, 1)) + rng.integers(0, 2**16, 150)
    assert size(moved) < size(part) + 3 * (150 + 150)


@pytest.mark.parametrize("mark", [np.inf, -1, 999_999_999])
def test_no_path_costs_little(times, mark):
    apart = times.astype(type(mark))
    apart[::2, 1::2] = apart[1::2, ::2] = mark
    assert size(apart) < size(times) * 1.3


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(300, 300), (1, 20_000), (9000, 12), (3, 3)])
@pytest.mark.parametrize("dtype", ["u1", "i8", "f4"])
def test_random_bits_grow_by_the_stated_overhead_at_most(shape, dtype):
    noise = np.random.default_rng(0).bytes(shape[0] * shape[1] * np.dtype(dtype).itemsize)
    blocks = -(-max(shape) // 4096)
    assert size(np.frombuffer(noise, dtype).reshape(shape)) <= len(noise) + 200 + 32 * blocks


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["symmetric", "directed", "rectangle"])
def test_large_tables_go_in_blocks_whatever_the_threads(layout):
    rng = np.random.default_rng(0)
    x, y = rng.integers(0, 90, (2, 4300), np.int16)
    table = abs(x[:, None] - x) + abs(y[:, None] - y)
    table = {"symmetric": table, "directed": table + x[:, None] - x, "rectangle": table[:700]}[
        layout
    ]
    data = mp.encode_table(table, threads=1)
    assert data.count(b"blok") == {"symmetric": 3, "directed": 4, "rectangle": 2}[layout]
    assert data == mp.encode_table(table, threads=3)
    assert same_bits(mp.decode(data), table)
    assert len(data) < table.nbytes / 100


def test_rounding_is_on_request(lengths):
    data = mp.encode_table(lengths, decimals=3)
    np.testing.assert_array_equal(mp.decode(data), lengths.round(3))
    assert len(data) < size(lengths)
    mp.verify(data, lengths)
    huge = np.array([[1e308, np.inf, 0.25]])
    assert mp.decode(mp.encode_table(huge, decimals=1)).tolist() == [[1e308, np.inf, 0.2]]


def test_missing_stays_in_the_array_and_becomes_inf_on_request():
    array = np.array([[0, -1], [7, 0]], np.int32)
    data = mp.encode_table(array, labels=["a", "b"], missing=-1)
    assert same_bits(mp.decode(data), array)
    assert mp.decode(data, dtype=float).tolist() == [[0, np.inf], [7, 0]]
    assert (mp.open(data).distance("a", "b"), mp.open(data).distance("b", "a")) == (np.inf, 7)


@pytest.mark.parametrize(
    ("array", "options", "message"),
    [
        (np.zeros((2, 2, 2)), {}, "two dimensions"),
        ([[1, 2], [3]], {}, "differ in length"),
        ([["a"]], {}, "integers or floats"),
        ([[1j]], {}, "integers or floats"),
        (np.ma.zeros((2, 2)), {}, "mask"),
        ([[1]], {"labels": [1, 2]}, "2 labels for 1 rows"),
        ([[1]], {"level": "fast"}, "default, best"),
        ([[1]], {"decimals": -1}, "decimals"),
        (np.zeros((1, 1), "u1"), {"missing": -1}, "no value of a table of uint8"),
    ],
)
def test_mistakes_are_named(array, options, message):
    with pytest.raises(mp.MetricpackError, match=message):
        mp.encode_table(array, **options)


@pytest.mark.parametrize("part", [np.s_[:, :], np.s_[:100, 100:]], ids=["square", "rectangle"])
def test_integers_of_sixty_bits_go_through_the_model(part):
    roads = generators.roads(4000)[0].astype(np.int64)
    longest = int(scipy_table(roads, np.arange(300)).max())
    roads.data = roads.data * (2**60 // (longest + 1)) - np.arange(roads.nnz) % 97
    wide = mp.distance_table(roads, np.arange(300), dtype=np.int64)[part]
    assert wide.max().item().bit_length() == 60
    assert size(wide) < wide.nbytes / 6
    size(np.where(wide % 5 == 0, -wide, wide))
