"""The vertices that points may snap to, in a k-d tree."""

from functools import cached_property

import numpy as np

from metricpack.emulator.graph.components import largest_component
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.runtime.errors import GraphError
from metricpack.inputs.points import as_degrees
from metricpack.model.graph import Graph

_EARTH_METRES = 6_371_008.8  # This is the Earth's mean radius.
# A snap is far past a few blocks of a town: 500 m, or in unknown units five median edges.
_FAR_METRES = 500.0
_FAR_SPANS = 5.0
_EDGES_TO_JUDGE = 10_000  # A sample of this size gives the median well enough for a warning.


class Sites:
    """On the sphere, coordinates are degrees and distances metres."""

    def __init__(self, graph: Graph, *, spherical: bool, connected: bool) -> None:
        """With `connected`, only the vertices of the largest component are sites."""
        from scipy.spatial import KDTree

        self.graph = graph
        self.spherical = spherical
        is_site = np.zeros(graph.num_vertices, np.bool_)
        if graph.coordinates is not None:
            is_site = np.isfinite(graph.coordinates).all(axis=1)
        if connected and is_site.any():
            is_site &= self.is_connected
        if graph.coordinates is None or not is_site.any():
            raise GraphError(
                "the graph has no coordinates to snap to; see --coordinates (coordinates=)"
            )
        self._by_vertex = graph.coordinates
        self._vertices = np.flatnonzero(is_site)
        self.coordinates = self._by_vertex[is_site]
        self._tree = KDTree(_on_sphere(self._degrees()) if spherical else self.coordinates)

    @cached_property
    def is_connected(self) -> np.ndarray:
        """Marks the largest strongly connected component, and the zones that lead into it."""
        csr = self.graph.csr
        is_inside = vertex_mask(csr.num_vertices, largest_component(csr))
        from_zones = slice(csr.arcs.first_out[self.graph.zones])
        if self.graph.zones:
            is_inside[csr.arcs.tail[from_zones][is_inside[csr.arcs.head[from_zones]]]] = True
        return is_inside[: self.graph.num_vertices]

    @cached_property
    def far(self) -> float:
        """The distance past which a snap is worth a warning."""
        if self.spherical:
            return _FAR_METRES
        arcs = self.graph.csr.arcs
        some = slice(None, None, len(arcs.head) // _EDGES_TO_JUDGE + 1)
        tail = arcs.tail[some] % self.graph.num_vertices  # a zone's second vertex lies at the zone
        head = arcs.head[some] % self.graph.num_vertices
        spans = np.hypot.reduce(self._by_vertex[tail] - self._by_vertex[head], axis=1)
        spans = spans[spans > 0]
        return _FAR_SPANS * float(np.median(spans)) if len(spans) else np.inf

    def nearest(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Find the vertex nearest to each point, and its distance."""
        gaps, sites = self._tree.query(_on_sphere(points) if self.spherical else points)
        if self.spherical:
            gaps = 2 * _EARTH_METRES * np.arcsin(np.minimum(gaps / 2, 1))
        return self._vertices[sites], gaps

    def format(self, gap: float) -> str:
        return f"{gap:,.1f} m" if self.spherical else f"{gap:.6g}"

    def _degrees(self) -> np.ndarray:
        degrees = as_degrees(self.coordinates)
        if degrees is None:
            raise GraphError(
                "the graph's coordinates are no longitudes and latitudes; "
                "project the points as the graph is projected, and name them x and y"
            )
        return degrees


def _on_sphere(points: np.ndarray) -> np.ndarray:
    """Give the unit vectors of points in degrees."""
    longitude, latitude = np.radians(points[:, :2]).T
    ring = np.cos(latitude)
    return np.stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)], axis=1)
