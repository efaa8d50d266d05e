"""Distances as text that reads back to the same numbers."""

import numpy as np

from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.table.values import Distances, absent

_WIDEST = 48
_ZERO, _MINUS, _POINT = b"0-."


def format_values(distances: Distances, no_path: str = "inf") -> np.ndarray:
    """The bytes of each value along a new last axis, padded with zeros anywhere."""
    values, units = distances
    gaps = absent(values, units)
    flat = np.where(gaps, values.dtype.type(0), values).ravel()
    with np.errstate(invalid="ignore"):
        whole = flat.astype(np.int64)
    exact = flat.dtype.kind in "bi" or ((whole == flat) & (np.signbit(flat) == (whole < 0))).all()
    if exact:
        digits = len(str(max(int(whole.max(initial=0)), -int(whole.min(initial=0)))))
        spelt = np.zeros((len(flat), max(max(digits, units.decimals) + 3, len(no_path))), np.uint8)
        _format_integers(whole, units.decimals, spelt)
    else:
        spelt = flat.astype(f"S{_WIDEST}").view(np.uint8).reshape(len(flat), _WIDEST)
    spelt[gaps.ravel()] = np.frombuffer(no_path.encode().ljust(spelt.shape[1], b"\0"), np.uint8)
    return spelt.reshape(*values.shape, spelt.shape[1])


def format_texts(texts: list[str]) -> np.ndarray:
    """A row of bytes for each text, padded with zeros."""
    array = np.array([text.encode(errors="backslashreplace") for text in texts], np.bytes_)
    return array.view(np.uint8).reshape(len(texts), array.itemsize)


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


@kernel
def _format_integers(values: np.ndarray, decimals: int, out: np.ndarray) -> None:
    """From the right, without zeros at the end of the decimals."""
    for i in range(len(values)):
        rest, places, at = np.uint64(abs(values[i])), decimals, out.shape[1] - 1
        while places and rest % np.uint64(10) == 0:
            rest, places = rest // np.uint64(10), places - 1
        while rest or places >= 0:
            out[i, at] = _ZERO + np.int64(rest % np.uint64(10))
            rest, places, at = rest // np.uint64(10), places - 1, at - 1
            if places == 0:
                out[i, at], at = _POINT, at - 1
        if values[i] < 0:
            out[i, at] = _MINUS
