"""The Voronoi oracles of Cohen-Addad, Dahlgaard and Wulff-Nilsen.

A path from u enters v's region for the last time at a site on one of its holes. With the sites
weighted by their distances from u, that is the site whose Voronoi cell holds v. A diagram for
each u, region and hole takes O(n²/√r + nr) space, or O(n^(5/3)) at best, and a query locates v
in O(log n) steps. The trade-off keeps diagrams only for the boundary of a finer division, and tries
each boundary vertex of u's small piece.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.division import census
from metricpack.emulator.graph.arrays import Arcs, Graph, arcs_from_list, offsets
from metricpack.emulator.graph.ragged import distinct, owners, ranges, run_starts
from metricpack.emulator.planar.embedding import faces_of, subgraphs
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.errors import LimitError
from metricpack.emulator.runtime.jit import as_int, helper, kernel
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.oracles.detours import DETOURS_LAYOUT, Detours, detours_of, through_detours
from metricpack.oracles.diagrams import BELOW, PASSES, RECORD, SITES, diagrams, region_of
from metricpack.oracles.holes import Division, Plane, table_of
from metricpack.oracles.label_queries import Searches, label_distance, new_searches, query_labels
from metricpack.oracles.labels import LABELS_LAYOUT, Labels, build_labels
from metricpack.oracles.layout import ARCS_LAYOUT, Layout, frozen
from metricpack.oracles.structure import Query, require_room, require_small_sums

_ROWS_AT_ONCE = 1024
_MOST_CENTROIDS = 18  # above a triangle; with this and the clamps, no record leads a query astray
_MOST_NUMBERED, _LARGEST_REGION = 2**16 - 1, 16_000


class Small(NamedTuple):
    """The finer division. Without one, each vertex is its own way out."""

    home: np.ndarray  # by vertex: a copy of it, or -1
    piece_of: np.ndarray  # by copy
    first_gate: np.ndarray  # by piece: where its boundary is in `gate`
    gate: np.ndarray
    place: np.ndarray  # by copy: where its distances to the boundary are in `out`
    out: np.ndarray
    arcs: Arcs
    labels: Labels


SMALL_LAYOUT = Layout(
    Small,
    home="home",
    piece_of="piece_of",
    first_gate="first_gate",
    gate="gate",
    place="place",
    out="out",
    arcs=ARCS_LAYOUT.under("arcs"),
    labels=LABELS_LAYOUT.under("labels"),
)


class Voronoi(NamedTuple):
    region: np.ndarray  # by vertex: its home region, or -1
    first_copy: np.ndarray  # by region
    vertex: np.ndarray  # by copy, ascending within a region
    home: np.ndarray  # by vertex: its copy there
    first_within: np.ndarray  # by region: where its square table is in `within`
    within: np.ndarray
    first_hole: np.ndarray  # by region
    first_site: np.ndarray  # by hole
    first_entry: np.ndarray  # by hole: where its table of copies by sites is in the next three
    length: np.ndarray
    steer: np.ndarray  # the same in integers, on which the diagrams were drawn
    preorder: np.ndarray
    row: np.ndarray  # by vertex: its row of the next two, or -1
    weight: np.ndarray  # by row and site
    record: np.ndarray  # by row, and by site with RECORD numbers each
    scale: np.ndarray  # the longest weight that counts, and the factor that makes it an integer
    small: Small
    detours: Detours


VORONOI_LAYOUT = Layout(
    Voronoi,
    region="region",
    first_copy="first_copy",
    vertex="vertex",
    home="home",
    first_within="first_within",
    within="within",
    first_hole="first_hole",
    first_site="first_site",
    first_entry="first_entry",
    length="length",
    steer="steer",
    preorder="preorder",
    row="row",
    weight="weight",
    record="record",
    scale="scale",
    small=SMALL_LAYOUT.under("small"),
    detours=DETOURS_LAYOUT.under("detours"),
)


def balanced_r(n: int, r_small: int) -> int:
    """The regions' size at which the diagrams, n²/√(r · r_small), balance their tables, n · r."""
    return min(max(int(3 * (n / r_small**0.5) ** (2 / 3)), r_small, 2), _LARGEST_REGION)


def small_r_within(n: int, room: float) -> int:
    """The smallest pieces whose diagrams are expected to fit."""
    r = 2
    while (
        r < n
        and 500 * n * n / (r * balanced_r(n, r)) ** 0.5 + 8 * n * balanced_r(n, r) + 300 * n > room
    ):
        r *= 2
    return r


