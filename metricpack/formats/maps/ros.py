"""The maps of ROS, which are a picture and a description."""

import dataclasses
import re
from functools import partial

import numpy as np

from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.maps.images import FREE_BELOW, read_darkness, shaded_graph
from metricpack.formats.source import Input
from metricpack.model.graph import Graph


def _read_ros(source: Input, options: ReadOptions) -> Graph:
    """The coordinates are the cells' centres, in metres."""
    lines = re.findall(r"(?m)^\s*(\w+)\s*:[ \t]*((?:\n\s*-\s.*)+|.*)", source.text.decode())
    items = {
        key.lower(): re.sub(r"(^|\s)#.*", "", value).strip().strip("\"'") for key, value in lines
    }
    if source.path is None or not items.get("image"):
        raise source.error("a ROS map names its image, and must be read from its folder")
    with source.library_errors("ROS map"):
        resolution, free_below = (
            float(items.get("resolution", 1)),
            float(items.get("free_thresh", FREE_BELOW)),
        )
        x, y, yaw = map(float, re.findall(r"-?[\d.]+(?:e[-+]?\d+)?", items.get("origin", "0 0 0")))
        wall_from = float(items.get("occupied_thresh", 1))
    if not all(abs(value) < 1e100 for value in (resolution, x, y, yaw, free_below, wall_from)):
        raise source.error("the resolution, origin and thresholds must be finite numbers")
    darkness = read_darkness(Input(source.path.parent / items["image"]))
    darkness = 255 - darkness if items.get("negate", "0").lower() in ("1", "true") else darkness
    graph = shaded_graph(darkness, free_below, wall_from, options)
    row, column = graph.names.array.T
    centres = complex(x, y) + (
        column + 0.5 + 1j * (len(darkness) - row - 0.5)
    ) * resolution * np.exp(1j * yaw)
    return dataclasses.replace(graph, locate=partial(np.stack, [centres.real, centres.imag], 1))


ROS = Format(read_graph=_read_ros, recognises=lambda source: source.has_line(r"resolution\s*:"))
