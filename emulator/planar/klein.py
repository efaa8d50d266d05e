"""Klein's multiple-source shortest paths around a face, for any weights: O(n log n).

The source slides along an edge. The darts from its head's subtree to the rest lose slack at one
rate, and form a path in the dual tree; the first to lose it all, and of those the one nearest the
leaves, enters the tree. Each dart enters O(1) times. The result is the list of those pivots.

Pivots are chosen on integers: a missing dart is longer than any path, and float weights are scaled
to 57 bits of their sum. Distances are then added up from the true weights along the trees.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.graph.heap import Heap, lower_key, new_heap, pop
from metricpack.emulator.graph.ragged import run_starts
from metricpack.emulator.planar.dual_tree import (
    NO_SLACK,
    DualTree,
    add_slack,
    crossing_dart,
    cut,
    expose,
    last_least,
    link,
    make_root,
    new_dual_tree,
)
from metricpack.emulator.planar.embedding import Embedding, Faces
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.runtime.types import WEIGHT, Int32Matrix, Int32s, Int64s, UInt64s

MAX_WEIGHT_SUM = 1 << 57
"""Integer weights must add up to less than this, which is also the length of a missing dart."""

_MAX_KEY = 16 * MAX_WEIGHT_SUM
"""Past this the heap's keys are lowered, so that adding a missing dart cannot overflow."""


class Pivots(NamedTuple):
    """A sweep moves the source through some corners of one face; each corner is a row."""

    corner: np.ndarray  # by row
    first_row: np.ndarray  # by sweep
    sweep_of: np.ndarray  # by vertex, or -1
    vertex: np.ndarray  # from `row` on, the tree enters `vertex` by `dart`; by -1 at the source
    row: np.ndarray
    dart: np.ndarray


class _KleinState(NamedTuple):
    plane: Embedding
    faces: Faces
    length: Int64s  # by dart
    sweep_of: Int32s  # by vertex, or -1
    distance: UInt64s  # by vertex, from the sweep's first row, modulo 2**64
    parent_dart: Int32s  # by vertex
    dual: DualTree  # A face's node is its number + 1.
    node_of: Int64s  # by dart: its edge's node
    log: Int32Matrix  # by pivot: its vertex, row and dart
    num_pivots: Int64s  # one element, which may pass the length of the log
    row: Int64s  # one element: the present row


def pivots_around(
    plane: Embedding, faces: Faces, weight: np.ndarray, missing: np.ndarray, corners: np.ndarray
) -> Pivots:
    """Sweep through `corners`, on at most one face of each component. `missing` is by dart."""
    corner = faces.in_walk_order(corners)
    first_row = run_starts(faces.face_of[corner])
    length = _integer_lengths(weight, missing)
    capacity = 2 * len(length) + 2 * plane.num_vertices
    while True:
        state = _new_state(plane, faces, length, capacity)
        _sweep_all(state, corner, first_row, new_heap(plane.num_vertices, np.int64))
        num_pivots = int(state.num_pivots[0])
        if num_pivots <= capacity:
            vertex, row, dart = state.log[:num_pivots].T
            return Pivots(corner, first_row, state.sweep_of, vertex, row, dart)
        capacity = num_pivots


