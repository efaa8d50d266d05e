"""An emulator: a graph with the same distances between chosen vertices as another has."""

from dataclasses import dataclass, field, replace

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph


@dataclass(frozen=True, eq=False)
class EmulatorGraph:
    """An emulator's graph, and where the table's rows and columns are in it."""

    graph: CsrGraph
    sources: np.ndarray  # by row of the table: its vertex
    targets: np.ndarray  # by column
    original: np.ndarray  # by vertex: the vertex of the other graph that it is, or -1
    stats: dict[str, int] = field(default_factory=dict)  # arcs by their type
    method: str = "stored"
    pruning: str | None = None  # how slices were pruned, as `Emulator.pruning` has it

    def rectangle(self, rows: int, columns: int) -> "EmulatorGraph":
        """Keep only the first `rows` terminals as sources, and the last `columns` as targets."""
        targets = self.targets[len(self.targets) - columns :]
        return replace(self, sources=self.sources[:rows], targets=targets)


def terminals_first(
    n: int, terminals: np.ndarray, kept: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Number the terminals as they first appear, then the other `kept` vertices, ascending.

    Returns the vertices in that order, and each vertex's number, or -1.
    """
    _, first_place = np.unique(terminals, return_index=True)
    distinct_terminals = terminals[np.sort(first_place)]
    is_other = np.zeros(n, np.bool_)
    is_other[kept] = True
    is_other[distinct_terminals] = False
    original = np.concatenate([distinct_terminals, np.flatnonzero(is_other)])
    number = np.full(n, -1)
    number[original] = np.arange(len(original))
    return original, number
