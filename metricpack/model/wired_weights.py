"""The weights of a wiring's arcs: their links' lengths or shares of them, and turns' penalties.

Shares are whole numbers of a unit that is finer than the graph's. Each point is rounded to it once,
so the shares of a link add up to its weight, and no distance between vertices changes.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from metricpack.emulator.graph.arrays import Arcs, CsrGraph
from metricpack.emulator.graph.build import Namer, graph_from_list
from metricpack.emulator.graph.diameter import distance_bound, path_bound
from metricpack.emulator.graph.fixed_point import MAX_DISTANCE, integer_forms
from metricpack.emulator.graph.ragged import pair_keys
from metricpack.emulator.graph.resolution import ERROR_BOUND, MAX_EXPONENT, Resolution
from metricpack.model.link_columns import Lengths
from metricpack.model.wiring import CONNECTOR, Wiring, positions_in

# The mean arc is cut into at least so many units: a micrometre for a link of a kilometre. A float64
# then still holds the exact sum of a million arcs.
_UNITS_PER_ARC = 1e9
_MAX_DECIMALS = 18  # A higher power of ten is no int64.


class Weights(NamedTuple):
    """The weight of each arc of a wiring, and the unit that they count."""

    values: np.ndarray
    resolution: Resolution


class Refinement(NamedTuple):
    """A graph's resolution, and one that is `scale` times finer."""

    coarse: Resolution
    fine: Resolution
    scale: int

    @classmethod
    def of(cls, csr: CsrGraph, longest: float, is_fine: bool) -> "Refinement | None":
        """Refine as far as distances still fit, if the weights are integers.

        `longest` is the longest link, which may be no arc.
        """
        coarse = csr.resolution
        is_small = path_bound(csr) < MAX_DISTANCE / _UNITS_PER_ARC
        bound = (path_bound if is_small else distance_bound)(csr) + 2 * longest * coarse.divisor
        if csr.potential is not None:
            bound += 2 * longest * coarse.divisor * csr.num_vertices
        if not csr.integral or bound >= MAX_DISTANCE:
            return None
        mean = csr.total_weight / max(csr.num_arcs, 1) or longest * coarse.divisor
        wanted = 1 if is_fine or not mean else _UNITS_PER_ARC / mean
        base = 2 if coarse.inexact else 10
        spare_bits = MAX_EXPONENT - math.ceil(math.log2(coarse.divisor))
        most = spare_bits if coarse.inexact else _MAX_DECIMALS - coarse.decimals
        room = int(math.log(MAX_DISTANCE / 2 / max(bound, 1), base))
        steps = max(min(math.ceil(math.log(wanted, base)), room, most), 0)
        return cls(coarse, coarse.finer(steps), base**steps)

    def integers(self, values: np.ndarray, decimals: int = 0) -> np.ndarray:
        """Give numbers in the fine unit. Those that the graph has as arcs keep just their value."""
        if values.dtype.kind != "f" and not self.coarse.inexact and decimals <= self.fine.decimals:
            return values.astype(np.int64) * 10 ** (self.fine.decimals - decimals)
        stored = values.astype(np.float64) / 10.0**decimals * self.coarse.divisor
        whole = np.rint(stored)
        rest = np.where(np.abs(stored - whole) > ERROR_BOUND * np.abs(stored), stored - whole, 0)
        return whole.astype(np.int64) * self.scale + np.rint(rest * self.scale).astype(np.int64)


def share(whole: np.ndarray, fraction: np.ndarray) -> np.ndarray:
    """Give the part of each integer weight that lies before a fraction of its street."""
    return np.where(fraction == 1, whole, np.rint(whole * fraction).astype(np.int64))


def whole_weights(wiring: Wiring, lengths: Lengths) -> Weights:
    """Weigh arcs that follow whole darts. Decimals and penalties add up exactly."""
    values = _lengths_by_arc(wiring, lengths)
    if not wiring.penalty.any():
        return Weights(values, Resolution(lengths.decimals))
    floats = values / 10.0**lengths.decimals
    both = np.r_[floats, wiring.penalty]
    if np.isfinite(both).all():
        for integers, resolution in integer_forms(both):
            if not resolution.inexact and np.abs(integers).sum(dtype=np.float64) < MAX_DISTANCE:
                return Weights(integers.reshape(2, -1).sum(axis=0), resolution)
    return Weights(floats + wiring.penalty, Resolution())


