"""The explicit matrices of TSPLIB and VRPLIB."""

import json
import re
from typing import IO

import numpy as np

from metricpack.emulator.runtime.errors import listing, warn
from metricpack.emulator.table.values import Distances
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.export import Export, lacks_number
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.formats.text.labels import square_names, warn_of_lost_labels
from metricpack.formats.text.output import format_values, joined_lines
from metricpack.model.matrix import Matrix, from_triangle, nan_as_no_path
from metricpack.model.names import Names, format_label, guarded, parse_label

_LABEL = re.compile(rb'^# label \d+ (".*")\s*$', re.MULTILINE)
_MISSING = re.compile(rb"^COMMENT : no path is (\d{1,18})\s*$", re.MULTILINE)
_MAX_KEYWORDS = 1000  # A real file has a few dozen, and each is looked at in Python.
_MAX_HEAD_BYTES = 1000  # The comment that we write comes within these.

# LKH's costs are C ints times its PRECISION, by default 100. By its version, it lowers a cost above
# half of that range, or refuses it.
_LKH_LONGEST = (2**31 - 1) // 2 // 100
_LKH_NINES = 9_999_999

# Each layout says whether its rows fill the lower triangle, and whether it has the diagonal.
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
    worded = np.flatnonzero(~fields.are_numbers(fields.first))[:_MAX_KEYWORDS]
    line_of = {fields.text(fields.first[line]).upper(): line for line in worded.tolist()}
    if "EDGE_WEIGHT_SECTION" not in line_of and "NODE_COORD_SECTION" in line_of:
        raise source.error(
            "it has only coordinates, which are smaller than any table of their distances; "
            "only explicit matrices are read"
        )
    if "EDGE_WEIGHT_SECTION" not in line_of:
        raise source.error("it has no EDGE_WEIGHT_SECTION; only explicit matrices are read")
    section = _chosen_section(fields, line_of, options)
    values = _read_section(fields, line_of, section)
    others = [word for word in line_of if word.endswith("_SECTION") and word != section]
    source.left_behind += [word for word in others if word != "DISPLAY_DATA_SECTION"]
    labels = [parse_label(_json_text(source, found)) for found in _LABEL.finditer(source.text)]
    if len(labels) != len(values):
        labels = list(range(1, len(values) + 1))
    missing = _MISSING.search(source.text, 0, _MAX_HEAD_BYTES)
    return Matrix(values, labels, missing=int(missing[1]) if missing else None)


def _chosen_section(fields: Fields, line_of: dict[str, int], options: ReadOptions) -> str:
    """Take the section that the weight names, as `duration` does EDGE_DURATION_SECTION."""
    main = "EDGE_WEIGHT_SECTION"
    if not options.weight:
        return main
    size = len(_section(fields, line_of, main))
    matrices = {
        _section_name(word): word
        for word in line_of
        if word.endswith("_SECTION") and len(_section(fields, line_of, word)) == size
    }
    wanted = _section_name(str(options.weight))
    if wanted not in matrices:
        warn(
            f"{fields.source.place()}--weight {options.weight} (weight=) names no matrix, so "
            f"{main} is read; it has {listing(list(matrices))}"
        )
    return matrices.get(wanted, main)


def _section_name(word: str) -> str:
    return re.sub(r"^edge_|s?(_matrix)?(_section)?$", "", word.lower())


def _section(fields: Fields, line_of: dict[str, int], keyword: str) -> np.ndarray:
    start = line_of[keyword]
    ends = [line for word, line in line_of.items() if line > start and _is_keyword(word)]
    return fields.of_lines(start, min(ends, default=len(fields)))[1:]


