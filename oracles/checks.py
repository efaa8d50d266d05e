"""Checks all that the query kernels trust in a stored oracle, so that no file can lead them astray.

The distances themselves are not checked: wrong ones give wrong answers, which `verify` finds. Where
a check would have to read a large array, the kernel guards itself.
"""

from typing import Any

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, Graph, offsets
from metricpack.emulator.graph.ragged import owners
from metricpack.emulator.monge.range_minima import tree_size
from metricpack.emulator.table.bounds import path_bound
from metricpack.emulator.table.lanes import VECTOR_BYTES
from metricpack.encoders.container import damaged
from metricpack.oracles.cabello import Cabello
from metricpack.oracles.dense_graphs import DenseGraphs, range_minima
from metricpack.oracles.detours import Detours
from metricpack.oracles.diagrams import RECORD
from metricpack.oracles.insides import Insides
from metricpack.oracles.labels import OTHER_LENGTH, OTHER_START, PORTAL, START, Labels
from metricpack.oracles.nussbaum import Nussbaum
from metricpack.oracles.voronoi import Small, Voronoi

_LONGEST_WHOLE, _LONGEST_FLOAT = 2**61, 1e305


def check_graph(graph: Graph) -> None:
    kind = graph.arcs.weight.dtype
    _require(kind in (np.int64, np.float64))
    n = _check_arcs(graph.arcs, kind)
    if graph.potential is not None:
        _values(graph.potential, kind, n)


def check_labels(labels: Labels, n: int, kind: np.dtype) -> None:
    own = labels.label.dtype
    _require(own.kind == "u" or own == kind == np.float64)
    lanes, (sides, size) = VECTOR_BYTES // own.itemsize, _values(labels.label, own, None, None)
    _values(labels.reach, own, n, 4)
    _values(labels.masks, own, 1, 2 * lanes)
    levels, count = _indices(labels.depth, 0, size, None, None)
    _require(1 <= sides <= 2 and count > 0 and levels >= count.bit_length())
    _indices(labels.place, -2, 2**31, n, 5)
    deepest, place = int(labels.depth.max()), labels.place.T
    _indices(place[PORTAL], -1, count, n)
    _indices(place[OTHER_LENGTH], 0, deepest + 2, n)
    _indices(place[[START, OTHER_START]], 0, size - deepest - lanes + 1, 2, n)


def check_cabello(oracle: Cabello, n: int, kind: np.dtype) -> None:
    (pieces,) = _indices(oracle.number, -1, len(np.atleast_1d(oracle.locate)), None)
    copies = len(_check_insides(oracle.insides, n, pieces, kind))
    (entries,), (rows,) = _values(oracle.length, kind, None), _indices(oracle.column, 0, n, None)
    firsts, _ = _indices(oracle.rows, 0, rows + 1, None, 2)
    _indices(oracle.locate, -1 - copies, min(firsts, entries), None, n)
    _indices(oracle.onward, -1, max(entries - 1, 0), entries)
    _check_detours(oracle.detours, n, kind)


def check_nussbaum(oracle: Nussbaum, n: int, kind: np.dtype) -> None:
    (corners,) = _indices(oracle.place, 0, n, None)
    widths = _runs(oracle.first_corner, None, corners)
    bounded, _ = _indices(oracle.facing, -1, len(widths), None, None)
    _require(np.array_equal(oracle.facing < 0, oracle.facing.T < 0) and widths.all())
    (pieces,) = _indices(oracle.number, -1, bounded, None)
    sizes = _check_insides(oracle.insides, n, pieces, kind)
    last = np.append(np.maximum.reduceat(oracle.place, oracle.first_corner[:-1]), -1)
    needed = np.append(last[oracle.facing].max(axis=0, initial=-1), -1)
    _require((sizes > needed[oracle.number[oracle.insides.piece_of]]).all())
    _values(oracle.length, kind, corners, corners)
    _values(oracle.gap, kind, 1)
    found = [
        _values(part, np.int32, None, corners)[0] for part in (oracle.unrolled, oracle.leftmost)
    ]
    _require(found in ([corners, 0], [0, bounded]))
    _check_detours(oracle.detours, n, kind)


def check_dense_graphs(oracle: DenseGraphs, n: int, kind: np.dtype) -> None:
    (pieces,), (rows,) = (
        _indices(oracle.parent, -1, 2**31, None),
        _indices(oracle.vertex, 0, n, None),
    )
    _require((oracle.parent < np.arange(pieces)).all() and _check_arcs(oracle.arcs, kind) == n)
    counts = _runs(oracle.first_row, pieces, rows)
    _equal(oracle.first_entry, offsets(counts**2))
    _equal(oracle.first_minimum, offsets(counts * tree_size(counts)))
    _lengths(oracle.entries, kind, int(oracle.first_entry[-1]))
    _lengths(oracle.gap, kind, 1)
    _equal(oracle.minima, range_minima(counts, oracle.entries))
    _equal(oracle.piece_of, owners(oracle.first_row))
    _equal(oracle.first_of_vertex, offsets(np.bincount(oracle.vertex, minlength=n)))
    _equal(oracle.rows, np.argsort(oracle.vertex, kind="stable"))
    _indices(oracle.hole, 0, rows + 1, rows, 2)
    first = np.unique(np.r_[oracle.hole[:, 0], oracle.first_row])
    _equal(oracle.hole, first[owners(first)[:, None] + [0, 1]])
    _indices(oracle.leaf, 0, pieces, len(oracle.arcs.head))
    _indices(oracle.home, -1, pieces, n)
    _check_detours(oracle.detours, n, kind)


