"""Profiles: each vertex's distances from all terminals, as one row of narrow integers.

If no edge is shorter than the largest difference of its ends' profiles, no distance among the
terminals is too short. So a new edge can be checked in O(k), without a search. That still holds if
the finite entries are capped at any length that no distance among the terminals exceeds.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, CsrGraph
from metricpack.emulator.reduction.budget import Budget
from metricpack.emulator.runtime.jit import as_int, helper, inline
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.runtime.types import Array, Int32s, Int64s, Varying
from metricpack.emulator.table.solver import solver_of

_PROFILE = Varying(np.int16, np.int32, np.int64)

_MAX_BLOCK_ENTRIES = 1 << 20  # Computing so many entries at a time takes at most 8 MB.
_NO_ROW = -1


class Profiles(NamedTuple):
    """The profiles of a window: some of a network's vertices, and the centres put in among them."""

    entries: Annotated[np.ndarray, Array(_PROFILE, 2)]  # by row and terminal
    cap: int  # Finite entries stop at half the type's range, whose largest value is no path.
    row_of: Int32s  # by vertex, or _NO_ROW
    vertex_at: Int32s  # by row
    num_rows: Int64s  # one element: the rows in use

    @property
    def vertices(self) -> np.ndarray:
        return self.vertex_at[: self.num_rows[0]]


def profile_type(diameter: float) -> np.dtype:
    """Return the narrowest type for terminals that are at most `diameter`, below 2**62, apart."""
    return next(dtype for dtype in _PROFILE.choices if diameter <= np.iinfo(dtype).max // 2)


def new_profiles(
    graph: CsrGraph, window: np.ndarray, entries: np.ndarray, budget: Budget
) -> Profiles:
    """Fill the first rows of `entries` for the vertices `window`. The terminals come first."""
    infinity = np.iinfo(entries.dtype).max
    cap = infinity // 2
    terminals = np.arange(entries.shape[1])
    backward = CsrGraph(graph.reverse_arcs, directed=True) if graph.directed else graph
    for start, stop in spans(len(window), _MAX_BLOCK_ENTRIES // len(terminals) + 1):
        sources = window[start:stop]
        table, units = solver_of(backward).stored_table(sources, terminals, budget.resources)
        block = entries[start:stop]
        np.minimum(table, min(cap, units.missing or cap), out=block, casting="unsafe")
        block[table == units.missing] = infinity
    row_of = np.full(graph.num_vertices, _NO_ROW, np.int32)
    row_of[window] = np.arange(len(window))
    vertex_at = np.zeros(len(entries), np.int32)
    vertex_at[: len(window)] = window
    return Profiles(entries, cap, row_of, vertex_at, num_rows=np.array([len(window)], np.int64))


@inline
def has_profile(profiles: Profiles, vertex: int) -> bool:
    return profiles.row_of[vertex] != _NO_ROW


@inline
def can_have_profile(profiles: Profiles, vertex: int) -> bool:
    return has_profile(profiles, vertex) or profiles.num_rows[0] < len(profiles.entries)


@inline
def start_profile(profiles: Profiles, vertex: int) -> None:
    """Give a new vertex a row, in which no terminal reaches it yet."""
    if not has_profile(profiles, vertex):
        profiles.row_of[vertex] = profiles.num_rows[0]
        profiles.vertex_at[profiles.num_rows[0]] = vertex
        profiles.num_rows[0] += 1
    profiles.entries[profiles.row_of[vertex], :] = 2 * profiles.cap + 1


@helper
def min_length(profiles: Profiles, tail: int, head: int, directed: bool) -> int:
    """Return the least length that an arc, or an undirected edge, may have.

    That is INT_MAX if it would lead a terminal to where it has no path.
    """
    at_tail = profiles.entries[profiles.row_of[tail]]
    at_head = profiles.entries[profiles.row_of[head]]
    # Numba widens sums to 64 bits. Narrowing them again keeps many in one vector.
    narrow = at_tail.dtype.type
    rise = narrow(0)
    fall = narrow(0)
    for terminal in range(len(at_tail)):
        change = narrow(at_head[terminal] - at_tail[terminal])
        rise = max(rise, change)
        fall = min(fall, change)
    length = as_int(rise if directed else max(rise, -fall))
    return length if length <= profiles.cap else INT_MAX


@helper
def relax_profile(profiles: Profiles, tail: int, head: int, length: int) -> None:
    """Lower the head's profile by an arc from `tail`."""
    at_tail = profiles.entries[profiles.row_of[tail]]
    at_head = profiles.entries[profiles.row_of[head]]
    narrow = at_tail.dtype.type
    cap = narrow(profiles.cap)
    step = narrow(min(length, profiles.cap))
    for terminal in range(len(at_head)):
        before = at_tail[terminal]
        candidate = min(narrow(min(before, cap) + step), cap)
        at_head[terminal] = min(at_head[terminal], max(candidate, before))
