"""Graphs from scipy's sparse matrices. A stored zero is an arc."""

from typing import Any

from metricpack.emulator.graph.build import graph_from_csr
from metricpack.emulator.runtime.errors import GraphError
from metricpack.model.graph import Graph
from metricpack.model.graph_builders import named_graph
from metricpack.model.names import Names
from metricpack.model.weights import Weight, refuse_named_weight


def from_sparse(matrix: Any, weight: Weight, directed: bool | None) -> Graph:
    """Convert an adjacency matrix. The vertices are named by their rows, from 0."""
    refuse_named_weight(weight, "a sparse matrix")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise GraphError(f"an adjacency matrix is square, and this one's shape is {matrix.shape}")
    if matrix.format == "csr" and weight is None:
        csr = graph_from_csr(matrix.indptr, matrix.indices, matrix.data, directed=directed)
        return Graph(csr, Names.numbered(csr.num_vertices))
    arcs = matrix.tocoo()  # Unlike tocsr, this does not add up parallel arcs.
    lengths = arcs.data if weight is None else None
    names = Names.numbered(arcs.shape[0])
    return named_graph(names, arcs.row, arcs.col, lengths, directed=directed)