def build_voronoi(
    graph: Graph, plane: Plane, r: int, r_small: int | None, room: float, threads: int
) -> Voronoi:
    division, n, kind = Division(plane, r), graph.num_vertices, plane.weight.dtype
    pieces, faces = division.pieces, faces_of(division.pieces.plane)
    corners = faces.darts[census(plane.embedding, pieces, faces).is_corner[faces.darts]]
    first_site, sizes = run_starts(faces.face_of[corners]), np.diff(division.first)
    piece_of_hole = pieces.piece[corners[first_site[:-1]]]
    small = _small_pieces(plane, r_small, threads)
    sources = distinct(small.gate) if r_small else np.arange(n)
    first_entry, first_within = (
        offsets(np.diff(first_site) * sizes[piece_of_hole]),
        offsets(sizes * sizes),
    )
    needed = (
        len(sources) * len(corners) * (8 + 2 * RECORD) + 8 * first_within[-1] + 18 * first_entry[-1]
    )
    require_room(needed, room, f"voronoi with regions of {r:,}")

    whole, scale = _integer_lengths(graph, plane)
    weight = table_of(plane.graph, sources, pieces.vertex[pieces.plane.tail[corners]], threads)
    record = np.zeros((len(sources), len(corners), RECORD), np.uint16)
    length, steer, preorder = (
        np.zeros(first_entry[-1], dtype) for dtype in (kind, np.int64, np.uint16)
    )
    within = np.empty(first_within[-1], kind)

    def fill(piece: int) -> None:
        everyone = np.arange(sizes[piece])
        table = table_of(division.graph_of(piece, piece + 1), everyone, everyone, 1)
        within[first_within[piece] : first_within[piece + 1]] = table.ravel()
        darts = np.arange(*pieces.plane.first_out[division.first[piece : piece + 2]])
        own = subgraphs(pieces.plane, darts, np.zeros_like(darts)).plane
        for hole in np.flatnonzero(piece_of_hole == piece).tolist():
            sites, entries = (
                slice(*first_site[hole : hole + 2]),
                slice(*first_entry[hole : hole + 2]),
            )
            around = corners[sites] - darts[0]
            length[entries] = table[own.tail[around]].T.ravel()
            if len(around) < 3:
                continue
            region = region_of(own, whole[pieces.dart[darts]], around)
            if region.distance.shape[1] > _MOST_NUMBERED:
                raise LimitError(
                    f"regions of {r:,} vertices are too large for voronoi; give a smaller r"
                )
            steer[entries], preorder[entries] = (part[:, everyone].T.ravel() for part in region[:2])
            for start, stop in spans(len(sources), _ROWS_AT_ONCE):
                drawn = np.zeros((stop - start, len(around), RECORD), np.uint16)
                diagrams(
                    region,
                    (np.minimum(weight[start:stop, sites], scale[0]) * scale[1]).astype(np.int64),
                    drawn,
                )
                record[start:stop, sites] = drawn
        advance(1)

    with progress("drawing diagrams", len(division)) as advance:
        run_all(fill, range(len(division)), threads)
    row = np.full(n, -1)
    row[sources] = np.arange(len(sources))
    return Voronoi(
        np.append(division.piece_of, -1)[division.home],
        division.first,
        pieces.vertex,
        division.home,
        first_within,
        within,
        np.searchsorted(piece_of_hole, np.arange(len(division) + 1)),
        first_site,
        first_entry,
        length,
        steer,
        preorder,
        row,
        weight,
        record.reshape(len(sources), len(corners) * RECORD),
        scale,
        small,
        detours_of(graph, plane.removed, threads),
    )


def _integer_lengths(graph: Graph, plane: Plane) -> tuple[np.ndarray, np.ndarray]:
    """By dart, with a missing one longer than any path; and `Voronoi.scale`."""
    missing = plane.weight == planar_infinity(plane.weight)
    real, longest = (
        np.where(missing, 0, plane.weight),
        2**59 // (graph.num_vertices * int(missing.any()) + 1),
    )
    require_small_sums(graph, longest)
    total = real.sum() or real.dtype.type(1)
    scale = np.array([2 * total, 1 if graph.integral else longest / 2 / total], real.dtype)
    return np.where(missing, scale[0] * scale[1], real * scale[1]).astype(np.int64), scale


