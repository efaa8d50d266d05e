"""`read_graph` and `read_table`: a file in, a `Graph` or a `Matrix` out."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from metricpack.formats.base import TEXT_OPTIONS, ReadOptions, warn_of_unused
from metricpack.formats.files import Readable
from metricpack.formats.readers import read_any, warn_if_not_mirrored
from metricpack.model.matrix import Matrix
from metricpack.model.weights import Weight

if TYPE_CHECKING:
    from metricpack.model.graph import Graph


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
        The encoding of text that is not Unicode, such as "cp1251".
    index : int, optional
        Which of a file's graphs or sheets to read, from 0.
    coordinates : path, optional
        A file of the vertices' coordinates.
    ends : pair of str, optional
        The columns of the tails and the heads, by name or by number from 1.
    reverse_weight : str, optional
        The column with the lengths from head to tail. "" ignores any such column.
    oneway : str, optional
        The column that says which rows hold one way only. "" ignores any such column.
    delimiter : str, optional
        What divides the fields.
    header : bool, optional
        Whether the first row names the columns.
    comment : str, optional
        The marks that begin a comment. With "" there are no comments.
    weld : bool, optional
        Whether to merge a mesh's vertices that lie at the same point. By default only STL's are
        merged.
    zones, turns, u_turns : optional
        As for `as_graph`.
    modes : str, optional
        Keep the links whose column `modes` or `allowed_uses` allows one of these, such as "c".
    profile : {"car", "bike", "foot"}, optional
        The mode of travel, for an OpenStreetMap extract. The default is "car".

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
        As for `read_graph`. In nested JSON, `ends=(2, 1)` takes the inner keys for the origins, as
        pandas writes them by default.
    first_id : int, optional
        The label of the first row and column, if the file has no labels. A travel model's zones
        usually start at 1.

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
    warn_if_not_mirrored("the frame: ", matrix, options)
    return matrix
