"""`read_graph` and `read_table`: tells a file's format, and hands the file to its reader."""

import contextlib
import dataclasses
import logging
import os
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from metricpack.emulator.runtime.errors import (
    GraphError,
    LabelError,
    MetricpackError,
    ParseError,
    listing,
    one_of,
    warn,
)
from metricpack.encoders.container import MAGIC
from metricpack.formats.archives import SUFFIXES
from metricpack.formats.base import (
    COLUMN_OPTIONS,
    SPECIAL_OPTIONS,
    TEXT_OPTIONS,
    Format,
    ReadOptions,
    warn_of_unused,
)
from metricpack.formats.files import Readable, is_path
from metricpack.formats.registry import FORMATS, is_scenario
from metricpack.formats.sets.registry import SET_READERS
from metricpack.formats.source import Input
from metricpack.formats.unsupported import refuse_unsupported
from metricpack.model.matrix import Matrix
from metricpack.model.matrix_set import MatrixSet
from metricpack.model.names import CellNames
from metricpack.model.origins import Origin
from metricpack.model.table_labels import checked_labels
from metricpack.model.weights import Weight

if TYPE_CHECKING:
    from metricpack.model.graph import Graph

_HDF5 = b"\x89HDF"


def read_graph(
    path: Readable,
    format: str | None = None,
    weight: Weight = None,
    directed: bool | None = None,
    diagonal: bool = False,
    *,
    encoding: str | None = None,
    index: int | None = None,
    coordinates: Readable | None = None,
    ends: str | Sequence[str] | None = None,
    reverse_weight: str | None = None,
    oneway: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    comment: str | None = None,
    weld: bool | None = None,
    zones: Any = None,
    turns: Any = None,
    u_turns: bool = True,
    modes: str | None = None,
    profile: str | None = None,
) -> "Graph":
    r"""Read a graph, a mesh or a map. docs/inputs.md has each format's rules.

    Parameters
    ----------
    path : path, bytes or binary file
        It may be compressed.
    format : str, optional
        By default it is recognised.
    weight : str or False, optional
        The column or attribute with the lengths. False counts hops.
    directed : bool, optional
        Overrides the format's rule for directions.
    diagonal : bool
        Makes a map eight-connected, without cutting corners.
    encoding : str, optional
        Of text that is not Unicode.
    index : int, optional
        Which of a file's graphs or sheets to read, from 0.
    coordinates : path, optional
        A file of the vertices' coordinates.
    ends : pair of str, optional
        The columns of the tails and the heads, by name or by number from 1.
    reverse_weight : str, optional
        The column with the lengths from head to tail. "" takes none.
    oneway : str, optional
        The column that says which rows hold one way only. "" takes none.
    delimiter : str, optional
        What divides the fields.
    header : bool, optional
        Whether the first row names the columns.
    comment : str, optional
        The marks that begin a comment. "" is for none.
    weld : bool, optional
        Whether a mesh's vertices at one point are one. By default only STL's are.
    zones, turns, u_turns : optional
        As for `as_graph`.
    modes : str, optional
        Keep the links whose column `modes` or `allowed_uses` allows one of these, such as "c".
    profile : {"car", "bike", "foot"}, optional
        Who travels, on the streets of an OpenStreetMap extract.

    Returns
    -------
    Graph

    Raises
    ------
    ParseError
        If the file is malformed, or could be read in two ways.
    GraphError
        If a column or a weight is not there, or the graph breaks a rule.

    Examples
    --------
    >>> import metricpack as mp
    >>> mp.read_graph(b"road,here,there,km\nA1,x,y,2.5\n", ends=("here", "there")).labels
    ['x', 'y']
    """
    options = ReadOptions(
        format,
        weight,
        directed,
        diagonal or None,
        encoding,
        index,
        kind="graph",
        ends=ends,
        reverse_weight=reverse_weight,
        oneway=oneway,
        delimiter=delimiter,
        header=header,
        comment=comment,
        weld=weld,
        modes=modes,
        profile=profile,
        zones=zones,
        turns=turns,
        u_turns=u_turns,
    )
    return cast("Graph", read_any(path, options, coordinates=coordinates))


