"""The radial graph, which joins each face to the vertices on it, by one edge for each corner.

Its faces are the edges of the graph. So the corners that a spanning tree of it leaves out form a
spanning tree of the edges, the cotree, and cutting one link of that splits the edges as a Jordan
curve does that meets the graph only in vertices. Both trees take linear time.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.planar.embedding import Embedding, Faces
from metricpack.emulator.runtime.jit import inline, kernel
from metricpack.emulator.runtime.types import Bools, Int32Matrix, Int32s


class RadialTree(NamedTuple):
    level: Int32s  # by face: half its depth
    in_tree: Bools  # by dart: whether its corner is an edge of the tree
    face_corner: Int32s  # by face: the corner by which it was reached
    vertex_corner: Int32s  # by vertex: likewise, or -1


class Cotree(NamedTuple):
    """Edges are numbered in preorder; that number is an edge's slot."""

    slot: Int32s  # by dart
    end: Int32s  # by slot: the first slot past its subtree
    link: Int32s  # by slot: the corner that joins it to its parent, or -1


def radial_tree(plane: Embedding, faces: Faces, roots: np.ndarray) -> RadialTree:
    """Search the radial graph breadth-first, from one face of each component."""
    tree = RadialTree(
        level=np.full(faces.num_faces, -1, np.int32),
        in_tree=np.zeros(len(plane.head), np.bool_),
        face_corner=np.zeros(faces.num_faces, np.int32),
        vertex_corner=np.full(plane.num_vertices, -1, np.int32),
    )
    tree.level[roots] = 0
    queue = np.empty(faces.num_faces, np.int32)
    queue[: len(roots)] = roots
    _search(plane, faces, tree, queue, len(roots))
    return tree


def cotree_of(plane: Embedding, tree: RadialTree) -> Cotree:
    """Span the edges by the corners that are not in the radial tree."""
    edges = len(plane.head) // 2
    cotree = Cotree(
        slot=np.full(2 * edges, -1, np.int32),
        end=np.empty(edges, np.int32),
        link=np.empty(edges, np.int32),
    )
    stack = np.empty((edges, 3), np.int32)
    parent = np.empty(edges, np.int32)
    after, before = plane.turned(1), plane.turned(-1)
    _number_edges(plane.twin, after, before, tree.in_tree, cotree, stack, parent)
    return cotree


@kernel
def _search(plane: Embedding, faces: Faces, tree: RadialTree, queue: Int32s, size: int) -> None:
    done = 0
    while done < size:
        face = queue[done]
        done += 1
        for place in range(faces.first[face], faces.first[face + 1]):
            corner = faces.darts[place]
            vertex = plane.head[plane.twin[corner]]
            if tree.vertex_corner[vertex] >= 0:
                continue
            tree.vertex_corner[vertex] = corner
            tree.in_tree[corner] = True
            for dart in range(plane.first_out[vertex], plane.first_out[vertex + 1]):
                beyond = faces.face_of[dart]
                if tree.level[beyond] < 0:
                    tree.level[beyond] = tree.level[face] + 1
                    tree.face_corner[beyond] = dart
                    tree.in_tree[dart] = True
                    queue[size] = beyond
                    size += 1


@kernel
def _number_edges(
    twin: Int32s,
    after: Int32s,
    before: Int32s,
    in_tree: Bools,
    cotree: Cotree,
    stack: Int32Matrix,
    parent: Int32s,
) -> None:
    """Fill in `cotree` depth-first. The stack holds a dart, its link and its parent's slot."""
    count = 0
    for root in range(len(twin)):
        if cotree.slot[root] >= 0:
            continue
        size = _push(stack, 0, root, -1, -1)
        while size:
            size -= 1
            dart = stack[size, 0]
            link = stack[size, 1]
            parent[count] = stack[size, 2]
            cotree.slot[dart] = count
            cotree.slot[twin[dart]] = count
            cotree.link[count] = link
            cotree.end[count] = count + 1
            for side in (dart, twin[dart]):
                # The two corners beside this dart, each with the dart across it.
                for corner, across in ((side, before[side]), (after[side], after[side])):
                    if not in_tree[corner] and corner != link:
                        size = _push(stack, size, across, corner, count)
            count += 1
    for slot in range(count - 1, -1, -1):
        if parent[slot] >= 0:
            cotree.end[parent[slot]] = max(cotree.end[parent[slot]], cotree.end[slot])


@inline
def _push(stack: np.ndarray, size: int, dart: int, link: int, parent: int) -> int:
    """Put an edge on the stack, and return the new size."""
    stack[size, 0] = dart
    stack[size, 1] = link
    stack[size, 2] = parent
    return size + 1
