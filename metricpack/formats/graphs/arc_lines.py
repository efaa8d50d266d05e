"""Writes a line of text for each of an emulator's arcs."""

from typing import IO

import numpy as np

from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.values import Distances, Units
from metricpack.formats.text.output import format_values

_LINES_AT_ONCE = 1 << 16  # The text of so many lines takes a few megabytes.


def write_arcs(
    file: IO[bytes], template: str, core: EmulatorGraph, chosen: np.ndarray | slice, first_id: int
) -> None:
    """Write the template for each chosen arc, with its tail, head and weight in place of `{}`."""
    arcs = core.graph.arcs
    columns = [
        Distances(arcs.tail[chosen] + first_id, Units()),
        Distances(arcs.head[chosen] + first_id, Units()),
        Distances(arcs.weight[chosen], Units(None, core.graph.resolution)),
    ]
    texts = [np.frombuffer(text.encode(), np.uint8) for text in template.split("{}")]
    for start, stop in spans(len(columns[0].values), _LINES_AT_ONCE):
        parts = [np.tile(text, (stop - start, 1)) for text in texts]
        for index, (values, units) in enumerate(columns):
            parts.insert(2 * index + 1, format_values(Distances(values[start:stop], units)))
        lines = np.concatenate(parts, axis=1)
        file.write(lines[lines != 0].tobytes())
