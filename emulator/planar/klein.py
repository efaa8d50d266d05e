"""Klein's multiple-source shortest paths around a face, for any weights: O(n log n).

The source slides along an edge. The darts from the far end's subtree to the rest lose slack at one
rate, and form a path in the dual tree; the first to lose it all, and of those the one nearest the
leaves, enters the tree. Each dart enters O(1) times. The result is the list of those pivots.

Pivots are chosen on integers: a missing dart is longer than any path, and float weights are scaled
to 57 bits of their sum. Distances are then added up from the true weights along the trees.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.heap import Heap, lower_key, new_heap, pop
from metricpack.emulator.graph.ragged import run_starts
from metricpack.emulator.planar.dual_tree import (
    NO_SLACK,
    DualTree,
    add_slack,
    expose,
    hang,
    last_least,
    make_root,
    new_dual_tree,
    unlink,
)
from metricpack.emulator.planar.embedding import Embedding, Faces
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel

LONGEST = 1 << 57
"""Integer weights must add up to less."""


class Pivots(NamedTuple):
    """A sweep moves the source through some corners of one face; each corner is a row."""

    corner: np.ndarray  # by row
    first_row: np.ndarray  # by sweep
    sweep_of: np.ndarray  # by vertex, or -1
    vertex: np.ndarray  # from `row` on, the tree enters `vertex` by `dart`; by -1 at the source
    row: np.ndarray
    dart: np.ndarray


class _State(NamedTuple):
    plane: Embedding
    faces: Faces
    length: np.ndarray  # by dart
    entry: np.ndarray  # by vertex
    dual: DualTree  # a face's node is its number + 1
    node_of: np.ndarray  # by dart: its edge's node
    log: np.ndarray  # rows of (vertex, row, dart)
    counts: np.ndarray  # the log's length, the present row


def pivots_around(
    plane: Embedding, faces: Faces, weight: np.ndarray, missing: np.ndarray, corners: np.ndarray
) -> Pivots:
    """`corners` lie on at most one face of each component. A `missing` dart is no arc."""
    real = np.where(missing, 0, weight)
    if real.dtype.kind == "f":
        real = np.rint(real / (real.sum() or 1) * (LONGEST // 2))
    corner, n, count = (
        faces.darts[np.sort(faces.place[corners])],
        plane.num_vertices,
        len(faces.first),
    )
    first_row, length = (
        run_starts(faces.face_of[corner]),
        np.where(missing, LONGEST, real.astype(np.int64)),
    )
    once = np.arange(len(length)) < plane.twin
    node_of = (count - 1 + np.cumsum(once))[np.minimum(np.arange(len(length)), plane.twin)]
    room = 2 * len(length) + 2 * n
    while True:
        sweep_of, entry = np.full((2, n), -1, np.int32)
        dual, log = new_dual_tree(count + len(length) // 2), np.empty((room, 3), np.int32)
        state = _State(plane, faces, length, entry, dual, node_of, log, np.zeros(2, np.int64))
        _sweep_all(
            state, corner, first_row, sweep_of, np.zeros(n, np.uint64), new_heap(n, np.int64)
        )
        if state.counts[0] <= room:
            vertex, row, dart = log[: state.counts[0]].T
            return Pivots(corner, first_row, sweep_of, vertex, row, dart)
        room = int(state.counts[0])


@kernel
def _sweep_all(
    state: _State,
    corner: np.ndarray,
    first_row: np.ndarray,
    sweep_of: np.ndarray,
    distance: np.ndarray,
    heap: Heap,
) -> None:
    faces = state.faces
    for sweep in range(len(first_row) - 1):
        start = state.counts[1] = first_row[sweep]
        _first_tree(
            state,
            state.plane.head[state.plane.twin[corner[start]]],
            sweep,
            sweep_of,
            distance,
            heap,
        )
        _grow_dual_tree(state, faces.face_of[corner[start]], distance)
        for row in range(start + 1, first_row[sweep + 1]):
            state.counts[1] = row
            for place in range(faces.place[corner[row - 1]], faces.place[corner[row]]):
                _move_source(state, faces.darts[place])


@inline
def _enter(state: _State, vertex: int, dart: int) -> None:
    state.entry[vertex], place = dart, min(state.counts[0], len(state.log) - 1)
    state.log[place, 0], state.log[place, 1], state.log[place, 2] = vertex, state.counts[1], dart
    state.counts[0] += 1


@helper
def _first_tree(
    state: _State, source: int, sweep: int, sweep_of: np.ndarray, distance: np.ndarray, heap: Heap
) -> None:
    """Distances wrap at 64 bits, as only neighbours' differences matter. Keys count from `base`."""
    plane, base = state.plane, np.uint64(0)
    lower_key(heap, source, 0)
    while heap.size[0]:
        here = heap.key[0]
        if here > 16 * LONGEST:
            for place in range(heap.size[0]):
                heap.key[place] -= here
            base, here = base + np.uint64(here), 0
        u = pop(heap)
        sweep_of[u], distance[u] = sweep, base + np.uint64(here)
        _enter(state, u, state.entry[u])
        for dart in range(plane.first_out[u], plane.first_out[u + 1]):
            v, offer = plane.head[dart], here + state.length[dart]
            if sweep_of[v] < 0 and (heap.place[v] < 0 or offer < heap.key[heap.place[v]]):
                state.entry[v] = dart
                lower_key(heap, v, offer)


