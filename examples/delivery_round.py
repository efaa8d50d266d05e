"""From a street graph and a CSV of stops to delivery rounds, solved by PyVRP.

It needs `pip install "pyvrp>=0.14"`.
"""

import csv

import numpy as np
import pyvrp
from pyvrp.stop import MaxIterations

import metricpack as mp

VANS = 3
PARCELS_PER_VAN = 8

streets = mp.read_graph(
    "corpus/streets.csv", weight="travel_time", coordinates="corpus/junctions.csv"
)
with open("corpus/stops.csv", newline="") as file:
    stops = list(csv.DictReader(file))  # the first is the depot
points = [(float(stop["lon"]), float(stop["lat"])) for stop in stops]

# Within the largest component, one-way streets never trap a van.
junctions = mp.snap(streets, points, lonlat=True, max_distance=300, largest_component=True)
names = [stop["id"] for stop in stops]
mp.encode(streets, junctions, labels=names, out="stops.metric")

# A solver takes whole numbers: here, tenths of a second. It adds them up, so a trip without a path
# needs a number that is longer than any round, and far from the largest integer.
mp.open("stops.metric").export("tenths.npy", dtype="int64", scale=10, no_path=10**9)
tenths = np.load("tenths.npy")

problem = pyvrp.ProblemData(
    locations=[pyvrp.Location(lon, lat) for lon, lat in points],
    clients=[pyvrp.Client(location, delivery=[1]) for location in range(1, len(stops))],
    depots=[pyvrp.Depot(0)],
    vehicle_types=[pyvrp.VehicleType(VANS, capacity=[PARCELS_PER_VAN])],
    distance_matrices=[tenths],
    duration_matrices=[tenths],
)
solution = pyvrp.solve(problem, stop=MaxIterations(200), seed=0).best

for route in solution.routes():
    visits = [names[problem.client(step.idx).location] for step in route if step.is_client()]
    print(f"{route.duration() / 10:.1f} s:", " > ".join([names[0], *visits, names[0]]))
