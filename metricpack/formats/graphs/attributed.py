"""What GraphML and GML share."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import ParseError
from metricpack.formats.base import ReadOptions
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.interop.networkx import from_networkx
from metricpack.model.graph import Graph
from metricpack.model.names import Names, parse_label


def converted(graph: Any, labels: list[Any], source: Input, options: ReadOptions) -> Graph:
    def parse(values: Sequence[Any]) -> tuple[np.ndarray, int]:
        lines = "\n".join(" ".join(str(value).split()) or "nothing" for value in values)
        fields = Fields(source.rewritten(lines.encode()), "\0", comments="")
        try:
            return numerals.weights(fields, fields.first)
        except ParseError as error:
            raise ParseError(str(error).replace(", line ", ", edge number ", 1)) from None

    result = from_networkx(graph, options.weight, options.directed, parse)
    marked = [index for index, (_, flag) in enumerate(graph.nodes(data="terminal")) if flag is True]
    names = Names.of([parse_label(label) if isinstance(label, str) else label for label in labels])
    return dataclasses.replace(
        result, names=names, own_terminals=np.array(marked) if marked else None
    )
