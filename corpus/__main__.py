"""Writes the sample files of this folder anew: `python -m corpus`."""

from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay

from corpus import osm
from corpus.generators import depot, roads

HERE = Path(__file__).parent


def write(name: str, lines: list[str]) -> None:
    (HERE / name).write_text("\n".join(lines) + "\n")


def write_streets() -> None:
    """A village as a GIS tool would save it: float lengths and times, and stops off the streets."""
    rng = np.random.default_rng(0)
    graph, points = roads(400, seed=1)
    places = np.array([8.78, 53.06]) + points * [0.045, 0.027]  # It is three kilometres square.
    junctions = [f"{101 + at},{lon:.6f},{lat:.6f}" for at, (lon, lat) in enumerate(places)]
    write("junctions.csv", ["id,lon,lat", *junctions])

    arcs = set(zip(*graph.nonzero(), strict=True))
    streets = ["u,v,oneway,length,travel_time"]
    ways = []
    for u, v in sorted(arcs):
        oneway = (v, u) not in arcs
        if oneway or u < v:
            metres = 3000 * np.hypot(*(points[u] - points[v]))
            speed = rng.choice([20, 30, 50])
            seconds = metres / (speed / 3.6)
            tags = {"highway": "residential", "maxspeed": str(speed)}
            tags["oneway"] = "yes" if oneway else "no"
            ways.append(osm.Way(1001 + len(ways), [101 + u, 101 + v], tags))
            streets.append(f"{101 + u},{101 + v},{oneway},{metres:.3f},{seconds:.1f}")
    write("streets.csv", streets)
    (HERE / "village.osm.pbf").write_bytes(osm.extract(dict(enumerate(places, 101)), ways))

    doors = places[::20] + rng.normal(0, 0.0001, (20, 2))
    names = ["depot", *(f"shop {number}" for number in range(1, 20))]
    stops = [f"{name},{lon:.5f},{lat:.5f}" for name, (lon, lat) in zip(names, doors, strict=True)]
    write("stops.csv", ["id,lon,lat", *stops])


def write_hill() -> None:
    ground = np.random.default_rng(0).uniform(-1, 1, (600, 2))
    height = np.exp(-4 * (ground**2).sum(axis=1))
    corners = [f"{x:.5f} {y:.5f} {z:.5f}" for x, y, z in np.column_stack([ground, height])]
    faces = [f"3 {a} {b} {c}" for a, b, c in Delaunay(ground).simplices]
    write("hill.off", ["OFF", f"{len(corners)} {len(faces)} 0", *corners, *faces])


def main() -> None:
    write_streets()
    write_hill()
    free = depot(161, 241)
    rows = ["".join(row) for row in np.where(free, ".", "@")]
    write("depot.map", ["type octile", "height 161", "width 241", "map", *rows])

    town = roads(1500)[0].tocoo()
    arcs = [f"a {u + 1} {v + 1} {w}" for u, v, w in zip(*town.coords, town.data, strict=True)]
    write("town.gr", ["c A generated town; times in seconds", f"p sp 1500 {town.nnz}", *arcs])

    stops = np.arange(0, 1500, 25)
    write("town-stops.txt", [str(stop + 1) for stop in stops])
    times = dijkstra(town.tocsr(), indices=stops)[:, stops].astype(int)
    head = ["NAME : stops", "TYPE : ATSP", f"DIMENSION : {len(stops)}"]
    head += ["EDGE_WEIGHT_TYPE : EXPLICIT", "EDGE_WEIGHT_FORMAT : FULL_MATRIX"]
    matrix = [" ".join(map(str, row)) for row in times]
    write("stops.atsp", [*head, "EDGE_WEIGHT_SECTION", *matrix, "EOF"])


if __name__ == "__main__":
    main()
