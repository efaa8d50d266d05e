"""One source, the nearest sites and a farthest-point sample, beside scipy."""

from functools import partial
from itertools import chain

import numpy as np
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from benchmarks import peers
from benchmarks.inputs import Input, Suite
from benchmarks.measures import agree, heading, row, rows_and_mean, warm

_SOURCES = 3  # So few searches leave a `Graph` without a factor, which would make them sweeps.
_SITES = 500
_LANDMARKS = 200


def run_source(suite: Suite) -> None:
    heading("One source to all: scipy's time / ours", "Input", "From a `Graph`", "From a matrix")
    states = suite._replace(only=["NY"]).states() if suite.wants("NY") else ()
    rows_and_mean(map(_one_source, chain(suite.graphs(), states)))


def _one_source(item: Input) -> tuple[str, float, float]:
    matrix, seconds = item.matrix.astype(float), np.zeros(3)
    for source in item.terminals[:_SOURCES, None]:
        theirs, expected = warm(partial(dijkstra, matrix, indices=source), runs=3)
        seconds[0] += theirs
        for column, graph in enumerate((mp.as_graph(matrix), matrix), 1):
            ours, found = warm(partial(mp.distance_table, graph, source, "all"), runs=3)
            agree(found, expected, f"scipy on {item.name}")
            seconds[column] += ours
    return item.name, *(seconds[0] / seconds[1:]).tolist()


def run_nearest(suite: Suite) -> None:
    columns = ("Input", "scipy, ms", "From a `Graph`", "From a matrix", "`count=3`, from a `Graph`")
    heading("The nearest of 500 sites: the time of scipy's `min_only` / ours", *columns)
    for name, matrix, terminals, *_ in suite.states():
        matrix, sites = matrix.astype(float), terminals[:_SITES]
        peer = partial(dijkstra, matrix, indices=sites, min_only=True, return_predecessors=True)
        theirs, (expected, _, _) = warm(peer)
        graph, ratios = mp.as_graph(matrix), []
        for given, count in ((graph, 1), (matrix, 1), (graph, 3)):
            ours, (distances, _) = warm(partial(mp.nearest, given, sites, count=count))
            agree(distances[:, 0], expected, f"scipy on {name}")
            ratios.append(theirs / ours)
        row(name, theirs * 1e3, *ratios)
    if suite.data is not None and suite.wants("bunny"):
        _farthest(mp.read_graph(suite.data / "meshes" / "stanford-bunny.obj", weight="length"))


def _farthest(bunny: mp.Graph) -> None:
    heading("A farthest-point sample of 200", "Input", "Ours, ms", "scipy's time / ours")
    matrix, word = bunny.to_scipy(), f"farthest:{_LANDMARKS}"
    theirs, expected = warm(partial(peers.farthest_points, matrix, _LANDMARKS))
    ours, _ = warm(partial(mp.distance_table, bunny, word, []))
    labels = mp.open(mp.encode(bunny, word, [])).labels
    agree(labels, np.array(bunny.labels)[expected], "scipy's sample")
    row("stanford-bunny.obj", ours * 1e3, theirs / ours)
