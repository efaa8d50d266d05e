"""`Oracle` and `load_oracle`: exact distances between any two vertices, at once."""

import io
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from metricpack.api.named_pairs import NamedPairs
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.build import is_symmetric
from metricpack.emulator.runtime.errors import (
    FileFormatError,
    GraphError,
    LimitError,
    MetricpackError,
)
from metricpack.emulator.runtime.jit import entry_point
from metricpack.emulator.runtime.threads import cached_property, thread_count
from metricpack.emulator.table.cancellation import loses_precision
from metricpack.emulator.table.solver import solver_of
from metricpack.emulator.table.values import Distances, convert, number_type
from metricpack.encoders.container import Container, damaged
from metricpack.formats.files import Readable, Writable, contents, is_path, name_of, writing
from metricpack.formats.registry import warn_of_suffix
from metricpack.model.names import Names
from metricpack.model.paths import named_paths
from metricpack.oracles.base.index import OracleIndex
from metricpack.oracles.labels.query import quick_distance
from metricpack.oracles.labels.structure import is_partial
from metricpack.oracles.lookups import CompiledOracle, compile_labels
from metricpack.oracles.storage import read_oracle, write_oracle
from metricpack.storage.description import (
    graph_description,
    read_description,
    read_labels,
    write_head,
)

_MAX_QUICK_NAMES = 2_000_000  # A dictionary of more names takes over 200 MB.


