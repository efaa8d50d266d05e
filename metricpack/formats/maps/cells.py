"""The graph of an array of cells."""

import numpy as np

from metricpack.emulator.runtime.memory import require_memory
from metricpack.formats.base import ReadOptions, no_such_weight
from metricpack.model.graph import Graph
from metricpack.model.rasters import graph_of_costs, graph_of_grid

# While a map's graph is made, each free cell with four neighbours takes this much.
_BYTES_PER_CELL = 96
_BYTES_PER_CELL_WITH_COST = 280


def map_graph(cells: np.ndarray, options: ReadOptions) -> Graph:
    """The graph of a mask of free cells; or with the weight "cost", of the cells' costs."""
    if not options.weight:
        return graph_of_grid(cells, bool(options.diagonal))
    if options.weight != "cost":
        raise no_such_weight(options, "cost")
    return graph_of_costs(cells, bool(options.diagonal))


def require_memory_for_cells(free: int, options: ReadOptions) -> None:
    """Refuse a map with at least so many free cells, if its graph cannot fit."""
    each = _BYTES_PER_CELL_WITH_COST if options.weight else _BYTES_PER_CELL
    require_memory(
        free * each * (2 if options.diagonal else 1), f"a map of {free:,} free cells or more"
    )
