"""Users' matrices: other units, sums, repeated lines and noise."""

import lzma
from collections.abc import Iterator

import numpy as np

import metricpack as mp
from benchmarks.inputs import MATRICES, Suite
from benchmarks.measures import agree, heading, row

_SIDE = 300  # of the generated matrices
_SKIM = "../exports/gmns_lima_sp_skim.omx"  # from the data folder


def run(suite: Suite) -> None:
    heading(
        "Other matrices",
        "Input",
        "Our bytes",
        "xz -9, bytes",
        "pcodec, bytes",
    )
    for name, table in _in_units(suite):
        row(name, _size(name, table), None, None)
    for name, table in _others(suite):
        row(name, _size(name, table), *_peers(table))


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


def _in_units(suite: Suite) -> Iterator[tuple[str, np.ndarray]]:
    for graph in suite._replace(only=["bremen_dist" if suite.data else "roads"]).graphs():
        whole = mp.distance_table(graph.matrix, graph.terminals)
        yield f"{graph.name} over 60", whole / 60
        yield f"{graph.name} over 1,609.344", whole / 1609.344
        yield f"{graph.name} over 60, float32", (whole / 60).astype(np.float32)
    if suite.data and (suite.data / _SKIM).exists():
        skim = mp.read_table(suite.data / _SKIM, weight="distance").values
        yield "Lima's skim, sums of decimals", skim


def _others(suite: Suite) -> Iterator[tuple[str, np.ndarray]]:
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
        yield name, table
    for path in sorted(suite.data.glob("matrices/*.*")) if suite.data else ():
        if path.name in MATRICES:  # The coder's table has those.
            continue
        table = mp.read_table(path).values
        if table.dtype.kind == "i":
            table = table.astype(np.promote_types(np.min_scalar_type(table.max()), np.uint16))
        yield path.name[:22], table
