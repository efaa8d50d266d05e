"""Small files that stand for very much: refused at once, or read in the memory that they need."""

import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pytest
from PIL import Image

import metricpack as mp
from metricpack.formats import archives
from tests.mangling import small_machine  # noqa: F401

MB = 1 << 20


@pytest.fixture
def peak():
    """Gives the most megabytes that a job has held, once it has warmed up on the first run."""

    def measure(job):
        job()
        tracemalloc.start()
        try:
            job()
            return tracemalloc.get_traced_memory()[1] / MB
        finally:
            tracemalloc.stop()

    return measure


def refusal(data, message):
    def job():
        with pytest.raises(mp.MetricpackError, match=message):
            mp.read_graph(data)

    return job


def npy_header(shape, descr="<i8"):
    header = {"descr": descr, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file := io.BytesIO(), header)
    return file.getvalue()


def npz(**changes):
    arrays = {"format": b"coo", "shape": (2, 2), "row": [0], "col": [1], "data": [5]} | changes
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w") as member:
                if isinstance(array, bytearray):
                    member.write(array)
                else:
                    np.save(member, array)
    return file.getvalue()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"data": bytearray(npy_header((10**7,)))}, "the header of data.npy says"),
        ({"shape": (10**7, 10**7)}, "claims 10,000,000 vertices"),
        ({"row": np.zeros(3 * 10**6, np.int64)}, "has 1 row, and the file 3,000,000"),
    ],
)
def test_a_lying_npz(peak, changes, message):
    assert mp.read_graph(npz()).num_arcs == 1
    assert peak(refusal(npz(**changes), message)) < 2


@pytest.mark.parametrize(
    ("start", "unit", "message"),
    [
        (b"", b"\0", "zeros"),
        (b"", b"a", "a line is longer"),
        (b"", b"1 2\n", "fields or more"),
        (npy_header((2, 2)), b"\1", "it holds more"),
        (npy_header((10**6, 10**6)), b"\1", "unpacks to over"),
    ],
    ids=range(5),
)
def test_one_repeated_value_is_looked_through_before_it_is_kept(
    peak, monkeypatch, start, unit, message
):
    monkeypatch.setattr(archives, "_BYTES_KEPT_UNSEEN", MB)
    monkeypatch.setattr(archives, "MAX_LINE_BYTES", 40 * MB)
    data = gzip.compress(start) + gzip.compress(unit * (MB // len(unit))) * 80
    assert peak(refusal(data, message)) < 30


def test_no_file_is_refused_for_being_packed_well(monkeypatch):
    monkeypatch.setattr(archives, "_BYTES_KEPT_UNSEEN", 100)
    assert mp.read_graph(gzip.compress(b"1 2\n" * 10**5 + b"2 3\n")).labels == [1, 2, 3]
    zeros = mp.read_table(gzip.compress(npy_header((400, 400)) + bytes(8 * 400 * 400)))
    assert zeros.values.shape == (400, 400)


def test_blank_lines_cost_no_more_than_their_bytes(peak):
    data = b"1 2" + b"\n" * (20 * MB) + b"2 3"
    assert peak(lambda: mp.read_graph(data, format="edges")) < 50


def test_a_blank_picture_is_refused_as_soon_as_its_graph_cannot_fit(peak):
    Image.new("1", (4000, 4000), 1).save(file := io.BytesIO(), "PNG")
    assert peak(refusal(file.getvalue(), "free cells or more")) < 40


def test_a_wide_workbook_costs_its_cells_alone(peak):
    book = openpyxl.Workbook()
    for row in range(1, 301):
        for column, value in ((1, row), (2, row + 1), (16_384, 5)):
            book.active.cell(row, column, value)
    book.save(file := io.BytesIO())

    def job():
        assert mp.read_graph(file.getvalue(), weight=False).num_arcs == 600

    assert peak(job) < 8


@pytest.mark.parametrize("form", ["long", "csv", "phylip"])
def test_one_long_label_costs_only_its_own_lines(peak, form):
    labels = ["x" * 20_000, *range(99)]
    metric = mp.open(mp.encode_table(np.ones((100, 100), int), labels=labels))
    file = io.BytesIO()
    assert peak(lambda: file.seek(0) or metric.export(file, form)) < (20 if form == "long" else 2)
    assert mp.read_table(file.getvalue()).labels == labels
