"""Lists of a table's labels as a command takes them: in a file, or on the command line."""

import csv
import os
import re
from typing import IO

import numpy as np

from metricpack.emulator.runtime.errors import LabelError
from metricpack.formats.source import Input
from metricpack.model.headers import STOP_TITLES
from metricpack.model.names import Names

_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^(]*\))")
_FIELD_ENDS = re.compile(r"[,;\t]")


def listed_texts(given: str | IO[bytes]) -> list[str]:
    """Give the lines of a file, or else the parts of a list such as `7,9,20:29`."""
    if isinstance(given, str) and not os.path.exists(given):
        texts = next(csv.reader([given])) if '"' in given else _COMMA_OUTSIDE_BRACKETS.split(given)
    else:
        texts = Input(given).text.decode().split("\n")
    return [text.strip() for text in texts if text.strip()]


def find_listed(texts: list[str], names: Names, line: str) -> np.ndarray:
    """Find the positions of labels. `line` is "row" or "column", for messages.

    A text that is no label may be a range FIRST:LAST with both its ends, or a row of a file that
    begins with one, or that file's header.
    """
    positions = names.positions(names.meant_by(texts))
    others = np.flatnonzero(positions < 0)
    fields = [_first_field(texts[index]) for index in others]
    positions[others] = names.positions(names.meant_by(fields))
    if len(texts) > 1 and positions[0] < 0 and fields[0].lower() in STOP_TITLES:
        texts, positions = texts[1:], positions[1:]
    if not texts:
        raise LabelError(f"the list of {line}s is empty")
    parts = [
        [position] if position >= 0 else _range(text, names, f"{line} of the table")
        for text, position in zip(texts, positions.tolist(), strict=True)
    ]
    return np.concatenate(parts).astype(np.int64)


def _first_field(text: str) -> str:
    delimiter = _FIELD_ENDS.search(text)
    return text if delimiter is None else next(csv.reader([text], delimiter=delimiter[0]))[0]


def _range(text: str, names: Names, what: str) -> np.ndarray:
    """Find FIRST:LAST, of which either may be left out, or raise for an unknown label."""
    ends = text.split(":")
    if len(ends) != 2:
        return names.find(names.meant_by([text]), what)
    first, last = (
        int(names.find(names.meant_by([end]), what)[0]) if end else default
        for end, default in zip(ends, (0, len(names) - 1), strict=True)
    )
    if first > last:
        raise LabelError(f"in the table {ends[1]} comes before {ends[0]}, so {text} is empty")
    return np.arange(first, last + 1)
