"""The memory limit, against which sizes are checked before anything is allocated."""

import ctypes
import functools
import mmap
import os
import sys
from numbers import Real

from metricpack.emulator.runtime import cgroups
from metricpack.emulator.runtime.errors import LimitError, MetricpackError

if sys.platform != "win32":
    import resource

_DEFAULT_SHARE = 4  # By default, work may take a quarter of the memory.
_WHEN_UNKNOWN = 1 << 34  # A system that does not tell its memory is taken to have these bytes.

# Fields of /proc/self/statm, which counts pages.
_PAGES_MAPPED = 0
_PAGES_OF_DATA = 5


def memory_limit() -> int:
    """Give the bytes that the machine or its container has, or that `ulimit` leaves, if fewer."""
    limit = _machine_limit()
    if sys.platform != "win32":
        for kind, field in (
            (resource.RLIMIT_AS, _PAGES_MAPPED),
            (resource.RLIMIT_DATA, _PAGES_OF_DATA),
        ):
            allowed = resource.getrlimit(kind)[0]
            if allowed != resource.RLIM_INFINITY:
                limit = min(limit, max(allowed - _bytes_in_use(field), mmap.PAGESIZE))
    return limit


def default_budget() -> int:
    """Give the bytes that work may take where the user has set no `max_bytes` for it."""
    return memory_limit() // _DEFAULT_SHARE


def memory_budget(max_bytes: float | None) -> int:
    """Check `max_bytes`, or give the default."""
    if max_bytes is None:
        return default_budget()
    if not isinstance(max_bytes, Real) or not 1 <= max_bytes < 2**63:
        raise MetricpackError(f"max_bytes must be a positive number of bytes, not {max_bytes!r}")
    return int(max_bytes)


def require_memory(nbytes: int, what: str) -> None:
    """Refuse `what` if its size is more than there is."""
    limit = memory_limit()
    if nbytes > limit:
        raise LimitError(
            f"{what} needs {format_bytes(nbytes)} of memory, and there is {format_bytes(limit)}"
        )


def require_table_memory(shape: tuple[int, ...], entry_bytes: int, dtype: object = "") -> None:
    """Refuse a table that needs more than there is. The message names `dtype`, if one is given."""
    height, width = shape
    what = f"a table of {height:,} x {width:,} {dtype}"
    require_memory(height * width * entry_bytes, what.rstrip())


def format_bytes(nbytes: int) -> str:
    """Write a size as people read it, in powers of 1,000."""
    for power, unit in ((15, "PB"), (12, "TB"), (9, "GB"), (6, "MB")):
        if nbytes >= 10**power:
            return f"{nbytes / 10**power:,.1f} {unit}"
    return f"{nbytes:,} bytes"


@functools.cache
def _machine_limit() -> int:
    physical = _physical_memory()
    return min(physical, cgroups.max_memory() or physical)


def _physical_memory() -> int:
    if sys.platform == "win32":
        status = _MemoryStatus(length=ctypes.sizeof(_MemoryStatus))
        if ctypes.windll.kernel32.GlobalMemoryStatusEx(ctypes.byref(status)):
            return min(status.total_physical, status.total_virtual)
    elif sys.platform == "darwin":
        total = ctypes.c_uint64()
        size = ctypes.c_size_t(ctypes.sizeof(total))
        ask = ctypes.CDLL(None).sysctlbyname
        if (
            ask(b"hw.memsize", ctypes.byref(total), ctypes.byref(size), None, ctypes.c_size_t())
            == 0
        ):
            return total.value
    try:
        pages = os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        pages = 0
    return pages * mmap.PAGESIZE if pages > 0 else _WHEN_UNKNOWN


def _bytes_in_use(field: int) -> int:
    """Read what this process already has against one of its limits; 0 if the system won't say."""
    try:
        with open("/proc/self/statm", "rb") as file:
            return int(file.read().split()[field]) * mmap.PAGESIZE
    except OSError:
        return 0


class _MemoryStatus(ctypes.Structure):
    """Windows' MEMORYSTATUSEX."""

    _fields_ = (
        ("length", ctypes.c_uint32),
        ("load", ctypes.c_uint32),
        ("total_physical", ctypes.c_uint64),
        ("free_physical", ctypes.c_uint64),
        ("total_page_file", ctypes.c_uint64),
        ("free_page_file", ctypes.c_uint64),
        ("total_virtual", ctypes.c_uint64),
        ("free_virtual", ctypes.c_uint64),
        ("free_extended_virtual", ctypes.c_uint64),
    )
