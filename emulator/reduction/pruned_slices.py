"""Prunes the slice construction to the routes of the essential pairs."""

import numpy as np
from metricpack.emulator.graph.arrays import Graph
from metricpack.emulator.reduction.essential import essential_pairs
from metricpack.emulator.runtime.memory import memory_limit
from metricpack.emulator.slices.parts import Construction
from metricpack.emulator.slices.pruning import prune
from metricpack.emulator.slices.routes import Demands
from metricpack.emulator.table.compute import compute_table
from metricpack.emulator.table.values import widened

MAX_PRUNED_TERMINALS = 12_000
"""With more, their table would be the main cost, and the construction is left as it is."""

_BYTES_PER_PAIR = 16  # of terminals, while the essential ones are found


def pruned(graph: Graph, construction: Construction, threads: int) -> Construction:
    """Prune a graph's construction, unless the terminals are too many to hold their table."""
    count = int(construction.terminals.max(initial=-1)) + 1  # they are its first vertices
    if count > MAX_PRUNED_TERMINALS or _BYTES_PER_PAIR * count**2 > memory_limit():
        return construction
    if construction.unit != 1:
        graph = Graph(graph.arcs._replace(weight=np.ones_like(graph.arcs.weight)), directed=False)
    terminals = construction.original[:count]
    hops = widened(compute_table(graph, terminals, terminals, threads))
    pairs = essential_pairs(hops, directed=False, threads=threads, leeway=np.inf)
    return prune(graph.arcs, construction, Demands(pairs.first, pairs.target, hops))
