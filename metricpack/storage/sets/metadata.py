"""A set's attributes and lookups as a section: JSON, in which each array keeps its exact type."""

import json
import math
from typing import Any

import numpy as np

from metricpack.encoders.container import Buffer, damaged
from metricpack.encoders.fields import Cursor, number, plain
from metricpack.model.matrix_set import CHARSET, ROOT, Metadata, NoValue

_CHARSETS = ("ascii", "utf-8")


def pack_metadata(metadata: Metadata) -> bytes:
    text = json.dumps(as_json(metadata), separators=(",", ":")).encode()
    return number(len(text)) + plain(np.frombuffer(text, np.uint8))


def read_metadata(section: Buffer) -> Metadata:
    cursor = Cursor(section)
    text = cursor.plain(cursor.number(), np.uint8).tobytes()
    cursor.finish()
    try:
        stored = json.loads(text)
        attributes = {
            owner: {name: _attribute(item) for name, item in items.items()}
            for owner, items in stored["attributes"].items()
        }
        lookups = {name: _array(item) for name, item in stored["lookups"].items()}
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
        raise damaged("an attribute or a lookup is malformed") from None
    return Metadata(attributes, lookups)


def as_json(metadata: Metadata) -> dict[str, Any]:
    """Give the stored form, in which two items are equal only if their types and bits are."""
    attributes = {
        owner: {name: _item(value) for name, value in items.items()}
        for owner, items in metadata.attributes.items()
        if items or owner == ROOT  # Even an empty root shows that the source was an OMX file.
    }
    lookups = {name: _item(array) for name, array in metadata.lookups.items()}
    return {"attributes": attributes, "lookups": lookups}


def _item(value: np.ndarray | NoValue) -> dict[str, Any]:
    item: dict[str, Any] = {"dtype": _type_text(value.dtype)}
    if value.dtype.metadata and CHARSET in value.dtype.metadata:
        item["charset"] = value.dtype.metadata[CHARSET]
    if isinstance(value, NoValue):
        return item
    if value.dtype == object:
        return item | {"shape": value.shape, "texts": value.ravel().tolist()}
    return item | {"shape": value.shape, "hex": value.tobytes().hex()}


def _type_text(dtype: np.dtype) -> Any:
    """Give numpy's name of a type, or for records the list of their fields, as `.npy` has it."""
    return dtype.descr if dtype.names else dtype.str


def _attribute(item: dict[str, Any]) -> np.ndarray | NoValue:
    return _array(item) if "shape" in item else NoValue(_dtype(item))


def _dtype(item: dict[str, Any]) -> np.dtype:
    dtype = np.lib.format.descr_to_dtype(item["dtype"])
    if dtype.hasobject and dtype.kind != "O":
        raise ValueError
    if "charset" not in item:
        return dtype
    return np.dtype(dtype, metadata={CHARSET: _CHARSETS[_CHARSETS.index(item["charset"])]})


def _array(item: dict[str, Any]) -> np.ndarray:
    dtype = _dtype(item)
    if dtype.kind != "O":
        flat = np.frombuffer(bytes.fromhex(item["hex"]), dtype)
    elif all(isinstance(text, str) for text in item["texts"]):
        flat = np.array(item["texts"], dtype)
        flat.flags.writeable = False
    else:
        raise ValueError
    if math.prod(item["shape"]) != len(flat):
        raise ValueError
    return flat.reshape(item["shape"])
