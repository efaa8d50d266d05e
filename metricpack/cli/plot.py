"""The command `plot`."""

from typing import Any

import click

from metricpack.cli import arguments, readers
from metricpack.model.options import EMULATORS

_SUBJECTS = ("emulator", "slices", "dissection", "division", "voronoi", "field", "table")
_FORMATS = ("png", "svg", "pdf")
_DOTS_PER_INCH = 110


@click.command()
@click.argument("subject", type=click.Choice(_SUBJECTS), metavar="SUBJECT")
@click.argument("path", metavar="INPUT")
@click.option("-o", "--output", metavar="OUT", required=True, help="A .png, .svg or .pdf file.")
@arguments.force
@arguments.terminals
@click.option(
    "--method", type=click.Choice(EMULATORS), default="auto", help="The emulator's construction."
)
@click.option("--keep-order", is_flag=True, help="Do not reorder a table's rows and columns.")
@click.option("--width", type=click.IntRange(1), metavar="N", help="The levels in a slice.")
@click.option("--no-prune", is_flag=True, help="Draw all the arcs of the method slices.")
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
    if given["method"] != "auto" and subject != "emulator":
        raise click.UsageError("--method is for the subject emulator")
    if given["method"] != "slices" and subject == "emulator":
        given["width"] = None
    out = given["output"]
    format = arguments.format_by_suffix(out, _FORMATS)
    arguments.check_output(
        out, given["force"], inputs=[path, given["terminals"], given["targets"]], binary=True
    )
    figure = _draw_table(path, given) if subject == "table" else _draw_graph(subject, path, given)
    with arguments.output(out, given["force"]) as file:
        figure.savefig(file, format=format, dpi=_DOTS_PER_INCH)


def _draw_graph(subject: str, path: str, given: dict[str, Any]) -> Any:
    from metricpack.api.emulators import emulator_of
    from metricpack.plots import graphs
    from metricpack.plots.canvas import Canvas, height_for, new_figure

    graph = readers.graph(path, given)
    figure = new_figure(height_for(graph))
    canvas = Canvas(graph, figure.add_subplot())
    if subject == "dissection":
        graphs.dissection(canvas)
    elif subject == "division":
        graphs.division(canvas, given["r"])
    elif subject == "emulator":
        request = arguments.request(graph, given)
        prune = not given["no_prune"]
        graphs.emulator(canvas, emulator_of(request, given["method"], given["width"], prune=prune))
    elif subject == "slices":
        graphs.slices(canvas, arguments.request(graph, given), given["width"])
    elif subject == "voronoi":
        graphs.voronoi(canvas, arguments.request(graph, given), given["r"])
    else:
        graphs.field(canvas, arguments.request(graph, given))
    return figure


def _draw_table(path: str, given: dict[str, Any]) -> Any:
    """Draw a stored table, a matrix or a graph's table, beside its P."""
    from metricpack.model.graph import Graph
    from metricpack.plots.canvas import INCHES, new_figure
    from metricpack.plots.tables import Picture, corner_of

    source = path if path.endswith(".metric") else readers.graph_or_matrix(path, given)
    corner = corner_of(arguments.request(source, given) if isinstance(source, Graph) else source)
    picture = Picture(corner, reorder=not given["keep_order"])
    figure = new_figure(INCHES / 2)
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    picture.draw_distances(left)
    picture.draw_differences(right).set_ylabel("")
    return figure
