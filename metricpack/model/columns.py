"""Chooses the columns of a list of edges or of a long table, in a file or a frame alike.

A column is taken because the caller names it, or else by its known name, or else by its content.
Where two readings remain, an error or a warning names the option that settles it.
"""

import logging
import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from metricpack.emulator.runtime.errors import GraphError, listing, warn
from metricpack.model import headers
from metricpack.model.directions import are_directions
from metricpack.model.weights import Weight

ROWS_TO_JUDGE = 1000  # A sample of this size is cheap to look at in Python.

Sample = Callable[[int], Sequence[str]]
"""Gives, as text, the first `ROWS_TO_JUDGE` values of the column with this index."""

_FRACTION = re.compile(r"[-+]?(0|[1-9]\d*)?[.,]\d*[1-9]\d*([eE][-+]?\d+)?")
_MIN_SHARED = 1 / 3  # Two columns of ends share at least this part of their names.
_ROWS_FOR_DIGITS = 50  # One value with digits is enough, so a few rows tell.
_MAX_PAIRED = 40  # Finding a reverse column is slow, and among more lengths the user must choose.


class Wanted(NamedTuple):
    """The columns that a caller names, each by its name or its number from 1.

    None leaves one to be found. False or "" is for no reverse weight, or no column of directions.
    """

    weight: Weight = None
    ends: str | Sequence[Any] | None = None  # They are a pair, or "FROM,TO".
    reverse_weight: Any = None
    oneway: Any = None


class Columns(NamedTuple):
    """Indices into the header."""

    tail: int
    head: int
    length: int | None  # None counts hops.
    reverse: int | None = None  # This column has the lengths from head to tail.
    oneway: int | None = None  # `directions.ways_of` reads this column.
    named: bool = True  # The ends were told by their names, and not by their place.

    def report(self, name: str, header: Sequence[str]) -> None:
        """Say which columns of the file or frame `name` these are."""
        roles = ("from", "to", "lengths", "reverse lengths", "directions")
        taken = zip(roles, self[: len(roles)], strict=True)
        words = ", ".join(f"{role} {header[i]!r}" for role, i in taken if i is not None)
        logging.getLogger("metricpack").info("%s: %s", name, words)


def choose_columns(
    header: Sequence[str],
    sample: Sample,
    wanted: Wanted,
    *,
    directions: bool = True,
    numeric: Callable[[int], bool] | None = None,
    durations: Sequence[int] = (),
) -> Columns:
    """Choose the columns. Those without names are headed "1", "2" and so on.

    Without `directions`, as for a table or an undirected graph, columns of reverse lengths and of
    directions are taken only if they are asked for. `numeric` says which columns hold numbers,
    where they have types.
    """
    if len(header) < 2:
        raise GraphError("an edge list needs two columns, from and to")
    length = find_length(header, wanted.weight)
    reverse = _asked(header, wanted.reverse_weight)
    oneway = _asked(header, wanted.oneway)
    tail, head, named = _ends(header, sample, wanted.ends, [length, reverse, oneway], length)
    if length in (tail, head):
        raise GraphError(f"the column {header[length]!r} cannot be both an end and the weight")
    if wanted.weight is None and length is None and headers.has_osmnx_length(header):
        length = header.index("length")
    elif wanted.weight is None and length is None:
        numeric = numeric or (lambda index: _has_digits(sample(index)))
        length = _only_length(header, sample, numeric, durations, [tail, head, reverse, oneway])
    if reverse is not None and length is None:
        raise GraphError("a reverse weight needs a weight: give --weight (weight=)")
    columns = Columns(tail, head, length, reverse, oneway, named)
    return _with_directions(columns, header, sample, wanted) if directions else columns


def find_column(header: Sequence[str], name: Any) -> int:
    """Find a column by its name, in any letter case, or by its number from 1."""
    text = str(name).strip()
    for titles, sought in ((list(header), text), ([t.lower() for t in header], text.lower())):
        if sought in titles:
            return titles.index(sought)
    if text.isdecimal() and 1 <= int(text[:9]) <= len(header):
        return int(text) - 1
    raise GraphError(f"there is no column {name!r}; the columns are {listing(header, near=text)}")


def end_names(ends: str | Sequence[Any]) -> tuple[str, str]:
    """Check the option `ends`, and give its two names."""
    names = ends.split(",") if isinstance(ends, str) else ends
    if not isinstance(names, list | tuple) or len(names) != 2:
        raise GraphError(f"the ends are two columns, as in --ends FROM,TO, not {ends!r}")
    return str(names[0]), str(names[1])


def _asked(header: Sequence[str], name: Any) -> int | None:
    return None if name is None or name is False or name == "" else find_column(header, name)


def find_length(header: Sequence[str], weight: Weight) -> int | None:
    titles = [title.lower() for title in header]
    if weight is None or weight == "":
        return titles.index("weight") if "weight" in titles else None
    if str(weight).lower() not in titles and f"{weight}_ab".lower() in titles:
        return titles.index(f"{weight}_ab".lower())  # AequilibraE names a pair of columns so.
    return _asked(header, weight)


