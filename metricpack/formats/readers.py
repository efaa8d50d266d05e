"""`read_graph` and `read_table`: tells a file's format, and hands the file to its reader."""

import contextlib
import dataclasses
import logging
from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from metricpack.emulator.runtime.errors import (
    GraphError,
    LabelError,
    MetricpackError,
    ParseError,
    one_of,
)
from metricpack.encoders.container import MAGIC
from metricpack.formats.base import ReadOptions
from metricpack.formats.files import Readable
from metricpack.formats.registry import FORMATS, is_scenario
from metricpack.formats.source import Input
from metricpack.model.matrix import Matrix
from metricpack.model.names import CellNames
from metricpack.model.weights import Weight

if TYPE_CHECKING:
    from metricpack.model.graph import Graph


def read_graph(
    path: Readable,
    format: str | None = None,
    weight: Weight = None,
    directed: bool | None = None,
    diagonal: bool = False,
    *,
    encoding: str | None = None,
    index: int | None = None,
    coordinates: Readable | None = None,
) -> "Graph":
    """Read a graph, a mesh or a map. docs/inputs.md has each format's rules.

    `diagonal` makes a map eight-connected, without cutting corners. `index` picks one of a file's
    graphs or sheets. `coordinates` is a file of the vertices' coordinates.
    """
    options = ReadOptions(format, weight, directed, diagonal or None, encoding, index, "graph")
    return cast("Graph", read_any(path, options, coordinates=coordinates))


def read_table(
    path: Readable,
    format: str | None = None,
    *,
    weight: str | None = None,
    encoding: str | None = None,
    index: int | None = None,
) -> Matrix:
    """Read a matrix of distances. `weight` picks one of a file's matrices or columns."""
    options = ReadOptions(format, weight, encoding=encoding, index=index, kind="table")
    return cast(Matrix, read_any(path, options))


def read_any(
    path: Readable, options: ReadOptions, likely: str = "table", coordinates: Readable | None = None
) -> "Graph | Matrix":
    """Read a graph or a table, whichever the file holds.

    Without `options.kind`, a format that holds either kind is taken as `likely`, or asks.
    """
    source = Input(path, options.encoding)
    name = _format_name(source, options.format)
    form = FORMATS[name]
    holds_either = form.read_graph is not None and form.read_table is not None
    own_kind = "graph" if form.read_graph else "table"
    kind = options.kind or (likely if holds_either else own_kind)
    reader = form.read_graph if kind == "graph" else form.read_table
    if reader is None:
        held = "a table of distances" if kind == "graph" else "a graph"
        raise source.error(f"a {name} file holds {held}, not a {kind}")
    with _errors_placed(source):
        result = reader(source, options)
    if options.diagonal and not isinstance(getattr(result, "names", None), CellNames):
        raise source.error("diagonal moves are for maps, and this is none")
    if coordinates is not None and not isinstance(result, Matrix):
        from metricpack.formats.csv.coordinates import located

        result = located(result, coordinates)
    logging.getLogger("metricpack").info("%s: read as %s: %s", source.name, name, result)
    stored = dataclasses.replace(options, kind=kind if holds_either else None).stored()
    return dataclasses.replace(result, options=stored)


@contextlib.contextmanager
def _errors_placed(source: Input) -> Iterator[None]:
    """Put the file's name before the errors of the model, which knows of no file."""
    try:
        yield
    except MetricpackError as error:
        kind = type(error)
        if kind not in (GraphError, LabelError, MetricpackError) or source.name in str(error):
            raise
        if kind is MetricpackError:
            kind = ParseError
        raise kind(source.place() + str(error)) from None


def _format_name(source: Input, chosen: str | None) -> str:
    if chosen is not None:
        return one_of("format", chosen, FORMATS)
    if source.starts_with(MAGIC):
        raise source.error("this is a metricpack file already; `decode` reads it")
    if name := FORMATS.by_sign(source):
        return name
    if is_scenario(source):
        raise source.error("a scenario file holds terminals: give its map, and this after -t")
    return FORMATS.by_suffix(source.suffix) or FORMATS.by_shape(source) or "csv"
