"""Builds DS(G, r), with one sweep of Klein's round the holes of each piece."""

from functools import partial
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph, offsets
from metricpack.emulator.planar.time_tree import levels
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import stream
from metricpack.oracles.base.limits import require_budget
from metricpack.oracles.base.method import BuildOptions
from metricpack.oracles.cabello.structure import FIRST_COPY, Cabello, HoleTrees
from metricpack.oracles.pieces.boundaries import BoundaryTables, boundary_bytes
from metricpack.oracles.pieces.detours import detours_of
from metricpack.oracles.pieces.division import Division
from metricpack.oracles.pieces.interiors import interiors_of
from metricpack.oracles.pieces.planar_graph import PlanarGraph
from numpy.typing import DTypeLike

_INDEX_BYTES = 4


class _PieceTrees(NamedTuple):
    """One piece's share of `HoleTrees`, with its entries and rows numbered from 0."""

    locate: np.ndarray
    rows: np.ndarray
    column: np.ndarray
    onward: np.ndarray
    length: np.ndarray


def build_cabello(graph: CsrGraph, planar: PlanarGraph, r: int, options: BuildOptions) -> Cabello:
    threads = options.threads
    division = Division(planar, r)
    bounded = np.flatnonzero(division.boundary_sizes).tolist()
    what = f"cabello with r={r:,}"
    needed = boundary_bytes(division) + _INDEX_BYTES * len(bounded) * graph.num_vertices
    require_budget(needed, options.max_bytes, what)
    tables = BoundaryTables(division, options, sweeps_given=True)
    parts = []
    with progress("sweeping holes", len(bounded)) as advance:
        for part in stream(partial(_sweep, tables), bounded, threads, ahead=2 * threads):
            needed += part.length.nbytes + _INDEX_BYTES * (part.onward.size + part.rows.size)
            require_budget(needed, options.max_bytes, what)
            parts.append(part)
            advance(1)
    return Cabello(
        tables.boundaries,
        interiors_of(division.graph_of(0, len(division)), threads),
        _join(division, parts),
        detours_of(graph, planar.removed, threads),
    )


def _sweep(tables: BoundaryTables, piece: int) -> _PieceTrees:
    """Sweep a piece's holes, which gives its trees and serves its tables."""
    division = tables.division
    holes = division.holes(piece)
    pivots = holes.pivots
    tree = list(levels(holes.plane, pivots, holes.weight))
    tables.fill(piece, holes, tree)
    next_level = np.cumsum([len(level.onward) for level in tree])
    onward = [
        np.where(level.onward < 0, -1, 2 * level.onward + start)
        for level, start in zip(tree, next_level, strict=True)
    ]
    locate = holes.copy_of.copy()
    locate[division.vertices(piece)] = FIRST_COPY - np.r_[division.copies(piece)]
    return _PieceTrees(
        locate,
        rows=pivots.first_row[pivots.sweep_of[:, None] + [0, 1]],
        column=np.searchsorted(division.boundary(piece), holes.row_vertex),
        onward=np.concatenate(onward),
        length=np.concatenate([level.length for level in tree]),
    )


def _join(division: Division, parts: list[_PieceTrees]) -> HoleTrees:
    """Join the pieces' trees. All first entries go before the others, so that they index `rows`."""
    tops = np.array([len(part.rows) for part in parts], np.int64)
    lowers = np.array([len(part.onward) for part in parts], np.int64) - tops
    first_top = offsets(tops)
    first_lower = first_top[-1] + offsets(lowers)
    first_row = offsets(np.array([len(part.column) for part in parts], np.int64))
    for i, part in enumerate(parts):
        part.locate[part.locate >= 0] += first_top[i]
        part.onward[part.onward >= 0] += first_lower[i] - tops[i]
        part.rows[:] += first_row[i]

    def tops_first(arrays: list[np.ndarray]) -> list[np.ndarray]:
        halves = [np.split(array, [top]) for array, top in zip(arrays, tops, strict=True)]
        return [top for top, _ in halves] + [lower for _, lower in halves]

    n = division.planar.graph.num_vertices
    return HoleTrees(
        locate=_flat([part.locate for part in parts], np.int32).reshape(len(parts), n),
        number=division.bounded_numbers(),
        rows=_flat([part.rows for part in parts], np.int32).reshape(-1, 2),
        column=_flat([part.column for part in parts], np.int32),
        onward=_flat(tops_first([part.onward for part in parts]), np.int32),
        length=_flat(tops_first([part.length for part in parts]), division.planar.weight.dtype),
    )


def _flat(arrays: list[np.ndarray], dtype: DTypeLike) -> np.ndarray:
    return np.concatenate([np.empty(0, dtype), *arrays], axis=None, dtype=dtype, casting="unsafe")
