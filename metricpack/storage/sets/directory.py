"""The sections of a set, and its directory, which says in which part each matrix is."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from metricpack.emulator.runtime.memory import require_memory
from metricpack.encoders.container import Buffer, damaged
from metricpack.encoders.fields import Cursor, number, plain, uncompressed
from metricpack.model.matrix_set import MAX_NAME_BYTES

PART_TAG = "part"
DIRECTORY_TAG = "name"
FINGERPRINTS_TAG = "sums"
METADATA_TAG = "attr"

_BYTES_PER_ENTRY = 400  # A name and its address take about this much as Python's objects.


class Address(NamedTuple):
    """Where a matrix is. Equal matrices have one address."""

    part: int
    layer: int = 0  # It is 0 unless the part is a stack.


def pack_directory(addresses: dict[str, Address], *, compressed: bool) -> bytes:
    entries = b"".join(
        name.encode() + b"\0" + number(part) + number(layer)
        for name, (part, layer) in addresses.items()
    )
    field = plain if compressed else uncompressed
    return number(len(addresses)) + number(len(entries)) + field(np.frombuffer(entries, np.uint8))


def read_directory(section: Buffer, num_parts: int) -> dict[str, Address]:
    cursor = Cursor(section)
    count = cursor.number()
    require_memory(_BYTES_PER_ENTRY * count, f"a set of {count:,} matrices")
    entries = Cursor(cursor.plain(cursor.number(), np.uint8).tobytes())
    cursor.finish()
    addresses: dict[str, Address] = {}
    for _ in range(count):
        name = _read_name(entries)
        if name in addresses:
            raise damaged("two matrices have one name")
        addresses[name] = Address(entries.number(limit=num_parts), entries.number())
    entries.finish()
    if not addresses:
        raise damaged("it has no matrices")
    return addresses


def _read_name(entries: Cursor) -> str:
    name = bytes(islice(iter(lambda: entries.take(1)[0], 0), MAX_NAME_BYTES + 1))
    if len(name) > MAX_NAME_BYTES or name != name.decode(errors="replace").encode():
        raise damaged("a matrix's name is too long, or no UTF-8")
    return name.decode()
