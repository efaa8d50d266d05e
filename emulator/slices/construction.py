"""The distances that the slice emulator keeps (section 3.1 of Chang et al.), in compact form.

One `Construction` feeds both the emulator and the bit encoding. docs/emulators.md says why these
distances suffice.
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, Graph
from metricpack.emulator.graph.components import component_labels
from metricpack.emulator.graph.ragged import distinct, pair_keys, run_starts, split_keys
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.planar.eisenstat_klein import History, slide
from metricpack.emulator.planar.embedding import Embedding, Faces, Pieces, faces_of, subgraphs
from metricpack.emulator.planar.face_distances import Blocks, Tables, along_paths
from metricpack.emulator.planar.planarity import embed, embed_around, is_planar
from metricpack.emulator.runtime.errors import GraphError
from metricpack.emulator.runtime.progress import Advance, progress
from metricpack.emulator.slices.closure import terminal_tables
from metricpack.emulator.slices.components import ComponentTree, component_tree, filled_slices
from metricpack.emulator.slices.parts import Construction, assemble
from metricpack.emulator.slices.regions import CUT, LEAF, OPEN, Splitter, Step, on_boundary

_FACE_DARTS_PER_TERMINAL = 8


def construct(
    graph: Graph, terminals: np.ndarray, known: Embedding | None = None, width: int | None = None
) -> Construction:
    """`known` is an embedding that the graph came with. `width` is about √(n/k)."""
    if graph.directed or not graph.uniform:
        raise _unsuitable("directed" if graph.directed else "weighted")
    n, terminal, collector = (
        graph.num_vertices,
        vertex_mask(graph.num_vertices, terminals),
        _Collector(),
    )
    label = component_labels(graph)
    if known is not None and not is_planar(known, int(label.max(initial=-1)) + 1):
        known = None
    plane = known or _embedding(graph.arcs, terminal if width is None else None)
    darts = np.flatnonzero((np.bincount(label[terminal], minlength=n) > 1)[label[plane.head]])
    pieces = subgraphs(plane, darts, label[plane.head[darts]])
    if len(darts):
        plane, terminal, faces = pieces.plane, terminal[pieces.vertex], faces_of(pieces.plane)
        if width is None and (face := _common_face(plane, faces, terminal)) is not None:
            collector.add("face", False, around_face(plane, faces, face, terminal))
        else:
            width = width or max(1, round((len(terminal) / np.count_nonzero(terminal)) ** 0.5))
            tree = component_tree(
                plane, faces, _longest_faces(pieces, faces), terminal, min(width, n)
            )
            with progress("slicing", int(terminal.sum())) as advance:
                _Slices(plane, tree, collector).add_all(terminal, advance)
    scale = int(graph.max_weight), graph.decimals
    return assemble(n, terminals, pieces.vertex, collector.blocks, collector.tables, scale)


def around_face(plane: Embedding, faces: Faces, face: int, chosen: np.ndarray) -> Blocks:
    """The matrix among two or more vertices of a face, each where the walk first meets it."""
    walk = faces.walk(face)
    tail = plane.head[plane.twin[walk]]
    places = np.sort(np.unique(tail, return_index=True)[1])
    places = places[chosen[tail[places]]]
    path = walk[places[0] : places[-1]]
    is_column = vertex_mask(len(walk), places)[places[0] : places[-1]]
    history = slide(plane, faces, walk[places])
    return along_paths(plane, history, path, np.array([0, len(path)]), is_column)


class _Collector:
    """By type: the matrices, with whether they serve both ways, and the full tables."""

    def __init__(self) -> None:
        self.blocks: dict[tuple[str, bool], list[Blocks]] = defaultdict(list)
        self.tables: dict[str, list[Tables]] = defaultdict(list)

    def add(self, kind: str, both_ways: bool, blocks: Blocks) -> None:
        self.blocks[kind, both_ways].append(blocks)


class _Slices:
    def __init__(self, plane: Embedding, tree: ComponentTree, collector: _Collector) -> None:
        self._plane, self._tree, self._collector = plane, tree, collector

    def add_all(self, terminal: np.ndarray, advance: Advance) -> None:
        tree = self._tree
        splitter = Splitter(tree, filled_slices(self._plane, tree, tree.occupied), terminal)
        regions, waiting = splitter.whole, int(terminal.sum())
        while regions.terminal.any():
            step = splitter.split(regions)
            self._add_regions(step)
            regions, before = step.regions, waiting
            waiting = len(distinct(regions.pieces.vertex[regions.terminal]))
            advance(before - waiting)
        self._add_boundaries(
            filled_slices(self._plane, tree, tree.occupied | splitter.opened).pieces
        )

    def _add_boundaries(self, pieces: Pieces) -> None:
        """Type 1: among the vertices of each rim and heavy hole."""
        rim_of, faces = self._tree.rim_of[pieces.dart], faces_of(pieces.plane)
        rim = rim_of == pieces.piece
        heavy = on_boundary(self._tree, pieces.dart, pieces.piece) & ~rim
        add = self._adder(pieces, slide(pieces.plane, faces, pieces.plane.twin[rim]))
        add("1", False, rim)
        add("1", True, heavy)
        self._adder(pieces, slide(pieces.plane, faces, np.flatnonzero(heavy)))("1", False, heavy)

    def _add_regions(self, step: Step) -> None:
        regions, pieces = step.regions, step.regions.pieces
        history = slide(pieces.plane, faces_of(pieces.plane), step.corners)
        add, action = self._adder(pieces, history), step.action[pieces.piece // 2]
        boundary = on_boundary(self._tree, pieces.dart, regions.component[pieces.piece])
        hole = regions.eliminating[pieces.piece]
        on_hole = (self._tree.rim_of[pieces.dart] == hole) & (hole >= 0)

        separated = (step.action == CUT) | ((step.action == LEAF) & (step.terminals > 1))
        if separated.any():
            self._collector.tables["2(A)i"].append(terminal_tables(step, history, separated))
        add("2(A)ii", True, boundary & (action == CUT))
        add("2(A)iii(b)", True, on_hole & (action == CUT))
        holders = pieces.piece[pieces.plane.first_out[:-1][regions.terminal]]
        goes_on = vertex_mask(len(regions.component), holders)[pieces.piece]
        for kind, opened in (("2(A)iii(a)", goes_on), ("2(B)", ~goes_on)):
            add(kind, True, boundary & opened & (action == OPEN))
            add(kind, False, on_hole & opened & (action == OPEN))
        add("2(C)", True, boundary & (action == LEAF))

    def _adder(self, pieces: Pieces, history: History) -> Callable[[str, bool, np.ndarray], None]:
        """A function that keeps the matrices from the rows to the intervals in a mask of darts."""

        def add(kind: str, both_ways: bool, chosen: np.ndarray) -> None:
            darts = np.flatnonzero(chosen)
            darts = darts[history.sweep_of[pieces.plane.head[darts]] >= 0]
            if len(darts):
                darts, first = self._intervals(pieces, darts)
                found = along_paths(
                    pieces.plane, history, darts, first, np.ones(len(darts), np.bool_)
                )
                rows, columns = pieces.vertex[found.rows], pieces.vertex[found.columns]
                self._collector.add(kind, both_ways, Blocks(found.matrices, rows, columns))

        return add

    def _intervals(self, pieces: Pieces, darts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rim darts as paths. A whole rim leaves out its last dart, which would repeat a vertex."""
        plane, place = pieces.plane, self._tree.rim_place[pieces.dart[darts]]
        darts = darts[np.argsort(pair_keys(pieces.piece[darts], place))]
        rim, tail, head = (
            self._tree.rim_of[pieces.dart[darts]],
            plane.head[plane.twin[darts]],
            plane.head[darts],
        )
        path = np.cumsum(np.r_[False, (head[:-1] != tail[1:]) | (rim[:-1] != rim[1:])])
        first = run_starts(path)
        closing = first[1:][head[first[1:] - 1] == tail[first[:-1]]] - 1
        return np.delete(darts, closing), run_starts(np.delete(path, closing))


