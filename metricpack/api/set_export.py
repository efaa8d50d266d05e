"""Writes out a set, or some of its matrices, rows and columns."""

from typing import IO, NamedTuple

from numpy.typing import DTypeLike

from metricpack.api.selection import SelectedFile, selected
from metricpack.api.set_file import SetFile
from metricpack.api.table_file import TableFile
from metricpack.emulator.runtime.resources import Resources
from metricpack.formats.export import Export
from metricpack.formats.registry import FORMATS, export_budget
from metricpack.formats.scaling import for_solver
from metricpack.formats.sets.export import SetExport
from metricpack.formats.sets.registry import SET_WRITERS


class Conversion(NamedTuple):
    """The arguments of `export` that change the numbers."""

    dtype: DTypeLike | None = None
    scale: float | None = None
    no_path: float | None = None

    def exported(self, file: TableFile, format: str, max_bytes: int | None) -> Export:
        table = file.exported(self.dtype, export_budget(format, max_bytes))
        asked = None if self.dtype is None else table.dtype
        return for_solver(table, asked, self.scale, self.no_path, binary=FORMATS[format].binary)


def export_set(
    out: IO[bytes],
    file: SetFile,
    format: str,
    conversion: Conversion,
    max_bytes: int | None,
    *,
    names: list[str] | None = None,
    rows: list[str] | None = None,
    columns: list[str] | None = None,
) -> None:
    """Write the matrices with these names, or all, in one of the `SET_WRITERS`' formats."""
    names = names or file.matrix_names

    def table(name: str, resources: Resources) -> Export:
        part = selected(file.matrix(name, resources), rows, columns)
        return conversion.exported(part, format, resources.bytes)

    first = selected(file.matrix(names[0]), rows, columns)
    metadata = file.metadata
    if isinstance(first, SelectedFile):
        from metricpack.formats.sets.omx import metadata_of_part

        metadata = metadata_of_part(metadata, file.matrix(names[0]).shape, first.lines)
    resources = Resources.of(file.resources.threads, max_bytes)
    workers = file.affordable_at_once(names, resources)
    is_converted = any(argument is not None for argument in conversion)
    has_sums = bool(file.sums) and names == file.matrix_names
    tables = SetExport(names, table, resources, workers, metadata, is_converted, has_sums)
    SET_WRITERS[format](out, tables)
