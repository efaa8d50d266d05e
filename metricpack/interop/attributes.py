"""Copies the attributes of the edges of networkx and igraph, for the graph's links."""

from collections.abc import Callable, Sequence
from functools import partial
from numbers import Number
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.interop.geometry import shapes_of
from metricpack.interop.link_tables import LINK_IDS
from metricpack.model.durations import DURATION_TYPES
from metricpack.model.headers import column_named
from metricpack.model.link_columns import Column, Lengths, LinkTable
from metricpack.model.names import Names, parse_number

Parser = Callable[[Sequence[Any]], tuple[np.ndarray, int]]
"""Turns weights that came from a file into scaled integers and their decimals."""


def attribute_table(
    examples: dict[Any, Any],
    values: Callable[[Any], list[Any]],
    keys: Sequence[Any] | None = None,
    parse: Parser | None = None,
) -> LinkTable:
    """Copy the attributes whose example is a number. `values` has None where an edge lacks one.

    `keys` are the edges' ids, unless an attribute has those.
    """
    titles = [key for key in examples if isinstance(key, str)]
    columns = {
        index: _column(values(title), parse)
        for index, title in enumerate(titles)
        if _is_number(examples[title], parse is not None)
    }
    own = column_named(titles, *LINK_IDS)
    ids = keys if own is None else values(titles[own])
    return LinkTable(
        titles,
        columns,
        read_ids=None if ids is None else partial(Names.of, ids),
        draw=partial(shapes_of, values("geometry")) if "geometry" in titles else None,
        are_attributes=True,
    )


def _is_number(value: Any, may_be_text: bool) -> bool:
    if may_be_text and isinstance(value, str):
        return value.lower() == "inf" or parse_number(value.replace(",", ".")) is not None
    return isinstance(value, (Number, np.bool_, *DURATION_TYPES))


def _column(values: list[Any], parse: Parser | None) -> Column:
    if parse is None:
        return np.fromiter(values, object, len(values))
    try:
        numbers, decimals = parse([1 if value is None else value for value in values])
    except MetricpackError as error:
        return type(error)(str(error))
    if None not in values:
        return Lengths(numbers, decimals=decimals)
    return np.where([value is None for value in values], None, numbers / 10.0**decimals)  # type: ignore[call-overload]
