"""The encoding `table` beside general compressors, on large tables and on awkward ones."""

import lzma
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import metricpack as mp
from benchmarks import peers
from benchmarks.inputs import MATRICES, Suite, narrow
from benchmarks.measures import agree, heading, row, rows_and_mean, summarise, timed, warm

_SIDE = 300  # The generated matrices have so many rows and columns.
_SKIM = "../exports/gmns_lima_sp_skim.omx"


def run(suite: Suite) -> None:
    heading(
        "Compressing a table",
        "Input",
        "Our bytes",
        "Our bytes with `--best`",
        "xz's bytes / ours",
        "zstd's bytes / ours",
        "pcodec's bytes / ours",
        "xz's encoding time / ours",
        "xz's decoding time / ours",
    )
    rows_and_mean(_beside_peers(name, table) for name, table in _tables(suite))


def run_awkward(suite: Suite) -> None:
    heading("Small and irregular matrices", "Input", "xz's bytes / ours", "pcodec's bytes / ours")
    for named in _irregular(suite):
        row(*_size_ratios(*named))
    small = list(_small(suite))
    summarise(f"{len(small)} small public matrices", (_size_ratios(*named) for named in small))


def _beside_peers(name: str, table: np.ndarray) -> tuple[Any, ...]:
    import pcodec
    import zstandard

    encoding, data = warm(partial(mp.encode_table, table))
    decoding, back = warm(partial(mp.decode, data), 9)
    agree(table, back, f"the round trip of {name}")
    best = mp.encode_table(table, level="best")
    agree(table, mp.decode(best), f"the round trip of {name} at its best")
    flat = peers.flattened(table)
    xz_encoding, xz = timed(partial(peers.xz, flat))
    xz_decoding, raw = timed(partial(lzma.decompress, xz), 9)
    zstd, pco = zstandard.compress(flat.tobytes(), 19), peers.pco(flat)
    for result in (raw, zstandard.decompress(zstd), pcodec.standalone.simple_decompress(pco)):
        agree(flat, np.frombuffer(result, flat.dtype), f"a peer's round trip of {name}")
    sizes = (len(theirs) / len(data) for theirs in (xz, zstd, pco))
    return name, len(data), len(best), *sizes, xz_encoding / encoding, xz_decoding / decoding


def _size_ratios(name: str, table: np.ndarray) -> tuple[str, float, float]:
    data, flat = mp.encode_table(table), peers.flattened(table)
    agree(table, mp.decode(data), f"the round trip of {name}")
    return name, len(peers.xz(flat)) / len(data), len(peers.pco(flat)) / len(data)


def _tables(suite: Suite) -> Iterator[tuple[str, np.ndarray]]:
    first_map = None
    for graph in suite.graphs():
        yield graph.name, narrow(mp.distance_table(graph.matrix, graph.terminals))
        first_map = first_map or (graph if graph.free is not None else None)
    if first_map:
        grid, cells = first_map.given
        table = mp.distance_table(mp.as_graph(grid, diagonal=True), cells)
        yield f"{first_map.name} with diagonals, floats", table
    yield from suite.matrices()


def _irregular(suite: Suite) -> Iterator[tuple[str, np.ndarray]]:
    for graph in suite._replace(only=["bremen_dist" if suite.data else "roads"]).graphs():
        metres = mp.distance_table(graph.matrix, graph.terminals)
        yield f"{graph.name} in miles, float32", (metres / 1609.344).astype(np.float32)
    if suite.data and (skim := suite.data / _SKIM).exists():
        yield "Lima's skim, sums of decimals", mp.read_table(skim, weight="distance").values
    rng, shape = np.random.default_rng(0), (_SIDE, _SIDE)
    points = rng.random((30, 2)).repeat(_SIDE // 30, axis=0)
    yield "30 points, each 10 times", np.linalg.norm(points[:, None] - points, axis=2)
    yield "Random integers", rng.integers(0, 1000, shape, np.uint16)
    yield "Random floats", rng.normal(size=shape)
    yield "Three values at random", rng.choice(np.uint16([1, 500, 77]), shape, p=[0.9, 0.09, 0.01])


def _small(suite: Suite) -> Iterator[tuple[str, np.ndarray]]:
    for path in sorted(suite.data.glob("matrices/*.*")) if suite.data else ():
        if f"matrices/{path.name}" not in MATRICES.values():
            yield path.name, narrow(mp.read_table(path).values)
