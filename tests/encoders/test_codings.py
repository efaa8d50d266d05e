"""Matrices in other units, with repeats or with no order cost what they should."""

import io
import lzma

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from metricpack.encoders.table import codec

import metricpack as mp
from corpus import generators
from tests.encoders.test_coder import size
from tests.references import same_bits, scipy_table

ROADS = generators.roads(4000)[0]
TIMES = scipy_table(ROADS, np.arange(0, 4000, 20))
CONVERSIONS = {
    "minutes": lambda t: t / 60,
    "hours": lambda t: t * (1 / 3600),
    "miles": lambda t: t / 1609.344,
    "metres of feet": lambda t: t * 0.3048,
    "tenths over 60": lambda t: t / 10 / 60,
    "any": lambda t: t * np.sqrt(2e-31),
    "negative": lambda t: (t - 700) / 7,
}


def needs_upgrade(data):
    return any(data[12:16])


@pytest.mark.slow
@pytest.mark.parametrize("dtype", ["f8", "f4"])
@pytest.mark.parametrize("name", CONVERSIONS)
def test_another_unit_costs_what_the_integers_do(name, dtype):
    convert = CONVERSIONS[name]
    for array in (convert(TIMES).astype(dtype), convert(TIMES.astype(dtype)).astype(dtype)):
        assert size(array) < 1.1 * size(TIMES)


def test_a_unit_is_found_among_large_integers_strays_and_marks():
    weights = ROADS.astype(np.int64)
    weights.data = weights.data * 10**6 + np.arange(weights.nnz) * 7919 % 10**6
    large = scipy_table(weights, np.arange(0, 4000, 20))
    assert size(large / 1609.344) < 1.02 * size(large)
    minutes = TIMES / 60
    minutes[::7, 3] = np.inf
    minutes[5, :40] = np.random.default_rng(0).random(40)
    np.fill_diagonal(minutes, np.sqrt(np.arange(200)))
    assert size(minutes) < 1.2 * size(TIMES) + 8 * 240


@pytest.mark.parametrize("divisor", [10, 1000, 60])
def test_sums_cost_a_few_bits_more(divisor):
    sums = scipy_table(ROADS / divisor, np.arange(0, 4000, 20))
    assert (sums != TIMES / divisor).mean() > 0.3
    assert size(sums) < size(TIMES) + sums.size * 2 / 8


@pytest.mark.slow
@settings(max_examples=25)
@given(st.data(), st.floats(1e-30, 1e30), st.sampled_from(["f8", "f4"]))
def test_any_unit_and_any_drift_come_back(data, unit, dtype):
    rng = np.random.default_rng(data.draw(st.integers(0, 99)))
    array = (TIMES[:40, :40] * unit).astype(dtype)
    drift = data.draw(st.sampled_from([1, 30, 4096, 4097, 10**5]))
    chosen = rng.random(array.shape) < data.draw(st.sampled_from([0.01, 1]))
    array += np.spacing(array) * chosen * rng.choice([-drift, drift, 0], array.shape).astype(dtype)
    size(array)
    size(np.minimum(array, array.T))


def xz_size(array):
    return len(lzma.compress(array.tobytes(), preset=6))


@pytest.mark.parametrize("order", ["runs", "tiles", "shuffled"])
@pytest.mark.parametrize("kind", ["integers", "floats", "own diagonal"])
def test_repeated_lines_cost_little(kind, order):
    rng = np.random.default_rng(0)
    distinct = rng.integers(0, 9999, (30, 30)) if kind == "integers" else rng.normal(size=(30, 30))
    lines = {
        "runs": np.arange(300) // 10,
        "tiles": np.arange(300) % 30,
        "shuffled": rng.integers(0, 30, 300),
    }[order]
    array = distinct[np.ix_(lines, lines)]
    if kind == "own diagonal":
        np.fill_diagonal(array, 0)
        assert size(array) < 1.05 * xz_size(array) + 200
    else:
        assert size(array) < size(distinct) + 2 * 300


@pytest.mark.parametrize(
    ("values", "shares"),
    [
        (np.arange(1000, dtype="u2"), None),
        (np.array([False, True]), [0.9, 0.1]),
        (np.array([1, -500, 2**62]), [0.9, 0.09, 0.01]),
        (np.sqrt(np.arange(50)), None),
        (np.arange(3000) / 100, None),
        (np.arange(0, 2**32, 2**20, dtype="u4"), None),
    ],
)
def test_noise_costs_its_entropy(values, shares):
    array = np.random.default_rng(0).choice(values, (150, 200), p=shares)
    bits = np.log2(len(values)) if shares is None else -np.log2(shares) @ shares
    assert size(array) < 1.05 * bits * array.size / 8 + 250 + 8 * min(len(values), 50)


def test_only_a_file_that_gains_asks_for_an_upgrade():
    assert needs_upgrade(mp.encode_table(TIMES / 60))
    for array in (TIMES, TIMES / 100, np.sqrt(TIMES), TIMES[:9, :9].astype(int), TIMES[:50]):
        assert not needs_upgrade(mp.encode_table(array))


@pytest.mark.parametrize("held", [0, 10**6])
def test_a_late_block_sets_the_flag_or_does_without(monkeypatch, held):
    monkeypatch.setattr(codec, "_MAX_HELD_BYTES", held)
    array = np.add.outer(np.arange(4), np.arange(8192)).astype(float)
    array[:, 4096:] = np.random.default_rng(0).integers(0, 999, (4, 4096)) / 60
    out = io.BytesIO()
    mp.encode_table(array, out=out, threads=2)
    data = out.getvalue()
    last_block = data[data.rindex(b"blok") + 16 :]
    is_extended = last_block[0] > 1 or (last_block[0] == 1 and last_block[1] > 2)
    assert needs_upgrade(data) == is_extended == bool(held)
    assert same_bits(mp.decode(data, max_bytes=10**6), array)
    assert same_bits(mp.open(data)[1:3, 4000:4200], array[1:3, 4000:4200])
