"""The head of a stored table: what its values are, and its labels."""

import contextlib
import math
import re
import sys
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np

from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.resolution import MAX_EXPONENT, WHOLE, Resolution
from metricpack.emulator.runtime.errors import FileFormatError
from metricpack.emulator.table.values import Units
from metricpack.encoders.container import Container, Flag, Writer, damaged
from metricpack.encoders.graph_values import graph_units
from metricpack.model.names import Names
from metricpack.model.options import MAX_DECIMALS
from metricpack.storage.labels import check_name_count, flags_for, pack_names, read_names
from metricpack.storage.registry import PLAIN_ENCODINGS

_ROWS = "rows"
_COLUMNS = "cols"  # This section is left out where the columns have the rows' labels.
_ROW_STOPS = "rowl"  # These two hold the user's labels, and the first two then name the vertices.
_COLUMN_STOPS = "coll"
LABEL_TAGS = (_ROWS, _COLUMNS, _ROW_STOPS, _COLUMN_STOPS)
_NUMBER_TYPE = re.compile(r"\|[biu]1|[<>]([iuf][248]|f1[26])")
_STREET_OPTIONS = {"zones", "turns", "u_turns", "modes", "profile", "split"}
_MAX_LINES = 2**31 - 1  # Rows and columns are counted in 32 bits, as vertices are.
_MAX_UNCHECKED_LINES = 1 << 20  # A false count up to this costs little before its labels are read.


@dataclass(frozen=True)
class Description:
    """What a file says of its table, in its first section."""

    encoding: str
    shape: tuple[int, ...]
    dtype: np.dtype  # The stored values have this type.
    missing: int | float | None = None  # This stored value means no path.
    resolution: Resolution = WHOLE  # The stored values count this unit.
    from_graph: bool = False  # A graph's table is given out as float64, whatever is stored.
    rounded: int | None = None  # The distances were rounded to so many decimals.
    options: dict[str, Any] = field(default_factory=dict)  # The source was read with these.
    built_by: dict[str, str] = field(default_factory=dict)  # An oracle's parts were built so.
    condensed: bool = False  # If so, `decode` gives the upper triangle as a vector.
    other_places: bool = False  # If so, a square table's column i is not the place of its row i.
    map_shape: tuple[int, ...] | None = None  # The columns are this map's free cells.
    row_map_shape: tuple[int, ...] | None = None  # The rows are this one's.
    limit: int | float | None = None  # Longer distances are stored, or given out, as no path.
    layers: int | None = None  # A stack in a set has so many matrices of this description.
    reference: int | None = None  # A matrix in a set may need the part with this number.

    @property
    def units(self) -> Units:
        """The units of the stored values."""
        return Units(self.missing, self.resolution)

    @property
    def indexed_units(self) -> Units:
        """The units of the values that indexing gives."""
        return Units() if self.from_graph else self.units


def graph_description(
    encoding: str,
    shape: tuple[int, int],
    graph: CsrGraph,
    options: dict[str, Any],
) -> Description:
    """Describe an encoding that holds a graph with weights like those of `graph`."""
    units = graph_units(graph)
    return Description(
        encoding=encoding,
        shape=shape,
        dtype=graph.arcs.weight.dtype,
        missing=units.missing,
        resolution=units.resolution,
        from_graph=True,
        options=options,
    )


def write_head(
    file: IO[bytes],
    kind: str,
    description: Description,
    rows: Names | None,
    columns: Names | None,
    flags: Flag = Flag.NONE,
    *,
    stops: tuple[Names, Names] | None = None,
) -> Writer:
    """Start a container. A square table's columns have the rows' names unless they are given.

    `stops` label the rows and the columns, in place of the names of their vertices.
    """
    compress = description.encoding not in PLAIN_ENCODINGS
    sections = {}  # They are packed first, so that a bad label leaves nothing written.
    if rows is not None:
        sections[_ROWS] = pack_names(rows, compress)
    if columns is not None and not (rows and rows.same_as(columns)):
        sections[_COLUMNS] = pack_names(columns, compress)
    if stops is not None:
        flags |= Flag.LABELS
        sections[_ROW_STOPS] = pack_names(stops[0], compress)
        if not stops[0].same_as(stops[1]):
            sections[_COLUMN_STOPS] = pack_names(stops[1], compress)
    if description.limit is not None:
        flags |= Flag.LABELS
    flags |= _flags_for_options(description.options)
    if description.resolution.inexact:
        flags |= Flag.FIXED_POINT if description.resolution.per_unit is None else Flag.ANY_UNIT
    if description.encoding == "tiles":
        flags |= Flag.MAPPED
    writer = Writer(file.write, kind, _as_json(description), flags | flags_for(rows, columns))
    for tag, section in sections.items():
        writer.add(tag, section, hold=True)
    return writer


def _flags_for_options(options: dict[str, Any]) -> Flag:
    """Give the flag for options without which an earlier release would read the source wrongly."""
    return Flag.STREETS if options.keys() & _STREET_OPTIONS else Flag.NONE


