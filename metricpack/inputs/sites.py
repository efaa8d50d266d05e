"""What points may snap to: a graph's vertices, in a k-d tree, or its links, in an R-tree."""

from typing import NamedTuple

import numpy as np

from metricpack.emulator.graph.components import component_labels
from metricpack.emulator.graph.ragged import ranges
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.runtime.errors import GraphError
from metricpack.inputs.points import as_degrees
from metricpack.inputs.segment_tree import SegmentTree
from metricpack.model.graph import Graph
from metricpack.model.link_lines import in_space, placed, units_per_degree

_EARTH_METRES = 6_371_008.8  # This is the Earth's mean radius.
# A point is far from the graph if it is more than a few blocks of a town away. That is 500 m, or
# five times the median edge where the units are unknown.
_FAR_METRES = 500.0
_FAR_SPANS = 5.0
_EDGES_TO_JUDGE = 10_000  # A sample of this size gives the median well enough for a warning.
# An extract of OpenStreetMap has many scraps that its border or a gate has cut off. A component of
# fewer vertices is taken for one, unless it is the largest.
_MAX_SCRAP = 1000


class Snaps(NamedTuple):
    """By point: its vertex or link, its distance from that, and on a link its fraction."""

    site: np.ndarray
    gap: np.ndarray
    fraction: np.ndarray | None = None


class Sites:
    """A graph's vertices. On the sphere, coordinates are degrees and distances metres."""

    kind = "vertex"

    def __init__(self, graph: Graph, *, spherical: bool, connected: bool) -> None:
        """With `connected`, only the largest component has sites. The graph itself is not kept."""
        coordinates = np.empty((0, 2)) if graph.coordinates is None else placed(graph.coordinates)
        is_placed = np.isfinite(coordinates).all(axis=1)
        if not is_placed.any():
            raise _no_coordinates()
        self.spherical = spherical
        self.coordinates = coordinates[is_placed]
        if spherical and as_degrees(self.coordinates) is None:
            raise GraphError(
                "the graph's coordinates are no longitudes and latitudes; "
                "project the points as the graph is projected, and name them x and y"
            )
        self.far = _FAR_METRES if spherical else _FAR_SPANS * _median_span(graph, coordinates)
        # Under turn rules, a dead end lies on no cycle, though trips can start and stop there.
        size = _component_sizes(graph.without_turns)
        is_connected = size == np.inf
        is_allowed = is_connected if connected else np.ones(len(size), np.bool_)
        self.passed_over = ""
        if "profile" in graph.options:
            is_allowed = is_allowed & (size >= _MAX_SCRAP)
            self.passed_over = ". Streets that are cut off from the rest do not count"
        has_arcs = np.diff(graph.csr.arcs.first_out) > 0
        has_arcs[graph.csr.arcs.head] = True
        is_dominant = 2 * is_connected.sum() > graph.num_vertices
        self.is_cut_off = ~is_connected & (is_dominant | ~has_arcs[: len(size)])
        """Marks the sites that are isolated, or outside a component that has most vertices."""
        if "profile" in graph.options:
            self.is_cut_off &= size < _MAX_SCRAP
        self._index(graph, is_allowed & is_placed)

    def nearest(self, points: np.ndarray) -> Snaps:
        """Find the site nearest to each point."""
        snaps = self._nearest(in_space(points, self.spherical))
        if not self.spherical:
            return snaps
        return snaps._replace(gap=2 * _EARTH_METRES * np.arcsin(np.minimum(snaps.gap / 2, 1)))

    def spacing(self, points: np.ndarray) -> float:
        """Give the median distance from a point to the nearest other, as the crow flies."""
        from scipy.spatial import KDTree

        distinct = np.unique(in_space(points, self.spherical), axis=0)
        gaps = KDTree(distinct).query(distinct, k=2)[0][:, 1]
        return float(np.median(gaps)) * (_EARTH_METRES if self.spherical else 1)

    def format(self, gap: float) -> str:
        return f"{gap:,.1f} m" if self.spherical else f"{gap:.6g}"

    def _index(self, graph: Graph, is_site: np.ndarray) -> None:
        from scipy.spatial import KDTree

        if graph.coordinates is None or not is_site.any():
            raise _no_coordinates()
        self._vertices = np.flatnonzero(is_site)
        points = graph.coordinates[is_site]
        if self.spherical:
            points = in_space(points / units_per_degree(points), spherical=True)
        self._tree = KDTree(points)

    def _nearest(self, points: np.ndarray) -> Snaps:
        gaps, sites = self._tree.query(points[:, : self._tree.m])
        return Snaps(self._vertices[sites], gaps)


