"""The head of a stored table: what its values are, and its labels."""

import re
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np

from metricpack.emulator.graph.arrays import Graph
from metricpack.emulator.runtime.errors import FileFormatError
from metricpack.emulator.table.values import Units
from metricpack.encoders.container import Container, Writer, damaged
from metricpack.encoders.graph_values import graph_units
from metricpack.model.names import Names
from metricpack.model.options import MOST_DECIMALS
from metricpack.storage.labels import pack_names, read_names

_ROWS, _COLUMNS = "rows", "cols"
_DTYPE = re.compile(r"\|[biu]1|[<>]([iuf][248]|f1[26])")
_MOST_LINES = 2**31


@dataclass(frozen=True)
class Description:
    encoding: str
    shape: tuple[int, ...]
    dtype: np.dtype  # of the stored values
    missing: int | float | None = None
    decimals: int = 0
    from_graph: bool = False  # then the table is given out as float64, whatever is stored
    rounded: int | None = None
    options: dict[str, Any] = field(default_factory=dict)
    condensed: bool = False  # then `decode` gives the upper triangle as a vector
    map_shape: tuple[int, ...] | None = None  # of the map whose free cells are all columns

    @property
    def units(self) -> Units:
        return Units(self.missing, self.decimals)


def graph_description(
    encoding: str,
    shape: tuple[int, int],
    graph: Graph,
    options: dict[str, Any],
) -> Description:
    """For an encoding that holds a graph with weights like those of `graph`."""
    return Description(
        encoding,
        shape,
        graph.arcs.weight.dtype,
        *graph_units(graph),
        from_graph=True,
        options=options,
    )


def write_head(
    file: IO[bytes], kind: str, about: Description, rows: Names | None, columns: Names | None
) -> Writer:
    """Start a container. A square table's columns have the rows' names unless they are given."""
    sections = {
        _ROWS: rows,
        _COLUMNS: None if rows and columns and rows.same_as(columns) else columns,
    }
    packed = {tag: pack_names(names) for tag, names in sections.items() if names is not None}
    items = {
        "encoding": about.encoding,
        "shape": about.shape,
        "dtype": about.dtype.str,
        "missing": about.missing.hex() if isinstance(about.missing, float) else about.missing,
        "decimals": about.decimals or None,
        "graph": about.from_graph or None,
        "rounded": None if about.rounded is None else int(about.rounded),
        "options": about.options or None,
        "condensed": about.condensed or None,
        "map": about.map_shape,
    }
    writer = Writer(file.write, kind, {k: v for k, v in items.items() if v is not None})
    for tag, section in packed.items():
        writer.add(tag, section)
    return writer


def read_description(container: Container) -> Description:
    shape, dtype = _read_shape(container, "shape"), _read_dtype(container.field("dtype", str))
    decimals, rounded = container.field("decimals", int, 0), container.field("rounded", int | None)
    if not (0 <= decimals <= MOST_DECIMALS and 0 <= (rounded or 0) <= MOST_DECIMALS):
        raise damaged("its decimals are out of range")
    return Description(
        container.field("encoding", str),
        shape,
        dtype,
        _read_missing(container.field("missing", int | str | None)),
        decimals,
        container.field("graph", bool, False),
        rounded,
        container.field("options", dict, {}),
        container.field("condensed", bool, False) and shape[0] == shape[1],
        _read_shape(container, "map") if "map" in container.description else None,
    )


def read_labels(container: Container, shape: tuple[int, ...]) -> tuple[Names | None, Names | None]:
    rows, columns = (
        read_names(container.section(tag), count) if container.count(tag) else None
        for tag, count in zip((_ROWS, _COLUMNS), shape, strict=True)
    )
    return rows, rows if columns is None and shape[0] == shape[1] else columns


def label_bytes(container: Container) -> int:
    return container.length(_ROWS) + container.length(_COLUMNS)


def _read_shape(container: Container, name: str) -> tuple[int, ...]:
    shape = container.field(name, list)
    if len(shape) != 2 or not all(type(n) is int and 0 <= n < _MOST_LINES for n in shape):
        raise damaged(f"its {name} is not two counts")
    return tuple(shape)


def _read_dtype(text: str) -> np.dtype:
    if not _DTYPE.fullmatch(text):
        raise damaged(f"{text[:20]!r} is no number type")
    try:
        return np.dtype(text)
    except TypeError:
        raise FileFormatError(
            f"the file holds {text}, a long double that this machine lacks"
        ) from None


def _read_missing(missing: int | str | None) -> int | float | None:
    try:
        if isinstance(missing, str):
            return float.fromhex(missing)
        if missing is None or -(2**63) <= missing < 2**64:
            return missing
    except (ValueError, OverflowError):
        pass
    raise damaged("its value for no path is no number")
