"""The arrays of hub labels, which are Djidjev's oracle on a nested dissection.

Trees and chains are folded away, which leaves the *core* (folding.py). Each vertex of the core has
a label: its distances to and from the vertices of the separators above it, from the root down. Each
of those distances is measured within the separator vertex's own subtree. The highest vertex of a
shortest path is in a separator above both ends, so a query scans only the start that their labels
have in common.

A folded vertex uses the labels of its cell's two portals. To save space, the small subtrees can go
without labels. A query searches through them.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.runtime.types import Array, Int32Matrix, Varying
from metricpack.oracles.base.layout import TagLayout

LABEL = Varying(np.uint16, np.uint32, np.uint64, np.float64)
"""The type of the distances in labels, which is the narrowest that is exact."""

LABEL_WEIGHT = LABEL.map(lambda dtype: np.float64 if dtype.kind == "f" else np.int64)
"""The type of the weights of a graph that has such labels."""

LabelMatrix = Annotated[np.ndarray, Array(LABEL, 2)]

# The columns of `LabelArrays.place`. A labelled vertex is both of its own portals.
CELL = 0  # its cell, or LABELLED, or UNLABELLED
PORTAL = 1  # its lower portal, numbered among the labelled vertices; -1 if it has none
START = 2  # where that portal's label starts
OTHER_START = 3  # where the other portal's starts
OTHER_LENGTH = 4  # and how long that is
PLACE_COLUMNS = 5

LABELLED = -1
UNLABELLED = -2

# The columns of `LabelArrays.reach`.
TO_PORTAL = 0
TO_OTHER = 1
FROM_PORTAL = 2
FROM_OTHER = 3
REACH_COLUMNS = 4


class LabelArrays(NamedTuple):
    """The labelled vertices are numbered in postorder."""

    place: Int32Matrix  # by vertex
    reach: LabelMatrix  # by vertex: the distances to its two portals, and from them
    label: LabelMatrix  # row 0 to the separators; the last row from them
    depth: Int32Matrix  # row i: the fewest vertices above any of 2**i labelled ones in a row
    masks: LabelMatrix  # one row: a vector of zeros, then one of the value for no path


def is_partial(labels: LabelArrays) -> bool:
    return bool((labels.place[:, CELL] == UNLABELLED).any())


LABELS_LAYOUT = TagLayout(
    LabelArrays, place="place", reach="reach", label="label", depth="depth", masks="masks"
)
