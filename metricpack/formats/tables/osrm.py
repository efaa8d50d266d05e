"""Tables in JSON: the answers of OSRM and other routing services, and the matrices of VROOM."""

import contextlib
import csv
import dataclasses
import io
import json
import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import listing, warn
from metricpack.emulator.runtime.memory import require_memory
from metricpack.formats.base import Format, ReadOptions, no_such_weight
from metricpack.formats.csv.delimited import read_table
from metricpack.formats.source import Input
from metricpack.formats.tables.json_shapes import as_rows, from_nested, is_matrix, is_nested
from metricpack.formats.tables.json_writer import LABEL_KEYS, write_osrm, write_vroom
from metricpack.formats.tables.services import NamedMatrices, find_matrices
from metricpack.model.headers import is_length
from metricpack.model.matrix import Matrix
from metricpack.model.names import Names

_BYTES_PER_ITEM = 40  # A Python number in a list takes up to this much.
_HOLDERS = ("sources_to_targets", "rows", "index", "columns")  # They hold entries or labels.
_SYNONYMS = {"time": "duration", "traveltime": "duration", "distancemeter": "distance"}


def _read(source: Input, options: ReadOptions) -> Matrix:
    answer, matrices = parsed(source)
    if is_records(answer) and not matrices:
        return read_table(*records_as_text(source, answer, options))
    name, member = _chosen(source, answer, matrices, options)
    source.left_behind[:0] = [
        key for key in matrices | other_matrices(answer, matrices) if key != name
    ]
    return matrix_in(source, answer, name, member, options)


def parsed(source: Input) -> tuple[Any, NamedMatrices]:
    """Give the whole answer, and the matrices that it has under an engine's names."""
    require_memory(_BYTES_PER_ITEM * source.text.count(b","), source.name)
    with source.library_errors("JSON"):
        answer = json.loads(source.text)
        matrices = find_matrices(answer)
    if isinstance(answer, dict) and "table" not in matrices:
        read = {*matrices, *other_matrices(answer, matrices), *_HOLDERS, *LABEL_KEYS}
        lists = [key for key, member in answer.items() if member and isinstance(member, list)]
        source.left_behind += [key for key in lists if key not in read]
    return answer, matrices


def other_matrices(answer: Any, matrices: NamedMatrices) -> NamedMatrices:
    """Find the other members that are shaped like matrices."""
    members = answer if isinstance(answer, dict) and "table" not in matrices else {}
    keys = [key for key, item in members.items() if key not in matrices and is_matrix(item)]
    return {key: partial(members.get, key) for key in keys}


def matrix_in(
    source: Input, answer: Any, name: str, member: Callable[[], Any], options: ReadOptions
) -> Matrix:
    """Build one of an answer's matrices. `null` means no path."""
    with source.library_errors(f"matrix of {name}"):
        entries = member()
        if is_nested(entries):
            _refuse_overflow(source, (row.values() for row in entries.values()))
            return from_nested(entries, source.place(), options.ends)
        if options.ends is not None:
            raise source.error("--ends does not apply to JSON that lists a matrix row by row")
        entries = as_rows(entries, source.place())
        values = np.array(entries, np.float64)
    if values.ndim != 2:
        raise source.error(f"its {name} are no rows of numbers")
    _refuse_overflow(source, [values])
    values[np.isnan(values)] = np.inf
    if (np.abs(values[np.isfinite(values)]) >= 2**53).any():
        values = _exact(source, entries, values)
    cells = answer.get("fallback_speed_cells") if isinstance(answer, dict) else None
    if cells and isinstance(cells, list):
        warn(
            f"{source.place()}the fallback_speed_cells, {len(cells):,} in all, have no route and "
            "are straight-line estimates; ask OSRM without fallback_speed to get no path"
        )
    keys = ("index", "columns") if name == "data" else LABEL_KEYS  # pandas calls this form split.
    rows, columns = map(_labels, [answer] * 2, keys, values.shape)
    # From a place to itself is always 0, so any other diagonal joins sources to destinations.
    other_places = rows is None and values.shape[0] == values.shape[1] and values.diagonal().any()
    return Matrix(values, rows, columns, other_places=bool(other_places))


