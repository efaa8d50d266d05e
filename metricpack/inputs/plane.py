"""A user's graph drawn in the plane, for the functions of `metricpack.planar`."""

from typing import Any

import numpy as np

from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.components import component_labels
from metricpack.emulator.planar.embedding import Embedding
from metricpack.emulator.planar.planarity import embed, is_planar
from metricpack.emulator.runtime.errors import GraphError, LabelError
from metricpack.inputs.request import Request
from metricpack.model.graph import Graph


def plane_of(graph: Graph) -> tuple[Embedding, np.ndarray]:
    """Embed a graph without its directions, and give each vertex's component.

    A map or a mesh keeps its own faces.
    """
    if graph.csr.num_vertices != graph.num_vertices:
        raise GraphError("a graph with zones or turn rules has no drawing in the plane")
    edges = graph.csr.two_way_arcs
    component = component_labels(CsrGraph(edges, directed=False))
    plane = graph.embedding() if len(edges.head) == graph.csr.num_arcs else None
    if plane is None or not is_planar(plane, int(component.max(initial=-1)) + 1):
        plane = embed(edges)
    if plane is None:
        raise GraphError("this graph is not planar")
    return plane, component


def vertices_of(graph: Graph, terminals: Any) -> np.ndarray:
    """Find terminals, which must be vertices."""
    request = Request.of(graph, terminals, targets=None)
    if request.graph.num_vertices != graph.num_vertices:
        raise LabelError("a point on a link is no vertex of the graph's drawing")
    return request.sources
