"""A map is drawn as an image, and another graph by its coordinates."""

from typing import Any

import numpy as np

from metricpack.emulator.graph.arrays import Arcs
from metricpack.emulator.graph.ragged import ranges
from metricpack.emulator.runtime.errors import GraphError
from metricpack.interop.extras import optional
from metricpack.model.graph import Graph
from metricpack.model.names import CellNames

WIDTH_INCHES = 9
_TITLE_AND_LEGEND_INCHES = 0.9
_HEIGHT_OVER_WIDTH = (0.2, 1.1)  # Between these a picture is legible and fits on a page.
_MIN_COSINE = 0.2  # Near a pole, longitudes would otherwise shrink to nothing.

# Red, green, blue and alpha.
_WALL = (0.25, 0.25, 0.28, 1)
_WALL_BESIDE_A_SCALE = (1, 1, 1, 1)  # The scale starts almost as dark as the usual walls.
_FLOOR = (0.96, 0.96, 0.94, 1)
_ROAD = (0.75, 0.75, 0.75, 1)

_PALETTE_SIZE = 20  # That is the size of matplotlib's tab20.
# A round settles about three in four clashes between parts that have six neighbours.
_RECOLOURING_ROUNDS = 20
_MIN_OUTLINED_SIZE = 24  # A dot of this area gets a white outline, so that it shows beside a wall.


def library(module: str = "") -> Any:
    """Import matplotlib, or one of its modules."""
    return optional(f"matplotlib.{module}" if module else "matplotlib", "plot", "a plot")


def new_figure(height: float) -> Any:
    """Make a figure that pyplot does not know of, and so never shows or keeps."""
    return library("figure").Figure((WIDTH_INCHES, height), layout="constrained")


def height_for(graph: Graph) -> float:
    """Give the height, in inches, of a figure in the graph's proportions."""
    points = _drawn_points(graph)
    extent = np.nanmax(points, axis=0) - np.nanmin(points, axis=0)
    width, height = extent + 1e-9  # All points may lie on a line.
    return _TITLE_AND_LEGEND_INCHES + WIDTH_INCHES * np.clip(height / width, *_HEIGHT_OVER_WIDTH)


