"""A graph with what is built on it."""

from typing import Any

import numpy as np

from metricpack.api.emulators import emulator_of, slice_construction
from metricpack.emulator.decomposition.tree import depths
from metricpack.emulator.graph import arrays
from metricpack.emulator.graph.components import component_labels
from metricpack.emulator.graph.ragged import owners
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.errors import GraphError
from metricpack.emulator.runtime.memory import memory_budget
from metricpack.emulator.table.compute import tree_of
from metricpack.emulator.table.values import convert
from metricpack.inputs.request import Request
from metricpack.model.graph import Graph
from metricpack.oracles.pieces.division import Division
from metricpack.oracles.pieces.planar_graph import planarise, table_of
from metricpack.plots.canvas import Canvas

_LEVEL_COLOURS = ("black", "tab:red", "tab:blue", "tab:green", "tab:purple")
_PIECES, _SMOOTHINGS = 8, 30


def emulator(request: Request) -> Any:
    canvas, built = Canvas(request.graph, ""), emulator_of(request, "auto", None, None)
    canvas.axes.set_title(f"An emulator of {built}")
    arcs, old = built.core.graph.two_way_arcs, built.core.original
    points = np.where(old[:, None] >= 0, canvas.points[old], np.nanmean(canvas.points, axis=0))
    degree = np.maximum(np.diff(arcs.first_out), 1)
    for _ in range(_SMOOTHINGS):  # a new vertex goes among its neighbours
        for axis in points.T:
            axis[old < 0] = (np.bincount(arcs.tail, axis[arcs.head], len(old)) / degree)[old < 0]
    canvas.paint()
    canvas.join(arcs, points, "tab:blue", 0.8, label="edges")
    canvas.mark(request.ends, "terminals", "tab:red", 14)
    return canvas.finished()


def slices(request: Request, width: int | None) -> Any:
    canvas, built = Canvas(request.graph, "Slices and regions"), slice_construction(request, width)
    rims = [part.distances.rows for part in built.parts if part.kind in ("1", "face")]
    cuts = [part.distances.columns for part in built.parts if part.kind == "2(A)i"]
    rim, cut = (
        built.original[np.unique(np.concatenate([built.terminals[:0], *found]))]
        for found in (rims, cuts)
    )
    canvas.paint_parts(_parts_between(request.graph.core, np.r_[rim, cut]))
    canvas.mark(cut, "separators between regions", "tab:blue")
    canvas.mark(rim, "rims between slices", "black")
    canvas.mark(request.sources, "terminals", "tab:red", 24)
    return canvas.finished()


def dissection(graph: Graph) -> Any:
    canvas, tree = Canvas(graph, "The first separators of the dissection"), tree_of(graph.core, 1)
    level = depths(tree)[owners(tree.first_rank)][tree.rank]
    level -= level.min()
    canvas.paint_parts(_parts_between(graph.core, np.flatnonzero(level < len(_LEVEL_COLOURS))))
    for depth, colour in enumerate(_LEVEL_COLOURS):
        canvas.mark(np.flatnonzero(level == depth), f"level {depth + 1}", colour, 12 - 2 * depth)
    return canvas.finished()


def division(graph: Graph, r: int | None) -> Any:
    canvas, found = Canvas(graph, ""), _division(graph, r)
    canvas.axes.set_title(f"An r-division into {len(found):,} pieces")
    canvas.paint_parts(np.append(found.piece_of, -1)[found.home])
    _mark_division(canvas, found, "boundary vertices")
    return canvas.finished()


def voronoi(request: Request, r: int | None) -> Any:
    """In each region, the cells of its sites, weighted from the first terminal."""
    title = "Voronoi diagrams: the site through which the source reaches each vertex of a region"
    canvas, found = Canvas(request.graph, title), _division(request.graph, r)
    source, everyone = _some_sources(request)[:1], np.arange(len(found.home))
    weight, cell = table_of(found.planar.graph, source, everyone, 1)[0], np.full(len(everyone), -1)
    for piece in np.flatnonzero(found.boundary_sizes).tolist():
        vertices = found.vertices(piece)
        sites = np.searchsorted(
            vertices, np.union1d(found.boundary(piece), np.intersect1d(vertices, source))
        )
        inside = table_of(found.graph_of(piece, piece + 1), sites, np.arange(len(vertices)), 1)
        through = np.minimum(weight[vertices[sites], None] + inside, planar_infinity(inside))
        cell[vertices] = found.first[piece] + sites[through.argmin(axis=0)]
    canvas.paint_parts(cell)
    _mark_division(canvas, found, "sites")
    canvas.mark(source, "source", "tab:red", 60)
    return canvas.finished()


def field(request: Request) -> Any:
    graph, sources = request.graph, _some_sources(request)
    canvas, everyone = Canvas(graph, "A distance field"), np.arange(graph.num_vertices)
    table, least = Request(graph, sources, everyone).table(), np.full(len(everyone), np.inf)
    for strip in table.strips(np.arange(len(sources)), memory_budget(None), 1):
        least = np.minimum(least, convert(strip.values, table.units, least.dtype).min(axis=0))
    canvas.paint_values(np.r_[least, least[: graph.zones]], "distance from the nearest terminal")
    canvas.mark(sources, "terminals", "tab:red", 30)
    return canvas.finished()


def _some_sources(request: Request) -> np.ndarray:
    if not len(request.sources):
        raise GraphError("this picture needs at least one terminal")
    return request.sources


def _division(graph: Graph, r: int | None) -> Division:
    return Division(planarise(graph.core), r or max(2 * graph.num_vertices // _PIECES, 2))


def _mark_division(canvas: Canvas, found: Division, label: str) -> None:
    canvas.mark(found.pieces.vertex[found.on_boundary], label, "black", 6)
    if len(found.planar.removed):
        canvas.mark(found.planar.removed, "taken out to make it planar", "tab:orange", 14)


def _parts_between(graph: arrays.Graph, borders: np.ndarray) -> np.ndarray:
    number = np.arange(graph.num_vertices)
    number[borders] = -1
    rest = arrays.renumbered(graph.two_way_arcs, number, len(number))
    return component_labels(arrays.Graph(rest, directed=False)).astype(np.int64)
