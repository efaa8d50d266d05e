"""What a method of building an oracle provides, and what it is given."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.oracles.base.layout import TagLayout

Query = Callable[[np.ndarray, np.ndarray, np.ndarray], Any]
"""Fills its last argument with the distances between the first two. It serves one thread.

The papers' oracles return their steps, by which the tests hold them to their bounds.
"""


class BuildOptions(NamedTuple):
    threads: int = 1
    max_bytes: float = np.inf  # It bounds the structure alone, without the graph.
    target_bytes: float = 0  # what a method that trades space for time should use; 0 for the least
    r: int | None = None  # the vertices of a piece
    r_small: int | None = None  # those of a piece of the finer division
    epsilon: float | None = None
    note: Callable[[str, str], None] = lambda part, way: None  # It is told how a part was built.


class Method(NamedTuple):
    """A method builds a structure: a NamedTuple of arrays, and of more such tuples."""

    build: Callable[[CsrGraph, BuildOptions], Any]
    query: Callable[[CsrGraph, Any], Query]
    check: Callable[[Any, int, np.dtype], None]  # It takes a stored structure, n and a weight type.
    layout: TagLayout
    batch: int  # queries between two chances for Ctrl-C
    takes: tuple[str, ...] = ()  # those of r, r_small and epsilon that it reads
