"""The limits that Linux's control groups, of version 1 or 2, put on this process.

A limit binds a group and all below it, so the least one on the way up to the root counts.
"""

import os
import re
from collections.abc import Iterator

_MEMBERSHIPS = "/proc/self/cgroup"
_MOUNTS = "/proc/self/mountinfo"
_OCTAL_ESCAPE = r"\\([0-7]{3})"  # A mount's path has such an escape for a space.


def max_memory() -> int | None:
    """Give the most bytes that the groups allow, or None."""
    limits = []
    for group in _groups("memory"):
        limits += _numbers(group, "memory.max") + _numbers(group, "memory.limit_in_bytes")
    return min(limits, default=None)


def max_cores() -> int | None:
    """Give the groups' quota of processor time in cores, rounded up, or None."""
    limits = []
    for group in _groups("cpu"):
        numbers = _numbers(group, "cpu.max") or (
            _numbers(group, "cpu.cfs_quota_us") + _numbers(group, "cpu.cfs_period_us")
        )
        if len(numbers) == 2:
            quota, period = numbers
            limits.append(-(-quota // period))
    return min(limits, default=None)


def _groups(controller: str) -> Iterator[str]:
    """Give the folders of this process's group for a controller, and of those above it."""
    for line in _text(_MEMBERSHIPS).splitlines():
        _, controllers, path = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        for root, folder in _mounts(controller if controllers else None):
            yield folder
            # A container's mount shows only the part of the tree that lies below `root`.
            if (path + "/").startswith(root.rstrip("/") + "/"):
                for name in filter(None, path[len(root) :].split("/")):
                    folder = os.path.join(folder, name)
                    yield folder


def _mounts(controller: str | None) -> Iterator[tuple[str, str]]:
    """Give the root and the mount point of a controller's trees, or for None version 2's."""
    for line in _text(_MOUNTS).splitlines():
        mount, _, system = line.partition(" - ")
        kind = system.partition(" ")[0]
        options = system.rpartition(" ")[2].split(",")
        if (kind == "cgroup2" and controller is None) or (
            kind == "cgroup" and controller in options
        ):
            root, point = mount.split(" ")[3:5]
            yield _unescaped(root), _unescaped(point)


def _unescaped(path: str) -> str:
    return re.sub(_OCTAL_ESCAPE, lambda found: chr(int(found[1], 8)), path)


def _numbers(group: str, name: str) -> list[int]:
    """Read a file's positive numbers. No limit is written `max` or -1."""
    words = _text(os.path.join(group, name)).split()
    return [int(word) for word in words if word.isdecimal() and int(word) > 0]


def _text(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return os.fsdecode(file.read())
    except OSError:
        return ""
