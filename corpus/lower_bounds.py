"""The families behind the lower bounds that Chang et al. cite. Each gives a graph and terminals.

They follow the ideas of those proofs, with weights of our own.
"""

import numpy as np
import scipy.sparse as sp

from corpus.generators import grid_matrix


def bordered_grid(side: int) -> tuple[sp.csr_array, np.ndarray]:
    """A grid with terminals all along its border, but for the corners.

    Any minor with their distances has Ω(k²) vertices (Krauthgamer, Nguyen and Zondiner).
    """
    on_side = np.isin(np.arange(side), (0, side - 1))
    return grid_matrix(np.ones((side, side), bool)), np.flatnonzero(on_side[:, None] ^ on_side)


def matrix_grid(bits: np.ndarray) -> tuple[sp.csr_array, np.ndarray]:
    """A weighted grid whose 2s terminals' distances spell out an s x s matrix of bits.

    So no encoding has o(k²) bits (Gavoille, Peleg, Pérennes and Raz; Abboud et al.). The terminals
    are the tops of the columns, and then the right ends of the rows. Lower rows are shorter, so the
    path from column j to row i turns once, at (i, j). There a chord saves 1 if the bit is set.
    """
    s = len(bits)
    crossing, above, beside = 2 * s + np.arange(3 * s * s).reshape(3, s, s)
    tops, ends = np.arange(s), s + np.arange(s)
    chords = bits.astype(bool)
    groups = [
        (np.vstack([tops, crossing[:-1]]), above, s),
        (above, crossing, 1),
        (crossing, beside, 1),
        (beside, np.column_stack([crossing[:, 1:], ends]), 2 * (s - np.arange(s))[:, None] - 1),
        (above[chords], beside[chords], 1),
    ]
    edges = np.hstack([np.reshape(np.broadcast_arrays(*group), (3, -1)) for group in groups])
    return _undirected(2 * s + 3 * s * s, *edges), np.arange(2 * s)


def unweighted_matrix_grid(bits: np.ndarray) -> tuple[sp.csr_array, np.ndarray]:
    """The same with each edge as a path, so that n is Θ(k³), and the bits are Θ(√(kn))."""
    weighted, terminals = matrix_grid(bits)
    edges = sp.triu(weighted).tocoo()
    n = weighted.shape[0]
    last = np.cumsum(edges.data) - 1  # Each edge ends with this step.
    edge_of_step = np.repeat(np.arange(edges.nnz), edges.data)
    head = n + np.arange(last[-1] + 1) - edge_of_step
    tail = head - 1
    tail[last + 1 - edges.data], head[last] = edges.row, edges.col
    return _undirected(n + len(head) - edges.nnz, tail, head, np.ones_like(head)), terminals


def _undirected(n: int, tail: np.ndarray, head: np.ndarray, weight: np.ndarray) -> sp.csr_array:
    ends = (np.r_[tail, head].astype(np.int32), np.r_[head, tail].astype(np.int32))
    return sp.csr_array((np.r_[weight, weight], ends), shape=(n, n))
