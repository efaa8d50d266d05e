"""The suite: public inputs from a data folder, or generated ones of the same kinds."""

import lzma
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

import metricpack as mp
from corpus import generators

MAPS = (
    "brc202d",
    "warehouse-20-40-10-2-2",
    "random512-35-0",
    "8room_000",
    "maze512-8-0",
    "random512-10-0",
    "Cauldron",
    "Berlin_0_1024",
)
ROADS = ("cal.cedge", "bremen_dist.gr", "bremen_time.gr")
STATES = ("NY", "FLA")
ORTEC = "A grocer's travel times, ORTEC"
OSRM_METRES = "OSRM's metres in Porto Alegre"
OSRM_SECONDS = "OSRM's durations there"
# Paths start from the data folder.
ROUNDED = {
    ORTEC: "matrices/ORTEC-VRPTW-ASYM-dd43a785-d1-n880-k50.txt",
    "A courier's distances, Loggi": "matrices/Loggi-n1001-k31.vrp",
    OSRM_METRES: "../osm/poa_distances.metric",
}
MATRICES = ROUNDED | {OSRM_SECONDS: "../osm/poa_durations.metric", "pa561": "matrices/pa561.tsp"}


class Input(NamedTuple):
    """The largest strongly connected component of a graph, with whole weights."""

    name: str
    matrix: sp.csr_array
    terminals: np.ndarray
    free: np.ndarray | None
    """The whole map, if the graph is one."""
    cells: np.ndarray | None
    """Each vertex's row and column on that map."""

    @property
    def given(self) -> tuple[Any, np.ndarray]:
        """The graph and terminals as a user would have them: a map stays a map."""
        if self.cells is None:
            return self.matrix, self.terminals
        return self.free, self.cells[self.terminals]

    @property
    def unweighted(self) -> bool:
        return bool((self.matrix.data == 1).all())


_prepared: dict[tuple[Path | None, str, int], Input] = {}
"""The inputs that an earlier part has loaded."""


class Suite(NamedTuple):
    data: Path | None
    only: list[str]
    terminals: int
    pictures: Path = Path("build")
    """The folder that plots go to."""

    def wants(self, name: str) -> bool:
        return not self.only or any(part in name for part in self.only)

    def graphs(self) -> Iterator[Input]:
        for name, load in self._loaders().items():
            if self.wants(name):
                if (self.data, name, self.terminals) not in _prepared:
                    found = _prepare(name, load(), self.terminals)
                    _prepared[self.data, name, self.terminals] = found
                yield _prepared[self.data, name, self.terminals]

    def states(self) -> Iterator[Input]:
        for name in filter(self.wants, STATES):
            yield _prepare(name, state_roads(self, name), self.terminals)

    def matrices(self, names: Iterable[str] = MATRICES) -> Iterator[tuple[str, np.ndarray]]:
        for name in filter(self.wants, names):
            if self.data and (path := self.data / MATRICES[name]).exists():
                table = mp.decode(path) if path.suffix == ".metric" else mp.read_table(path).values
                yield name, narrow(table)

    def _loaders(self) -> dict[str, Callable[[], Any]]:
        if self.data is None:
            return {
                "depot": partial(generators.depot, 401, 401),
                "obstacles": partial(generators.obstacle_grid, 400),
                "maze": partial(generators.maze, 250),
                "delaunay": lambda: generators.triangulation(50_000)[0],
                "roads": lambda: generators.roads(40_000)[0],
            }
        loaders = {name: partial(_read_map, self.data / "maps" / f"{name}.map") for name in MAPS}
        roads = {name: partial(read_road, self.data / "roads" / name) for name in ROADS}
        return loaders | {"delaunay": lambda: generators.triangulation(200_000)[0]} | roads


def narrow(table: np.ndarray) -> np.ndarray:
    """Give whole numbers the narrowest integer type of at least 16 bits, and leave the others."""
    if not np.isfinite(table).all() or (table != np.floor(table)).any():
        return table
    types = map(np.iinfo, (np.uint16, np.uint32, np.int32, np.int64))
    low, high = table.min(), table.max()
    return table.astype(next(own.dtype for own in types if own.min <= low and high <= own.max))


def in_whole_units(table: np.ndarray) -> np.ndarray:
    """Like `narrow`, but numbers with one decimal become tenths."""
    table = narrow(table)
    has_tenths = table.dtype.kind == "f" and (table == np.round(table, 1)).all()
    return narrow(np.rint(table * 10)) if has_tenths else table


def _read_map(path: Path) -> np.ndarray:
    rows = path.read_text().split("map\n", 1)[1].split()
    return np.isin(np.array([list(row) for row in rows]), list(".GS"))


def read_road(path: Path) -> sp.csr_array:
    matrix = mp.read_graph(path).to_scipy()
    if matrix.dtype.kind == "f":
        matrix.data = np.rint(matrix.data * 1e6).astype(np.int64)
    return matrix


def state_roads(suite: Suite, name: str) -> sp.csr_array:
    """The largest component of NY or FLA, with seeded lengths that are the same both ways.

    Without the file, in the data's roads/ or in one beside the data, generated roads stand in.
    """
    folders = [suite.data / "roads", suite.data.parent / "roads"] if suite.data else []
    path = next((p for folder in folders if (p := folder / f"{name}.gr.xz").exists()), None)
    if path is None:
        return _prepare(name, generators.roads(40_000)[0], 0).matrix
    with lzma.open(path, "rt") as file:
        u, v = np.loadtxt(file, np.int64, comments=("p", "c")).T - 1
    length = np.random.default_rng(1).integers(100, 3000, len(u))
    n = max(u.max(), v.max()) + 1
    matrix = sp.csr_array((np.r_[length, length], (np.r_[u, v], np.r_[v, u])), shape=(n, n))
    return _prepare(name, matrix, 0).matrix


def _prepare(name: str, graph: Any, count: int) -> Input:
    free = graph if isinstance(graph, np.ndarray) else None
    matrix = graph if free is None else generators.grid_matrix(free)
    label = connected_components(matrix, connection="strong")[1]
    kept = np.flatnonzero(label == np.bincount(label).argmax())
    matrix = matrix[kept][:, kept].tocsr()
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    terminals = np.random.default_rng(1).choice(len(kept), min(count, len(kept)), replace=False)
    return Input(name, matrix, terminals, free, None if free is None else np.argwhere(free)[kept])
