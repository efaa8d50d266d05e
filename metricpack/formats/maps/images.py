"""Maps as pictures."""

import io
import warnings

import numpy as np

from metricpack.emulator.graph.build import check_size
from metricpack.emulator.runtime.memory import require_memory
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.maps.cells import map_graph
from metricpack.formats.source import Input
from metricpack.model.graph import Graph

FREE_BELOW = 0.196  # of full darkness, as in ROS, whose grey for the unknown is then blocked
_MOST_PIXELS_A_BYTE = 10_000  # more than deflate can pack at one bit a pixel


def read_darkness(source: Input) -> np.ndarray:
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


def shaded_graph(
    darkness: np.ndarray, free_below: float, wall_from: float, options: ReadOptions
) -> Graph:
    """A cell's cost is 1 for white, and 1 more for each shade darker."""
    if options.weight:
        return map_graph(np.where(darkness < 255 * wall_from, darkness + 1, 0), options)
    return map_graph(darkness / 255 < free_below, options)


def _read(source: Input, options: ReadOptions) -> Graph:
    return shaded_graph(read_darkness(source), FREE_BELOW, 1, options)


IMAGE = Format(read_graph=_read)
