"""A warehouse map's table, from every cell to each station, as a perfect heuristic for A*."""

import networkx as nx

import metricpack as mp

depot = mp.read_graph("corpus/depot.map")
stations = [(2, 2), (82, 122), (150, 202)]
to_go = mp.open(mp.encode(depot, "all", stations))

floor = nx.relabel_nodes(
    nx.from_scipy_sparse_array(depot.to_scipy()), dict(enumerate(depot.labels))
)
start, goal = (158, 3), stations[2]
remaining = to_go.field(goal)
path = nx.astar_path(floor, start, goal, lambda cell, _: remaining[cell])
print(len(path) - 1, "steps; the table says", to_go.distance(start, goal))
