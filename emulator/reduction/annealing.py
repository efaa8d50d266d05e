"""Simulated annealing: stars are put in and vertices taken out by turns, ever more greedily.

Its memory is the profiles, which have a fixed limit. A larger emulator is annealed one window of
nearby vertices after another.
"""

import math

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.reduction.budget import Budget
from metricpack.emulator.reduction.essential import EssentialPairs
from metricpack.emulator.reduction.network import (
    CERTAIN,
    MAX_SCANNED_DEGREE,
    Network,
    Odds,
    graph_of,
    network_of,
)
from metricpack.emulator.reduction.profiles import Profiles, new_profiles, profile_type
from metricpack.emulator.reduction.removals import MAX_ELIMINATED_DEGREE, contract_and_prune
from metricpack.emulator.reduction.routed_emulator import RoutedEmulator
from metricpack.emulator.reduction.stars import insert_stars, new_stars
from metricpack.emulator.runtime.progress import progress, silence
from metricpack.emulator.table.solver import tree_of

# An annealing cools in so many sweeps. Its time grows with them, and fewer leave more edges.
_SWEEPS = 25
_MIN_SPARE_VERTICES = 8  # Stars can have so many new centres, and one for every two edges.

_PROFILE_BYTES = 48_000_000  # This is half of the 100 MB that budget.py allows the search.
_MIN_PROFILE_ROWS = 256  # A smaller window would hold few stars with all their arms.
_WINDOW_SHARE = 0.75  # A window takes this share of the profiles' rows, and new centres the rest.

# A sweep's work, in the budget's units, for a dart, for two darts out of one vertex, and for each
# byte of a dart's profile. Changing one changes which emulator a budget gives.
_WORK_PER_DART = 200
_WORK_PER_TWO_DARTS = 16
_WORK_PER_PROFILE_BYTE = 0.02

_WINDOW_WORK = 2000  # A window's profiles cost this for each edge of the whole emulator.

_ROWS_PER_CALL = 512  # Ctrl-C is heard between two calls.


def anneal(
    emulator: RoutedEmulator, pairs: EssentialPairs, start_temperature: int, budget: Budget
) -> RoutedEmulator:
    """Anneal an emulator with whole weights, for as many sweeps as the budget covers.

    A temperature is the odds, out of CERTAIN, of a move that adds an edge. It falls to 0.
    """
    count = pairs.num_terminals
    spare_vertices = emulator.num_edges // 2 + _MIN_SPARE_VERTICES
    net = network_of(emulator.routes, count, pairs.diameter, spare_vertices=spare_vertices)
    dtype = profile_type(pairs.diameter)
    rows = max(_PROFILE_BYTES // (count * dtype.itemsize), _MIN_PROFILE_ROWS)
    entries = np.empty((min(rows, len(net.first)), count), dtype)
    windows = _windows(emulator.graph(), int(_WINDOW_SHARE * rows), budget.resources.threads)
    with progress("annealing", len(windows) * _SWEEPS) as advance, silence():
        for window in windows:
            if not budget.spend(_WINDOW_WORK * emulator.num_edges):
                break
            profiles = new_profiles(graph_of(net), window, entries, budget)
            for temperature in np.linspace(start_temperature, 0, _SWEEPS):
                if not budget.spend(_sweep_work(net, profiles)):
                    break
                _sweep(net, profiles, Odds(neutral=CERTAIN // 2, uphill=int(temperature)))
                advance(1)
    return emulator.after_moves(net)


def _windows(graph: CsrGraph, max_size: int, threads: int) -> list[np.ndarray]:
    """Split the vertices into equal parts, by the lowest rank among each one and its neighbours."""
    n = graph.num_vertices
    if n <= max_size:
        return [np.arange(n)]
    rank = tree_of(graph, threads).rank
    lowest = rank.copy()
    np.minimum.at(lowest, graph.two_way_arcs.tail, rank[graph.two_way_arcs.head])
    return np.array_split(np.argsort(lowest, kind="stable"), math.ceil(n / max_size))


def _sweep_work(net: Network, profiles: Profiles) -> int:
    degree = np.minimum(net.degree[profiles.vertices], MAX_SCANNED_DEGREE).astype(np.int64)
    work_per_dart = _WORK_PER_DART + int(_WORK_PER_PROFILE_BYTE * profiles.entries[0].nbytes)
    return int(degree @ (_WORK_PER_TWO_DARTS * degree + work_per_dart))


def _sweep(net: Network, profiles: Profiles, odds: Odds) -> None:
    stars = new_stars(profiles)
    for start in range(0, len(profiles.vertices), _ROWS_PER_CALL):
        insert_stars(net, stars, profiles.vertices[start : start + _ROWS_PER_CALL], odds)
    contract_and_prune(net, profiles.vertices, MAX_ELIMINATED_DEGREE, odds)
