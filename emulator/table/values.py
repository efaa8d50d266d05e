"""A table in its exact inner form, and its conversion to the type that a user asks for."""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX
from metricpack.emulator.runtime.errors import LimitError, MetricpackError
from metricpack.emulator.runtime.threads import spans
from numpy.typing import DTypeLike

_ENTRIES_IN_CACHE = 1 << 16


class Units(NamedTuple):
    """How stored values stand for distances."""

    missing: int | float | None = None  # the value for no path, besides a float's inf
    decimals: int = 0  # a value counts units of 10**-decimals


class Distances(NamedTuple):
    values: np.ndarray
    units: Units


def number_type(dtype: DTypeLike | None) -> np.dtype:
    """`dtype`, checked; float64 for None."""
    try:
        checked = np.dtype(dtype)
    except TypeError:
        raise MetricpackError(f"{dtype!r} is not a numpy dtype") from None
    if checked.kind not in "iuf":
        raise MetricpackError(f"dtype must be an integer or float type, not {checked}")
    return checked


def absent(values: np.ndarray, units: Units) -> np.ndarray:
    """Where there is no path."""
    mask = np.isposinf(values) if values.dtype.kind == "f" else np.zeros(values.shape, np.bool_)
    if units.missing is not None:
        mask |= np.isnan(values) if np.isnan(float(units.missing)) else values == units.missing
    return mask


def widened(distances: Distances) -> np.ndarray:
    """As float64, or as int64 with its largest value for no path. May change `distances`."""
    values, units = distances
    wide = values if values.dtype.kind == "f" else values.astype(np.int64, copy=False)
    if values.dtype.kind != "f" and units.missing != INT_MAX:
        wide[values == units.missing] = INT_MAX
    return wide


def without_potential(
    values: np.ndarray,
    infinity: int | float,
    source_potential: np.ndarray,
    target_potential: np.ndarray,
) -> tuple[np.ndarray, int | float]:
    """A table in a priced graph's stored weights as true distances, and its value for no path."""
    if values.dtype.kind == "f":
        return values + (target_potential - source_potential[:, None]), infinity
    reached = values != infinity
    if values.max(where=reached, initial=0) > 2**62:
        raise LimitError("with negative arcs, distances must be within 2**62")
    true = values.astype(np.int64) + (target_potential - source_potential[:, None])
    return np.where(reached, true, INT_MAX), INT_MAX


def convert(values: np.ndarray, units: Units, dtype: np.dtype) -> np.ndarray:
    """Distances in the user's units, with `inf` or an integer type's largest value for no path.

    Raises LimitError for a value that `dtype` cannot hold. Fractions may round to a float type;
    whole numbers may not.
    """
    flat, result = values.ravel(), np.empty(values.size, dtype)
    for span in spans(len(flat), _ENTRIES_IN_CACHE):
        part, out = flat[slice(*span)], result[slice(*span)]
        mask = absent(part, units)
        if gaps := mask.any():
            part = np.where(mask, part.dtype.type(0), part)
        (_to_float if dtype.kind == "f" else _to_integer)(part, units.decimals, out)
        if gaps:
            out[mask] = np.inf if dtype.kind == "f" else np.iinfo(dtype).max
    return result.reshape(values.shape)


def _to_float(values: np.ndarray, decimals: int, out: np.ndarray) -> None:
    with np.errstate(over="ignore", invalid="ignore"):
        if decimals or values.dtype.kind == "f":
            out[:] = values / float(10**decimals) if decimals else values
            _require(np.isinf(out) == np.isinf(values), values, decimals, out.dtype)
            return
        out[:] = values
        if max(-int(values.min()), int(values.max())) > 2 ** (np.finfo(out.dtype).nmant + 1):
            below_top = out < np.float64(np.iinfo(values.dtype).max + 1)
            _require(below_top & (out.astype(values.dtype) == values), values, 0, out.dtype)


def _to_integer(values: np.ndarray, decimals: int, out: np.ndarray) -> None:
    whole = values
    if values.dtype.kind == "f":
        _require(np.isfinite(values) & (np.rint(values) == values), values, 0, out.dtype)
    elif decimals:
        whole, rest = np.divmod(values.astype(np.int64), 10**decimals)
        _require(rest == 0, values, decimals, out.dtype)
    limits = np.iinfo(out.dtype)
    for place in (whole.argmin(), whole.argmax()):
        if not limits.min <= int(whole[place]) < limits.max:
            raise _misfit(values[place], decimals, out.dtype)
    out[:] = whole


def _require(fits: np.ndarray, values: np.ndarray, decimals: int, dtype: np.dtype) -> None:
    if not fits.all():
        raise _misfit(values[fits.argmin()], decimals, dtype)


def _misfit(value: np.number, decimals: int, dtype: np.dtype) -> LimitError:
    shown = value / float(10**decimals) if decimals else value
    better = "float64" if decimals or value.dtype.kind == "f" else "int64"
    return LimitError(f"the distance {shown} does not fit {dtype}; ask for dtype {better}")
