"""The distances in the whole graph between each piece's vertices and its boundary: O(r√r) a piece.

Cabello's and Nussbaum's structures both keep them. With the labels of interiors.py, they answer a
query with both ends in one piece in O(√r): a shortest path stays inside, or meets the boundary.

There are two ways to compute them, and a build estimates both and takes the faster.

- Cabello's Lemmas 8 and 9 (boundary_searches.py) take Klein's sweep of the piece's holes, which
  grows with n, and searches within the piece, which grow as r√r. `cabello` and `offline` have that
  sweep anyway. For Nussbaum's methods its cost counts against the lemmas.
- The nested dissection of the whole graph gives them as a table, or as two if the graph is
  directed. Each is a solve with the kept factor. For weights that stay floats it is an elimination,
  which grows as n√n.

With integer weights and `cabello`'s default r, the dissection is the faster. So the lemmas serve
only floats, and small pieces of large graphs.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.planar.time_tree import Level, levels
from metricpack.emulator.runtime.jit import inline
from metricpack.emulator.runtime.progress import silence
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.types import Int64s, Weights
from metricpack.emulator.table import costs
from metricpack.emulator.table.job import TableJob
from metricpack.emulator.table.solver import solver_of
from metricpack.oracles.base.checks import (
    ANY,
    check_array,
    check_equal,
    check_indices,
    check_offsets,
    require,
)
from metricpack.oracles.base.layout import TagLayout
from metricpack.oracles.base.method import BuildOptions
from metricpack.oracles.pieces.boundary_searches import by_searches
from metricpack.oracles.pieces.division import Division, Holes
from metricpack.oracles.pieces.planar_graph import table_of


class Boundaries(NamedTuple):
    home: Int64s  # by vertex: a copy of it, or -1
    piece_of: Int64s  # by copy
    first_distance: Int64s  # by copy: where its distances are in `out` and `into`
    out: Weights  # the distances to the boundary
    into: Weights  # those from it; empty if undirected


BOUNDARIES_LAYOUT = TagLayout(
    Boundaries, home="home", piece_of="piece_of", first_distance="place", out="out", into="into"
)


def boundary_bytes(division: Division) -> int:
    """Count the bytes of the distances, before they are computed."""
    sides = 2 if division.planar.graph.directed else 1
    distances = sides * int(division.boundary_sizes[division.piece_of].sum())
    return distances * division.planar.weight.itemsize


class BoundaryTables:
    """Fills `Boundaries` piece by piece, from any threads, in the way that is the faster.

    That is Cabello's Lemmas 8 and 9, or tables by the dissection of the whole graph.
    """

    def __init__(self, division: Division, options: BuildOptions, *, sweeps_given: bool) -> None:
        """`sweeps_given` says that the caller sweeps each piece's holes anyway."""
        graph = division.planar.graph
        first_distance = offsets(division.boundary_sizes[division.piece_of])
        out = np.empty(first_distance[-1], graph.arcs.weight.dtype)
        into = np.empty_like(out) if graph.directed else out[:0]
        self.division = division
        self.boundaries = Boundaries(division.home, division.piece_of, first_distance, out, into)
        self.by_lemmas = lemmas_are_faster(division, sweeps_given=sweeps_given)
        options.note("boundaries", "lemmas" if self.by_lemmas else "dissection")

    def fill(self, piece: int, holes: Holes | None = None, tree: Iterable[Level] = ()) -> None:
        """Fill the distances of a piece with a boundary, given its sweep and its levels or not."""
        division = self.division
        if self.by_lemmas:
            holes = holes or division.holes(piece)
            tree = tree or levels(holes.plane, holes.pivots, holes.weight)
            out, into, _ = by_searches(division, piece, holes, tree)
        else:
            out, into = _by_dissection(division, piece)
        own = slice(*self.boundaries.first_distance[division.first[piece : piece + 2]])
        self.boundaries.out[own] = out.ravel()
        if division.planar.graph.directed:
            self.boundaries.into[own] = into.ravel()


def lemmas_are_faster(division: Division, *, sweeps_given: bool) -> bool:
    """Compare the estimated work of the two ways, on a piece with a middling boundary."""
    bounded = np.flatnonzero(division.boundary_sizes)
    if not len(bounded):
        return False
    piece = bounded[np.argsort(division.boundary_sizes[bounded])[len(bounded) // 2]]
    first_dart, stop_dart = division.pieces.plane.first_out[division.first[piece : piece + 2]]
    rounds = 3 if division.planar.graph.directed else 2
    scans = rounds * int(division.boundary_sizes[piece]) * int(stop_dart - first_dart)
    sweep_work = 0 if sweeps_given else costs.KLEIN_DART * len(division.planar.weight)
    return costs.CACHED_ARC * scans + sweep_work < dissection_work(division, piece)


def dissection_work(division: Division, piece: int) -> float:
    """Estimate the vector operations of a piece's tables, as one among those of all pieces."""
    graph = division.planar.graph
    copies = int(division.on_boundary.sum())
    solver_of(graph).expect((copies, copies))
    job = TableJob.of(graph, division.vertices(piece), division.boundary(piece))
    with silence():
        work = solver_of(graph).prepare(job, Resources.of(threads=1)).work
    return 2 * work if graph.directed else work


def _by_dissection(division: Division, piece: int) -> tuple[np.ndarray, np.ndarray]:
    graph = division.planar.graph
    vertices, boundary = division.vertices(piece), division.boundary(piece)
    out = table_of(graph, vertices, boundary, 1)
    return out, table_of(graph, boundary, vertices, 1).T if graph.directed else out


def check_boundaries(
    boundaries: Boundaries, n: int, copies: int, pieces: int, weight_type: np.dtype
) -> np.ndarray:
    """Check stored boundaries, and return the size of each copy's."""
    (size,) = check_array(boundaries.out, weight_type, ANY)
    require(check_array(boundaries.into, weight_type, ANY) in ((0,), (size,)))
    check_indices(boundaries.home, range(-1, copies), n)
    check_indices(boundaries.piece_of, range(pieces), copies)
    size_by_copy = check_offsets(boundaries.first_distance, copies, size)
    size_by_piece = np.zeros(pieces, np.int64)
    size_by_piece[boundaries.piece_of] = size_by_copy
    check_equal(size_by_copy, size_by_piece[boundaries.piece_of])
    return size_by_copy


@inline
def distances_of(boundaries: Boundaries, copy: int) -> slice:
    """Give the place of a copy's distances in `out` and `into`."""
    return slice(boundaries.first_distance[copy], boundaries.first_distance[copy + 1])


@inline
def through_boundary(boundaries: Boundaries, start: int, end: int, infinity: float) -> float:
    """Find the shortest way between two copies in one piece that meets its boundary."""
    into = boundaries.into if len(boundaries.into) else boundaries.out
    leaving = boundaries.out[distances_of(boundaries, start)]
    arriving = into[distances_of(boundaries, end)]
    best = infinity
    for column in range(len(leaving)):
        best = min(best, leaving[column] + arriving[column])
    return best
