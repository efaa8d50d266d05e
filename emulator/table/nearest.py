"""The least entries of each row of a table: by searches from all its targets, or from strips."""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.search import no_path
from metricpack.emulator.graph.site_ranks import rank_sites
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table import costs
from metricpack.emulator.table.bounds import may_overflow
from metricpack.emulator.table.cutoff import LimitedTable, ceiling_of, cut
from metricpack.emulator.table.strips import strip_rows

_BYTES_PER_RANKED = 12  # It has a distance and a site.
_BYTES_PER_RESULT = 24  # It has those in 64 bits, and the distance once more in the user's units.
_MAX_STRIP_BYTES = 1 << 25  # Such a strip has a million entries, which outweigh its set-up.


class Nearest(NamedTuple):
    """By source and rank: a distance in the table's `wide_units`, and its column or -1."""

    values: np.ndarray
    columns: np.ndarray


def nearest_targets(table: LimitedTable, count: int, resources: Resources) -> Nearest:
    """Find each source's `count` nearest targets. Of equally near ones, the first is first."""
    height, width = table.shape
    require_memory(height * count * _BYTES_PER_RESULT, f"{count:,} sites for {height:,} origins")
    graph, shape = table.graph, (height, count)
    found = Nearest(np.full(shape, no_path(graph)), np.full(shape, -1))
    count = min(count, width)
    if not (height and count):
        return found
    if _ranking_pays(table, count, resources):
        distance, site, _ = rank_sites(graph, table.targets, count, ceiling_of(graph, table.radius))
        for rank in range(count):
            found.values[:, rank] = distance[rank][table.sources]
            found.columns[:, rank] = site[rank][table.sources]
        if table.has_limit:
            cut(found.values, table.radius)
        found.values[found.columns < 0] = no_path(graph)
        return found
    # Without a factor each strip takes a search from every target, so strips are then few.
    budget = min(resources.bytes, _MAX_STRIP_BYTES) if graph.integral else resources.bytes
    for rows in strip_rows(np.arange(height), width, budget):
        values, _ = table.wide_part(rows, np.arange(width), resources.share(1 / 2))
        found.values[rows, :count], found.columns[rows, :count] = _least(values, count)
    found.columns[found.values == no_path(graph)] = -1
    return found


def _ranking_pays(table: LimitedTable, count: int, resources: Resources) -> bool:
    graph = table.graph
    n, (height, width) = graph.num_vertices, table.shape
    if graph.potential is not None or may_overflow(graph):
        return False
    if count > 1 and count * n * _BYTES_PER_RANKED > resources.bytes:
        return False
    ranking = count * graph.num_elements * (costs.STEPPING + count * costs.OFFERED_SITE)
    solving = min(min(height, width) * costs.search_work(graph), n * costs.FIRST_TABLE_VERTEX)
    return ranking < solving + height * width * costs.LISTED_ENTRY


def _least(values: np.ndarray, count: int) -> Nearest:
    """Give each row's `count` least entries. Only those are sorted."""
    last = np.partition(values, count - 1, axis=1)[:, count - 1 : count]
    is_less, is_tied = values < last, values == last
    room = count - is_less.sum(axis=1, keepdims=True)
    is_kept = is_less | (is_tied & (is_tied.cumsum(axis=1, dtype=np.int32) <= room))
    columns = np.flatnonzero(is_kept).reshape(-1, count) % values.shape[1]
    order = np.take_along_axis(values, columns, axis=1).argsort(axis=1, kind="stable")
    columns = np.take_along_axis(columns, order, axis=1)
    return Nearest(np.take_along_axis(values, columns, axis=1), columns)
