"""The weights that a user gives: as the name of an attribute, or as numbers.

Where edges have numbers and none is chosen, counting hops draws a warning.
"""

from collections.abc import Callable, Mapping, Sequence, Set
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


def arc_weights(weights: Any, count: int) -> np.ndarray:
    """Check the weights that a user gives for `count` arcs. A masked one becomes `inf`."""
    if hasattr(weights, "iloc"):
        warn(
            "the Series is taken by position, in the order of to_scipy().data and not by its "
            "index; give by_link= for weights by link, a column's name, or else .to_numpy()"
        )
    if isinstance(weights, np.ma.MaskedArray) and weights.dtype.kind in "biuf":
        weights = np.ma.filled(weights.astype(np.float64), np.inf)
    if hasattr(weights, "dtype") and np.asarray(weights).dtype.kind in "biuf":
        array = np.asarray(weights)
    elif np.iterable(weights) and not isinstance(weights, Mapping | Set):
        array = weight_array(list(weights), lambda arc: f"arc number {arc}")
    else:
        hint = "; give a mapping as by_link=" if isinstance(weights, Mapping) else ""
        raise GraphError(f"expected a list of weights, not {type(weights).__name__}{hint}")
    if array.shape != (count,):
        raise GraphError(
            f"expected {count:,} weights, as in to_scipy().data, not the shape {array.shape}"
        )
    return array
