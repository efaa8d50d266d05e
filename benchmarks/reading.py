"""Reading large edge lists, beside pandas."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import metricpack as mp
from benchmarks.inputs import Suite
from benchmarks.measures import JOB_COLUMNS, agree, compare, heading, timed


def run(suite: Suite, count: int = 5_000_000) -> None:
    import pandas as pd

    heading("Reading 5 million edges", *JOB_COLUMNS)
    rng = np.random.default_rng(0)
    u = rng.integers(1, count // 3, count)
    v, w = u + rng.integers(1, 1000, count), rng.integers(1, 10**5, count)
    frames = {
        "DIMACS": (pd.DataFrame({"a": "a", "u": u, "v": v, "w": w}), " "),
        "CSV of ids and decimals": (pd.DataFrame({"from": u, "to": v, "km": w / 1000}), ","),
        "CSV of names": (
            pd.DataFrame(
                {
                    "from": np.char.add("n", u.astype(str)),
                    "to": np.char.add("n", v.astype(str)),
                    "m": w,
                }
            ),
            ",",
        ),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges")
        for name, (frame, delimiter) in frames.items():
            for part in (frame[:9], frame):
                part.to_csv(path, sep=delimiter, index=False, header=delimiter == ",")
                ours, graph = timed(partial(mp.read_graph, path), 2, 10)
            theirs, _ = timed(partial(pd.read_csv, path, sep=delimiter), 2, 10)
            agree(graph.num_vertices, len(np.union1d(u, v)), f"the vertices of {name}")
            compare(name, ours, "pandas", theirs)
