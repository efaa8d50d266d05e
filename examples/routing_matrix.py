"""From stops on a road network to the matrix that a routing solver wants."""

import metricpack as mp

town = mp.read_graph("corpus/town.gr")
with open("corpus/town-stops.txt") as file:
    stops = [int(line) for line in file]

# Solvers such as OR-Tools and PyVRP take whole numbers in memory; LKH reads TSPLIB.
seconds = mp.distance_table(town, stops, dtype="int32")
mp.open(mp.encode(town, stops)).export("stops.atsp")

tour, left = [0], set(range(1, len(stops)))
while left:
    tour.append(min(left, key=lambda stop: seconds[tour[-1], stop]))
    left.remove(tour[-1])
print("nearest-neighbour tour:", seconds[tour, [*tour[1:], 0]].sum(), "seconds")
