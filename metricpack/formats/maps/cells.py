"""The graph of an array of cells."""

import numpy as np

from metricpack.formats.base import ReadOptions, no_such_weight
from metricpack.model.graph import Graph, graph_of_costs, graph_of_grid


def map_graph(cells: np.ndarray, options: ReadOptions) -> Graph:
    """The graph of a mask of free cells; or with the weight "cost", of the cells' costs."""
    if not options.weight:
        return graph_of_grid(cells, bool(options.diagonal))
    if options.weight != "cost":
        raise no_such_weight(options, "cost")
    return graph_of_costs(cells, bool(options.diagonal))
