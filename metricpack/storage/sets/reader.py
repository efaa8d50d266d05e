"""Reads a set. Opening it reads the directory, and a part is opened when it is asked for."""

import io
from dataclasses import replace

import numpy as np

from metricpack.emulator.runtime.threads import ForkSafeLock
from metricpack.encoders.base import Values
from metricpack.encoders.container import Buffer, Container, File, Writer, damaged
from metricpack.encoders.table.reader import BlockReader
from metricpack.encoders.table.stored import StoredTable, working_dtype
from metricpack.model.matrix_set import Metadata
from metricpack.storage.description import LABEL_TAGS, Description, read_description
from metricpack.storage.sets.directory import (
    DIRECTORY_TAG,
    FINGERPRINTS_TAG,
    METADATA_TAG,
    PART_TAG,
    Address,
    pack_directory,
    read_directory,
)
from metricpack.storage.sets.metadata import read_metadata
from metricpack.storage.sets.stacks import LayerValues, read_stack

_STACKS_KEPT = 8  # Matrices of a few types, read in turn, then decode each stack only once.


class Part(Container):
    """A table within a set. Unless it has labels or a shape of its own, it has the set's labels."""

    _outer: Container | None = None

    def __init__(self, data: Buffer | File, outer: Container) -> None:
        super().__init__(data)
        is_alike = self.description.get("shape") == outer.description["shape"]
        if is_alike and not any(map(self.count, LABEL_TAGS)):
            self._outer = outer

    @property
    def shares_labels(self) -> bool:
        return self._outer is not None

    def count(self, tag: str) -> int:
        return Container.count(self._holder(tag), tag)

    def length(self, tag: str) -> int:
        return Container.length(self._holder(tag), tag)

    def section(self, tag: str, index: int = 0) -> memoryview:
        return Container.section(self._holder(tag), tag, index)

    def _holder(self, tag: str) -> Container:
        return self._outer if self._outer is not None and tag in LABEL_TAGS else self


class StoredSet:
    """The parts of a set's container. Any thread may ask."""

    def __init__(self, container: Container) -> None:
        self.container = container
        self.description = read_description(container)
        num_parts = container.count(PART_TAG)
        self.addresses = read_directory(container.section(DIRECTORY_TAG), num_parts)
        fingerprints = container.section(FINGERPRINTS_TAG)
        if len(fingerprints) != 4 * num_parts:
            raise damaged(f"its {num_parts:,} parts do not have a fingerprint each")
        self._fingerprints = np.frombuffer(bytes(fingerprints), "<u4")
        self._stacks: dict[int, np.ndarray] = {}
        self._lock = ForkSafeLock()

    def metadata(self) -> Metadata:
        if not self.container.count(METADATA_TAG):
            return Metadata()
        return read_metadata(self.container.section(METADATA_TAG))

    def open(self, address: Address) -> tuple[Part, Description]:
        """Open the part of a matrix, and give that matrix's description."""
        part = Part(self.container.window(PART_TAG, address.part), self.container)
        if part.fingerprint != self._fingerprints[address.part]:
            raise damaged("a part is not the one that its directory names, or was rewritten")
        if part.kind != "table":
            raise damaged("a part is no table")
        description = read_description(part)
        if address.layer >= (description.layers or 1):
            raise damaged("a matrix is past the end of its stack")
        return part, replace(description, options=self.description.options)

    def values(self, address: Address, part: Part, description: Description) -> Values | None:
        """Give a matrix of a stack or one that has a reference. Any other is read as a table is."""
        if description.layers is not None:
            return self._layer(address, part, description)
        if description.reference is None:
            return None
        is_earlier = 0 <= description.reference < address.part
        reference = reader_of(self.open(Address(description.reference))[0]) if is_earlier else None
        if not reference or reference.shape != description.shape or description.encoding != "table":
            raise damaged("a matrix's reference is no earlier table of its shape")
        dtype = working_dtype(description.dtype)
        return StoredTable(part, reference.shape, dtype, description.units, reference)

    def _layer(self, address: Address, part: Part, description: Description) -> LayerValues:
        with self._lock:
            stack = self._stacks.pop(address.part, None)
            if stack is None:
                stack = read_stack(part, description)
            self._stacks[address.part] = stack
            if len(self._stacks) > _STACKS_KEPT:
                del self._stacks[next(iter(self._stacks))]
        return LayerValues(stack[address.layer])

    def extract(self, name: str) -> bytes:
        """Give a set that has only this matrix, and whatever it needs."""
        address = self.addresses[name]
        reference = self.open(address)[1].reference
        file = io.BytesIO()
        writer = Writer(file.write, "set", self.container.description, self.container.flags)
        for tag in filter(self.container.count, LABEL_TAGS):
            writer.add(tag, self.container.section(tag))
        for number in range(address.part + 1):
            is_needed = number in (address.part, reference)
            writer.add(PART_TAG, self.container.section(PART_TAG, number) if is_needed else b"")
        writer.add(DIRECTORY_TAG, pack_directory({name: address}, compressed=False))
        writer.add(FINGERPRINTS_TAG, self._fingerprints[: address.part + 1].tobytes())
        writer.finish()
        return file.getvalue()


def reader_of(part: Container) -> BlockReader | None:
    """Give the blocks of a part, if it can serve as a reference."""
    description = read_description(part)
    is_alone = description.layers is None and description.reference is None
    if description.encoding != "table" or not is_alone or 0 in description.shape:
        return None
    height, width = description.shape
    return BlockReader(part, (height, width), working_dtype(description.dtype))
