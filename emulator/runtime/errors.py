"""The errors that bad input raises, and the warning for a doubtful one."""

import warnings
from collections.abc import Collection
from typing import Any


class MetricpackError(ValueError):
    """Base of every error that bad input raises. The message is one line."""


class GraphError(MetricpackError):
    """A graph breaks a rule, or lacks a property that the chosen method needs."""


class LabelError(MetricpackError):
    """A vertex or terminal is unknown, or its name cannot be stored."""


class ParseError(MetricpackError):
    """An input file is malformed."""


class MissingFileError(MetricpackError, FileNotFoundError):
    """An input file does not exist."""


class FileFormatError(MetricpackError):
    """A stored file is damaged, truncated, foreign or of a newer version."""


class LimitError(MetricpackError):
    """A value does not fit its type, or a result does not fit in memory."""


class VerificationError(MetricpackError):
    """A stored file disagrees with what it was checked against."""


class MetricpackWarning(UserWarning):
    """An input was read in a way that its owner may not have meant."""


def warn(message: str) -> None:
    warnings.warn(message, MetricpackWarning, stacklevel=3)


def one_of(name: str, value: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise MetricpackError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value


def first_where(mask: Any) -> Any:
    """The index of a numpy mask's first true entry, or None: an int, or a tuple for more axes."""
    if not mask.any():
        return None
    index = tuple(int(axis[0]) for axis in mask.nonzero())
    return index[0] if len(index) == 1 else index
