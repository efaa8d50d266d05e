"""The command `plot`."""

from typing import Any

import click

from metricpack.cli import arguments, readers

_SUBJECTS = ("emulator", "slices", "dissection", "division", "voronoi", "field", "table")
_FORMATS = ("png", "svg", "pdf")
_DOTS_PER_INCH = 110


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
    out = given["output"]
    format = arguments.format_by_suffix(out, _FORMATS)
    arguments.check_output(out, given["force"], inputs=[path, given["terminals"]], binary=True)
    figure = _draw_table(path, given) if subject == "table" else _draw_graph(subject, path, given)
    with arguments.output(out, given["force"]) as file:
        figure.savefig(file, format=format, dpi=_DOTS_PER_INCH)


def _draw_graph(subject: str, path: str, given: dict[str, Any]) -> Any:
    from metricpack.plots import graphs

    graph = readers.graph(path, given)
    if subject == "dissection":
        return graphs.dissection(graph)
    if subject == "division":
        return graphs.division(graph, given["r"])
    request = arguments.request(graph, given)
    if subject == "emulator":
        return graphs.emulator(request)
    if subject == "slices":
        return graphs.slices(request, given["width"])
    if subject == "voronoi":
        return graphs.voronoi(request, given["r"])
    return graphs.field(request)


def _draw_table(path: str, given: dict[str, Any]) -> Any:
    """Draw the top left corner of a stored table, of a matrix or of a graph's table."""
    import numpy as np

    from metricpack.api.metric import Metric
    from metricpack.emulator.table.values import Units
    from metricpack.model.matrix import Matrix
    from metricpack.plots.tables import MAX_LINES, table

    if path.endswith(".metric"):
        metric = Metric(path)
        return table(metric[:MAX_LINES, :MAX_LINES], metric.description.indexed_units)
    source = readers.graph_or_matrix(path, given)
    if isinstance(source, Matrix):
        return table(source.values[:MAX_LINES, :MAX_LINES], Units(source.missing))
    whole = arguments.request(source, given).table()
    rows = np.arange(min(whole.shape[0], MAX_LINES))
    columns = np.arange(min(whole.shape[1], MAX_LINES))
    return table(whole.part(rows, columns), whole.units)
