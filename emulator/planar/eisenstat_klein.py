"""Multiple-source shortest paths around a face, for unit weights (Eisenstat and Klein).

The slack of a dart is 1 + d(tail) - d(head). Moving the source along one edge is two unit steps. In
each, the subtree of the edge's head comes one closer, so the darts that leave it lose one unit
of slack. They form a path in the dual tree of the other edges, which is walked toward its root. A
dart on it that has no slack left enters the tree first, and the walk goes on around its head.

Around a whole face each edge changes its slack at most four times and its direction in the dual
tree a constant number of times, so the time is linear. The result is the list of the changes.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.graph.ragged import run_starts
from metricpack.emulator.planar.embedding import Embedding, Faces
from metricpack.emulator.runtime.jit import helper, inline, kernel
from metricpack.emulator.runtime.types import Array, Int32s, Int64s


class History(NamedTuple):
    """A sweep moves the source through some corners of one face; each corner is a row."""

    corner: Int32s  # by row
    first_row: Int64s  # by sweep
    first_change: Int64s  # by row: the changes since the row before
    change: Int32s  # darts whose heads came to be one farther than before, against their tails
    sweep_of: Int32s  # by vertex, or -1
    distance: Int32s  # by vertex, from the sweep's first row
    parent_dart: Int32s  # by vertex: its dart in that row's breadth-first tree, or -1
    order: Int32s  # the vertices of those trees, parents first
    steps: int  # the darts of the dual tree that were walked or turned round


class _SlideState(NamedTuple):
    plane: Embedding
    faces: Faces
    slack: Annotated[np.ndarray, Array(np.int8)]  # by dart
    parent_dart: Int32s  # by vertex: its dart in the tree
    dual_dart: Int32s  # by face: its dart toward the dual tree's root, which is the swept face
    depth: Int32s  # by face: its place on the path so far, or -1
    path: Int32s  # faces
    change: Int32s
    num_changes: Int64s  # one element
    steps: Int64s  # one element


def slide(plane: Embedding, faces: Faces, corners: np.ndarray) -> History:
    """Sweep through `corners`, which lie on at most one face of each component."""
    corner = faces.in_walk_order(corners)
    first_row = run_starts(faces.face_of[corner])
    sources = plane.tail_of(corner[first_row[:-1]])
    sweep_of, distance, parent_dart, order = np.full((4, plane.num_vertices), -1, np.int32)
    reached = _first_trees(plane, sources, sweep_of, distance, parent_dart, order)
    state = _SlideState(
        plane,
        faces,
        slack=(1 + distance[plane.tail] - distance[plane.head]).astype(np.int8),
        parent_dart=parent_dart.copy(),
        dual_dart=np.full(faces.num_faces, -1, np.int32),
        depth=np.full(faces.num_faces, -1, np.int32),
        path=np.empty(faces.num_faces, np.int32),
        change=np.empty(2 * len(plane.head), np.int32),
        num_changes=np.zeros(1, np.int64),
        steps=np.zeros(1, np.int64),
    )
    first_change = np.zeros(len(corner) + 1, np.int64)
    _sweep_all(state, corner, first_row, first_change)
    num_changes = state.num_changes[0]
    assert num_changes <= len(state.change), "an edge changed its slack more than four times"
    return History(
        corner,
        first_row,
        first_change,
        state.change[:num_changes],
        sweep_of,
        distance,
        parent_dart,
        order[:reached],
        int(state.steps[0]),
    )


@kernel
def _first_trees(
    plane: Embedding,
    sources: Int32s,
    sweep_of: Int32s,
    distance: Int32s,
    parent_dart: Int32s,
    order: Int32s,
) -> int:
    """Search breadth-first from each sweep's first source. Returns how many vertices it met."""
    done = 0
    size = 0
    for sweep in range(len(sources)):
        distance[sources[sweep]] = 0
        order[size] = sources[sweep]
        size += 1
        while done < size:
            u = order[done]
            done += 1
            sweep_of[u] = sweep
            for dart in range(plane.first_out[u], plane.first_out[u + 1]):
                v = plane.head[dart]
                if distance[v] < 0:
                    distance[v] = distance[u] + 1
                    parent_dart[v] = dart
                    order[size] = v
                    size += 1
    return size


