"""A graph with what is built on it. Each picture gives its canvas's Axes."""

from typing import Any

import numpy as np

from metricpack.api.emulator import Emulator
from metricpack.api.emulators import slice_construction
from metricpack.api.nearest import table_to_sites
from metricpack.emulator.decomposition.tree import depths
from metricpack.emulator.graph.arrays import CsrGraph, renumbered
from metricpack.emulator.graph.components import component_labels
from metricpack.emulator.graph.ragged import owners
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.errors import GraphError
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.nearest import nearest_targets
from metricpack.emulator.table.solver import tree_of
from metricpack.emulator.table.values import convert
from metricpack.inputs.request import Request
from metricpack.model.graph import Graph
from metricpack.model.names import Names
from metricpack.model.options import whole_number
from metricpack.oracles.pieces.division import Division
from metricpack.oracles.pieces.planar_graph import planarise, table_of
from metricpack.plots.canvas import Canvas

_LEVEL_COLOURS = ("black", "tab:red", "tab:blue", "tab:green", "tab:purple")
_MIN_DEFAULT_PIECES = 4  # A few large pieces are easier to see than the oracles' many.
_SMOOTHING_ROUNDS = 30  # Each moves a new vertex to its neighbours' mean, as in Tutte's drawing.


def emulator(canvas: Canvas, built: Emulator) -> Any:
    """Draw an emulator over the graph that it was built from."""
    original = built.core.original
    canvas.paint()
    return _draw_emulator(
        canvas, built, np.where(original[:, None] >= 0, canvas.points[original], np.nan)
    )


def emulator_alone(built: Emulator, axes: Any) -> Any:
    """Draw an emulator by the coordinates that it kept."""
    graph = Graph(
        built.core.graph, Names.numbered(built.num_vertices), locate=lambda: built.coordinates
    )
    canvas = Canvas(graph, axes)
    return _draw_emulator(canvas, built, canvas.points.copy())


def slices(canvas: Canvas, request: Request, width: int | None) -> Any:
    built = slice_construction(request, width)

    def originals(vertices: list[np.ndarray]) -> np.ndarray:
        return built.original[np.unique(np.concatenate([built.terminals[:0], *vertices]))]

    rims = originals([part.distances.rows for part in built.parts if part.kind in ("1", "face")])
    cuts = originals([part.distances.columns for part in built.parts if part.kind == "2(A)i"])
    canvas.paint_parts(_parts_between(request.graph.csr, np.r_[rims, cuts]))
    canvas.mark(cuts, "separators between regions", "tab:blue")
    canvas.mark(rims, "rims between slices", "black")
    canvas.mark(request.sources, "terminals", "tab:red", size=24)
    return canvas.finished("Slices and regions")


def dissection(canvas: Canvas) -> Any:
    csr = canvas.graph.csr
    tree = tree_of(csr, 1)
    level = depths(tree)[owners(tree.first_rank)][tree.rank]
    level -= level.min()
    canvas.paint_parts(_parts_between(csr, np.flatnonzero(level < len(_LEVEL_COLOURS))))
    for depth, colour in enumerate(_LEVEL_COLOURS):
        canvas.mark(np.flatnonzero(level == depth), f"level {depth + 1}", colour, 12 - 2 * depth)
    return canvas.finished("The first separators of the dissection")


def division(canvas: Canvas, r: int | None) -> Any:
    found = _division(canvas.graph, r)
    canvas.paint_parts(np.append(found.piece_of, -1)[found.home])
    _mark_division(canvas, found, "boundary vertices")
    return canvas.finished(f"An r-division into {len(found):,} pieces")


