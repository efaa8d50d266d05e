"""The command `plot`."""

from typing import Any

import click

import metricpack as mp
from metricpack.cli import options, outputs
from metricpack.cli.options import Options, argument, choice, command, count, flag, option
from metricpack.cli.readers import GraphOrMatrix, Reading, Terminals
from metricpack.model.options import EMULATORS

_SUBJECTS = ("emulator", "slices", "dissection", "division", "voronoi", "field", "cells", "table")
_FORMATS = ("png", "svg", "pdf")
_DOTS_PER_INCH = 110  # A picture is then about 1,000 pixels wide.


class PlotOptions(Options):
    subject: str = argument("SUBJECT", type=click.Choice(_SUBJECTS))
    path: str = argument("INPUT")
    output: str = option("-o --output OUT", "A .png, .svg or .pdf file.", required=True)
    force: bool = options.FORCE
    terminals: Terminals
    method: str = choice("--method", "The emulator's construction.", EMULATORS, default="auto")
    keep_order: bool = flag("--keep-order", "Do not reorder a table's rows and columns.")
    width: int | None = count("--width N", "The layers of faces in a slice.", 1)
    no_prune: bool = flag("--no-prune", "Draw all the arcs of the method slices.")
    r: int | None = count("-r N", "The most vertices in a piece or region.", 2)
    name: str | None = options.NAME
    either: GraphOrMatrix
    reading: Reading
    quiet: bool = options.QUIET


@command(PlotOptions)
def plot(given: PlotOptions) -> None:
    """Draw a map, or a graph with coordinates, with what metricpack builds on it.

    \b
      emulator    the terminals and their emulator
      slices      the slices and regions of the emulator method slices
      dissection  the first separators of the nested dissection; needs no terminals
      division    an r-division; needs no terminals
      voronoi     the Voronoi oracle's diagrams, for the first terminal
      field       each vertex's distance from the nearest terminal
      cells       each vertex in the colour of its nearest terminal
      table       the distances and their second differences; also of a matrix or a .metric file
    """
    if given.method != "auto" and given.subject != "emulator":
        raise click.UsageError("--method is for the subject emulator")
    format = outputs.format_by_suffix(given.output, _FORMATS)
    outputs.check_output(given.output, given.force, binary=True)
    figure = _draw_table(given) if given.subject == "table" else _draw_graph(given)
    with outputs.opened(given.output, given.force) as file:
        figure.savefig(file, format=format, dpi=_DOTS_PER_INCH)


def _draw_graph(given: PlotOptions) -> Any:
    from metricpack.plots.canvas import height_for, new_figure

    graph = given.reading.graph(given.path)
    ax = new_figure(height_for(graph)).add_subplot()
    if given.subject == "dissection":
        return mp.plot.dissection(graph, ax=ax).figure
    if given.subject == "division":
        return mp.plot.division(graph, r=given.r, ax=ax).figure
    request = given.terminals.request(graph, given.reading)
    if given.subject == "slices":
        return mp.plot.slices(graph, request, width=given.width, ax=ax).figure
    if given.subject == "voronoi":
        return mp.plot.voronoi(graph, request, r=given.r, ax=ax).figure
    if given.subject in ("field", "cells"):
        return getattr(mp.plot, given.subject)(graph, request, ax=ax).figure
    width = given.width if given.method == "slices" else None
    prune = not given.no_prune
    mp.plot.emulator(graph, request, method=given.method, width=width, prune=prune, ax=ax)
    return ax.figure


def _draw_table(given: PlotOptions) -> Any:
    """Draw a stored table, a matrix or a graph's table beside its second differences."""
    from metricpack.plots.canvas import WIDTH_INCHES, new_figure
    from metricpack.plots.tables import Picture, corner_of

    path, reading, terminals = given.path, given.reading, given.terminals
    is_stored = path.endswith(".metric") or given.name is not None
    source = (
        mp.open(path, name=given.name) if is_stored else given.either.read(path, reading, terminals)
    )
    request = terminals.request(source, reading) if isinstance(source, mp.Graph) else None
    picture = Picture(corner_of(source, request), reorder=not given.keep_order)
    figure = new_figure(WIDTH_INCHES / 2)
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    picture.draw_distances(left)
    picture.draw_differences(right).set_ylabel("")
    return figure
