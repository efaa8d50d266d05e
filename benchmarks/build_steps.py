"""Counts the steps of the papers' builds, on graphs of about side² vertices."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

import networkx as nx
import numpy as np
import scipy.sparse as sp
from metricpack.oracles.cabello import offline
from metricpack.oracles.nussbaum import build as nussbaum
from metricpack.oracles.pieces.division import Division
from metricpack.oracles.voronoi import build as voronoi
from metricpack.oracles.voronoi import diagrams
from metricpack.oracles.voronoi.structure import Diagrams

import metricpack as mp
from corpus import generators

_SAMPLED_DIAGRAMS = 100


def weighted(matrix: sp.sparray) -> sp.csr_array:
    """Give each arc a random weight."""
    result = sp.csr_array(matrix, dtype=np.int64)
    result.data = np.random.default_rng(0).integers(1, 1000, result.nnz)
    return result


def _cylinder(side: int) -> sp.csr_array:
    """Its pieces have two holes, and its paths can wind."""
    rings = nx.grid_2d_graph(2 * side, side // 2, periodic=(False, True))
    return weighted(nx.to_scipy_sparse_array(rings))


def _hub(side: int) -> sp.csr_array:
    """A grid's whole rim is joined to one vertex, which many pieces share."""
    graph = nx.grid_2d_graph(side, side)
    graph.add_edges_from([("hub", cell) for cell, degree in graph.degree if degree < 4])
    return weighted(nx.to_scipy_sparse_array(graph))


FAMILIES: dict[str, Callable[[int], sp.csr_array]] = {
    "Grid, with ties": lambda side: generators.grid_matrix(np.ones((side, side), bool)),
    "Triangulation": lambda side: weighted(generators.triangulation(side * side)[0]),
    "Cylinder": _cylinder,
    "Grid with a hub": _hub,
}


@contextmanager
def counting(owner: Any, name: str, steps_of: Callable[[Any], int] = int) -> Iterator[list[int]]:
    """List the steps that each call of a function reports in its result."""
    function, steps = getattr(owner, name), []

    def counted(*arguments: Any) -> Any:
        result = function(*arguments)
        steps.append(steps_of(result))
        return result

    with patch.object(owner, name, counted):
        yield steps


def of_crossings(matrix: sp.csr_array) -> int:
    """Count the pivots, links and corners of Nussbaum's part (iii)."""
    with counting(nussbaum, "sweep_holes") as steps:
        mp.build_oracle(matrix, method="nussbaum-fast-build")
    return sum(steps)


def of_diagrams(matrix: sp.csr_array, method: str) -> int:
    """Estimate, from some of the diagrams, the steps of all if every region takes insertion."""
    steps = []

    def draw_some(built: Diagrams, drawing: diagrams.Drawing, hole: int) -> None:
        sites = slice(*built.first_site[hole : hole + 2])
        weights = built.weight[:: len(built.weight) // _SAMPLED_DIAGRAMS + 1, sites].copy()
        with_preparing, without = (drawing.draw(weights)[1] for _ in range(2))
        steps.append(with_preparing - without + without * len(built.weight) // len(weights))

    with (
        patch.object(diagrams, "_MIN_VERTICES_TO_INSERT", 0),
        patch.object(voronoi, "_draw_hole", draw_some),
    ):
        mp.build_oracle(matrix, method=method)
    return sum(steps)


def of_stretch(matrix: sp.csr_array, points: np.ndarray) -> int:
    """Count Theorem 16's pivots, entries and passes over the vertices, for an epsilon of 3."""
    with (
        counting(Division, "holes", lambda holes: len(holes.pivots.dart)) as pivots,
        counting(offline, "distances", len) as entries,
    ):
        mp.stretch_factor(matrix, points, epsilon=3, method="offline")
    return sum(pivots) + sum(entries) + len(entries) * len(points)


def exponent(count: Callable[[sp.csr_array], int], family: str, sides: Iterable[int]) -> float:
    """Fit the exponent of n with which a count grows."""
    matrices = [FAMILIES[family](side) for side in sides]
    sizes = [matrix.shape[0] for matrix in matrices]
    return float(np.polyfit(np.log(sizes), np.log([count(m) for m in matrices]), 1)[0])
