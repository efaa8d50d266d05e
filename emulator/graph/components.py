"""Connected components."""

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, Graph
from metricpack.emulator.runtime.jit import kernel


def component_labels(graph: Graph) -> np.ndarray:
    """A number for each vertex's component; the strongly connected one in a directed graph."""
    n, arcs = graph.num_vertices, graph.arcs
    if graph.directed:
        # Imported here, because scipy costs a small job a fifth of its time.
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        matrix = csr_array((np.ones(len(arcs.head)), arcs.head, arcs.first_out), shape=(n, n))
        return connected_components(matrix, connection="strong")[1]
    return _flooded(arcs)[0]


def largest_component(graph: Graph) -> np.ndarray:
    """The vertices of the largest component, ascending."""
    label = component_labels(graph)
    return np.flatnonzero(label == np.bincount(label, minlength=1).argmax())


def breadth_first_order(arcs: Arcs) -> np.ndarray:
    """The vertices of symmetric arcs, component by component."""
    return _flooded(arcs)[1]


def _flooded(arcs: Arcs) -> tuple[np.ndarray, np.ndarray]:
    label, order = np.full((2, len(arcs.first_out) - 1), -1, np.int32)
    _flood(arcs.first_out, arcs.head, label, order)
    return label, order


@kernel
def _flood(first_out: np.ndarray, head: np.ndarray, label: np.ndarray, order: np.ndarray) -> None:
    count = done = size = 0
    for root in range(len(label)):
        if label[root] >= 0:
            continue
        label[root], order[size], size = count, root, size + 1
        while done < size:
            u, done = order[done], done + 1
            for arc in range(first_out[u], first_out[u + 1]):
                if label[head[arc]] < 0:
                    label[head[arc]], order[size] = count, head[arc]
                    size += 1
        count += 1
