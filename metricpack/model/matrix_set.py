"""Named matrices that belong together, and what else their file said."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from metricpack.model.matrix import Matrix

# Attributes are listed by the path that their owner has in an OMX file.
ROOT = ""
MATRICES = "data"
LOOKUPS = "lookup"

MAX_NAME_BYTES = 1000  # A matrix's name has at most so many in UTF-8, as docs/sets.md states.

CHARSET = "h5py_encoding"
"""The key in the metadata of a dtype of strings under which h5py keeps their character set."""


class NoValue(NamedTuple):
    """An attribute that has a type and nothing else, as PyTables writes an empty title."""

    dtype: np.dtype


Attributes = dict[str, np.ndarray | NoValue]
"""Text of any length is an array of `str` objects. A single value has no dimensions."""


@dataclass(frozen=True, eq=False)
class Metadata:
    """What a file holds beside its matrices, in the types that it has there."""

    attributes: dict[str, Attributes] = field(default_factory=dict)
    lookups: dict[str, np.ndarray] = field(default_factory=dict)


class MatrixSet(NamedTuple):
    """Each matrix is loaded whenever it is needed, so that they need not all fit in memory."""

    loaders: Mapping[str, Callable[[], Matrix]]
    metadata: Metadata
    options: dict[str, Any]  # The source was read with these, and "whole" is its format.
    close: Callable[[], None] = lambda: None
