"""Writes a table in other people's formats."""

import json
import os
import re
from collections.abc import Callable
from typing import IO
from urllib.parse import quote

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError, one_of
from metricpack.emulator.table.values import Distances, absent
from metricpack.formats.export import Export, write_npy
from metricpack.formats.text.output import format_texts, format_values, joined_lines
from metricpack.model.names import Names, format_label, guarded

_SPACES = re.compile(r"[\s%#\0]")


def csv_names(names: Names, delimiter: str = ",") -> list[str]:
    """Each name as a CSV field that a spreadsheet takes for text, or for the integer it is."""

    def field(text: str) -> str:
        bare = text == text.strip() and not any(c in text for c in delimiter + ',;"\n\r#%')
        return text if bare else '"' + text.replace('"', '""') + '"'

    return [field(guarded(format_label(label)).replace("\0", "\\0")) for label in names.tolist()]


def _write_square(file: IO[bytes], table: Export, delimiter: str) -> None:
    """With labels, the first row and column hold them, and the corner is empty."""
    labels = None
    if table.rows is not None or table.columns is not None:
        labels, columns = (csv_names(names, delimiter) for names in _names(table))
        file.write(delimiter.join(["", *columns]).encode(errors="backslashreplace") + b"\n")
    for rows, batch in table.batches():
        first = [] if labels is None else [format_texts(labels[rows])]
        file.write(joined_lines([*first, format_values(batch)], delimiter))


def _write_long(file: IO[bytes], table: Export) -> None:
    rows, columns = (format_texts(csv_names(names)) for names in _names(table))
    file.write(b"from,to,distance\n")
    for some, (values, units) in table.batches():
        ends = [rows[some].repeat(len(columns), axis=0), np.tile(columns, (len(values), 1))]
        file.write(joined_lines([*ends, format_values(Distances(values.ravel(), units))], ","))


def _write_tsplib(file: IO[bytes], table: Export) -> None:
    """The format has no infinity, so no path is longer than any tour. Labels follow as comments."""
    names, gaps, longest = _square_names(table, "TSPLIB"), False, 0.0
    for _, (values, units) in table.batches():
        paths = ~absent(values, units)
        most = np.abs(values).max(where=paths & (values == values), initial=0)
        gaps, longest = gaps or not paths.all(), max(longest, float(most) / 10**units.decimals)
    no_path = "9" * min(len(str(int(min(longest * len(names), 1e30)))) + 1, 18)
    head = [
        "NAME : distances",
        f"TYPE : {'TSP' if table.symmetric or len(names) < 2 else 'ATSP'}",
        *[f"COMMENT : no path is {no_path}"] * gaps,
        f"DIMENSION : {len(names)}",
        "EDGE_WEIGHT_TYPE : EXPLICIT",
        "EDGE_WEIGHT_FORMAT : FULL_MATRIX",
        "EDGE_WEIGHT_SECTION\n",
    ]
    file.write("\n".join(head).encode())
    for _, batch in table.batches():
        file.write(joined_lines([format_values(batch, no_path)], " "))
    plain = table.rows is None or names.same_as(Names.numbered(len(names), 1))
    labels = [] if plain else [json.dumps(guarded(format_label(label))) for label in names]
    file.write(
        "".join(["EOF\n", *(f"# label {i + 1} {text}\n" for i, text in enumerate(labels))]).encode()
    )


def _write_phylip(file: IO[bytes], table: Export) -> None:
    """Names are padded to ten characters, not cut. A space in one is written as in a URL."""
    names = _square_names(table, "PHYLIP")
    labels = [
        _SPACES.sub(lambda c: quote(c[0]), guarded(format_label(name))).ljust(10) for name in names
    ]
    file.write(f"{len(names)}\n".encode())
    for rows, batch in table.batches():
        file.write(joined_lines([format_texts(labels[rows]), format_values(batch)], " "))


def _names(table: Export) -> tuple[Names, Names]:
    height, width = table.shape
    return table.rows or Names.numbered(height), table.columns or Names.numbered(width)


def _square_names(table: Export, form: str) -> Names:
    rows, columns = _names(table)
    if not rows.same_as(columns):
        raise MetricpackError(f"{form} needs a square table with the same rows and columns")
    return rows


WRITERS: dict[str, Callable[[IO[bytes], Export], None]] = {
    "csv": lambda file, table: _write_square(file, table, ","),
    "tsv": lambda file, table: _write_square(file, table, "\t"),
    "long": _write_long,
    "npy": write_npy,
    "tsplib": _write_tsplib,
    "phylip": _write_phylip,
}
_SUFFIXES = {"": "csv", "txt": "csv", "tsp": "tsplib", "atsp": "tsplib", "vrp": "tsplib"}
_SUFFIXES |= {"phy": "phylip", "dist": "phylip"}


def format_for(name: str, chosen: str | None) -> str:
    suffix = os.path.splitext(name)[1].lower()[1:]
    return one_of("the output's format", chosen or _SUFFIXES.get(suffix, suffix), WRITERS)
