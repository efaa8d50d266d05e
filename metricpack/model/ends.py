"""Numbers the vertices that two columns in memory name."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import GraphError, first_where, warn
from metricpack.model.lookalikes import warn_of_lookalikes
from metricpack.model.names import Names, distinct_ids, parse_literal

_MAX_EXACT_FLOAT = 2**53

EndColumn = Sequence[Any] | np.ndarray


def numbered_ends(tails: EndColumn, heads: EndColumn, *, parsed: bool) -> tuple[Names, np.ndarray]:
    """Give the distinct names, and the positions among them of the tails and then the heads.

    `parsed` is for columns whose types a reader of text chose one by one, so that "2" may be 2.
    """
    if np.ma.is_masked(tails) or np.ma.is_masked(heads):
        raise GraphError("an edge's end is masked; leave that edge out")
    if _holds_numbers(tails) and _holds_numbers(heads):
        return distinct_ids(_whole(np.asarray(np.concatenate([tails, heads]))))
    labels = Names.of([*tails, *heads])
    try:
        distinct = dict.fromkeys(labels) if labels.array.dtype == object else {}
    except TypeError as error:
        raise GraphError(f"a vertex must be a number, a string or a tuple: {error}") from None
    if parsed and (numbers := _numbers_in_text(distinct)):
        labels = Names.of([numbers.get(label, label) for label in labels])
    if labels.array.dtype != object and labels.array.ndim == 1:
        return distinct_ids(labels.array)
    names = Names.of(dict.fromkeys(labels))
    warn_of_lookalikes(names)
    return names, names.positions(labels)


def _holds_numbers(column: EndColumn) -> bool:
    return isinstance(column, np.ndarray) and column.dtype.kind in "if"


def _whole(ends: np.ndarray) -> np.ndarray:
    if ends.dtype.kind == "f":
        bad = first_where(~(np.abs(ends) <= _MAX_EXACT_FLOAT) | (np.rint(ends) != ends))
        if bad is not None:
            raise GraphError(f"a vertex must be a whole number, not {ends[bad]}")
    return ends.astype(np.int64)


def _numbers_in_text(labels: dict[Any, None]) -> dict[str, int]:
    """If a text spells a number that is a label too, give the integer of each that spells one."""
    if all(isinstance(label, str) for label in labels):
        return {}
    spelt = {
        text: parse_literal(text.removesuffix(".0")) for text in labels if isinstance(text, str)
    }
    numbers = {text: number for text, number in spelt.items() if isinstance(number, int)}
    twin = next((text for text, number in numbers.items() if number in labels), None)
    if twin is None:
        return {}
    warn(
        f"the ends have both {numbers[twin]} and {twin!r}, which are taken for one place; "
        "read both columns with dtype=str to keep the names as they are written"
    )
    return {
        text: number
        for text, number in numbers.items()
        if number in labels or str(number) == text  # Otherwise 007 is a name of its own.
    }
