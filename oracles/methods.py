"""The oracles by name, and the choice among them."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from metricpack.emulator.graph.arrays import Graph
from metricpack.emulator.planar.planarity import obstruction
from metricpack.emulator.runtime.errors import LimitError
from metricpack.emulator.runtime.memory import format_bytes, memory_limit
from metricpack.oracles import checks
from metricpack.oracles.cabello import (
    CABELLO_LAYOUT,
    build_cabello,
    cabello_query,
    estimated_bytes,
    least_space_r,
)
from metricpack.oracles.dense_graphs import (
    DEFAULT_EPSILON,
    DENSEGRAPHS_LAYOUT,
    build_dense_graphs,
    dense_bytes,
    stride_for,
)
from metricpack.oracles.fr_dijkstra import fr_query
from metricpack.oracles.holes import planarise
from metricpack.oracles.label_queries import labels_query
from metricpack.oracles.labels import LABELS_LAYOUT, build_labels
from metricpack.oracles.layout import nbytes
from metricpack.oracles.nussbaum import (
    NUSSBAUM_LAYOUT,
    build_nussbaum,
    nussbaum_bytes,
    nussbaum_query,
    smallest_r,
)
from metricpack.oracles.structure import (
    Method,
    OracleIndex,
    require_room,
    require_small_sums,
)
from metricpack.oracles.voronoi import (
    VORONOI_LAYOUT,
    balanced_r,
    build_voronoi,
    small_r_within,
    voronoi_query,
)

_DENSE = Method(DENSEGRAPHS_LAYOUT, fr_query, checks.check_dense_graphs, 4)
_NUSSBAUM = Method(NUSSBAUM_LAYOUT, nussbaum_query, checks.check_nussbaum, 1 << 11)
_VORONOI = Method(VORONOI_LAYOUT, voronoi_query, checks.check_voronoi, 1 << 11)
METHODS = {
    "labels": Method(LABELS_LAYOUT, labels_query, checks.check_labels, 1 << 15),
    "cabello": Method(CABELLO_LAYOUT, cabello_query, checks.check_cabello, 1 << 11),
    "fr": _DENSE,
    "nussbaum-linear": _DENSE,
    "nussbaum-fast-build": _NUSSBAUM,
    "nussbaum-fast-query": _NUSSBAUM,
    "voronoi": _VORONOI,
    "voronoi-tradeoff": _VORONOI,
}
_LABEL_SUMS = 2**61


class Tuning(NamedTuple):
    """The methods' own options."""

    r: int | None = None
    r_small: int | None = None
    epsilon: float | None = None


TAKES = {
    "cabello": ("r",),
    "nussbaum-linear": ("epsilon",),
    "nussbaum-fast-build": ("r",),
    "nussbaum-fast-query": ("r",),
    "voronoi": ("r",),
    "voronoi-tradeoff": ("r", "r_small"),
}


def build(
    graph: Graph,
    method: str,
    threads: int,
    max_bytes: int | None = None,
    tuning: Tuning | None = None,
) -> tuple[str, OracleIndex]:
    """The method taken, and its oracle. `max_bytes` counts the graph's own arrays too."""
    own = nbytes(graph.arcs) + (0 if graph.potential is None else graph.potential.nbytes)
    room = min(memory_limit() // 3, max_bytes or memory_limit()) - own
    if method == "auto":
        method, structure = _fastest_within(graph, threads, room)
    else:
        filling = max_bytes is not None
        structure = _structure(graph, method, threads, room, filling, tuning or Tuning())
    if max_bytes is not None and (size := own + nbytes(structure)) > max_bytes:
        raise LimitError(f"this oracle needs {format_bytes(size)}, which is more than max_bytes")
    return method, OracleIndex(graph, METHODS[method], structure)


def _fastest_within(graph: Graph, threads: int, room: float) -> tuple[str, Any]:
    """Where not all labels fit, section 4 of Nussbaum's paper is measured to beat some of them."""
    require_small_sums(graph, _LABEL_SUMS)
    r = smallest_r(graph.num_vertices)
    if fits := nussbaum_bytes(graph, r) <= room:
        with suppress(LimitError):
            return "labels", build_labels(graph, threads, room, exactly=True)
    if fits and obstruction(graph.two_way_arcs) is None:
        with suppress(LimitError):
            built = build_nussbaum(graph, planarise(graph), r, False, room, threads)
            if nbytes(built) <= room:
                return "nussbaum-fast-build", built
    return "labels", build_labels(graph, threads, room)


def _structure(
    graph: Graph, method: str, threads: int, room: float, filling: bool, tuning: Tuning
) -> Any:
    """If `filling`, a method that can trade space for time takes the room that there is."""
    n = graph.num_vertices
    if method == "cabello":
        r = tuning.r or _least_r(graph, least_space_r(n), estimated_bytes, room * filling)
        require_room(estimated_bytes(graph, r), room, f"cabello with r={r:,}")
        return build_cabello(graph, planarise(graph), r, threads)
    if method in ("fr", "nussbaum-linear"):
        stride = 1 if method == "fr" else stride_for(n, tuning.epsilon or DEFAULT_EPSILON)
        require_room(dense_bytes(n, stride), room, method)
        return build_dense_graphs(graph, planarise(graph), stride, threads)
    if method in ("nussbaum-fast-build", "nussbaum-fast-query"):
        r = tuning.r or _least_r(graph, smallest_r(n), nussbaum_bytes, room * filling)
        return build_nussbaum(graph, planarise(graph), r, method.endswith("query"), room, threads)
    if method == "voronoi":
        return build_voronoi(
            graph, planarise(graph), tuning.r or balanced_r(n, 1), None, room, threads
        )
    if method == "voronoi-tradeoff":
        small = tuning.r_small or (small_r_within(n, room) if filling else max(int(n**0.5), 2))
        return build_voronoi(
            graph, planarise(graph), tuning.r or balanced_r(n, small), small, room, threads
        )
    require_small_sums(graph, _LABEL_SUMS)
    return build_labels(graph, threads, room, exactly=True)


def _least_r(graph: Graph, r: int, size: Callable[[Graph, int], float], room: float) -> int:
    """From `r` down to the fastest queries that the space allows, as in Cabello's Theorem 12."""
    while r > 16 and size(graph, r * 3 // 4) <= room:
        r = r * 3 // 4
    return r
