"""Writes a set in one pass over the file, with only a few matrices in memory at a time.

Each matrix is loaded once to be hashed, and if it is no repeat, once more to be coded. Small ones
wait in memory for their stack. Each thread or Dask worker codes a matrix of its own, but a matrix
of several blocks is shared among them. The bytes depend neither on threads nor on the memory.
"""

import math
import mmap
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import IO, Any, NamedTuple, TypeVar

import numpy as np

from metricpack.emulator.runtime.progress import Advance, progress, silence
from metricpack.emulator.runtime.threads import stream
from metricpack.encoders.base import EncodeOptions
from metricpack.encoders.container import Buffer, Container, Writer
from metricpack.encoders.table.blocks import block_bytes
from metricpack.encoders.table.reader import BlockReader
from metricpack.encoders.table.source import array_source
from metricpack.model.matrix_set import Metadata
from metricpack.storage.description import Description
from metricpack.storage.sets.directory import (
    DIRECTORY_TAG,
    FINGERPRINTS_TAG,
    METADATA_TAG,
    PART_TAG,
    Address,
    pack_directory,
)
from metricpack.storage.sets.metadata import pack_metadata
from metricpack.storage.sets.parts import Member, pack_part, write_part
from metricpack.storage.sets.reader import reader_of
from metricpack.storage.sets.references import TrialCorner, choose_references
from metricpack.storage.sets.stacks import max_layers, pack_stack

_MAX_WAITING_ENTRIES = 1 << 21  # Small matrices and the corners of others wait in about 16 MB.
_PART_ALIGNMENT = 64  # A part that may be mapped starts on a cache line.

Loader = Callable[[], Member]
Item = TypeVar("Item")
Result = TypeVar("Result")


def write_set(
    file: IO[bytes],
    loaders: Mapping[str, Loader],
    metadata: Metadata,
    reading_options: dict[str, Any],
    options: EncodeOptions,
) -> None:
    """Write a whole file. The first matrix gives the labels that the others may share."""
    with progress("encoding", len(loaders)) as advance:
        writer = _SetWriter(file, reading_options, options._replace(decimals=None), advance)
        for name, load in loaders.items():
            writer.add(name, load)
        writer.finish(metadata)


class _Waiting(NamedTuple):
    load: Loader
    is_one_block: bool
    corner: TrialCorner | None  # It has none if it can neither be a reference nor have one.