def _read_section(fields: Fields, line_of: dict[str, int], keyword: str) -> np.ndarray:
    dimension = _value_field(fields, line_of, "DIMENSION")
    count = numerals.integer(fields, dimension, "DIMENSION")
    layout_field = _value_field(fields, line_of, "EDGE_WEIGHT_FORMAT")
    layout = fields.text(layout_field).upper()
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise fields.error(layout_field, f"unknown EDGE_WEIGHT_FORMAT {layout[:40]}")
    entries = numerals.entries(fields, _section(fields, line_of, keyword))
    triangle = _TRIANGLES.get(layout)
    expected = count * count
    if triangle is not None:
        expected = count * (count + 1 if triangle[1] else count - 1) // 2
    elif len(entries) == expected + 1 and entries[0] == count:
        entries = entries[1:]  # The sequential ordering problems repeat the dimension.
    if len(entries) != expected or count < 0:
        claim = f"a {layout} of DIMENSION {count:,} has {expected:,} numbers"
        raise fields.error(dimension, f"{claim}, and the file has {len(entries):,}")
    return from_triangle(entries, count, *triangle) if triangle else entries.reshape(count, count)


def _value_field(fields: Fields, line_of: dict[str, int], keyword: str) -> int:
    if keyword not in line_of or fields.counts[line_of[keyword]] < 2:
        raise fields.source.error(f"it gives no {keyword}")
    return int(fields.first[line_of[keyword]]) + 1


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
    warn_of_lost_labels(names, guarded)
    longest, has_gaps = _survey(table)
    longest_tour = int(min(longest * len(names), 1e30))
    no_path = table.no_path
    if has_gaps and no_path is None:
        nines = 10 ** min(len(str(longest_tour)) + 1, 18) - 1
        no_path = min(nines, _LKH_NINES) if longest_tour < _LKH_NINES else nines
    if longest > _LKH_LONGEST or (has_gaps and not _lkh_avoids(no_path or 0, longest_tour)):
        warn(
            f"LKH takes numbers up to {_LKH_LONGEST:,}, and with more may choose a pair without a "
            "path, or miss the best tour; lower --scale (scale=) or --no-path (no_path=)"
        )
    head = ["NAME : distances", f"TYPE : {'TSP' if table.symmetric or len(names) < 2 else 'ATSP'}"]
    if no_path is not None:
        head.append(f"COMMENT : no path is {no_path}".removesuffix(".0"))
    head += [
        f"DIMENSION : {len(names)}",
        "EDGE_WEIGHT_TYPE : EXPLICIT",
        "EDGE_WEIGHT_FORMAT : FULL_MATRIX",
        "EDGE_WEIGHT_SECTION\n",
    ]
    file.write("\n".join(head).encode())
    for _, (values, units) in table.batches():
        texts = format_values(Distances(nan_as_no_path(values), units), str(no_path))
        file.write(joined_lines([texts], " "))
    file.write(b"EOF\n")
    if table.rows is not None and not names.same_as(Names.numbered(len(names), 1)):
        for node, label in enumerate(names, 1):
            file.write(f"# label {node} {json.dumps(guarded(format_label(label)))}\n".encode())


def _survey(table: Export) -> tuple[float, bool]:
    """Find the longest distance, and whether any pair has no path. Warn of fractions."""
    longest = 0.0
    has_gaps = False
    has_fractions = False
    for _, (values, units) in table.batches():
        paths = ~lacks_number(values, units)
        if table.no_path is not None:
            paths &= values != table.no_path
        lengths = values[paths & np.isfinite(values)].astype(np.float64) / units.resolution.divisor
        longest = max(longest, float(np.abs(lengths).max(initial=0)))
        has_gaps = has_gaps or not paths.all()
        has_fractions = has_fractions or bool((np.rint(lengths) != lengths).any())
    if has_fractions:
        warn("TSPLIB's solvers cut off fractions; --scale (scale=) multiplies and rounds instead")
    return longest, has_gaps


def _lkh_avoids(no_path: float, longest_tour: int) -> bool:
    """Tell whether LKH leaves the number as it is, or lowers it to what is still above any tour."""
    return no_path <= _LKH_LONGEST or (no_path < 2**31 - 1 and longest_tour < _LKH_LONGEST)


def _is_tsplib(source: Input) -> bool:
    return source.has_line("edge_weight_")


TSPLIB = Format(read_table=_read, write_table=_write, recognises=_is_tsplib, ignores=("directed",))