def read_description(container: Container) -> Description:
    shape = _read_shape(container, "shape")
    for tag, count in zip((_ROWS, _COLUMNS), shape, strict=True):
        if count > _MAX_UNCHECKED_LINES and container.count(tag):
            check_name_count(container.section(tag), count)
    dtype = _read_dtype(container.field("dtype", str))
    decimals = container.field("decimals", int, 0)
    rounded = container.field("rounded", int | None)
    if not (0 <= decimals <= MAX_DECIMALS and 0 <= (rounded or 0) <= MAX_DECIMALS):
        raise damaged("its decimals are out of range")
    return Description(
        encoding=container.field("encoding", str),
        shape=shape,
        dtype=dtype,
        missing=_read_missing(container.field("missing", int | str | None)),
        resolution=_read_resolution(container, dtype, decimals),
        from_graph=container.field("graph", bool, False),
        rounded=rounded,
        options=container.field("options", dict, {}),
        built_by=container.field("built_by", dict, {}),
        condensed=container.field("condensed", bool, False) and shape[0] == shape[1],
        other_places=container.field("other_places", bool, False),
        map_shape=_read_map(container, "map", 2) or _read_map(container, "voxels", 3),
        row_map_shape=_read_map(container, "row_map", 2) or _read_map(container, "row_voxels", 3),
        limit=_read_limit(container),
        layers=container.field("layers", int | None),
        reference=container.field("reference", int | None),
    )


def read_labels(container: Container, shape: tuple[int, ...]) -> tuple[Names | None, Names | None]:
    """Read the names of the rows and of the columns, each None if none were stored."""
    height, width = shape
    rows = read_names(container.section(_ROWS), height) if container.count(_ROWS) else None
    if container.count(_COLUMNS):
        return rows, read_names(container.section(_COLUMNS), width)
    return rows, rows if height == width else None


def read_stops(container: Container, shape: tuple[int, ...]) -> tuple[Names, Names] | None:
    """Read the labels of rows and columns that do not go by their vertices' names, if any."""
    if not container.count(_ROW_STOPS):
        return None
    height, width = shape
    rows = read_names(container.section(_ROW_STOPS), height)
    if height == width and not container.count(_COLUMN_STOPS):
        return rows, rows
    return rows, read_names(container.section(_COLUMN_STOPS), width)


def label_bytes(container: Container) -> int:
    return sum(map(container.length, LABEL_TAGS))


def _as_json(description: Description) -> dict[str, Any]:
    """Give the items that a file keeps, which are those that differ from their defaults."""
    missing, per_unit = description.missing, description.resolution.per_unit
    items = {
        "encoding": description.encoding,
        "shape": description.shape,
        "dtype": description.dtype.str,
        "missing": missing.hex() if isinstance(missing, float) else missing,
        "decimals": description.resolution.decimals or None,
        "exponent": description.resolution.exponent,
        "per_unit": None if per_unit is None else per_unit.hex(),
        "graph": description.from_graph or None,
        "rounded": None if description.rounded is None else int(description.rounded),
        "options": description.options or None,
        "built_by": description.built_by or None,
        "condensed": description.condensed or None,
        "other_places": description.other_places or None,
        _map_item(description.map_shape): description.map_shape,
        f"row_{_map_item(description.row_map_shape)}": description.row_map_shape,
        "limit": description.limit,
        "layers": description.layers,
        "reference": description.reference,
    }
    return {name: value for name, value in items.items() if value is not None}


def _map_item(shape: tuple[int, ...] | None) -> str:
    return "voxels" if shape and len(shape) == 3 else "map"


def _read_map(container: Container, name: str, ndim: int) -> tuple[int, ...] | None:
    return _read_shape(container, name, ndim) if name in container.description else None


def _read_shape(container: Container, name: str, ndim: int = 2) -> tuple[int, ...]:
    shape = container.field(name, list)
    if len(shape) != ndim or not all(type(n) is int and 0 <= n <= _MAX_LINES for n in shape):
        raise damaged(f"its {name} is not {'two' if ndim == 2 else 'three'} counts")
    return tuple(shape)


def _read_dtype(text: str) -> np.dtype:
    if not _NUMBER_TYPE.fullmatch(text):
        raise damaged(f"{text[:20]!r} is no number type")
    try:
        return np.dtype(text)
    except TypeError:
        raise FileFormatError(
            f"the file holds {text}, a long double that this machine lacks"
        ) from None


def _read_resolution(container: Container, dtype: np.dtype, decimals: int) -> Resolution:
    exponent = container.field("exponent", int | None)
    if exponent is not None and (abs(exponent) > MAX_EXPONENT or decimals or dtype.kind == "f"):
        raise damaged("its exponent is out of range, or does not suit its values")
    if (text := container.field("per_unit", str | None)) is None:
        return Resolution(decimals, exponent)
    with contextlib.suppress(ValueError, OverflowError):
        is_in_range = abs(math.log2(per_unit := float.fromhex(text))) <= MAX_EXPONENT
        if is_in_range and not decimals and exponent is None and dtype.kind != "f":
            return Resolution(per_unit=per_unit)
    raise damaged("its unit is out of range, or does not suit its values")


def _read_limit(container: Container) -> int | float | None:
    limit = container.field("limit", int | float | None)
    if limit is not None and not 0 <= limit <= sys.float_info.max:
        raise damaged("its limit is no distance")
    return limit


def _read_missing(missing: int | str | None) -> int | float | None:
    try:
        if isinstance(missing, str):
            return float.fromhex(missing)
        if missing is None or -(2**63) <= missing < 2**64:
            return missing
    except (ValueError, OverflowError):
        pass
    raise damaged("its value for no path is no number")
