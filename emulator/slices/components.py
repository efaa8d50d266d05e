"""The component tree, cut into slices (appendix A.1 of Chang et al.).

Faces get levels by a breadth-first search of the radial graph. Every `width`-th level is cut, at
the offset where the cuts are shortest, so they have O(n / width) edges in all. A component is a
connected set of the faces beyond a cut, and its rim is a simple cycle. Its children are its holes.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.ragged import run_starts
from metricpack.emulator.planar.embedding import Embedding, Faces, Pieces, faces_of, subgraphs
from metricpack.emulator.planar.radial import radial_tree
from metricpack.emulator.runtime.jit import inline, kernel


class ComponentTree(NamedTuple):
    """Children come before their parents. A component without terminals is not cut further."""

    parent: np.ndarray  # -1 for a whole connected graph, which has no rim
    heavy: np.ndarray  # the largest child with terminals, or -1
    occupied: np.ndarray  # whether a terminal is strictly inside
    outer_dart: np.ndarray  # a dart on the face outside it; for a whole graph, on the root face
    of_dart: np.ndarray  # by dart: the deepest component that holds its face
    rim_of: np.ndarray  # by dart: the component whose rim it runs along, on the inside, or -1
    rim_place: np.ndarray  # by such a dart: counts along the rim


class Filled(NamedTuple):
    """Each component less the inside of its heavy hole, as a piece with the component's number."""

    pieces: Pieces
    hole: np.ndarray  # by dart: the light hole that it is strictly inside, or -1


def component_tree(
    plane: Embedding, faces: Faces, roots: np.ndarray, terminal: np.ndarray, width: int
) -> ComponentTree:
    """`roots` has one face of each connected graph; `terminal` is a mask of the vertices."""
    level = radial_tree(plane, faces, roots).level.astype(np.int64)
    band = (level - _cheapest_offset(level[faces.face_of], plane.twin, width) + width) // width
    of_dart = _components(plane, faces, band)[faces.face_of]
    parent, count = np.full(of_dart.max() + 1, -1), of_dart.max() + 1
    on_rim = band[faces.face_of] > band[faces.face_of[plane.twin]]
    parent[of_dart[on_rim]] = of_dart[plane.twin[on_rim]]

    # A vertex is at home in the outermost component that it touches, which has the highest number.
    home = np.maximum.reduceat(of_dart, plane.first_out[:-1])
    vertices, terminals = (
        np.bincount(home, minlength=count),
        np.bincount(home[terminal], minlength=count),
    )
    merged = np.arange(count)
    _sum_up_and_prune(parent, vertices, terminals, merged)
    of_dart, heavy = merged[of_dart], np.full(count, -1)
    children = np.flatnonzero((parent >= 0) & (terminals > 0))
    children = children[np.lexsort((-vertices[children], parent[children]))]
    largest = children[run_starts(parent[children])[:-1]]
    heavy[parent[largest]] = largest

    rim = np.flatnonzero(of_dart < of_dart[plane.twin])
    rim_of, outer_dart = np.full(len(of_dart), -1), np.full(count, -1)
    rim_of[rim], outer_dart[of_dart[rim]] = of_dart[rim], plane.twin[rim]
    root_darts = faces.darts[faces.first[roots]]
    outer_dart[of_dart[root_darts]] = root_darts
    places = _rim_places(plane, rim, of_dart[rim])
    return ComponentTree(parent, heavy, terminals > 0, outer_dart, of_dart, rim_of, places)


def filled_slices(plane: Embedding, tree: ComponentTree, chosen: np.ndarray) -> Filled:
    """For the components in the mask `chosen`. An edge is in O(log n) light holes."""
    top = np.where(
        (tree.parent >= 0) & (tree.heavy[tree.parent] == np.arange(len(chosen))),
        tree.parent,
        np.arange(len(chosen)),
    )
    while (top != top[top]).any():
        top = top[top]
    sides = tree.of_dart, tree.of_dart[plane.twin]
    darts, component, inner = np.arange(len(plane.head)), np.maximum(*sides), np.minimum(*sides)
    rim = np.flatnonzero(inner != component)
    parts = [(darts, component, np.full(len(darts), -1)), (rim, inner[rim], np.full(len(rim), -1))]
    while len(darts):
        hole = top[component]
        inside = tree.parent[hole] >= 0
        darts, component = darts[inside], tree.parent[hole[inside]]
        parts.append((darts, component, hole[inside]))
    darts, component, hole = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    kept = np.flatnonzero(chosen[component])
    kept = kept[np.argsort(component[kept] << 32 | darts[kept])]
    return Filled(subgraphs(plane, darts[kept], component[kept]), hole[kept])


def _cheapest_offset(level: np.ndarray, twin: np.ndarray, width: int) -> int:
    """The first level to cut at, from 1 to `width`."""
    cut = level[level > level[twin]]
    return 1 + int(np.bincount((cut - 1) % width, minlength=min(width, level.max() + 1)).argmin())


def _components(plane: Embedding, faces: Faces, band: np.ndarray) -> np.ndarray:
    """Each face's component in its own band, numbered from the deepest band."""
    order = np.argsort(-band, kind="stable")
    leader, component = np.arange(len(band)), np.full((2, len(band)), -1)
    _unite(plane.twin, faces, band, order, run_starts(band[order]), leader, component)
    return component[0]


def _rim_places(plane: Embedding, rim: np.ndarray, component: np.ndarray) -> np.ndarray:
    cycles = subgraphs(plane, np.r_[rim, plane.twin[rim]], np.tile(component, 2))
    places = np.zeros(len(plane.head), np.int64)
    places[cycles.dart] = faces_of(cycles.plane).place
    return places


@kernel
def _unite(
    twin: np.ndarray,
    faces: Faces,
    band: np.ndarray,
    order: np.ndarray,
    first: np.ndarray,
    leader: np.ndarray,
    component: np.ndarray,
) -> None:
    """Add the bands from the deepest. component[1] is the number last given to each leader."""
    count = 0
    for step in range(len(first) - 1):
        added, before = order[first[step] : first[step + 1]], count
        for face in added:
            for place in range(faces.first[face], faces.first[face + 1]):
                beside = faces.face_of[twin[faces.darts[place]]]
                if band[beside] >= band[face]:
                    leader[_find(leader, face)] = _find(leader, beside)
        for face in added:
            root = _find(leader, face)
            if component[1, root] < before:
                component[1, root], count = count, count + 1
            component[0, face] = component[1, root]


@inline
def _find(leader: np.ndarray, item: int) -> int:
    while leader[item] != item:
        leader[item] = leader[leader[item]]
        item = leader[item]
    return item


@kernel
def _sum_up_and_prune(
    parent: np.ndarray, vertices: np.ndarray, terminals: np.ndarray, merged: np.ndarray
) -> None:
    for component in range(len(parent)):
        if parent[component] >= 0:
            vertices[parent[component]] += vertices[component]
            terminals[parent[component]] += terminals[component]
    for component in range(len(parent) - 1, -1, -1):
        if parent[component] >= 0 and not terminals[parent[component]]:
            merged[component] = merged[parent[component]]
