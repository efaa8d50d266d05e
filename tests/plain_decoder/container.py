"""The container, the fields of a section, and labels."""

import json
import lzma
import struct
import zlib

MAGIC = b"\x89METRIC\n"
KNOWN_FLAGS = 1 << 2 | 1 << 3 | 1 << 4 | 1 << 5 | 1 << 6 | 1 << 7 | 1 << 8
STRUCT_CODES = {
    **{"b1": "B", "u1": "B", "u2": "H", "u4": "I", "u8": "Q"},
    **{"i1": "b", "i2": "h", "i4": "i", "i8": "q"},
    **{"f2": "e", "f4": "f", "f8": "d"},
}


def wrap(x, bits):
    """The low bits of x, as a signed number."""
    half = 1 << (bits - 1)
    return (x + half) % (2 * half) - half


class Fields:
    """Reads bytes from the front. A type is spelt as in `dtype`, without the byte order."""

    def __init__(self, data):
        self.data = data
        self.offset = 0

    def take(self, count):
        if self.offset + count > len(self.data):
            raise ValueError("the data ends early")
        self.offset += count
        return self.data[self.offset - count : self.offset]

    def finish(self):
        if self.offset != len(self.data):
            raise ValueError("bytes are left over")

    def piece(self, count):
        start = self.offset % 2**32
        piece = self.take(count)
        if zlib.crc32(piece, start) != int.from_bytes(self.take(4), "little"):
            raise ValueError("a checksum is wrong")
        return piece

    def number(self):
        value = shift = 0
        while True:
            (byte,) = self.take(1)
            value |= (byte & 127) << shift
            shift += 7
            if byte < 128:
                return value

    def signed(self):
        half, negative = divmod(self.number(), 2)
        return -half - 1 if negative else half

    def string(self):
        return self.take(self.number())

    def plain(self, n, type_):
        item = struct.Struct("<" + STRUCT_CODES[type_])
        size = n * item.size
        match self.number():
            case 0:
                items = self.take(size)
            case 1:
                items = self.take(item.size) * n
            case 2:
                lzma2 = {"id": lzma.FILTER_LZMA2, "dict_size": min(max(size, 2**12), 2**24)}
                items = lzma.decompress(self.string(), lzma.FORMAT_RAW, filters=[lzma2])
        return [value for (value,) in item.iter_unpack(items)]

    def integers(self, n):
        in_steps, base = self.number(), self.signed()
        if in_steps:
            values = [base]
            for step in self.plain(n - 1, "i8"):
                values.append(wrap(values[-1] + step, 64))
            return values
        b = self.number()
        bits = "".join(f"{byte:08b}" for byte in self.take((n * b + 7) // 8))
        return [wrap(base + int("0" + bits[b * i : b * (i + 1)], 2), 64) for i in range(n)]


def read_sections(data, expected_kind=0):
    """The bodies of a table file's sections, listed under their tags."""
    file = Fields(data)
    magic, version, kind, flags = struct.unpack("<8sHHI", file.piece(16))
    if (magic, version, kind) != (MAGIC, 1, expected_kind) or flags & ~KNOWN_FLAGS:
        raise ValueError("not a table of version 1")
    sections = {}
    while True:
        tag, length = struct.unpack("<4sQ", file.piece(12))
        if tag == b"end.":
            file.finish()
            return sections
        sections.setdefault(tag.decode("ascii"), []).append(file.piece(length))


def read_labels(body, n):
    fields = Fields(body)
    match fields.number():
        case 0:
            labels = [tuples(x) for x in json.loads(bytes(fields.plain(fields.number(), "u1")))]
        case 1:
            labels = fields.integers(n)
        case 2:
            labels = list(zip(fields.integers(n), fields.integers(n), strict=True))
    fields.finish()
    return labels


def tuples(label):
    return tuple(map(tuples, label)) if isinstance(label, list) else label
