"""Writes out a set, or some of its matrices, rows and columns."""

from typing import IO, NamedTuple

import numpy as np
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
from metricpack.model.matrix_set import LOOKUPS, ROOT, Metadata


class Conversion(NamedTuple):
    """The arguments of `export` that change the numbers."""

    dtype: DTypeLike | None = None
    scale: float | None = None
    no_path: float | None = None

    def exported(self, file: TableFile, format: str, max_bytes: int | None) -> Export:
        table = file.exported(self.dtype, export_budget(format, max_bytes))
        asked = None if self.dtype is None else table.dtype
        return for_solver(table, asked, self.scale, self.no_path, binary=FORMATS[format].binary)


def write_set(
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
        metadata = _of_part(metadata, file.matrix(names[0]).shape, first.lines)
    resources = Resources.of(file.resources.threads, max_bytes)
    workers = file.affordable_at_once(names, resources)
    is_converted = any(argument is not None for argument in conversion)
    has_sums = bool(file.sums) and names == file.matrix_names
    tables = SetExport(names, table, resources, workers, metadata, is_converted, has_sums)
    SET_WRITERS[format](out, tables)


def _of_part(whole: Metadata, shape: tuple[int, int], lines: list[np.ndarray]) -> Metadata:
    """Cut the lookups as the matrices are. One that served both axes may become two."""
    attributes, lookups = dict(whole.attributes), {}
    if "SHAPE" in attributes.get(ROOT, {}):
        attributes[ROOT] = attributes[ROOT] | {"SHAPE": np.array(list(map(len, lines)), np.int32)}
    for name, array in whole.lookups.items():
        own = attributes.get(f"{LOOKUPS}/{name}", {})
        axes = [
            axis
            for axis in (0, 1)
            if array.shape[:1] == (shape[axis],) and _may_be(own.get("DIM"), axis)
        ]
        lookups[name] = array[lines[axes[0]]] if axes else array
        if len(axes) == 2 and not np.array_equal(lines[0], lines[1]):
            lookups[f"{name}_columns"] = array[lines[1]]
            for axis, title in enumerate((name, f"{name}_columns") if attributes else ()):
                attributes[f"{LOOKUPS}/{title}"] = own | {"DIM": np.array(axis, np.int32)}
    return Metadata(attributes, lookups)


def _may_be(dimension: object, axis: int) -> bool:
    """Tell whether a lookup's attribute DIM, if it has one, names this axis."""
    return not isinstance(dimension, np.ndarray) or dimension.ravel().tolist() == [axis]
