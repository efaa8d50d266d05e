"""The explicit matrices of TSPLIB and VRPLIB."""

import json
import re

import numpy as np

from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.matrix import Matrix, from_triangle
from metricpack.model.names import parse_label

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


def _is_tsplib(source: Input) -> bool:
    return source.has_line(r"dimension\s*:?\s*\d") and source.has_line("edge_weight_")


TSPLIB = Format("tsplib", (".tsp", ".atsp", ".vrp"), _is_tsplib, read_table=_read)
