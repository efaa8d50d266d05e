"""The encodings of a table, by the name that `--method` takes and that a file stores."""

from typing import TYPE_CHECKING

from metricpack.emulator.runtime.registry import Registry

if TYPE_CHECKING:
    from metricpack.encoders.base import Encoding

ENCODINGS: "Registry[Encoding]" = Registry(
    {
        "table": "metricpack.encoders.table.encoding:TABLE",
        "delta": "metricpack.encoders.plain.delta:DELTA",
        "tiles": "metricpack.encoders.plain.tiles:TILES",
        "grid": "metricpack.encoders.grid:GRID",
        "emulator": "metricpack.encoders.emulator:EMULATOR",
        "monge": "metricpack.encoders.monge:MONGE",
    }
)

PLAIN_ENCODINGS = ("delta", "tiles")
"""metricpack.h reads these, so nothing in their files is compressed by LZMA."""

MATRIX_ENCODINGS = ("table", *PLAIN_ENCODINGS)
"""These need no graph."""


def matrix_encoding(method: str) -> str | None:
    """Give the encoding that `method` means where there is no graph, or None if it needs one."""
    if method == "auto":
        return "table"
    return method if method in MATRIX_ENCODINGS else None
