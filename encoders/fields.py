"""The small pieces that sections are made of: numbers, byte strings and plain arrays."""

import lzma

import numpy as np
from bitarray import bitarray
from metricpack.emulator.runtime.memory import require_memory
from metricpack.encoders.container import Buffer, damaged
from numpy.typing import DTypeLike

_RAW, _CONSTANT, _LZMA = range(3)
_FIELDS, _STEPS = range(2)
_LONGEST_NUMBER = 10
_LZMA_SAMPLE, _LZMA_WINDOW = 1 << 17, 1 << 24


def number(value: int) -> bytes:
    """An integer in 0..2**70 - 1, in groups of seven bits from the lowest."""
    groups = bytearray()
    while value > 127:
        groups.append(value & 127 | 128)
        value >>= 7
    return bytes([*groups, value])


def signed(value: int) -> bytes:
    return number(2 * value if value >= 0 else -2 * value - 1)


def string(data: bytes) -> bytes:
    return number(len(data)) + data


def integers(values: np.ndarray) -> bytes:
    """Fixed-width offsets from the least, or the steps between neighbours, whichever is smaller."""
    fields = fixed_width(values)
    if not len(values):
        return fields
    return min(
        fields,
        number(_STEPS) + signed(int(values[0])) + plain(np.diff(values.astype(np.int64))),
        key=len,
    )


def fixed_width(values: np.ndarray) -> bytes:
    """The first form of `integers`."""
    least, most = (int(values.min()), int(values.max())) if len(values) else (0, 0)
    bits = (most - least).bit_length()
    offsets = values.astype(np.int64) - least
    return number(_FIELDS) + signed(least) + number(bits) + _bit_fields(offsets, bits)


def _bit_fields(values: np.ndarray, bits: int) -> bytes:
    """The low `bits` bits of each of `values`, highest first, padded to a whole byte."""
    packed = bitarray(endian="big")
    for start in range(0, len(values), 1 << 16):
        words = values[start : start + (1 << 16)].astype(">u8").view(np.uint8).reshape(-1, 8)
        packed.pack(np.unpackbits(words, axis=1)[:, 64 - bits :].tobytes())
    return packed.tobytes()


def plain(values: np.ndarray) -> bytes:
    """An array whose size and type the reader knows: raw, one constant or LZMA, the smallest."""
    raw, item = _little_endian(values), values.dtype.itemsize
    if len(raw) > item and raw[item:] == raw[:-item]:
        return number(_CONSTANT) + raw[:item]
    if len(raw) > _LZMA_SAMPLE and plain_estimate(values) >= len(raw):
        return number(_RAW) + raw
    packed = string(_compress(raw)) if len(raw) > 16 else raw
    return number(_LZMA) + packed if len(packed) < len(raw) else number(_RAW) + raw


def plain_estimate(values: np.ndarray) -> float:
    """About the size of `plain(values)`, from a sample."""
    flat, count = values.ravel(), _LZMA_SAMPLE // values.dtype.itemsize
    start = max(len(flat) - count, 0) // 2
    sample = _little_endian(flat[start : start + count])
    return min(len(_compress(sample)) / max(len(sample), 1), 1) * values.nbytes


class Cursor:
    """Reads back what the functions above wrote, and refuses what they could not have."""

    def __init__(self, data: Buffer) -> None:
        self._data, self._position = memoryview(data), 0

    def take(self, count: int) -> memoryview:
        start, self._position = self._position, self._position + count
        if self._position > len(self._data):
            raise damaged("a section ends too soon")
        return self._data[start : self._position]

    def number(self, limit: int = 2**63) -> int:
        """A number below `limit`."""
        value = 0
        for group in range(_LONGEST_NUMBER):
            byte = self.take(1)[0]
            value |= (byte & 127) << 7 * group
            if byte < 128 and value < limit:
                return value
            if byte < 128:
                break
        raise damaged("a number is out of range")

    def signed(self, limit: int = 2**63) -> int:
        """A number in -limit..limit - 1."""
        folded = self.number(2 * limit)
        return ~(folded >> 1) if folded & 1 else folded >> 1

    def string(self) -> memoryview:
        return self.take(self.number())

    def integers(self, count: int) -> np.ndarray:
        form, base = self.number(_STEPS + 1), self.signed()
        if form == _FIELDS or not count:
            return self._bit_fields(count, self.number(65)).view(np.int64) + base
        return np.cumsum(np.append(base, self.plain(count - 1, np.int64)))

    def bounded(self, count: int, least: int, limit: int) -> np.ndarray:
        """`integers`, which must be in least..limit - 1."""
        values = self.integers(count)
        if count and not least <= values.min() <= values.max() < limit:
            raise damaged("a number is out of range")
        return values

    def _bit_fields(self, count: int, bits: int) -> np.ndarray:
        packed = bitarray(buffer=self.take(-(-count * bits // 8)), endian="big")
        require_memory(count * 8, f"an array of {count:,} numbers")
        values = np.empty(count, np.uint64)
        for start in range(0, count, 1 << 16):
            words = np.zeros((min(count - start, 1 << 16), 64), np.uint8)
            some = packed[start * bits : (start + len(words)) * bits].unpack()
            words[:, 64 - bits :] = np.frombuffer(some, np.uint8).reshape(len(words), bits)
            values[start : start + len(words)] = np.packbits(words, axis=1).view(">u8")[:, 0]
        return values

    def plain(self, count: int, dtype: DTypeLike) -> np.ndarray:
        stored, form = np.dtype(dtype).newbyteorder("<"), self.number(_LZMA + 1)
        nbytes = count * stored.itemsize
        require_memory(nbytes, f"an array of {count:,} numbers")
        if form == _CONSTANT:
            return np.frombuffer(self.take(stored.itemsize), stored).astype(dtype).repeat(count)
        raw = self.take(nbytes) if form == _RAW else _decompress(self.string(), nbytes)
        return np.frombuffer(raw, stored).astype(dtype)

    def rest(self) -> memoryview:
        return self.take(len(self._data) - self._position)

    def finish(self) -> None:
        if self._position != len(self._data):
            raise damaged("a section has bytes left over")


def _little_endian(values: np.ndarray) -> bytes:
    return values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes()


def _filters(nbytes: int) -> list[dict[str, int]]:
    return [{"id": lzma.FILTER_LZMA2, "dict_size": min(max(nbytes, 4096), _LZMA_WINDOW)}]


def _compress(raw: bytes) -> bytes:
    return lzma.compress(raw, lzma.FORMAT_RAW, filters=_filters(len(raw)))


def _decompress(packed: Buffer, nbytes: int) -> bytes:
    decompressor = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=_filters(nbytes))
    try:
        raw = decompressor.decompress(packed, nbytes + 1)
    except lzma.LZMAError:
        raw = b""
    if len(raw) != nbytes or not decompressor.eof:
        raise damaged("an array does not decompress to its size")
    return raw
