"""Files that change under a reader or claim a huge shape, and full reads under a small budget."""

import io
import os
import pickle
import tracemalloc

import numpy as np
import pytest
from metricpack.encoders.container import Container, Writer
from metricpack.encoders.fields import number
from metricpack.encoders.table import reader

import metricpack as mp
from metricpack.storage import files
from tests.mangling import small_machine  # noqa: F401

HUGE = 2_000_000_000


def noise_file(seed):
    table = np.random.default_rng(seed).integers(0, 256, (3, 5000), np.uint8)
    return table, mp.encode_table(table)


@pytest.mark.parametrize("change", ["emptied", "halved", "another table", "zeros"])
@pytest.mark.parametrize("has_pread", [True, False])
def test_a_file_that_is_rewritten_while_open(tmp_path, monkeypatch, change, has_pread):
    monkeypatch.setattr(files, "_MAX_BYTES_TO_READ", 0)
    if not has_pread:
        monkeypatch.delattr(os, "pread", raising=False)
    (table, data), path = noise_file(0), tmp_path / "a.metric"
    other = noise_file(1)[1]
    assert len(other) == len(data)
    path.write_bytes(data)
    with mp.open(path) as metric:
        np.testing.assert_array_equal(metric.to_numpy(), table)
        assert metric[1, 7] == table[1, 7]
        rewritten = {"emptied": b"", "halved": data[:7000], "another table": other}
        path.write_bytes(rewritten.get(change, bytes(len(data))))
        assert metric[2, 9] == table[2, 9]
        for read in (lambda: metric[1, 4999], metric.to_numpy, lambda: pickle.dumps(metric)):
            with pytest.raises(mp.FileFormatError, match=r"a\.metric: .* rewritten"):
                read()


def crafted(shape, encoding, **sections):
    out = io.BytesIO()
    writer = Writer(out.write, "table", {"encoding": encoding, "shape": shape, "dtype": "<i8"})
    for tag, body in sections.items():
        writer.add(tag, body)
    writer.finish()
    return out.getvalue()


def all_one_vertex(count):
    """A true file: all of its terminals are the one vertex of its graph."""
    edge = bytes(
        Container(mp.encode(np.ones((1, 1), bool), "all", method="emulator")).section("edge")
    )
    ends = number(1) + number(1) + number(count) + bytes(3)
    return crafted([count, count], "emulator", ends=ends, edge=edge)


@pytest.fixture
def little_memory():
    tracemalloc.start()
    yield
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000_000


@pytest.mark.parametrize("encoding", ["table", "grid", "emulator", "monge"])
@pytest.mark.parametrize("shape", [[HUGE, HUGE], [1, 3_000_000], [3_000_000, 1]], ids=str)
def test_a_shape_that_the_sections_contradict_is_refused_on_opening(encoding, shape):
    data = crafted(shape, encoding, ends=bytes([1, 1, 1, 0, 0, 0]), band=b"\0", blok=b"\0")
    with pytest.raises(mp.FileFormatError, match="damaged"):
        mp.open(data)


@pytest.mark.parametrize("count", [3_000_000, HUGE])
def test_a_true_huge_shape_takes_no_memory_until_it_is_needed(count, request):
    assert mp.decode(all_one_vertex(3)).tolist() == [[0] * 3] * 3
    data = all_one_vertex(count)
    request.getfixturevalue("little_memory")
    metric = mp.open(data)
    assert (metric.info()["shape"], metric.size, metric.T.ndim) == ([count] * 2, count**2, 2)
    for read in (metric.to_numpy, lambda: metric[:], lambda: mp.decode(data)):
        with pytest.raises(mp.LimitError):
            read()


@pytest.mark.parametrize("shape", [(6_000_000, 0), (0, 6_000_000)])
def test_an_empty_table_takes_no_memory_by_its_other_side(shape, little_memory):
    data = crafted(shape, "table")
    assert mp.decode(data).shape == mp.open(data)[:].shape == shape
    with pytest.raises(mp.LabelError, match="empty"):
        mp.open(data).distance(0, 0)


@pytest.mark.parametrize("layout", ["symmetric", "rectangle"])
def test_a_full_read_under_a_small_budget_decodes_a_block_once_for_each_band(layout, monkeypatch):
    x = np.random.default_rng(0).integers(0, 120, 4200, np.int8)
    table = (
        abs(x[:, None] - x)
        if layout == "symmetric"
        else abs(x[:300, None] - x) + x[:300, None] // 20
    )
    data, decoded, read_block = mp.encode_table(table), [], reader.read_block
    monkeypatch.setattr(
        reader, "read_block", lambda *given: decoded.append(1) or read_block(*given)
    )
    np.testing.assert_array_equal(mp.decode(data, max_bytes=500_000), table)
    assert len(decoded) == (4 if layout == "symmetric" else 2)
