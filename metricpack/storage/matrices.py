"""Writes a matrix as a table or, at the best level, as an inferred emulator if that is smaller."""

import io
from dataclasses import replace
from typing import IO

import numpy as np

from metricpack.encoders.base import EncodeOptions
from metricpack.encoders.container import Flag, Writer
from metricpack.encoders.table.encoding import matrix_source
from metricpack.encoders.table.source import Source
from metricpack.model.names import Names
from metricpack.storage.description import Description, write_head
from metricpack.storage.registry import ENCODINGS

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
    may_infer = options.best and options.decimals is None and description.encoding == "table"
    as_emulator = _as_emulator(values, description, labels, options) if may_infer else None
    as_table = io.BytesIO()
    writer = write_head(file if as_emulator is None else as_table, "table", description, *labels)
    source = matrix_source(values, description.missing, options.decimals)
    write_entries(writer, description.encoding, source, options)
    writer.finish()
    if as_emulator is not None:
        file.write(min(as_table.getvalue(), as_emulator, key=len))


def write_entries(writer: Writer, encoding: str, source: Source, options: EncodeOptions) -> None:
    """Write a table's sections in an encoding that needs no graph."""
    write = ENCODINGS[encoding].write_source
    assert write is not None
    write(writer, source, options)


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
