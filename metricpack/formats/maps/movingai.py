"""The Moving AI Lab's maps and scenarios."""

from typing import NamedTuple

import numpy as np

from metricpack.emulator.runtime.errors import first_where
from metricpack.formats.base import Format, ReadOptions, no_such_weight
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph
from metricpack.model.rasters import graph_of_grid

_UNKNOWN, _FREE, _BLOCKED = range(3)
_TERRAIN = np.zeros(256, np.uint8)
_TERRAIN[list(b".GSgs")] = _FREE
_TERRAIN[list(b"@OTWotw")] = _BLOCKED  # Water cannot be entered from land.


class Scenarios(NamedTuple):
    fields: Fields
    cells: np.ndarray  # Each scenario has the (row, column) of its start, and then of its goal.
    field_of: np.ndarray  # Each cell was read from this field.


def _read_map(source: Input, options: ReadOptions) -> Graph:
    if options.weight:
        raise no_such_weight(options)
    fields = Fields(source, comments="")
    body = _header_line(fields, "map") + 1
    height_field = _size_field(fields, "height")
    width = numerals.integer(fields, _size_field(fields, "width"), "the width")
    rows = _row_fields(fields, np.arange(body, len(fields)))
    numerals.check_count(fields, height_field, len(rows), "rows")
    if (bad := first_where(fields.stop[rows] - fields.start[rows] != width)) is not None:
        cells = len(fields.text(rows[bad]))
        if cells != width:  # Otherwise it has a letter of several bytes, which is named below.
            raise fields.error(rows[bad], f"the row has {cells:,} cells; the width is {width:,}")
    terrain = _TERRAIN[fields.windows(rows, width)] if len(rows) else np.zeros((0, 0), np.uint8)
    if (unknown := first_where(terrain == _UNKNOWN)) is not None:
        row, column = unknown
        letter = fields.text(rows[row])[column]
        raise fields.error(
            rows[row],
            f"unknown terrain {letter!r} at row {row}, column {column}; "
            ".GS are free and @OTW blocked",
        )
    return graph_of_grid(terrain == _FREE, bool(options.diagonal))


def _row_fields(fields: Fields, lines: np.ndarray) -> np.ndarray:
    """The one field of each of `lines` that is no comment."""
    has_space = fields.counts[lines] > 1
    is_comment = has_space & (fields.bytes[fields.start[fields.first[lines]]] == ord("#"))
    if (bad := first_where(has_space & ~is_comment)) is not None:
        raise fields.error(fields.first[lines[bad]], "a row of the map has a space in it")
    return fields.first[lines[~is_comment]]


def _size_field(fields: Fields, word: str) -> int:
    return fields.columns(np.array([_header_line(fields, word)]), 2, f"{word} NUMBER")[0] + 1


def _header_line(fields: Fields, word: str) -> int:
    lines = np.flatnonzero(fields.starting(word))
    if word == "map":
        lines = lines[fields.counts[lines] == 1]
    if not len(lines):
        raise fields.source.error(f"the map has no `{word}` line")
    return int(lines[0])


def read_scenarios(source: Input, shape: tuple[int, ...] | None = None) -> Scenarios:
    """Read the cells of a scenario file, which must be for a map of `shape` if that is given.

    A line is: bucket, map, width, height, start x and y, goal x and y, length.
    """
    fields = Fields(source)
    version = np.flatnonzero(fields.starting("version"))
    lines = np.arange(version[0] + 1 if len(version) else 0, len(fields))
    form = "BUCKET MAP WIDTH HEIGHT X Y X Y LENGTH"
    # A map's name may have spaces, so the fields are counted from the end.
    end = fields.columns(lines, 9, form, more=True) + fields.counts[lines]
    chosen = end[:, None] + [-6, -7, -4, -5, -2, -3]  # These are height, width, and each y and x.
    numbers = numerals.integers(fields, chosen.ravel(), "a coordinate").reshape(-1, 6)
    if shape and (bad := first_where((numbers[:, :2] != shape).any(axis=1))) is not None:
        raise fields.error(
            chosen[bad, 0],
            f"the scenario is for a map of height and width {tuple(numbers[bad, :2].tolist())}, "
            f"and this one's are {shape}",
        )
    return Scenarios(fields, numbers[:, 2:].reshape(-1, 2), np.repeat(chosen[:, 0], 2))


MAP = Format(
    read_graph=_read_map, recognises=lambda source: source.has_line("map$"), ignores=("directed",)
)
