"""Raw LZMA2, without a header: the reader knows the size, and the dictionary follows from that."""

import lzma

from metricpack.encoders.container import Buffer, damaged

_MIN_DICTIONARY_BYTES = 1 << 12  # LZMA2 allows no less.
_MAX_DICTIONARY_BYTES = 1 << 24  # xz -7 has the same, and decodes in 17 MB.


def compress(raw: bytes) -> bytes:
    return lzma.compress(raw, lzma.FORMAT_RAW, filters=_filters(len(raw)))


def decompress(packed: Buffer, nbytes: int) -> bytes:
    """Return the `nbytes` that were compressed. A stream of any other size is refused."""
    decompressor = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=_filters(nbytes))
    try:
        raw = decompressor.decompress(packed, max_length=nbytes + 1)
    except lzma.LZMAError:
        raw = b""
    if len(raw) != nbytes or not decompressor.eof:
        raise damaged("an array does not decompress to its size")
    return raw


def _filters(nbytes: int) -> list[dict[str, int]]:
    dictionary_bytes = min(max(nbytes, _MIN_DICTIONARY_BYTES), _MAX_DICTIONARY_BYTES)
    return [{"id": lzma.FILTER_LZMA2, "dict_size": dictionary_bytes}]
