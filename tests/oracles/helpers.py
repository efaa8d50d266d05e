"""Graphs and counts that the oracles' tests share."""

import numpy as np
import scipy.sparse as sp
from hypothesis import settings
from hypothesis import strategies as st

from tests import planar_graphs

SOME = settings(max_examples=settings().max_examples // 2)


@st.composite
def weighted_planar(draw):
    matrix, rng = (
        draw(st.one_of(*planar_graphs.FAMILIES.values())).tocoo(),
        np.random.default_rng(draw(planar_graphs.SEEDS)),
    )
    weight = draw(
        st.sampled_from(
            [
                matrix.data,
                rng.integers(0, 3, matrix.nnz),
                rng.integers(1, 10**6, matrix.nnz),
                rng.random(matrix.nnz),
            ]
        )
    )
    kept = rng.random(matrix.nnz) >= draw(st.sampled_from([0, 0, 0.3]))
    return sp.csr_array((weight[kept], (matrix.row[kept], matrix.col[kept])), matrix.shape)


def all_pairs(n):
    return np.divmod(np.arange(n * n), n)


def steps_per_query(oracle, us, vs):
    index = oracle.index
    out = np.empty(len(us), index.graph.arcs.weight.dtype)
    query = index.method.query(index.graph, index.structure)
    return query(np.array(us), np.array(vs), out) / len(us)
