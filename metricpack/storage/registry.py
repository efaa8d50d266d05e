"""The encodings of a table, by the name that `--method` takes and that a file stores."""

from typing import TYPE_CHECKING

from metricpack.emulator.runtime.registry import Registry

if TYPE_CHECKING:
    from metricpack.encoders.base import Encoding

ENCODINGS: "Registry[Encoding]" = Registry(
    {
        "table": "metricpack.encoders.table.encoding:TABLE",
        "grid": "metricpack.encoders.grid:GRID",
        "emulator": "metricpack.encoders.emulator:EMULATOR",
        "monge": "metricpack.encoders.monge:MONGE",
    }
)
