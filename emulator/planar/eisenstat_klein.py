"""Multiple-source shortest paths around a face, for unit weights (Eisenstat and Klein).

The slack of a dart is 1 + d(tail) - d(head). Moving the source along one edge is two unit steps. In
each, the subtree of the edge's far end comes one closer, so the darts that leave it lose one unit
of slack. They form a path in the dual tree of the other edges, which is walked from its far end. A
dart on it that has no slack left enters the tree first, and the walk goes on around its head.

Around a whole face each edge changes its slack at most four times and its direction in the dual
tree a constant number of times, so the time is linear. The result is the list of the changes.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.ragged import run_starts
from metricpack.emulator.planar.embedding import Embedding, Faces
from metricpack.emulator.runtime.jit import helper, inline, kernel


class History(NamedTuple):
    """A sweep moves the source through some corners of one face; each corner is a row."""

    corner: np.ndarray  # by row
    first_row: np.ndarray  # by sweep
    first_change: np.ndarray  # by row: the changes since the row before
    change: np.ndarray  # darts whose heads came to be one farther than before, against their tails
    sweep_of: np.ndarray  # by vertex, or -1
    distance: np.ndarray  # by vertex, from the sweep's first row
    entry: np.ndarray  # by vertex: its dart in that row's breadth-first tree, or -1
    order: np.ndarray  # the vertices of those trees, parents first
    steps: int  # of the dual tree, walked or turned round


class _State(NamedTuple):
    plane: Embedding
    faces: Faces
    slack: np.ndarray  # by dart
    entry: np.ndarray  # by vertex: its dart in the tree
    exit: np.ndarray  # by face: its dart toward the root of the dual tree, which is the swept face
    depth: np.ndarray  # by face: its place on the path so far, or -1
    path: np.ndarray  # faces
    change: np.ndarray
    counts: np.ndarray  # changes, steps


def slide(plane: Embedding, faces: Faces, corners: np.ndarray) -> History:
    """Sweep through `corners`, which lie on at most one face of each component."""
    corner = faces.darts[np.sort(faces.place[corners])]
    first_row, n, count = run_starts(faces.face_of[corner]), plane.num_vertices, len(faces.first)
    starts = corner[first_row[:-1]]
    sweep_of, distance, entry, order = np.full((4, n), -1, np.int32)
    reached = _search(plane, plane.head[plane.twin[starts]], sweep_of, distance, entry, order)
    exits, depth, path = np.full((3, count), -1, np.int32)
    state = _State(
        plane,
        faces,
        (1 + distance[plane.tail] - distance[plane.head]).astype(np.int8),
        entry.copy(),
        exits,
        depth,
        path,
        change=np.empty(2 * len(plane.head), np.int32),
        counts=np.zeros(2, np.int64),
    )
    first_change = np.zeros(len(corner) + 1, np.int64)
    _sweep_all(state, corner, first_row, first_change)
    changes, steps = state.counts.tolist()
    assert changes <= len(state.change), "an edge changed its slack more than four times"
    change = state.change[:changes]
    return History(
        corner, first_row, first_change, change, sweep_of, distance, entry, order[:reached], steps
    )


@kernel
def _search(
    plane: Embedding,
    sources: np.ndarray,
    sweep_of: np.ndarray,
    distance: np.ndarray,
    entry: np.ndarray,
    order: np.ndarray,
) -> int:
    done = size = 0
    for sweep in range(len(sources)):
        order[size], distance[sources[sweep]] = sources[sweep], 0
        size += 1
        while done < size:
            u = order[done]
            sweep_of[u], done = sweep, done + 1
            for dart in range(plane.first_out[u], plane.first_out[u + 1]):
                v = plane.head[dart]
                if distance[v] < 0:
                    distance[v], entry[v], order[size] = distance[u] + 1, dart, v
                    size += 1
    return size


@kernel
def _sweep_all(
    state: _State, corner: np.ndarray, first_row: np.ndarray, first_change: np.ndarray
) -> None:
    faces = state.faces
    for sweep in range(len(first_row) - 1):
        start, stop = first_row[sweep], first_row[sweep + 1]
        if stop - start > 1:
            _grow_dual_tree(state, faces.face_of[corner[start]])
        first_change[start + 1] = state.counts[0]
        for row in range(start + 1, stop):
            for place in range(faces.place[corner[row - 1]], faces.place[corner[row]]):
                _move_source(state, faces.darts[place])
            first_change[row + 1] = state.counts[0]


@helper
def _grow_dual_tree(state: _State, root: int) -> None:
    plane, faces, queue = state.plane, state.faces, state.path
    queue[0], done, size = root, 0, 1
    while done < size:
        face = queue[done]
        done += 1
        for place in range(faces.first[face], faces.first[face + 1]):
            dart = faces.darts[place]
            twin = plane.twin[dart]
            in_tree = state.entry[plane.head[dart]] == dart or state.entry[plane.head[twin]] == twin
            if not in_tree and dart != state.exit[face]:
                state.exit[faces.face_of[twin]], queue[size] = twin, faces.face_of[twin]
                size += 1


@inline
def _move_source(state: _State, dart: int) -> None:
    plane, back = state.plane, state.plane.twin[dart]
    for _ in range(2):
        length = _clear_path(state, state.faces.face_of[back], state.faces.face_of[dart])
        _tighten(state, back)
        for depth in range(length):
            state.depth[state.path[depth]] = -1
            _tighten(state, plane.twin[state.exit[state.path[depth]]])
    state.entry[plane.head[back]], state.entry[plane.head[dart]] = back, -1


@inline
def _clear_path(state: _State, face: int, root: int) -> int:
    """Pivot until every dart across the dual path from `face` has slack. Returns its length."""
    length = 0
    while face != root:
        state.path[length], state.depth[face] = face, length
        across = state.plane.twin[state.exit[face]]
        state.counts[1] += 1
        if state.slack[across]:
            face, length = state.faces.face_of[across], length + 1
            continue
        rejoined = _pivot(state, across, face)
        for depth in range(rejoined, length + 1):
            state.depth[state.path[depth]] = -1
        face, length = state.path[rejoined], rejoined
    return length


@inline
def _pivot(state: _State, dart: int, last: int) -> int:
    """Put `dart` in the tree, and turn the dual path from the dart that it ousts to `last` round.

    Returns the depth at which that path meets the one walked so far.
    """
    vertex = state.plane.head[dart]
    leaving, state.entry[vertex] = state.entry[vertex], dart
    face, meeting = state.faces.face_of[leaving], -1
    while True:
        state.counts[1] += 1
        meeting = state.depth[face] if meeting < 0 else meeting
        onward, state.exit[face] = state.exit[face], leaving
        if face == last:
            return meeting
        leaving = state.plane.twin[onward]
        face = state.faces.face_of[leaving]


@inline
def _tighten(state: _State, dart: int) -> None:
    state.slack[dart] -= 1
    state.slack[state.plane.twin[dart]] += 1
    state.change[min(state.counts[0], len(state.change) - 1)] = dart
    state.counts[0] += 1
