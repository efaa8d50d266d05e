"""The machine, the README's figures, and the docs' pictures."""

import lzma
import os
import platform
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import metricpack as mp
from benchmarks import peers
from benchmarks.inputs import Suite
from benchmarks.measures import agree, heading, row, warm
from benchmarks.startup import DEPOT, command

_LIBRARIES = ("numpy", "scipy", "numba", "igraph", "routingkit-cch", "pcodec", "pandas")
_GRAPHS = {
    "A game map, Cauldron": ("maps/Cauldron.map", None),
    "Bremen's roads, directed": ("roads/bremen_time.gr", None),
    "A mesh with float lengths, bunny": ("meshes/bunny.off", "length"),
}
_MATRICES = {
    "A grocer's travel times, ORTEC": "matrices/ORTEC-VRPTW-ASYM-dd43a785-d1-n880-k50.txt",
}


def run_machine(suite: Suite) -> None:
    heading("Machine", "Part", "Is")
    described = Path("/proc/cpuinfo")
    lines = described.read_text().splitlines() if described.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    row("Processor", f"{os.cpu_count()} cores of {names[0] if names else platform.machine()}")
    row("Python", platform.python_version())
    row("Libraries", ", ".join(f"{name} {version(name)}" for name in _LIBRARIES))


def run_headline(suite: Suite) -> None:
    times = ("`encode`, s", "scipy's table, s")
    heading("Figures", "Input", "Vertices", "Table", "File, bytes", "xz -9 of the table", *times)
    for name, (path, weight) in _graphs(suite).items():
        graph = mp.read_graph(path, weight=weight)
        terminals = f"random:{min(suite.terminals, graph.num_vertices // 2)}"
        seconds, data = warm(partial(mp.encode, path, terminals, weight=weight))
        metric = mp.open(data)
        table = metric.to_numpy()
        vertex = {label: place for place, label in enumerate(graph.labels)}
        vertices = np.array([vertex[label] for label in metric.labels])
        search, rows = peers.scipy_rows(sp.csr_array(graph.to_scipy()), vertices)
        agree(np.allclose(table[: len(rows)], rows, rtol=1e-11, atol=0), True, name)
        sizes = (_shape(table), len(data), _xz_bytes(table))
        row(name, graph.num_vertices, *sizes, seconds, search * len(table))
    for name, path in _MATRICES.items() if suite.data else ():
        table = mp.read_table(Path(suite.data or "", path)).values
        seconds, data = warm(partial(mp.encode_table, table))
        agree(mp.decode(data), table, name)
        row(name, None, _shape(table), len(data), _xz_bytes(table), seconds, None)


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
    """In the narrowest exact type of at least 16 bits, and only a triangle if it is symmetric."""
    flat = table[np.tril_indices(len(table), -1)] if (table == table.T).all() else table.ravel()
    if (flat == np.floor(flat)).all():
        flat = flat.astype(np.promote_types(np.min_scalar_type(int(flat.max())), np.uint16))
    return len(lzma.compress(flat.tobytes(), preset=9))
