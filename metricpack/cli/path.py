"""The command `path`."""

from typing import TYPE_CHECKING, Any

import click

from metricpack.cli import arguments, readers
from metricpack.emulator.runtime.errors import GraphError, warn
from metricpack.formats.files import suffix_of

if TYPE_CHECKING:
    from metricpack.model.graph import Graph

_FORMATS = {"csv": "csv", "geojson": "geojson", "json": "geojson"}  # by suffix
_VERTEX = "vertex of the graph"
_MAX_DEGREES = (180, 90)  # of longitude and of latitude


@click.command("path", context_settings={"ignore_unknown_options": True})  # a name may be -5
@click.argument("path", metavar="GRAPH")
@click.argument("pair", nargs=-1, metavar="[A B]")
@click.option("--pairs", metavar="FILE", help="Two columns of vertices, or a .scen file.")
@click.option("-o", "--output", metavar="OUT", help="A .csv or .geojson.  [default: CSV on stdout]")
@click.option("--to", type=click.Choice(["csv", "geojson"]), help="The output's format.")
@arguments.force
@readers.reading
@arguments.threads
@arguments.quiet
def path(path: str, pair: tuple[str, ...], pairs: str | None, **given: Any) -> None:
    """Write a shortest path from A to B, or one for each of many pairs.

    CSV has from,to,step,vertex,distance for each vertex on the way. GeoJSON has a line for each
    pair, and needs coordinates. A cell is '(ROW, COLUMN)', or just ROW,COLUMN.
    """
    if len(pair) != (2 if pairs is None else 0):
        raise click.UsageError("give two vertices, or --pairs FILE")
    output = given["output"] or "-"
    form = given["to"] or ("csv" if output == "-" else _FORMATS.get(suffix_of(output)))
    if form is None:
        raise click.UsageError("the output must end in .csv or .geojson; or give --to")
    arguments.check_output(output, given["force"], [path, pairs], binary=False)

    from metricpack.emulator.runtime.resources import Resources
    from metricpack.emulator.table.pairs import path_batches_of
    from metricpack.formats.paths import PATH_WRITERS, Routes
    from metricpack.inputs.pair_files import read_pairs

    graph = readers.graph(path, given)
    if form == "geojson":
        _check_coordinates(graph)
    names = graph.names
    if pairs is None:
        starts = names.find(names.meant_by(pair[:1]), _VERTEX)
        ends = names.find(names.meant_by(pair[1:]), _VERTEX)
    else:
        starts, ends = read_pairs(arguments.source(pairs), names, names, what=_VERTEX)
    resources = Resources.of(given["threads"])
    batches = path_batches_of(graph.csr, starts, graph.arrivals(ends), resources)
    with arguments.output(output, given["force"]) as file:
        PATH_WRITERS[form](file, Routes(graph, starts, ends, batches))


def _check_coordinates(graph: "Graph") -> None:
    points = graph.coordinates
    if points is None:
        raise GraphError("GeoJSON needs coordinates, and the graph has none; give --coordinates")
    if (abs(points[:, :2]) > _MAX_DEGREES).any():
        warn("the coordinates are written as they are, but GeoJSON means longitude and latitude")
