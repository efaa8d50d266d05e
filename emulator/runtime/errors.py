"""The errors that bad input raises, and the warning for a doubtful one."""

import os
import re
import warnings
from collections.abc import Collection, Sequence
from typing import Any

# Controls, line breaks, and the marks that reorder text on a screen.
_UNPRINTABLE = "[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"

_MAX_CHOICES = 20  # With these two, a message fits a small terminal.
_MAX_CHOICE_LETTERS = 60
_HOW_TO_LIST = "METRICPACK_CHOICES=all in the environment lists them"


class MetricpackError(ValueError):
    """Base of every error that bad input raises. The message is one line.

    Examples
    --------
    >>> import metricpack as mp
    >>> try:
    ...     mp.encode_table([[0, 1], [1]])
    ... except mp.MetricpackError as error:
    ...     print(error)
    the rows of the table differ in length
    """

    def __str__(self) -> str:
        return printable(super().__str__())


class GraphError(MetricpackError):
    """A graph breaks a rule, or lacks a property that the chosen method needs.

    Examples
    --------
    >>> import metricpack as mp
    >>> try:
    ...     mp.from_edges([(0, 1, "far")])
    ... except mp.GraphError as error:
    ...     print(error)
    the edge number 0 has the weight 'far', which is no number
    """


class LabelError(MetricpackError):
    """A vertex or terminal is unknown, or its name cannot be stored.

    Examples
    --------
    >>> import metricpack as mp
    >>> try:
    ...     mp.distance_table([("a", "b")], ["c"])
    ... except mp.LabelError as error:
    ...     print(error)
    'c' is not a vertex of the graph; the names begin 'a', 'b'
    """


class ParseError(MetricpackError):
    """An input file is malformed, or has two readings.

    Examples
    --------
    >>> import metricpack as mp
    >>> try:
    ...     mp.read_table(b"")
    ... except mp.ParseError as error:
    ...     print(error)
    the data: the file is empty
    """


class MissingFileError(MetricpackError, FileNotFoundError):
    """An input file does not exist.

    Examples
    --------
    >>> import metricpack as mp
    >>> try:
    ...     mp.read_graph("nowhere.gr")
    ... except mp.MissingFileError as error:
    ...     print(error)
    nowhere.gr: no such file
    """


class FileFormatError(MetricpackError):
    """A stored file is damaged, truncated, foreign or of a newer version.

    Examples
    --------
    >>> import metricpack as mp
    >>> try:
    ...     mp.open(b"plain text")
    ... except mp.FileFormatError as error:
    ...     print(error)
    the data: not a metricpack file
    """


class LimitError(MetricpackError):
    """A value does not fit its type, or a result does not fit in memory.

    Examples
    --------
    >>> import metricpack as mp
    >>> try:
    ...     mp.from_edges([(0, 1, 2**70)])
    ... except mp.LimitError as error:
    ...     print(error)
    the edge number 0 has a weight that does not fit 64 bits
    """


class VerificationError(MetricpackError):
    """A stored file disagrees with what it was checked against.

    Examples
    --------
    >>> import metricpack as mp
    >>> try:
    ...     mp.verify(mp.encode_table([[0, 5]]), [[0, 6]])
    ... except mp.VerificationError as error:
    ...     print(error)
    the data: the distance from 0 to 1 is 5 in the file and 6 in the matrix
    """


class MetricpackWarning(UserWarning):
    """An input was read in a way that its owner may not have meant.

    Examples
    --------
    >>> import warnings
    >>> import metricpack as mp
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     graph = mp.from_edges([(1, 2), ("2", 3)])
    >>> print(caught[0].message)
    '2' and 2 look alike, and are read as two places
    """


def printable(message: str) -> str:
    """Escape what, from a file or its name, could steer a terminal or break the line."""
    return re.sub(_UNPRINTABLE, lambda found: ascii(found[0])[1:-1], message)


def warn(message: str) -> None:
    warnings.warn(printable(message), MetricpackWarning, stacklevel=3)


def one_of(name: str, value: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise MetricpackError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value


def listing(choices: Sequence[Any], rest: str = _HOW_TO_LIST, *, near: Any = None) -> str:
    """List for a message the first choices, or those most like `near`, and how to see more."""
    names = list(map(str, choices))
    if os.environ.get("METRICPACK_CHOICES") == "all":
        return ", ".join(names)
    more = len(names) - _MAX_CHOICES
    if more > 0 and near:
        from difflib import SequenceMatcher

        sought = str(near).lower()[:_MAX_CHOICE_LETTERS]
        names.sort(key=lambda name: -SequenceMatcher(None, sought, name.lower()).quick_ratio())
    shown = ", ".join(name[:_MAX_CHOICE_LETTERS] for name in names[:_MAX_CHOICES])
    return f"{shown} and {more:,} more ({rest})" if more > 0 else shown


def first_where(mask: Any) -> Any:
    """The index of a numpy mask's first true entry, or None: an int, or a tuple for more axes."""
    if not mask.any():
        return None
    index = tuple(int(axis[0]) for axis in mask.nonzero())
    return index[0] if len(index) == 1 else index
