"""What the search for a small emulator may spend.

Its work is counted, never timed, and each count follows from the graph and the terminals alone. So
the result is the same on every machine, for any threads and any memory. A unit of work is about a
nanosecond of one core.

`max_bytes` bounds the factor and the terminals' table, which is taken in strips unless its weights
stay floats. Beside those, the search needs memory in proportion to the core. At the default level
it also needs up to about 100 MB, half for the essential pairs and half for a window of the
annealing. A smaller `max_bytes` cannot lower that, since it would change the result.
"""

import math
from dataclasses import dataclass, replace

from metricpack.emulator.runtime.resources import Resources

# The default allowance has a base, a term for each vertex and arc, and one for each entry of the
# table. It is about 20 times what it takes to compute and to code the table.
_BASE_WORK = 1.5e9
_WORK_PER_ELEMENT = 3000
_WORK_PER_ENTRY = 600

_MAX_PAIRS = 1 << 22  # All pairs of 2,048 terminals are so many, and take at most 50 MB.


@dataclass
class Budget:
    """The means of one search. Its `resources` do not change its result."""

    resources: Resources
    best: bool = False  # whether to search for longer, and with no limit of work
    work: float = math.inf  # the work that is left
    new_vertices: bool = True  # whether it may put in vertices, and edges that are no distances

    def allow_for(self, *, elements: int, terminals: int) -> None:
        """Set the work for a graph with so many vertices and arcs in all."""
        if not self.best:
            self.work = _BASE_WORK + _WORK_PER_ELEMENT * elements + _WORK_PER_ENTRY * terminals**2

    def for_pruning(self, vertices: int) -> "Budget":
        """Give a budget of its own to pruning: the n log⁴ n of Chang et al., Theorem 1."""
        work = _BASE_WORK + vertices * math.log2(vertices + 1) ** 4
        return replace(self, work=math.inf if self.best else work)

    def max_pairs(self, edges: int) -> float:
        """Return the most essential pairs that are worth listing for a graph with these edges."""
        return math.inf if self.best else max(_MAX_PAIRS, edges)

    def spend(self, work: float) -> bool:
        """Take `work` from what is left, if that is enough, and tell whether it was."""
        if work > self.work:
            return False
        self.work -= work
        return True
