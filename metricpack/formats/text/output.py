"""Distances as text that reads back to the same numbers."""

import numpy as np

from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import ByteMatrix, Int64s
from metricpack.emulator.table.values import Distances, absent

_FLOAT_BYTES = 48  # numpy writes no float at greater length.
_ZERO = ord("0")
_MINUS = ord("-")
_POINT = ord(".")


def format_values(distances: Distances, no_path: str = "inf") -> np.ndarray:
    """The bytes of each value along a new last axis, padded with zeros anywhere."""
    values, units = distances
    gaps = absent(values, units)
    flat = np.where(gaps, values.dtype.type(0), values).ravel()
    if units.resolution.inexact:
        flat = units.resolution.lengths(flat)
    decimals = units.resolution.decimals
    whole = _as_integers(flat)
    if whole is None:
        texts = flat.astype(f"S{_FLOAT_BYTES}").view(np.uint8).reshape(len(flat), _FLOAT_BYTES)
    else:
        largest = max(int(whole.max(initial=0)), -int(whole.min(initial=0)))
        width = max(len(str(largest)), decimals) + len("-0.")
        texts = np.zeros((len(flat), max(width, len(no_path))), np.uint8)
        _format_integers(whole, decimals, texts)
    texts[gaps.ravel()] = np.frombuffer(no_path.encode().ljust(texts.shape[1], b"\0"), np.uint8)
    return texts.reshape(*values.shape, texts.shape[1])


def joined_lines(columns: list[np.ndarray], delimiter: str) -> bytes:
    """A line for each row. A column is one field of padded bytes a row, or a row of fields."""
    parts = []
    for column in columns:
        fields = column if column.ndim == 3 else column[:, None]
        ended = np.pad(fields, ((0, 0), (0, 0), (0, 1)), constant_values=ord(delimiter))
        parts.append(ended.reshape(len(fields), ended.shape[1] * ended.shape[2]))
    text = np.concatenate(parts, axis=1)
    text[:, -1:] = ord("\n")
    return text[text != 0].tobytes()


def labelled_lines(labels: list[str], values: np.ndarray, delimiter: str) -> bytes:
    """A line for each label, with its row of `format_values`."""
    rows = joined_lines([values], delimiter).splitlines(keepends=True)
    starts = [(label + delimiter).encode(errors="backslashreplace") for label in labels]
    return b"".join(map(bytes.__add__, starts, rows))


def _as_integers(values: np.ndarray) -> np.ndarray | None:
    """The values as int64, if that holds each of them with its sign."""
    with np.errstate(invalid="ignore"):
        whole = values.astype(np.int64)
        if values.dtype.kind in "bi":
            return whole
        return whole if ((whole == values) & (np.signbit(values) == (whole < 0))).all() else None


@kernel
def _format_integers(values: Int64s, decimals: int, out: ByteMatrix) -> None:
    """Write each value at the right of its row, without zeros at the end of the decimals."""
    ten = np.uint64(10)
    for i in range(len(values)):
        rest = np.uint64(abs(values[i]))
        places = decimals
        while places and rest % ten == 0:
            rest //= ten
            places -= 1
        at = out.shape[1] - 1
        while rest or places >= 0:
            out[i, at] = _ZERO + np.int64(rest % ten)
            rest //= ten
            places -= 1
            at -= 1
            if places == 0:
                out[i, at] = _POINT
                at -= 1
        if values[i] < 0:
            out[i, at] = _MINUS
