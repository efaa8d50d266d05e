"""The arrays of the Voronoi oracles of Cohen-Addad, Dahlgaard and Wulff-Nilsen.

A path from u enters v's region for the last time at a site on one of its holes. With the sites
weighted by their distances from u, that is the site whose Voronoi cell holds v. A diagram for
each u, region and hole takes O(n²/√r + nr) space, or O(n^(5/3)) at best, and a query locates v
in O(log n) steps. The trade-off keeps diagrams only for the boundary of a finer division, and tries
each boundary vertex of u's small piece.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.runtime.types import (
    Array,
    Int32s,
    Int64s,
    UInt16s,
    Varying,
    WeightMatrix,
    Weights,
)
from metricpack.oracles.base.layout import TagLayout
from metricpack.oracles.pieces.detours import DETOURS_LAYOUT, Detours
from metricpack.oracles.pieces.interiors import INTERIORS_LAYOUT, Interiors

# A triangle of a diagram has a record, at its middle site. Each part has three numbers.
SITES = 0  # its sites, ascending
PASSES = 3  # the preorder numbers at which their trees pass it
BELOW = 6  # the centroids beyond its sides, or 0; the record of site 0 has the first centroid
RECORD = 9

MAX_FACTOR = 2.0**1000
"""Float weights that need a larger factor in `Diagrams.scale` are too small to draw diagrams on.
They add up to less than about 1e-284, and every query then becomes a search."""

GATE = Varying(np.int32, np.int64)
"""The type of `Gates.gate`, which files hold as int64 where it is empty."""


class Diagrams(NamedTuple):
    region: Int64s  # by vertex: its home region, or -1
    first_copy: Int64s  # by region
    vertex: Int32s  # by copy, ascending within a region
    home: Int64s  # by vertex: its copy there
    first_within: Int64s  # by region: where its square table is in `within`
    within: Weights
    first_hole: Int64s  # by region
    first_site: Int64s  # by hole
    first_entry: Int64s  # by hole: where its table of copies by sites is in the next three
    length: Weights
    whole_length: Int64s  # the same in integers, on which the diagrams were drawn
    preorder: UInt16s
    row: Int64s  # by vertex: its row of the next two, or -1
    weight: WeightMatrix  # by row and site
    record: Annotated[np.ndarray, Array(np.uint16, 2)]  # by row, and by site with RECORD numbers
    scale: Weights  # the longest weight that counts, and the factor that makes it an integer


class Gates(NamedTuple):
    """The boundaries of the finer division. Without one, each vertex is its own way out."""

    home: Int64s  # by vertex: a copy of it, or -1
    piece_of: Int64s  # by copy
    first_gate: Int64s  # by piece: where its boundary is in `gate`
    gate: Annotated[np.ndarray, Array(GATE)]
    first_distance: Int64s  # by copy: where its distances to the boundary are in `out`
    out: Weights


class Voronoi(NamedTuple):
    diagrams: Diagrams
    gates: Gates
    interiors: Interiors  # the labels within the finer division's pieces
    detours: Detours


_DIAGRAMS_LAYOUT = TagLayout(
    Diagrams,
    region="region",
    first_copy="first_copy",
    vertex="vertex",
    home="home",
    first_within="first_within",
    within="within",
    first_hole="first_hole",
    first_site="first_site",
    first_entry="first_entry",
    length="length",
    whole_length="steer",
    preorder="preorder",
    row="row",
    weight="weight",
    record="record",
    scale="scale",
)
_GATES_LAYOUT = TagLayout(
    Gates,
    home="home",
    piece_of="piece_of",
    first_gate="first_gate",
    gate="gate",
    first_distance="place",
    out="out",
)
VORONOI_LAYOUT = TagLayout(
    Voronoi,
    diagrams=_DIAGRAMS_LAYOUT.inline(),
    gates=_GATES_LAYOUT.under("small"),
    interiors=INTERIORS_LAYOUT.under("small"),
    detours=DETOURS_LAYOUT.under("detours"),
)
