"""Tells a file's format, and whether it holds a graph, a table or a set."""

import os
from typing import Any

from metricpack.emulator.runtime.errors import one_of
from metricpack.encoders.container import MAGIC
from metricpack.formats.archives import SUFFIXES
from metricpack.formats.base import COLUMN_OPTIONS, Format, ReadOptions
from metricpack.formats.files import Readable, is_path
from metricpack.formats.registry import FORMATS, is_scenario
from metricpack.formats.source import Input
from metricpack.formats.unsupported import refuse_unsupported

_HDF5 = b"\x89HDF"


def format_name(source: Input, options: ReadOptions) -> str:
    if options.format in ("edges", "long", "matrix"):  # A workbook or Parquet may hold these too.
        container = FORMATS.by_sign(source, binary=True)
        if container in ("xlsx", "parquet"):
            return container
    if options.format is not None:
        return one_of("format", options.format, FORMATS)
    if source.starts_with(MAGIC):
        raise source.error(
            "this is a metricpack file already; `decode` reads it, `encode` converts it"
        )
    if name := FORMATS.by_sign(source, binary=True):
        return name
    refuse_unsupported(source)
    if not source.head:
        raise source.error("the file is empty")
    if name := FORMATS.by_sign(source, binary=False):
        return name
    if is_scenario(source):
        raise source.error("a scenario file holds terminals: give its map, and this after -t")
    if any(getattr(options, option) is not None for option in COLUMN_OPTIONS):
        return "csv"
    return FORMATS.by_suffix(source.suffix) or FORMATS.by_shape(source) or "csv"


def kind_held(form: Format, source: Input) -> str | None:
    """Say whether the file is a graph or a table, unless it could as well be either."""
    if form.kind_of is not None:
        return form.kind_of(source)
    if form.read_graph is None:
        return "table"
    return "graph" if form.read_table is None else None


def holds_set(path: Readable, options: ReadOptions) -> bool:
    """Tell whether a file is read whole without being asked, as OMX is unless a matrix is named."""
    if options.weight is not None or options.index is not None or options.kind == "graph":
        return False
    return options.format == "omx" if options.format else _starts_as_hdf5(path)


def _starts_as_hdf5(path: Any) -> bool:
    """Look at a file's start, and leave a pipe unread. A compressed file goes by its name."""
    if not is_path(path):
        return hasattr(path, "peek") and path.peek(len(_HDF5)).startswith(_HDF5)
    if not os.path.isfile(path) or os.fspath(path).lower().endswith(SUFFIXES):
        return ".omx" in os.path.basename(path).lower()
    with open(path, "rb") as file:
        return file.read(len(_HDF5)) == _HDF5
