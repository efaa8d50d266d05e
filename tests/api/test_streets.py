"""Points on links, zones and turns, against a graph that is built by hand for scipy."""

import io
import pickle
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.solver import solver_of
from numpy.testing import assert_allclose

import metricpack as mp
from tests.conftest import CORPUS
from tests.street_networks import network, reference, stops_on

pytestmark = pytest.mark.filterwarnings("ignore:.*edges are listed both ways")

RULES = st.fixed_dictionaries(dict.fromkeys(["zones", "turns", "u_turns"], st.booleans()))
SEEDS = st.integers(0, 10**6)
FEW, FEWER = (settings(max_examples=max(settings().max_examples // n, 5)) for n in (4, 8))


def close(found, expected):
    assert_allclose(found, expected, rtol=1e-8, atol=1e-8)


@FEW
@given(SEEDS, RULES, st.booleans())
def test_tables_agree_with_the_reference(seed, rules, floats):
    net = network(seed, floats=floats, **rules)
    graph, stops = net.graph(), stops_on(net, seed)
    expected = reference(net, stops)
    close(mp.distance_table(graph, stops), expected)
    close(mp.distance_table(graph, stops[:3], stops[2:]), expected[:3, 2:])
    close(mp.distance_table(graph, stops, limit=3.01), np.where(expected > 3.01, np.inf, expected))
    close(mp.distance_table(graph.reverse(), stops), expected.T)
    close(mp.distance_table(graph, "all"), reference(net, net.vertices))


@FEW
@given(SEEDS, RULES)
def test_sums_along_the_paths(seed, rules):
    net = network(seed, **rules)
    graph, stops = pickle.loads(pickle.dumps(net.graph())), stops_on(net, seed)
    time, km, toll = mp.distance_table(graph, stops, along=["km", "toll"])
    close(time, reference(net, stops))
    close(km, reference(net, stops, along="km"))
    close(toll, reference(net, stops, along="toll"))


@FEWER
@given(SEEDS, RULES, st.sampled_from(["auto", "table", "emulator"]))
def test_files_keep_the_table_and_verify(seed, rules, method):
    net = network(seed, **rules)
    stops = list(dict.fromkeys(stops_on(net, seed)))
    data = mp.encode(net.graph(), stops, method=method)
    metric = mp.open(data)
    close(metric, reference(net, stops))
    assert metric.labels == stops
    close(mp.distance_table(net.graph(), metric.labels), metric)
    mp.verify(data, net.graph())
    mp.verify(data, net.links)
    mp.verify(data, io.BytesIO(net.links.to_csv(index=False).encode()))
    if np.isfinite(reference(net, stops)).sum() > 2 * len(stops):
        with pytest.raises(mp.VerificationError):
            mp.verify(data, net.links.assign(time=net.links.time + 1))


@FEW
@given(SEEDS, RULES)
def test_emulators_keep_the_distances_in_other_tools_too(seed, rules):
    net = network(seed, **rules)
    stops = stops_on(net, seed)
    expected = reference(net, stops)
    mp.emulate(net.graph(), stops).save(file := io.BytesIO())
    mp.verify(file.getvalue(), net.links)
    emulator = mp.load_emulator(file.getvalue())
    close(emulator.distance_table(), expected)
    graph = emulator.to_networkx()
    found = [nx.single_source_dijkstra_path_length(graph, row) for row in graph.graph["rows"]]
    close([[row.get(end, np.inf) for end in graph.graph["columns"]] for row in found], expected)


@FEW
@given(SEEDS, RULES)
def test_paths_follow_the_links_and_the_rules(seed, rules):
    net = network(seed, **rules)
    graph = net.graph()
    us, vs = zip(*product(net.vertices, repeat=2), strict=True)
    expected = reference(net, net.vertices).ravel()
    close(mp.pair_distances(graph, us, vs), expected)
    penalties = {turn[:3]: turn[3] for turn in net.turns}
    steps = {(row.link_id, u): (v, row.time) for row, u, v, _ in net.arcs()}
    both = mp.shortest_paths(graph, us, vs), mp.shortest_paths(graph, us, vs, links=True)
    for u, v, distance, path, links in zip(us, vs, expected, *both, strict=True):
        if distance == np.inf:
            assert path is links is None
            continue
        followed, length = [u], 0
        for link in links:
            head, time = steps[link, followed[-1]]
            followed, length = [*followed, head], length + time
        shortest = {
            step: min(t for (_, a), (b, t) in steps.items() if (a, b) == step)
            for step in pairwise(path)
        }
        for walk, total in ((followed, length), (path, sum(map(shortest.get, pairwise(path))))):
            turns = list(zip(walk, walk[1:], walk[2:], strict=False))
            assert (walk[0], walk[-1]) == (u, v)
            assert not set(walk[1:-1]) & set(net.zones)
            assert net.u_turns or all(a != c for a, _, c in turns)
            close(total + sum(penalties.get(turn, 0) for turn in turns), distance)


@FEWER
@given(SEEDS, RULES)
def test_other_weights_and_closed_links(seed, rules):
    net = network(seed, **rules)
    graph, stops = net.graph(), stops_on(net, seed)
    links = net.links
    close(mp.distance_table(graph.with_weights("km"), stops), reference(net, stops, "km"))
    close(mp.distance_table(graph, stops, weight="km"), reference(net, stops, "km"))
    changed = net._replace(links=links.assign(time=links.time.where(links.index % 3 > 0, 7.5)))
    by_link = changed.links.set_index("link_id").time[::3]
    close(mp.distance_table(graph.with_weights(by_link=by_link), stops), reference(changed, stops))
    doubled = graph.with_weights(graph.to_scipy().data * 2)
    slower = net._replace(links=links.assign(time=links.time * 2))
    close(mp.distance_table(doubled, stops), reference(slower, stops))
    close(mp.distance_table(doubled, stops, along="km")[1], reference(slower, stops, along="km"))
    vertex = net.vertices[0]
    is_closed = (links.index % 5 == 0) | (links.a == vertex) | (links.b == vertex)
    closed = net._replace(links=links.assign(km=links.km.mask(is_closed, np.inf)))
    fewer = graph.without(links=links.link_id[::5], vertices=[vertex]).with_weights("km")
    close(mp.distance_table(fewer, stops), reference(closed, stops, "km"))


@FEWER
@given(SEEDS)
def test_an_oracle_has_any_zones(seed):
    net = network(seed, zones=True)
    mp.build_oracle(net.graph()).save(file := io.BytesIO())
    oracle = mp.load_oracle(file.getvalue())
    us, vs = zip(*product(net.vertices, repeat=2), strict=True)
    close(oracle.distances(us, vs), reference(net, net.vertices).ravel())
    mp.verify(file.getvalue(), net.links)
    with pytest.raises(mp.GraphError, match="turn rules"):
        mp.build_oracle(net.graph(zones=[], u_turns=False))


@FEW
@given(SEEDS, st.booleans(), st.booleans())
def test_the_kept_factor_gives_the_numbers_of_the_cut_graph(seed, zones, floats):
    net = network(seed, zones=zones, floats=floats)
    graph, stops = net.graph(), stops_on(net, seed)
    cut = mp.distance_table(graph, stops, limit=1e9)
    assert_allclose(mp.distance_table(graph, stops), cut, rtol=0, atol=1e-8)
    tenths = mp.distance_table(graph, stops, scale=1e6, no_path=-1)
    assert_allclose(tenths, np.where(cut < np.inf, cut * 1e6, -1), rtol=0, atol=0.51)


def test_points_leave_the_factor_in_place(monkeypatch):
    graph = mp.read_graph(
        CORPUS / "streets.csv", weight="length", coordinates=CORPUS / "junctions.csv"
    )
    factor = solver_of(graph.csr).factor(Resources.of(1))
    cut = mp.decode(mp.encode(graph, CORPUS / "stops.csv", snap="edge", method="table"))
    monkeypatch.delattr(mp.Graph, "cut")
    for max_bytes in (None, 10_000):
        found = mp.distance_table(graph, CORPUS / "stops.csv", snap="edge", max_bytes=max_bytes)
        assert found.tolist() == cut.tolist()
    assert solver_of(graph.csr).factor(Resources.of(1)) is factor
