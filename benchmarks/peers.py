"""The other tools that compute or compress distances. Row-by-row searches are timed on a sample."""

import lzma
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from benchmarks.inputs import in_whole_units
from benchmarks.measures import timed

SAMPLE_ROWS = 20


def scipy_rows(matrix: sp.csr_array, terminals: np.ndarray) -> tuple[float, np.ndarray]:
    """Seconds for one search, and the first rows of the table."""
    floats, some = matrix.astype(float), terminals[:SAMPLE_ROWS]
    seconds, rows = timed(lambda: dijkstra(floats, indices=some)[:, terminals])
    return seconds / len(some), rows


def igraph_rows(matrix: sp.csr_array, terminals: np.ndarray) -> tuple[float, np.ndarray]:
    import igraph

    arcs, some = matrix.tocoo(), terminals[: 2 * SAMPLE_ROWS].tolist()
    graph = igraph.Graph(matrix.shape[0], np.column_stack(arcs.coords), directed=True)
    weights = None if (arcs.data == 1).all() else arcs.data.tolist()
    seconds, rows = timed(lambda: graph.distances(some, terminals.tolist(), weights))
    return seconds / len(some), np.array(rows)


def cch_metric(matrix: sp.csr_array) -> Any:
    """A customised contraction hierarchy on a METIS order."""
    import pymetis
    import routingkit_cch as cch

    both = (matrix.astype(bool) + matrix.T.astype(bool)).tocsr()
    order = pymetis.nested_dissection(pymetis.CSRAdjacency(both.indptr, both.indices))[0]
    arcs = matrix.tocoo()
    hierarchy = cch.CCH(list(order), arcs.row.tolist(), arcs.col.tolist(), False)
    return cch.CCHMetric(hierarchy, arcs.data.tolist())


def cch_table(matrix: sp.csr_array, terminals: np.ndarray) -> tuple[float, np.ndarray]:
    """Seconds for the order, the build and all rows, those scaled from a sample; and the sample."""
    import routingkit_cch as cch

    setup, search = timed(lambda: cch.CCHOneToMany(cch_metric(matrix), terminals.tolist()))
    some = terminals[: 5 * SAMPLE_ROWS].tolist()
    seconds, rows = timed(lambda: [search.distances_from(source) for source in some])
    return setup + seconds * len(terminals) / len(some), np.array(rows)


def farthest_points(matrix: sp.csr_array, count: int) -> list[int]:
    """A sample from the first vertex on. Each search stops at the distance that was the largest."""
    gaps = np.nan_to_num(dijkstra(matrix, indices=0), posinf=-1)
    chosen = [0]
    while len(chosen) < count:
        chosen.append(int(gaps.argmax()))
        np.minimum(gaps, dijkstra(matrix, indices=chosen[-1], limit=gaps.max()), out=gaps)
    return chosen


def flattened(table: np.ndarray) -> np.ndarray:
    """Give a general compressor its best chance: narrow integers, and half of a symmetric table."""
    is_symmetric = np.array_equal(table, table.T)
    return in_whole_units(table[np.tril_indices(len(table), -1)] if is_symmetric else table.ravel())


def xz(*arrays: np.ndarray) -> bytes:
    return lzma.compress(b"".join(map(np.ndarray.tobytes, arrays)), preset=9)


def pco(flat: np.ndarray) -> bytes:
    import pcodec

    return pcodec.standalone.simple_compress(flat, pcodec.ChunkConfig())
