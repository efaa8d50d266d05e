"""The machine, the README's figures, and the docs' pictures."""

import os
import platform
import warnings
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import metricpack as mp
from benchmarks import peers
from benchmarks.inputs import ORTEC, OSRM_METRES, Suite
from benchmarks.measures import agree, heading, row, warm
from benchmarks.startup import DEPOT, command

_LIBRARIES = ("numpy", "scipy", "numba", "igraph", "routingkit-cch", "pcodec", "pandas")
_GRAPHS = {
    "A game map, Cauldron": ("maps/Cauldron.map", None),
    "Bremen's roads, directed": ("roads/bremen_time.gr", None),
    "A mesh with float lengths, bunny": ("meshes/bunny.off", "length"),
}
_MODEL = ("A travel model's whole OMX file, MTC", "../skims/mtc_skims.omx")
_HOLDS = {"table": "the distances", "grid": "the map", "emulator": "an emulator"}


def run_machine(suite: Suite) -> None:
    heading("Machine", "Part", "Is")
    described = Path("/proc/cpuinfo")
    lines = described.read_text().splitlines() if described.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    row("Processor", f"{os.cpu_count()} cores of {names[0] if names else platform.machine()}")
    row("Python", platform.python_version())
    row("Libraries", ", ".join(f"{name} {version(name)}" for name in _LIBRARIES))


def run_headline(suite: Suite) -> None:
    sizes = ("Input", "Table", "Our file of the distances, bytes", "xz -9 of them, bytes")
    times = ("Computing the table, s", "The same with scipy, s")
    heading("From a graph", *sizes, "Default file, bytes", "It holds", *times)
    for name, (path, weight) in _graphs(suite).items():
        graph = mp.read_graph(path, weight=weight)
        terminals = f"random:{min(suite.terminals, graph.num_vertices // 2)}"
        plain, default = (mp.encode(graph, terminals, method=way) for way in ("table", "auto"))
        metric = mp.open(default)
        vertex = {label: place for place, label in enumerate(graph.labels)}
        vertices = np.array([vertex[label] for label in metric.labels])
        matrix = sp.csr_array(graph.to_scipy())
        seconds, table = warm(partial(mp.distance_table, matrix, vertices))
        search, rows = peers.scipy_rows(matrix, vertices)
        agree(np.allclose(table[: len(rows)], rows, rtol=1e-11, atol=0), True, name)
        agree(metric.to_numpy(), table, f"the default file of {name}")
        files = (len(plain), _xz_bytes(table), len(default), _HOLDS[metric.info()["encoding"]])
        title = f"{name}: {graph.num_vertices:,} vertices"
        row(title, _shape(table), *files, seconds, search * len(table))
    if suite.data is None:
        return
    heading("From matrices that you have", *sizes)
    for name, table in suite.matrices((ORTEC, OSRM_METRES)):
        data = mp.encode_table(table)
        agree(mp.decode(data), table, name)
        row(name, _shape(table), len(data), _xz_bytes(table))
    if (path := suite.data / _MODEL[1]).exists():
        with warnings.catch_warnings(action="ignore", category=mp.MetricpackWarning):
            data = mp.encode_tables(path)
        tables = [metric.to_numpy() for metric in mp.open_tables(data).values()]
        row(
            _MODEL[0],
            f"{len(tables)} matrices of {_shape(tables[0])}",
            len(data),
            len(peers.xz(*tables)),
        )


def run_pictures(suite: Suite) -> None:
    for kind, options in (("emulator", "-t random:50"), ("slices", "-t random:60 --width 5")):
        command("plot", kind, DEPOT, *options.split(), "-qfo", suite.pictures / f"{kind}.png")


def _graphs(suite: Suite) -> dict[str, tuple[Path, str | None]]:
    if suite.data is None:
        return {"A warehouse": (DEPOT, None)}
    return {name: (suite.data / path, weight) for name, (path, weight) in _GRAPHS.items()}


def _shape(table: np.ndarray) -> str:
    return "{:,} x {:,}".format(*table.shape)


def _xz_bytes(table: np.ndarray) -> int:
    return len(peers.xz(peers.flattened(table)))
