"""A new format is one module and one line, and a command imports only the format that it uses."""

import subprocess
import sys

import numpy as np
import pytest

import metricpack as mp
from metricpack.formats.base import Format
from metricpack.formats.registry import FORMATS


def read_slashes(source, options):
    rows = source.text.decode().split()[1].split("/")
    return mp.Matrix(np.array([row.split("+") for row in rows], int))


def write_slashes(file, table):
    rows = [row for _, batch in table.batches() for row in batch.values.tolist()]
    file.write(("slashes\n" + "/".join("+".join(map(str, row)) for row in rows)).encode())


def write_size(file, marked):
    file.write(f"{marked.core.graph.num_vertices} vertices".encode())


SLASHES = Format(read_table=read_slashes, write_table=write_slashes, write_graph=write_size)


def test_a_registered_format_works_through_the_commands(cli, file, here, monkeypatch):
    for table in ("homes", "suffixes", "signs"):
        monkeypatch.setattr(FORMATS, table, dict(getattr(FORMATS, table)))
    FORMATS.add("slashes", f"{__name__}:SLASHES", ".sl", sign="slashes$")

    text = "slashes\n0+4/5+0"
    assert "read as slashes" in cli("encode", file("by_sign", text), "-o", "a.metric").err
    assert mp.decode("a.metric").tolist() == [[0, 4], [5, 0]]
    cli("verify", "a.metric", "--against", file("by_suffix.sl", "title\n0+4/5+0"))
    cli("encode", file("by_name", "title\n0+4/5+0"), "--format", "slashes")
    assert cli("decode", "by_name.metric", "--to", "slashes").out == text
    cli("decode", "a.metric", "-o", "out.sl")
    assert (here / "out.sl").read_text() == text
    cli("emulate", file("a.csv", "1,2,5\n2,3,5\n"), "-t", "all", "-o", "graph.sl")
    assert (here / "graph.sl").read_text() == "3 vertices"


def test_an_unknown_output_is_answered_with_those_that_there_are(cli, file):
    cli("encode", file("a.csv", "0,1\n1,0\n"))
    error = cli("decode", "a.csv.metric", "-o", "a.edges", status=2).err
    assert all(name in error for name in ("csv", "tsv", "long", "npy", "tsplib", "phylip"))
    assert "graphml" not in error


@pytest.mark.outside
def test_a_csv_matrix_imports_no_other_format(file):
    job = """if True:
        import sys, metricpack as mp
        mp.open(mp.encode_table(mp.read_table("a.csv"))).export("b.csv")
        print(*sys.modules)
    """
    file("a.csv", ",a,b\na,0,1.5\nb,1.5,0\n")
    done = subprocess.run([sys.executable, "-c", job], capture_output=True, text=True, check=True)
    modules = done.stdout.split()
    assert "metricpack.formats.csv.matrix" in modules
    unwanted = (
        "networkx",
        "PIL",
        "pandas",
        "openpyxl",
        "scipy.sparse",
        "metricpack.formats.graphs",
    )
    unwanted += ("metricpack.formats.tables", "metricpack.formats.maps.images")
    assert [name for name in modules if name.startswith(unwanted)] == []