def cut_weights(wiring: Wiring, lengths: Lengths, uncut: CsrGraph) -> Weights:
    """Weigh arcs that may follow parts of darts. `uncut` is the graph without the points."""
    values = _lengths_by_arc(wiring, lengths)
    floats = values / 10.0**lengths.decimals
    longest = float(np.abs(floats).max(initial=0) + wiring.penalty.max(initial=0))
    unit = Refinement.of(uncut, longest, lengths.is_fine)
    if unit is None:
        return Weights(floats * np.abs(wiring.stop - wiring.start) + wiring.penalty, Resolution())
    whole = unit.integers(values, lengths.decimals)
    part = share(whole, wiring.stop) - share(whole, wiring.start)
    part = np.where(wiring.stop < wiring.start, -part, part)
    return Weights(part + unit.integers(wiring.penalty), unit.fine)


def wired_csr(
    wiring: Wiring, weights: Weights, size: int, directed: bool | None, name: Namer
) -> CsrGraph:
    """Validate the arcs. The links have those that are dropped, so the result lists none."""
    values, resolution = weights
    csr = graph_from_list(size, wiring.tail, wiring.head, values, directed=directed, name=name)
    return in_resolution(replace(csr, listed=None), resolution)


def in_resolution(csr: CsrGraph, resolution: Resolution) -> CsrGraph:
    """Say what the integers count, of a graph that was built as if they were whole lengths."""
    return csr if resolution.whole else replace(csr, resolution=resolution)


def arcs_between(arcs: Arcs, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """Find the arc from each tail to its head, or -1."""
    return positions_in(pair_keys(arcs.tail, arcs.head), pair_keys(tail, head))


def chosen_wires(arcs: Arcs, wiring: Wiring, *keys: np.ndarray) -> np.ndarray:
    """For each arc, find the one of the wiring's between its ends that has the least `keys`."""
    arc = arcs_between(arcs, wiring.tail, wiring.head)
    wires = np.flatnonzero(arc >= 0)
    is_parallel = np.bincount(arc[wires])[arc[wires]] > 1
    chosen = np.empty(len(arcs.head), np.int64)
    chosen[arc[wires]] = wires
    wires = wires[is_parallel]
    wires = wires[np.lexsort([key[wires] for key in reversed(keys)])]
    parallel, first = np.unique(arc[wires], return_index=True)
    chosen[parallel] = wires[first]
    return chosen


def spread_over_darts(
    by_arc: np.ndarray, arc: np.ndarray, darts: np.ndarray, old: Lengths
) -> Lengths:
    """Give darts the values of their `arc`, which is -1 for a loop.

    A dart that is longer than a parallel one keeps its ratio to it, and a loop that to all arcs.
    """
    before = old.of(darts) / 10.0**old.decimals
    has_arc = arc >= 0
    shortest = np.full(len(by_arc) + 1, np.inf)
    np.minimum.at(shortest, arc, before)
    after = np.r_[by_arc, 0][arc].astype(np.float64)
    is_arc = has_arc & (before == shortest[arc])
    finite = is_arc & (after < np.inf)
    with np.errstate(all="ignore"):
        overall = np.abs(after[finite]).sum() / np.abs(before[finite]).sum()
        ratio = np.where(has_arc & (shortest[arc] > 0), after / shortest[arc], overall)
        longer = np.fmax(np.abs(before * np.where(ratio > 0, ratio, 1)), after)
    both = np.full(2 * len(old.forward), np.inf)
    both[darts] = np.where(is_arc, after, longer)
    return Lengths(*both.reshape(2, -1))


def _lengths_by_arc(wiring: Wiring, lengths: Lengths) -> np.ndarray:
    follows = wiring.dart != CONNECTOR
    along = lengths.of(wiring.dart[follows])
    values = np.zeros(len(follows), along.dtype)
    values[follows] = along
    return values
