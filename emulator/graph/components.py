"""Connected components, in O(n + m)."""

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, CsrGraph
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Int32s


def component_labels(graph: CsrGraph) -> np.ndarray:
    """Number each vertex's component; in a directed graph, its strongly connected one."""
    if graph.directed:
        return _strong_labels(graph.arcs)
    label, _ = _breadth_first_forest(graph.arcs)
    return label


def largest_component(graph: CsrGraph) -> np.ndarray:
    """Return the vertices of the largest component, ascending."""
    label = component_labels(graph)
    return np.flatnonzero(label == np.bincount(label, minlength=1).argmax())


def breadth_first_order(arcs: Arcs) -> np.ndarray:
    """List the vertices of symmetric arcs breadth-first, component by component."""
    _, order = _breadth_first_forest(arcs)
    return order


def _strong_labels(arcs: Arcs) -> np.ndarray:
    # Imported here, because scipy costs a small job a fifth of its time.
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    n = len(arcs.first_out) - 1
    matrix = csr_array((np.ones(len(arcs.head)), arcs.head, arcs.first_out), shape=(n, n))
    _, label = connected_components(matrix, connection="strong")
    return label


def _breadth_first_forest(arcs: Arcs) -> tuple[np.ndarray, np.ndarray]:
    """Return each vertex's component, and the vertices in the order in which they were reached."""
    n = len(arcs.first_out) - 1
    label = np.full(n, -1, np.int32)
    order = np.empty(n, np.int32)
    _flood(arcs.first_out, arcs.head, label, order)
    return label, order


@kernel
def _flood(first_out: Int32s, head: Int32s, label: Int32s, order: Int32s) -> None:
    """Search from each vertex that has no label yet, with `order` as the queue."""
    component = 0
    scanned = 0
    reached = 0
    for root in range(len(label)):
        if label[root] >= 0:
            continue
        label[root] = component
        order[reached] = root
        reached += 1
        while scanned < reached:
            u = order[scanned]
            scanned += 1
            for arc in range(first_out[u], first_out[u + 1]):
                v = head[arc]
                if label[v] < 0:
                    label[v] = component
                    order[reached] = v
                    reached += 1
        component += 1
