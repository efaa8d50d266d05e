"""Finds an embedding: from a drawing, from a mesh, or by Boyer and Myrvold's algorithm.

The first two sort the darts. The last takes linear time, in the Edge Addition Planarity Suite.
"""

from collections import deque
from itertools import repeat

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, edges_from_list, offsets
from metricpack.emulator.graph.ragged import distinct, owners, pair_keys
from metricpack.emulator.planar.embedding import Embedding, faces_of, from_rotation
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Bools, Int32s, Int64s

_LISTED = -2
"""Takes the place of an arc's successor around its tail, once the arc is in the rotation."""

_MIN_ARCS_TO_ORDER = 6
"""With fewer than three edges, a vertex's neighbours have only one cyclic order."""

_MIN_NONPLANAR_ARCS = 18
"""K3,3 has nine edges."""


def embed_drawing(arcs: Arcs, points: np.ndarray) -> Embedding:
    """Embed straight edges between `points`. They must not cross, as in a grid."""
    tail = arcs.tail
    direction = points[arcs.head] - points[tail]
    angle = np.arctan2(direction[:, 0], direction[:, 1])
    return from_rotation(arcs.first_out, arcs.head[np.lexsort((angle, tail))])


def embed_polygons(arcs: Arcs, first: np.ndarray, corners: np.ndarray) -> Embedding | None:
    """Embed a mesh of any genus, or give None unless its faces agree on an orientation."""
    following = np.arange(1, len(corners) + 1)
    following[first[1:] - 1] = first[:-1]
    sides = pair_keys(corners, corners[following])
    if (corners == corners[following]).any() or len(distinct(sides)) < len(sides):
        return None
    keys = pair_keys(arcs.tail, arcs.head)
    forward = np.searchsorted(keys, sides)
    backward = np.searchsorted(keys, pair_keys(corners[following], corners))
    successor = np.full(len(keys), -1)  # by arc: the next around its tail
    successor[backward] = forward[following]
    starts_fan = np.ones(len(keys), np.bool_)
    starts_fan[successor[successor >= 0]] = False
    head = np.empty_like(arcs.head)
    _follow_fans(arcs.first_out, arcs.head, successor, starts_fan, head)
    return from_rotation(arcs.first_out, head)


@kernel
def _follow_fans(
    first_out: Int32s, old_head: Int32s, successor: Int64s, starts_fan: Bools, head: Int32s
) -> None:
    """List each vertex's open fans from their starts, then the closed ones."""
    filled = 0
    for vertex in range(len(first_out) - 1):
        for closed in (False, True):
            for start in range(first_out[vertex], first_out[vertex + 1]):
                if not closed and not starts_fan[start]:
                    continue
                arc = start
                while arc >= 0 and successor[arc] != _LISTED:
                    head[filled] = old_head[arc]
                    filled += 1
                    onward = successor[arc]
                    successor[arc] = _LISTED
                    arc = onward


def is_planar(plane: Embedding, components: int) -> bool:
    """Say whether every component lies on a sphere, by Euler's formula."""
    isolated = np.count_nonzero(np.diff(plane.first_out) == 0)
    faces = faces_of(plane).num_faces + isolated
    edges = len(plane.head) // 2
    return bool(plane.num_vertices - edges + faces == 2 * components)


def embed(arcs: Arcs) -> Embedding | None:
    """Embed symmetric arcs in the plane, or give None if that cannot be done."""
    if len(arcs.head) < _MIN_ARCS_TO_ORDER:
        return from_rotation(arcs.first_out, arcs.head)
    lists = _edge_addition(arcs, want_planar=True)
    if lists is None:
        return None
    first = offsets(np.diff(arcs.first_out) + 2)
    return from_rotation(arcs.first_out, np.delete(lists, np.r_[first[:-1], first[1:] - 1]))


def obstruction(arcs: Arcs) -> np.ndarray | None:
    """Give each vertex's degree in a Kuratowski subgraph, or None if the graph is planar."""
    if len(arcs.head) < _MIN_NONPLANAR_ARCS:
        return None
    lists = _edge_addition(arcs, want_planar=False)
    if lists is None:
        return None
    return np.diff(np.flatnonzero(lists < 0), prepend=-1) - 2


def _edge_addition(arcs: Arcs, want_planar: bool) -> np.ndarray | None:
    """List an embedding, or else an obstruction; or give None if the graph has the other.

    A vertex's list is its number, its neighbours, and -1.
    """
    from planarity.full import graph, graphLib

    n = len(arcs.first_out) - 1
    tail = arcs.tail
    edges = np.flatnonzero(tail < arcs.head)[: 3 * n - 5]  # So many edges are never planar.
    suite = graph.Graph()
    suite.gp_EnsureVertexCapacity(n)
    base = suite.gp_LowerBoundVertices()
    us = (tail[edges] + base).tolist()
    vs = (arcs.head[edges] + base).tolist()
    deque(map(suite.gp_AddEdge, us, repeat(0), vs, repeat(0)), maxlen=0)  # a loop that runs in C
    planar = suite.gp_Embed(graphLib.EMBEDFLAGS_PLANAR) == graphLib.OK
    if planar != want_planar:
        return None
    suite.gp_SortVertices()
    _, _, lines = suite.gp_WriteToString(graphLib.WRITE_ADJLIST).partition("\n")
    return np.fromstring(lines.replace(":", ""), np.int64, sep=" ") - base


def embed_around(arcs: Arcs, vertices: np.ndarray) -> Embedding | None:
    """Embed with all the distinct `vertices` of each component on one face, or give None."""
    apex = len(arcs.first_out) - 1  # a new vertex, joined to all of them
    once = arcs.tail < arcs.head
    tail = np.r_[arcs.tail[once], vertices]
    head = np.r_[arcs.head[once], np.full(len(vertices), apex)]
    with_apex = embed(edges_from_list(apex + 1, tail, head, np.ones(len(tail), np.int64)))
    if with_apex is None:
        return None
    kept = (with_apex.head != apex) & (owners(with_apex.first_out) != apex)
    return from_rotation(arcs.first_out, with_apex.head[kept])
