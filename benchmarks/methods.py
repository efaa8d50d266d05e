"""Every emulator and every encoding, side by side."""

import lzma
from functools import partial

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from benchmarks import peers
from benchmarks.inputs import Input, Suite
from benchmarks.measures import agree, heading, row, timed
from corpus import generators

ENCODINGS = ("table", "grid", "emulator", "monge", "auto")
_MOST_TO_DECODE = 1_000_000  # bytes of `monge`; a larger one takes minutes


def run_emulators(suite: Suite) -> None:
    heading(
        "Sizes of emulators",
        "Input",
        "Graph's edges",
        "√(kn)",
        "`essential`, edges",
        "`essential`, s",
        "`auto`, edges",
        "`auto`, s",
        "scipy's table's time / `auto`'s",
        "Dijkstra's time on the graph / on `auto`",
    )
    _warm_up()
    for graph in suite.graphs():
        search, rows = peers.scipy_rows(graph.matrix, graph.terminals)
        cells: list[float] = []
        for method in ("essential", "auto"):
            seconds, emulator = timed(partial(mp.emulate, *graph.given, method=method))
            exported, some = emulator.to_scipy().astype(float), emulator.terminals[: len(rows)]
            after, found = timed(partial(dijkstra, exported, indices=some))
            agree(found[:, emulator.terminals], rows, f"{method} on {graph.name}")
            cells += [emulator.num_arcs // (2 - emulator.directed), seconds]
        count = len(graph.terminals)
        sizes = (
            graph.matrix.nnz // (2 - emulator.directed),
            int((count * graph.matrix.shape[0]) ** 0.5),
        )
        row(graph.name, *sizes, *cells, search * count / seconds, search * len(rows) / after)


def run_encodings(suite: Suite) -> None:
    heading(
        "Encodings: bytes with labels (seconds to write, to decode)",
        "Input",
        "Graph, xz -9",
        *ENCODINGS,
    )
    _warm_up()
    for graph in suite.graphs():
        table, cells = mp.distance_table(graph.matrix, graph.terminals), []
        for method in ENCODINGS:
            if (method == "grid" and graph.free is None) or (
                method == "monge" and not graph.unweighted
            ):
                cells.append("")
                continue
            writing, data = timed(partial(mp.encode, *graph.given, method=method), 1)
            if method == "monge" and len(data) > _MOST_TO_DECODE:
                reading, first = timed(lambda data=data: mp.open(data)[0], 1)
                agree(first, table[0], f"{method} on {graph.name}")
                cells.append(f"{len(data):,} ({writing:.1f}, {reading:.1f} for a row)")
                continue
            reading, decoded = timed(partial(mp.decode, data), 2)
            agree(decoded, table, f"{method} on {graph.name}")
            cells.append(f"{len(data):,} ({writing:.1f}, {reading:.1f})")
        row(graph.name, len(lzma.compress(_raw(graph), preset=9)), *cells)


def _raw(graph: Input) -> bytes:
    """A map's bitmap; or the degrees, the steps between heads, and the weights."""
    if graph.free is not None:
        return np.packbits(graph.free).tobytes()
    matrix = (
        graph.matrix
        if (graph.matrix != graph.matrix.T).nnz
        else sp.triu(graph.matrix, format="csr")
    )
    arrays = np.diff(matrix.indptr), matrix.indices - matrix.tocoo().row, matrix.data
    return b"".join(array.astype(np.int32).tobytes() for array in arrays)


def _warm_up() -> None:
    for graph, methods in (
        (generators.obstacle_grid(90), ENCODINGS),
        (generators.roads(5000)[0] * 100, ENCODINGS[::2]),
    ):
        for method in methods:
            mp.decode(mp.encode(graph, "random:500", method=method))
