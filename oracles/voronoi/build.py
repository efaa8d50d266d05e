"""Builds the Voronoi oracles, region by region."""

import numpy as np
from metricpack.emulator.decomposition.division import census
from metricpack.emulator.graph.arrays import CsrGraph, arcs_from_list, offsets
from metricpack.emulator.graph.ragged import distinct, owners, ranges, run_starts
from metricpack.emulator.planar.embedding import faces_of, subgraphs
from metricpack.emulator.runtime.errors import LimitError
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.oracles.base.limits import require_budget, require_small_sums
from metricpack.oracles.base.method import BuildOptions
from metricpack.oracles.pieces.detours import detours_of
from metricpack.oracles.pieces.division import Division
from metricpack.oracles.pieces.interiors import Interiors, interior_query, interiors_of
from metricpack.oracles.pieces.planar_graph import PlanarGraph, planarise, table_of
from metricpack.oracles.voronoi.diagrams import Drawing
from metricpack.oracles.voronoi.regions import region_of
from metricpack.oracles.voronoi.structure import MAX_FACTOR, RECORD, Diagrams, Gates, Voronoi

_ROWS_AT_ONCE = 1024  # Ctrl-C is heard after so many diagrams.
_MAX_PREORDER = 2**16 - 1  # Preorder numbers are stored in 16 bits.
_MAX_WHOLE_PATH = 2**59  # A site's weight and a few such paths still add up within an int64.
_SITE_BYTES = 8 + 2 * RECORD  # A site has a weight and a record.
_ENTRY_BYTES = 8 + 8 + 2  # An entry has a length, the same in integers, and a preorder number.
_WITHIN_BYTES = 8


def build_voronoi(graph: CsrGraph, r: int, r_small: int | None, options: BuildOptions) -> Voronoi:
    planar = planarise(graph)
    threads = options.threads
    regions = _CoarseDivision(graph, Division(planar, r))
    if r_small is None:
        gates, interiors = _no_gates(planar)
        sources = np.arange(graph.num_vertices)
    else:
        gates, interiors = _gates(Division(planar, r_small), threads)
        sources = distinct(gates.gate)
    require_budget(regions.nbytes(sources), options.max_bytes, f"voronoi with regions of {r:,}")
    diagrams = regions.draw(sources, threads)
    options.note("diagrams", " and ".join(sorted(regions.ways)) or "none")
    return Voronoi(diagrams, gates, interiors, detours_of(graph, planar.removed, threads))


class _CoarseDivision:
    """The pieces of the coarse division. Each corner of a hole is a site."""

    def __init__(self, graph: CsrGraph, division: Division) -> None:
        pieces = division.pieces
        faces = faces_of(pieces.plane)
        is_corner = census(division.planar.embedding, pieces, faces).is_corner
        self.division = division
        self.corners = faces.darts[is_corner[faces.darts]]
        self.first_site = run_starts(faces.face_of[self.corners])
        region_of_hole = pieces.piece[self.corners[self.first_site[:-1]]]
        self.first_hole = np.searchsorted(region_of_hole, np.arange(len(division) + 1))
        sizes = np.diff(division.first)
        self.first_entry = offsets(np.diff(self.first_site) * sizes[region_of_hole])
        self.first_within = offsets(sizes * sizes)
        self.whole_weight, self.scale = _whole_weights(graph, division.planar)
        self.ways: set[str] = set()  # those by which some hole's diagrams were drawn

    def nbytes(self, sources: np.ndarray) -> int:
        """Count the bytes of the largest arrays."""
        tables = _ENTRY_BYTES * self.first_entry[-1] + _WITHIN_BYTES * self.first_within[-1]
        return _SITE_BYTES * len(sources) * len(self.corners) + int(tables)

    def draw(self, sources: np.ndarray, threads: int) -> Diagrams:
        diagrams = self._blank(sources, threads)
        with progress("drawing diagrams", len(self.division)) as advance:

            def fill(piece: int) -> None:
                self._fill(diagrams, piece)
                advance(1)

            run_all(fill, range(len(self.division)), threads)
        return diagrams

    def _blank(self, sources: np.ndarray, threads: int) -> Diagrams:
        """Weight the sites, and leave the regions' tables and the records to be filled."""
        division = self.division
        graph = division.planar.graph
        weight_type = graph.arcs.weight.dtype
        sites = division.pieces.vertex[division.pieces.plane.tail_of(self.corners)]
        row = np.full(graph.num_vertices, -1)
        row[sources] = np.arange(len(sources))
        return Diagrams(
            region=np.append(division.piece_of, -1)[division.home],
            first_copy=division.first,
            vertex=division.pieces.vertex,
            home=division.home,
            first_within=self.first_within,
            within=np.empty(self.first_within[-1], weight_type),
            first_hole=self.first_hole,
            first_site=self.first_site,
            first_entry=self.first_entry,
            length=np.zeros(self.first_entry[-1], weight_type),
            whole_length=np.zeros(self.first_entry[-1], np.int64),
            preorder=np.zeros(self.first_entry[-1], np.uint16),
            row=row,
            weight=table_of(graph, sources, sites, threads),
            record=np.zeros((len(sources), len(sites) * RECORD), np.uint16),
            scale=self.scale,
        )

    def _fill(self, diagrams: Diagrams, piece: int) -> None:
        pieces = self.division.pieces
        darts = np.arange(*pieces.plane.first_out[self.division.first[piece : piece + 2]])
        plane = subgraphs(pieces.plane, darts, np.zeros_like(darts)).plane
        everyone = np.arange(plane.num_vertices)
        table = table_of(self.division.graph_of(piece, piece + 1), everyone, everyone, 1)
        diagrams.within[slice(*self.first_within[piece : piece + 2])] = table.ravel()
        for hole in range(*self.first_hole[piece : piece + 2]):
            corners = self.corners[slice(*self.first_site[hole : hole + 2])] - darts[0]
            entries = slice(*self.first_entry[hole : hole + 2])
            diagrams.length[entries] = table[plane.tail_of(corners)].T.ravel()
            if len(corners) < 3:
                continue  # There is no triangle, and a query tries each site.
            region = region_of(plane, self.whole_weight[pieces.dart[darts]], corners)
            if region.distance.shape[1] > _MAX_PREORDER:
                size = f"{len(everyone):,} vertices"
                raise LimitError(f"regions of {size} are too large for voronoi; give a smaller r")
            diagrams.whole_length[entries] = region.distance[:, everyone].T.ravel()
            diagrams.preorder[entries] = region.preorder[:, everyone].T.ravel()
            drawing = Drawing(region)
            self.ways.add("colouring" if drawing.insertion is None else "insertion")
            _draw_hole(diagrams, drawing, hole)


