"""Tables that were rounded entry by entry, and blocks that are coded given another matrix."""

import io
import struct
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from metricpack.encoders.fields import Cursor
from metricpack.encoders.table import codec, model_choice, planning
from metricpack.encoders.table.blocks import BlockOptions, pack_block, read_block
from metricpack.encoders.table.source import array_source
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from corpus import generators
from tests.encoders.test_coder import size
from tests.encoders.test_plain_decoder import decoded_block
from tests.mangling import varint
from tests.plain_decoder import blocks as plain_blocks
from tests.plain_decoder.bands import Band
from tests.references import same_bits, scipy_table
from tests.test_fuzz import sealed, sections

ROADS = generators.roads(4000)[0]
STOPS = np.arange(0, 4000, 16)
TIMES = scipy_table(ROADS, STOPS)
LAYOUTS = {"directed": TIMES, "symmetric": TIMES + TIMES.T, "rectangle": TIMES[::2, 1:]}
ROUNDINGS = {
    "whole": lambda t: np.rint(t / 7.3).astype("u2"),
    "truncated": lambda t: (t / 7.3).astype("i8"),
    "upwards": lambda t: np.ceil(t / 3.1),
    "ties to even": lambda t: np.round(t / 10),
    "decimals": lambda t: np.round(t / 730, 2),
    "singles": lambda t: np.round(t / 73, 1).astype("f4"),
    "another unit": lambda t: np.rint(t / 7.3) / 60,
    "tens": lambda t: np.round(t * 1.37, -1),
    "negative": lambda t: np.rint(t / 7.3 - 200).astype("i4"),
}
TABLE_MODELS = 1 << 5
ROUNDED, REFERRING, CONVERTED = 4, 5, 6


def uses_reference(section):
    return Cursor(section).number() == REFERRING


def has_flag(data):
    return bool(data[12] & TABLE_MODELS)


def size_if_exact(array):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(model_choice, "_fits", lambda integers: False)
        return size(array)


def noisy(table, deviation):
    noise = np.random.default_rng(0).normal(0, deviation, table.shape)
    return np.rint(table / 1.3 + noise * (table > 0)).astype(np.int64)


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", ROUNDINGS)
def test_rounding_costs_little(name, layout):
    array = ROUNDINGS[name](LAYOUTS[layout])
    assert size(array) < 0.92 * size_if_exact(array)


@pytest.mark.parametrize("deviation", [0.15, 0.5, 1.2])
def test_noise_may_be_wider_than_a_unit(deviation):
    array = noisy(TIMES, deviation)
    assert size(array) < 0.9 * size_if_exact(array)


def test_sums_in_float32():
    metres = (ROADS * np.sqrt(2)).astype(np.float32)
    distances, before = dijkstra(ROADS, indices=STOPS[::2], return_predecessors=True)
    sums, rows = np.zeros(distances.shape, np.float32), np.arange(len(distances))
    for vertex in distances.argsort(axis=1).T[1:]:
        tail = before[rows, vertex]
        sums[rows, vertex] = sums[rows, tail] + metres[tail, vertex]
    array = np.round(sums[:, STOPS].astype(float), 3)
    assert size(array) < 0.95 * size_if_exact(array)


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "convert",
    [
        lambda t: np.round(t / 60, 2),
        lambda t: np.round(t / 3600, 6),
        lambda t: np.round(t / 10 / 60, 3).astype("f4"),
        lambda t: np.round(t / 1609.344, 4),
        lambda t: np.rint(t / 0.3048).astype("i4"),
    ],
    ids=["minutes", "hours", "tenths", "miles", "feet"],
)
def test_a_rounded_conversion_costs_what_the_integers_do(convert, layout):
    assert size(convert(LAYOUTS[layout])) <= 1.01 * size(LAYOUTS[layout])


def test_a_conversion_with_no_path_a_stray_or_rounding_before_it():
    minutes = np.round(np.rint(TIMES / 7.3) / 60, 2)
    assert size(minutes) <= 1.01 * size(np.rint(TIMES / 7.3))
    minutes[7, 9:40] = np.inf
    assert decoded_block(minutes[:50, :50], "directed").kinds[0] == CONVERTED
    minutes[200, 3] = 0.01  # No second is so long.
    size(minutes)


@pytest.mark.slow
def test_rounding_warns_if_it_makes_the_table_larger():
    exact, along = scipy_table(ROADS, np.arange(600)), TIMES[0, :90]
    jobs = [
        partial(mp.encode_table, exact / 10),
        partial(mp.encode_table, np.abs(np.subtract.outer(along, along)) / 7),
        partial(mp.encode, ROADS / 7, np.arange(600), method="table"),
    ]
    for encode in jobs:
        with pytest.warns(mp.MetricpackWarning, match="rounding makes this table larger"):
            assert len(encode(decimals=0)) > len(encode())
    assert len(mp.encode_table(np.sqrt(exact), decimals=1)) < size(np.sqrt(exact))
    assert len(mp.encode_table(exact / 10, decimals=1)) <= size(exact / 10) + 20