def _unsuitable(fault: str) -> GraphError:
    return GraphError(
        f"this graph is {fault}, and the slice construction needs an unweighted, undirected, "
        "planar one; use method auto"
    )


def _embedding(arcs: Arcs, terminal: np.ndarray | None) -> Embedding:
    """If the terminals may be a face's vertices, one with them on a face is tried first."""
    plane = None
    if (
        terminal is not None
        and np.count_nonzero(terminal[arcs.head] & terminal[arcs.tail]) >= terminal.sum()
    ):
        plane = embed_around(arcs, np.flatnonzero(terminal))
    plane = plane or embed(arcs)
    if plane is None:
        raise _unsuitable("not planar")
    return plane


def _common_face(plane: Embedding, faces: Faces, terminal: np.ndarray) -> int | None:
    """A face that has all the terminals, and not many more vertices."""
    darts, count = np.flatnonzero(terminal[plane.head]), np.count_nonzero(terminal)
    face = split_keys(distinct(pair_keys(faces.face_of[darts], plane.head[darts])))[0]
    full = np.bincount(face, minlength=len(faces.first) - 1) == count
    found = np.flatnonzero(full & (np.diff(faces.first) <= _FACE_DARTS_PER_TERMINAL * count))
    return int(found[0]) if len(found) else None


def _longest_faces(pieces: Pieces, faces: Faces) -> np.ndarray:
    """One for each piece: starting there makes the fewest levels."""
    first = run_starts(pieces.piece[faces.darts[faces.first[:-1]]])[:-1]
    ranked = pair_keys(np.diff(faces.first), np.arange(len(faces.first) - 1))
    return split_keys(np.maximum.reduceat(ranked, first))[1]