class _SetWriter:
    def __init__(
        self,
        file: IO[bytes],
        reading_options: dict[str, Any],
        options: EncodeOptions,
        advance: Advance,
    ) -> None:
        self._file = file
        self._reading_options = reading_options
        self._options = options
        self._advance = advance
        self._writer: Writer | None = None
        self._fingerprints: list[int] = []
        self._addresses: dict[str, Address] = {}
        self._originals: dict[str, str] = {}  # Each name leads to the first with the same matrix.
        self._name_of_content: dict[tuple[str, bytes], str] = {}
        self._small: dict[str, dict[str, Member]] = {}  # They are grouped by their heads.
        self._apart: dict[str, _Waiting] = {}  # Each of these will be a part of its own.
        self._waiting_entries = 0
        self._task_bytes = 0

    def add(self, name: str, load: Loader) -> None:
        member = load()
        if self._writer is None:
            self._start(member)
        member = self._without_shared_labels(member)
        head = repr((member.description, _labelling(member)))
        # A graph's table would have to be computed twice to be hashed.
        content = name.encode() if member.description.from_graph else member.digest()
        self._originals[name] = self._name_of_content.setdefault((head, content), name)
        if self._originals[name] != name:
            self._advance(1)
        elif max_layers(member.description):
            source = array_source(member.values(), member.source.missing)
            self._small.setdefault(head, {})[name] = member._replace(source=source)
            self._waiting_entries += math.prod(source.shape)
        else:
            self._add_apart(name, member, lambda: self._without_shared_labels(load()))
        self._task_bytes = max(self._task_bytes, _task_bytes(member))
        if self._waiting_entries > _MAX_WAITING_ENTRIES:
            self._write_waiting()

    def finish(self, metadata: Metadata) -> None:
        self._write_waiting()
        assert self._writer is not None
        addresses = {name: self._addresses[first] for name, first in self._originals.items()}
        self._writer.add(DIRECTORY_TAG, pack_directory(addresses, compressed=self._is_compact))
        self._writer.add(FINGERPRINTS_TAG, np.array(self._fingerprints, "<u4").tobytes())
        if metadata.attributes or metadata.lookups:
            self._writer.add(METADATA_TAG, pack_metadata(metadata))
        self._writer.finish()

    def _start(self, first: Member) -> None:
        own = first.description
        head = Description(own.encoding, own.shape, own.dtype, options=self._reading_options)
        self._shared = _labelling(first)
        self._is_compact = own.encoding == "table"
        self._writer = first._replace(description=head).start(self._file, "set")

    def _without_shared_labels(self, member: Member) -> Member:
        is_shared = _labelling(member) == self._shared
        return Member(member.description, member.source) if is_shared else member

    def _add_apart(self, name: str, member: Member, load: Loader) -> None:
        corner = TrialCorner.of(member.source) if member.suits_references else None
        self._apart[name] = _Waiting(load, member.is_one_block, corner)
        self._waiting_entries += 0 if corner is None else math.prod(corner.source.shape)

    def _write_waiting(self) -> None:
        """Write the stacks, then the matrices that need no other, and then those that may."""
        groups = [group for members in self._small.values() for group in _in_stacks(members)]
        stacks = self._map_tasks(pack_stack, (list(group.values()) for group in groups))
        for group, stack in zip(groups, stacks, strict=True):
            if stack is not None:
                self._put(list(group), stack)
                continue
            for name, member in group.items():
                self._add_apart(name, member, _holding(member))
        corners = {name: own.corner for name, own in self._apart.items() if own.corner}
        references = choose_references(corners, self._map_tasks)
        readers: dict[str, BlockReader | None] = {}
        for name, part in self._parts([name for name in self._apart if name not in references]):
            self._put([name], part)
            if name in references.values():
                readers[name] = reader_of(Container(part))

        def referring(name: str, member: Member) -> Member:
            reader = readers[references[name]]
            number = None if reader is None else self._addresses[references[name]].part
            return member.referring_to(number, reader)

        for name, part in self._parts(list(references), referring):
            self._put([name], part)
        self._small, self._apart, self._waiting_entries = {}, {}, 0

    def _parts(
        self, names: list[str], change: Callable[[str, Member], Member] = lambda name, own: own
    ) -> Iterator[tuple[str, Buffer]]:
        """Code matrices of one block side by side, and then each larger one on all the threads."""

        def loaded(name: str) -> Member:
            return change(name, self._apart[name].load())

        small = [name for name in names if self._apart[name].is_one_block]
        yield from zip(small, self._map_tasks(pack_part, map(loaded, small)), strict=True)
        for name in (name for name in names if name not in small):
            with tempfile.TemporaryFile() as file:  # A part waits here until its length is known.
                write_part(file, loaded(name), self._options)
                file.flush()
                part = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
            yield name, part

    def _map_tasks(
        self, task: Callable[[EncodeOptions, Item], Result], items: Iterable[Item]
    ) -> Iterator[Result]:
        """Run a task on each item, on the cluster or on as many threads as the memory allows."""
        resources = self._options.resources.for_tasks_of(self._task_bytes)
        each = self._options._replace(resources=resources.per_thread(), cluster=None)
        if self._options.cluster is not None:
            return self._options.cluster(task, each, items)

        def run(item: Item) -> Result:
            with silence():
                return task(each, item)

        return stream(run, items, resources.threads, ahead=resources.threads)

    def _put(self, names: list[str], part: Buffer) -> None:
        """Append a part, of which these matrices are the layers."""
        assert self._writer is not None
        if not self._is_compact:
            self._writer.align(_PART_ALIGNMENT)
        for layer, name in enumerate(names):
            self._addresses[name] = Address(len(self._fingerprints), layer)
        self._writer.add(PART_TAG, part)
        self._fingerprints.append(Container(part).fingerprint)
        self._advance(len(names))


def _labelling(member: Member) -> list[Any]:
    """List a matrix's shape, labels and stops, so that they can be compared."""
    sides = (*member.labels, *(member.stops or ()))
    return [member.description.shape, *(None if own is None else own.tolist() for own in sides)]


def _task_bytes(member: Member) -> int:
    """Estimate the memory of a task: its matrix, and the coding of one block."""
    shape, dtype = member.source.shape, member.source.dtype
    matrix_bytes = shape[0] * shape[1] * dtype.itemsize if member.is_one_block else 0
    return matrix_bytes + block_bytes(shape, dtype)


def _in_stacks(members: dict[str, Member]) -> Iterator[dict[str, Member]]:
    """Cut matrices with one head into the fewest stacks, of about equal size.

    Similar matrices have similar sums, so they are sorted by those. In that order, 533 skims of a
    travel model took 56 kB in six stacks, against 81 kB in the order of their names and 54 kB in a
    single stack.
    """
    names = sorted(members, key=lambda name: _finite_sum(members[name].values()))
    count = -(-len(names) // max_layers(members[names[0]].description))
    for indices in np.array_split(np.arange(len(names)), count):
        yield {names[index]: members[names[index]] for index in indices}


def _finite_sum(values: np.ndarray) -> float:
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(values.sum(dtype=np.float64, where=np.isfinite(values))))


def _holding(member: Member) -> Loader:
    return lambda: member
