"""The distances of many given pairs: by searches, a factor, labels or Cabello's Theorem 14."""

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.ragged import run_starts
from metricpack.emulator.graph.search import searcher, vertex_mask
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.table import costs
from metricpack.emulator.table.job import TableJob
from metricpack.emulator.table.solver import solver_of
from metricpack.oracles.base.limits import require_small_sums
from metricpack.oracles.cabello.offline import offline
from metricpack.oracles.choice import build

_SOURCES_PER_TASK = 16  # A task's searches share their scratch, and Ctrl-C waits for them.


def many_distances(
    graph: CsrGraph, us: np.ndarray, vs: np.ndarray, method: str, resources: Resources
) -> np.ndarray:
    """Find the distances in the stored weights, with `planar_infinity` for no path.

    "auto" takes the graph's factor for fewer pairs than vertices, where labels would not pay. It
    never takes "offline", which has not been measured fastest anywhere.
    """
    require_small_sums(graph)
    threads = resources.threads
    pairs = TableJob.of(graph, us, vs)
    if method == "auto" and graph.integral and 0 < len(us) < graph.num_vertices:
        out = solver_of(graph).pair_distances(pairs, resources)
        if out is not None:
            return np.minimum(out, planar_infinity(out))
    if method == "auto":
        method = "search" if min(pairs.shape) < costs.labels_in_searches(graph) else "labels"
    if method == "search":
        return _by_searches(pairs, threads)
    if method == "offline":
        return offline(graph, us, vs, threads)
    _, index = build(graph, "auto", threads)
    return index(us, vs, threads)


def _by_searches(job: TableJob, threads: int) -> np.ndarray:
    """Search once from each start, or backward from each end if those are fewer."""
    graph, us, vs, backward = job.graph, job.sources, job.targets, job.backward
    starts, ends = (vs, us) if backward else (us, vs)
    order = np.argsort(starts)
    first = run_starts(starts[order])
    out = np.empty(len(us), graph.arcs.weight.dtype)

    def answer(span: tuple[int, int]) -> None:
        search = searcher(graph, backward=backward)
        for run in range(*span):
            pairs = order[first[run] : first[run + 1]]
            distance = search(starts[pairs[0]], vertex_mask(graph.num_vertices, ends[pairs]))
            out[pairs] = distance[ends[pairs]]

    run_all(answer, spans(len(first) - 1, _SOURCES_PER_TASK), threads)
    return np.minimum(out, planar_infinity(out))
