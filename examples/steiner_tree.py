"""A Steiner tree is found on a small emulator, and expanded into cells of the map."""

from itertools import pairwise

import networkx as nx
from networkx.algorithms.approximation import steiner_tree

import metricpack as mp

floor = mp.read_graph("corpus/depot.map")
emulator = mp.emulate(floor, "random:40", new_vertices=False)
small = emulator.to_networkx()
sockets = small.graph["terminals"]
tree = steiner_tree(small, sockets)

# Each edge of the emulator is a shortest path between two cells of the map.
cable = nx.Graph()
for path in mp.shortest_paths(floor, *zip(*tree.edges, strict=True)):
    cable.add_edges_from(pairwise(path))

print(f"searched {emulator.num_vertices} vertices in place of {floor.num_vertices}")
print(f"{cable.number_of_edges()} steps of cable join {len(sockets)} sockets")
