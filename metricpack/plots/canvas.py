"""A map is drawn as an image, and another graph by its coordinates."""

from typing import Any

import numpy as np

from metricpack.emulator.graph.arrays import Arcs
from metricpack.emulator.runtime.errors import GraphError
from metricpack.interop.extras import optional
from metricpack.model.graph import Graph
from metricpack.model.names import CellNames

INCHES = 9
_WALL, _FLOOR, _ROAD = (0.25, 0.25, 0.28, 1), (0.96, 0.96, 0.94, 1), (0.75, 0.75, 0.75, 1)
_LEAST_COSINE = 0.2


def library(module: str = "") -> Any:
    return optional(f"matplotlib.{module}".rstrip("."), "plot", "a plot")


def new_figure(height: float) -> Any:
    return library("figure").Figure((INCHES, height), layout="constrained")


class Canvas:
    def __init__(self, graph: Graph, title: str) -> None:
        points = graph.coordinates
        if points is None or not np.isfinite(points[:, :2]).all(axis=1).any():
            raise GraphError("this graph has no coordinates to draw it by; give --coordinates FILE")
        self.graph, self.points = graph, np.r_[points, points[: graph.zones]][:, :2].astype(float)
        if graph.geographic:
            latitude = np.radians(np.nanmean(self.points[:, 1]))
            self.points[:, 0] *= max(np.cos(latitude), _LEAST_COSINE)
        width, height = np.nanmax(self.points, axis=0) - np.nanmin(self.points, axis=0) + 1e-9
        self.figure = new_figure(0.9 + INCHES * min(max(height / width, 0.2), 1.1))
        self.axes = self.figure.add_subplot(title=title, aspect="equal")
        self.axes.set_axis_off()

    def paint(self, colours: np.ndarray | None = None) -> None:
        """Give each vertex an RGBA colour, or draw the graph plainly."""
        names, arcs = self.graph.names, self.graph.core.two_way_arcs
        if isinstance(names, CellNames):
            image = np.full((*names.free.shape, 4), _WALL)
            image[names.free] = _FLOOR if colours is None else colours
            self.axes.imshow(image, interpolation="nearest")
        else:
            own = _ROAD if colours is None else colours[arcs.tail[arcs.tail < arcs.head]]
            self.join(arcs, self.points, own, 0.5 if colours is None else 1)

    def paint_parts(self, part: np.ndarray) -> None:
        colours = library().colormaps["tab20"](np.random.default_rng(0).integers(0, 20, 1009))
        pale = isinstance(self.graph.names, CellNames)
        self.paint(colours[part % len(colours)] / (1 + pale) + pale / 2)

    def paint_values(self, values: np.ndarray, label: str) -> None:
        """What is not finite stays plain."""
        scale = library("cm").ScalarMappable(cmap="viridis")
        colours = scale.to_rgba(np.ma.masked_invalid(values))
        self.paint(np.where(np.isfinite(values)[:, None], colours, _ROAD))
        self.figure.colorbar(scale, ax=self.axes, label=label, shrink=0.6)

    def join(self, arcs: Arcs, points: np.ndarray, colours: Any, width: float, **more: str) -> None:
        """Each edge of symmetric arcs, once."""
        ends = np.stack([arcs.tail, arcs.head], axis=1)[arcs.tail < arcs.head]
        lines = library("collections").LineCollection
        self.axes.add_collection(lines(points[ends], colors=colours, linewidths=width, **more))
        self.axes.autoscale_view()

    def mark(self, vertices: np.ndarray, label: str, colour: Any, size: float = 4) -> None:
        x, y = self.points[vertices].T
        self.axes.scatter(x, y, size, color=colour, label=label, linewidths=0, zorder=3)

    def finished(self) -> Any:
        if self.axes.get_legend_handles_labels()[0]:
            self.figure.legend(loc="outside lower center", ncols=5, frameon=False, markerscale=2)
        return self.figure