def test_the_exact_model_stays_where_it_wins():
    points = np.random.default_rng(0).random((250, 2))
    straight = np.rint(1000 * np.linalg.norm(points[:, None] - points, axis=2))
    hops = scipy_table(generators.triangulation(4000)[0], STOPS)
    for array in (TIMES, hops, straight, np.rint(TIMES / 900)):
        assert not has_flag(mp.encode_table(array))


@pytest.mark.parametrize("offset", [2**40 - 9000, 2**40 - 99, 2**57])
def test_values_at_the_limit_of_a_rounded_layer(offset):
    array = ROUNDINGS["truncated"](TIMES)
    array[7] += offset
    assert has_flag(mp.encode_table(array)) == (array.max() < 2**40)
    size(array)


@settings(max_examples=15)
@given(st.data(), st.sampled_from(list(LAYOUTS)), st.floats(1.1, 30), st.floats(0, 2))
def test_any_unit_noise_and_strays_come_back(data, layout, unit, deviation):
    array = noisy(LAYOUTS[layout][:90, :90] / unit, deviation).astype(float)
    places = st.tuples(st.integers(0, 89), st.integers(0, 89), st.integers(1, 90))
    values = st.sampled_from([np.inf, np.nan, -1, 0, 0.5, 2**39, -(2**39)])
    for (i, j, span), value in data.draw(st.lists(st.tuples(places, values), max_size=5)):
        array[i, j : j + span] = value
    size(np.fmin(array, array.T) if layout == "symmetric" else array)


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_repeated_lines_of_a_rounded_table(layout):
    array = ROUNDINGS["whole"](LAYOUTS[layout][:70, :70])
    rows = np.arange(210) % 70
    columns = rows[:200] if layout == "rectangle" else rows
    assert decoded_block(array[np.ix_(rows, columns)], layout).kinds in ((4, 3, 1), (3, 1))


@pytest.fixture(scope="module")
def wide():
    """It has two blocks, of which only the second, with the far columns, is rounded."""
    times = scipy_table(ROADS, np.arange(0, 4000, 100), np.arange(2100))
    return np.hstack([times, np.rint(times / 7.3) + 10**5]).astype(np.int32)


@pytest.mark.parametrize("held", [0, 10**6])
def test_a_late_rounded_block_sets_the_flag_or_does_without(wide, monkeypatch, held):
    monkeypatch.setattr(codec, "_MAX_HELD_BYTES", held)
    data = mp.encode_table(wide, threads=2)
    kinds = [body[0] for tag, body in sections(data) if tag == b"blok"]
    assert (kinds, has_flag(data)) == ([1, ROUNDED if held else 1], bool(held))
    assert same_bits(mp.decode(data), wide)


def test_look_ups_strips_and_dask(wide):
    array = np.rint(wide / 3.1)
    data = mp.encode_table(array, threads=1)
    assert has_flag(data)
    assert data == mp.encode_table(array, threads=2, max_bytes=10**7)
    metric = mp.open(data)
    assert metric[3, 4100] == mp.lookup(mp.open(data).compiled(), 3, 4100) == array[3, 4100]
    assert same_bits(metric[5:9, 2000:2200], array[5:9, 2000:2200])
    out = io.BytesIO()
    metric.export(out, "npy", max_bytes=10**6)
    assert same_bits(np.load(io.BytesIO(out.getvalue())), array)
    pytest.importorskip("dask")
    assert same_bits(metric.to_dask().compute(scheduler="sync"), array)


def with_block(data, change):
    parts = [[tag, change(body) if tag == b"blok" else body] for tag, body in sections(data)]
    return sealed(data[:16], parts)


@pytest.mark.parametrize(
    ("prefixes", "message"),
    [
        (bytes([ROUNDED, 0]), "too little noise"),
        (bytes([ROUNDED]) + varint(2**12 - 1), "too little noise"),
        (bytes([ROUNDED]) + varint(2**27 + 1), "damaged"),
        ((bytes([ROUNDED]) + varint(2**12)) * 2, "damaged"),
        (bytes([REFERRING]) + struct.pack("<d", 1) + b"\0", "refers to another matrix"),
        (struct.pack("<Bd", CONVERTED, np.nan), "not positive"),
        (struct.pack("<Bd", CONVERTED, 2) * 2, "no known kind"),
        (bytes([7]), "no known kind"),
    ],
)
def test_crafted_prefixes_are_refused(prefixes, message):
    data = with_block(mp.encode_table(TIMES[:20, :20]), lambda body: prefixes + body)
    with pytest.raises(mp.FileFormatError, match=message):
        mp.decode(data)


def in_frame(*arrays):
    """The frame of the first array's only block, and each array in the order of that."""
    frame = planning.plan_partition(array_source(arrays[0])).frame(0, 0)
    return frame, *(array[np.ix_(frame.rows.lines, frame.columns.lines)] for array in arrays)


