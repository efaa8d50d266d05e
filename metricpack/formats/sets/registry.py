"""The readers and writers of sets, by the name of their format. Importing this imports none."""

from collections.abc import Callable
from typing import IO, TYPE_CHECKING

from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.registry import Registry
from metricpack.formats.files import suffix_of
from metricpack.formats.registry import format_for

if TYPE_CHECKING:
    from metricpack.formats.base import ReadOptions
    from metricpack.formats.sets.export import SetExport
    from metricpack.formats.source import Input
    from metricpack.model.matrix_set import MatrixSet


def _homes(functions: dict[str, str]) -> dict[str, str]:
    return {
        name: f"{__package__}.{function}"
        for names, function in functions.items()
        for name in names.split()
    }


SET_READERS: "Registry[Callable[[Input, ReadOptions], MatrixSet]]" = Registry(
    _homes(
        {
            "omx": "omx:read_omx",
            "npz": "npz:read_npz",
            "osrm vroom": "services:read_json",
            "csv tsv long edgelist": "columns:read_text",
            "parquet parquet-long": "columns:read_parquet",
            "xlsx": "columns:read_workbook",
        }
    )
)

SET_WRITERS: "Registry[Callable[[IO[bytes], SetExport], None]]" = Registry(
    _homes(
        {
            "omx": "omx:write_omx",
            "npz": "npz:write_npz",
            "osrm": "services:write_osrm_set",
            "vroom": "services:write_vroom_set",
            "csv long": "columns:write_csv",
            "tsv": "columns:write_tsv",
            "parquet parquet-long": "columns:write_parquet",
        }
    )
)


def any_format_for(name: str, chosen: str | None) -> str:
    """Do as `format_for`, but take `.npz` too, which only a set is written as."""
    return "npz" if (chosen or suffix_of(name)) == "npz" else format_for(name, chosen)


def set_format_for(name: str, chosen: str | None) -> str:
    """Give the format in which to write several matrices to the file `name`."""
    format = any_format_for(name, chosen)
    if format not in SET_WRITERS:
        raise MetricpackError(
            f"{format} holds one matrix: give --name, or write one of {', '.join(SET_WRITERS)}"
        )
    return format
