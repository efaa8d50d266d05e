"""Pictures of graphs and tables, as the command `plot` draws them. They need the extra `plot`.

Each function draws on `ax`, or without one on a new pyplot figure, and returns the Axes. A graph
must be a map or have coordinates.
"""

from typing import Any

from metricpack.api.emulator import Emulator
from metricpack.api.emulators import emulate
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.request import Request
from metricpack.plots import graphs, tables
from metricpack.plots.canvas import Canvas, library

__all__ = ["cells", "dissection", "division", "emulator", "field", "slices", "table", "voronoi"]


def table(
    source: Any,
    terminals: Any = None,
    *,
    reorder: bool = True,
    differences: bool = False,
    ax: Any = None,
) -> Any:
    """Draw a table's distances as colours; of a large one, the first 2,000 rows and columns.

    Parameters
    ----------
    source : Metric, stored file, matrix or graph
        A matrix is anything that `encode_table` takes.
    terminals : list, path or str, optional
        Those of a graph, as for `distance_table`.
    reorder : bool, default True
        Put similar rows and columns side by side, as the encoding does. The axes then say so.
    differences : bool, default False
        Instead mark the entries that cannot be predicted from a neighbouring row and column: the
        non-zero second differences. These take most of a file's bytes.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    MetricpackError
        If the table is empty.

    Examples
    --------
    >>> import metricpack as mp
    >>> mp.plot.table([[0, 4, 7], [4, 0, 3]]).get_title()
    '2 x 3 distances'
    """
    picture = tables.Picture(tables.corner_of(source, terminals), reorder)
    if ax is None:
        _, ax = library("pyplot").subplots(layout="constrained")
    return picture.draw_differences(ax) if differences else picture.draw_distances(ax)


def emulator(
    graph: Any,
    terminals: Any = None,
    *,
    method: str = "auto",
    width: int | None = None,
    prune: bool = True,
    ax: Any = None,
) -> Any:
    """Draw a graph with its terminals and their emulator.

    Parameters
    ----------
    graph : Graph, anything that `as_graph` takes, or Emulator
        An emulator that is built already is drawn alone.
    terminals, method, width, prune : optional
        As for `emulate`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    GraphError
        If the graph has no coordinates, or does not suit the method.

    Examples
    --------
    >>> import metricpack as mp
    >>> floor = [[True] * 12] * 9
    >>> mp.plot.emulator(floor, [(0, 0), (8, 3)], method="essential").get_title()
    'An emulator of 2 vertices and 1 edges for 2 terminals (essential)'
    """
    if isinstance(graph, Emulator):
        if terminals is not None or method != "auto" or width is not None or not prune:
            raise MetricpackError("an Emulator is built already, and is drawn as it is")
        return graphs.emulator_alone(graph, ax)
    canvas = Canvas(as_graph(graph), ax)
    built = emulate(canvas.graph, terminals, method=method, width=width, prune=prune)
    return graphs.emulator(canvas, built)


def slices(graph: Any, terminals: Any = None, *, width: int | None = None, ax: Any = None) -> Any:
    """Draw the slices and regions from which the method "slices" builds its emulator.

    Parameters
    ----------
    graph, terminals, width
        As for `emulate`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    GraphError
        If the graph has no coordinates, or is not planar, undirected and unweighted.

    Examples
    --------
    >>> import metricpack as mp
    >>> floor = [[True] * 12] * 9
    >>> mp.plot.slices(floor, "random:9", width=4).get_title()
    'Slices and regions'
    """
    request = Request.of(as_graph(graph), terminals, targets=None)
    return graphs.slices(Canvas(request.graph, ax), request, width)


def dissection(graph: Any, *, ax: Any = None) -> Any:
    """Draw the separators of the first five levels of the graph's nested dissection.

    Parameters
    ----------
    graph : Graph, or anything that `as_graph` takes
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    GraphError
        If the graph has no coordinates.

    Examples
    --------
    >>> import metricpack as mp
    >>> floor = [[True] * 12] * 9
    >>> mp.plot.dissection(floor).get_title()
    'The first separators of the dissection'
    """
    return graphs.dissection(Canvas(as_graph(graph), ax))


def division(graph: Any, *, r: int | None = None, ax: Any = None) -> Any:
    """Draw an r-division, on which the papers' oracles are built.

    Parameters
    ----------
    graph : Graph, or anything that `as_graph` takes
    r : int, optional
        The most vertices in a piece. By default, a quarter of all.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    GraphError
        If the graph has no coordinates.

    Examples
    --------
    >>> import metricpack as mp
    >>> floor = [[True] * 12] * 9
    >>> mp.plot.division(floor, r=40).get_title().startswith("An r-division")
    True
    """
    return graphs.division(Canvas(as_graph(graph), ax), r)


def voronoi(graph: Any, terminals: Any = None, *, r: int | None = None, ax: Any = None) -> Any:
    """Draw, in each region, which boundary vertex the first terminal's paths enter through.

    Parameters
    ----------
    graph, terminals
        As for `distance_table`.
    r : int, optional
        The most vertices in a region. By default, a quarter of all.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    GraphError
        If the graph has no coordinates, or there is no terminal.

    Examples
    --------
    >>> import metricpack as mp
    >>> floor = [[True] * 12] * 9
    >>> mp.plot.voronoi(floor, [(0, 0)]).get_title().startswith("Voronoi")
    True
    """
    request = Request.of(as_graph(graph), terminals, targets=None)
    return graphs.voronoi(Canvas(request.graph, ax), request, r)


def field(graph: Any, terminals: Any = None, *, ax: Any = None) -> Any:
    """Colour each vertex, or a mesh's faces, by the distance from the nearest terminal.

    Walls are white, and what no terminal reaches is grey.

    Parameters
    ----------
    graph, terminals
        As for `distance_table`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    GraphError
        If the graph has no coordinates, or there is no terminal.

    Examples
    --------
    >>> import metricpack as mp
    >>> floor = [[True] * 12] * 9
    >>> mp.plot.field(floor, [(0, 0), (8, 3)]).get_title()
    'A distance field'
    """
    request = Request.of(as_graph(graph), terminals, targets=None)
    return graphs.field(Canvas(request.graph, ax), request)


def cells(graph: Any, terminals: Any = None, *, ax: Any = None) -> Any:
    """Draw the terminals' Voronoi cells: each vertex has the colour of its nearest terminal.

    Parameters
    ----------
    graph, terminals
        As for `distance_table`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    GraphError
        If the graph has no coordinates, or there is no terminal.

    Examples
    --------
    >>> import metricpack as mp
    >>> floor = [[True] * 12] * 9
    >>> mp.plot.cells(floor, [(0, 0), (8, 3)]).get_title()
    'The cells of the terminals'
    """
    request = Request.of(as_graph(graph), terminals, targets=None)
    return graphs.cells(Canvas(request.graph, ax), request)
