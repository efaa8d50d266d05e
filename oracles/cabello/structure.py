"""Cabello's structure DS(G, r) (section 4): O((n²/r) log n + n√r) space, O(√r log n) a query.

For each piece of an r-division it keeps the distances between its boundary and its vertices (e),
labels for the distances within it (f), and Klein's structure for each of its holes (g). A path
leaves the piece for the last time at a boundary vertex, and then stays in one hole.
"""

from typing import NamedTuple

from metricpack.emulator.runtime.types import Int32Matrix, Int32s, Int64s, Weights
from metricpack.oracles.base.layout import TagLayout
from metricpack.oracles.pieces.boundaries import BOUNDARIES_LAYOUT, Boundaries
from metricpack.oracles.pieces.detours import DETOURS_LAYOUT, Detours
from metricpack.oracles.pieces.interiors import INTERIORS_LAYOUT, Interiors

FIRST_COPY = -2
"""In `HoleTrees.locate`, the piece's own copy c of a vertex is FIRST_COPY - c."""


class HoleTrees(NamedTuple):
    """The levels of time_tree.py, for all holes. The first levels' entries come first."""

    locate: Int32Matrix  # (d) by piece with holes and vertex: its first entry, its copy, or -1
    number: Int64s  # by piece: its row of `locate`, or -1
    rows: Int32Matrix  # (c) by first entry: the start and stop of its hole's rows
    column: Int32s  # by row: its place in the piece's boundary
    onward: Int32s  # (g) by entry: the first of the two entries that follow, or -1
    length: Weights  # by entry


class Cabello(NamedTuple):
    boundaries: Boundaries  # (b) and (e)
    interiors: Interiors  # (a) and (f)
    trees: HoleTrees
    detours: Detours


_TREES_LAYOUT = TagLayout(
    HoleTrees,
    locate="locate",
    number="number",
    rows="rows",
    column="column",
    onward="onward",
    length="length",
)
CABELLO_LAYOUT = TagLayout(
    Cabello,
    boundaries=BOUNDARIES_LAYOUT.under("insides"),
    interiors=INTERIORS_LAYOUT.under("insides"),
    trees=_TREES_LAYOUT.inline(),
    detours=DETOURS_LAYOUT.under("detours"),
)
