"""The answer of OSRM's table service."""

import json
import re

import numpy as np

from metricpack.formats.base import Format, ReadOptions, no_such_weight
from metricpack.formats.source import Input
from metricpack.model.matrix import Matrix


def _read(source: Input, options: ReadOptions) -> Matrix:
    """The durations if there are any, or else the distances. `null` means no path."""
    with source.library_errors("JSON"):
        answer = json.loads(source.text)
    offered = [
        key for key in ("durations", "distances") if isinstance(answer, dict) and key in answer
    ]
    if not offered:
        cause = f": {answer['message']}" if isinstance(answer, dict) and "message" in answer else ""
        raise source.error(f"it has neither durations nor distances{cause}"[:300])
    key = str(options.weight or offered[0]).lower().removesuffix("s") + "s"
    if key not in offered:
        raise no_such_weight(options, *offered)
    with source.library_errors(f"matrix of {key}"):
        values = np.array(answer[key], np.float64)
    if values.ndim != 2:
        raise source.error(f"its {key} are no rows of numbers")
    values[np.isnan(values)] = np.inf
    return Matrix(values)


def _is_object(source: Input) -> bool:
    return bool(re.match(r'\{\s*("|$)', source.head[0]))


OSRM = Format(read_table=_read, recognises=_is_object)
