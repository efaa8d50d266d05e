"""The maps of ROS, which are a picture and a description, read as its map server reads them."""

import dataclasses
import re
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.runtime.errors import warn
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.maps.images import (
    FREE_BELOW,
    WHITE,
    cells_by_darkness,
    picture_graph,
    read_cells,
)
from metricpack.formats.source import Input
from metricpack.model.graph import Graph

_MODES = ("trinary", "scale", "raw")
_OCCUPIED = 100  # In raw mode, a higher value is an unknown cell.
_UNKNOWN_SHADE = 205  # The map saver paints unknown cells in this grey.
_MAX_MAGNITUDE = 1e100  # Products of such numbers stay finite.
_MAX_DESCRIPTION_BYTES = 1 << 20  # A real description has a few lines, and YAML is slow to parse.


class _MapYaml(NamedTuple):
    image: str
    mode: str  # It is empty if the file has none, which to ROS is trinary.
    negate: bool
    resolution: float  # A cell is so many metres wide.
    x: float  # The lower left corner is at x and y.
    y: float
    yaw: float
    free_below: float
    wall_from: float


_Description = _MapYaml  # The pickled graphs of release 0.2.0 name it so.


def _read(source: Input, options: ReadOptions) -> Graph:
    """The coordinates are the cells' centres, in metres."""
    about = _describe(source)
    if source.path is None:
        raise source.error("a ROS map names its image, and must be read from its folder")
    picture = Input(source.path.parent / about.image)
    cells = read_cells(picture, partial(_judge, about, options), options)
    if about.mode in ("trinary", "") and not about.negate:
        _warn_of_unknown_cells(source, picture, about)
    if (
        options.weight
        and not about.mode
        and read_cells(picture, partial(_are_graded, about), ReadOptions()).any()
    ):
        warn(
            f"{source.place()}greys between the thresholds are read as costs; `mode: scale` says "
            "that they are, and `mode: trinary` blocks them as unknown"
        )
    graph = picture_graph(cells, options)
    return dataclasses.replace(graph, locate=partial(_centres, about, graph.names, len(cells)))


def _describe(source: Input) -> _MapYaml:
    import yaml

    if len(source.text) > _MAX_DESCRIPTION_BYTES:
        raise source.error("it is too long for the description of a ROS map")
    # People type tabs and leave out spaces, and OpenCV writes a directive that is no YAML.
    text = re.sub(r"(?m)^%YAML:.*", "", source.text.decode()).replace("\t", " ")
    text = re.sub(r"(?m)^ *(\w+) *:(?=\S)", r"\1: ", text)
    with source.library_errors("ROS map"):
        items = {str(key).lower(): value for key, value in yaml.safe_load(text).items()}
        x, y, yaw = map(_number, items.get("origin", [0, 0, 0]))
        resolution = _number(items.get("resolution", 1))
        free_below = _number(items.get("free_thresh", FREE_BELOW))
        wall_from = _number(items.get("occupied_thresh", 1))
        negate = _number(items.get("negate", 0)) != 0
    image, mode = items.get("image"), items.get("mode", "")
    if not isinstance(image, str) or not image:
        raise source.error("a ROS map names its image")
    if not isinstance(mode, str) or mode.lower() not in ("", *_MODES):
        raise source.error(f"the mode must be one of {', '.join(_MODES)}")
    return _MapYaml(image, mode.lower(), negate, resolution, x, y, yaw, free_below, wall_from)


def _number(value: Any) -> float:
    """Give a finite number. To YAML 1.1, 1e-3 is a string."""
    is_scalar = isinstance(value, int | float) or (isinstance(value, str) and value.isascii())
    if not is_scalar or not abs(float(value)) < _MAX_MAGNITUDE:
        raise ValueError("the resolution, origin and thresholds must be finite numbers")
    return float(value)


def _judge(
    about: _MapYaml, options: ReadOptions, shade: np.ndarray, opacity: np.ndarray
) -> np.ndarray:
    if about.mode == "raw":
        darkness = shade * WHITE // _OCCUPIED
        is_known = shade <= _OCCUPIED
    else:
        darkness = shade if about.negate else WHITE - shade
        is_known = opacity == WHITE if about.mode == "scale" else opacity > WHITE // 2
    if about.mode == "trinary":
        is_known &= darkness / WHITE < about.free_below
    elif not about.mode and not about.negate:
        is_known &= (shade != _UNKNOWN_SHADE) | (darkness / WHITE < about.free_below)
    cells = cells_by_darkness(darkness, about.free_below, about.wall_from, options)
    cells[~is_known] = 0
    return cells


def _are_graded(about: _MapYaml, shade: np.ndarray, opacity: np.ndarray) -> np.ndarray:
    """Mark the cells that can be crossed at a cost, though they are not free."""
    is_free = _judge(about, ReadOptions(), shade, opacity)
    return (_judge(about, ReadOptions(weight="cost"), shade, opacity) > 0) & ~is_free


def _warn_of_unknown_cells(source: Input, picture: Input, about: _MapYaml) -> None:
    if about.free_below <= (WHITE - _UNKNOWN_SHADE) / WHITE:
        return
    if read_cells(picture, lambda shade, _: shade == _UNKNOWN_SHADE, ReadOptions()).any():
        warn(
            f"{source.place()}with free_thresh {about.free_below:g} the grey of unknown cells is "
            f"free, as it is to ROS; {FREE_BELOW} blocks them"
        )


def _centres(about: _MapYaml, names: Any, height: int) -> np.ndarray:
    row, column = names.array.T
    unturned = (column + 0.5 + 1j * (height - row - 0.5)) * about.resolution
    centres = complex(about.x, about.y) + unturned * np.exp(1j * about.yaw)
    return np.stack([centres.real, centres.imag], axis=1)


ROS = Format(
    read_graph=_read,
    recognises=lambda source: source.has_line(r"resolution\s*:"),
    ignores=("directed",),
)
