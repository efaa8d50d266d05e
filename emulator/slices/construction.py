"""The slice construction of Chang et al., from a graph to its matrices, in near-linear time.

One `Construction` feeds both the emulator and the bit encoding.
"""

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.components import component_labels
from metricpack.emulator.graph.ragged import pair_keys, run_starts, split_keys
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.planar.embedding import Embedding, Faces, Pieces, faces_of, subgraphs
from metricpack.emulator.planar.planarity import embed, is_planar
from metricpack.emulator.runtime.errors import GraphError
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.slices.components import component_tree
from metricpack.emulator.slices.distances import slice_distances
from metricpack.emulator.slices.one_face import around_face, common_face, embed_on_one_face
from metricpack.emulator.slices.parts import ArcFamily, Construction, assemble


def construct(
    graph: CsrGraph, terminals: np.ndarray, known: Embedding | None = None, width: int | None = None
) -> Construction:
    """Find the distances that the emulator keeps.

    `known` is an embedding that the graph came with. `width` is by default about √(n/k).
    """
    if graph.directed:
        raise _unsuitable("directed")
    if not graph.uniform:
        raise _unsuitable("weighted")
    terminal, plane = _paired_terminals_and_plane(graph, terminals, known)
    if plane is None and width is None:
        plane = embed_on_one_face(graph.arcs, terminal)
    if plane is None:
        plane = embed(graph.arcs)
    if plane is None:
        raise _unsuitable("not planar")
    pieces = _components_with(graph, plane, terminal)
    parts = _parts(pieces, terminal[pieces.vertex], width) if terminal.any() else []
    return assemble(graph, terminals, pieces.vertex, parts)


def one_face_embedding(
    graph: CsrGraph, terminals: np.ndarray, known: Embedding | None
) -> Embedding | None:
    """Find an embedding for which the construction is one face's matrix, or give None."""
    terminal, plane = _paired_terminals_and_plane(graph, terminals, known)
    if plane is None:
        plane = embed_on_one_face(graph.arcs, terminal)
    if plane is None or common_face(plane, faces_of(plane), terminal) is None:
        return None
    return plane


def _paired_terminals_and_plane(
    graph: CsrGraph, terminals: np.ndarray, known: Embedding | None
) -> tuple[np.ndarray, Embedding | None]:
    """Mark the terminals that share a component with another, and keep `known` if it is planar."""
    terminal = vertex_mask(graph.num_vertices, terminals)
    component = component_labels(graph)
    num_components = int(component.max(initial=-1)) + 1
    terminal &= np.bincount(component[terminal], minlength=num_components)[component] > 1
    return terminal, known if known is not None and is_planar(known, num_components) else None


def _components_with(graph: CsrGraph, plane: Embedding, terminal: np.ndarray) -> Pieces:
    component = component_labels(graph)
    has_terminals = vertex_mask(graph.num_vertices, component[terminal])
    darts = np.flatnonzero(has_terminals[component[plane.head]])
    return subgraphs(plane, darts, component[plane.head[darts]])


def _parts(pieces: Pieces, terminal: np.ndarray, width: int | None) -> list[ArcFamily]:
    plane = pieces.plane
    faces = faces_of(plane)
    num_terminals = int(np.count_nonzero(terminal))
    if width is None:
        face = common_face(plane, faces, terminal)
        if face is not None:
            return [ArcFamily("face", False, around_face(plane, faces, face, terminal))]
        width = max(1, round((plane.num_vertices / num_terminals) ** 0.5))
    roots = longest_faces(pieces, faces)
    tree = component_tree(plane, faces, roots, terminal, min(width, plane.num_vertices))
    with progress("slicing", num_terminals) as advance:
        return list(slice_distances(plane, tree, terminal, advance))


def _unsuitable(fault: str) -> GraphError:
    return GraphError(
        f"this graph is {fault}, and the slice construction needs an unweighted, undirected, "
        "planar one; use method auto"
    )


def longest_faces(pieces: Pieces, faces: Faces) -> np.ndarray:
    """Find the longest face of each piece, since starting there makes the fewest levels."""
    first = run_starts(pieces.piece[faces.darts[faces.first[:-1]]])[:-1]
    ranked = pair_keys(np.diff(faces.first), np.arange(faces.num_faces))
    _, longest = split_keys(np.maximum.reduceat(ranked, first))
    return longest
