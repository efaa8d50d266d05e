"""Finds an embedding: from a drawing, from a mesh, or by Boyer and Myrvold's algorithm."""

from collections import deque
from itertools import repeat

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, edges_from_list, offsets
from metricpack.emulator.graph.ragged import distinct, owners, pair_keys
from metricpack.emulator.planar.embedding import Embedding, faces_of, from_rotation
from metricpack.emulator.runtime.jit import kernel

_LISTED = -2


def embed_drawing(arcs: Arcs, points: np.ndarray) -> Embedding:
    """The embedding of straight edges between `points`, which must not cross, as in a grid."""
    tail = arcs.tail
    angle = np.arctan2(*(points[arcs.head] - points[tail]).T)
    return from_rotation(arcs.first_out, arcs.head[np.lexsort((angle, tail))])


def embed_polygons(arcs: Arcs, first: np.ndarray, corners: np.ndarray) -> Embedding | None:
    """The embedding of a mesh of any genus; None unless its faces agree on an orientation."""
    following = np.arange(1, len(corners) + 1)
    following[first[1:] - 1] = first[:-1]
    keys, sides = pair_keys(arcs.tail, arcs.head), pair_keys(corners, corners[following])
    if (corners == corners[following]).any() or len(distinct(sides)) < len(sides):
        return None
    backward = np.searchsorted(keys, pair_keys(corners[following], corners))
    turn, head = np.full(len(keys), -1), np.empty_like(arcs.head)
    turn[backward] = np.searchsorted(keys, sides)[following]
    starts = np.ones(len(keys), np.bool_)
    starts[turn[turn >= 0]] = False
    _follow_fans(arcs, turn, starts, head)
    return from_rotation(arcs.first_out, head)


@kernel
def _follow_fans(arcs: Arcs, turn: np.ndarray, starts: np.ndarray, head: np.ndarray) -> None:
    """List each vertex's open fans from their starts, then the closed ones."""
    filled = 0
    for vertex in range(len(arcs.first_out) - 1):
        for closed in range(2):
            for start in range(arcs.first_out[vertex], arcs.first_out[vertex + 1]):
                arc = start if closed or starts[start] else -1
                while arc >= 0 and turn[arc] != _LISTED:
                    head[filled], filled = arcs.head[arc], filled + 1
                    turn[arc], arc = _LISTED, turn[arc]


def is_planar(plane: Embedding, components: int) -> bool:
    """By Euler's formula."""
    alone = np.count_nonzero(np.diff(plane.first_out) == 0)
    faces = len(faces_of(plane).first) - 1 + alone
    return bool(plane.num_vertices - len(plane.head) // 2 + faces == 2 * components)


def embed(arcs: Arcs) -> Embedding | None:
    """An embedding of symmetric arcs, or None if there is none."""
    if len(arcs.head) < 6:
        return from_rotation(arcs.first_out, arcs.head)
    planar, numbers = _edge_addition(arcs, True)
    if not planar:
        return None
    ends = offsets(np.diff(arcs.first_out) + 2)
    return from_rotation(arcs.first_out, np.delete(numbers, np.r_[ends[:-1], ends[1:] - 1]))


def obstruction(arcs: Arcs) -> np.ndarray | None:
    """Each vertex's degree in a Kuratowski subgraph; None if the graph is planar."""
    planar, numbers = _edge_addition(arcs, False) if len(arcs.head) >= 18 else (True, arcs.head)
    return None if planar else np.diff(np.flatnonzero(numbers < 0), prepend=-1) - 2


def _edge_addition(arcs: Arcs, if_planar: bool) -> tuple[bool, np.ndarray]:
    """Whether the graph is planar and, if that is as asked, the embedding or the obstruction.

    For each vertex that is its number, its neighbours, and -1.
    """
    from planarity.full import graph, graphLib

    suite, tail, n = graph.Graph(), arcs.tail, len(arcs.first_out) - 1
    once = np.flatnonzero(tail < arcs.head)[: 3 * n - 5]  # so many edges are never planar
    suite.gp_EnsureVertexCapacity(n)
    base = suite.gp_LowerBoundVertices()
    us, vs = (tail[once] + base).tolist(), (arcs.head[once] + base).tolist()
    deque(map(suite.gp_AddEdge, us, repeat(0), vs, repeat(0)), maxlen=0)
    planar = suite.gp_Embed(graphLib.EMBEDFLAGS_PLANAR) == graphLib.OK
    if planar != if_planar:
        return planar, np.empty(0, np.int64)
    suite.gp_SortVertices()
    lines = suite.gp_WriteToString(graphLib.WRITE_ADJLIST).partition("\n")[2].replace(":", "")
    return planar, np.fromstring(lines, np.int64, sep=" ") - base


def embed_around(arcs: Arcs, vertices: np.ndarray) -> Embedding | None:
    """An embedding with all the distinct `vertices` of each component on one face, or None."""
    n, once = len(arcs.first_out) - 1, arcs.tail < arcs.head
    tail, head = np.r_[arcs.tail[once], vertices], np.r_[arcs.head[once], np.full(len(vertices), n)]
    with_apex = embed(edges_from_list(n + 1, tail, head, np.ones(len(tail), np.int64)))
    if with_apex is None:
        return None
    kept = (with_apex.head < n) & (owners(with_apex.first_out) < n)
    return from_rotation(arcs.first_out, with_apex.head[kept])