class Oracle:
    """Exact distances and paths between any two vertices, from `build_oracle` or `load_oracle`.

    It is safe to share between threads, and it pickles.

    Attributes
    ----------
    method : str
        The method by which it was built.
    num_vertices : int
    labels : list
        The names of the vertices, as in `Graph.labels`.
    nbytes : int
        The size of its arrays, including the graph's.

    Examples
    --------
    >>> import metricpack as mp
    >>> oracle = mp.build_oracle([("a", "b", 2), ("b", "c", 3)])
    >>> oracle.method, oracle.num_vertices
    ('labels', 3)
    """

    def __init__(
        self, method: str, index: OracleIndex, names: Names, options: dict[str, Any]
    ) -> None:
        self.method = method
        self.options = options
        self.index = index
        self.pairs = NamedPairs(index.graph, names)
        self.file = ""  # This is the path of the file that it is mapped from, if any.

    @property
    def num_vertices(self) -> int:
        return len(self.pairs.names)

    @property
    def nbytes(self) -> int:
        """The size of its arrays, including the graph's."""
        return self.index.nbytes

    @property
    def labels(self) -> list[Any]:
        """The names of the vertices, in the order of their positions."""
        return self.pairs.names.tolist()

    def distance(self, u: Any, v: Any) -> float:
        """Find the distance between two vertices.

        Parameters
        ----------
        u, v
            The names of the start and the end.

        Returns
        -------
        float
            `inf` if there is no path.

        Raises
        ------
        LabelError
            If a name is no vertex.

        Examples
        --------
        >>> import metricpack as mp
        >>> oracle = mp.build_oracle([("a", "b", 2), ("b", "c", 3)])
        >>> oracle.distance("a", "c")
        5.0
        """
        try:
            call, parts, position, unit = self._quick
            found = call(*parts, position[u], position[v])
            if found >= 0:
                return found / unit
            if found < -1 and not self.index.graph.resolution.whole:
                return -found / unit  # A distance with a fraction may be rounded to a float.
        except (KeyError, TypeError):
            pass
        return self.distances([u], [v], threads=1).item()

    def distances(
        self,
        us: Iterable[Any],
        vs: Iterable[Any],
        *,
        dtype: DTypeLike | None = None,
        threads: int | None = None,
    ) -> np.ndarray:
        """Find the distance from `us[i]` to `vs[i]`, for each i.

        Parameters
        ----------
        us, vs : sequence
            Equally many names of vertices.
        dtype : numpy type, optional
            By default float64, with `inf` for no path. An integer type has its largest value.
        threads : int, optional
            By default, all cores.

        Returns
        -------
        numpy.ndarray

        Raises
        ------
        LabelError
            If a name is no vertex.
        LimitError
            If a distance does not fit `dtype`.

        Examples
        --------
        >>> import metricpack as mp
        >>> oracle = mp.build_oracle([("a", "b", 2), ("b", "c", 3)])
        >>> oracle.distances(["a", "c"], ["c", "b"]).tolist()
        [5.0, 3.0]
        """
        wanted = number_type(dtype)
        starts, ends = self.pairs.vertices(us, vs)
        return convert(*self.between(starts, ends, thread_count(threads)), wanted)

    def between(self, starts: np.ndarray, ends: np.ndarray, threads: int) -> Distances:
        """Internal. Give the distances between vertices, by their positions."""
        return self.pairs.true(self.index(starts, ends, threads), starts, ends)

    def compiled(self) -> CompiledOracle:
        """Prepare an oracle of the method "labels" for look-ups from compiled code.

        Returns
        -------
        object
            What `metricpack.lookup` takes, with two positions in `labels`.

        Raises
        ------
        MetricpackError
            If it has another method, or only some of its labels fitted `max_bytes`.

        Examples
        --------
        >>> import metricpack as mp
        >>> oracle = mp.build_oracle([("a", "b", 2), ("b", "c", 3)])
        >>> mp.lookup(oracle.compiled(), 0, oracle.labels.index("c"))
        5.0
        """
        return self._compiled

    @cached_property
    def _compiled(self) -> CompiledOracle:
        if self.method != "labels" or is_partial(self.index.structure):
            has = "only some labels" if self.method == "labels" else f"the method {self.method}"
            raise MetricpackError(
                f'an oracle with {has} cannot be compiled; build it with method="labels"'
            )
        self._require_precision("a compiled oracle", "use distances")
        return compile_labels(self.index.graph, self.index.structure, self.num_vertices)

    def _require_precision(self, what: str, remedy: str) -> None:
        if loses_precision(self.index.graph):
            raise LimitError(
                f"{what} cannot hold such small weights beside such large negative ones; "
                f"round the weights, or {remedy}"
            )

    def path(self, u: Any, v: Any) -> list[Any]:
        """Find a shortest path.

        The first call builds a contraction hierarchy, as `shortest_paths` does. The oracle keeps
        it, and `nbytes` does not count it.

        Parameters
        ----------
        u, v
            The names of its first and its last vertex.

        Returns
        -------
        list
            The names along it, with both ends. No vertex occurs twice.

        Raises
        ------
        GraphError
            If there is no path.

        Examples
        --------
        >>> import metricpack as mp
        >>> mp.build_oracle([("a", "b", 2), ("b", "c", 3)]).path("c", "a")
        ['c', 'b', 'a']
        """
        ends = self.pairs.find([u, v])
        found = solver_of(self._sound_graph).path(ends[0], self.pairs.arrivals(ends)[1])
        (path,) = named_paths(self.pairs.names, self.pairs.numbering, [found])
        if path is None:
            raise GraphError(f"there is no path from {u!r} to {v!r}")
        return path

    @cached_property
    def _sound_graph(self) -> CsrGraph:
        """The graph, checked for symmetry, on which a dissection relies and a query does not."""
        graph = self.index.graph
        if not graph.directed and not is_symmetric(graph.arcs):
            raise damaged("its undirected graph has an arc without an opposite one")
        return graph

    def save(self, path: Writable) -> None:
        """Write a file for `load_oracle`.

        Parameters
        ----------
        path : path or binary file
            A path is replaced whole or not at all.

        Raises
        ------
        LabelError
            If a name cannot be stored.

        Examples
        --------
        >>> import metricpack as mp
        >>> import io
        >>> oracle = mp.build_oracle([("a", "b", 2), ("b", "c", 3)])
        >>> oracle.save(file := io.BytesIO())
        >>> mp.verify(file.getvalue())
        """
        count = self.num_vertices
        graph = self.index.graph
        self._require_precision("an oracle file", "build the oracle where it is used")
        about = graph_description(self.method, (count, count), graph, self.options)
        about = replace(about, built_by=self.index.ways)
        with writing(path) as file:
            writer = write_head(file, "oracle", about, Names(self.pairs.names.array), None)
            write_oracle(writer, self.index)
            writer.finish()
        warn_of_suffix(path, "oracle")

    def info(self) -> dict[str, Any]:
        """Say what it is, as `metricpack info --json` prints it.

        Returns
        -------
        dict
            Its `kind`, `method` and `bytes`; the graph's `vertices`, `arcs` and whether it is
            `directed`; what it `contains`; the `relative_error_bound` of float weights; the
            `reading_options`; and `built_by`, which names the algorithm that built each part, where
            there was a choice. docs/oracles.md lists those.

        Examples
        --------
        >>> import metricpack as mp
        >>> oracle = mp.build_oracle([("a", "b", 2), ("b", "c", 3)])
        >>> oracle.info()["arcs"]
        4
        """
        graph = self.index.graph
        sizes = {"vertices": self.num_vertices, "arcs": graph.num_arcs, "directed": graph.directed}
        ways = self.index.ways
        if self.method == "labels":
            ways = {"labels": "some" if is_partial(self.index.structure) else "all"}
        facts = {
            "bytes": self.nbytes,
            "contains": "the whole graph",
            "relative_error_bound": graph.resolution.error_bound,
            "reading_options": self.options,
            "built_by": dict(ways),
        }
        return {"kind": "oracle", "method": self.method, **sizes, **facts}

    def __reduce__(self) -> tuple[Callable[..., "Oracle"], tuple[Any, ...]]:
        """A worker maps the same file, if there is one."""
        if self.file:
            return load_oracle, (self.file,)
        self.save(buffer := io.BytesIO())
        return load_oracle, (buffer.getvalue(),)

    def __repr__(self) -> str:
        size = f"{self.num_vertices:,} vertices, {self.nbytes:,} bytes"
        return f"<metricpack.Oracle: {self.method}, {size}>"

    @cached_property
    def _quick(self) -> tuple[Any, tuple[np.ndarray, ...], dict[Any, int], float]:
        """The compiled entry point itself: choosing it would cost more than the query."""
        graph = self.index.graph
        count = self.num_vertices
        plain = graph.potential is None and 0 < count == graph.num_vertices <= _MAX_QUICK_NAMES
        if self.method != "labels" or not plain:
            return None, (), {}, 1.0
        parts = tuple(self.index.structure)
        entry = entry_point(quick_distance, *parts, 0, 0)
        return (
            entry,
            parts,
            dict(zip(self.pairs.names, range(count), strict=True)),
            graph.resolution.divisor,
        )


