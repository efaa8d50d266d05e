"""Chooses the edge attribute that holds the weights, and never counts hops silently."""

from collections.abc import Callable, Sequence
from numbers import Integral, Number
from typing import Any, Literal

import numpy as np

from metricpack.emulator.runtime.errors import GraphError, LimitError, listing, warn
from metricpack.model.durations import DURATION_TYPES, in_seconds

Weight = str | Literal[False] | Callable[..., Any] | None


def choose_attribute(weight: Weight, present: Sequence[Any], numeric: Sequence[Any]) -> Any:
    """Choose the attribute that was asked for, or else "weight". None stands for hop counts."""
    if weight is False:
        return None
    if weight is not None:
        if weight not in present:
            has = (
                f"they have {listing(sorted(map(repr, present)), near=weight)}"
                if present
                else "they have none"
            )
            raise GraphError(f"no edge has the attribute {weight!r}; {has}")
        return weight
    if "weight" in present:
        return "weight"
    if numeric:
        warn(
            f"counting hops, although the edges have {listing(sorted(map(repr, numeric)))}; "
            "name one as the weight (--weight), or ask for hops (weight=False, --hops)"
        )
    return None


def refuse_named_weight(weight: Weight, what: str) -> None:
    if weight is not None and weight is not False:
        raise GraphError(f"{what} has no edge attributes, so weight={weight!r} names nothing")


def weight_array(values: Sequence[Any], edge: Callable[[int], str]) -> np.ndarray:
    """Put Python numbers into an array, integers staying exact. `edge` names one for a message."""
    kinds = set(map(type, values))
    if any(issubclass(kind, DURATION_TYPES) for kind in kinds):
        for index, value in enumerate(values):
            if not isinstance(value, DURATION_TYPES):
                raise GraphError(
                    f"{edge(index)} has the weight {value!r}, and others are durations"
                )
        return in_seconds(values)
    for kind in kinds:
        if not issubclass(kind, Number | np.bool_) or issubclass(kind, complex):
            first = next(i for i, value in enumerate(values) if type(value) is kind)
            raise GraphError(f"{edge(first)} has the weight {values[first]!r}, which is no number")
    whole = all(issubclass(kind, Integral) for kind in kinds)
    try:
        return np.array(values, np.int64 if whole else np.float64)
    except OverflowError:
        largest = max(range(len(values)), key=lambda i: abs(values[i]))
        raise LimitError(f"{edge(largest)} has a weight that does not fit 64 bits") from None
