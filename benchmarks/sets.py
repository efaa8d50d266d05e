"""Files of many matrices, as a set and as tables apart."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import metricpack as mp
from benchmarks import peers
from benchmarks.inputs import MATRICES, OSRM_METRES, OSRM_SECONDS, Suite
from benchmarks.measures import agree, heading, row
from corpus import generators

_SKIMS = ("mtc_skims.omx", "transit_skims.omx")


def run(suite: Suite) -> None:
    columns = ("Input", "Its OMX file", "xz of the values", "A file of ours for each", "Our set")
    heading("Bytes of many matrices", *columns)
    for name, source, file_bytes in _inputs(suite):
        with warnings.catch_warnings(action="ignore", category=mp.MetricpackWarning):
            data = mp.encode_tables(source)
            mp.verify(data, source)
        matrices = [metric.to_numpy() for metric in mp.open_tables(data).values()]
        apart = [mp.encode_table(values) for values in matrices]
        agree(matrices[-1], mp.decode(apart[-1]), f"the last matrix of {name}")
        sizes = (file_bytes, len(peers.xz(*matrices)), sum(map(len, apart)), len(data))
        row(f"{name}: {len(matrices)} matrices", *sizes)


def _inputs(suite: Suite) -> Iterator[tuple[str, Any, int | None]]:
    if suite.data is None:
        roads = generators.roads(4000)[0]
        metres = np.random.default_rng(0).integers(8, 16, roads.nnz) * roads.data
        both = mp.distance_table(roads, "random:500", along=metres)
        yield "Generated roads", dict(zip(("time", "length"), both, strict=True)), None
        return
    for path in (suite.data.parent / "skims" / name for name in _SKIMS):
        if path.exists():
            yield path.name, path, path.stat().st_size
    paths = [suite.data / MATRICES[name] for name in (OSRM_SECONDS, OSRM_METRES)]
    if all(path.exists() for path in paths):
        yield "Porto Alegre", {path.stem: mp.decode(path) for path in paths}, None