def check_voronoi(oracle: Voronoi, n: int, kind: np.dtype) -> None:
    (copies,), (sources, sites) = (
        _indices(oracle.vertex, 0, n, None),
        _values(oracle.weight, kind, None, None),
    )
    sizes, counts = _runs(oracle.first_copy, None, copies), _runs(oracle.first_site, None, sites)
    _runs(oracle.first_hole, len(sizes), len(counts))
    _indices(oracle.home, -1, copies, n)
    _require(counts.all())
    _equal(oracle.region, np.append(owners(oracle.first_copy), -1)[oracle.home])
    _equal(oracle.first_within, offsets(sizes**2))
    _equal(oracle.first_entry, offsets(counts * sizes[owners(oracle.first_hole)]))
    _values(oracle.within, kind, oracle.first_within[-1])
    _values(oracle.scale, kind, 2)
    for table, own in (
        (oracle.length, kind),
        (oracle.steer, np.int64),
        (oracle.preorder, np.uint16),
    ):
        _values(table, own, oracle.first_entry[-1])
    _values(oracle.record, np.uint16, sources, sites * RECORD)
    _indices(oracle.row, -1, sources, n)
    _check_small(oracle.small, oracle.row, kind)
    _check_detours(oracle.detours, n, kind)


def _check_small(small: Small, row: np.ndarray, kind: np.dtype) -> None:
    copies, (gates,) = _check_arcs(small.arcs, kind), _indices(small.gate, 0, len(row), None)
    check_labels(small.labels, copies, kind)
    (homes,), (size,) = _indices(small.home, -1, copies, None), _values(small.out, kind, None)
    _indices(small.first_gate, 0, gates + 1, None)
    _indices(small.place, 0, size + 1, None)
    _indices(small.piece_of, 0, len(small.first_gate) - 1, copies)
    if (row < 0).any():
        counts = _runs(small.first_gate, None, gates)
        _require(homes == len(row) and (row[small.gate] >= 0).all())
        _equal(_runs(small.place, copies, size), counts[small.piece_of])


def _check_insides(insides: Insides, n: int, pieces: int, kind: np.dtype) -> np.ndarray:
    """Gives the size of each copy's boundary."""
    copies, (size,) = _check_arcs(insides.arcs, kind), _values(insides.out, kind, None)
    check_labels(insides.labels, copies, kind)
    _indices(insides.home, -1, copies, n)
    _indices(insides.piece_of, 0, pieces, copies)
    sizes, of_piece = _runs(insides.place, copies, size), np.zeros(pieces, np.int64)
    of_piece[insides.piece_of] = sizes
    _equal(sizes, of_piece[insides.piece_of])
    _require(_values(insides.into, kind, None)[0] in (0, size))
    return sizes


def _check_detours(detours: Detours, n: int, kind: np.dtype) -> None:
    _, count = _values(detours.out, kind, n, None)
    _require(_values(detours.into, kind, None, count)[0] in (0, n))


def _check_arcs(arcs: Arcs, kind: np.dtype) -> int:
    """Gives the number of vertices."""
    (count,), _ = _values(arcs.head, np.int32, None), _values(arcs.first_out, np.int32, None)
    n = len(_runs(arcs.first_out, None, count))
    _indices(arcs.head, 0, n, count)
    _lengths(arcs.weight, kind, count)
    _require(path_bound(Graph(arcs, True)) < _longest(kind))
    return n


def _require(holds: Any) -> None:
    if not holds:
        raise damaged("its arrays do not fit one another")


def _longest(kind: np.dtype) -> float:
    return _LONGEST_FLOAT if kind.kind == "f" else _LONGEST_WHOLE


def _values(array: np.ndarray, kind: Any, *shape: int | None) -> tuple[int, ...]:
    """Gives the shape, in which None is any length."""
    _require(array.dtype == kind and array.ndim == len(shape))
    _require(all(wanted in (None, found) for wanted, found in zip(shape, array.shape, strict=True)))
    return array.shape


def _lengths(array: np.ndarray, kind: np.dtype, count: int) -> None:
    _values(array, kind, count)
    _require(array.min(initial=0) >= 0 and array.max(initial=0) < _longest(kind))


def _indices(array: np.ndarray, least: int, limit: int, *shape: int | None) -> tuple[int, ...]:
    _require(array.dtype.kind == "i")
    _require(not array.size or least <= int(array.min()) <= int(array.max()) < limit)
    return _values(array, array.dtype, *shape)


def _runs(first: np.ndarray, count: int | None, total: int) -> np.ndarray:
    """Gives the lengths of the runs that start at these offsets."""
    _indices(first, 0, total + 1, None if count is None else count + 1)
    lengths = np.diff(first).astype(np.int64)
    _require(len(first) and first[0] == 0 and first[-1] == total and (lengths >= 0).all())
    return lengths


def _equal(array: np.ndarray, expected: np.ndarray) -> None:
    _require(array.dtype.kind == "i" and np.array_equal(array, expected))
