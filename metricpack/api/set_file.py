"""What `Tables`, the commands and `verify` share: a set's file, and its matrices as tables."""

import math
from typing import Any

from metricpack.api.by_label import UnknownLabelError
from metricpack.api.table_file import TableFile, errors_named, table_description
from metricpack.emulator.runtime.errors import MetricpackError, listing
from metricpack.emulator.runtime.progress import progress, silence
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import cached_property, stream
from metricpack.encoders.base import Values
from metricpack.encoders.container import Container
from metricpack.encoders.table.blocks import block_bytes
from metricpack.formats.files import Readable, name_of
from metricpack.model.matrix_set import Metadata
from metricpack.storage.description import label_bytes
from metricpack.storage.files import open_container
from metricpack.storage.sets.directory import Address
from metricpack.storage.sets.reader import StoredSet

_HOW_TO_LIST = "`metricpack info` lists them all"

# `info` gives these of a set as of a table, where all its matrices agree.
_COMMON_FACTS = (
    "encoding",
    "shape",
    "dtype",
    "source",
    "contains",
    "rounded_to_decimals",
    "limit",
    "relative_error_bound",
)


class SetFile:
    """Nothing but the directory is read before it is asked for."""

    def __init__(self, name: str, container: Container, resources: Resources) -> None:
        self.name = name
        self.container = container
        self.resources = resources
        with errors_named(name):
            self.stored = StoredSet(container)
        self.matrix_names = list(self.stored.addresses)

    @cached_property
    def metadata(self) -> Metadata:
        with errors_named(self.name):
            return self.stored.metadata()

    @property
    def sums(self) -> dict[str, Any]:
        """The matrices that are sums along a graph's paths, each with its attribute or None."""
        along = self.stored.description.options.get("along")
        return along if isinstance(along, dict) else {}

    def matrix(self, name: str, resources: Resources | None = None) -> "MatrixFile":
        """Open one of the matrices."""
        if not isinstance(name, str) or name not in self.stored.addresses:
            choices = listing(self.matrix_names, _HOW_TO_LIST, near=name)
            raise UnknownLabelError(f"{self.name}: no matrix is named {name!r}; it has {choices}")
        return MatrixFile(self, name, resources or self.resources)

    def only_name(self) -> str:
        """Give the name of its one matrix, or else ask which is meant."""
        if len(self.matrix_names) > 1:
            raise MetricpackError(
                f"{self.name}: it holds several matrices; give --name (name=) with one of "
                + listing(self.matrix_names, _HOW_TO_LIST)
            )
        return self.matrix_names[0]

    def check(self, max_bytes: int | None = None) -> None:
        """Check every byte, and that every matrix decodes."""
        with errors_named(self.name):
            self.container.check()
        _ = self.metadata
        names = list(self._first_names.values())
        resources = Resources.of(self.resources.threads, max_bytes)
        workers = self.affordable_at_once(names, resources)
        each = resources.divided(workers)

        def check(name: str) -> None:
            with silence():
                self.matrix(name, each).check(each.bytes)

        with progress("decoding", len(names)) as advance:
            for _ in stream(check, names, workers, ahead=2 * workers):
                advance(1)

    def affordable_at_once(self, names: list[str], resources: Resources) -> int:
        """Count how many of these matrices can be decoded whole at a time, each on its thread."""
        largest = max(_decoding_bytes(self.matrix(name)) for name in names)
        return min(resources.for_tasks_of(largest).threads, len(names))

    def info(self) -> dict[str, Any]:
        facts = {name: self.matrix(name).info() for name in self._first_names.values()}
        first = facts[self.matrix_names[0]]
        common = {
            key: first[key] if all(own[key] == first[key] for own in facts.values()) else None
            for key in _COMMON_FACTS
        }
        matrices = [self._listed(name, facts) for name in self.matrix_names]
        return (
            first
            | common
            | {
                "kind": "set" if len(matrices) > 1 else first["kind"],
                "bytes": self.container.size,
                "label_bytes": label_bytes(self.container),
                "raw_bytes": sum(matrix["raw_bytes"] for matrix in matrices),
                "lookups": list(self.metadata.lookups),
                "matrices": matrices,
            }
        )

    def close(self) -> None:
        self.container.close()

    @cached_property
    def _first_names(self) -> dict[Address, str]:
        """The matrices that are no repeats of earlier ones."""
        first: dict[Address, str] = {}
        for name, address in self.stored.addresses.items():
            first.setdefault(address, name)
        return first

    def _listed(self, name: str, facts: dict[str, dict[str, Any]]) -> dict[str, Any]:
        first = self._first_names[self.stored.addresses[name]]
        own, reference = facts[first], self.matrix(first).description.reference
        return {
            "name": name,
            **{key: own[key] for key in ("shape", "dtype", "encoding", "raw_bytes")},
            "bytes": own["bytes"] - own["label_bytes"] if name == first else 0,
            "same_as": None if name == first else first,
            "reference": None if reference is None else self._first_names.get(Address(reference)),
        }


class MatrixFile(TableFile):
    """A matrix of a set."""

    owns_set = False  # If so, closing it closes the set.

    def __init__(self, whole: SetFile, name: str, resources: Resources) -> None:
        self.whole = whole
        self.matrix_name = name
        self._address = whole.stored.addresses[name]
        place = whole.name if len(whole.matrix_names) == 1 else f"{whole.name}, matrix {name}"
        with errors_named(place):
            self._part, description = whole.stored.open(self._address)
            table_description(self._part)
        super().__init__(place, self._part, description, resources)

    @cached_property
    def values(self) -> Values:
        with self.named_errors():
            values = self.whole.stored.values(self._address, self._part, self.description)
        return values or self.read_values()

    def info(self) -> dict[str, Any]:
        """Its bytes include the set's labels, and its share of a stack."""
        facts = super().info()
        if len(self.whole.matrix_names) == 1:
            return facts | {"bytes": self.whole.container.size}
        own_bytes = self._part.size - (0 if self._part.shares_labels else facts["label_bytes"])
        share = own_bytes // (self.description.layers or 1)
        return facts | {"bytes": share + facts["label_bytes"]}

    def tobytes(self) -> bytes:
        with self.named_errors():
            return self.whole.stored.extract(self.matrix_name)

    def close(self) -> None:
        super().close()
        if self.owns_set:
            self.whole.close()


def open_file(source: Readable, threads: int | None = None) -> TableFile | SetFile:
    """Open a file of one table or of a set."""
    name, resources = name_of(source), Resources.of(threads)
    with errors_named(name):
        container = open_container(source)
        if container.kind == "set":
            return SetFile(name, container, resources)
        file = TableFile(name, container, table_description(container), resources)
    _ = file.values  # Reading them checks the shape against the sections.
    return file


def open_table(source: Readable, threads: int | None = None, name: str | None = None) -> TableFile:
    """Open a file's only table, or the matrix of a set that has this name."""
    file = chosen_table(open_file(source, threads), name)
    if isinstance(file, MatrixFile):
        file.owns_set = True
        _ = file.values
    return file


def chosen_table(file: TableFile | SetFile, name: str | None) -> TableFile:
    if isinstance(file, SetFile):
        return file.matrix(file.only_name() if name is None else name)
    if name is not None:
        raise MetricpackError(f"{file.name}: it holds one table and no set, so give no name")
    return file


def _decoding_bytes(file: TableFile) -> int:
    """Estimate the memory in which a matrix is decoded in one strip, which may take half."""
    dtype = file.description.dtype
    return 2 * max(block_bytes(file.shape, dtype), math.prod(file.shape) * dtype.itemsize)