def _small_pieces(plane: Plane, r: int | None, threads: int) -> Small:
    none = np.empty(0, np.int64)
    if r is None:
        nothing = Graph(arcs_from_list(0, none, none, plane.weight[:0]), plane.graph.directed)
        return Small(
            none,
            none,
            none,
            none,
            none,
            plane.weight[:0],
            nothing.arcs,
            build_labels(nothing, 1, np.inf),
        )
    division = Division(plane, r)
    counts = division.boundary_sizes
    inner, place = division.graph_of(0, len(division)), offsets(counts[division.piece_of])
    labels, gates, first_gate = (
        build_labels(inner, threads, np.inf),
        np.flatnonzero(division.on_boundary),
        offsets(counts),
    )
    copies = owners(place)
    out = np.empty(len(copies), plane.weight.dtype)
    ends = gates[ranges(first_gate[division.piece_of], counts[division.piece_of])]
    query_labels(frozen(labels), new_searches(inner, labels), copies, ends, out)
    return Small(
        division.home,
        division.piece_of,
        first_gate,
        division.pieces.vertex[gates],
        place,
        out,
        inner.arcs,
        labels,
    )


def voronoi_query(graph: Graph, structure: Voronoi) -> Query:
    tools = new_searches(Graph(structure.small.arcs, graph.directed), structure.small.labels)
    return partial(query_voronoi, structure, tools)


@kernel
def query_voronoi(
    oracle: Voronoi, tools: Searches, us: np.ndarray, vs: np.ndarray, out: np.ndarray
) -> int:
    """Returns the triangles and sites that it tried."""
    small, steps = oracle.small, 0
    for i in range(len(us)):
        u, v = us[i], vs[i]
        best = (
            through_detours(oracle.detours, u, v, tools.far)
            if u != v
            else tools.distance.dtype.type(0)
        )
        if oracle.row[u] >= 0:
            found, tried = _from_source(oracle, u, v, tools.far)
            best, steps = min(best, found), steps + tried
        elif small.home[u] >= 0:
            own, piece = small.home[u], small.piece_of[small.home[u]]
            if small.home[v] >= 0 and small.piece_of[small.home[v]] == piece:
                best = min(best, label_distance(small.labels, tools, own, small.home[v]))
            for gate in range(small.first_gate[piece], small.first_gate[piece + 1]):
                found, tried = _from_source(oracle, small.gate[gate], v, tools.far)
                best = min(
                    best, small.out[small.place[own] + gate - small.first_gate[piece]] + found
                )
                steps += tried
        out[i] = best
    return steps


@helper
def _from_source(oracle: Voronoi, u: int, v: int, far: float) -> tuple[float, int]:
    """From a vertex that has diagrams."""
    region, best, steps = oracle.region[v], far, 1
    if region < 0:
        return far, steps
    first, stop = oracle.first_copy[region], oracle.first_copy[region + 1]
    copy, other, high = oracle.home[v] - first, first, stop - 1
    while other < high:
        middle = (other + high) // 2
        other, high = (middle + 1, high) if oracle.vertex[middle] < u else (other, middle)
    if oracle.vertex[other] == u:
        best = oracle.within[oracle.first_within[region] + (other - first) * (stop - first) + copy]
    for hole in range(oracle.first_hole[region], oracle.first_hole[region + 1]):
        site, count = oracle.first_site[hole], oracle.first_site[hole + 1] - oracle.first_site[hole]
        weight, record = (
            oracle.weight[oracle.row[u], site:],
            oracle.record[oracle.row[u], site * RECORD :],
        )
        entry = oracle.first_entry[hole] + copy * count
        for only in range(count if count < 3 else 0):
            best = min(best, weight[only] + oracle.length[entry + only])
        triangle = as_int(record[BELOW])
        for _ in range(_MOST_CENTROIDS):
            if not 0 < triangle < count:
                break
            own, nearest, least = record[triangle * RECORD :], 0, 2**63 - 1
            for corner in range(3):
                site = min(as_int(own[SITES + corner]), count - 1)
                best = min(best, weight[site] + oracle.length[entry + site])
                steered = (
                    as_int(min(weight[site], oracle.scale[0]) * oracle.scale[1])
                    + oracle.steer[entry + site]
                )
                nearest, least = corner if steered < least else nearest, min(least, steered)
            before = (
                oracle.preorder[entry + min(own[SITES + nearest], count - 1)]
                <= own[PASSES + nearest]
            )
            triangle, steps = (
                as_int(own[BELOW + (nearest if before else (nearest + 2) % 3)]),
                steps + 1,
            )
    return best, steps
