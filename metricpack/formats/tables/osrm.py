"""Tables in JSON: the answers of OSRM and other routing services, and the matrices of VROOM."""

import json
import re
from typing import IO, Any

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError, warn
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.table.values import Distances, Units, absent, convert
from metricpack.formats.base import Format, ReadOptions, no_such_weight
from metricpack.formats.export import Export
from metricpack.formats.source import Input
from metricpack.formats.tables.services import find_matrices
from metricpack.formats.text.labels import square_names
from metricpack.formats.text.output import format_values, joined_lines
from metricpack.model.matrix import Matrix
from metricpack.model.names import Names

_LABEL_KEYS = ("row_labels", "column_labels")  # Other readers pass over these members of ours.
_BYTES_PER_ITEM = 40  # A Python number in a list takes up to this much.
_VROOM_LIMIT = 2**32 - 1  # VROOM holds durations in 32 bits without a sign.


def _read(source: Input, options: ReadOptions) -> Matrix:
    """`null` means no path."""
    require_memory(_BYTES_PER_ITEM * source.text.count(b","), source.name)
    with source.library_errors("JSON"):
        answer = json.loads(source.text)
        matrices = find_matrices(answer)
    if not matrices:
        causes = [answer[key] for key in ("message", "error", "error_message") if key in answer]
        cause = f": {causes[0]}" if causes else ""
        raise source.error(f"it has neither durations nor distances{cause}"[:300])
    name = _chosen(source, list(matrices), options)
    with source.library_errors(f"matrix of {name}"):
        values = np.array(matrices[name](), np.float64)
    if values.ndim != 2:
        raise source.error(f"its {name} are no rows of numbers")
    if np.isinf(values).any() and b"Infinity" not in source.text:
        raise source.error(f"one of its {name} is too large for a float64")
    values[np.isnan(values)] = np.inf
    rows, columns = map(_labels, [answer] * 2, _LABEL_KEYS, values.shape)
    # From a place to itself is always 0, so any other diagonal joins sources to destinations.
    other_places = rows is None and values.shape[0] == values.shape[1] and values.diagonal().any()
    columns = None if columns == rows else columns
    return Matrix(values, rows, columns, other_places=bool(other_places))


def _chosen(source: Input, names: list[str], options: ReadOptions) -> str:
    """Take the first matrix with the name, or with VROOM's profile or kind, that is asked for."""
    wanted = _parts(str(options.weight)) if options.weight else set()
    found = [name for name in names if wanted <= _parts(name)]
    if not found:
        raise no_such_weight(options, *names)
    profiles = {name.partition(".")[0] for name in found if "." in name}
    if len(profiles) > 1 and "car" not in profiles:
        warn(f"{source.place()}reading {found[0]}; --weight picks one of {', '.join(found)}")
    return found[0]


def _parts(name: str) -> set[str]:
    words = (word.removesuffix("s") for word in re.split("[./:]", name.lower()))
    return {"duration" if word == "time" else word for word in words}


def _labels(answer: Any, key: str, count: int) -> list[Any] | None:
    labels = answer.get(key) if isinstance(answer, dict) else None
    return Names.of(labels).tolist() if isinstance(labels, list) and len(labels) == count else None


def _is_json(source: Input) -> bool:
    start = "".join(line[:20] for line in source.head[:3])
    return re.match(r'\{\s*("|$)|\[\s*(\{\s*"|\[\s*[\w.-]+\s*[,\]])', start) is not None


def _write_osrm(file: IO[bytes], table: Export) -> None:
    file.write(b'{"code": "Ok", "durations": [')
    for rows, (values, units) in table.batches():
        is_null = absent(values, units) | ~np.isfinite(values)
        if values.dtype.kind == "f":
            values = np.where(is_null, values.dtype.type(np.inf), values)
        _write_rows(file, rows, format_values(Distances(values, units), "null"))
    file.write(b"\n]" + _label_members(table) + b"}\n")


def _write_vroom(file: IO[bytes], table: Export) -> None:
    """Write the member `matrices` of a problem, to which its vehicles and jobs are to be added."""
    square_names(table, "VROOM")
    file.write(b'{"matrices": {"car": {"durations": [')
    for rows, batch in table.batches():
        _write_rows(file, rows, format_values(Distances(_vroom_integers(batch), Units())))
    file.write(b"\n]}}" + _label_members(table) + b"}\n")


def _vroom_integers(batch: Distances) -> np.ndarray:
    if absent(*batch).any():
        raise MetricpackError("VROOM needs a number for no path: give --no-path (no_path=)")
    values = convert(*batch, np.dtype(np.float64))
    is_fit = (values >= 0) & (values <= _VROOM_LIMIT) & (np.rint(values) == values)
    if not is_fit.all():
        raise MetricpackError(
            f"VROOM needs whole numbers from 0 to {_VROOM_LIMIT:,}, not {values[~is_fit][0]}: "
            "give --scale (scale=), which multiplies and rounds"
        )
    return values.astype(np.int64)


def _write_rows(file: IO[bytes], rows: slice, texts: np.ndarray) -> None:
    lines = joined_lines([texts], ",").splitlines() or [b""] * len(texts)
    file.write((b",\n[" if rows.start else b"\n[") + b"],\n[".join(lines) + b"]")


def _label_members(table: Export) -> bytes:
    members = zip(_LABEL_KEYS, (table.rows, table.columns), strict=True)
    texts = [
        f',\n"{key}": {json.dumps(names.tolist(), default=str)}' for key, names in members if names
    ]
    return "".join(texts).encode()


OSRM = Format(read_table=_read, write_table=_write_osrm, recognises=_is_json)
VROOM = Format(read_table=_read, write_table=_write_vroom)
