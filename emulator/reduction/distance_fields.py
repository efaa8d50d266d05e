"""Distances from a group of sources, one in each lane of a vector, computed only where routes go.

The separator tree is cut into its top and the small pieces below. The distances to the top are a
table like any other. When a route first comes near a piece, the piece's arcs are relaxed for all
the sources at once until nothing changes, as Bellman and Ford do. Sources that lie close together
need much the same pieces, so many pieces are never computed.
"""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree, front_sizes, subtree_sizes
from metricpack.emulator.graph.arrays import Arcs, CsrGraph
from metricpack.emulator.graph.ragged import ranges
from metricpack.emulator.graph.search import no_path, search_table
from metricpack.emulator.reduction.budget import Budget
from metricpack.emulator.runtime.jit import helper, inline, kernel
from metricpack.emulator.runtime.threads import spans, stream
from metricpack.emulator.runtime.types import VECTOR_BYTES, WEIGHT, Bools, Int32s
from metricpack.emulator.table.bounds import signed
from metricpack.emulator.table.lanes import differ, load, matrix_at, relax, splat, store
from metricpack.emulator.table.minplus import (
    ENTRY,
    Entry,
    EntryMatrix,
    aligned_matrix,
    fill_rows,
    infinity_of,
)
from metricpack.emulator.table.solver import solver_of, tree_of
from metricpack.emulator.table.sweep import Sweeper
from metricpack.emulator.table.values import Distances, Units, in_type

_PIECE_SIZE = 128  # Pieces of fewer vertices make a larger top, and those of more need more passes.
_TOP = 0  # The top has this number in place of a piece's.

_AHEAD = 2  # The tables of so many groups are computed while the router works.

# The work from one source to the top, in the budget's units: a search's for each vertex and arc,
# and a sweep's for each entry of a panel and each vertex of the top.
_SEARCH_WORK = 10
_PANEL_WORK = 0.1
_TOP_WORK = 4


class Field(NamedTuple):
    """The distances from a group of sources. Vertices are numbered by rank."""

    into: Annotated[Arcs, {WEIGHT: ENTRY}]  # the arcs turned round
    distance: EntryMatrix  # by vertex and source
    infinity: Entry  # no path, or a longer one than any route
    top: Int32s  # the top's vertices
    piece_of: Int32s  # by vertex, or _TOP
    start: Int32s  # by piece: its first vertex
    stop: Int32s
    is_settled: Bools  # by piece
    sources: Int32s  # the group's sources, then -1s


def new_field(tree: SeparatorTree, into: Arcs, dtype: np.dtype) -> Field:
    """Make a field in a working type, for the reversed arcs of a graph that is numbered by rank.

    Floats have no pieces, since only one search's own sums tell which arcs are tight.
    """
    start = tree.first_rank[tree.first_node]
    stop = tree.first_rank[1:]
    is_small = stop - start <= (0 if dtype.kind == "f" else _PIECE_SIZE)
    roots = np.flatnonzero(is_small & ((tree.parent < 0) | ~is_small[tree.parent]))
    start, stop = start[roots], stop[roots]
    piece_of = np.full(len(tree.rank), _TOP, np.int32)
    piece_of[ranges(start, stop - start)] = np.repeat(np.arange(len(roots)) + 1, stop - start)
    infinity = infinity_of(dtype)
    lanes = VECTOR_BYTES // dtype.itemsize
    return Field(
        into=into._replace(weight=np.minimum(into.weight, infinity).astype(dtype)),
        distance=aligned_matrix(len(piece_of), lanes, dtype),
        infinity=infinity,
        top=np.flatnonzero(piece_of == _TOP).astype(np.int32),
        piece_of=piece_of,
        start=np.append(0, start).astype(np.int32),
        stop=np.append(0, stop).astype(np.int32),
        is_settled=np.ones(len(roots) + 1, np.bool_),
        sources=np.empty(lanes, np.int32),
    )


def work_for_each_source(graph: CsrGraph, tree: SeparatorTree) -> float:
    """Estimate the work of one source's distances to the top."""
    return min(_search_work(graph), _sweep_work(graph, tree))


