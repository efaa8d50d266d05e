"""What the encodings' sections save and refuse, and pairs through every kind of `Values`."""

import numpy as np
import pytest
from metricpack.encoders import graph_values

import metricpack as mp
from corpus import generators
from tests.mangling import varint
from tests.references import scipy_table
from tests.test_fuzz import sealed, sections

ROADS = generators.roads(300)[0]
STOPS = np.arange(0, 300, 10)


def changed(data, tag, change):
    parts = [(own, change(body) if own == tag else body) for own, body in sections(data)]
    return sealed(data[:16], parts)


@pytest.mark.parametrize("tag", [b"rows", b"ends", b"edge"])
def test_bytes_after_a_sections_last_field_are_refused(tag):
    data = changed(mp.encode(ROADS, STOPS, method="emulator"), tag, lambda body: body + b"\0")
    with pytest.raises(mp.FileFormatError, match="left over"):
        mp.verify(data)


def test_evenly_spaced_ids_take_a_few_bytes():
    data = mp.encode_table(np.zeros((5000, 1)), labels=7 * np.arange(5000))
    assert mp.open(data).info()["label_bytes"] < 20


def test_a_common_factor_of_the_weights_is_stored_once():
    plain, scaled = (mp.encode(ROADS * unit, STOPS, method="emulator") for unit in (1, 1_000_003))
    assert len(scaled) <= len(plain) + 4


def test_a_unit_by_which_the_weights_overflow_is_refused():
    data = mp.encode([(0, 1, 4), (1, 2, 5)], "all", method="emulator")
    with pytest.raises(mp.FileFormatError, match="too large"):
        mp.decode(changed(data, b"ends", lambda body: body[:1] + varint(2**62) + body[2:]))


@pytest.mark.parametrize("method", ["emulator", "table"])
@pytest.mark.parametrize("limit", [None, 250])
def test_pairs_in_several_batches_under_a_limit_and_transposed(method, limit, monkeypatch):
    monkeypatch.setattr(graph_values, "_ENTRIES_AT_ONCE", 100)
    true = scipy_table(ROADS, STOPS, STOPS[::-1])
    true[true > (limit or np.inf)] = np.inf
    assert not limit or 0.1 < np.isinf(true).mean() < 0.9
    metric = mp.open(mp.encode(ROADS, STOPS, STOPS[::-1], method=method, limit=limit))
    rows, columns = np.random.default_rng(0).integers(0, len(STOPS), (2, 200))
    np.testing.assert_array_equal(metric[rows, columns], true[rows, columns])
    np.testing.assert_array_equal(metric.T[rows, columns], true.T[rows, columns])


def test_noise_takes_no_more_for_look_ups_than_its_array():
    table = np.random.default_rng(0).integers(0, 2**16, (256, 1024), np.uint16)
    data = mp.encode_table(table)
    metric = mp.open(data)
    assert metric[0, 0] == table[0, 0]
    assert metric.nbytes - len(data) < 1.1 * table.nbytes


def test_a_block_is_loaded_once():
    data = mp.encode_table(np.add.outer(np.arange(3), np.arange(5000)))
    by_turns, at_once = mp.open(data), mp.open(data)
    by_turns[0, 0], by_turns[1], at_once[1]
    assert by_turns.nbytes == at_once.nbytes