@helper
def _grow_dual_tree(state: _State, root: int, distance: np.ndarray) -> None:
    plane, faces, queue = state.plane, state.faces, state.dual.stack
    queue[0], done, size = root, 0, 1
    while done < size:
        face, done = queue[done], done + 1
        for place in range(faces.first[face], faces.first[face + 1]):
            dart = faces.darts[place]
            u, v = plane.head[plane.twin[dart]], plane.head[dart]
            in_tree = state.entry[v] == dart or state.entry[u] == plane.twin[dart]
            if not in_tree and state.dual.nodes[face + 1].parent != state.node_of[dart]:
                _hang(state, dart, state.length[dart] + as_int(distance[u] - distance[v]))
                queue[size], size = faces.face_of[plane.twin[dart]], size + 1


@helper
def _hang(state: _State, dart: int, slack: int) -> None:
    """Hang the face of the dart's twin, a root of the dual tree, under the dart's own."""
    twin, face_of = state.plane.twin[dart], state.faces.face_of
    both = (slack, state.length[dart] + state.length[twin] - slack)
    hang(state.dual, face_of[twin] + 1, state.node_of[dart], face_of[dart] + 1, dart, both)


@helper
def _swap(state: _State, entering: int, leaving: int, slack: int) -> None:
    """Put a dart in the tree, and one that now has `slack` in the dual tree."""
    twin, face_of = state.plane.twin, state.faces.face_of
    unlink(state.dual, state.node_of[entering], face_of[entering] + 1, face_of[twin[entering]] + 1)
    make_root(state.dual, face_of[twin[leaving]] + 1)
    _hang(state, leaving, slack)
    _enter(state, state.plane.head[entering], entering)


@helper
def _move_source(state: _State, dart: int) -> None:
    """`lead` is how much farther the dart's head is than its tail, and only falls."""
    plane, dual, back = state.plane, state.dual, state.plane.twin[dart]
    old, new, lead = plane.head[back], plane.head[dart], state.length[dart]
    root, leaf = state.faces.face_of[dart] + 1, state.faces.face_of[back] + 1
    if state.entry[new] != dart:
        expose(dual, state.node_of[dart])
        node = dual.nodes[state.node_of[dart]]
        lead -= node.slack[(node.dart >> 1 != dart) ^ (node.dart & 1)]
        _swap(state, dart, state.entry[new], 0)
    while True:
        make_root(dual, root)
        expose(dual, leaf)
        slack = dual.nodes[leaf].least[0]
        if slack == NO_SLACK or lead + state.length[back] <= slack:
            add_slack(dual, leaf, -lead - state.length[back])
            _enter(state, old, back)
            break
        add_slack(dual, leaf, -slack)
        lead -= slack
        held = dual.nodes[last_least(dual, leaf)].dart
        entering = plane.twin[held >> 1] if held & 1 else held >> 1
        if plane.head[entering] == old:
            _swap(state, entering, dart, state.length[dart] - lead)
            break
        _swap(state, entering, state.entry[plane.head[entering]], 0)
    _enter(state, new, -1)
