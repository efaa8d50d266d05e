"""The pruned slice emulator, and when it is a rival to a reduced one."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.planar.embedding import Embedding
from metricpack.emulator.reduction.essential import essential_pairs
from metricpack.emulator.runtime.errors import GraphError, LimitError
from metricpack.emulator.runtime.memory import memory_limit
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.slices.construction import construct, one_face_embedding
from metricpack.emulator.slices.expansion import expand
from metricpack.emulator.slices.parts import Construction
from metricpack.emulator.slices.pruning import prune
from metricpack.emulator.slices.routes import Demands
from metricpack.emulator.table.compute import compute_table
from metricpack.emulator.table.values import widened

MAX_PRUNED_TERMINALS = 12_000
"""With more, their table would be the main cost, and the construction is left as it is."""

_BYTES_PER_PAIR = 16  # of terminals, while the essential ones are found

# The arcs of an unpruned slice emulator; each is under the least that we have measured.
_MIN_SLICE_ARCS_PER_ROOT = 10  # times √(kn)
_MIN_FACE_ARCS_PER_LEVEL = 1  # times k log k, for terminals on one face


def pruned(
    graph: CsrGraph, construction: Construction, threads: int, *, gadgets: bool = True
) -> Construction:
    """Prune a graph's construction, unless the terminals are too many to hold their table."""
    count = int(construction.terminals.max(initial=-1)) + 1  # They are its first vertices.
    if count > MAX_PRUNED_TERMINALS or _BYTES_PER_PAIR * count**2 > memory_limit():
        return construction
    if construction.unit != 1:
        graph = CsrGraph(
            graph.arcs._replace(weight=np.ones_like(graph.arcs.weight)), directed=False
        )
    terminals = construction.original[:count]
    hops = widened(compute_table(graph, terminals, terminals, Resources.of(threads)))
    pairs = essential_pairs(hops, directed=False, threads=threads, leeway=np.inf)
    demands = Demands(pairs.first, pairs.target, hops)
    return prune(graph.arcs, construction, demands, threads, gadgets=gadgets)


def pruned_edges(
    graph: CsrGraph, terminals: np.ndarray, known: Callable[[], Embedding | None], threads: int
) -> EmulatorGraph | None:
    """Give the entries that pruning keeps as an undirected emulator, if the graph has slices."""
    try:
        whole = construct(graph, terminals, known())
    except (GraphError, LimitError):
        return None
    construction = pruned(graph, whole, threads, gadgets=False)
    if construction is whole:
        return None
    edges = expand(construction)
    return replace(edges, graph=replace(edges.graph, directed=False))


def slices_below(
    num_arcs: int,
    graph: CsrGraph,
    terminals: np.ndarray,
    known: Callable[[], Embedding | None],
    threads: int,
) -> EmulatorGraph | None:
    """Give the slice emulator if it has fewer arcs than a reduced one, which has `num_arcs`.

    It is built only where its gadgets may win. Its single entries do not: they are routes of the
    essential pairs, from which the reduction also starts.
    """
    count = len(np.unique(terminals))
    min_face_arcs = _MIN_FACE_ARCS_PER_LEVEL * count * np.log2(count + 1)
    min_slice_arcs = _MIN_SLICE_ARCS_PER_ROOT * (count * graph.num_vertices) ** 0.5
    if graph.directed or not graph.uniform or num_arcs <= min(min_face_arcs, min_slice_arcs):
        return None
    plane = known()
    if num_arcs <= min_slice_arcs:
        plane = one_face_embedding(graph, terminals, plane)
        if plane is None:
            return None
    try:
        slices = expand(pruned(graph, construct(graph, terminals, plane), threads))
    except (GraphError, LimitError):  # It is not planar, or its one weight is huge.
        return None
    return slices if slices.graph.num_arcs < num_arcs else None
