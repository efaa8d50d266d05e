"""Turns a stored table or set into another encoding, with all that its file says beside that."""

import contextlib
import io
from dataclasses import replace
from functools import partial
from typing import IO, Any

from metricpack.api.set_file import SetFile, open_file
from metricpack.api.table_file import TableFile, TransposedFile
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.encoders.base import EncodeOptions, Head
from metricpack.encoders.table.bands import BAND_LINES
from metricpack.encoders.table.computed import values_source
from metricpack.encoders.table.encoding import matrix_source
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE
from metricpack.encoders.table.source import Source
from metricpack.formats.export import assembled
from metricpack.storage.registry import MATRIX_ENCODINGS, matrix_encoding
from metricpack.storage.sets.parts import Member, write_part
from metricpack.storage.sets.writer import write_set


def write_converted(file: IO[bytes], stored: Any, method: str, options: EncodeOptions) -> None:
    """Write a `Metric`, `Tables` or stored file anew. "auto" keeps a graph that is smaller."""
    encoding = matrix_encoding(method)
    if encoding is None:
        raise MetricpackError(
            f"the encoding {method} needs a graph, and the input is a stored table; "
            f"use method {', '.join(MATRIX_ENCODINGS)} or auto"
        )
    with contextlib.ExitStack() as files:
        if isinstance(getattr(stored, "file", None), TableFile | SetFile):
            old = stored.file
        else:
            old = open_file(stored, options.resources.threads)
            files.callback(old.container.close)
        if isinstance(old, SetFile):
            loaders = {
                name: partial(_in_set, old, name, encoding, options) for name in old.matrix_names
            }
            write_set(file, loaders, old.metadata, old.stored.description.options, options)
            return
        has_graph = old.description.encoding not in MATRIX_ENCODINGS
        may_stay = method == "auto" and has_graph and not isinstance(old, TransposedFile)
        buffer = io.BytesIO()
        with old.named_errors():
            write_part(buffer if may_stay else file, _member(old, encoding, options), options)
        if may_stay:
            file.write(min(buffer.getvalue(), old.tobytes(), key=len))


def _in_set(whole: SetFile, name: str, encoding: str, options: EncodeOptions) -> Member:
    member = _member(whole.matrix(name), encoding, options)
    return member._replace(description=replace(member.description, options={}))


def _member(old: TableFile, encoding: str, options: EncodeOptions) -> Member:
    description = replace(old.description, encoding=encoding, layers=None, reference=None)
    rows, columns = old.stored_names
    vertices = old.vertex_names
    if rows and columns and not (rows.same_as(vertices[0]) and columns.same_as(vertices[1])):
        return Member(description, _source(old, options), vertices, stops=(rows, columns))
    return Member(description, _source(old, options), (rows, columns))


def _source(old: TableFile, options: EncodeOptions) -> Source:
    """Decode a table of one block at once. A larger one gives its blocks through look-ups."""
    description = old.description
    if max(old.shape) <= BAND_LINES:
        stored = old.exported(None, options.resources.bytes)._replace(dtype=None)
        return matrix_source(assembled(stored), description.missing, decimals=None)
    head = Head(old.shape, description.dtype, description.units, labels=list)
    source = values_source(old.values, head, options.resources.per_thread())
    rows, columns = old.names
    if source.layout == RECTANGLE and rows.same_as(columns) and not description.other_places:
        return source._replace(layout=DIRECTED)
    return source