def _integer_lengths(weight: np.ndarray, missing: np.ndarray) -> np.ndarray:
    length = np.where(missing, 0, weight)
    if length.dtype.kind == "f":
        length = np.rint(length / (length.sum() or 1) * (MAX_WEIGHT_SUM // 2))
    return np.where(missing, MAX_WEIGHT_SUM, length.astype(np.int64))


def _new_state(plane: Embedding, faces: Faces, length: np.ndarray, capacity: int) -> _KleinState:
    n = plane.num_vertices
    darts = np.arange(len(length))
    edge_number = np.cumsum(darts < plane.twin)  # from 1, at the lesser of an edge's darts
    return _KleinState(
        plane,
        faces,
        length,
        sweep_of=np.full(n, -1, np.int32),
        distance=np.zeros(n, np.uint64),
        parent_dart=np.full(n, -1, np.int32),
        dual=new_dual_tree(faces.num_faces + len(darts) // 2),
        node_of=faces.num_faces + edge_number[np.minimum(darts, plane.twin)],
        log=np.empty((capacity, 3), np.int32),
        num_pivots=np.zeros(1, np.int64),
        row=np.zeros(1, np.int64),
    )


@kernel
def _sweep_all(
    state: _KleinState, corner: Int32s, first_row: Int64s, heap: Annotated[Heap, {WEIGHT: np.int64}]
) -> None:
    plane = state.plane
    faces = state.faces
    for sweep in range(len(first_row) - 1):
        start, stop = first_row[sweep], first_row[sweep + 1]
        state.row[0] = start
        _first_tree(state, plane.head[plane.twin[corner[start]]], sweep, heap)
        _grow_dual_tree(state, faces.face_of[corner[start]])
        for row in range(start + 1, stop):
            state.row[0] = row
            for place in range(faces.place[corner[row - 1]], faces.place[corner[row]]):
                _move_source(state, faces.darts[place])


@inline
def _set_parent(state: _KleinState, vertex: int, dart: int) -> None:
    state.parent_dart[vertex] = dart
    place = min(state.num_pivots[0], len(state.log) - 1)
    state.log[place, 0] = vertex
    state.log[place, 1] = state.row[0]
    state.log[place, 2] = dart
    state.num_pivots[0] += 1


@helper
def _first_tree(state: _KleinState, source: int, sweep: int, heap: Heap) -> None:
    """Run Dijkstra's algorithm. Distances may wrap, as only neighbours' differences matter."""
    plane = state.plane
    base = np.uint64(0)  # the distance that a key of 0 stands for
    lower_key(heap, source, 0)
    while heap.size[0]:
        here = heap.key[0]
        if here > _MAX_KEY:
            for place in range(heap.size[0]):
                heap.key[place] -= here
            base += np.uint64(here)
            here = 0
        u = pop(heap)
        state.sweep_of[u] = sweep
        state.distance[u] = base + np.uint64(here)
        _set_parent(state, u, state.parent_dart[u])
        for dart in range(plane.first_out[u], plane.first_out[u + 1]):
            v = plane.head[dart]
            candidate = here + state.length[dart]
            if state.sweep_of[v] < 0 and (heap.place[v] < 0 or candidate < heap.key[heap.place[v]]):
                state.parent_dart[v] = dart
                lower_key(heap, v, candidate)


@helper
def _grow_dual_tree(state: _KleinState, root: int) -> None:
    """Span the faces by the edges that are not in the shortest-path tree."""
    plane = state.plane
    faces = state.faces
    queue = state.dual.stack
    queue[0] = root
    done = 0
    size = 1
    while done < size:
        face = queue[done]
        done += 1
        for place in range(faces.first[face], faces.first[face + 1]):
            dart = faces.darts[place]
            twin = plane.twin[dart]
            u, v = plane.head[twin], plane.head[dart]
            in_tree = state.parent_dart[v] == dart or state.parent_dart[u] == twin
            if in_tree or state.dual.nodes[face + 1].parent == state.node_of[dart]:
                continue
            slack = state.length[dart] + as_int(state.distance[u] - state.distance[v])
            _link_across(state, dart, slack)
            queue[size] = faces.face_of[twin]
            size += 1


@inline
def _face_node(state: _KleinState, dart: int) -> int:
    return state.faces.face_of[dart] + 1


@helper
def _link_across(state: _KleinState, dart: int, slack: int) -> None:
    """Hang the face of the dart's twin, a root of the dual tree, under the dart's own."""
    twin = state.plane.twin[dart]
    slacks = (slack, state.length[dart] + state.length[twin] - slack)
    above = _face_node(state, dart)
    link(state.dual, _face_node(state, twin), state.node_of[dart], above, dart, slacks)


@helper
def _pivot(state: _KleinState, entering: int, leaving: int, slack: int) -> None:
    """Put a dart in the tree, and one that now has `slack` in the dual tree."""
    twin = state.plane.twin
    one, other = _face_node(state, entering), _face_node(state, twin[entering])
    cut(state.dual, state.node_of[entering], one, other)
    make_root(state.dual, _face_node(state, twin[leaving]))
    _link_across(state, leaving, slack)
    _set_parent(state, state.plane.head[entering], entering)


@helper
def _move_source(state: _KleinState, dart: int) -> None:
    """Slide the source from the dart's tail to its head."""
    plane = state.plane
    dual = state.dual
    back = plane.twin[dart]
    old, new = plane.head[back], plane.head[dart]
    lead = state.length[dart]  # how much farther `new` is than `old`; it only falls
    if state.parent_dart[new] != dart:
        edge = state.node_of[dart]
        expose(dual, edge)
        side = 0 if crossing_dart(dual, edge, plane.twin) == dart else 1
        lead -= dual.nodes[edge].slack[side]
        _pivot(state, dart, state.parent_dart[new], slack=0)
    root = _face_node(state, dart)
    leaf = _face_node(state, back)
    while True:
        make_root(dual, root)
        expose(dual, leaf)
        slack = dual.nodes[leaf].least[0]
        remaining = lead + state.length[back]
        if slack == NO_SLACK or remaining <= slack:
            add_slack(dual, leaf, -remaining)
            _set_parent(state, old, back)
            break
        add_slack(dual, leaf, -slack)
        lead -= slack
        entering = crossing_dart(dual, last_least(dual, leaf), plane.twin)
        if plane.head[entering] == old:
            _pivot(state, entering, dart, slack=state.length[dart] - lead)
            break
        _pivot(state, entering, state.parent_dart[plane.head[entering]], slack=0)
    _set_parent(state, new, -1)