def _sweeper(
    graph: CsrGraph, tree: SeparatorTree, top: np.ndarray, budget: Budget
) -> Sweeper | None:
    """Prepare sweeps to the top, unless searches are faster or they take too much of the memory."""
    if len(tree.rank) <= _PIECE_SIZE or _search_work(graph) <= _sweep_work(graph, tree):
        return None
    hierarchy = solver_of(graph).hierarchy(budget.resources.share(1 / 2))
    return hierarchy and Sweeper(hierarchy, top)


def groups(field: Field, graph: CsrGraph, sources: np.ndarray, budget: Budget) -> Iterator[range]:
    """Start the field for each group of the graph's `sources` in turn, and yield their places."""
    threads = budget.resources.threads
    tree = tree_of(graph, threads)
    sweeper = _sweeper(graph, tree, field.top, budget)
    top = tree.vertex_at[field.top]
    dtype = field.distance.dtype

    def to_top(span: tuple[int, int]) -> np.ndarray:
        group = sources[slice(*span)]
        if sweeper is None:
            table = Distances(search_table(graph, group, top, threads=1), Units(no_path(graph)))
        else:
            table = _swept(sweeper, group, field.top)
        return in_type(table, dtype).view(dtype)

    places = spans(len(sources), len(field.sources))
    tables = stream(to_top, places, threads, _AHEAD)
    for (start, stop), table in zip(places, tables, strict=True):
        field.sources.fill(-1)
        field.sources[: stop - start] = tree.rank[sources[start:stop]]
        field.is_settled[_TOP + 1 :] = False
        _fill_top(field, table)
        yield range(start, stop)


def _search_work(graph: CsrGraph) -> float:
    return _SEARCH_WORK * graph.num_elements


def _sweep_work(graph: CsrGraph, tree: SeparatorTree) -> float:
    if not graph.integral:
        return np.inf
    in_top = subtree_sizes(tree) > _PIECE_SIZE
    separator = np.diff(tree.first_rank)[in_top]
    front = front_sizes(tree)[in_top]
    return _PANEL_WORK * int(separator @ front) + _TOP_WORK * int(separator.sum())


def _swept(sweeper: Sweeper, sources: np.ndarray, top: np.ndarray) -> Distances:
    groups = (sources[slice(*span)] for span in spans(len(sources), sweeper.lanes))
    values = np.concatenate([sweeper(group).take(top, 0).T[: len(group)] for group in groups])
    return Distances(
        np.ascontiguousarray(values).view(signed(values.dtype)), Units(infinity_of(values.dtype))
    )


@kernel
def _fill_top(field: Field, table: EntryMatrix) -> None:
    for column in range(len(field.top)):
        distance = field.distance[field.top[column]]
        for lane in range(len(table)):
            distance[lane] = table[lane, column]
        for lane in range(len(table), len(distance)):
            distance[lane] = field.infinity


@inline
def settle(field: Field, vertex: int) -> int:
    """Make a vertex's distances final, if they are not yet. Return the arcs that this relaxed."""
    piece = field.piece_of[vertex]
    return 0 if field.is_settled[piece] else _settle_piece(field, piece)


@helper
def _settle_piece(field: Field, piece: int) -> int:
    start, stop = field.start[piece], field.stop[piece]
    fill_rows(field.distance[start:stop], stop - start, field.infinity)
    for lane in range(len(field.sources)):
        if start <= field.sources[lane] < stop:
            field.distance[field.sources[lane], lane] = 0
    passes = 1
    while _relax_piece(field, start, stop, ascending=passes % 2 == 0):
        passes += 1
    field.is_settled[piece] = True
    return passes * (field.into.first_out[stop] - field.into.first_out[start])


@inline
def _relax_piece(field: Field, start: int, stop: int, ascending: bool) -> bool:
    """Relax the arcs into the vertices start..stop, and tell whether that changed anything."""
    into = field.into
    weight = matrix_at(into.weight, 0, 1, len(into.weight))
    changed = False
    for step in range(stop - start):
        vertex = start + step if ascending else stop - 1 - step
        before = load(field.distance, vertex, 0)
        best = before
        for arc in range(np.uint32(into.first_out[vertex]), np.uint32(into.first_out[vertex + 1])):
            best = relax(best, load(field.distance, into.head[arc], 0), splat(weight, 0, arc))
        store(field.distance, vertex, 0, best)
        changed |= differ(before, best)
    return changed
