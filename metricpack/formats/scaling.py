"""Tables as solvers need them: scaled to whole numbers, with a number for no path."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from numbers import Real

import numpy as np

from metricpack.emulator.graph.bounded_dijkstra import Entries
from metricpack.emulator.graph.resolution import Resolution
from metricpack.emulator.runtime.errors import LimitError, MetricpackError, warn
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.strips import Strip
from metricpack.emulator.table.values import Units, absent, convert
from metricpack.formats.export import Export, lacks_number, rows_at_once

_MAX_PRODUCT = 2**62  # This leaves a bit of an int64 for the rounding.


def for_solver(
    table: Export,
    dtype: np.dtype | None,
    scale: float | None,
    no_path: float | None,
    *,
    binary: bool,
) -> Export:
    """Give the table times `scale`, with `no_path` where there is none.

    The products are rounded to the nearest whole number, unless `dtype` is a float type. Without
    `no_path`, a `binary` format has the largest integer, where text has a word of its own.
    """
    if scale is None and no_path is None:
        return table
    check_numbers(scale, no_path)
    if dtype is None:
        is_whole = table.stored.kind != "f" and table.units.resolution.whole
        is_whole = is_whole and (no_path is None or _is_whole(no_path))
        dtype = np.dtype(np.int64 if scale is not None or is_whole else np.float64)
    gap = _gap_value(no_path, dtype)
    overflows = binary and no_path is None and dtype.kind != "f"
    lists_entries = table.entries is not None and no_path is None
    return table._replace(
        entries=partial(_entries, table, dtype, scale) if lists_entries else None,
        limited=table.limited and no_path is None,
        strips=partial(_strips, table, dtype, scale, gap, overflows),
        stored=dtype,
        units=Units(gap if no_path is None and dtype.kind != "f" else None),
        dtype=None,
        no_path=None if no_path is None else gap,
    )


def check_numbers(scale: float | None, no_path: float | None) -> None:
    """Refuse a scale that is not positive and finite, and a `no_path` that is no number."""
    if scale is not None and not (isinstance(scale, Real) and 0 < scale < math.inf):
        raise MetricpackError(f"scale must be a positive number, not {scale!r}")
    if no_path is not None and not isinstance(no_path, Real):
        raise MetricpackError(f"no_path must be a number, not {no_path!r}")


def _is_whole(number: float) -> bool:
    return abs(number) < 2**64 and number == int(number)


def _gap_value(no_path: float | None, dtype: np.dtype) -> int | float:
    if dtype.kind == "f":
        if no_path is not None and float(np.finfo(dtype).max) < abs(no_path) < math.inf:
            raise LimitError(f"no_path={no_path!r} does not fit {dtype}")
        return math.inf if no_path is None else float(dtype.type(no_path))
    limits = np.iinfo(dtype)
    if no_path is not None and not (_is_whole(no_path) and limits.min <= no_path <= limits.max):
        raise LimitError(f"no_path={no_path!r} does not fit {dtype}")
    return limits.max if no_path is None else int(no_path)


def _strips(
    table: Export, dtype: np.dtype, scale: float | None, gap: int | float, overflows: bool
) -> Iterator[Strip]:
    is_passed = False
    has_gaps = False
    for rows, values in table.strips():
        for start, stop in spans(len(rows), rows_at_once(table.shape[1])):
            part = values[start:stop]
            gaps = (absent if gap == math.inf else lacks_number)(part, table.units)
            part = _scaled(
                np.where(gaps, part.dtype.type(0), part), table.units.resolution, scale, dtype
            )
            is_passed = is_passed or bool(gap > 0 and (part >= gap).any())
            has_gaps = has_gaps or bool(gaps.any())
            part[gaps] = gap
            yield Strip(rows[start:stop], part)
        del values  # The strip is freed before the next is made.
    if overflows and has_gaps:
        warn(
            f"no path is written as {gap}, on which a solver's sums overflow; "
            "give --no-path (no_path=) with a number above the length of any tour"
        )
    if is_passed and has_gaps:
        warn(f"some distances are {gap} or more, and so no shorter than no path; raise --no-path")


def _entries(table: Export, dtype: np.dtype, scale: float | None) -> Iterator[Entries]:
    assert table.entries is not None
    for part in table.entries():
        yield part._replace(value=_scaled(part.value, table.units.resolution, scale, dtype))


def _scaled(
    values: np.ndarray, resolution: Resolution, scale: float | None, dtype: np.dtype
) -> np.ndarray:
    """Multiply stored values: exactly, if they are integers or decimals that are not huge."""
    if scale is None:
        return convert(values, Units(None, resolution), dtype)
    if values.dtype.kind != "f" and dtype.kind != "f" and not resolution.inexact:
        factor = Fraction(str(scale)) / 10**resolution.decimals
        largest = max(int(values.max(initial=1)), -int(values.min(initial=0)))
        if max(largest * factor.numerator, factor.denominator) < _MAX_PRODUCT:
            whole = _rounded(values.astype(np.int64) * factor.numerator, factor.denominator)
            return convert(whole, Units(), dtype)
    with np.errstate(over="ignore", invalid="ignore"):
        products = values.astype(np.float64) / resolution.divisor * float(scale)
    if (np.isinf(products) & np.isfinite(values)).any():
        raise LimitError(f"the scale {scale} makes a distance too large for any number")
    return convert(products if dtype.kind == "f" else np.rint(products), Units(), dtype)


def _rounded(numerators: np.ndarray, denominator: int) -> np.ndarray:
    """Divide to the nearest integer, and at a half to the even one, as numpy rounds."""
    whole, rest = np.divmod(numerators, denominator)
    goes_up = (2 * rest > denominator) | ((2 * rest == denominator) & (whole % 2 == 1))
    return np.where(goes_up, whole + 1, whole)