def _draw_hole(diagrams: Diagrams, drawing: Drawing, hole: int) -> None:
    first, last = diagrams.first_site[hole : hole + 2]
    longest, factor = diagrams.scale
    for start, stop in spans(len(diagrams.weight), _ROWS_AT_ONCE):
        weights = np.minimum(diagrams.weight[start:stop, first:last], longest) * factor
        records, _ = drawing.draw(weights.astype(np.int64))
        diagrams.record[start:stop, first * RECORD : last * RECORD] = records


def _whole_weights(graph: CsrGraph, planar: PlanarGraph) -> tuple[np.ndarray, np.ndarray]:
    """Make the darts' weights integers, and a missing one longer than any path.

    Returns those, and `Diagrams.scale`.
    """
    missing = planar.missing
    max_gaps = graph.num_vertices if missing.any() else 0  # on one path
    max_sum = _MAX_WHOLE_PATH // (max_gaps + 1)
    require_small_sums(graph, max_sum)
    weight = np.where(missing, 0, planar.weight)
    total = weight.sum() or weight.dtype.type(1)
    gap = 2 * total
    factor = 1 if graph.integral else min(max_sum / 2 / float(total), MAX_FACTOR)
    whole = (np.where(missing, gap, weight) * factor).astype(np.int64)
    return whole, np.array([gap, factor], weight.dtype)


def _no_gates(planar: PlanarGraph) -> tuple[Gates, Interiors]:
    nothing = np.empty(0, np.int64)
    no_weights = planar.weight[:0]
    no_pieces = CsrGraph(arcs_from_list(0, nothing, nothing, no_weights), planar.graph.directed)
    gates = Gates(nothing, nothing, nothing, nothing, nothing, no_weights)
    return gates, interiors_of(no_pieces, threads=1)


def _gates(division: Division, threads: int) -> tuple[Gates, Interiors]:
    """Find the distances within each small piece from its vertices to its boundary."""
    pieces = division.graph_of(0, len(division))
    interiors = interiors_of(pieces, threads)
    gate_copies = np.flatnonzero(division.on_boundary)
    first_gate = offsets(division.boundary_sizes)
    counts = division.boundary_sizes[division.piece_of]
    starts = owners(offsets(counts))
    ends = gate_copies[ranges(first_gate[division.piece_of], counts)]
    out = np.empty(len(starts), pieces.arcs.weight.dtype)
    if len(out):
        interior_query(interiors, pieces.directed)(starts, ends, out)
    gate = division.pieces.vertex[gate_copies]
    gates = Gates(division.home, division.piece_of, first_gate, gate, offsets(counts), out)
    return gates, interiors
