"""Maps as pictures. A picture is judged a strip at a time, so that a wall costs a byte or two."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.threads import spans
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.maps.cells import map_graph, require_memory_for_cells
from metricpack.formats.source import Input
from metricpack.model.graph import Graph

FREE_BELOW = 0.196  # This is ROS's default darkness, which blocks its grey for unknown cells.
WHITE = 255

_MAX_PIXELS_PER_BYTE = 10_000  # Deflate cannot pack so many, even at one bit a pixel.
_PIXELS_AT_ONCE = 1 << 20  # A strip's arrays then take some tens of megabytes.
_BYTES_PER_PIXEL = 8  # A pixel is decoded, and a grid has arrays even for its walls.

Rule = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Gives cells, 0 or False for a wall, by shade and opacity, each from 0 to 255."""


def read_cells(source: Input, rule: Rule, options: ReadOptions) -> np.ndarray:
    """Apply the rule to each pixel, and refuse a map whose graph cannot fit in memory."""
    from PIL import Image

    with source.library_errors("picture"), warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)
        image = Image.open(source.stream(), formats=("PNG", "PPM", "GIF", "BMP"))
        width, height = image.size
        if image.format != "GIF" and width * height > _MAX_PIXELS_PER_BYTE * len(source.raw):
            raise source.error(
                f"its header claims {width * height:,} pixels, more than the file holds"
            )
        require_memory(_BYTES_PER_PIXEL * width * height, f"a picture of {width * height:,} pixels")
        cells: np.ndarray = np.zeros((height, width), np.uint16 if options.weight else np.bool_)
        free = 0
        for top, bottom in spans(height, _PIXELS_AT_ONCE // (width + 1) + 1):
            strip = _judged(image.crop((0, top, width, bottom)), rule)
            if strip.any():
                free += int(np.count_nonzero(strip))
                require_memory_for_cells(free, options)
                cells[top:bottom] = strip
    return cells


def cells_by_darkness(
    darkness: np.ndarray, free_below: float, wall_from: float, options: ReadOptions
) -> np.ndarray:
    """Give the free cells, or as costs 1 for white and 1 more for each shade darker."""
    if options.weight:
        return np.where(darkness < WHITE * wall_from, darkness + 1, 0)
    return darkness / WHITE < free_below


def _judged(strip: Any, rule: Rule) -> np.ndarray:
    if strip.mode.startswith("I"):  # These modes have sixteen bits.
        shade = np.asarray(strip).astype(np.int32) >> 8
        return rule(shade, np.full_like(shade, WHITE))
    if strip.mode in ("1", "L") and "transparency" not in strip.info:
        verdicts = rule(np.arange(WHITE + 1), np.full(WHITE + 1, WHITE))
        return verdicts[np.asarray(strip.convert("L"))]
    red, green, blue, alpha = (np.asarray(band, np.int32) for band in strip.convert("RGBA").split())
    return rule((red + green + blue) // 3, alpha)


def _read(source: Input, options: ReadOptions) -> Graph:
    def rule(shade: np.ndarray, opacity: np.ndarray) -> np.ndarray:
        on_white = ((WHITE - shade) * opacity + WHITE // 2) // WHITE
        return cells_by_darkness(on_white, FREE_BELOW, wall_from=1, options=options)

    return picture_graph(read_cells(source, rule, options), options)


def picture_graph(cells: np.ndarray, options: ReadOptions) -> Graph:
    """Make the graph of what `read_cells` gives, in which a cost of 0 is plainly a wall."""
    return map_graph(
        np.where(cells, cells, np.float32("inf")) if options.weight else cells, options
    )


IMAGE = Format(read_graph=_read, ignores=("directed", "encoding"))
