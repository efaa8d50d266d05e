"""The cells of an additively weighted Voronoi diagram, and the faces in which they meet.

A vertex belongs to the nearest site, and of equals to the first. So a cell holds a shortest path
from its site to each of its vertices. After one search, both take linear time.
"""

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, CsrGraph
from metricpack.emulator.graph.ragged import distinct, pair_keys, run_starts, split_keys
from metricpack.emulator.graph.search import no_path, searcher
from metricpack.emulator.planar.embedding import Embedding, Faces
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Int32s, Int64s, Weight, Weights


def cells_of(graph: CsrGraph, sites: np.ndarray) -> np.ndarray:
    """Give each vertex its place in `sites`, or -1. The last vertex has an arc to each site."""
    source = graph.num_vertices - 1
    arcs = graph.arcs
    distance = searcher(graph)(source, np.ones(graph.num_vertices, np.bool_))
    own = slice(arcs.first_out[source], None)
    is_seed = np.isin(sites, arcs.head[own][arcs.weight[own] == distance[arcs.head[own]]])
    cell = np.full(source, -1)
    seeds = np.where(is_seed, sites, -1).astype(np.int64)
    _flood(arcs, distance, no_path(graph), seeds, cell, np.empty(source, np.int32))
    return cell


def meetings(plane: Embedding, faces: Faces, cell: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """List the cells around each face that has three or more. Returns offsets, and the cells."""
    darts = faces.darts[cell[plane.head[faces.darts]] >= 0]
    face, colour = faces.face_of[darts], cell[plane.head[darts]]
    touching, _ = split_keys(distinct(pair_keys(face, colour)))
    kept = np.bincount(touching, minlength=faces.num_faces)[face] >= 3
    face, colour = face[kept], colour[kept]
    first = run_starts(face)
    before = np.arange(len(face)) - 1
    before[first[:-1]] = first[1:] - 1
    enters = colour != colour[before]
    return run_starts(face[enters]), colour[enters]


@kernel
def _flood(
    arcs: Arcs, distance: Weights, infinity: Weight, seeds: Int64s, cell: Int64s, stack: Int32s
) -> None:
    """Let each seed in turn take all that shortest paths reach from it, and that is still free."""
    for site, seed in enumerate(seeds):
        if seed < 0 or cell[seed] >= 0:
            continue
        cell[seed] = site
        stack[0] = seed
        size = 1
        while size:
            size -= 1
            u = stack[size]
            for arc in range(arcs.first_out[u], arcs.first_out[u + 1]):
                v = arcs.head[arc]
                fits = arcs.weight[arc] < infinity - distance[u]
                if cell[v] < 0 and fits and distance[u] + arcs.weight[arc] == distance[v]:
                    cell[v] = site
                    stack[size] = v
                    size += 1
