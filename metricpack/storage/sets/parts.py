"""A matrix on its way into a set, and the file that it becomes there."""

import hashlib
import io
from dataclasses import replace
from typing import IO, NamedTuple

import numpy as np

from metricpack.emulator.runtime.threads import spans
from metricpack.encoders.base import EncodeOptions
from metricpack.encoders.container import Writer
from metricpack.encoders.table.bands import BAND_LINES
from metricpack.encoders.table.reader import BlockReader
from metricpack.encoders.table.source import Source
from metricpack.formats.export import rows_at_once
from metricpack.model.names import Names
from metricpack.storage.description import Description, write_head
from metricpack.storage.matrices import Labels, write_array, write_entries
from metricpack.storage.sets.references import MAX_SHARE


class Member(NamedTuple):
    """One matrix of a set."""

    description: Description
    source: Source  # Its values are rounded already, if they are to be.
    labels: Labels = (None, None)
    stops: tuple[Names, Names] | None = None  # These label a graph's table in place of vertices.

    @property
    def is_one_block(self) -> bool:
        return max(self.source.shape) <= BAND_LINES

    @property
    def suits_references(self) -> bool:
        is_table = self.description.encoding == "table"
        return is_table and self.source.dtype.itemsize <= 8 and 0 not in self.source.shape

    def referring_to(self, part: int | None, reader: BlockReader | None) -> "Member":
        description = replace(self.description, reference=part)
        return self._replace(description=description, source=self.source._replace(reference=reader))

    def values(self) -> np.ndarray:
        height, width = self.source.shape
        return self.source.fetch(np.arange(height), np.arange(width))

    def digest(self) -> bytes:
        """Hash the bits of all its values."""
        height, width = self.source.shape
        digest = hashlib.sha256()
        for start, stop in spans(height if width else 0, rows_at_once(width)):
            digest.update(self.source.fetch(np.arange(start, stop), np.arange(width)).tobytes())
        return digest.digest()

    def start(self, file: IO[bytes], kind: str = "table") -> Writer:
        return write_head(file, kind, self.description, *self.labels, stops=self.stops)


def write_part(file: IO[bytes], member: Member, options: EncodeOptions) -> None:
    """Write a matrix as it would be written alone."""
    description = member.description
    is_plain_array = not description.from_graph and member.source.dtype == description.dtype
    may_infer = options.best and is_plain_array and description.reference is None
    if may_infer and member.is_one_block and 0 not in description.shape:
        write_array(file, member.values(), description, member.labels, options)
        return
    writer = member.start(file)
    write_entries(writer, description.encoding, member.source, options)
    writer.finish()


def pack_part(options: EncodeOptions, member: Member) -> bytes:
    """Give the file of a matrix, which needs its reference only if it gains enough by that."""
    file = io.BytesIO()
    write_part(file, member, options)
    if member.source.reference is None:
        return file.getvalue()
    alone = pack_part(options, member.referring_to(None, None))
    return file.getvalue() if file.tell() <= MAX_SHARE * len(alone) else alone
