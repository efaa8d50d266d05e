"""Goals to all vertices, beside scipy and a compiled search."""

from functools import partial

import numba
import numpy as np
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from benchmarks.inputs import Input, Suite
from benchmarks.measures import agree, heading, row, summarise, timed, warm

_GOALS = 500
_SAMPLE = 10  # The peers search from so many of them.


def run(suite: Suite) -> None:
    heading(
        "500 goals to all vertices",
        "Input",
        "scipy's time / a first call's",
        "scipy's time / a later call's",
        "A compiled search's time / a later call's",
    )
    summarise("The maps", (_goals(item) for item in suite.graphs() if item.free is not None))
    for item in suite._replace(only=["NY"]).states() if suite.wants("NY") else ():
        row(*_goals(item))


def _goals(item: Input) -> tuple[str, float, float, float | None]:
    given, goals = item.given
    graph, goals = mp.as_graph(given), goals[:_GOALS]
    floats, some = item.matrix.astype(float), item.terminals[:_SAMPLE]
    theirs, expected = timed(partial(dijkstra, floats, indices=some))
    dtype = np.dtype(np.uint16 if 2 * expected.max() < 2**16 - 1 else np.uint32)
    ours = partial(mp.distance_table, graph, goals, "all", dtype=dtype)
    first, _ = timed(lambda: ours().shape, runs=1)
    seconds, _ = warm(lambda: ours().shape, runs=3, budget=2)
    rows = mp.distance_table(graph, goals[:_SAMPLE], "all", dtype=dtype)
    agree(rows[rows < np.iinfo(dtype).max], expected.ravel(), f"scipy on {item.name}")
    scale = len(goals) / len(some)
    searched = None
    if item.free is not None:
        free = np.pad(item.free, 1)
        cells = np.ravel_multi_index((goals[:_SAMPLE] + 1).T, free.shape)
        _flood(free, cells[:1], dtype)
        flooding, fields = timed(partial(_flood, free, cells, dtype))
        agree(fields[:, free.ravel()], rows, f"the compiled search on {item.name}")
        searched = flooding * scale / seconds
    return item.name, theirs * scale / first, theirs * scale / seconds, searched


def _flood(free: np.ndarray, goals: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """Give each goal's distances to the cells of a map that has a wall round it."""
    fields = np.full((len(goals), free.size), np.iinfo(dtype).max, dtype)
    queue = np.empty(free.size, np.uint32)
    for goal, field in zip(goals, fields, strict=True):
        _breadth_first(free.ravel(), free.shape[1], goal, field, queue)
    return fields


@numba.njit
def _breadth_first(
    free: np.ndarray, width: int, goal: int, field: np.ndarray, queue: np.ndarray
) -> None:
    unseen = field[goal]
    field[goal], queue[0] = 0, goal
    done, count = 0, 1
    while done < count:
        cell = queue[done]
        done += 1
        for step in (-width, -1, 1, width):
            other = np.uint32(cell + step)
            if free[other] and field[other] == unseen:
                field[other], queue[count] = field[cell] + 1, other
                count += 1
