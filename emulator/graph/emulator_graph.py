"""An emulator: a graph with the same distances between chosen vertices as another has."""

from dataclasses import dataclass, field, replace

import numpy as np
from metricpack.emulator.graph.arrays import Graph


@dataclass(frozen=True, eq=False)
class EmulatorGraph:
    graph: Graph
    sources: np.ndarray  # by row of the table: its vertex
    targets: np.ndarray  # by column
    original: np.ndarray  # by vertex: the vertex of the other graph that it is, or -1
    stats: dict[str, int] = field(default_factory=dict)  # arcs by their type
    method: str = "stored"

    def rectangle(self, rows: int, columns: int) -> "EmulatorGraph":
        """With only the first `rows` terminals as sources, and the last `columns` as targets."""
        targets = self.targets[len(self.targets) - columns :]
        return replace(self, sources=self.sources[:rows], targets=targets)


def terminals_first(
    n: int, terminals: np.ndarray, kept: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Number the terminals as they first appear, then the other `kept` vertices, ascending.

    Returns the vertices in that order, and each vertex's number, or -1.
    """
    first = terminals[np.sort(np.unique(terminals, return_index=True)[1])]
    others = np.zeros(n, np.bool_)
    others[kept], others[first] = True, False
    original, number = np.concatenate([first, np.flatnonzero(others)]), np.full(n, -1)
    number[original] = np.arange(len(original))
    return original, number
