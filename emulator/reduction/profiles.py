"""Profiles: each vertex's distances from all terminals, as one row of narrow integers.

If no edge is shorter than the largest difference of its ends' profiles, no distance among the
terminals is too short. So a new edge can be checked in O(k), without a search.
"""

from typing import Annotated

import numpy as np
from metricpack.emulator.runtime.jit import helper, inline
from metricpack.emulator.runtime.types import Array, Varying
from metricpack.emulator.table.values import Distances

_PROFILE = Varying(np.int16, np.int32)

ProfileMatrix = Annotated[np.ndarray, Array(_PROFILE, 2)]
"""By vertex and terminal."""


def profile_infinity(dtype: np.dtype) -> int:
    """Return the entry for no path: half the type's range, so that no sum or difference wraps."""
    return int(np.iinfo(dtype).max) // 2


def new_profiles(distances: Distances, spare_vertices: int) -> np.ndarray | None:
    """Turn whole distances from the terminals into profiles, or None if no type can hold them."""
    table, units = distances
    reached = table != units.missing
    longest = int(table.max(where=reached, initial=0))
    for dtype in _PROFILE.choices:
        infinity = profile_infinity(dtype)
        if 2 * longest < infinity:
            terminals, vertices = table.shape
            profile = np.zeros((vertices + spare_vertices, terminals), dtype)
            profile[:vertices] = np.where(reached, table.astype(dtype), infinity).T
            return profile
    return None


@helper
def min_length(profile: np.ndarray, tail: int, head: int, directed: bool) -> int:
    """Return the least length that an arc, or an undirected edge, may have."""
    at_tail = profile[tail]
    at_head = profile[head]
    # Numba widens sums to 64 bits. Narrowing them again keeps many in one vector.
    narrow = profile.dtype.type
    rise = narrow(0)
    fall = narrow(0)
    for terminal in range(len(at_tail)):
        change = narrow(at_head[terminal] - at_tail[terminal])
        rise = max(rise, change)
        fall = min(fall, change)
    return rise if directed else max(rise, -fall)


@inline
def relax_profile(profile: np.ndarray, tail: int, head: int, length: int) -> None:
    """Lower the head's profile by an arc from `tail`, whose `length` is at most infinity."""
    at_tail = profile[tail]
    at_head = profile[head]
    narrow = profile.dtype.type
    step = narrow(length)
    for terminal in range(len(at_head)):
        at_head[terminal] = min(at_head[terminal], narrow(at_tail[terminal] + step))
