"""Writes a matrix as a table or, at the best level, as an inferred emulator if that is smaller."""

import io
from dataclasses import replace
from typing import IO

import numpy as np

from metricpack.encoders.base import EncodeOptions
from metricpack.encoders.container import Flag
from metricpack.encoders.table.encoding import write_matrix
from metricpack.model.names import Names
from metricpack.storage.description import Description, write_head

Labels = tuple[Names | None, Names | None]
"""The rows' names and the columns'."""


def write_array(
    file: IO[bytes],
    values: np.ndarray,
    description: Description,
    labels: Labels,
    options: EncodeOptions,
) -> None:
    """Write a whole file. `description` is that of the table."""
    may_infer = options.best and options.decimals is None
    as_emulator = _as_emulator(values, description, labels, options) if may_infer else None
    as_table = io.BytesIO()
    writer = write_head(file if as_emulator is None else as_table, "table", description, *labels)
    write_matrix(writer, values, description.missing, options)
    writer.finish()
    if as_emulator is not None:
        file.write(min(as_table.getvalue(), as_emulator, key=len))


def _as_emulator(
    values: np.ndarray, description: Description, labels: Labels, options: EncodeOptions
) -> bytes | None:
    # These are imported here, so that the default level loads nothing of the local search.
    from metricpack.encoders.emulator import write_emulator
    from metricpack.encoders.inferred import write_decimals
    from metricpack.storage.inference import infer

    inferred = infer(values, description.missing, options)
    if inferred is None:
        return None
    buffer = io.BytesIO()
    description = replace(description, encoding="emulator")
    writer = write_head(buffer, "table", description, *labels, Flag.TABLE_CODINGS)
    write_decimals(writer, inferred.decimals)
    write_emulator(writer, inferred.emulator)
    writer.finish()
    return buffer.getvalue()
