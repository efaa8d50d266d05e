"""The slice construction of Chang et al., from a graph to its matrices, in near-linear time.

One `Construction` feeds both the emulator and the bit encoding.
"""

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, Graph
from metricpack.emulator.graph.components import component_labels
from metricpack.emulator.graph.ragged import pair_keys, run_starts, split_keys
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.planar.embedding import Embedding, Faces, Pieces, faces_of, subgraphs
from metricpack.emulator.planar.planarity import embed, embed_around, is_planar
from metricpack.emulator.runtime.errors import GraphError
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.slices.components import component_tree
from metricpack.emulator.slices.distances import slice_distances
from metricpack.emulator.slices.one_face import around_face, common_face
from metricpack.emulator.slices.parts import Construction, Part, assemble


def construct(
    graph: Graph, terminals: np.ndarray, known: Embedding | None = None, width: int | None = None
) -> Construction:
    """Find the distances that the emulator keeps.

    `known` is an embedding that the graph came with. `width` is by default about √(n/k).
    """
    if graph.directed:
        raise _unsuitable("directed")
    if not graph.uniform:
        raise _unsuitable("weighted")
    terminal = vertex_mask(graph.num_vertices, terminals)
    component = component_labels(graph)
    if known is not None and is_planar(known, components=int(component.max(initial=-1)) + 1):
        plane = known
    else:
        plane = _embedding(graph.arcs, terminal, try_one_face=width is None)

    # Only a component with two terminals has a distance to keep.
    matters = np.bincount(component[terminal], minlength=graph.num_vertices) > 1
    darts = np.flatnonzero(matters[component[plane.head]])
    pieces = subgraphs(plane, darts, component[plane.head[darts]])
    parts = _parts(pieces, terminal[pieces.vertex], width) if len(darts) else []
    return assemble(graph, terminals, pieces.vertex, parts)


def _parts(pieces: Pieces, terminal: np.ndarray, width: int | None) -> list[Part]:
    plane = pieces.plane
    faces = faces_of(plane)
    num_terminals = int(np.count_nonzero(terminal))
    if width is None:
        face = common_face(plane, faces, terminal)
        if face is not None:
            return [Part("face", False, around_face(plane, faces, face, terminal))]
        width = max(1, round((plane.num_vertices / num_terminals) ** 0.5))
    roots = _longest_faces(pieces, faces)
    tree = component_tree(plane, faces, roots, terminal, min(width, plane.num_vertices))
    with progress("slicing", num_terminals) as advance:
        return list(slice_distances(plane, tree, terminal, advance))


def _unsuitable(fault: str) -> GraphError:
    return GraphError(
        f"this graph is {fault}, and the slice construction needs an unweighted, undirected, "
        "planar one; use method auto"
    )


def _embedding(arcs: Arcs, terminal: np.ndarray, try_one_face: bool) -> Embedding:
    """Embed the graph; if the terminals may be a face's vertices, first with them on a face."""
    plane = None
    arcs_between_terminals = np.count_nonzero(terminal[arcs.head] & terminal[arcs.tail])
    if try_one_face and arcs_between_terminals >= np.count_nonzero(terminal):
        plane = embed_around(arcs, np.flatnonzero(terminal))
    if plane is None:
        plane = embed(arcs)
    if plane is None:
        raise _unsuitable("not planar")
    return plane


def _longest_faces(pieces: Pieces, faces: Faces) -> np.ndarray:
    """Find the longest face of each piece, since starting there makes the fewest levels."""
    first = run_starts(pieces.piece[faces.darts[faces.first[:-1]]])[:-1]
    ranked = pair_keys(np.diff(faces.first), np.arange(faces.num_faces))
    _, longest = split_keys(np.maximum.reduceat(ranked, first))
    return longest