def voronoi(canvas: Canvas, request: Request, r: int | None) -> Any:
    """Draw, in each region, the cells of its sites, weighted from the first terminal."""
    found = _division(request.graph, r)
    source = _some_sources(request)[:1]
    everyone = np.arange(len(found.home))
    weight = table_of(found.planar.graph, source, everyone, 1)[0]
    cell = np.full(len(everyone), -1)
    for piece in np.flatnonzero(found.boundary_sizes).tolist():
        vertices = found.vertices(piece)
        entrances = np.union1d(found.boundary(piece), np.intersect1d(vertices, source))
        sites = np.searchsorted(vertices, entrances)
        inside = table_of(found.graph_of(piece, piece + 1), sites, np.arange(len(vertices)), 1)
        through = np.minimum(weight[entrances, None] + inside, planar_infinity(inside))
        cell[vertices] = found.first[piece] + sites[through.argmin(axis=0)]
    canvas.paint_parts(cell)
    _mark_division(canvas, found, "sites")
    canvas.mark(source, "source", "tab:red", size=60)
    return canvas.finished(
        "Voronoi diagrams: the site through which the source reaches each vertex of a region"
    )


def field(canvas: Canvas, request: Request) -> Any:
    distances, _ = _from_nearest_terminal(request)
    canvas.paint_values(distances, "distance from the nearest terminal")
    canvas.mark(request.sources, "terminals", "tab:red", size=30)
    return canvas.finished("A distance field")


def cells(canvas: Canvas, request: Request) -> Any:
    _, terminal = _from_nearest_terminal(request)
    canvas.paint_parts(terminal, is_in_none=terminal < 0)
    canvas.mark(request.sources, "terminals", "black", size=30)
    return canvas.finished("The cells of the terminals")


def _from_nearest_terminal(request: Request) -> tuple[np.ndarray, np.ndarray]:
    """Give each drawn vertex's distance from the nearest terminal, and that one's position."""
    graph = request.graph
    to_sites = Request(graph.reverse(), _some_sources(request), np.arange(graph.num_vertices))
    table = table_to_sites(to_sites, limit=None)
    values, positions = nearest_targets(table, 1, Resources.of())
    owners = graph.numbering.owners(np.arange(graph.csr.num_vertices))
    return convert(values, table.wide_units, np.dtype(np.float64))[owners, 0], positions[owners, 0]


def _draw_emulator(canvas: Canvas, built: Emulator, points: np.ndarray) -> Any:
    """Draw the emulator's vertices at `points`, which are NaN for those that are to be placed."""
    arcs = built.core.graph.two_way_arcs
    is_new = np.isnan(points).any(axis=1)
    points[is_new] = np.nanmean(canvas.points, axis=0)
    degree = np.maximum(np.diff(arcs.first_out), 1)
    for _ in range(_SMOOTHING_ROUNDS):
        for axis in points.T:
            axis[is_new] = (np.bincount(arcs.tail, axis[arcs.head], len(points)) / degree)[is_new]
    canvas.join(arcs, points, "tab:blue", width=0.8, label="edges")
    is_terminal = np.isin(np.arange(len(points)), np.r_[built.rows, built.columns])
    for chosen, label, colour, size in (
        (~is_terminal & ~is_new, "vertices kept from the graph", "tab:blue", 7),
        (~is_terminal & is_new, "new vertices", "tab:green", 7),
        (is_terminal, "terminals", "tab:red", 14),
    ):
        if chosen.any():
            canvas.dot(points[chosen], label, colour, size)
    return canvas.finished(f"An emulator of {built}")


def _some_sources(request: Request) -> np.ndarray:
    if not len(request.sources):
        raise GraphError("this picture needs at least one terminal")
    return request.sources


def _division(graph: Graph, r: int | None) -> Division:
    if r is not None:
        r = whole_number("r", r, least=2)
    size = min(r, graph.csr.num_vertices) if r else graph.num_vertices // _MIN_DEFAULT_PIECES
    return Division(planarise(graph.csr), max(size, 2))


def _mark_division(canvas: Canvas, found: Division, label: str) -> None:
    canvas.mark(found.pieces.vertex[found.on_boundary], label, "black", 6)
    if len(found.planar.removed):
        canvas.mark(found.planar.removed, "taken out to make it planar", "tab:orange", 14)


def _parts_between(graph: CsrGraph, borders: np.ndarray) -> np.ndarray:
    number = np.arange(graph.num_vertices)
    number[borders] = -1
    rest = renumbered(graph.two_way_arcs, number, len(number))
    return component_labels(CsrGraph(rest, directed=False)).astype(np.int64)
