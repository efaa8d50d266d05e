"""Keeps only those entries of a construction that the terminals' shortest paths need.

The essential pairs are routed through the matrices. Each matrix then keeps its used entries as
edges, or its used rows and columns as a smaller compact matrix, whichever takes fewer arcs. Such a
submatrix has no more non-zeros than the whole, so the bound of Chang et al. still holds.
"""

from collections.abc import Iterator

import numpy as np
from metricpack.emulator.graph.arrays import Arcs
from metricpack.emulator.graph.ragged import owners, pair_keys
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.monge.compact import submatrices
from metricpack.emulator.monge.gadget import gadget_sizes
from metricpack.emulator.planar.face_distances import CompactBlocks
from metricpack.emulator.slices.entries import entries_at, lookup_of
from metricpack.emulator.slices.parts import ArcFamily, Construction, SingleEntries
from metricpack.emulator.slices.routes import Demands, Routing, route


def used_parts(
    arcs: Arcs,
    construction: Construction,
    demands: Demands,
    threads: int,
    *,
    max_work: float,
    gadgets: bool,
) -> tuple[list[ArcFamily], Routing]:
    """Prune the construction of the graph that has these `arcs`; to edges alone, if asked.

    The pairs that are not routed within `max_work` become edges themselves.
    """
    lookup = lookup_of([part.distances for part in construction.parts])
    source = owners(demands.first)
    if construction.is_one_face:  # Its rows and columns are the terminals that have a pair.
        face = construction.parts[0].distances
        row_of, column_of = np.empty((2, len(construction.original)), np.int64)
        row_of[face.rows] = np.arange(len(face.rows))
        column_of[face.columns] = np.arange(len(face.columns))
        routing = Routing(row_of[source], column_of[demands.target], len(source), work=0)
    else:
        routing = route(arcs, construction, lookup, demands, threads, max_work)
    rows, columns = routing.rows, routing.columns
    values = entries_at(lookup, rows, columns)
    parts: list[ArcFamily] = []
    for part in construction.parts:
        own = (rows >= 0) & (rows < len(part.distances.rows))
        parts += _restricted(part, rows[own], columns[own], values[own], gadgets)
        rows = rows - len(part.distances.rows)
        columns = columns - len(part.distances.columns)
    source, target = source[routing.num_pairs :], demands.target[routing.num_pairs :]
    return parts + direct_arcs(
        SingleEntries(source, target, demands.table[source, target])
    ), routing


def direct_arcs(edges: SingleEntries) -> list[ArcFamily]:
    """Give edges from terminals as a part, of the type that has such arcs in the paper."""
    return [ArcFamily("2(A)i", True, edges)] if len(edges.values) else []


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
