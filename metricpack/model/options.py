"""The choices that the functions and the commands share. Importing this costs nothing."""

from numbers import Integral
from typing import Any

from metricpack.emulator.runtime.errors import MetricpackError

EMULATORS = ("auto", "reduced", "essential", "slices")
PAIR_METHODS = ("auto", "search", "labels", "offline")
STRETCH_METHODS = ("auto", "offline")
SNAPS = ("vertex", "edge")
PROFILES = ("car", "bike", "foot")
LEVELS = ("default", "best")
MAX_DECIMALS = 22  # A float64 holds no higher power of ten exactly.


def whole_number(name: str, value: Any, least: int) -> int:
    """Check an argument that counts something."""
    if not isinstance(value, Integral) or value < least:
        raise MetricpackError(f"{name} must be a whole number from {least}, not {value!r}")
    return int(value)
