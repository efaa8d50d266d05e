"""Maps as pictures, and the maps of ROS, which are a picture and a description."""

import dataclasses
import io
import re
import warnings
from functools import partial

import numpy as np

from metricpack.emulator.graph.build import check_size
from metricpack.emulator.runtime.memory import require_memory
from metricpack.formats.base import Format, ReadOptions, map_graph
from metricpack.formats.source import Input
from metricpack.model.graph import Graph

_MAGIC = re.compile(
    rb"\x89PNG|P[1-6][ \t]*\r?\n|P[1-6] \d+ \d+|GIF8[79]a|BM....\0\0\0\0", re.DOTALL
)
_FREE_BELOW = 0.196  # of full darkness, as in ROS, whose grey for the unknown is then blocked
_MOST_PIXELS_A_BYTE = 10_000  # more than deflate can pack at one bit a pixel


def _darkness(source: Input) -> np.ndarray:
    """From 0 for white or transparent, to 255."""
    from PIL import Image

    with source.library_errors("picture"), warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)
        image = Image.open(io.BytesIO(source.raw), formats=("PNG", "PPM", "GIF", "BMP"))
        pixels = image.width * image.height
        if pixels > _MOST_PIXELS_A_BYTE * len(source.raw):
            raise source.error(f"its header claims {pixels:,} pixels, more than the file holds")
        check_size(pixels, 0)
        require_memory(16 * pixels, f"a picture of {pixels:,} pixels")
        if image.mode.startswith("I"):
            return 255 - (np.asarray(image).astype(np.int32) >> 8)
        white = Image.new("RGBA", image.size, "white")
        colours = np.asarray(Image.alpha_composite(white, image.convert("RGBA")))
    return 255 - colours[..., :3].sum(axis=2, dtype=np.int32) // 3


def _map(darkness: np.ndarray, free_below: float, wall_from: float, options: ReadOptions) -> Graph:
    """A cell's cost is 1 for white, and 1 more for each shade darker."""
    if options.weight:
        return map_graph(np.where(darkness < 255 * wall_from, darkness + 1, 0), options)
    return map_graph(darkness / 255 < free_below, options)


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
            float(items.get("free_thresh", _FREE_BELOW)),
        )
        x, y, yaw = map(float, re.findall(r"-?[\d.]+(?:e[-+]?\d+)?", items.get("origin", "0 0 0")))
        wall_from = float(items.get("occupied_thresh", 1))
    if not all(abs(value) < 1e100 for value in (resolution, x, y, yaw, free_below, wall_from)):
        raise source.error("the resolution, origin and thresholds must be finite numbers")
    darkness = _darkness(Input(source.path.parent / items["image"]))
    darkness = 255 - darkness if items.get("negate", "0").lower() in ("1", "true") else darkness
    graph = _map(darkness, free_below, wall_from, options)
    row, column = graph.names.array.T
    centres = complex(x, y) + (
        column + 0.5 + 1j * (len(darkness) - row - 0.5)
    ) * resolution * np.exp(1j * yaw)
    return dataclasses.replace(graph, locate=partial(np.stack, [centres.real, centres.imag], 1))


IMAGE = Format(
    "image",
    (".png", ".pgm", ".pbm", ".ppm", ".gif", ".bmp"),
    lambda source: bool(_MAGIC.match(source.raw)),
    lambda source, options: _map(_darkness(source), _FREE_BELOW, 1, options),
    binary=True,
)
ROS = Format(
    "ros",
    (".yaml", ".yml"),
    lambda s: s.has_line(r"image\s*:") and s.has_line(r"resolution\s*:"),
    _read_ros,
)
