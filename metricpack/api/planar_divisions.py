"""`planar.separator`, `planar.r_division` and `planar.slices`: three ways to cut a plane graph."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.decomposition import division
from metricpack.emulator.decomposition.cycle_separators import cycle_of, cycle_separators
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import run_starts
from metricpack.emulator.planar.embedding import Embedding, Pieces, faces_of, subgraphs
from metricpack.emulator.slices.components import component_tree
from metricpack.emulator.slices.construction import longest_faces
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.plane import plane_of
from metricpack.model.names import Names
from metricpack.model.options import whole_number

_Names = tuple[Any, ...]
_Edges = tuple[tuple[Any, Any], ...]


class Separator(NamedTuple):
    cycle: _Names
    inside: _Names
    outside: _Names


class Piece(NamedTuple):
    vertices: _Names
    edges: _Edges
    boundary: _Names
    holes: tuple[_Names, ...]


class Slice(NamedTuple):
    vertices: _Names
    edges: _Edges
    rim: _Names
    parent: int | None


def separator(graph: Any) -> Separator:
    """Find a balanced cycle separator: a closed curve that crosses the graph at few vertices.

    It is the best of the fundamental cycles of a few breadth-first trees. That takes about linear
    time, and gives O(√n) vertices in practice, though without Miller's guarantee.

    Parameters
    ----------
    graph : Graph, or anything that `as_graph` takes

    Returns
    -------
    named tuple
        `cycle` has the vertices on the curve, in order. Each shares a face with the next, though
        not always an edge. No edge joins `inside` to `outside`, and neither has more than
        3n/4 + 1 vertices.

    Raises
    ------
    GraphError
        If the graph is not planar.

    Examples
    --------
    >>> import metricpack as mp
    >>> cycle, inside, outside = mp.planar.separator([[True] * 30] * 8)
    >>> len(cycle), len(inside) + len(outside)
    (8, 232)
    """
    named = as_graph(graph)
    plane, component = plane_of(named)
    sizes = np.bincount(component, minlength=1)
    is_inside = np.zeros(len(component), np.bool_)
    cycle = np.empty(0, np.int64)
    darts = np.flatnonzero(component[plane.head] == sizes.argmax())
    if len(darts):
        largest = subgraphs(plane, darts, np.zeros_like(darts))
        faces = faces_of(largest.plane)
        first_darts = largest.plane.first_out[:-1]
        side = cycle_separators(largest, faces, np.bincount(first_darts, minlength=len(darts)))
        cycle = largest.vertex[cycle_of(largest.plane, faces, side)]
        is_inside[largest.vertex] = side[first_darts]
        is_inside[cycle] = False
        sizes[sizes.argmax()] = 0
    # So many of the other components go inside as even the two sides out best.
    excess = 2 * (np.count_nonzero(is_inside) + offsets(sizes)) - (len(component) - len(cycle))
    is_inside |= (component < np.abs(excess).argmin()) & (sizes[component] > 0)
    is_outside = ~is_inside
    is_outside[cycle] = False
    parts = (cycle, np.flatnonzero(is_inside), np.flatnonzero(is_outside))
    return Separator._make(tuple(named.names.take(part)) for part in parts)


def r_division(graph: Any, r: int) -> list[Piece]:
    """Divide the edges into O(n/r) connected pieces with short boundaries and few holes.

    This is Theorem 3 of Cabello's "Many distances in planar graphs", in O(log n) rounds of
    `separator`. A vertex without edges is in no piece.

    Parameters
    ----------
    graph : Graph, or anything that `as_graph` takes
    r : int
        The most vertices that a piece may have. It must be at least 2.

    Returns
    -------
    list of named tuples
        Each has its `vertices` and `edges`. Its `boundary` has the vertices that it shares with
        other pieces, at most 8√r. Its `holes` are the faces in which other pieces lie, at most 6.
        Each is given as the boundary vertices in order around it. A vertex repeats if the hole
        meets it twice.

    Raises
    ------
    GraphError
        If the graph is not planar.

    Examples
    --------
    >>> import metricpack as mp
    >>> pieces = mp.planar.r_division([[True] * 20] * 20, 100)
    >>> sum(len(piece.edges) for piece in pieces), max(len(p.vertices) for p in pieces) <= 100
    (760, True)
    """
    named = as_graph(graph)
    r = min(whole_number("r", r, least=2), max(named.num_vertices, 2))
    plane, component = plane_of(named)
    if not len(plane.head):
        return []
    pieces = division.r_division(plane, component, r)
    faces = faces_of(pieces.plane)
    census = division.census(plane, pieces, faces)
    count = len(census.vertices)
    piece_of = pieces.piece[pieces.plane.first_out[:-1]]
    boundary = named.names.take(pieces.vertex[census.on_boundary]).tolist()
    corners = faces.darts[census.is_corner[faces.darts]]
    first_corner = run_starts(faces.face_of[corners])
    around = named.names.take(pieces.vertex[pieces.plane.tail_of(corners)]).tolist()
    holes = [tuple(around[start:stop]) for start, stop in pairwise(first_corner.tolist())]
    fields = (
        *_vertices_and_edges(named.names, pieces, count),
        _grouped(boundary, piece_of[census.on_boundary], count),
        _grouped(holes, pieces.piece[corners[first_corner[:-1]]], count),
    )
    return list(map(Piece, *fields))


def slices(graph: Any, width: int) -> list[Slice]:
    """Peel the graph into bands of faces, which nest as the component tree of Chang et al.

    A face's level is its distance from the longest face, where two faces are adjacent if they share
    a vertex. The graph is cut at every `width`-th level, starting from the level that cuts least.
    So at most one edge in `width` lies on a cut. It takes near-linear time.

    Parameters
    ----------
    graph : Graph, or anything that `as_graph` takes
    width : int
        The most levels in a slice.

    Returns
    -------
    list of named tuples
        Each has its `vertices` and `edges`. Its `rim` is the simple cycle around it, in order,
        which it shares with the slice at the earlier position `parent`. The outermost slice of a
        connected graph has no rim, and the parent None. A vertex without edges is in no slice.

    Raises
    ------
    GraphError
        If the graph is not planar.

    Examples
    --------
    >>> import metricpack as mp
    >>> [(s.parent, len(s.rim)) for s in mp.planar.slices([[True] * 9] * 9, width=2)]
    [(None, 0), (0, 24), (1, 8)]
    """
    named = as_graph(graph)
    width = min(whole_number("width", width, least=1), named.num_vertices)
    plane, component = plane_of(named)
    if not len(plane.head):
        return []
    connected = subgraphs(plane, np.arange(len(plane.head)), component[plane.head])
    plane, names = connected.plane, named.names.take(connected.vertex)
    faces = faces_of(plane)
    everyone = np.ones(plane.num_vertices, np.bool_)
    tree = component_tree(plane, faces, longest_faces(connected, faces), everyone, width)
    count = len(tree.parent)
    position = count - 1 - tree.of_dart  # The tree has children before their parents.
    rim = np.flatnonzero(tree.rim_of >= 0)
    rim = rim[np.lexsort((tree.rim_place[rim], position[rim]))]
    fields = (
        *_vertices_and_edges(names, _with_rims(plane, position), count),
        _grouped(names.take(plane.tail_of(rim)).tolist(), position[rim], count),
        [None if parent < 0 else count - 1 - parent for parent in tree.parent[::-1].tolist()],
    )
    return list(map(Slice, *fields))


def _with_rims(plane: Embedding, slice_of: np.ndarray) -> Pieces:
    """Give each slice the edges of its faces. `slice_of` is by dart."""
    rim = np.flatnonzero(slice_of != slice_of[plane.twin])
    darts = np.r_[np.arange(len(slice_of)), plane.twin[rim]]
    return subgraphs(plane, darts, np.r_[slice_of, slice_of[rim]])


def _vertices_and_edges(names: Names, pieces: Pieces, count: int) -> tuple[list, list]:
    plane = pieces.plane
    vertices = names.take(pieces.vertex).tolist()
    once = np.flatnonzero(plane.tail < plane.head)
    ends = zip(plane.tail_of(once).tolist(), plane.head[once].tolist(), strict=True)
    edges = [(vertices[tail], vertices[head]) for tail, head in ends]
    return (
        _grouped(vertices, pieces.piece[plane.first_out[:-1]], count),
        _grouped(edges, pieces.piece[once], count),
    )


def _grouped(items: list[Any], group: np.ndarray, count: int) -> list[tuple[Any, ...]]:
    """Split items by their groups, which ascend."""
    first = np.searchsorted(group, np.arange(count + 1)).tolist()
    return [tuple(items[start:stop]) for start, stop in pairwise(first)]
