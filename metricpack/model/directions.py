"""Which ways a row of an edge list holds, as the tools that people use write it."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import GraphError
from metricpack.model.headers import key_of
from metricpack.model.names import Place, nowhere

# The ways are bits.
CLOSED = 0
FORWARD = 1
BACKWARD = 2
BOTH = FORWARD | BACKWARD

_SPELLINGS = {
    FORWARD: "1 true t yes y ft ab forward oneway wahr vrai",
    BACKWARD: "-1 tf ba backward reverse reversed",
    BOTH: "0 2 3 false f no n b both twoway unknown reversible alternating falsch faux",
}
_WAYS = {word: way for way, words in _SPELLINGS.items() for word in words.split()}
_NO_FRACTION = re.compile(r"(?<=\d)([.,]0+)?(e[-+]?0+)?$")  # This is the tail of 1.0 or 1E+00.
BLANKS = ("", "nan", "na", "<na>", "none", "null")


def ways_of(values: Iterable[Any], title: str, place: Place = nowhere) -> np.ndarray:
    """Read the values of the column `title` as CLOSED, FORWARD, BACKWARD or BOTH."""
    texts = [str(value) for value in values]
    words = {text: _word(text) for text in set(texts)}
    meanings = _meanings(set(words.values()), key_of(title))
    ways = np.array([meanings.get(words[text], -1) for text in texts], np.int8)
    if ways.min(initial=0) < 0:
        bad = int(ways.argmin())
        raise GraphError(
            f"{place(bad)}{texts[bad][:40]!r} in the column {title!r} is no direction, as true, "
            "false, 1, 0 and -1 are; name another column with --oneway, or none with --oneway ''"
        )
    return ways


def are_directions(values: Sequence[str]) -> bool:
    """Whether `ways_of` would read them all, and no number among them is past 1."""
    words = set(map(_word, values))
    return words <= {*_WAYS, *BLANKS} - {"2", "3"}


def _word(text: str) -> str:
    return _NO_FRACTION.sub("", text.strip(" \t").lower())


def _meanings(words: set[str], key: str) -> dict[str, int]:
    """Give the way of each word, in the convention that a column with these words follows."""
    is_gmns = key in ("directed", "dirflag")
    meanings = _WAYS | dict.fromkeys(BLANKS, FORWARD if is_gmns else BOTH)
    if key == "dirflag":  # Here -1 says only that the link's geometry is drawn backwards.
        meanings["-1"] = FORWARD
    if "b" in words or key == "dirtravel":  # Geofabrik and HERE write from, towards and both.
        meanings |= {"f": FORWARD, "t": BACKWARD}
    if words & {"ft", "tf"}:  # ArcGIS writes these.
        meanings["n"] = CLOSED
    return meanings
