"""The radial graph, which joins each face to the vertices on it, by one edge for each corner.

Its faces are the edges of the graph. So the corners that a spanning tree of it leaves out form a
spanning tree of the edges, the cotree, and cutting one link of that splits the edges as a Jordan
curve does that meets the graph only in vertices.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.planar.embedding import Embedding, Faces
from metricpack.emulator.runtime.jit import kernel


class RadialTree(NamedTuple):
    level: np.ndarray  # by face: half its depth
    in_tree: np.ndarray  # by dart: whether its corner is an edge of the tree
    face_corner: np.ndarray  # by face: the corner by which it was reached
    vertex_corner: np.ndarray  # by vertex: likewise, or -1


class Cotree(NamedTuple):
    """Edges are numbered in preorder; that number is an edge's slot."""

    slot: np.ndarray  # by dart
    end: np.ndarray  # by slot: the first slot past its subtree
    link: np.ndarray  # by slot: the corner that joins it to its parent, or -1


def radial_tree(plane: Embedding, faces: Faces, roots: np.ndarray) -> RadialTree:
    """Breadth-first from one face of each component."""
    tree = RadialTree(
        np.full(len(faces.first) - 1, -1, np.int32),
        np.zeros(len(plane.head), np.bool_),
        np.zeros(len(faces.first) - 1, np.int32),
        np.full(plane.num_vertices, -1, np.int32),
    )
    queue = np.empty(len(tree.level), np.int32)
    queue[: len(roots)], tree.level[roots] = roots, 0
    _search(plane, faces, tree, queue, len(roots))
    return tree


def cotree_of(plane: Embedding, tree: RadialTree) -> Cotree:
    edges = len(plane.head) // 2
    cotree = Cotree(np.full(2 * edges, -1, np.int32), *np.empty((2, edges), np.int32))
    scratch = np.empty((edges, 3), np.int32), np.empty(edges, np.int32)
    _number_edges(plane.twin, plane.turned(1), plane.turned(-1), tree.in_tree, cotree, *scratch)
    return cotree


@kernel
def _search(plane: Embedding, faces: Faces, tree: RadialTree, queue: np.ndarray, size: int) -> None:
    done = 0
    while done < size:
        face = queue[done]
        done += 1
        for place in range(faces.first[face], faces.first[face + 1]):
            vertex = plane.head[plane.twin[faces.darts[place]]]
            if tree.vertex_corner[vertex] >= 0:
                continue
            tree.vertex_corner[vertex], tree.in_tree[faces.darts[place]] = faces.darts[place], True
            for dart in range(plane.first_out[vertex], plane.first_out[vertex + 1]):
                beyond = faces.face_of[dart]
                if tree.level[beyond] < 0:
                    tree.level[beyond], tree.in_tree[dart] = tree.level[face] + 1, True
                    queue[size], tree.face_corner[beyond] = beyond, dart
                    size += 1


@kernel
def _number_edges(
    twin: np.ndarray,
    after: np.ndarray,
    before: np.ndarray,
    in_tree: np.ndarray,
    cotree: Cotree,
    stack: np.ndarray,
    parent: np.ndarray,
) -> None:
    count = 0
    for root in range(len(twin)):
        size = 0
        if cotree.slot[root] < 0:
            stack[0, 0], stack[0, 1], stack[0, 2], size = root, -1, -1, 1
        while size:
            size -= 1
            dart, link = stack[size, 0], stack[size, 1]
            cotree.slot[dart] = cotree.slot[twin[dart]] = count
            cotree.link[count], cotree.end[count], parent[count] = link, count + 1, stack[size, 2]
            for side in (dart, twin[dart]):
                for corner, other in ((side, before[side]), (after[side], after[side])):
                    if not in_tree[corner] and corner != link:
                        stack[size, 0], stack[size, 1], stack[size, 2] = other, corner, count
                        size += 1
            count += 1
    for slot in range(count - 1, -1, -1):
        if parent[slot] >= 0:
            cotree.end[parent[slot]] = max(cotree.end[parent[slot]], cotree.end[slot])
