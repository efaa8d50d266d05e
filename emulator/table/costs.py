"""What each step of a job costs, for every choice among methods.

The unit is a vector operation of a min-plus product, about half a nanosecond. A graph's *elements*
are its vertices and its arcs. `python -m benchmarks costs` measures the chief steps in that unit,
and `pieces` the oracles'. They vary several times over with the graph and the cache, so a choice
near a tie may take the slower way. Changing one may change the last bits of a table of floats.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.runtime.types import VECTOR_BYTES
from metricpack.emulator.table.panels import PanelLayout

# Each of these is the work for one element.
BREADTH_FIRST = 6
STEPPING = 12
DIJKSTRA = 25  # Stepping on floats is charged this too, as another choice would change last bits.
DISSECTION = 120
OFFERED_SITE = 2  # One of its nearest sites is compared with a neighbour's.

# Each of these is the work for one vertex, which in a road network comes with three arcs.
SETTLED_VERTEX = 4 * DIJKSTRA  # It is reached by a search that stays in a part of the graph.
ELIMINATED_VERTEX = 100  # Its arcs are entered in a front, and its row is set up.
SWEPT_VERTEX = 40  # It takes the best of its shortcuts, for a vector of sources.
FRONT_TERMINAL = 300  # It is a terminal, and is sorted by rank and carried through the fronts.
FIRST_TABLE_VERTEX = 1000  # It is dissected and eliminated.

# Each of these is the work for one entry.
MERGED_ENTRY = 2  # It goes from a front to its parent's.
MIRRORED_ENTRY = 8  # It goes from one triangle of a whole table to the other.
PRUNED_ENTRY = 8  # It is a shortcut of a factor, and is tested for whether sweeps need it.
LISTED_ENTRY = 15  # It is computed, compared with a limit, and listed.

# These are for the oracles' pieces, which fit the cache.
CACHED_ARC = 10  # It is scanned by a search.
KLEIN_DART = 400  # It passes through Klein's sweep and its levels.
# Building an oracle's labels takes as long as this many searches, and so many more for each √n.
_LABEL_SEARCHES = 20
_LABEL_SEARCHES_PER_ROOT = 0.5


def labels_in_searches(graph: CsrGraph) -> float:
    """Return how many searches of the whole graph take as long as building its labels."""
    return _LABEL_SEARCHES + _LABEL_SEARCHES_PER_ROOT * graph.num_vertices**0.5


def search_work(graph: CsrGraph) -> int:
    """Return the work of one search of the whole graph."""
    each = BREADTH_FIRST if graph.uniform else STEPPING if graph.integral else DIJKSTRA
    return graph.num_elements * each


class SolveCosts(NamedTuple):
    """The work of a table by products, with one factor."""

    per_label: float
    per_entry: float

    @classmethod
    def of(cls, layout: PanelLayout, dtype: np.dtype) -> "SolveCosts":
        lanes = VECTOR_BYTES // dtype.itemsize
        return cls(
            per_label=layout.path_entries / lanes + layout.piece_size * SETTLED_VERTEX,
            per_entry=layout.common_depth / lanes,
        )

    def of_products(self, height: int, width: int) -> float:
        return width * self.per_label + self.of_band(height, width, is_labelled=False)

    def of_band(self, height: int, width: int, *, is_labelled: bool) -> float:
        """Return the work of some rows, once the targets are labelled."""
        return height * (width * (self.per_entry + 1) + (0 if is_labelled else self.per_label))
