"""Hands a file to the reader of its format, and applies the options that all formats share."""

import contextlib
import dataclasses
import logging
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from metricpack.emulator.runtime.errors import (
    GraphError,
    LabelError,
    MetricpackError,
    ParseError,
    listing,
    warn,
)
from metricpack.formats.base import SPECIAL_OPTIONS, Format, ReadOptions, warn_of_unused
from metricpack.formats.files import Readable
from metricpack.formats.recognition import format_name, kind_held
from metricpack.formats.registry import FORMATS, JSON_FORMATS
from metricpack.formats.sets.registry import SET_READERS
from metricpack.formats.source import Input
from metricpack.model.matrix import Matrix
from metricpack.model.matrix_set import MatrixSet
from metricpack.model.names import CellNames
from metricpack.model.origins import Origin
from metricpack.model.table_labels import checked_labels

if TYPE_CHECKING:
    from metricpack.model.graph import Graph


def read_any(
    path: Readable, options: ReadOptions, likely: str = "table", coordinates: Readable | None = None
) -> "Graph | Matrix":
    """Read a graph or a table, whichever the file holds.

    Without `options.kind`, a format that holds either kind is taken as `likely`, or asks.
    """
    source = Input(path, options.encoding)
    name = format_name(source, options)
    form = FORMATS[name]
    own_kind = kind_held(FORMATS[options.format or name], source)
    kind = options.kind or own_kind or likely
    reader = form.read_graph if kind == "graph" else form.read_table
    if reader is None:
        held = "a table of distances" if kind == "graph" else "a graph"
        raise source.error(f"a {name} file holds {held}, not a {kind}")
    _refuse_special_options(source, name, options)
    with _errors_placed(source):
        result = reader(source, options)
    unused = _unused_options(form)
    if kind == "graph" and options.directed is False:  # What has no directions is undirected.
        unused = [option for option in unused if option != "directed"]
    warn_of_unused(source.place(), options, unused, f"a {name} file")
    if options.diagonal and not isinstance(getattr(result, "names", None), CellNames):
        raise source.error("diagonal moves are for maps, and this is none")
    stored = dataclasses.replace(options, kind=None if kind == own_kind else kind).stored()
    if isinstance(result, Matrix):
        _refuse_junctions(source, options)
        result = _numbered(checked_labels(result, source.place()), source.place(), options)
        if "directed" not in unused:
            warn_if_not_mirrored(source.place(), result, options)
        if coordinates is not None or options.weight is False:
            flag = "--hops" if coordinates is None else "--coordinates"
            warn(f"{source.place()}{flag} does not apply to a table, and is passed over")
    else:
        from metricpack.formats.csv.coordinates import located
        from metricpack.formats.junctions import warn_of_connectors, with_junctions

        warn_of_unused(source.place(), options, ["first_id"], "a graph")
        origin = Origin(path if result.link_list is None else None)
        result = dataclasses.replace(result, origin=origin, options=result.options | stored)
        result = located(result, coordinates)
        result = with_junctions(result, options.zones, options.turns, options.u_turns)
        warn_of_connectors(result, source.place())
    logging.getLogger("metricpack").info("%s: read as %s: %s", source.name, name, result)
    if isinstance(result, Matrix):
        advice = "; `encode --all` keeps every matrix" if name in SET_READERS else ""
        stored |= _mark_of_a_part(source, advice)
        return dataclasses.replace(result, options=result.options | stored)
    return result


def _mark_of_a_part(source: Input, advice: str = "") -> dict[str, bool]:
    """Say what was left behind. A stored file notes that, so that it never replaces its source."""
    if not source.left_behind:
        return {}
    left = listing(source.left_behind) + advice
    logging.getLogger("metricpack").info("%s: left behind: %s", source.name, left)
    return {"part": True}


def _refuse_special_options(source: Input, name: str, options: ReadOptions) -> None:
    for option in SPECIAL_OPTIONS:
        if getattr(options, option) is not None and option not in FORMATS[name].takes:
            raise source.error(f"--{option.replace('_', '-')} does not apply to a {name} file")


def _refuse_junctions(source: Input, options: ReadOptions) -> None:
    if options.zones is not None or options.turns is not None or options.u_turns is False:
        raise source.error("zones and turns are for a graph, and this is a table")


def _unused_options(form: Format) -> list[str]:
    return [*form.ignores, *([] if "index" in form.takes else ["index"])]


def _numbered(matrix: Matrix, origin: str, options: ReadOptions) -> Matrix:
    """Number from `first_id` the rows and the columns that have no labels."""
    first = options.first_id
    if not isinstance(first, int | None) or abs(first or 0) >= 2**62:
        raise MetricpackError(f"first_id must be an integer, not {first!r}")
    height, width = matrix.values.shape
    if matrix.labels is not None and (matrix.column_labels is not None or height == width):
        if first and list(matrix.labels) != list(range(first, first + height)):
            warn_of_unused(origin, options, ["first_id"], "a table with labels")
    elif first:
        rows = matrix.labels or list(range(first, first + height))
        columns = matrix.column_labels or list(range(first, first + width))
        return dataclasses.replace(
            matrix, labels=rows, column_labels=None if columns == rows else columns
        )
    return matrix


def warn_if_not_mirrored(origin: str, matrix: Matrix, options: ReadOptions) -> None:
    values = matrix.values
    if options.directed is False and not np.array_equal(values, values.T, equal_nan=True):
        warn_of_unused(origin, options, ["directed"], "distances that differ by direction")


@contextlib.contextmanager
def _errors_placed(source: Input) -> Iterator[None]:
    """Put the file's name before the errors of the model, which knows of no file."""
    try:
        yield
    except MetricpackError as error:
        kind = type(error)
        if kind not in (GraphError, LabelError, MetricpackError) or source.name in str(error):
            raise
        if kind is MetricpackError:
            kind = ParseError
        raise kind(source.place() + str(error)) from None


def read_set(path: Readable, options: ReadOptions) -> MatrixSet:
    """Find all the matrices of a file, which is open until the result is closed."""
    source = Input(path, options.encoding)
    is_npz = any(member.endswith(".npy") for member in source.members())
    name = "npz" if is_npz else format_name(source, options)
    if name not in SET_READERS:
        raise source.error(f"a {name} file does not hold several matrices")
    _refuse_special_options(source, name, options)
    _refuse_junctions(source, options)
    unused = [*_unused_options(FORMATS[name]), "diagonal"]
    warn_of_unused(source.place(), options, unused, f"a {name} file")
    with _errors_placed(source):
        found = SET_READERS[name](source, dataclasses.replace(options, kind="table"))

    def load(matrix: str) -> Matrix:
        with _errors_placed(source):
            labelled = checked_labels(found.loaders[matrix](), source.place())
        return _numbered(labelled, source.place(), options)

    names = listing(list(found.loaders))
    logging.getLogger("metricpack").info("%s: read as %s: %s", source.name, name, names)
    loaders = {matrix: partial(load, matrix) for matrix in found.loaders}
    stored = options.stored() | {"whole": name}
    if name in JSON_FORMATS:  # An engine's answer nearly always has more than matrices.
        stored |= _mark_of_a_part(source)
    elif source.left_behind:
        warn(f"{source.place()}a set has no place for these: {listing(source.left_behind)}")
        stored["part"] = True
    return found._replace(loaders=loaders, options=stored)
