"""The small pieces that sections are made of: numbers, byte strings and plain arrays.

Each function writes the field of its name in docs/format.md, and `Cursor` has a method to read it.
"""

import numpy as np
from bitarray import bitarray
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.threads import spans
from metricpack.encoders.container import Buffer, damaged
from metricpack.encoders.raw_lzma import compress, decompress
from numpy.typing import DTypeLike

# The forms of `plain`.
_RAW = 0
_CONSTANT = 1
_LZMA = 2

# The forms of `integers`.
_OFFSETS = 0
_STEPS = 1

_MAX_NUMBER_BYTES = 10  # Ten groups of seven bits hold 64.
_MIN_LZMA_BYTES = 17  # On fewer bytes, LZMA2's chunk header eats any gain.
_MAX_LZMA_RATIO = 1 << 14  # A run of zeros, which it packs best, shrinks about 7,000 times.
_SAMPLE_BYTES = 1 << 17  # LZMA's gain is estimated on a sample, as it does only a few MB a second.
_VALUES_AT_ONCE = 1 << 16  # Unpacked to a byte for each bit, these take 4 MB.


def number(value: int) -> bytes:
    """Write an integer in 0..2**70 - 1, in groups of seven bits from the lowest."""
    groups = bytearray()
    while value > 0x7F:
        groups.append(value & 0x7F | 0x80)
        value >>= 7
    groups.append(value)
    return bytes(groups)


def signed(value: int) -> bytes:
    return number(2 * value if value >= 0 else -2 * value - 1)


def string(data: bytes) -> bytes:
    return number(len(data)) + data


def integers(values: np.ndarray) -> bytes:
    """Write offsets from the least value, or the steps between neighbours, whichever is smaller."""
    as_offsets = fixed_width(values)
    if not len(values):
        return as_offsets
    as_steps = number(_STEPS) + signed(int(values[0])) + plain(np.diff(values.astype(np.int64)))
    return min(as_offsets, as_steps, key=len)


def fixed_width(values: np.ndarray) -> bytes:
    """Write the first form of `integers`, in which each offset has the same number of bits."""
    least, most = (int(values.min()), int(values.max())) if len(values) else (0, 0)
    bits = (most - least).bit_length()
    offsets = values.astype(np.int64) - least
    return number(_OFFSETS) + signed(least) + number(bits) + _bit_fields(offsets, bits)


def _bit_fields(values: np.ndarray, bits: int) -> bytes:
    """Write the low `bits` bits of each value, highest first, padded to a whole byte."""
    packed = bitarray(endian="big")
    for start, stop in spans(len(values), _VALUES_AT_ONCE):
        words = values[start:stop].astype(">u8").view(np.uint8).reshape(-1, 8)
        packed.pack(np.unpackbits(words, axis=1)[:, 64 - bits :].tobytes())
    return packed.tobytes()


def plain(values: np.ndarray) -> bytes:
    """Write an array whose size and type the reader knows: as one constant, by LZMA, or raw."""
    raw = _little_endian(values)
    itemsize = values.dtype.itemsize
    if values.size > 1 and raw[itemsize:] == raw[:-itemsize]:
        return number(_CONSTANT) + raw[:itemsize]
    looks_random = len(raw) > _SAMPLE_BYTES and plain_estimate(values) >= len(raw)
    if len(raw) >= _MIN_LZMA_BYTES and not looks_random:
        packed = string(compress(raw))
        if len(packed) < len(raw):
            return number(_LZMA) + packed
    return number(_RAW) + raw


def uncompressed(values: np.ndarray) -> bytes:
    """Write the raw form of `plain`, for a reader that has no LZMA."""
    return number(_RAW) + _little_endian(values)


def plain_estimate(values: np.ndarray) -> float:
    """Estimate the size of `plain(values)`, from a sample in the middle."""
    count = _SAMPLE_BYTES // values.dtype.itemsize
    start = max(values.size - count, 0) // 2
    sample = _little_endian(values.ravel()[start : start + count])
    ratio = len(compress(sample)) / max(len(sample), 1)
    return min(ratio, 1) * values.nbytes


