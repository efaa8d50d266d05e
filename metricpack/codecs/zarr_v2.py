"""The compressor `metricpack` of Zarr's format 2, whose codecs are those of numcodecs."""

from typing import Any

from numcodecs.abc import Codec
from numcodecs.compat import ensure_bytes, ensure_ndarray, ndarray_copy

from metricpack.codecs.chunks import decode_chunk, encode_chunk
from metricpack.emulator.runtime.errors import one_of
from metricpack.model.options import LEVELS


class Compressor(Codec):
    codec_id = "metricpack"

    def __init__(self, level: str = "default") -> None:
        self.level = one_of("level", level, LEVELS)

    def encode(self, buf: Any) -> bytes:
        """Store the entries in the order that they have in memory, as Zarr expects them back."""
        chunk = ensure_ndarray(buf)
        is_fortran = chunk.flags.f_contiguous and not chunk.flags.c_contiguous
        return encode_chunk(chunk.T if is_fortran else chunk, self.level)

    def decode(self, buf: Any, out: Any = None) -> Any:
        return ndarray_copy(decode_chunk(ensure_bytes(buf)).ravel(), out)