@kernel
def _sweep_all(state: _SlideState, corner: Int32s, first_row: Int64s, first_change: Int64s) -> None:
    faces = state.faces
    for sweep in range(len(first_row) - 1):
        start, stop = first_row[sweep], first_row[sweep + 1]
        if stop - start > 1:
            _grow_dual_tree(state, faces.face_of[corner[start]])
        first_change[start + 1] = state.num_changes[0]
        for row in range(start + 1, stop):
            for place in range(faces.place[corner[row - 1]], faces.place[corner[row]]):
                _move_source(state, faces.darts[place])
            first_change[row + 1] = state.num_changes[0]


@helper
def _grow_dual_tree(state: _SlideState, root: int) -> None:
    """Span the faces by the edges that are not in the shortest-path tree."""
    plane = state.plane
    faces = state.faces
    queue = state.path
    queue[0] = root
    done = 0
    size = 1
    while done < size:
        face = queue[done]
        done += 1
        for place in range(faces.first[face], faces.first[face + 1]):
            dart = faces.darts[place]
            twin = plane.twin[dart]
            if _in_tree(state, dart) or _in_tree(state, twin) or dart == state.dual_dart[face]:
                continue
            state.dual_dart[faces.face_of[twin]] = twin
            queue[size] = faces.face_of[twin]
            size += 1


@inline
def _in_tree(state: _SlideState, dart: int) -> bool:
    return state.parent_dart[state.plane.head[dart]] == dart


@inline
def _move_source(state: _SlideState, dart: int) -> None:
    """Move the source from the dart's tail to its head, in two unit steps."""
    plane = state.plane
    back = plane.twin[dart]
    for _ in range(2):
        length = _clear_path(state, state.faces.face_of[back], state.faces.face_of[dart])
        _tighten(state, back)
        for depth in range(length):
            face = state.path[depth]
            state.depth[face] = -1
            _tighten(state, plane.twin[state.dual_dart[face]])
    state.parent_dart[plane.head[back]] = back
    state.parent_dart[plane.head[dart]] = -1


@inline
def _clear_path(state: _SlideState, face: int, root: int) -> int:
    """Pivot until every dart across the dual path from `face` has slack. Returns its length."""
    length = 0
    while face != root:
        state.path[length] = face
        state.depth[face] = length
        state.steps[0] += 1
        across = state.plane.twin[state.dual_dart[face]]
        if state.slack[across]:
            face = state.faces.face_of[across]
            length += 1
        else:
            rejoined = _pivot(state, across, face)
            for depth in range(rejoined, length + 1):
                state.depth[state.path[depth]] = -1
            face = state.path[rejoined]
            length = rejoined
    return length


@inline
def _pivot(state: _SlideState, dart: int, last: int) -> int:
    """Put `dart` in the tree, and turn the dual path from the dart that it ousts to `last` round.

    Returns the depth at which that path meets the one walked so far.
    """
    vertex = state.plane.head[dart]
    leaving = state.parent_dart[vertex]
    state.parent_dart[vertex] = dart
    meeting = -1
    while True:
        state.steps[0] += 1
        face = state.faces.face_of[leaving]
        if meeting < 0:
            meeting = state.depth[face]
        onward = state.dual_dart[face]
        state.dual_dart[face] = leaving
        if face == last:
            return meeting
        leaving = state.plane.twin[onward]


@inline
def _tighten(state: _SlideState, dart: int) -> None:
    """Take one unit of slack from a dart, and record that. An overflow is left for `slide`."""
    state.slack[dart] -= 1
    state.slack[state.plane.twin[dart]] += 1
    state.change[min(state.num_changes[0], len(state.change) - 1)] = dart
    state.num_changes[0] += 1