class LinkSites(Sites):
    """The links that can be passed."""

    kind = "link"

    def _index(self, graph: Graph, is_site: np.ndarray) -> None:
        links = graph.links
        self._lines = lines = graph.lines(spherical=self.spherical)
        self.is_cut_off = self.is_cut_off[links.tail] | self.is_cut_off[links.head]
        is_open = vertex_mask(len(links), links.link_of(links.open_darts()))
        chosen = np.flatnonzero(is_open & is_site[links.tail] & is_site[links.head])
        start = ranges(lines.first[chosen], np.diff(lines.first)[chosen] - 1)
        is_proper = np.isfinite(lines.in_space).all(axis=1)
        start = start[is_proper[start] & is_proper[start + 1]]
        if not len(start):
            raise GraphError("the graph has no open link with coordinates to snap to")
        self._segments = SegmentTree.of(lines.in_space, start, self.spherical)
        self.coordinates = self.coordinates[:, : lines.points.shape[1]]

    def _nearest(self, points: np.ndarray) -> Snaps:
        corner, along, gaps = self._segments.nearest(points)
        fractions = self._lines.fractions
        fraction = (1 - along) * fractions[corner] + along * fractions[corner + 1]
        return Snaps(np.searchsorted(self._lines.first, corner, side="right") - 1, gaps, fraction)


def sites_of(graph: Graph, to: str, *, spherical: bool, connected: bool) -> Sites:
    """Give the sites, which the graph keeps for the next points."""
    kind = LinkSites if to == "edge" else Sites
    key = (kind, spherical, connected)
    return graph.cached(key, lambda: kind(graph, spherical=spherical, connected=connected))


def _no_coordinates() -> GraphError:
    return GraphError("the graph has no coordinates to snap to; see --coordinates (coordinates=)")


def _component_sizes(graph: Graph) -> np.ndarray:
    """Give the size of each vertex's strongly connected component, or inf for the largest.

    A vertex that has an end counts with the component that it both leads to and is reached from.
    """
    arcs, count = graph.csr.arcs, graph.num_vertices
    label = component_labels(graph.csr)
    sizes = np.bincount(label).astype(np.float64)
    sizes[sizes.argmax()] = np.inf
    size = sizes[label]
    if graph.junctions is None:
        return size
    leaving, reaching = size.copy(), size.copy()
    np.maximum.at(leaving, arcs.tail, size[arcs.head])
    np.maximum.at(reaching, arcs.head, size[arcs.tail])
    ended = graph.numbering.ended
    size[ended] = np.minimum(leaving[ended], reaching[graph.arrivals(ended)])
    return size[:count]


def _median_span(graph: Graph, coordinates: np.ndarray) -> float:
    arcs = graph.csr.arcs
    some = slice(None, None, len(arcs.head) // _EDGES_TO_JUDGE + 1)
    tail, head = (graph.numbering.owners(ends[some]) for ends in (arcs.tail, arcs.head))
    spans = np.hypot.reduce(coordinates[tail] - coordinates[head], axis=1)
    spans = spans[spans > 0]
    return float(np.median(spans)) if len(spans) else np.inf
