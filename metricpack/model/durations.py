"""Durations as numbers of seconds."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError, warn

DURATION_TYPES = (datetime.timedelta, np.timedelta64)

_SECOND = np.timedelta64(1, "s")
_CLOCK = re.compile(r"(?a)(?:(\d{1,4}) days?,? )?(\d{1,5}):([0-5]\d):([0-5]\d)(?:[.,](\d{1,9}))?")


def in_seconds(durations: np.ndarray | Sequence[Any]) -> np.ndarray:
    """Convert durations, and say so. They are integers if all are whole, and NaT is NaN."""
    if not (isinstance(durations, np.ndarray) and durations.dtype.kind == "m"):
        durations = np.array([_as_numpy(duration) for duration in durations])
    if np.datetime_data(durations.dtype)[0] in ("Y", "M", "generic"):
        raise MetricpackError(f"{durations.dtype} has no fixed number of seconds")
    warn("durations are taken in seconds; for another unit, divide them by one of that unit")
    seconds = durations / _SECOND
    return seconds.astype(np.int64) if (seconds % 1 == 0).all() else seconds


def microseconds_of(text: str) -> int | None:
    """Parse a duration as people, Python and pandas write it: 0:08:29, or 1 days 00:08:29.5."""
    found = _CLOCK.fullmatch(text)
    if found is None:
        return None
    days, hours, minutes, seconds = (int(part or 0) for part in found.groups()[:4])
    whole = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    return whole * 10**6 + round(float(f"0.{found[5] or 0}") * 10**6)


def _as_numpy(duration: Any) -> np.timedelta64:
    if hasattr(duration, "to_timedelta64"):  # pandas' own conversion keeps the nanoseconds.
        return duration.to_timedelta64()
    return np.timedelta64(duration)
