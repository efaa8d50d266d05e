"""The `plot` command."""

import os
from typing import Any

import click

from metricpack.cli import arguments, readers

_SUBJECTS = ("emulator", "slices", "dissection", "division", "voronoi", "field", "table")
_FORMATS = ("png", "svg", "pdf")


@click.command()
@click.argument("subject", type=click.Choice(_SUBJECTS), metavar="SUBJECT")
@click.argument("path", metavar="INPUT")
@click.option("-o", "--output", metavar="OUT", required=True, help="A .png, .svg or .pdf file.")
@arguments.force
@arguments.terminals
@click.option("--width", type=click.IntRange(1), metavar="N", help="The levels in a slice.")
@click.option("-r", type=click.IntRange(2), metavar="N", help="The size of a piece or region.")
@readers.either
@readers.reading
@arguments.quiet
def plot(subject: str, path: str, **given: Any) -> None:
    """Draw a map, or a graph with coordinates, with what metricpack builds on it.

    \b
      emulator    the terminals and their emulator
      slices      the slices and regions of the paper's emulator
      dissection  the first separators; needs no terminals
      division    an r-division; needs no terminals
      voronoi     the Voronoi diagrams of the first terminal
      field       each vertex's distance from the nearest terminal
      table       a table beside its sparse P; also of a matrix or a .metric file
    """
    out, form = given["output"], os.path.splitext(given["output"])[1].lower()[1:]
    if form not in _FORMATS:
        raise click.UsageError(f"the output must end in .{', .'.join(_FORMATS)}")
    arguments.check_output(out, given["force"], [path, given["terminals"]], binary=True)
    figure = _table(path, given) if subject == "table" else _graph(subject, path, given)
    with arguments.output(out, given["force"]) as file:
        figure.savefig(file, format=form, dpi=110)


def _graph(subject: str, path: str, given: dict[str, Any]) -> Any:
    from metricpack.plots import graphs

    graph = readers.graph(path, given)
    return {
        "emulator": lambda: graphs.emulator(arguments.request(graph, given)),
        "slices": lambda: graphs.slices(arguments.request(graph, given), given["width"]),
        "dissection": lambda: graphs.dissection(graph),
        "division": lambda: graphs.division(graph, given["r"]),
        "voronoi": lambda: graphs.voronoi(arguments.request(graph, given), given["r"]),
        "field": lambda: graphs.field(arguments.request(graph, given)),
    }[subject]()


def _table(path: str, given: dict[str, Any]) -> Any:
    import numpy as np

    from metricpack.api.metric import Metric
    from metricpack.emulator.table.values import Units
    from metricpack.model.matrix import Matrix
    from metricpack.plots.tables import MOST_LINES, table

    if path.endswith(".metric"):
        metric = Metric(path)
        about = metric.description
        return table(metric[:MOST_LINES, :MOST_LINES], Units() if about.from_graph else about.units)
    source = readers.graph_or_matrix(path, given)
    if isinstance(source, Matrix):
        return table(source.values[:MOST_LINES, :MOST_LINES], Units(source.missing))
    whole = arguments.request(source, given).table()
    rows, columns = (np.arange(min(count, MOST_LINES)) for count in whole.shape)
    return table(whole.part(rows, columns), whole.units)
