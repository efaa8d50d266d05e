"""The arrays of Fakcharoenphol and Rao's structure, and of Nussbaum's (his section 3).

Keeping the dense graphs of every depth of a recursive halving takes O(n log n) space. Keeping every
stride-th is a division into p = 2**stride pieces at a time, and with p = n^δ takes O(n).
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
