"""The memory limit, against which sizes are checked before anything is allocated."""

import functools
import os
from numbers import Real
from pathlib import Path

from metricpack.emulator.runtime.errors import LimitError, MetricpackError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_WHEN_UNKNOWN, _DEFAULT_SHARE = 1 << 34, 4


@functools.cache
def memory_limit() -> int:
    """The bytes of memory that the machine, or its container, has."""
    try:
        limit = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        limit = _WHEN_UNKNOWN
    for path in _CONTAINER_LIMITS:
        try:
            limit = min(limit, int(Path(path).read_text()))
        except (OSError, ValueError):
            continue
    return limit


def memory_budget(max_bytes: float | None) -> int:
    """`max_bytes`, checked, or the share of the memory that work takes by default."""
    if max_bytes is None:
        return memory_limit() // _DEFAULT_SHARE
    if not isinstance(max_bytes, Real) or not 1 <= max_bytes < 2**63:
        raise MetricpackError(f"max_bytes must be a positive number of bytes, not {max_bytes!r}")
    return int(max_bytes)


def require_memory(nbytes: int, what: str) -> None:
    """Refuse `what` if its size is more than there is."""
    if nbytes > memory_limit():
        raise LimitError(
            f"{what} needs {format_bytes(nbytes)} of memory, "
            f"and there is {format_bytes(memory_limit())}"
        )


def format_bytes(nbytes: int) -> str:
    """A size as people read it, in powers of 1,000."""
    for power, unit in ((15, "PB"), (12, "TB"), (9, "GB"), (6, "MB")):
        if nbytes >= 10**power:
            return f"{nbytes / 10**power:,.1f} {unit}"
    return f"{nbytes:,} bytes"
