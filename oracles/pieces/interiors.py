"""Labels for the distances within each piece (Cabello, Theorem 7): O(r√r) space, O(√r) a query.

A method's kernel does not read them. It defers the pairs that share a piece, which then go to the
labels' own kernel together.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, CsrGraph
from metricpack.emulator.runtime.jit import inline
from metricpack.emulator.runtime.types import Int64Matrix, Int64s
from metricpack.oracles.base.checks import check_arcs
from metricpack.oracles.base.layout import ARCS_LAYOUT, TagLayout
from metricpack.oracles.base.method import Query
from metricpack.oracles.labels.build import full_labels
from metricpack.oracles.labels.check import check_labels
from metricpack.oracles.labels.query import labels_query
from metricpack.oracles.labels.structure import LABELS_LAYOUT, LabelArrays


class Interiors(NamedTuple):
    arcs: Arcs  # all the pieces, side by side
    labels: LabelArrays


INTERIORS_LAYOUT = TagLayout(
    Interiors, arcs=ARCS_LAYOUT.under("arcs"), labels=LABELS_LAYOUT.under("labels")
)


class Deferred(NamedTuple):
    pairs: Int64Matrix  # three rows: a pair's place in its batch, and the copies of its two ends
    size: Int64s  # one element


def interiors_of(pieces: CsrGraph, threads: int) -> Interiors:
    return Interiors(pieces.arcs, full_labels(pieces, threads))


def check_interiors(interiors: Interiors, weight_type: np.dtype) -> int:
    """Check stored interiors, and return the number of copies."""
    copies = check_arcs(interiors.arcs, weight_type)
    check_labels(interiors.labels, copies, weight_type)
    return copies


def interior_query(interiors: Interiors, directed: bool) -> Query:
    """Make a query for the distances between copies, within their piece."""
    return labels_query(CsrGraph(interiors.arcs, directed), interiors.labels)


def with_interiors(answer: Callable[..., int], interiors: Interiors, directed: bool) -> Query:
    """Make a query of a kernel that takes a `Deferred` before the arguments of a query."""
    within = interior_query(interiors, directed)

    def query(us: np.ndarray, vs: np.ndarray, out: np.ndarray) -> int:
        deferred = Deferred(np.empty((3, len(us)), np.int64), np.zeros(1, np.int64))
        steps = answer(deferred, us, vs, out)
        if deferred.size[0]:
            places, starts, ends = deferred.pairs[:, : deferred.size[0]]
            inside = np.empty(len(places), out.dtype)
            within(starts, ends, inside)
            out[places] = np.minimum(out[places], inside)
        return steps

    return query


@inline
def defer(deferred: Deferred, place: int, start: int, end: int) -> None:
    """Have the pair at that place in the batch tried between two copies in one piece."""
    count = deferred.size[0]
    deferred.pairs[0, count] = place
    deferred.pairs[1, count] = start
    deferred.pairs[2, count] = end
    deferred.size[0] += 1