def _refuse_overflow(source: Input, parts: Iterable[Any]) -> None:
    """Python's JSON makes infinity of a number such as 1e999."""
    if any(np.inf in part or -np.inf in part for part in parts) and b"Infinity" not in source.text:
        raise source.error("one of its numbers is too large for a float64")


def _exact(source: Input, entries: Any, floats: np.ndarray) -> np.ndarray:
    """Give integers if a float64 would change one, or else warn of that."""
    numbers = np.array(entries, object)
    if not any(type(number) is int and number != float(number) for number in numbers.flat):
        return floats
    if all(type(number) is int for number in numbers.flat):
        for dtype in (np.int64, np.uint64):
            with contextlib.suppress(OverflowError):
                return numbers.astype(dtype)
    warn(f"{source.place()}its integers beyond 2**53 are rounded to float64")
    return floats


def _chosen(
    source: Input, answer: Any, matrices: NamedMatrices, options: ReadOptions
) -> tuple[str, Callable[[], Any]]:
    """Take the member with the name asked for, or else the first matrix of that profile or kind."""
    members = answer if isinstance(answer, dict) else {}
    named = matrices | other_matrices(answer, matrices)
    others = [key for key in named if key not in matrices]
    if options.weight in named:
        return str(options.weight), named[str(options.weight)]
    wanted = _parts(str(options.weight)) if options.weight else set()
    found = [name for name in matrices if wanted <= _parts(name)]
    found = found or [key for key in others if wanted <= _parts(key) and (wanted or is_length(key))]
    if not named:
        causes = [answer[key] for key in ("message", "error", "error_message") if key in members]
        cause = f": {causes[0]}" if causes else ""
        raise source.error(f"it has neither durations nor distances{cause}"[:300])
    if not found and options.weight:
        raise no_such_weight(options, *named)
    if not found or (len(found) > 1 and found[0] in others):
        raise source.error(
            f"which member has the distances? Give --weight with one of {listing(others)}"
        )
    profiles = {name.partition(".")[0] for name in found if "." in name}
    if len(profiles) > 1 and "car" not in profiles:
        warn(f"{source.place()}reading {found[0]}; --weight picks one of {listing(found)}")
    return found[0], named[found[0]]


def is_records(answer: Any) -> bool:
    return (
        isinstance(answer, list) and bool(answer) and all(isinstance(row, dict) for row in answer)
    )


def records_as_text(
    source: Input, records: list[dict[str, Any]], options: ReadOptions
) -> tuple[Input, ReadOptions]:
    """Turn a list of objects, as pandas and databases write rows, into CSV and its options."""
    _refuse_overflow(source, (row.values() for row in records))
    titles = list(dict.fromkeys(title for row in records for title in row))
    require_memory(_BYTES_PER_ITEM * len(titles) * len(records), source.name)
    text = io.StringIO()
    writer = csv.DictWriter(text, titles)
    writer.writeheader()
    writer.writerows(records)
    options = dataclasses.replace(options, delimiter=",", header=True, comment="", directed=True)
    return source.rewritten(text.getvalue().encode(errors="replace")), options


def _parts(name: str) -> set[str]:
    words = (word.removesuffix("s") for word in re.split("[./:]", name.lower().replace("_", "")))
    return {_SYNONYMS.get(word, word) for word in words}


def _labels(answer: Any, key: str, count: int) -> list[Any] | None:
    labels = answer.get(key) if isinstance(answer, dict) else None
    return Names.of(labels).tolist() if isinstance(labels, list) and len(labels) == count else None


def _is_json(source: Input) -> bool:
    start = "".join(line[:20] for line in source.head[:3])
    return re.match(r'\{\s*("|$)|\[\s*(\{\s*"|\[\s*[\w.-]+\s*[,\]])', start) is not None


OSRM = Format(
    read_table=_read,
    write_table=lambda file, table: write_osrm(file, {"durations": table}),
    recognises=_is_json,
    takes=("ends",),
    ignores=("directed",),
)
VROOM = OSRM._replace(
    recognises=None, write_table=lambda file, table: write_vroom(file, {"durations": table})
)
