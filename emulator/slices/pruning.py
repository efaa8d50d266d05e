"""Keeps only those entries of a construction that the terminals' shortest paths need.

The essential pairs are routed through the matrices. Each matrix then keeps its used entries as
edges, or its used rows and columns as a smaller compact matrix, whichever takes fewer arcs. Such a
submatrix has no more non-zeros than the whole, so the bound of Chang et al. still holds. Where that
is more than the clique of the terminals, the essential pairs themselves are kept.
"""

from collections.abc import Iterator

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, Arcs
from metricpack.emulator.graph.emulator_graph import terminals_first
from metricpack.emulator.graph.ragged import owners, pair_keys
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.monge.compact import submatrices
from metricpack.emulator.monge.gadget import gadget_sizes
from metricpack.emulator.planar.face_distances import CompactBlocks
from metricpack.emulator.slices.entries import entries_at, lookup_of
from metricpack.emulator.slices.expansion import expand
from metricpack.emulator.slices.parts import ArcFamily, Construction, SingleEntries
from metricpack.emulator.slices.routes import Demands, route


def prune(
    arcs: Arcs, construction: Construction, demands: Demands, threads: int, *, gadgets: bool
) -> Construction:
    """Prune the construction of the graph that has these `arcs`; to edges alone, if asked."""
    if not construction.parts:
        return construction
    parts = _used_parts(arcs, construction, demands, threads, gadgets)
    pruned = _with_parts(construction, list(parts))
    clique = np.count_nonzero(demands.table < INT_MAX) - len(demands.table)
    if expand(pruned).graph.num_arcs <= clique:
        return pruned
    source = owners(demands.first)
    pairs = SingleEntries(source, demands.target, demands.table[source, demands.target])
    return _with_parts(construction, [ArcFamily("2(A)i", True, pairs)])


def _used_parts(
    arcs: Arcs, construction: Construction, demands: Demands, threads: int, gadgets: bool
) -> Iterator[ArcFamily]:
    lookup = lookup_of([part.distances for part in construction.parts])
    first_part = construction.parts[0]
    if first_part.kind == "face":  # its rows and columns are the terminals that have a pair
        row_of, column_of = np.empty((2, len(construction.original)), np.int64)
        row_of[first_part.distances.rows] = np.arange(len(first_part.distances.rows))
        column_of[first_part.distances.columns] = np.arange(len(first_part.distances.columns))
        rows, columns = row_of[owners(demands.first)], column_of[demands.target]
    else:
        rows, columns = route(arcs, construction, lookup, demands, threads)
    values = entries_at(lookup, rows, columns)
    for part in construction.parts:
        own = (rows >= 0) & (rows < len(part.distances.rows))
        yield from _restricted(part, rows[own], columns[own], values[own], gadgets)
        rows = rows - len(part.distances.rows)
        columns = columns - len(part.distances.columns)


def _restricted(
    part: ArcFamily, rows: np.ndarray, columns: np.ndarray, values: np.ndarray, gadgets: bool
) -> Iterator[ArcFamily]:
    """Yield what is left of a part, given the row, the column and the value of each used entry."""
    found = part.distances
    as_edge = np.ones(len(rows), np.bool_)
    if gadgets and isinstance(found, CompactBlocks) and len(rows):
        matrix = owners(found.matrices.first_row)[rows]
        as_gadget = _gadget_is_smaller(found, part.both_ways, rows, columns)[matrix]
        if as_gadget.any():
            kept = _submatrices(found, part.both_ways, rows[as_gadget], columns[as_gadget])
            yield part._replace(distances=kept)
        as_edge = ~as_gadget
    if as_edge.any():
        edges = SingleEntries(
            found.rows[rows[as_edge]], found.columns[columns[as_edge]], values[as_edge]
        )
        yield ArcFamily(part.kind, True, edges)


def _gadget_is_smaller(
    blocks: CompactBlocks, both_ways: bool, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    """Say, for each matrix, whether its used entries take more arcs than its used lines' gadget."""
    first_row = blocks.matrices.first_row
    num_entries = np.bincount(owners(first_row)[rows], minlength=len(first_row) - 1)
    used = _submatrices(blocks, both_ways, rows, columns)
    gadget_arcs = np.zeros_like(num_entries)
    gadget_arcs[num_entries > 0] = gadget_sizes(used.matrices) * (2 if both_ways else 1)
    return gadget_arcs < 2 * num_entries


def _submatrices(
    blocks: CompactBlocks, both_ways: bool, rows: np.ndarray, columns: np.ndarray
) -> CompactBlocks:
    """Keep the rows and columns of some entries.

    A matrix that does not hold both ways is symmetric, and keeps each entry's mirror image too.
    """
    matrices = blocks.matrices
    if both_ways:
        row_mask = vertex_mask(len(blocks.rows), rows)
        column_mask = vertex_mask(len(blocks.columns), columns)
    else:
        row_keys = pair_keys(owners(matrices.first_row), blocks.rows)
        column_keys = pair_keys(owners(matrices.first_column), blocks.columns)
        ends = np.r_[row_keys[rows], column_keys[columns]]
        row_mask, column_mask = np.isin(row_keys, ends), np.isin(column_keys, ends)
    lookup = lookup_of([blocks])
    kept = submatrices(matrices, row_mask, column_mask, lambda i, j: entries_at(lookup, i, j))
    return CompactBlocks(kept, blocks.rows[row_mask], blocks.columns[column_mask])


def _with_parts(construction: Construction, parts: list[ArcFamily]) -> Construction:
    """Put new parts in a construction, and drop the vertices that none of them has."""
    ends = [vertices for *_, found in parts for vertices in (found.rows, found.columns)]
    n = len(construction.original)
    old, number = terminals_first(n, construction.terminals, kept=np.concatenate(ends))
    return construction._replace(
        original=construction.original[old],
        terminals=number[construction.terminals],
        parts=[part.renumbered(number) for part in parts],
    )
