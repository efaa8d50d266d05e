"""The component tree, cut into slices (appendix A.1 of Chang et al.).

Faces get levels by a breadth-first search of the radial graph. Every `width`-th level is cut, at
the offset where the cuts are shortest, so they have O(n / width) edges in all. A component is a
connected set of the faces beyond a cut, and its rim is a simple cycle. Its children are its holes.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import find_leader
from metricpack.emulator.graph.ragged import pair_keys, run_starts
from metricpack.emulator.planar.embedding import Embedding, Faces, Pieces, faces_of, subgraphs
from metricpack.emulator.planar.radial import radial_tree
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Int32s, Int64s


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


class _Bands(NamedTuple):
    """The faces between two cuts are a band. A union-find joins them, from the deepest band."""

    band: Int64s  # by face
    order: Int64s  # the faces, from the deepest band
    first: Int64s  # where each band starts in `order`
    leader: Int64s  # by face
    last_number: Int64s  # by leader: the component that its set was last given


def component_tree(
    plane: Embedding, faces: Faces, roots: np.ndarray, terminal: np.ndarray, width: int
) -> ComponentTree:
    """Slice from `roots`, one face of each connected graph. `terminal` is a mask of vertices."""
    level = radial_tree(plane, faces, roots).level.astype(np.int64)
    first_cut = _cheapest_offset(level[faces.face_of], plane.twin, width)
    band = (level - first_cut + width) // width
    of_dart = _components(plane, faces, band)[faces.face_of]
    count = of_dart.max() + 1
    on_rim = band[faces.face_of] > band[faces.face_of[plane.twin]]
    parent = np.full(count, -1)
    parent[of_dart[on_rim]] = of_dart[plane.twin[on_rim]]

    # A vertex is at home in the outermost component that it touches, which has the highest number.
    home = np.maximum.reduceat(of_dart, plane.first_out[:-1])
    num_vertices = np.bincount(home, minlength=count)
    num_terminals = np.bincount(home[terminal], minlength=count)
    merged_into = np.arange(count)
    _sum_up_and_merge(parent, num_vertices, num_terminals, merged_into)
    of_dart = merged_into[of_dart]
    occupied = num_terminals > 0

    rim = np.flatnonzero(of_dart < of_dart[plane.twin])
    rim_of = np.full(len(of_dart), -1)
    rim_of[rim] = of_dart[rim]
    root_darts = faces.darts[faces.first[roots]]
    outer_dart = np.full(count, -1)
    outer_dart[of_dart[rim]] = plane.twin[rim]
    outer_dart[of_dart[root_darts]] = root_darts
    heavy = _heavy_children(parent, occupied, num_vertices)
    rim_place = _rim_places(plane, rim, of_dart[rim])
    return ComponentTree(parent, heavy, occupied, outer_dart, of_dart, rim_of, rim_place)


def filled_slices(plane: Embedding, tree: ComponentTree, chosen: np.ndarray) -> Filled:
    """Cut out the components in the mask `chosen`. An edge is in O(log n) light holes."""
    darts = np.arange(len(plane.head))
    outer = np.maximum(tree.of_dart, tree.of_dart[plane.twin])
    inner = np.minimum(tree.of_dart, tree.of_dart[plane.twin])
    rim = np.flatnonzero(inner != outer)
    # Darts, each with a component that it is in, and with the light hole of that which holds it.
    found = [(darts, outer, np.full(len(darts), -1)), (rim, inner[rim], np.full(len(rim), -1))]
    top = _heavy_path_tops(tree)
    component = outer
    while len(darts):
        hole = top[component]
        inside = tree.parent[hole] >= 0
        darts = darts[inside]
        component = tree.parent[hole[inside]]
        found.append((darts, component, hole[inside]))
    darts, component, hole = map(np.concatenate, zip(*found, strict=True))
    kept = np.flatnonzero(chosen[component])
    kept = kept[np.argsort(pair_keys(component[kept], darts[kept]))]
    return Filled(subgraphs(plane, darts[kept], component[kept]), hole[kept])


def on_boundary(tree: ComponentTree, darts: np.ndarray, component: np.ndarray) -> np.ndarray:
    """Say whether each dart runs along its component's rim or heavy hole."""
    rim_of = tree.rim_of[darts]
    return (rim_of >= 0) & ((rim_of == component) | (rim_of == tree.heavy[component]))


