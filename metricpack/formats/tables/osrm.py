"""Tables in JSON: the answers of OSRM and other routing services, and the matrices of VROOM."""

import contextlib
import json
import re
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import warn
from metricpack.emulator.runtime.memory import require_memory
from metricpack.formats.base import Format, ReadOptions, no_such_weight
from metricpack.formats.source import Input
from metricpack.formats.tables.json_writer import LABEL_KEYS, write_osrm, write_vroom
from metricpack.formats.tables.services import find_matrices
from metricpack.model.matrix import Matrix
from metricpack.model.names import Names

_BYTES_PER_ITEM = 40  # A Python number in a list takes up to this much.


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
        entries = matrices[name]()
        values = np.array(entries, np.float64)
    if values.ndim != 2:
        raise source.error(f"its {name} are no rows of numbers")
    if np.isinf(values).any() and b"Infinity" not in source.text:
        raise source.error(f"one of its {name} is too large for a float64")
    values[np.isnan(values)] = np.inf
    if (np.abs(values[np.isfinite(values)]) >= 2**53).any():
        values = _exact(source, entries, values)
    rows, columns = map(_labels, [answer] * 2, LABEL_KEYS, values.shape)
    # From a place to itself is always 0, so any other diagonal joins sources to destinations.
    other_places = rows is None and values.shape[0] == values.shape[1] and values.diagonal().any()
    columns = None if columns == rows else columns
    return Matrix(values, rows, columns, other_places=bool(other_places))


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


OSRM = Format(
    read_table=_read,
    write_table=lambda file, table: write_osrm(file, {"durations": table}),
    recognises=_is_json,
)
VROOM = Format(
    read_table=_read, write_table=lambda file, table: write_vroom(file, {"durations": table})
)
