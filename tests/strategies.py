"""Hypothesis strategies for graphs."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from hypothesis import strategies as st

UNIT = st.just(1)
SMALL = st.integers(0, 9)
AROUND_WIDTHS = st.sampled_from([0, 1, 2**14, 2**15 - 1, 2**15, 2**16, 2**30, 2**31, 2**32, 2**55])
FLOATS = st.floats(0, 1e6) | st.sampled_from([1e-9, 0.1, 1e12])
WEIGHTS = st.sampled_from([UNIT, SMALL, st.integers(0, 20_000), AROUND_WIDTHS, FLOATS])


class Case(NamedTuple):
    n: int
    arcs: list
    directed: bool

    def matrix(self):
        return coo(self.n, self.arcs)


def coo(n, arcs):
    tail, head, weight = zip(*arcs, strict=True) if arcs else ((), (), np.zeros(0, int))
    return sp.coo_array((np.array(weight), (np.array(tail, int), np.array(head, int))), (n, n))


@st.composite
def graphs(draw, weights=None, most=24):
    """With loops, parallel arcs and several components; planar or not."""
    n, weight = draw(st.integers(1, most)), draw(WEIGHTS) if weights is None else weights
    vertex, count = st.integers(0, n - 1), draw(st.integers(0, 3 * n))
    arcs = draw(st.lists(st.tuples(vertex, vertex, weight), min_size=count, max_size=count))
    return Case(n, arcs, draw(st.booleans()))


@st.composite
def priced(draw, cases):
    """Negative arcs without a negative cycle."""
    n, arcs, directed = draw(cases)
    potential = draw(st.lists(st.integers(-50, 50), min_size=n, max_size=n))
    arcs = arcs if directed else arcs + [(v, u, w) for u, v, w in arcs]
    return Case(n, [(u, v, w + potential[u] - potential[v]) for u, v, w in arcs], True)


def terminals(n):
    return st.lists(st.integers(0, n - 1), max_size=n + 2) | st.just(list(range(n)))
