"""Finds what divides the fields of a text, from its first lines."""

import re
from collections import Counter

from metricpack.formats.source import Input

_CANDIDATES = "\t;,|"  # The mark that is least likely to stand within a field comes first.
_BY_NAME = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_QUOTED = re.compile(r'"[^"]*"')
_SPACED_NUMBERS = re.compile(r"(^|,)[-+.\d]+ +[-+.\d]+")
_NUMBER = re.compile(r"\s*[-+]?[\d.]*[\d,]\d*(e[-+]?\d+)?\s*")
LINES_TO_JUDGE = 60  # These are enough for the rows to outvote a title of several lines.


def checked_delimiter(source: Input, chosen: str) -> str | None:
    """Give the character that the option `delimiter` names, or None for runs of spaces."""
    mark = _BY_NAME.get(chosen.lower(), chosen) if isinstance(chosen, str) else ""
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\n\r\0':
        raise source.error(f"the delimiter must be one ASCII mark, tab or space, not {chosen!r}")
    return None if mark == " " else mark


def find_delimiter(source: Input, comments: str) -> str | None:
    """Find the mark that most lines have, or None for runs of spaces."""
    lines = [line for line in source.head if line[0] not in comments][:LINES_TO_JUDGE]
    lines = [_QUOTED.sub("q", line) for line in lines]
    if lines and re.fullmatch("sep=[,;|]", lines[0]):
        return lines[0][4]
    common = [c for c in _CANDIDATES if 2 * sum(c in line for line in lines) >= len(lines) > 0]
    if not common:
        return None
    best = common[0]
    for other in common[1:]:
        if _is_within_fields(best, other, lines):
            best = other
    return None if best == "," and _are_decimal_commas(lines) else best


def _is_within_fields(mark: str, other: str, lines: list[str]) -> bool:
    """Whether `mark` is a part of some fields, and `other` divides the lines."""
    having = [line for line in lines if mark in line]
    if mark == "\t" and not any(mark in re.sub(rf"\s*[{other}]\s*", "", line) for line in having):
        return True
    count, regular = _usual_count(other, lines)
    if any(line.count(other) != count for line in having):
        return False
    parts = [part for line in having for part in line.split(mark)]
    if other == "," and all(_NUMBER.fullmatch(part) for part in parts if other in part):
        return False
    if regular > _usual_count(mark, lines)[1]:
        return True
    ends_in_numbers = all(_NUMBER.fullmatch(line.rpartition(other)[2]) for line in having[-3:])
    return count > 1 and ends_in_numbers and not any(map(_NUMBER.fullmatch, parts))


def _usual_count(mark: str, lines: list[str]) -> tuple[int, int]:
    """Give the commonest number of `mark` in the lines that have it, and how many have so many."""
    return Counter(line.count(mark) for line in lines if mark in line).most_common(1)[0]


def _are_decimal_commas(lines: list[str]) -> bool:
    """Whether spaces divide the fields, and the commas are all within numbers."""
    having = [line for line in lines if "," in line][-3:]
    if not all(_NUMBER.fullmatch(word) for line in having for word in line.split() if "," in word):
        return False
    is_headed = "," not in lines[0] and len({len(line.split()) for line in lines}) == 1
    return (is_headed and " " in lines[0]) or all(map(_SPACED_NUMBERS.search, having))