def _ends(
    header: Sequence[str], sample: Sample, ends: Any, taken: list[int | None], length: int | None
) -> tuple[int, int, bool]:
    """Find the tails and the heads, and say whether names told them."""
    if ends is not None:
        tail, head = (find_column(header, name) for name in end_names(ends))
        if tail == head:
            raise GraphError(f"the two ends are the same column, {header[tail]!r}")
        return tail, head, True
    open_titles = ["" if index in taken else title for index, title in enumerate(header)]
    if pair := headers.named_ends(open_titles):
        return *pair, headers.named_ends(header, sure=True) is not None
    free = [index for index in range(len(header)) if index not in taken]
    if len(free) < 2:
        raise GraphError("an edge list needs two columns, from and to, besides its lengths")
    likely = [
        i for i in free if not (headers.is_row_id(header[i]) or headers.is_measure(header[i]))
    ]
    if len(likely) < 2:
        likely = free[1:] if len(free) > 2 and headers.is_row_id(header[free[0]]) else free
    if pair := _half_named_ends(header, likely):
        return *pair, True
    return *_ends_by_content(header, sample, likely, length), False


def _half_named_ends(header: Sequence[str], likely: list[int]) -> tuple[int, int] | None:
    """Find the ends where names tell one of them and one other column is left, or tell each."""
    tails = [index for index in likely if headers.is_tail(header[index])]
    heads = [index for index in likely if headers.is_head(header[index]) and index not in tails]
    if len(likely) == 2 and len(tails) + len(heads) == 1:
        other = [index for index in likely if index not in tails + heads]
        tails = tails or other
        heads = heads or other
    return (tails[0], heads[0]) if len(tails) == len(heads) == 1 else None


def _ends_by_content(
    header: Sequence[str], sample: Sample, likely: list[int], length: int | None
) -> tuple[int, int]:
    """Take the first two of the `likely` columns, unless the first names the edges themselves."""
    if not header[0].isdecimal():
        whole = [i for i in likely if not any(map(_FRACTION.fullmatch, sample(i)))]
        likely = whole if len(whole) >= 2 else likely
    if length is None and likely[-1] == len(header) - 1 and _has_digits(sample(likely[-1])):
        length = likely[-1]
    before = [index for index in likely if length is None or index < length]
    if len(before) <= 2:
        return likely[0], likely[1]
    first, second = sample(before[0]), sample(before[1])
    other = next((p for p in pairwise(before[1:]) if _share_names(*map(sample, p))), None)
    names_rows = len(set(first)) == len(first) or _has_digits(first) != _has_digits(second)
    if other is None or not names_rows:
        return before[0], before[1]
    if not set(first) & set(second):
        return other
    if _counts_up(first) and not _counts_up(second):
        warn(
            f"the column {header[before[0]]!r} is taken for the tails, though it counts the rows; "
            f"if it is the edges' ids, give --ends {header[other[0]]},{header[other[1]]} (ends=)"
        )
    return before[0], before[1]


def _only_length(
    header: Sequence[str],
    sample: Sample,
    numeric: Callable[[int], bool],
    durations: Sequence[int],
    taken: list[int | None],
) -> int | None:
    """Find the one column of numbers that can be lengths, or else of durations, or ask."""
    taken = taken + [i for i in headers.oneway_columns(header) if are_directions(sample(i))]
    found = [
        index
        for index, title in enumerate(header)
        if index not in taken and not headers.is_id(title) and numeric(index)
    ]
    found = found or [index for index in durations if index not in taken]
    reverses = [headers.reverse_column(header, index) for index in found[:_MAX_PAIRED]]
    found = [index for index in found if index not in reverses]
    lengths = [index for index in found if headers.is_length(header[index])]
    if len(lengths) == 1 and all(headers.is_measure(header[index]) for index in found):
        return lengths[0]
    if len(found) > 1:
        choices = listing([header[index] for index in found])
        raise GraphError(
            f"which column has the lengths? Give --weight with one of {choices}, "
            "or for a graph --hops"
        )
    if found:
        return found[0]
    named = [t for i, t in enumerate(header) if i not in taken and headers.is_length(t)]
    if named:
        warn(f"counting hops, since the column {named[0]!r} has no numbers; see --weight (weight=)")
    return None


def _with_directions(
    columns: Columns, header: Sequence[str], sample: Sample, wanted: Wanted
) -> Columns:
    """Add the columns of reverse lengths and of directions that have their usual names."""
    if wanted.reverse_weight is None and columns.length is not None:
        columns = columns._replace(reverse=headers.reverse_column(header, columns.length))
    if wanted.oneway is not None:
        return columns
    return columns._replace(oneway=_oneway(columns, header, sample))


def _oneway(columns: Columns, header: Sequence[str], sample: Sample) -> int | None:
    for index in headers.oneway_columns(header):
        if index in columns[:4]:
            continue
        if headers.key_of(header[index]) not in ("direction", "dir"):
            return index
        values = sample(index)
        if (
            any(values)
            and are_directions(values)
            and {"n", "f", "t"}.isdisjoint(map(str.lower, values))
        ):
            # Elsewhere 0 and 1 are as often the two directions of a line, as in GTFS.
            if headers.key_of(header[columns.tail]) in ("a", "anode") or set(values) - {"0", "1"}:
                return index
            warn(f"the column {header[index]!r} is passed over; --oneway takes 1 in it for one way")
    return None


def _has_digits(values: Sequence[str]) -> bool:
    """Whether a column may be meant as numbers, even if they are spelt wrongly or have units."""
    filled = [text for text in values if text not in ("", "NA", "NULL")][:_ROWS_FOR_DIGITS]
    return any(text.lstrip("+-.")[:1].isdecimal() for text in filled)


def _share_names(tails: Sequence[str], heads: Sequence[str]) -> bool:
    one, other = set(tails), set(heads)
    return min(len(one), len(other)) > 1 and (
        len(one & other) >= _MIN_SHARED * max(len(one), len(other))
    )


def _counts_up(values: Sequence[str]) -> bool:
    start = values[0] if len(values) > 2 else ""
    return start in ("0", "1") and all(text == str(i) for i, text in enumerate(values, int(start)))
