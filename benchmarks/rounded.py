"""What the model of rounded tables and the search for trees gain in bytes, and cost in time."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from unittest import mock

import numpy as np
from metricpack.encoders.table import model_choice, planning

import metricpack as mp
from benchmarks.inputs import OSRM_SECONDS, Suite, narrow
from benchmarks.measures import agree, own_heading, row, warm


def run(suite: Suite) -> None:
    title = "Without the model of rounded tables and the search for trees / with them"
    own_heading(title, "Input", "Bytes", "Encoding time", "Decoding time")
    for name, table in _tables(suite):
        ours = _costs(name, table)
        with _without_both():
            row(name, *(_costs(name, table) / ours).tolist())


def _costs(name: str, table: np.ndarray) -> np.ndarray:
    encoding, data = warm(partial(mp.encode_table, table), 2, budget=0.5)
    decoding, back = warm(partial(mp.decode, data), 2, budget=0.5)
    agree(table, back, f"the round trip of {name}")
    return np.array([len(data), encoding, decoding])


def _without_both() -> ExitStack:
    stack = ExitStack()
    stack.enter_context(mock.patch.object(model_choice, "_fits", return_value=False))
    stack.enter_context(mock.patch.object(planning, "_MIN_SEARCHED_LINES", np.inf))
    return stack


def _tables(suite: Suite) -> Iterator[tuple[str, np.ndarray]]:
    yield from suite.matrices()
    for name, table in suite.matrices([OSRM_SECONDS]):
        yield f"{name}, in whole seconds", narrow(np.rint(table))
    unit = 1000 if suite.data else 7
    for graph in suite._replace(only=["bremen_time", "roads"]).graphs():
        table = mp.distance_table(*graph.given)
        yield graph.name, narrow(table)
        yield f"{graph.name} over {unit:,}, rounded", narrow(np.rint(table / unit))