def _cheapest_offset(level: np.ndarray, twin: np.ndarray, width: int) -> int:
    """Choose the first level to cut at, from 1 to `width`. `level` is by dart."""
    cut_level = level[level > level[twin]]
    edges_cut = np.bincount((cut_level - 1) % width, minlength=min(width, level.max() + 1))
    return 1 + int(edges_cut.argmin())


def _components(plane: Embedding, faces: Faces, band: np.ndarray) -> np.ndarray:
    """Find each face's component in its own band. They are numbered from the deepest band."""
    order = np.argsort(-band, kind="stable")
    bands = _Bands(
        band,
        order,
        first=run_starts(band[order]),
        leader=np.arange(len(band)),
        last_number=np.full(len(band), -1),
    )
    component = np.empty(len(band), np.int64)
    _unite(plane.twin, faces, bands, component)
    return component


def _heavy_children(parent: np.ndarray, occupied: np.ndarray, size: np.ndarray) -> np.ndarray:
    children = np.flatnonzero((parent >= 0) & occupied)
    children = children[np.lexsort((-size[children], parent[children]))]
    largest = children[run_starts(parent[children])[:-1]]
    heavy = np.full(len(parent), -1)
    heavy[parent[largest]] = largest
    return heavy


def _heavy_path_tops(tree: ComponentTree) -> np.ndarray:
    """Find, by doubling, each component's nearest ancestor or self that is not a heavy child."""
    component = np.arange(len(tree.parent))
    is_heavy = (tree.parent >= 0) & (tree.heavy[tree.parent] == component)
    top = np.where(is_heavy, tree.parent, component)
    while (top != top[top]).any():
        top = top[top]
    return top


def _rim_places(plane: Embedding, rim: np.ndarray, component: np.ndarray) -> np.ndarray:
    cycles = subgraphs(plane, np.r_[rim, plane.twin[rim]], np.tile(component, 2))
    places = np.zeros(len(plane.head), np.int64)
    places[cycles.dart] = faces_of(cycles.plane).place
    return places


@kernel
def _unite(twin: Int32s, faces: Faces, bands: _Bands, component: Int64s) -> None:
    """Add the bands from the deepest, and number each set that a band adds to."""
    count = 0
    for step in range(len(bands.first) - 1):
        added = bands.order[bands.first[step] : bands.first[step + 1]]
        for face in added:
            for place in range(faces.first[face], faces.first[face + 1]):
                beside = faces.face_of[twin[faces.darts[place]]]
                if bands.band[beside] >= bands.band[face]:
                    root = find_leader(bands.leader, beside)
                    bands.leader[find_leader(bands.leader, face)] = root
        first_of_band = count
        for face in added:
            root = find_leader(bands.leader, face)
            if bands.last_number[root] < first_of_band:
                bands.last_number[root] = count
                count += 1
            component[face] = bands.last_number[root]


@kernel
def _sum_up_and_merge(
    parent: Int64s, num_vertices: Int64s, num_terminals: Int64s, merged_into: Int64s
) -> None:
    """Sum the counts up the tree, and merge into a component without terminals all below it."""
    for component in range(len(parent)):
        if parent[component] >= 0:
            num_vertices[parent[component]] += num_vertices[component]
            num_terminals[parent[component]] += num_terminals[component]
    for component in range(len(parent) - 1, -1, -1):
        if parent[component] >= 0 and not num_terminals[parent[component]]:
            merged_into[component] = merged_into[parent[component]]
