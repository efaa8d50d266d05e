"""Users' matrices: other units, sums, repeated lines and noise, beside their targets."""

import lzma
from collections.abc import Iterator

import numpy as np

import metricpack as mp
from benchmarks.inputs import Suite
from benchmarks.measures import agree, heading, row

_SIDE = 300  # of the generated matrices
_SKIM = "../exports/gmns_lima_sp_skim.omx"  # from the data folder
_SKIM_TARGET = 115_000  # bytes


def run(suite: Suite) -> None:
    heading("Matrices: bytes without labels", "Input", "Bytes", "Target", "xz -9", "pcodec")
    for name, table, target in (*_in_units(suite), *_others(suite)):
        size = _size(name, table)
        if target is None:
            peers = _peers(table)
            row(name, size, int(1.05 * min(peers)) + 200, *peers)
        else:
            row(name, size, target, None, None)


def _size(name: str, table: np.ndarray) -> int:
    data = mp.encode_table(table)
    agree(table, mp.decode(data), f"the round trip of {name}")
    return len(data)


def _peers(table: np.ndarray) -> tuple[int, int]:
    import pcodec

    is_symmetric = np.array_equal(table, table.T)
    flat = table[np.tril_indices(len(table), -1)] if is_symmetric else table.ravel()
    pco = pcodec.standalone.simple_compress(flat, pcodec.ChunkConfig())
    return len(lzma.compress(flat.tobytes(), preset=9)), len(pco)


def _in_units(suite: Suite) -> Iterator[tuple[str, np.ndarray, int | None]]:
    for graph in suite._replace(only=["bremen_dist" if suite.data else "roads"]).graphs():
        whole = mp.distance_table(graph.matrix, graph.terminals)
        target = int(1.1 * _size(graph.name, whole))
        yield f"{graph.name} over 60", whole / 60, target
        yield f"{graph.name} over 1,609.344", whole / 1609.344, target
        yield f"{graph.name} over 60, float32", (whole / 60).astype(np.float32), target
    if suite.data and (suite.data / _SKIM).exists():
        skim = mp.read_table(suite.data / _SKIM, weight="distance").values
        yield "Lima's skim, sums of decimals", skim, _SKIM_TARGET


def _others(suite: Suite) -> Iterator[tuple[str, np.ndarray, None]]:
    rng = np.random.default_rng(0)
    shape = (_SIDE, _SIDE)
    points = rng.random((30, 2)).repeat(_SIDE // 30, axis=0)
    tables = {
        "30 points, each 10 times": np.linalg.norm(points[:, None] - points, axis=2),
        "Noise below 1,000": rng.integers(0, 1000, shape, np.uint16),
        "Normal noise, float64": rng.normal(size=shape),
        "Five floats in no order": rng.choice(rng.random(5), shape),
        "Three values, one usual": rng.choice(np.uint16([1, 500, 77]), shape, p=[0.9, 0.09, 0.01]),
    }
    for name, table in tables.items():
        yield name, table, None
    for path in sorted(suite.data.glob("matrices/*.*")) if suite.data else ():
        table = mp.read_table(path).values
        if table.dtype.kind == "i":
            table = table.astype(np.promote_types(np.min_scalar_type(table.max()), np.uint16))
        yield path.name[:22], table, None
