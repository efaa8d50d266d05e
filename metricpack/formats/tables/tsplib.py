"""The explicit matrices of TSPLIB and VRPLIB."""

import json
import re
from typing import IO

import numpy as np

from metricpack.emulator.table.values import absent
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.export import Export
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.formats.text.labels import square_names
from metricpack.formats.text.output import format_values, joined_lines
from metricpack.model.matrix import Matrix, from_triangle
from metricpack.model.names import Names, format_label, guarded, parse_label

_LABEL = re.compile(rb'^# label \d+ (".*")\s*$', re.MULTILINE)
_MISSING = re.compile(rb"^COMMENT : no path is (\d{1,18})\s*$", re.MULTILINE)

# Whether the numbers, row by row, fill the lower triangle, and whether it has the diagonal.
_TRIANGLES = {
    "LOWER_ROW": (True, False),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_ROW": (False, False),
    "UPPER_DIAG_ROW": (False, True),
    "UPPER_COL": (True, False),
    "UPPER_DIAG_COL": (True, True),
    "LOWER_COL": (False, False),
    "LOWER_DIAG_COL": (False, True),
}


def _read(source: Input, options: ReadOptions) -> Matrix:
    """The nodes are named 1 to DIMENSION, as in the other sections, unless we wrote labels."""
    fields = Fields(source, spaces=":")
    keywords = np.flatnonzero(~fields.are_numbers(fields.first))
    line_of = {fields.text(fields.first[line]).upper(): line for line in keywords[:1000].tolist()}

    def value(keyword: str) -> int:
        if keyword not in line_of or fields.counts[line_of[keyword]] < 2:
            raise source.error(f"it gives no {keyword}")
        return int(fields.first[line_of[keyword]]) + 1

    if "EDGE_WEIGHT_SECTION" not in line_of:
        raise source.error("it has no EDGE_WEIGHT_SECTION; only explicit matrices are read")
    count = numerals.integer(fields, value("DIMENSION"), "DIMENSION")
    layout = fields.text(value("EDGE_WEIGHT_FORMAT")).upper()
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise fields.error(value("EDGE_WEIGHT_FORMAT"), f"unknown EDGE_WEIGHT_FORMAT {layout[:40]}")
    start = line_of["EDGE_WEIGHT_SECTION"]
    ends = [line for word, line in line_of.items() if line > start and _is_keyword(word)]
    chosen = fields.of_lines(start, min(ends, default=len(fields)))[1:]
    entries = numerals.entries(fields, chosen)
    triangle = _TRIANGLES.get(layout)
    expected = count * (count - 1 + 2 * triangle[1]) // 2 if triangle else count * count
    if len(chosen) != expected or count < 0:
        raise fields.error(
            value("DIMENSION"),
            f"a {layout} of DIMENSION {count:,} has {expected:,} numbers, "
            f"and the file has {len(chosen):,}",
        )
    values = from_triangle(entries, count, *triangle) if triangle else entries.reshape(count, count)
    labels = [parse_label(_json_text(source, found)) for found in _LABEL.finditer(source.text)]
    missing = _MISSING.search(source.text[:1000])
    named = labels if len(labels) == count else list(range(1, count + 1))
    return Matrix(values, named, missing=missing and int(missing[1]))


def _json_text(source: Input, found: re.Match[bytes]) -> str:
    with source.library_errors("label"):
        return str(json.loads(found[1]))


def _is_keyword(word: str) -> bool:
    return word == "EOF" or (
        len(word) > 3 and word.replace("_", "").isalpha() and word != "INFINITY"
    )


def _write(file: IO[bytes], table: Export) -> None:
    """The format has no infinity, so no path is longer than any tour. Labels follow as comments."""
    names = square_names(table, "TSPLIB")
    longest, has_gaps = _survey(table)
    longest_tour = int(min(longest * len(names), 1e30))
    no_path = "9" * min(len(str(longest_tour)) + 1, 18)
    head = ["NAME : distances", f"TYPE : {'TSP' if table.symmetric or len(names) < 2 else 'ATSP'}"]
    if has_gaps:
        head.append(f"COMMENT : no path is {no_path}")
    head += [
        f"DIMENSION : {len(names)}",
        "EDGE_WEIGHT_TYPE : EXPLICIT",
        "EDGE_WEIGHT_FORMAT : FULL_MATRIX",
        "EDGE_WEIGHT_SECTION\n",
    ]
    file.write("\n".join(head).encode())
    for _, batch in table.batches():
        file.write(joined_lines([format_values(batch, no_path)], " "))
    file.write(b"EOF\n")
    if table.rows is not None and not names.same_as(Names.numbered(len(names), 1)):
        for node, label in enumerate(names, 1):
            file.write(f"# label {node} {json.dumps(guarded(format_label(label)))}\n".encode())


def _survey(table: Export) -> tuple[float, bool]:
    """The longest distance, and whether any pair has no path."""
    longest = 0.0
    has_gaps = False
    for _, (values, units) in table.batches():
        paths = ~absent(values, units)
        largest = np.abs(values).max(where=paths & (values == values), initial=0)
        longest = max(longest, float(largest) / units.resolution.divisor)
        has_gaps = has_gaps or not paths.all()
    return longest, has_gaps


def _is_tsplib(source: Input) -> bool:
    return source.has_line("edge_weight_")


TSPLIB = Format(read_table=_read, write_table=_write, recognises=_is_tsplib)
