"""Rounded tables: their sizes, and what their model and the search for trees cost in time."""

import lzma
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from unittest import mock

import numpy as np
from metricpack.encoders.table import model_choice, planning

import metricpack as mp
from benchmarks.inputs import Suite
from benchmarks.measures import agree, heading, own_heading, row, warm


def sizes(suite: Suite) -> None:
    columns = ("Our bytes", "With `--best`", "As an exact table, on the trees by distance")
    heading("Compressing rounded tables", "Input", *columns, "xz -9, bytes")
    for name, table in _tables(suite):
        data, best = (mp.encode_table(table, level=level) for level in ("default", "best"))
        for stored in (data, best):
            agree(table, mp.decode(stored), f"the round trip of {name}")
        with _as_exact():
            exact = mp.encode_table(table)
        flat = table[np.tril_indices(len(table), -1)] if (table == table.T).all() else table.ravel()
        row(name, *map(len, (data, best, exact, lzma.compress(flat.tobytes(), preset=9))))


def times(suite: Suite) -> None:
    title = "Our time / that as an exact table, on the trees by distance"
    own_heading(title, "Input", "Encoding", "Decoding")
    graphs = suite._replace(only=["brc202d", "cal.cedge", "roads"]).graphs()
    exact = [(graph.name, mp.distance_table(*graph.given, dtype=np.uint32)) for graph in graphs]
    for name, table in (*_tables(suite), *exact):
        ours = _times(table)
        with _as_exact():
            row(name, *(ours / _times(table)).tolist())


def _times(table: np.ndarray) -> np.ndarray:
    encoding, data = warm(partial(mp.encode_table, table), 2, budget=0.5)
    return np.array([encoding, warm(partial(mp.decode, data), 2, budget=0.5)[0]])


def _as_exact() -> ExitStack:
    """Encode without the model of rounded tables and without the search for trees."""
    stack = ExitStack()
    stack.enter_context(mock.patch.object(model_choice, "_fits", return_value=False))
    stack.enter_context(mock.patch.object(planning, "_MIN_SEARCHED_LINES", np.inf))
    return stack


def _tables(suite: Suite) -> Iterator[tuple[str, np.ndarray]]:
    """Give each in its last decimal place, so that xz too has whole numbers."""
    tables = [(name, table) for name, table in suite.matrices() if "tsp" not in name]
    for graph in suite._replace(only=["bremen_time", "roads"]).graphs():
        unit = 1000 if suite.data else 7
        tables.append((f"{graph.name} over {unit:,}", mp.distance_table(*graph.given) / unit))
    if suite.data and (folder := suite.data.parent / "osm").exists():
        seconds = mp.decode(folder / "poa_durations.metric")
        tables += [
            ("poa_distances", 10 * mp.decode(folder / "poa_distances.metric")),
            ("poa_durations in seconds", seconds),
            ("poa_durations, which are exact", 10 * seconds),
        ]
    for name, table in tables:
        if suite.wants(name):
            yield name, np.rint(table).astype(np.min_scalar_type(round(table.max())))