class Canvas:
    """Axes on which a graph's vertices have their `points`; by default those of a new figure."""

    def __init__(self, graph: Graph, axes: Any = None) -> None:
        self.graph = graph
        self.points = _drawn_points(graph)
        if axes is None:
            size = (WIDTH_INCHES, height_for(graph))
            _, axes = library("pyplot").subplots(figsize=size, layout="constrained")
        self.axes = axes
        axes.set_aspect("equal")
        axes.set_axis_off()

    def paint(self, colours: np.ndarray | None = None, wall: tuple[float, ...] = _WALL) -> None:
        """Give each vertex an RGBA colour, or draw the graph plainly."""
        names = self.graph.names
        arcs = self.graph.csr.two_way_arcs
        if isinstance(names, CellNames):
            image = np.full((*names.free.shape, 4), wall, float)
            image[names.free] = _FLOOR if colours is None else colours
            self.axes.imshow(image, interpolation="nearest")
        elif colours is None:
            self.join(arcs, self.points, _ROAD, width=0.5)
        elif self.graph.polygons is not None:
            self._paint_faces(*self.graph.polygons, colours)
        else:
            self.join(arcs, self.points, colours[arcs.tail[arcs.tail < arcs.head]], width=1)

    def _paint_faces(self, first: np.ndarray, corners: np.ndarray, colours: np.ndarray) -> None:
        """Fill a mesh's faces as they are seen from above, each in its corners' mean colour."""
        sizes = np.diff(first)
        second = ranges(first[:-1] + 1, sizes - 2)
        fans = corners[np.stack([np.repeat(first[:-1], sizes - 2), second, second + 1], axis=1)]
        assert self.graph.coordinates is not None
        heights = self.graph.coordinates[fans, 2:].sum(axis=(1, 2))
        fans = fans[np.argsort(heights, kind="stable")]
        fills = colours[fans].mean(axis=1)
        faces = library("collections").PolyCollection(
            self.points[fans], facecolors=fills, edgecolors=fills, linewidths=0.2
        )
        self.axes.add_collection(faces)
        self.axes.autoscale_view()

    def paint_parts(self, part: np.ndarray, is_in_none: np.ndarray | None = None) -> None:
        """Colour each vertex by its part, so that parts which touch differ."""
        colours = library().colormaps["tab20"](_colour_numbers(part, self.graph.csr.two_way_arcs))
        if is_in_none is not None:
            colours[is_in_none] = _FLOOR
        if isinstance(self.graph.names, CellNames):
            colours = colours / 2 + 0.5  # Marks show better on pale cells.
        self.paint(colours)

    def paint_values(self, values: np.ndarray, label: str) -> None:
        """Colour each vertex by its value, on a scale. What is not finite stays plain."""
        scale = library("cm").ScalarMappable(cmap="viridis")
        colours = scale.to_rgba(np.ma.masked_invalid(values))
        self.paint(np.where(np.isfinite(values)[:, None], colours, _ROAD), _WALL_BESIDE_A_SCALE)
        self.axes.figure.colorbar(scale, ax=self.axes, label=label, shrink=0.6)

    def join(self, arcs: Arcs, points: np.ndarray, colours: Any, width: float, **more: str) -> None:
        """Draw each edge of symmetric arcs, once."""
        ends = np.stack([arcs.tail, arcs.head], axis=1)[arcs.tail < arcs.head]
        lines = library("collections").LineCollection
        self.axes.add_collection(lines(points[ends], colors=colours, linewidths=width, **more))
        self.axes.autoscale_view()

    def mark(self, vertices: np.ndarray, label: str, colour: Any, size: float = 4) -> None:
        """Put dots on some vertices, with a label in the legend."""
        self.dot(self.points[vertices], label, colour, size)

    def dot(self, points: np.ndarray, label: str, colour: Any, size: float) -> None:
        x, y = points.T
        outline = {"edgecolors": "white", "linewidths": 0.7 if size >= _MIN_OUTLINED_SIZE else 0}
        self.axes.scatter(x, y, size, color=colour, label=label, zorder=3, **outline)

    def finished(self, title: str) -> Any:
        """Add the title and the legend, and give the axes."""
        self.axes.set_title(title)
        handles, _ = self.axes.get_legend_handles_labels()
        if handles:
            self.axes.legend(
                loc="upper center", bbox_to_anchor=(0.5, 0), ncols=5, frameon=False, markerscale=2
            )
        return self.axes


def _colour_numbers(part: np.ndarray, arcs: Arcs) -> np.ndarray:
    """Give each vertex its part's place in the palette. Of two that clash, one draws again."""
    numbers, part = np.unique(part, return_inverse=True)
    random = np.random.default_rng(0)
    colour = np.resize(random.permutation(_PALETTE_SIZE), len(numbers))
    is_border = part[arcs.tail] < part[arcs.head]
    lower, higher = part[arcs.tail[is_border]], part[arcs.head[is_border]]
    for _ in range(_RECOLOURING_ROUNDS):
        clashing = higher[colour[lower] == colour[higher]]
        colour[clashing] = random.integers(0, _PALETTE_SIZE, len(clashing))
    return colour[part]


def _drawn_points(graph: Graph) -> np.ndarray:
    """Give a point in the plane to each vertex, the zones' second vertices too."""
    owners = graph.numbering.owners(np.arange(graph.csr.num_vertices))
    if isinstance(graph.names, CellNames):
        # The image is in cells, even where the map's coordinates are in metres.
        return np.argwhere(graph.names.free)[owners, ::-1].astype(float)
    coordinates = graph.coordinates
    if coordinates is None or not np.isfinite(coordinates[:, :2]).all(axis=1).any():
        raise GraphError("this graph has no coordinates to draw it by; give --coordinates FILE")
    points = coordinates[owners, :2].astype(float)
    if graph.geographic:
        latitude = np.radians(np.nanmean(points[:, 1]))
        points[:, 0] *= max(np.cos(latitude), _MIN_COSINE)
    return points
