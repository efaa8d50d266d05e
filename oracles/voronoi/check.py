"""Checks all that a query trusts in a stored Voronoi oracle. It guards itself against records."""

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import owners
from metricpack.oracles.base.checks import (
    ANY,
    check_array,
    check_equal,
    check_indices,
    check_offsets,
    require,
)
from metricpack.oracles.pieces.detours import check_detours
from metricpack.oracles.pieces.interiors import check_interiors
from metricpack.oracles.voronoi.structure import RECORD, Diagrams, Gates, Voronoi


def check_voronoi(oracle: Voronoi, n: int, weight_type: np.dtype) -> None:
    _check_diagrams(oracle.diagrams, n, weight_type)
    copies = check_interiors(oracle.interiors, weight_type)
    _check_gates(oracle.gates, copies, oracle.diagrams.row >= 0, weight_type)
    check_detours(oracle.detours, n, weight_type)


def _check_diagrams(diagrams: Diagrams, n: int, weight_type: np.dtype) -> None:
    (copies,) = check_indices(diagrams.vertex, range(n), ANY)
    sources, sites = check_array(diagrams.weight, weight_type, ANY, ANY)
    sizes = check_offsets(diagrams.first_copy, ANY, copies)
    hole_sizes = check_offsets(diagrams.first_site, ANY, sites)
    require(hole_sizes.all())
    check_offsets(diagrams.first_hole, len(sizes), len(hole_sizes))
    check_indices(diagrams.home, range(-1, copies), n)
    check_equal(diagrams.region, np.append(owners(diagrams.first_copy), -1)[diagrams.home])
    check_equal(diagrams.first_within, offsets(sizes**2))
    check_array(diagrams.within, weight_type, diagrams.first_within[-1])
    check_equal(diagrams.first_entry, offsets(hole_sizes * sizes[owners(diagrams.first_hole)]))
    entries = diagrams.first_entry[-1]
    check_array(diagrams.length, weight_type, entries)
    check_array(diagrams.whole_length, np.int64, entries)
    check_array(diagrams.preorder, np.uint16, entries)
    check_array(diagrams.record, np.uint16, sources, sites * RECORD)
    check_indices(diagrams.row, range(-1, sources), n)
    check_array(diagrams.scale, weight_type, 2)


def _check_gates(gates: Gates, copies: int, is_source: np.ndarray, weight_type: np.dtype) -> None:
    n = len(is_source)
    (num_gates,) = check_indices(gates.gate, range(n), ANY)
    (size,) = check_array(gates.out, weight_type, ANY)
    check_indices(gates.piece_of, range(len(gates.first_gate) - 1), copies)
    if is_source.all():
        return  # No query goes through a gate.
    check_indices(gates.home, range(-1, copies), n)
    require(is_source[gates.gate].all())
    counts = check_offsets(gates.first_gate, ANY, num_gates)
    check_equal(check_offsets(gates.first_distance, copies, size), counts[gates.piece_of])
