"""The command `path`."""

from typing import TYPE_CHECKING

import click

from metricpack.cli import options, outputs
from metricpack.cli.options import Options, argument, choice, command, option
from metricpack.cli.readers import Reading, source
from metricpack.emulator.runtime.errors import GraphError, warn
from metricpack.formats.files import suffix_of

if TYPE_CHECKING:
    from metricpack.model.graph import Graph

_FORMATS_BY_SUFFIX = {"csv": "csv", "geojson": "geojson", "json": "geojson"}
_VERTEX = "vertex of the graph"


class PathOptions(Options):
    path: str = argument("GRAPH")
    pair: tuple[str, ...] = argument("[A B]", nargs=-1)
    pairs: str | None = option("--pairs FILE", "Two columns of vertices, or a .scen file.")
    output: str | None = option("-o --output OUT", "A .csv or .geojson.  [default: CSV on stdout]")
    to: str | None = choice("--to", "The output's format.", ["csv", "geojson"])
    force: bool = options.FORCE
    reading: Reading
    threads: int | None = options.THREADS
    quiet: bool = options.QUIET


@command(PathOptions, ignore_unknown_options=True)  # A name may be -5.
def path(given: PathOptions) -> None:
    """Write a shortest path from A to B, or one for each of many pairs.

    CSV has from,to,step,vertex,distance for each vertex on the way. GeoJSON has a line for each
    pair, and needs coordinates. A cell is '(ROW, COLUMN)', or just ROW,COLUMN.
    """
    if len(given.pair) != (2 if given.pairs is None else 0):
        raise click.UsageError("give two vertices, or --pairs FILE")
    output = given.output or "-"
    form = given.to or ("csv" if output == "-" else _FORMATS_BY_SUFFIX.get(suffix_of(output)))
    if form is None:
        raise click.UsageError("the output must end in .csv or .geojson; or give --to")
    outputs.check_output(output, given.force, binary=False)

    from metricpack.emulator.runtime.resources import Resources
    from metricpack.emulator.table.solver import solver_of
    from metricpack.formats.paths import PATH_WRITERS, PairPaths
    from metricpack.inputs.pair_files import read_pairs

    graph = given.reading.graph(given.path)
    if form == "geojson":
        _check_coordinates(graph)
    names = graph.names
    if given.pairs is None:
        starts = names.find(names.meant_by(given.pair[:1]), _VERTEX)
        ends = names.find(names.meant_by(given.pair[1:]), _VERTEX)
    else:
        starts, ends = read_pairs(source(given.pairs), names, names, what=_VERTEX)
    resources = Resources.of(given.threads)
    batches = solver_of(graph.csr).paths(starts, graph.arrivals(ends), resources)
    with outputs.opened(output, given.force) as file:
        PATH_WRITERS[form](file, PairPaths(graph, starts, ends, batches))


def _check_coordinates(graph: "Graph") -> None:
    from metricpack.inputs.space import seem_degrees

    if graph.coordinates is None:
        raise GraphError("GeoJSON needs coordinates, and the graph has none; give --coordinates")
    if not seem_degrees(graph):
        warn("the coordinates are written as they are, but GeoJSON means longitude and latitude")
