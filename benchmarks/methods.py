"""Every emulator and every encoding, side by side."""

from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from benchmarks import peers
from benchmarks.inputs import Input, Suite
from benchmarks.measures import agree, geometric_mean, heading, row, timed

ENCODINGS = ("table", "delta", "tiles", "grid", "emulator", "monge")


def run_emulators(suite: Suite) -> None:
    heading(
        "Sizes of emulators",
        "Input",
        "Graph's arcs",
        "Arcs of the default",
        "Arcs of `slices`",
        "Arcs of `slices`, unpruned",
        "scipy's time for the table / the default's build",
        "Search time on the graph / on the default",
    )
    for graph in suite.graphs():
        search, rows = peers.scipy_rows(graph.matrix, graph.terminals)
        building, emulator = timed(partial(mp.emulate, *graph.given))
        slice_arcs: tuple[int | None, ...] = (None, None)
        if graph.unweighted:
            slices = mp.emulate(*graph.given, method="slices")
            _checked_search(slices, rows, f"the slices of {graph.name}")
            slice_arcs = (slices.num_arcs, sum(slices.unpruned_stats.values()))
        after = _checked_search(emulator, rows, f"the emulator of {graph.name}")
        ratios = (search * len(graph.terminals) / building, search / after)
        row(graph.name, graph.matrix.nnz, emulator.num_arcs, *slice_arcs, *ratios)


def _checked_search(emulator: mp.Emulator, rows: np.ndarray, what: str) -> float:
    """Give the seconds of one search by scipy, which must find these first rows of the table."""
    matrix, some = emulator.to_scipy().astype(float), emulator.terminals[: len(rows)]
    seconds, found = timed(partial(dijkstra, matrix, indices=some))
    agree(found[:, emulator.terminals], rows, what)
    return seconds / len(rows)


def run_encodings(suite: Suite) -> None:
    names = [f"`{method}`" for method in ENCODINGS]
    heading("Bytes of each encoding", "Input", *names, "The default is", "xz of the graph alone")
    times_on_maps = []
    for graph in suite.graphs():
        table = mp.distance_table(graph.matrix, graph.terminals)
        files, times = zip(
            *(_stored(graph, table, way) for way in (*ENCODINGS, "auto")), strict=True
        )
        sizes = (data and len(data) for data in files[:-1])
        default = mp.open(files[-1]).info()["encoding"]
        row(graph.name, *sizes, f"`{default}`", len(peers.xz(*_arrays(graph))))
        if graph.free is not None:
            times_on_maps.append(times)
    heading("Mean seconds of each encoding, on the maps", "Step", *names, "The default")
    for step, seconds in zip(
        ("Encoding", "Decoding"), np.moveaxis(times_on_maps, 2, 0), strict=False
    ):
        row(step, *geometric_mean(seconds))


def _stored(graph: Input, table: np.ndarray, method: str) -> tuple[bytes | None, Any]:
    """Give the file and the seconds to encode and to decode it, if the encoding applies."""
    if (method == "grid" and graph.free is None) or (method == "monge" and not graph.unweighted):
        return None, None
    writing, data = timed(partial(mp.encode, *graph.given, method=method), 2)
    reading, decoded = timed(partial(mp.decode, data), 2)
    agree(decoded, table, f"{method} on {graph.name}")
    return data, (writing, reading)


def _arrays(graph: Input) -> list[np.ndarray]:
    """Give a map's bitmap, or else the degrees, the steps from tails to heads, and the weights."""
    if graph.free is not None:
        return [np.packbits(graph.free)]
    is_directed = (graph.matrix != graph.matrix.T).nnz
    matrix = graph.matrix if is_directed else sp.triu(graph.matrix, format="csr")
    arrays = np.diff(matrix.indptr), matrix.indices - matrix.tocoo().row, matrix.data
    return [array.astype(np.int32) for array in arrays]
