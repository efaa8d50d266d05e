"""The serializer `metricpack` of Zarr's format 3."""

import asyncio
from dataclasses import dataclass
from typing import Any, Self

from zarr.abc.codec import ArrayBytesCodec

from metricpack.codecs.chunks import check_dtype, decode_chunk, encode_chunk
from metricpack.emulator.runtime.errors import one_of
from metricpack.encoders.container import damaged
from metricpack.model.options import LEVELS


@dataclass(frozen=True)
class Serializer(ArrayBytesCodec):
    is_fixed_size = False

    level: str = "default"

    def __post_init__(self) -> None:
        one_of("level", self.level, LEVELS)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        return {"name": "metricpack", "configuration": {"level": self.level}}

    def validate(self, *, shape: tuple[int, ...], dtype: Any, chunk_grid: Any) -> None:
        check_dtype(dtype.to_native_dtype())

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: Any) -> int:
        raise NotImplementedError("a chunk's size depends on its values")

    async def _encode_single(self, chunk_data: Any, chunk_spec: Any) -> Any:
        data = await asyncio.to_thread(encode_chunk, chunk_data.as_numpy_array(), self.level)
        return chunk_spec.prototype.buffer.from_bytes(data)

    async def _decode_single(self, chunk_data: Any, chunk_spec: Any) -> Any:
        chunk = await asyncio.to_thread(decode_chunk, chunk_data.to_bytes())
        dtype = chunk_spec.dtype.to_native_dtype()
        shape = tuple(length for length in chunk_spec.shape if length != 1)
        if chunk.squeeze().shape != shape or chunk.dtype.str[1:] != dtype.str[1:]:
            raise damaged(f"a chunk holds {chunk.shape} of {chunk.dtype}, unlike its array")
        values = chunk.astype(dtype, copy=False).reshape(chunk_spec.shape)
        return chunk_spec.prototype.nd_buffer.from_numpy_array(values)