def _little_endian(values: np.ndarray) -> bytes:
    return values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes()


class Cursor:
    """Reads back what the functions above wrote, and refuses what they could not have."""

    def __init__(self, data: Buffer) -> None:
        self._data = memoryview(data)
        self._position = 0

    def take(self, count: int) -> memoryview:
        start = self._position
        self._position += count
        if self._position > len(self._data):
            raise damaged("a section ends too soon")
        return self._data[start : self._position]

    def number(self, limit: int = 2**63) -> int:
        """Read a number below `limit`."""
        value = 0
        for group in range(_MAX_NUMBER_BYTES):
            byte = self.take(1)[0]
            value |= (byte & 0x7F) << 7 * group
            if byte <= 0x7F:
                break
        if byte > 0x7F or value >= limit:
            raise damaged("a number is out of range")
        return value

    def flag(self) -> bool:
        """Read a number that is 0 or 1."""
        return self.number(limit=2) == 1

    def signed(self, limit: int = 2**63) -> int:
        """Read a number in -limit..limit - 1."""
        half, negative = divmod(self.number(2 * limit), 2)
        return -half - 1 if negative else half

    def string(self) -> memoryview:
        return self.take(self.number())

    def integers(self, count: int) -> np.ndarray:
        form = self.number(limit=_STEPS + 1)
        base = self.signed()
        if form == _OFFSETS or not count:
            bits = self.number(limit=64 + 1)
            return self._bit_fields(count, bits).view(np.int64) + base
        return np.cumsum(np.append(base, self.plain(count - 1, np.int64)))

    def skip_integers(self, count: int) -> None:
        """Pass over `integers`, and refuse a count that their bytes cannot hold."""
        form = self.number(limit=_STEPS + 1)
        self.signed()
        if form == _OFFSETS or not count:
            self.take((count * self.number(limit=64 + 1) + 7) // 8)
            return
        form = self.number(limit=_LZMA + 1)
        if form != _LZMA:
            self.take(8 if form == _CONSTANT else 8 * (count - 1))
        elif _MAX_LZMA_RATIO * len(self.string()) < 8 * (count - 1):
            raise damaged("a section ends too soon")

    def bounded(self, count: int, least: int, limit: int) -> np.ndarray:
        """Read `integers`, which must be in least..limit - 1."""
        values = self.integers(count)
        if count and not least <= values.min() <= values.max() < limit:
            raise damaged("a number is out of range")
        return values

    def _bit_fields(self, count: int, bits: int) -> np.ndarray:
        packed = bitarray(buffer=self.take((count * bits + 7) // 8), endian="big")
        require_memory(count * 8, f"an array of {count:,} numbers")
        values = np.empty(count, np.uint64)
        for start, stop in spans(count, _VALUES_AT_ONCE):
            unpacked = np.frombuffer(packed[start * bits : stop * bits].unpack(), np.uint8)
            words = np.zeros((stop - start, 64), np.uint8)
            words[:, 64 - bits :] = unpacked.reshape(stop - start, bits)
            values[start:stop] = np.packbits(words, axis=1).view(">u8")[:, 0]
        return values

    def plain(self, count: int, dtype: DTypeLike) -> np.ndarray:
        form = self.number(limit=_LZMA + 1)
        stored = np.dtype(dtype).newbyteorder("<")
        nbytes = count * stored.itemsize
        require_memory(nbytes, f"an array of {count:,} numbers")
        if form == _CONSTANT:
            return np.frombuffer(self.take(stored.itemsize), stored).astype(dtype).repeat(count)
        raw = self.take(nbytes) if form == _RAW else decompress(self.string(), nbytes)
        return np.frombuffer(raw, stored).astype(dtype)

    def rest(self) -> memoryview:
        return self.take(len(self._data) - self._position)

    def finish(self) -> None:
        if self._position != len(self._data):
            raise damaged("a section has bytes left over")
