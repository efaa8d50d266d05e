"""The command `path`."""

from typing import TYPE_CHECKING

import click

from metricpack.cli import options, outputs
from metricpack.cli.options import Options, argument, choice, command, flag, option
from metricpack.cli.readers import Labels, Reading, Terminals, source
from metricpack.emulator.runtime.errors import GraphError, warn
from metricpack.formats.files import suffix_of

if TYPE_CHECKING:
    from metricpack.model.graph import Graph

_FORMATS_BY_SUFFIX = {"csv": "csv", "geojson": "geojson", "json": "geojson"}


class PathOptions(Options):
    path: str = argument("GRAPH")
    pair: tuple[str, ...] = argument("[A B]", nargs=-1)
    pairs: str | None = option("--pairs FILE", "Two columns of vertices, or a .scen file.")
    terminals: Terminals
    labels: str | None = option(
        "--labels COLUMN", "The column of the stops' file whose values A and B are."
    )
    links: bool = flag("--links", "Also write the ids of the links.")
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
    pair, and needs coordinates. A cell is '(ROW, COLUMN)', or just ROW,COLUMN. With -t, A and B
    are the labels of stops.
    """
    if len(given.pair) != (2 if given.pairs is None else 0):
        raise click.UsageError("give two vertices, or --pairs FILE")
    output = given.output or "-"
    form = given.to or ("csv" if output == "-" else _FORMATS_BY_SUFFIX.get(suffix_of(output)))
    if form is None:
        raise click.UsageError("the output must end in .csv or .geojson; or give --to")
    outputs.check_output(output, given.force, binary=False)

    import numpy as np

    from metricpack.emulator.runtime.resources import Resources
    from metricpack.emulator.table.solver import solver_of
    from metricpack.formats.paths import PATH_WRITERS, PairPaths
    from metricpack.inputs.pair_files import read_pairs
    from metricpack.model.names import VERTEX

    graph = given.reading.graph(given.path)
    if form == "geojson":
        _check_coordinates(graph)
    if given.terminals.sources is None:
        rows = columns = graph.names
        sources = targets = np.arange(graph.num_vertices)
    else:
        request = given.terminals.request(
            graph, given.reading, Labels(labels=given.labels, column_labels=None)
        )
        graph, sources, targets = request[:3]
        rows, columns = request.names()
    what = VERTEX if given.terminals.sources is None else "label of a stop"
    if given.pairs is None:
        starts = rows.find(rows.meant_by(given.pair[:1]), what)
        ends = columns.find(columns.meant_by(given.pair[1:]), what)
    else:
        starts, ends = read_pairs(source(given.pairs), rows, columns, what=what)
    resources = Resources.of(given.threads)
    batches = solver_of(graph.csr).paths(sources[starts], graph.arrivals(targets[ends]), resources)
    with outputs.opened(output, given.force) as file:
        paths = PairPaths(graph, rows.take(starts), columns.take(ends), batches, given.links)
        PATH_WRITERS[form](file, paths)


def _check_coordinates(graph: "Graph") -> None:
    from metricpack.inputs.space import seem_degrees

    if graph.coordinates is None:
        raise GraphError("GeoJSON needs coordinates, and the graph has none; give --coordinates")
    if not seem_degrees(graph):
        warn("the coordinates are written as they are, but GeoJSON means longitude and latitude")