def read_table(
    path: Readable,
    format: str | None = None,
    *,
    weight: str | None = None,
    encoding: str | None = None,
    index: int | None = None,
    ends: str | Sequence[str] | None = None,
    directed: bool | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    comment: str | None = None,
    first_id: int | None = None,
) -> Matrix:
    r"""Read a table of distances, square or long. docs/inputs.md has each format's rules.

    Parameters
    ----------
    path : path, bytes, binary file or pandas.DataFrame
        A file may be compressed.
    format : str, optional
        By default it is recognised.
    weight : str, optional
        Which of a file's matrices, or of a long table's columns, to read.
    directed : bool, optional
        Whether a distance that is given one way only holds that way only. By default a long table
        is mirrored if it gives no pair both ways.
    encoding, index, ends, delimiter, header, comment : optional
        As for `read_graph`.
    first_id : int, optional
        Numbers the rows and columns of a file without labels from this, as 1 does a model's zones.

    Returns
    -------
    Matrix

    Raises
    ------
    ParseError
        If the file is malformed, or could be read in two ways.
    GraphError
        If a column or a matrix is not there.

    Examples
    --------
    >>> import metricpack as mp
    >>> mp.read_table(b"101,102\n0,4\n5,0\n", header=True).labels
    [101, 102]
    """
    options = ReadOptions(
        format,
        weight,
        directed,
        encoding=encoding,
        index=index,
        kind="table",
        ends=ends,
        delimiter=delimiter,
        header=header,
        comment=comment,
        first_id=int(first_id) if isinstance(first_id, np.integer) else first_id,
    )
    if not (hasattr(path, "dtypes") and hasattr(path, "columns")):
        return cast(Matrix, read_any(path, options))
    from metricpack.interop.pandas import matrix_of_frame

    layout = format if format in ("long", "matrix") else None
    unused = ["encoding", "index", "first_id", *TEXT_OPTIONS] + ([] if layout else ["format"])
    warn_of_unused("", options, unused, "a frame")
    matrix = matrix_of_frame(path, weight, ends, directed, layout)
    _warn_if_not_mirrored("the frame: ", matrix, options)
    return matrix


def read_any(
    path: Readable, options: ReadOptions, likely: str = "table", coordinates: Readable | None = None
) -> "Graph | Matrix":
    """Read a graph or a table, whichever the file holds.

    Without `options.kind`, a format that holds either kind is taken as `likely`, or asks.
    """
    source = Input(path, options.encoding)
    name = _format_name(source, options)
    form = FORMATS[name]
    own_kind = _own_kind(FORMATS[options.format or name], source)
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
            _warn_if_not_mirrored(source.place(), result, options)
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


def _warn_if_not_mirrored(origin: str, matrix: Matrix, options: ReadOptions) -> None:
    values = matrix.values
    if options.directed is False and not np.array_equal(values, values.T, equal_nan=True):
        warn_of_unused(origin, options, ["directed"], "distances that differ by direction")


def _own_kind(form: Format, source: Input) -> str | None:
    """Say whether the file is a graph or a table, unless it could as well be either."""
    if form.kind_of is not None:
        return form.kind_of(source)
    if form.read_graph is None:
        return "table"
    return "graph" if form.read_table is None else None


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


def _format_name(source: Input, options: ReadOptions) -> str:
    if options.format in ("edges", "long", "matrix"):  # A workbook or Parquet may hold these too.
        container = FORMATS.by_sign(source, binary=True)
        if container in ("xlsx", "parquet"):
            return container
    if options.format is not None:
        return one_of("format", options.format, FORMATS)
    if source.starts_with(MAGIC):
        raise source.error(
            "this is a metricpack file already; `decode` reads it, `encode` converts it"
        )
    if name := FORMATS.by_sign(source, binary=True):
        return name
    refuse_unsupported(source)
    if not source.head:
        raise source.error("the file is empty")
    if name := FORMATS.by_sign(source, binary=False):
        return name
    if is_scenario(source):
        raise source.error("a scenario file holds terminals: give its map, and this after -t")
    if any(getattr(options, option) is not None for option in COLUMN_OPTIONS):
        return "csv"
    return FORMATS.by_suffix(source.suffix) or FORMATS.by_shape(source) or "csv"


def holds_set(path: Readable, options: ReadOptions) -> bool:
    """Tell whether a file is read whole without being asked, as OMX is unless a matrix is named."""
    if options.weight is not None or options.index is not None or options.kind == "graph":
        return False
    return options.format == "omx" if options.format else _starts_as_hdf5(path)


def _starts_as_hdf5(path: Any) -> bool:
    """Look at a file's start, and leave a pipe unread. A compressed file goes by its name."""
    if not is_path(path):
        return hasattr(path, "peek") and path.peek(len(_HDF5)).startswith(_HDF5)
    if not os.path.isfile(path) or os.fspath(path).lower().endswith(SUFFIXES):
        return ".omx" in os.path.basename(path).lower()
    with open(path, "rb") as file:
        return file.read(len(_HDF5)) == _HDF5


def read_set(path: Readable, options: ReadOptions) -> MatrixSet:
    """Find all the matrices of a file, which is open until the result is closed."""
    source = Input(path, options.encoding)
    is_npz = any(member.endswith(".npy") for member in source.members())
    name = "npz" if is_npz else _format_name(source, options)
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
    if name in ("osrm", "vroom"):  # An engine's answer nearly always has more than matrices.
        stored |= _mark_of_a_part(source)
    elif source.left_behind:
        warn(f"{source.place()}a set has no place for these: {listing(source.left_behind)}")
        stored["part"] = True
    return found._replace(loaders=loaders, options=stored)
