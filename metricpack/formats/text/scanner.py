"""The kernels of the text layer: they cut text into fields, and read those as names or numbers."""

from typing import NamedTuple

import numpy as np

from metricpack.emulator.runtime.jit import as_int, inline, kernel

ORDINARY, SPACE, DELIMITER, COMMENT, QUOTE, NEWLINE = range(6)
"""The classes of bytes."""

NUMBER, LONG, POINT, COMMA, GROUPED, PADDED = 1, 2, 4, 8, 16, 32
"""What a field is. LONG: too many digits for the mantissa. GROUPED: as 1,234. PADDED: as 07."""

_ZERO, _PLUS, _MINUS, _DOT, _COMMA, _E = b"0+-.,e"
_LARGEST, _SAFE_DIGITS = 2**63 - 1, 18


class Cuts(NamedTuple):
    start: np.ndarray  # by field; inside the quotes of a quoted one
    stop: np.ndarray
    first: np.ndarray  # by line: its first field; and the number of fields


@kernel
def count_bytes(text: np.ndarray, counts: np.ndarray) -> None:
    for byte in text:
        counts[byte] += 1


@kernel
def cut(text: np.ndarray, kind: np.ndarray, delimited: bool, cuts: Cuts) -> tuple[int, int, int]:
    """`cuts` have room for a field at each byte that can end one. The text ends with a newline.

    Blank lines, comments and empty fields at the end of a line are left out. Returns the numbers
    of fields and lines, and the place of a quote that is not properly closed, or -1.
    """
    fields = lines = at = 0
    while at < len(text):
        first = kept = fields
        while True:
            at = _skip_spaces(text, kind, at)
            if kind[_byte(text, at)] == COMMENT and (fields == first or not delimited):
                while kind[_byte(text, at)] != NEWLINE:
                    at += 1
            if kind[_byte(text, at)] == NEWLINE:
                break
            start = stop = at
            if kind[_byte(text, at)] == QUOTE:
                start, stop = at + 1, _closing_quote(text, at)
                at = _skip_spaces(text, kind, min(stop + 1, len(text) - 1))
                ended = kind[_byte(text, at)] == NEWLINE or kind[_byte(text, at)] == DELIMITER
                if stop == len(text) or (delimited and not ended):
                    return fields, lines, start
            else:
                stop, at = _bare_field(text, kind, delimited, at)
            cuts.start[fields], cuts.stop[fields] = start, stop
            fields += 1
            kept = fields if stop > start else kept
            at += kind[_byte(text, at)] == DELIMITER
        cuts.first[lines] = first
        fields, lines, at = kept, lines + (kept > first), at + 1
    return fields, lines, -1


@inline
def _byte(text: np.ndarray, at: int) -> int:
    return text[np.uint64(at)]  # unsigned, which spares Numba's test for a negative index


@inline
def _skip_spaces(text: np.ndarray, kind: np.ndarray, at: int) -> int:
    while kind[_byte(text, at)] == SPACE:
        at += 1
    return at


@inline
def _closing_quote(text: np.ndarray, opening: int) -> int:
    at = opening + 1
    while at < len(text) and (_byte(text, at) != text[opening] or text[at + 1] == text[opening]):
        at += 1 + (_byte(text, at) == text[opening])
    return at


@inline
def _bare_field(text: np.ndarray, kind: np.ndarray, delimited: bool, at: int) -> tuple[int, int]:
    """Where the field ends without its trailing spaces, and where the scan goes on."""
    stop = at
    while True:
        here = kind[_byte(text, at)]
        if (here == NEWLINE) | (here == DELIMITER) | ((here == SPACE) & (not delimited)):
            return stop, at
        at += 1
        stop = stop if here == SPACE else at


@kernel
def number_texts(
    text: np.ndarray, cuts: Cuts, fields: np.ndarray, table: np.ndarray, number: np.ndarray
) -> None:
    """For each of `fields`, the first with the same bytes. `table` is a hash table of -1s."""
    mask = np.uint64(len(table) - 1)
    for i in range(len(fields)):
        own, code = text[cuts.start[fields[i]] : cuts.stop[fields[i]]], np.uint64(0)
        for byte in own:
            code = (code ^ np.uint64(byte)) * np.uint64(0x9E3779B97F4A7C15)
        place = (code >> np.uint64(28)) & mask
        while table[place] >= 0 and not _equals(text, cuts, fields[table[place]], own):
            place = (place + np.uint64(1)) & mask
        if table[place] < 0:
            table[place] = i
        number[i] = table[place]


@inline
def _equals(text: np.ndarray, cuts: Cuts, field: int, other: np.ndarray) -> bool:
    same = cuts.stop[field] - cuts.start[field] == len(other)
    for at in range(len(other) if same else 0):
        same &= text[cuts.start[field] + at] == other[at]
    return same


class Decimals(NamedTuple):
    """Numbers as mantissa * 10**exponent, with no trailing zero after the point."""

    mantissa: np.ndarray  # int64
    exponent: np.ndarray  # int16
    flags: np.ndarray  # uint8


@kernel
def read_decimals(text: np.ndarray, cuts: Cuts, fields: np.ndarray, out: Decimals) -> None:
    for i in range(len(fields)):
        at, stop = cuts.start[fields[i]], cuts.stop[fields[i]]
        negative = at < stop and _byte(text, at) == _MINUS
        at += at < stop and (negative or _byte(text, at) == _PLUS)
        begin, point, mantissa, zeros = at, -1, 0, 0
        while at < min(stop, begin + _SAFE_DIGITS) and _ZERO <= _byte(text, at) <= _ZERO + 9:
            mantissa, at = mantissa * 10 + _byte(text, at) - _ZERO, at + 1
        flags = PADDED * (at > begin + 1 and text[begin] == _ZERO)
        while at < stop:
            digit = as_int(_byte(text, at)) - _ZERO
            if point < 0 and (_byte(text, at) == _DOT or _byte(text, at) == _COMMA):
                point, flags = at, flags | (POINT if _byte(text, at) == _DOT else COMMA)
            elif not 0 <= digit <= 9:
                break
            elif digit == 0 and point >= 0:
                zeros += 1
            else:
                for step in range(zeros, -1, -1):
                    flags |= LONG * (mantissa >= _LARGEST // 10 + (digit <= _LARGEST % 10))
                    mantissa = 1 if flags & LONG else mantissa * 10 + (0 if step else digit)
                zeros = 0
            at += 1
        exponent = 0 if point < 0 else point + 1 + zeros - at
        if at == stop == point + 4 and 0 < point - begin <= 3 and text[begin] != _ZERO:
            flags |= GROUPED
        if at - begin > (point >= 0):
            power, at = _exponent(text, at, stop)
            exponent = exponent + power if mantissa else 0
            flags |= NUMBER * (at == stop) | LONG * (abs(exponent) > 400)
        out.mantissa[i] = -mantissa if negative else mantissa
        out.exponent[i], out.flags[i] = 0 if flags & LONG else exponent, flags


@inline
def _exponent(text: np.ndarray, start: int, stop: int) -> tuple[int, int]:
    """The value of an exponent at `start` and its end; 0 and `start` if there is none."""
    if start + 1 >= stop or text[start] | 32 != _E:
        return 0, start
    negative = text[start + 1] == _MINUS
    first = at = start + 1 + (negative or text[start + 1] == _PLUS)
    power = 0
    while at < stop and _ZERO <= _byte(text, at) <= _ZERO + 9:
        power, at = min(power * 10 + _byte(text, at) - _ZERO, 9999), at + 1
    return -power if negative else power, at if at > first else start
