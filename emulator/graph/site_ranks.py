"""Each vertex's nearest sites, and farthest-point samples. No arc may be negative.

The sites are found rank by rank: every vertex's nearest, then every vertex's second nearest, and so
on. For a new rank, each vertex looks at the sites that its neighbours already have, and takes the
best that it lacks as an *offer*. One search from all the offers then gives the distances.

Where it fits, the site travels in the distance's low bits. Otherwise each offer that the search did
not improve passes its site on along the shortest paths, in the order of the sites. Rank r takes one
search and O(r m) more.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, Arcs, CsrGraph
from metricpack.emulator.graph.diameter import path_bound
from metricpack.emulator.graph.search import no_path
from metricpack.emulator.graph.stepping import Stepper
from metricpack.emulator.runtime.jit import as_int, inline, kernel
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.types import Int32Matrix, Int32s, Int64s, Weight, WeightMatrix


class Ranking(NamedTuple):
    """By rank and vertex: the distance to a site, and that site's position, or -1 for none."""

    distance: WeightMatrix
    site: Int32Matrix
    infinity: Weight


def rank_sites(graph: CsrGraph, sites: np.ndarray, count: int, ceiling: float) -> Ranking:
    """Find the `count` sites that each vertex has the shortest paths to, below `ceiling`."""
    n = graph.num_vertices
    reverse, bits = graph.reverse_arcs, len(sites).bit_length()
    is_packed = graph.integral and path_bound(graph) < INT_MAX >> bits
    if is_packed:
        reverse = reverse._replace(weight=reverse.weight << bits)
        ceiling = min(ceiling, INT_MAX >> bits)
    distances, owners = np.full((count, n), ceiling), np.full((count, n), -1, np.int32)
    ranking = Ranking(distances, owners, no_path(graph))
    stepper, everyone = Stepper(reverse), np.ones(n, np.bool_)
    marks = np.full(len(sites), -1, np.int32)
    with progress("searching", count) as advance:
        for rank, (distance, site) in enumerate(zip(distances, owners, strict=True)):
            _offer(graph.arcs, sites.astype(np.int64), ranking, rank, marks)
            starts = np.flatnonzero(site >= 0)
            if is_packed:
                distance <<= bits
                distance[starts] |= site[starts]
                stepper.lower(distance, starts, everyone)
                np.bitwise_and(distance, (1 << bits) - 1, out=site, casting="unsafe")
                distance >>= bits
                site[distance == ceiling] = -1
            else:
                offered = distance[starts]
                stepper.lower(distance, starts, everyone)
                roots = starts[distance[starts] == offered]
                roots = roots[np.argsort(site[roots])]
                _claim(reverse, roots, site[roots], ranking, rank, ceiling, np.empty(n + 1, "i4"))
            advance(1)
    return ranking


def farthest_points(
    graph: CsrGraph, starts: np.ndarray, ends: np.ndarray, first: int, count: int
) -> np.ndarray:
    """Choose among places, which paths leave at `starts` and reach at `ends`; give their positions.

    Each after the `first` is the farthest from those before it (Gonzalez). A search keeps the
    earlier distances, so it visits only what is nearer to the new place.
    """
    distance = np.full(graph.num_vertices, no_path(graph))
    stepper, everyone = Stepper(graph.arcs), np.ones(graph.num_vertices, np.bool_)
    chosen = np.full(count, first)
    with progress("sampling", count) as advance:
        for number in range(1, count):
            latest = starts[chosen[number - 1 : number]]
            distance[latest] = 0
            stepper.lower(distance, latest, everyone)
            gaps = distance[ends]
            gaps[chosen[:number]] = -1
            chosen[number] = gaps.argmax()
            advance(1)
    return chosen


@kernel
def _offer(arcs: Arcs, sites: Int64s, ranking: Ranking, rank: int, marks: Int32s) -> None:
    """Give each vertex the best site that it lacks, of its own and its neighbours' earlier ones."""
    distance, site, infinity = ranking
    for own in range(len(sites) - 1, -1, -1):
        if not _is_ranked(site, sites[own], own, rank):
            distance[rank, sites[own]] = 0
            site[rank, sites[own]] = own
    for v in range(site.shape[1] if rank else 0):
        if site[rank - 1, v] < 0:
            continue
        for earlier in range(rank):
            marks[site[earlier, v]] = v
        for arc in range(arcs.first_out[v], arcs.first_out[v + 1]):
            u = arcs.head[arc]
            new = 0
            while new < rank and site[new, u] >= 0 and marks[site[new, u]] == v:
                new += 1
            if new < rank and site[new, u] >= 0:
                length = distance[new, u] + min(arcs.weight[arc], infinity - distance[new, u])
                if (length, site[new, u]) < (distance[rank, v], site[rank, v]):
                    distance[rank, v] = length
                    site[rank, v] = site[new, u]


@kernel
def _claim(
    reverse: Arcs,
    roots: Int64s,
    owners: Int32s,
    ranking: Ranking,
    rank: int,
    ceiling: Weight,
    queue: Int32s,
) -> None:
    """Give each root's owner the unclaimed vertices whose shortest paths can end through it."""
    distance, site = ranking.distance[rank], ranking.site[rank]
    site[:] = -1
    for number in range(len(roots)):
        owner = owners[number]
        queue[0] = roots[number]
        size = int(site[queue[0]] < 0)
        scanned = 0
        if size:
            site[queue[0]] = owner
        while scanned < size:
            u = np.uint32(queue[scanned])
            scanned += 1
            here = distance[u]
            for arc in range(np.uint32(reverse.first_out[u]), np.uint32(reverse.first_out[u + 1])):
                v = np.uint32(reverse.head[arc])
                length = here + min(reverse.weight[arc], ranking.infinity - here)
                is_claimed = (length == distance[v]) & (length < ceiling) & (site[v] < 0)
                # Where floats absorb a difference, a site could otherwise be ranked twice.
                is_claimed &= not _is_ranked(ranking.site, as_int(v), owner, rank)
                site[v] += is_claimed * (owner + 1)
                queue[np.uint64(size)] = v
                size += is_claimed


@inline
def _is_ranked(site: np.ndarray, vertex: int, wanted: int, ranks: int) -> bool:
    found = False
    for rank in range(ranks):
        found |= site[rank, vertex] == wanted
    return found
