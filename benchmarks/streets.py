"""Stops on links, turns and OpenStreetMap, beside vertices, shapely, pyrosm and OSRM."""

import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import metricpack as mp
from benchmarks.inputs import Suite
from benchmarks.measures import JOB_COLUMNS, agree, compare, heading, row, timed, warm


def run(suite: Suite) -> None:
    heading("Stops on links, turns and OpenStreetMap", *JOB_COLUMNS)
    warnings.simplefilter("ignore", mp.MetricpackWarning)
    _snapping()
    if suite.data is not None:
        _turns(suite.data / "roads" / "ChicagoRegional_net.tntp")
        _city(suite.data.parent / "osm")


def run_accuracy(suite: Suite) -> None:
    """From each stop to the one that OSRM finds nearest, by length."""
    if suite.data is None:
        return
    heading("Short legs beside OSRM's", "Stops on", "Median difference, %", "90th percentile, %")
    warnings.simplefilter("ignore", mp.MetricpackWarning)
    folder = suite.data.parent / "osm"
    city = mp.read_graph(folder / "poa.osm.pbf", weight="length")
    theirs = mp.decode(folder / "poa_distances.metric").astype(np.float64)
    theirs[theirs == 0] = np.inf
    nearest = np.arange(len(theirs)), theirs.argmin(axis=1)
    for snap, name in (("edge", "links"), ("vertex", "vertices")):
        ours = mp.distance_table(city, folder / "poa_stops.csv", snap=snap)
        differences = 100 * np.abs(ours[nearest] / theirs[nearest] - 1)
        row(name, *np.percentile(differences, [50, 90]).tolist())


def _compare(job: str, beside: str, ours: Any, theirs: Any) -> None:
    compare(job, warm(ours, 5, 6)[0], beside, warm(theirs, 5, 6)[0])


def _snapping(side: int = 708, count: int = 100_000) -> None:
    """Both build their index. The links are those of a grid whose vertices are moved at random."""
    import shapely

    rng = np.random.default_rng(0)
    number = np.arange(side**2).reshape(side, side)
    tails = np.r_[number[:-1].ravel(), number[:, :-1].ravel()]
    heads = np.r_[number[1:].ravel(), number[:, 1:].ravel()]
    places = np.argwhere(number >= 0) + rng.random((side**2, 2)) * 0.6
    edges = np.stack([tails, heads, rng.integers(50, 150, len(tails))], axis=1)
    points = rng.random((count, 2)) * side
    lines = shapely.linestrings(np.stack([places[tails], places[heads]], axis=1))
    graph = mp.from_edges(edges, coordinates=places)
    ours, (stops, gaps) = timed(
        partial(mp.snap, graph, points, to="edge", return_distances=True), 1
    )
    theirs, (_, expected) = timed(
        lambda: shapely.STRtree(lines).query_nearest(
            shapely.points(points), return_distance=True, all_matches=False
        ),
        1,
    )
    agree(np.allclose(gaps, expected), True, "the snaps' distances")
    compare("Snapping 100,000 points to a million links", ours, "shapely's `STRtree`", theirs)
    _reused("those links", graph, stops[:2000], mp.snap(graph, points[:2000]))


def _reused(name: str, graph: mp.Graph, stops: list[Any], vertices: list[Any]) -> None:
    for _ in range(2):
        mp.distance_table(graph, vertices)
    tables = (partial(mp.distance_table, graph, terminals) for terminals in (stops, vertices))
    _compare(f"2,000 stops on {name}", "2,000 vertices", *tables)


def _turns(path: Path, count: int = 2000) -> None:
    """Each time has the reading of the file, and all that a first table needs."""
    arcs = mp.read_graph(path, weight=False).to_scipy().tocoo()
    labels, rng = np.array(mp.read_graph(path).labels), np.random.default_rng(0)
    is_street = (arcs.row >= 1790) & (arcs.col < len(labels))  # The first 1,790 are the zones.
    tails, heads = arcs.row[is_street], arcs.col[is_street]
    turns = set()
    while len(turns) < count:
        first = rng.integers(len(tails))
        for second in rng.permutation(np.flatnonzero(tails == heads[first]))[:1]:
            turns.add(tuple(labels[[tails[first], heads[first], heads[second]]].tolist()))

    def table(**rules: Any) -> np.ndarray:
        return mp.distance_table(mp.read_graph(path, **rules), "zones")

    _compare("ChicagoRegional's zones, 2,000 bans", "no bans", partial(table, turns=turns), table)
    _compare(
        "The same without U-turns", "no bans", partial(table, turns=turns, u_turns=False), table
    )


def _city(folder: Path) -> None:
    import pandas as pd

    extract, stops = folder / "poa.osm.pbf", folder / "poa_stops.csv"
    city, points = mp.read_graph(extract), pd.read_csv(stops)
    _reused("Porto Alegre's links", city, mp.snap(city, points, to="edge"), mp.snap(city, points))
    reading = f"import pyrosm; pyrosm.OSM({str(extract)!r}).get_network('driving', nodes=True)"
    with tempfile.TemporaryDirectory() as scratch:
        words = ["table", extract, "-t", stops, "--along", "length", "-fo", f"{scratch}/times.npy"]
        ours, theirs = (
            partial(subprocess.run, [sys.executable, *command], check=True, capture_output=True)
            for command in (["-m", "metricpack", *words], ["-c", reading])
        )
        _compare("`metricpack table` from PBF, times and lengths", "pyrosm's reading", ours, theirs)
