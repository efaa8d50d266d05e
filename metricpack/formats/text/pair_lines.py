"""Lines of two labels and a value, in memory that follows the text and not the longest label."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import run_starts
from metricpack.emulator.runtime.jit import inline, kernel
from metricpack.emulator.runtime.types import ByteMatrix, Bytes, Int64s
from metricpack.formats.text.labels import csv_names
from metricpack.model.names import Names

_BYTES_AT_ONCE = 1 << 23  # Labels may be long, so a batch of lines is bounded in bytes.
_NEWLINE = ord("\n")


class Texts(NamedTuple):
    """Texts in UTF-8, one after another."""

    letters: Bytes
    first: Int64s

    @classmethod
    def of(cls, texts: list[str]) -> "Texts":
        encoded = [text.encode(errors="backslashreplace") for text in texts]
        lengths = np.fromiter(map(len, encoded), np.int64, len(encoded))
        return cls(np.frombuffer(b"".join(encoded), np.uint8), offsets(lengths).astype(np.int64))


def named_ends(names: Names, positions: np.ndarray) -> tuple[Texts, np.ndarray]:
    """Give the names that occur at `positions` as CSV fields, and which of them each one has."""
    used, index = np.unique(positions, return_inverse=True)
    return Texts.of(csv_names(names.take(used))), index


def pair_lines(
    sources: Texts,
    source: np.ndarray,
    targets: Texts,
    target: np.ndarray,
    values: np.ndarray,
    delimiter: str = ",",
) -> Iterator[bytes]:
    """Join each source, target and row of `format_values` into a line, some megabytes at a time."""
    source = np.ascontiguousarray(source, np.int64)
    target = np.ascontiguousarray(target, np.int64)
    longest = np.diff(sources.first)[source] + np.diff(targets.first)[target]
    longest += values.shape[1] + len(",,\n")
    starts = run_starts(np.cumsum(longest) // _BYTES_AT_ONCE)
    for some in map(slice, starts[:-1], starts[1:]):
        out = np.empty(longest[some].sum(), np.uint8)
        size = _join(
            sources, source[some], targets, target[some], values[some], ord(delimiter), out
        )
        yield out[:size].tobytes()


@kernel
def _join(
    sources: Texts,
    source: Int64s,
    targets: Texts,
    target: Int64s,
    values: ByteMatrix,
    delimiter: int,
    out: Bytes,
) -> int:
    at = 0
    for line in range(len(values)):
        at = _put_field(sources, source[line], delimiter, out, at)
        at = _put_field(targets, target[line], delimiter, out, at)
        for byte in values[line]:
            if byte:
                out[at] = byte
                at += 1
        out[at] = _NEWLINE
        at += 1
    return at


@inline
def _put_field(texts: Texts, index: int, delimiter: int, out: np.ndarray, at: int) -> int:
    for place in range(texts.first[index], texts.first[index + 1]):
        out[at] = texts.letters[place]
        at += 1
    out[at] = delimiter
    return at + 1
