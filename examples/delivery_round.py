"""From a street graph and a CSV of stops to delivery rounds, solved by PyVRP.

It needs `pip install "pyvrp>=0.14"`.
"""

import csv

import pyvrp
from pyvrp.stop import MaxIterations

import metricpack as mp

VANS = 3
PARCELS_PER_VAN = 8

options = {"weight": "travel_time", "coordinates": "corpus/junctions.csv", "u_turns": False}
streets = mp.read_graph("corpus/streets.csv", **options)
with open("corpus/stops.csv", newline="") as file:
    stops = list(csv.DictReader(file))  # The first is the depot.

# A solver adds up whole numbers: here, tenths of a second and of a metre. A trip without a path
# needs a number that is longer than any round, and far from the largest integer.
times, lengths = mp.distance_table(
    streets, "corpus/stops.csv", snap="edge", along="length", scale=10, no_path=10**9
)

problem = pyvrp.ProblemData(
    locations=[pyvrp.Location(float(stop["lon"]), float(stop["lat"])) for stop in stops],
    clients=[pyvrp.Client(location, delivery=[1]) for location in range(1, len(stops))],
    depots=[pyvrp.Depot(0)],
    vehicle_types=[pyvrp.VehicleType(VANS, capacity=[PARCELS_PER_VAN])],
    distance_matrices=[lengths],
    duration_matrices=[times],
)
solution = pyvrp.solve(problem, stop=MaxIterations(200), seed=0).best

for route in solution.routes():
    visits = [stops[problem.client(step.idx).location]["id"] for step in route if step.is_client()]
    print(f"{route.duration() / 10:.1f} s:", " > ".join(["depot", *visits, "depot"]))
