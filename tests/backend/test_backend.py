"""The networkx backend, against networkx itself."""

import os
import subprocess
import sys
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from metricpack.backend.info import FUNCTIONS
from tests import strategies

pytestmark = pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")


def outcome(name, graph, backend, **options):
    try:
        result = getattr(nx, name)(graph, backend=backend, **options)
    except nx.NetworkXError as error:
        return str(error)
    return dict(result) if name.startswith("all_pairs") else np.asarray(result).tolist()


@given(strategies.graphs(strategies.SMALL, most=10).filter(lambda case: case.n > 1))
def test_every_function_agrees(case):
    graph = (nx.MultiDiGraph if case.directed else nx.MultiGraph)()
    graph.add_nodes_from(map(str, range(case.n)))
    graph.add_weighted_edges_from((str(u), str(v), w) for u, v, w in case.arcs)
    for name in FUNCTIONS:
        for options in (
            [{}] if name == "all_pairs_shortest_path_length" else [{}, {"weight": "weight"}]
        ):
            assert outcome(name, graph, "metricpack", **options) == outcome(
                name, graph, "networkx", **options
            )


@pytest.mark.parametrize("weight", [-1, Fraction(1, 3), 2**60, None])
def test_it_declines_what_it_cannot_do_exactly(weight):
    with pytest.raises(NotImplementedError):
        nx.wiener_index(nx.DiGraph([(0, 1, {"w": weight})]), weight="w", backend="metricpack")


@pytest.mark.outside
def test_importing_networkx_loads_nothing_heavy():
    code = "import networkx, sys; print([m for m in sys.modules if m.split('.')[0] == 'numba'])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


@pytest.mark.outside
def test_networkx_passes_its_own_tests_on_it(here):
    paths = [
        f"shortest_paths.tests.test_{name}"
        for name in ("unweighted", "weighted", "generic", "dense_numpy")
    ]
    modules = [
        f"networkx.algorithms.{name}"
        for name in (*paths, "tests.test_wiener", "tests.test_distance_measures")
    ]
    environment = os.environ | {
        "NETWORKX_TEST_BACKEND": "metricpack",
        "NETWORKX_FALLBACK_TO_NX": "True",
    }
    words = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "--pyargs", *modules]
    done = subprocess.run(words, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:]


@pytest.mark.parametrize("cutoff", [0, 2, 2.5, 3])
@pytest.mark.parametrize(
    "name", ["all_pairs_dijkstra_path_length", "all_pairs_shortest_path_length"]
)
def test_a_node_at_the_cutoff_is_within_it(name, cutoff):
    function = getattr(nx, name)
    graph = nx.path_graph(6)
    found = dict(function(graph, cutoff=cutoff, backend="metricpack"))
    assert found == dict(function(graph, cutoff=cutoff))
