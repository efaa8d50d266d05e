"""A table in its exact inner form, and its conversion to the type that a user asks for.

A conversion is one pass. It may round fractions to a float type, and refuses any other loss.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX
from metricpack.emulator.graph.resolution import WHOLE, Resolution
from metricpack.emulator.runtime.errors import LimitError, MetricpackError
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.bounds import signed
from metricpack.emulator.table.minplus import infinity_of
from numpy.typing import DTypeLike

ENTRIES_IN_CACHE = 1 << 16
"""So many entries take up to 512 kB, so each step finds them in the second-level cache."""


class Units(NamedTuple):
    """How stored values stand for distances."""

    missing: int | float | None = None  # the value for no path, besides a float's inf
    resolution: Resolution = WHOLE  # what an integer counts


class Distances(NamedTuple):
    """Stored values, and how to read them."""

    values: np.ndarray
    units: Units


def number_type(dtype: DTypeLike | None) -> np.dtype:
    """Check that `dtype` is an integer or float type, and return it; float64 for None."""
    try:
        checked = np.dtype(dtype)
    except TypeError:
        raise MetricpackError(f"{dtype!r} is not a numpy dtype") from None
    if checked.kind not in "iuf":
        raise MetricpackError(f"dtype must be an integer or float type, not {checked}")
    return checked


def absent(values: np.ndarray, units: Units) -> np.ndarray:
    """Return a mask of the entries that have no path."""
    mask = np.isposinf(values) if values.dtype.kind == "f" else np.zeros(values.shape, np.bool_)
    if units.missing is None:
        return mask
    if np.isnan(float(units.missing)):
        mask |= np.isnan(values)
    else:
        mask |= (values.view(np.uint8) if values.dtype.kind == "b" else values) == units.missing
    return mask


def widened(distances: Distances) -> np.ndarray:
    """Return float64 values, or int64 ones with INT_MAX for no path. May change `distances`."""
    values, units = distances
    if values.dtype.kind == "f":
        return values
    wide = values.astype(np.int64, copy=False)
    if units.missing != INT_MAX:
        wide[values == units.missing] = INT_MAX
    return wide


def in_type(distances: Distances, dtype: np.dtype) -> np.ndarray:
    """Bring stored distances into a working type. What it cannot hold becomes its infinity."""
    values, units = distances
    infinity = infinity_of(dtype)
    if units.missing == infinity:
        return values
    converted = values.astype(signed(dtype))
    converted[values >= min(infinity, units.missing or infinity)] = infinity
    return converted


def convert(values: np.ndarray, units: Units, dtype: np.dtype) -> np.ndarray:
    """Convert to the user's units, with `inf` or an integer type's largest value for no path.

    Raises LimitError for a value that `dtype` cannot hold. Fractions may round to a float type;
    whole numbers may not.
    """
    if dtype.kind == "f":
        write = _to_float
        infinity = np.inf
    else:
        write = _to_integer
        infinity = np.iinfo(dtype).max
    flat = values.ravel()
    result = np.empty(values.size, dtype)
    for start, stop in spans(len(flat), ENTRIES_IN_CACHE):
        part = flat[start:stop]
        out = result[start:stop]
        has_no_path = absent(part, units)
        if has_no_path.any():
            write(np.where(has_no_path, part.dtype.type(0), part), units.resolution, out)
            out[has_no_path] = infinity
        else:
            write(part, units.resolution, out)
    return result.reshape(values.shape)


def longest_plain(resolution: Resolution, dtype: np.dtype) -> float:
    """Return the stored integer up to which `convert` only divides and casts, or -1."""
    if dtype.kind != "f":
        return np.iinfo(dtype).max - 1 if resolution.whole else -1
    if resolution.whole:
        return 2 ** (np.finfo(dtype).nmant + 1)
    return float(np.finfo(dtype).max) * resolution.divisor


def _to_float(values: np.ndarray, resolution: Resolution, out: np.ndarray) -> None:
    """Write `values` to `out`. Fractions must not overflow, and whole numbers must not change."""
    with np.errstate(over="ignore", invalid="ignore"):
        if not resolution.whole or values.dtype.kind == "f":
            out[:] = resolution.lengths(values)
            _require(np.isinf(out) == np.isinf(values), values, resolution, out.dtype)
            return
        out[:] = values
        if max(-int(values.min()), int(values.max())) > longest_plain(resolution, out.dtype):
            casts_back = out < np.float64(np.iinfo(values.dtype).max + 1)
            unchanged = casts_back & (out.astype(values.dtype) == values)
            _require(unchanged, values, resolution, out.dtype)


def _to_integer(values: np.ndarray, resolution: Resolution, out: np.ndarray) -> None:
    """Write `values` to `out`. They must be whole, and below its value for no path."""
    if resolution.inexact:
        values = resolution.lengths(values)
        resolution = WHOLE
    whole = values
    if values.dtype.kind == "f":
        is_whole = np.isfinite(values) & (np.rint(values) == values)
        _require(is_whole, values, resolution=WHOLE, dtype=out.dtype)
    elif resolution.decimals:
        whole, rest = np.divmod(values.astype(np.int64), 10**resolution.decimals)
        _require(rest == 0, values, resolution, out.dtype)
    limits = np.iinfo(out.dtype)
    for place in (whole.argmin(), whole.argmax()):
        if not limits.min <= int(whole[place]) < limits.max:
            raise _does_not_fit(values[place], resolution, out.dtype)
    out[:] = whole


def _require(fits: np.ndarray, values: np.ndarray, resolution: Resolution, dtype: np.dtype) -> None:
    """Refuse the first of `values` that does not fit."""
    if not fits.all():
        raise _does_not_fit(values[fits.argmin()], resolution, dtype)


def _does_not_fit(value: np.number, resolution: Resolution, dtype: np.dtype) -> LimitError:
    shown = resolution.lengths(value)
    better = "float64" if not resolution.whole or value.dtype.kind == "f" else "int64"
    if dtype.kind != "f" and abs(shown) < 2**32 and shown == int(shown):
        kind = "u" if dtype.kind == "u" and shown >= 0 else "i"
        types = (np.iinfo(f"{kind}{size}") for size in (1, 2, 4))
        better += next((f", or at least {t.dtype}" for t in types if t.min <= shown < t.max), "")
    if dtype.kind != "f" and abs(shown) < 2**63 and shown % 1 > 0:
        better += ", or round with scale= (--scale)"
    return LimitError(f"the distance {shown} does not fit {dtype}; ask for dtype {better}")
