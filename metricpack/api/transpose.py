"""`metric.T`, which reads the same file with its rows and columns exchanged."""

import dataclasses
from functools import cached_property
from typing import Any

from metricpack.api.metric import Metric
from metricpack.encoders.base import Values
from metricpack.encoders.transposed import TransposedValues
from metricpack.model.names import Names


class Transpose(Metric):
    def __init__(self, original: Metric) -> None:
        height, width = original.shape
        self._original = self.T = original
        self._threads = original._threads
        self.name = original.name
        self.container = original.container
        self.shape = (width, height)
        self.dtype = original.dtype
        self.description = dataclasses.replace(
            original.description, shape=self.shape, map_shape=None
        )

    @cached_property
    def values(self) -> Values:
        return TransposedValues(self._original.values, self._original.shape[0])

    @cached_property
    def stored_names(self) -> tuple[Names | None, Names | None]:
        return self._original.stored_names[::-1]

    @cached_property
    def vertex_names(self) -> tuple[Names, Names]:
        return self._original.vertex_names[::-1]

    def check(self, max_bytes: int | None = None) -> None:
        self._original.check(max_bytes)

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self._original, "T")
