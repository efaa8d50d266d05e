"""The kernels that cut text into fields, and find the fields with the same text.

Each takes one pass over the bytes. The text ends with a newline, which stops every scan.
"""

from typing import NamedTuple

import numpy as np

from metricpack.emulator.runtime.jit import inline, kernel
from metricpack.emulator.runtime.types import Bytes, Int32s, Int64s

# Each byte is of one of these classes.
ORDINARY = 0
SPACE = 1
DELIMITER = 2
COMMENT = 3
QUOTE = 4
NEWLINE = 5

_HASH_FACTOR = 0x9E3779B97F4A7C15  # Fibonacci hashing takes 2**64 over the golden ratio.
_HASH_SHIFT = 28  # A product's high bits are its best mixed.


class Cuts(NamedTuple):
    start: Int64s  # Each field starts here, inside its quotes if it has any.
    stop: Int64s
    first: Int64s  # Each line begins with this field, and the number of fields comes last.


@inline
def byte_at(text: np.ndarray, at: int) -> int:
    return text[np.uint64(at)]  # An unsigned index spares Numba's test for a negative one.


@kernel
def count_ends(text: Bytes, kind: Bytes) -> int:
    """Count the bytes that can end a field. Of a run of spaces and newlines only the first can."""
    ends = 0
    was_blank = True
    for byte in text:
        here = kind[byte]
        is_blank = (here == SPACE) | (here == NEWLINE)
        # The loop has no branches, since the lengths of fields would mislead their prediction.
        ends += (here == DELIMITER) | (here == QUOTE) | (is_blank & (not was_blank))
        was_blank = is_blank
    return ends


@kernel
def cut(text: Bytes, kind: Bytes, delimited: bool, cuts: Cuts) -> tuple[int, int, int]:
    """Fill `cuts`, which can hold a field for each byte that can end one.

    `kind` is the class of each byte. Blank lines, comments and empty fields at the end of a line
    are left out. Returns the numbers of fields and lines, and the place of a quote that is not
    properly closed, or -1.
    """
    fields = 0
    lines = 0
    at = 0
    while at < len(text):
        first = fields
        filled = fields  # This counts up to the line's last field that is not empty.
        while True:
            at = _skip_spaces(text, kind, at)
            if kind[byte_at(text, at)] == COMMENT and (fields == first or not delimited):
                while kind[byte_at(text, at)] != NEWLINE:
                    at += 1
            if kind[byte_at(text, at)] == NEWLINE:
                break
            if kind[byte_at(text, at)] == QUOTE:
                start, stop = at + 1, _closing_quote(text, at)
                at = _skip_spaces(text, kind, min(stop + 1, len(text) - 1))
                following = kind[byte_at(text, at)]
                if stop == len(text) or (delimited and following not in (NEWLINE, DELIMITER)):
                    return fields, lines, start
            else:
                start = at
                stop, at = _bare_field(text, kind, delimited, at)
            cuts.start[fields] = start
            cuts.stop[fields] = stop
            fields += 1
            if stop > start:
                filled = fields
            if kind[byte_at(text, at)] == DELIMITER:
                at += 1
        cuts.first[lines] = first
        fields = filled
        if filled > first:
            lines += 1
        at += 1
    return fields, lines, -1


@inline
def _skip_spaces(text: np.ndarray, kind: np.ndarray, at: int) -> int:
    while kind[byte_at(text, at)] == SPACE:
        at += 1
    return at


@inline
def _closing_quote(text: np.ndarray, opening: int) -> int:
    """The place of the next quote that is not doubled, or the text's end."""
    quote = text[opening]
    at = opening + 1
    while at < len(text):
        if byte_at(text, at) == quote:
            if text[at + 1] != quote:
                break
            at += 1
        at += 1
    return at


@inline
def _bare_field(text: np.ndarray, kind: np.ndarray, delimited: bool, at: int) -> tuple[int, int]:
    """Where the field ends without its trailing spaces, and where the scan goes on."""
    stop = at
    while True:
        here = kind[byte_at(text, at)]
        # The test is bitwise, so that each byte takes one branch.
        if (here == NEWLINE) | (here == DELIMITER) | ((here == SPACE) & (not delimited)):
            return stop, at
        at += 1
        if here != SPACE:
            stop = at


@kernel
def find_firsts(text: Bytes, cuts: Cuts, fields: Int64s, table: Int32s, firsts: Int32s) -> None:
    """For each of `fields`, find the first with the same bytes. `table` is a hash table of -1s."""
    mask = np.uint64(len(table) - 1)
    for i in range(len(fields)):
        own = text[cuts.start[fields[i]] : cuts.stop[fields[i]]]
        code = np.uint64(0)
        for byte in own:
            code = (code ^ np.uint64(byte)) * np.uint64(_HASH_FACTOR)
        slot = (code >> np.uint64(_HASH_SHIFT)) & mask
        while table[slot] >= 0 and not _equals(text, cuts, fields[table[slot]], own):
            slot = (slot + np.uint64(1)) & mask
        if table[slot] < 0:
            table[slot] = i
        firsts[i] = table[slot]


@inline
def _equals(text: np.ndarray, cuts: Cuts, field: int, other: np.ndarray) -> bool:
    start = cuts.start[field]
    if cuts.stop[field] - start != len(other):
        return False
    same = True
    for at in range(len(other)):
        same &= text[start + at] == other[at]
    return same
