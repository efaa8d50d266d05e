"""A finished construction, and its expansion into an emulator."""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Graph, frozen_arcs, offsets
from metricpack.emulator.graph.build import check_size
from metricpack.emulator.graph.emulator_graph import EmulatorGraph, terminals_first
from metricpack.emulator.graph.ragged import (
    all_pairs,
    join_offsets,
    pair_keys,
    run_starts,
    split_keys,
)
from metricpack.emulator.monge.compact import concatenate
from metricpack.emulator.monge.gadget import gadget
from metricpack.emulator.planar.face_distances import Blocks, Tables
from metricpack.emulator.runtime.errors import LimitError

KINDS = ("1", "2(A)i", "2(A)ii", "2(A)iii(a)", "2(A)iii(b)", "2(B)", "2(C)", "face")
"""The types of arc in section 3.1, and the gadget of a face that has all the terminals."""


class Part(NamedTuple):
    kind: str
    both_ways: bool  # whether the distances also hold from the columns to the rows
    distances: Blocks | Tables


class Construction(NamedTuple):
    """Distances in hops, among the vertices 0..len(original) - 1."""

    original: np.ndarray  # by vertex: the graph's
    terminals: np.ndarray  # of the table's rows, then of its columns if those are others
    parts: list[Part]
    unit: int  # the weight of every edge
    decimals: int


def assemble(
    n: int,
    terminals: np.ndarray,
    vertex: np.ndarray,
    blocks: dict[tuple[str, bool], list[Blocks]],
    tables: dict[str, list[Tables]],
    scale: tuple[int, int],
) -> Construction:
    """Join the matrices by type and renumber their vertices, which `vertex` maps to the graph's."""
    if scale[0] * n >= 2**62:
        raise LimitError(f"with edges of {scale[0]}, the distances may not fit 64 bits")
    parts = [Part(kind, True, _joined_tables(found)) for kind, found in tables.items()]
    parts += [Part(*key, _joined_blocks(found)) for key, found in blocks.items()]
    used = [ends for part in parts for ends in (part.distances.rows, part.distances.columns)]
    original, number = terminals_first(n, terminals, vertex[np.concatenate([terminals[:0], *used])])
    number_of = number[vertex]
    renumbered = [
        Part(
            kind, both, found._replace(rows=number_of[found.rows], columns=number_of[found.columns])
        )
        for kind, both, found in sorted(parts, key=lambda part: part[:2])
    ]
    return Construction(original, number[terminals], renumbered, *scale)


def expand(construction: Construction) -> EmulatorGraph:
    """The emulator: a gadget for each compact matrix, and an arc for each entry of a table."""
    n, none = len(construction.original), np.empty(0, np.int64)
    keys, weights, kinds = [none], [none], [none.astype(np.int8)]
    for kind, both_ways, found in construction.parts:
        ends = np.r_[found.rows, found.columns]
        count, a, b, weight = (
            gadget(found.matrices) if isinstance(found, Blocks) else _direct(found)
        )
        for tail, head in [(a, b), (b, a)][: 1 + both_ways]:
            vertex, n = np.r_[ends, n : n + count - len(ends)], n + count - len(ends)
            proper = vertex[tail] != vertex[head]
            keys.append(pair_keys(vertex[tail[proper]], vertex[head[proper]]))
            weights.append(weight[proper])
            kinds.append(np.full(len(keys[-1]), KINDS.index(kind), np.int8))
    key, weight, kind_of = np.concatenate(keys), np.concatenate(weights), np.concatenate(kinds)
    check_size(n, len(key))

    order = np.argsort(key)
    first = run_starts(key[order])[:-1]
    # Of parallel arcs the shortest stays, and counts for its type.
    ranked = (weight * len(KINDS) + kind_of)[order]
    weight, kind_of = np.divmod(np.minimum.reduceat(ranked, first), len(KINDS))
    tail, head = split_keys(key[order[first]])
    arcs = frozen_arcs(offsets(np.bincount(tail, minlength=n)), head, weight * construction.unit)
    stats = dict(zip(KINDS, np.bincount(kind_of, minlength=len(KINDS)).tolist(), strict=True))
    original = np.r_[construction.original, np.full(n - len(construction.original), -1)]
    terminals = construction.terminals
    return EmulatorGraph(
        Graph(arcs, True, construction.decimals), terminals, terminals, original, stats, "slices"
    )


def _direct(tables: Tables) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
    row, column = all_pairs(tables.first_row, tables.first_column)
    finite, height = tables.values >= 0, len(tables.rows)
    weight = tables.values[finite].astype(np.int64)
    return height + len(tables.columns), row[finite], height + column[finite], weight


def _joined_blocks(found: list[Blocks]) -> Blocks:
    matrices, rows, columns = zip(*found, strict=True)
    return Blocks(concatenate(list(matrices)), np.concatenate(rows), np.concatenate(columns))


def _joined_tables(found: list[Tables]) -> Tables:
    first_rows, first_columns, *arrays = zip(*found, strict=True)
    offset_arrays = join_offsets(list(first_rows)), join_offsets(list(first_columns))
    return Tables(*offset_arrays, *map(np.concatenate, arrays))
