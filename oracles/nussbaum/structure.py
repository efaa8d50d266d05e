"""Nussbaum's two structures of O(n²/r + n√r) space, from his sections 4 and 5.

A path between two pieces leaves the one at a corner x and reaches the other at a corner y. The
distances from x to y, with those from u to x and from y to v added, form a Monge matrix that wraps
around. Section 4 finds its minimum by divide and conquer in O(√r log r) (appendix A). Section 5
cuts it along a leftmost path into two staircase matrices, and searches those with SMAWK in O(√r).
"""

from typing import NamedTuple

from metricpack.emulator.runtime.types import Int32Matrix, Int64s, WeightMatrix, Weights
from metricpack.oracles.base.layout import TagLayout
from metricpack.oracles.pieces.boundaries import BOUNDARIES_LAYOUT, Boundaries
from metricpack.oracles.pieces.detours import DETOURS_LAYOUT, Detours
from metricpack.oracles.pieces.interiors import INTERIORS_LAYOUT, Interiors


class Crossings(NamedTuple):
    """The distances between the corners of every two pieces."""

    number: Int64s  # by piece: its number among those with a boundary, or -1
    facing: Int32Matrix  # by two such numbers: the second's hole that faces the first, or -1
    first_corner: Int64s  # by hole
    place: Int64s  # by corner: its vertex's place in the piece's boundary
    length: WeightMatrix  # by two corners: (iii) within the hole, or (iv) within the annulus
    unrolled: Int32Matrix  # section 4, by two corners: where the path first meets the other piece
    leftmost: Int32Matrix  # section 5, by number and corner: (v) where the leftmost path does
    gap: Weights  # one element: the length of a missing dart


class Nussbaum(NamedTuple):
    boundaries: Boundaries  # (i)
    interiors: Interiors  # (ii)
    crossings: Crossings
    detours: Detours


_CROSSINGS_LAYOUT = TagLayout(
    Crossings,
    number="number",
    facing="facing",
    first_corner="first_corner",
    place="place",
    length="length",
    unrolled="unrolled",
    leftmost="leftmost",
    gap="gap",
)
NUSSBAUM_LAYOUT = TagLayout(
    Nussbaum,
    boundaries=BOUNDARIES_LAYOUT.under("insides"),
    interiors=INTERIORS_LAYOUT.under("insides"),
    crossings=_CROSSINGS_LAYOUT.inline(),
    detours=DETOURS_LAYOUT.under("detours"),
)
