"""`read_graph` and `read_table`: tells a file's format by its content, then by its name."""

import dataclasses
import logging

from metricpack.emulator.runtime.errors import (
    GraphError,
    LabelError,
    MetricpackError,
    ParseError,
    one_of,
)
from metricpack.encoders.container import MAGIC
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.csv import layouts
from metricpack.formats.csv.coordinates import located
from metricpack.formats.files import Readable
from metricpack.formats.graphs import adjacency, attributed, dimacs, meshes, steiner, tntp
from metricpack.formats.maps import images, movingai
from metricpack.formats.source import Input
from metricpack.formats.tables import npy, osrm, phylip, tsplib
from metricpack.model.graph import Graph
from metricpack.model.matrix import Matrix
from metricpack.model.names import CellNames
from metricpack.model.weights import Weight

_DISTINCTIVE = (
    *(npy.NPY, npy.NPZ, images.IMAGE, meshes.PLY, layouts.XLSX),
    *(movingai.MAP, tsplib.TSPLIB, steiner.STP, dimacs.DIMACS, tntp.TNTP, adjacency.MARKET),
    *(attributed.GRAPHML, attributed.GML, osrm.OSRM, images.ROS, meshes.OFF, meshes.OBJ),
)
# Rows of bare numbers or names are told apart by the file's name where that helps.
_PLAIN = (adjacency.GRAPH6, dimacs.CEDGE, phylip.PHYLIP, adjacency.METIS, layouts.CSV)
FORMATS = {form.name: form for form in (*_DISTINCTIVE, *_PLAIN, *layouts.LAYOUTS)}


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
) -> Graph:
    """Read a graph, a mesh or a map. docs/inputs.md has each format's rules.

    `diagonal` makes a map eight-connected, without cutting corners. `index` picks one of a file's
    graphs or sheets. `coordinates` is a file of the vertices' coordinates.
    """
    options = ReadOptions(format, weight, directed, diagonal or None, encoding, index, "graph")
    graph = read_any(path, options, coordinates=coordinates)
    assert isinstance(graph, Graph)
    return graph


def read_table(
    path: Readable,
    format: str | None = None,
    *,
    weight: str | None = None,
    encoding: str | None = None,
    index: int | None = None,
) -> Matrix:
    """Read a matrix of distances. `weight` picks one of a file's matrices or columns."""
    matrix = read_any(path, ReadOptions(format, weight, None, None, encoding, index, "table"))
    assert isinstance(matrix, Matrix)
    return matrix


def read_any(
    path: Readable, options: ReadOptions, likely: str = "table", coordinates: Readable | None = None
) -> Graph | Matrix:
    """Without `options.kind`, a format that holds either kind is taken as `likely`, or asks."""
    source = Input(path, options.encoding)
    form = _format(source, options.format)
    dual = form.read_graph is not None and form.read_table is not None
    kind = options.kind or (likely if dual else "graph" if form.read_graph else "table")
    reader = form.read_graph if kind == "graph" else form.read_table
    if reader is None:
        held = "a table of distances" if kind == "graph" else "a graph"
        raise source.error(f"a {form.name} file holds {held}, not a {kind}")
    try:
        result = reader(source, options)
    except MetricpackError as error:
        if type(error) not in (GraphError, LabelError, MetricpackError) or source.name in str(
            error
        ):
            raise
        raise (ParseError if type(error) is MetricpackError else type(error))(
            source.place() + str(error)
        ) from None
    if options.diagonal and not (isinstance(result, Graph) and isinstance(result.names, CellNames)):
        raise source.error("diagonal moves are for maps, and this is none")
    if isinstance(result, Graph) and coordinates is not None:
        result = located(result, coordinates)
    logging.getLogger("metricpack").info("%s: read as %s: %s", source.name, form.name, result)
    stored = dataclasses.replace(options, kind=kind if dual else None).stored()
    return dataclasses.replace(result, options=stored)


def _format(source: Input, name: str | None) -> Format:
    if name is not None:
        return FORMATS[one_of("format", name, FORMATS)]
    if source.starts_with(MAGIC):
        raise source.error("this is a metricpack file already; `decode` reads it")
    for form in _DISTINCTIVE:
        if not form.binary and not source.head:
            raise source.error("the file is empty")
        if form.recognises(source):
            return form
    if movingai.is_scenario(source):
        raise source.error("a scenario file holds terminals: give its map, and this after -t")
    named = [form for form in FORMATS.values() if source.suffix in form.suffixes]
    return next(form for form in (*named, *_PLAIN) if form in named or form.recognises(source))
