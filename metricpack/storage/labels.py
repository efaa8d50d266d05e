"""Names as a section of a stored file."""

import json
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import LabelError
from metricpack.encoders.container import Buffer, damaged
from metricpack.encoders.fields import Cursor, integers, number, plain
from metricpack.model.names import Names

_JSON, _IDS, _PAIRS = range(3)
_DEEPEST_TUPLE = 32


def pack_names(names: Names) -> bytes:
    array = names.array
    if array.dtype != object and len(array):
        return number(array.ndim) + b"".join(map(integers, array.reshape(len(array), -1).T))
    labels = names.tolist()
    for label in labels:
        if not _storable(label, 0):
            raise LabelError(
                f"the label {label!r} cannot be stored: "
                "files hold integers, strings and tuples of them"
            )
    text = json.dumps(labels, ensure_ascii=False, separators=(",", ":"))
    raw = np.frombuffer(text.encode("utf-8", "surrogatepass"), np.uint8)
    return number(_JSON) + number(len(raw)) + plain(raw)


def read_names(section: Buffer, count: int) -> Names:
    cursor = Cursor(section)
    form = cursor.number(_PAIRS + 1)
    if form == _JSON:
        names = _from_json(cursor.plain(cursor.number(), np.uint8).tobytes(), count)
    else:
        columns = [cursor.integers(count) for _ in range(form)]
        names = Names(columns[0] if form == _IDS else np.stack(columns, axis=1))
    cursor.finish()
    return names


def _storable(label: Any, depth: int) -> bool:
    if isinstance(label, tuple | list):
        return depth < _DEEPEST_TUPLE and all(_storable(part, depth + 1) for part in label)
    return isinstance(label, int | str) and not isinstance(label, bool)


def _from_json(raw: bytes, count: int) -> Names:
    try:
        labels = json.loads(raw.decode("utf-8", "surrogatepass"))
    except (ValueError, RecursionError):
        labels = None
    if not isinstance(labels, list) or len(labels) != count or not _storable(labels, -1):
        raise damaged(f"its labels are not {count:,} names")
    return Names.of(labels)