def load_oracle(path: Readable) -> Oracle:
    """Open a saved oracle by memory map, after checking it for damage.

    Parameters
    ----------
    path : path, bytes or binary file
        While the oracle is in use, another file may take this name, but this file must not be
        written to.

    Returns
    -------
    Oracle

    Raises
    ------
    FileFormatError
        If the file is damaged, is not metricpack's or is of a later version.

    Examples
    --------
    >>> import metricpack as mp
    >>> import io
    >>> mp.build_oracle([("a", "b", 2)]).save(file := io.BytesIO())
    >>> mp.load_oracle(file.getvalue()).distance("b", "a")
    2.0
    """
    try:
        container = Container(contents(path, mapped=True))
        if container.kind != "oracle":
            raise FileFormatError(f"it holds a {container.kind}, not an oracle; use open")
        about = read_description(container)
        index = read_oracle(container, about.encoding, about.resolution, about.built_by)
        names = read_labels(container, about.shape)[0]
        if names is None or not len(names) <= index.graph.num_vertices <= 2 * len(names):
            raise damaged("its vertices have no names")
        container.check()
    except FileFormatError as error:
        raise FileFormatError(f"{name_of(path)}: {error}") from None
    oracle = Oracle(about.encoding, index, names, about.options)
    oracle.file = os.path.abspath(name_of(path)) if is_path(path) else ""
    return oracle
