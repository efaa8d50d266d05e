"""The arrays of Fakcharoenphol and Rao's structure, and of Nussbaum's (his section 3).

The graph is halved recursively, and a piece keeps the distances among its boundary vertices, which
are its *dense graph*. A query runs Dijkstra's algorithm over O(log n) of those matrices, with Monge
heaps in place of their entries.

`fr` keeps the dense graphs of every depth, in O(n log n) space. `nussbaum-linear` keeps those of
every stride-th depth, for a stride of ε log n. That is a division into n^ε pieces at a time, and
takes O(n) space.
"""

from typing import NamedTuple

from metricpack.emulator.monge.dense_graphs import DenseGraphs
from metricpack.oracles.base.layout import TagLayout
from metricpack.oracles.pieces.dense_graphs import DENSE_GRAPHS_LAYOUT
from metricpack.oracles.pieces.detours import DETOURS_LAYOUT, Detours


class Hierarchy(NamedTuple):
    dense: DenseGraphs  # Each component has a root, or if there are portals all share one.
    detours: Detours


HIERARCHY_LAYOUT = TagLayout(
    Hierarchy, dense=DENSE_GRAPHS_LAYOUT.inline(), detours=DETOURS_LAYOUT.under("detours")
)
