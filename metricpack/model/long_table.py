"""The table that rows of from, to and a distance stand for, in a file or a frame alike."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from metricpack.emulator.graph.ragged import distinct, pair_keys
from metricpack.emulator.runtime.errors import ParseError, first_where, warn
from metricpack.emulator.runtime.memory import require_table_memory
from metricpack.model.columns import Columns
from metricpack.model.headers import INDEX_TITLE
from metricpack.model.matrix import Matrix
from metricpack.model.names import Names, Place, distinct_in_order, nowhere

NO_DISTANCES = "the column of distances is empty; name another with --weight (weight=)"

_ROUNDING = 1e-6  # A formula such as the law of cosines may leave this much of a zero.


class PairLayout(NamedTuple):
    """The shape that the listed pairs give a table."""

    sources: np.ndarray  # These are positions among the names, in the order of first appearance.
    targets: np.ndarray
    square: bool  # If so, the targets are the sources.
    mirrored: bool  # If so, each pair holds both ways.
    lacking: int  # So many pairs are not listed.


def long_layout(
    count: int, ends: np.ndarray, entries: np.ndarray, directed: bool | None
) -> PairLayout:
    """Lay out the pairs of `count` names. `ends` is the tails, then the heads.

    The table is a rectangle if it lists every origin with every destination, or if no name is
    both, or if equal names are other places. Otherwise it is square, and unless `directed`,
    symmetric if no pair is given both ways.
    """
    tail, head = ends.reshape(2, -1)
    sources, targets = distinct_in_order(tail), distinct_in_order(head)
    pairs = len(distinct(pair_keys(tail, head)))
    lacking = len(sources) * len(targets) - pairs
    loops = len(distinct(tail[tail == head]))
    # Two layers, such as homes and clinics, are often both numbered from 1.
    are_layers = loops < count and _has_long_loops(tail, head, entries)
    are_apart = (are_layers or len(sources) + len(targets) == count) and directed is not False
    if are_apart and count == len(sources) == len(targets):
        targets = sources
    if are_apart or not (lacking or count == len(sources) == len(targets)):
        return PairLayout(sources, targets, square=False, mirrored=False, lacking=lacking)
    if len(sources) < count:
        sources = distinct_in_order(np.stack([tail, head], axis=1).ravel())
    edges = len(distinct(pair_keys(np.minimum(tail, head), np.maximum(tail, head))))
    mirrored = edges == pairs if directed is None else not directed
    listed = 2 * (edges - loops) if mirrored else pairs - loops
    return PairLayout(sources, sources, True, mirrored, count * (count - 1) - listed)


def long_matrix(
    names: Names,
    ends: np.ndarray,
    entries: np.ndarray,
    directed: bool | None = None,
    *,
    layout: PairLayout | None = None,
    origin: str = "",
    place: Place = nowhere,
) -> Matrix:
    """Make the table of the `entries` at `ends`, which are the tails and then the heads.

    A pair that is not listed has no path. `origin` begins a warning, and `place` an error.
    """
    layout = layout or long_layout(len(names), ends, entries, directed)
    tail, head = ends.reshape(2, -1)
    if doubts := _doubts(layout, tail, head, entries, directed):
        warn(origin + doubts)
    values = _blank(layout, entries.dtype)
    rows = _places(layout.sources, len(names))[tail]
    columns = _places(layout.targets, len(names))[head]
    if layout.mirrored:
        values[columns, rows] = entries
    values[rows, columns] = entries
    bad = first_where((values[rows, columns] != entries) & (entries == entries))
    if bad is not None:
        pair = f"from {names.format(tail[bad])} to {names.format(head[bad])}"
        raise ParseError(f"{place(bad)}the distance {pair} is given twice, differently")
    is_same = np.array_equal(layout.sources, layout.targets)
    column_labels = None if is_same else names.take(layout.targets).tolist()
    return Matrix(values, names.take(layout.sources).tolist(), column_labels)


def _has_long_loops(tail: np.ndarray, head: np.ndarray, entries: np.ndarray) -> bool:
    """Tell whether a name is listed at a distance from itself."""
    loops = entries[tail == head]
    return bool((np.isfinite(loops) & (loops > _ROUNDING)).any())


def _doubts(
    layout: PairLayout,
    tail: np.ndarray,
    head: np.ndarray,
    entries: np.ndarray,
    directed: bool | None,
) -> str:
    """Say what was filled in, unless the rows are plainly a whole table or one triangle of it."""
    doubts = []
    if layout.lacking:
        doubts.append(f"{layout.lacking:,} pairs are not listed, and count as having no path")
        if not layout.square and _has_long_loops(tail, head, entries):
            doubts.append(
                "a name is at a distance from itself, so origins and destinations are taken for "
                "other places; if they are the same, list each with itself or give --undirected"
            )
    if layout.mirrored and directed is None:
        has_some_loops = 0 < len(distinct(tail[tail == head])) < len(layout.sources)
        if layout.lacking or has_some_loops or _has_long_loops(tail, head, entries):
            doubts.append(
                "no pair is listed both ways, so each is mirrored; if the other way has no path, "
                "give --directed (directed=True)"
            )
    return "; ".join(doubts)


def _blank(layout: PairLayout, dtype: np.dtype) -> np.ndarray:
    shape = len(layout.sources), len(layout.targets)
    require_table_memory(shape, 8)
    if not layout.lacking:
        return np.zeros(shape, dtype)
    values = np.full(shape, np.inf)
    if layout.square:
        np.fill_diagonal(values, 0)
    return values


def _places(items: np.ndarray, count: int) -> np.ndarray:
    places = np.zeros(count, np.int64)
    places[items] = np.arange(len(items))
    return places


def other_columns(header: Sequence[str], columns: Columns) -> list[str]:
    """List the columns that a table leaves out, but for pandas' numbers of the rows."""
    used = (columns.tail, columns.head, columns.length)
    others = [title for index, title in enumerate(header) if index not in used]
    return [title for title in others if title and not INDEX_TITLE.fullmatch(title)]