def plainly(section, frame, dtype, reference):
    """The block by the plain decoder, which leaves the upper triangle of a symmetric one 0."""
    rows, columns = (Band([None, *band.lines], band.parent.tolist()) for band in frame[1:])
    known = {(i + 1, j + 1): value.item() for (i, j), value in np.ndenumerate(reference)}
    block = plain_blocks.read_block(section, frame.layout, rows, columns, dtype.str[1:], known)
    found = np.zeros(frame.shape, dtype)
    for (i, j), value in block.values.items():
        found[i - 1, j - 1] = value
    return np.where(found == 0, found.T, found) if frame.layout == 1 else found


@pytest.fixture(scope="module")
def lengths():
    """They are those of the quickest routes."""
    metres = ROADS.copy()
    metres.data = np.random.default_rng(0).integers(50, 999, ROADS.nnz)
    both = scipy_table(ROADS * 2**24 + metres, STOPS)
    return both % 2**24


def test_lengths_cost_less_given_the_times_of_their_routes(lengths):
    slower = ROADS.copy()
    slower.data[::300] *= 2
    pairs = [
        (TIMES, lengths, 0.8),
        (TIMES / 60, np.rint(lengths / 7.3), 0.85),
        (np.rint(TIMES / 3.1), lengths.astype("i4"), 0.9),
        (TIMES, scipy_table(slower, STOPS), 0.5),
    ]
    for times, other, share in pairs:
        frame, reference, block = in_frame(times, other)
        section = pack_block(block, frame, BlockOptions(None), reference)
        assert uses_reference(section)
        assert len(section) < share * len(pack_block(block, frame, BlockOptions(None)))
        assert same_bits(read_block(section, frame, block.dtype, reference.copy), block)


@pytest.mark.parametrize("dtype", ["?", "u8", "f2", "f8", "g"])
def test_a_reference_that_does_not_help_is_left_out(dtype):
    noise = np.random.default_rng(0).integers(0, 2 if dtype == "?" else 999, (60, 60))
    frame, block, reference = in_frame(TIMES[:60, :60], noise.astype(dtype))
    assert not uses_reference(pack_block(block, frame, BlockOptions(None), reference))


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", ["exact", "rounded", "repeated"])
def test_the_plain_decoder_reads_a_block_by_its_reference(lengths, kind, layout, monkeypatch):
    monkeypatch.setattr(model_choice, "_winners", lambda old, new, *sizes: new)
    lines = np.arange(90) % 30 if kind == "repeated" else np.arange(45)
    part = np.ix_(lines, lines[3:] if layout == "rectangle" else lines)
    times, other = (x + x.T if layout == "symmetric" else x for x in (TIMES, lengths))
    other = np.rint(other / 7.3) if kind == "rounded" else other
    frame, reference, block = in_frame(np.where(times > 3000, np.inf, times)[part], other[part])
    section = pack_block(block, frame, BlockOptions(None), reference)
    assert uses_reference(section)
    assert same_bits(plainly(section, frame, block.dtype, reference), block)
    assert same_bits(read_block(section, frame, block.dtype, reference.copy), block)


@settings(max_examples=25)
@given(
    st.sampled_from(list(LAYOUTS)),
    st.integers(0, 2**32),
    st.sampled_from([0, 2**12, 10**4, 10**6, 2**27]),
    st.sampled_from([1, 0.3, 1e-12, 1e-300]),
)
def test_any_bytes_decode_as_the_format_says(layout, seed, noise, unit):
    """Random streams reach the wrapping and the clamps, which no table does."""
    frame, reference = in_frame(LAYOUTS[layout][: 9 if layout == "rectangle" else 12, :12])
    section = bytes([REFERRING]) + struct.pack("<d", unit) + b"\1"
    section += struct.pack("<Bd", CONVERTED, 1 / unit) if seed % 3 == 0 else b""
    section += bytes([ROUNDED]) + varint(noise) if noise else b""
    rng = np.random.default_rng(seed)
    stream = rng.choice([0, 255, *rng.integers(0, 256, 2)], 900).astype("u1").tobytes()
    section += bytes([1, 0, 1, 0, 0, 0, 0]) + varint(len(stream)) + stream
    section += b"" if layout == "rectangle" else b"\1" + bytes(8)
    found = read_block(section, frame, np.dtype("i8"), reference.copy)
    assert same_bits(plainly(section, frame, found.dtype, reference), found)


@pytest.mark.parametrize("unit", [0, -1, np.inf, np.nan])
def test_a_reference_without_a_unit_is_refused(unit):
    frame, block = in_frame(TIMES[:20, :20])
    section = pack_block(block, frame, BlockOptions(None))
    with pytest.raises(mp.FileFormatError, match="not positive"):
        read_block(
            struct.pack("<BdB", REFERRING, unit, 0) + section, frame, block.dtype, block.copy
        )
