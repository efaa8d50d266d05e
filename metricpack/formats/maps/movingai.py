"""The Moving AI Lab's maps and scenarios."""

from typing import NamedTuple

import numpy as np

from metricpack.formats.base import Format, ReadOptions, check_count, no_such_weight
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph, graph_of_grid

_UNKNOWN, _FREE, _BLOCKED = range(3)
_TERRAIN = np.zeros(256, np.uint8)
_TERRAIN[list(b".GSgs")] = _FREE
_TERRAIN[list(b"@OTWotw")] = _BLOCKED  # water cannot be entered from land


class Scenarios(NamedTuple):
    fields: Fields
    cells: np.ndarray  # (row, column) of each scenario's start, then its goal
    field_of: np.ndarray  # by cell


def _read_map(source: Input, options: ReadOptions) -> Graph:
    if options.weight:
        raise no_such_weight(options)
    fields = Fields(source, comments="")
    body = _header_line(fields, "map") + 1
    height, width = (
        fields.columns(np.array([_header_line(fields, word)]), 2, f"{word} NUMBER")[0] + 1
        for word in ("height", "width")
    )
    columns = numerals.integer(fields, width, "the width")
    lines = np.arange(body, len(fields))
    comment = (fields.bytes[fields.start[fields.first[lines]]] == ord("#")) & (
        fields.counts[lines] > 1
    )
    rows = fields.first[lines[~comment]]
    for field in fields.first[lines[~comment & (fields.counts[lines] > 1)]][:1]:
        raise fields.error(field, "a row of the map has a space in it")
    check_count(fields, height, len(rows), "rows")
    lengths = fields.stop[rows] - fields.start[rows]
    for bad in np.flatnonzero(lengths != columns)[:1]:
        cells = len(fields.text(rows[bad]))
        if cells != columns:
            raise fields.error(rows[bad], f"the row has {cells:,} cells; the width is {columns:,}")
    terrain = _TERRAIN[fields.windows(rows, columns)] if len(rows) else np.zeros((0, 0), np.uint8)
    if (terrain == _UNKNOWN).any():
        row, column = divmod(int((terrain == _UNKNOWN).argmax()), columns)
        letter = fields.text(rows[row])[column]
        raise fields.error(
            rows[row],
            f"unknown terrain {letter!r} at row {row}, column {column}; "
            ".GS are free and @OTW blocked",
        )
    return graph_of_grid(terrain == _FREE, bool(options.diagonal))


def _header_line(fields: Fields, word: str) -> int:
    lines = np.flatnonzero(fields.starting(word))
    if word == "map":
        lines = lines[fields.counts[lines] == 1]
    if not len(lines):
        raise fields.source.error(f"the map has no `{word}` line")
    return int(lines[0])


def is_scenario(source: Input) -> bool:
    return source.suffix == ".scen" or source.has_line(r"version\s+1([.,]0)?$")


def read_scenarios(source: Input, shape: tuple[int, ...] | None = None) -> Scenarios:
    """A line is: bucket, map, width, height, start x and y, goal x and y, length."""
    fields = Fields(source)
    version = np.flatnonzero(fields.starting("version"))
    lines = np.arange(version[0] + 1 if len(version) else 0, len(fields))
    form = "BUCKET MAP WIDTH HEIGHT X Y X Y LENGTH"
    end = fields.columns(lines, 9, form, more=True) + fields.counts[lines]  # a name may have spaces
    chosen = end[:, None] + [-6, -7, -4, -5, -2, -3]
    numbers = numerals.integers(fields, chosen.ravel(), "a coordinate").reshape(-1, 6)
    for bad in np.flatnonzero((numbers[:, :2] != shape).any(axis=1))[:1] if shape else ():
        raise fields.error(
            chosen[bad, 0],
            f"the scenario is for a map of height and width {tuple(numbers[bad, :2].tolist())}, "
            f"and this one's are {shape}",
        )
    return Scenarios(fields, numbers[:, 2:].reshape(-1, 2), np.repeat(chosen[:, 0], 2))


def _is_map(source: Input) -> bool:
    return source.has_line(r"height\s+\S+$") and source.has_line("map$")


MAP = Format("map", (".map",), _is_map, _read_map)
