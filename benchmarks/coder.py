"""The graph-free coder beside general compressors."""

import lzma
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import metricpack as mp
from benchmarks.inputs import Suite
from benchmarks.measures import agree, heading, rows_and_mean, timed, warm


def run(suite: Suite) -> None:
    heading(
        "Compressing a table",
        "Input",
        "Our bytes",
        "With `--best`",
        "xz -9, bytes",
        "zstd -19, bytes",
        "pcodec, bytes",
        "Encoding, s",
        "xz's encoding time / ours",
        "Decoding, s",
        "xz's decoding time / ours",
    )
    rows_and_mean(_beside_peers(name, table) for name, table in _tables(suite))


def _beside_peers(name: str, table: np.ndarray) -> tuple[Any, ...]:
    import pcodec
    import zstandard

    encoding, data = warm(partial(mp.encode_table, table))
    decoding, back = warm(partial(mp.decode, data), 9)
    agree(table, back, f"the round trip of {name}")
    best = mp.encode_table(table, level="best")
    agree(table, mp.decode(best), f"the round trip of {name} at its best")
    flat = table[np.tril_indices(len(table), -1)] if (table == table.T).all() else table.ravel()
    xz_encoding, xz = timed(partial(lzma.compress, flat.tobytes(), preset=9))
    xz_decoding, raw = timed(partial(lzma.decompress, xz), 9)
    zstd = zstandard.compress(flat.tobytes(), 19)
    pco = pcodec.standalone.simple_compress(flat, pcodec.ChunkConfig())
    for result in (raw, zstandard.decompress(zstd), pcodec.standalone.simple_decompress(pco)):
        agree(flat, np.frombuffer(result, flat.dtype), f"a peer's round trip of {name}")
    speeds = (encoding, xz_encoding / encoding, decoding, xz_decoding / decoding)
    return name, *map(len, (data, best, xz, zstd, pco)), *speeds


def _tables(suite: Suite) -> Iterator[tuple[str, np.ndarray]]:
    def narrow(table: np.ndarray) -> np.ndarray:
        return table.astype(np.promote_types(np.min_scalar_type(table.max()), np.uint16))

    octile = None
    for graph in suite.graphs():
        yield graph.name, narrow(mp.distance_table(graph.matrix, graph.terminals, dtype=int))
        octile = octile or (graph if graph.free is not None else None)
    for name, table in suite.matrices():
        yield name, narrow(table)
    if octile:
        grid = mp.as_graph(octile.free, diagonal=True)
        yield (
            f"{octile.name}, diagonal (floats)",
            mp.distance_table(grid, octile.cells[octile.terminals]),
        )
