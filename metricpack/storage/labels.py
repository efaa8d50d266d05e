"""Names as a section of a stored file: columns of integers where they can be, or else JSON."""

import json
import math
from itertools import filterfalse
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import LabelError
from metricpack.encoders.container import Buffer, Flag, damaged
from metricpack.encoders.fields import Cursor, fixed_width, integers, number, plain, uncompressed
from metricpack.model.name_keys import are_integer_rows
from metricpack.model.names import Names

# A section begins with its form.
_JSON = 0
_INTEGERS = 1
_INTEGER_PAIRS = 2

_MAX_DEPTH = 32  # Tuples may nest so deep, which is far within Python's recursion limit.


def pack_names(names: Names, compress: bool = True) -> bytes:
    column = integers if compress else fixed_width
    array = names.array
    if len(array) and array.dtype != object:
        if array.ndim == 1:
            return number(_INTEGERS) + column(array)
        return number(_INTEGER_PAIRS) + column(array[:, 0]) + column(array[:, 1])
    labels = names.tolist()
    for label in filterfalse(_storable, _doubtful(labels)):
        raise LabelError(
            f"the label {label!r} cannot be stored: "
            "files hold integers, finite floats, strings and tuples of them"
        )
    text = json.dumps(labels, ensure_ascii=False, separators=(",", ":"))
    raw = np.frombuffer(text.encode("utf-8", "surrogatepass"), np.uint8)
    return number(_JSON) + number(len(raw)) + (plain if compress else uncompressed)(raw)


def read_names(section: Buffer, count: int) -> Names:
    cursor = Cursor(section)
    form = cursor.number(_INTEGER_PAIRS + 1)
    if form == _JSON:
        names = _from_json(cursor.plain(cursor.number(), np.uint8).tobytes(), count)
    elif form == _INTEGERS:
        names = Names(cursor.integers(count))
    else:
        names = Names(np.stack([cursor.integers(count), cursor.integers(count)], axis=1))
    cursor.finish()
    return names


def check_name_count(section: Buffer, count: int) -> None:
    """Refuse a count of names that the section cannot hold, without reading them."""
    cursor = Cursor(section)
    form = cursor.number(_INTEGER_PAIRS + 1)
    if form == _JSON and cursor.number() < 2 * count:
        raise damaged(f"its labels are not {count:,} names")
    for _ in range({_JSON: 0, _INTEGERS: 1, _INTEGER_PAIRS: 2}[form]):
        cursor.skip_integers(count)


def flags_for(*stored: Names | None) -> Flag:
    """Give the flag that these names need: release 0.1.0 does not read floats."""
    lists = [names.tolist() for names in stored if names and names.array.dtype == object]
    has_floats = any(any(map(_has_float, _doubtful(labels))) for labels in lists)
    return Flag.LABELS if has_floats else Flag.NONE


def _doubtful(labels: list[Any]) -> list[Any]:
    """Give the labels that need a look one by one. A map's voxels need none."""
    return [] if are_integer_rows(labels) else labels


def _has_float(label: Any) -> bool:
    return any(map(_has_float, label)) if isinstance(label, tuple) else isinstance(label, float)


def _storable(label: Any, depth: int = 0) -> bool:
    if isinstance(label, tuple | list):
        return depth < _MAX_DEPTH and all(_storable(part, depth + 1) for part in label)
    if isinstance(label, float):
        return math.isfinite(label)
    return isinstance(label, int | str) and not isinstance(label, bool)


def _from_json(raw: bytes, count: int) -> Names:
    try:
        labels = json.loads(raw.decode("utf-8", "surrogatepass"))
    except (ValueError, RecursionError):
        labels = None
    is_list = isinstance(labels, list) and len(labels) == count
    if not is_list or not all(map(_storable, _doubtful(labels))):
        raise damaged(f"its labels are not {count:,} names")
    return Names.of(labels)
