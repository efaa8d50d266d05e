"""Tells by their names which columns or attributes are coordinates, wherever they come from."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from metricpack.model.headers import words_of

_SPELLINGS = {
    "lon": ("lon", "lng", "long", "longitude"),
    "lat": ("lat", "latitude"),
    "x": ("x", "xcoord", "easting"),
    "y": ("y", "ycoord", "northing"),
    "z": ("z",),
}
_AXIS_OF = {word: axis for axis, words in _SPELLINGS.items() for word in words}
_BARE = {*_SPELLINGS["lon"], *_SPELLINGS["lat"], *"xyz"}


class Axes(NamedTuple):
    """The columns that hold coordinates."""

    columns: list[int]
    are_degrees: bool


def named_axes(titles: Sequence[Any], *, bare: bool = False) -> list[Axes]:
    """List the longitude and latitude and then the x, y and any z, as far as the titles have them.

    Bare names hide longer ones, such as `stop_lon`, `x_coord` or `Latitude (deg)`. With `bare`,
    the longer ones do not count at all.
    """
    header = [str(title).lower() for title in titles]
    found = _axes([_AXIS_OF[title] if title in _BARE else "" for title in header])
    return found if found or bare else _axes(list(map(_axis_in, header)))


def _axes(axis_of: list[str]) -> list[Axes]:
    return [
        Axes([axis_of.index(axis) for axis in axes if axis in axis_of], "lon" in axes)
        for axes in (("lon", "lat"), ("x", "y", "z"))
        if axes[0] in axis_of and axes[1] in axis_of
    ]


def _axis_in(title: str) -> str:
    return next((_AXIS_OF[word] for word in words_of(title) if word in _AXIS_OF), "")
