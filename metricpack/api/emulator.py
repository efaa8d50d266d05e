"""`Emulator`, a small graph with its terminals' distances, and `load_emulator`."""

import copy
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from metricpack.api.set_file import open_table
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.runtime.errors import GraphError, MetricpackError
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import cached_property
from metricpack.emulator.slices.expansion import expand
from metricpack.emulator.slices.parts import Construction
from metricpack.emulator.table.solver import solver_of
from metricpack.emulator.table.values import number_type
from metricpack.encoders.graph_values import GraphValues
from metricpack.formats.base import LabelledEmulator
from metricpack.formats.files import Readable, Writable, name_of, suffix_of, writing
from metricpack.formats.registry import GRAPH_WRITERS, graph_format, warn_of_suffix
from metricpack.interop.networkx import node_names, to_networkx
from metricpack.model.graph import Graph, csr_of
from metricpack.model.names import Names
from metricpack.model.summaries import format_arc_count
from metricpack.storage.emulators import NamedEmulator, read_named_emulator, write_named_emulator


class Emulator:
    """A small graph in which the terminals have the same distances as in the original.

    It comes from `emulate`, `emulate_table`, `monge_emulator` or `load_emulator`.

    Attributes
    ----------
    num_vertices : int
    num_arcs : int
        An undirected edge counts twice.
    directed : bool
    method : str
        The construction that made it.
    pruning : {"routes", "some routes", "clique", "no gain", "left out"} or None
        How the slices were pruned. None for other methods, and without `prune`.
    rows, columns, terminals : numpy.ndarray
        The vertex of each row and each column of the table; `terminals` is `rows`.
    labels : list
        Each vertex's name in the original graph, or None for a new one.
    coordinates : numpy.ndarray or None
        Each vertex's point, NaN for a new one.
    stats, unpruned_stats : dict
        The number of arcs of each type, after and before any pruning. For "slices" the types are
        "face" and those of Chang et al.: 1, 2(A)i, 2(A)ii, 2(A)iii(a), 2(A)iii(b), 2(B) and 2(C).

    Examples
    --------
    >>> import metricpack as mp
    >>> emulator = mp.emulate([("a", "b", 2), ("b", "c", 3)], ["a", "c"])
    >>> emulator.num_vertices, emulator.num_arcs
    (2, 2)
    """

    # The construction is kept until its arcs are counted, and the counts then take its place.
    _unpruned: Construction | dict[str, int] | None = None
    _stops: tuple[Names, Names] | None = None

    def __init__(
        self,
        core: EmulatorGraph,
        names: Names | None = None,
        options: dict[str, Any] | None = None,
        points: np.ndarray | None = None,
        stops: tuple[Names, Names] | None = None,
        *,
        unpruned: Construction | None = None,
    ) -> None:
        """`names` and `points` are for the vertices that were the original graph's, in order."""
        self.core = core
        self.method = core.method
        self._names = names
        self._options = options or {}
        self._points = points
        self._stops = stops
        self._unpruned = unpruned

    @property
    def num_vertices(self) -> int:
        return self.core.graph.num_vertices

    @property
    def num_arcs(self) -> int:
        """The number of arcs, in which an undirected edge counts twice."""
        return self.core.graph.num_arcs

    @property
    def directed(self) -> bool:
        return self.core.graph.directed

    @property
    def rows(self) -> np.ndarray:
        """For each row of the table, its vertex: its row in `to_scipy()`."""
        return self.core.sources.copy()

    @property
    def columns(self) -> np.ndarray:
        """For each column of the table, its vertex."""
        return self.core.targets.copy()

    terminals = rows

    @property
    def stats(self) -> dict[str, int]:
        """The number of arcs of each type."""
        return dict(self.core.stats)

    @property
    def pruning(self) -> str | None:
        """How the slices were pruned. It is None without pruning, and for a loaded emulator.

        "routes" means that only the arcs on the terminals' shortest paths were kept. "some routes"
        means that the limit on work was reached, and the remaining pairs were joined directly.
        "clique" means that joining the terminals directly was smaller. The slices were kept whole
        if it is "no gain", since that was smallest, or "left out", since the limit on work was
        reached before pruning could help.
        """
        return self.core.pruning

    @property
    def unpruned_stats(self) -> dict[str, int]:
        """The number of arcs of each type before the slices were pruned; otherwise `stats`."""
        if isinstance(self._unpruned, Construction):
            self._unpruned = expand(self._unpruned).stats
        return dict(self._unpruned or self.stats)

    @cached_property
    def labels(self) -> list[Any]:
        """Each vertex's name in the original graph, or None for a new one."""
        kept = iter(self._names or ())
        return [next(kept, None) if old >= 0 else None for old in self.core.original.tolist()]

    @property
    def coordinates(self) -> np.ndarray | None:
        """Each vertex's point, NaN for a new one; or None if the original graph had none."""
        if self._points is None:
            return None
        points = np.full((self.num_vertices, self._points.shape[1]), np.nan)
        points[self.core.original >= 0] = self._points
        return points

    @cached_property
    def graph(self) -> Graph:
        """Internal. What `as_graph` gives, which is kept so that its factor is."""
        nodes = node_names(self.core, self.labels)
        if any(
            label is not None and label != node
            for label, node in zip(self.labels, nodes, strict=True)
        ):
            raise GraphError(
                "under zones or turns, an emulator's terminal is two vertices, and so has no one "
                "name; use its distance_table(), or to_scipy() with its rows and columns"
            )
        names = Names.of(nodes) if self._names else None
        return Graph(
            self.core.graph,
            names or Names.numbered(self.num_vertices),
            own_terminals=self.core.sources,
            locate=partial(copy.copy, self.coordinates),
        )

    def distance_table(
        self, *, dtype: DTypeLike | None = None, threads: int | None = None
    ) -> np.ndarray:
        """Compute the terminals' distances in the emulator.

        Parameters
        ----------
        dtype : numpy type, optional
            By default float64, with `inf` for no path. An integer type has its largest value.
        threads : int, optional
            By default, all cores.

        Returns
        -------
        numpy.ndarray

        Raises
        ------
        LimitError
            If a distance does not fit `dtype`.

        Examples
        --------
        >>> import metricpack as mp
        >>> emulator = mp.emulate([("a", "b", 2), ("b", "c", 3)], ["a", "c"])
        >>> emulator.distance_table().tolist()
        [[0.0, 5.0], [5.0, 0.0]]
        """
        wanted = number_type(dtype)
        core = self.core
        return solver_of(core.graph).table(
            core.sources, core.targets, wanted, Resources.of(threads)
        )

    def to_scipy(self) -> Any:
        """Give the weights as a sparse matrix, in which `rows` and `columns` find the terminals.

        Returns
        -------
        scipy.sparse.csr_array
            Directed, with arcs of weight zero stored.

        Examples
        --------
        >>> import metricpack as mp
        >>> emulator = mp.emulate([("a", "b", 2), ("b", "c", 3)], ["a", "c"])
        >>> emulator.to_scipy().toarray().tolist()
        [[0, 5], [5, 0]]
        """
        return csr_of(self.core.graph)

    def to_networkx(self) -> Any:
        """Convert it. Original vertices keep their names, and new ones are ("new", number).

        Returns
        -------
        networkx.Graph or networkx.DiGraph
            A terminal has the attribute `terminal`, and `graph["terminals"]` lists them in order.

        Examples
        --------
        >>> import metricpack as mp
        >>> emulator = mp.emulate([("a", "b", 2), ("b", "c", 3)], ["a", "c"])
        >>> emulator.to_networkx()["a"]["c"]
        {'weight': 5}
        """
        return to_networkx(self.core, self.labels, self.coordinates)

    def save(self, path: Writable, format: str | None = None) -> None:
        """Write a file for `load_emulator` and `open`, or for another program.

        Parameters
        ----------
        path : path or binary file
        format : {"metric", "gr", "graphml", "npz"}, optional
            By default that of the suffix, or else "metric". "gr" is DIMACS, and "npz" scipy's.

        Raises
        ------
        LabelError
            If a name cannot be stored.
        MetricpackError
            If the format is unknown.

        Examples
        --------
        >>> import metricpack as mp
        >>> import io
        >>> emulator = mp.emulate([("a", "b", 2), ("b", "c", 3)], ["a", "c"])
        >>> emulator.save(file := io.BytesIO())
        >>> mp.open(file.getvalue()).distance("a", "c")
        5.0
        """
        is_named = bool(format)
        if not format:
            suffix = suffix_of(name_of(path))
            format = suffix if suffix in GRAPH_WRITERS else "metric"
        graph_format(format)
        with writing(path) as file:
            if format == "metric":
                named = NamedEmulator(
                    self.core, self._names, self._options, self._points, self._stops
                )
                write_named_emulator(file, named)
            else:
                GRAPH_WRITERS[format](
                    file, LabelledEmulator(self.core, self.labels, self.coordinates)
                )
        if not is_named:
            warn_of_suffix(path, format)

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name != "graph"}
        return state | {"_unpruned": self.unpruned_stats}

    def __str__(self) -> str:
        size = f"{self.num_vertices:,} vertices and {format_arc_count(self.core.graph)}"
        terminals = len(np.union1d(self.core.sources, self.core.targets))
        return f"{size} for {terminals:,} terminals ({self.method})"

    def __repr__(self) -> str:
        return f"<metricpack.Emulator: {self}>"


def load_emulator(path_or_bytes: Readable) -> Emulator:
    """Read a file from `Emulator.save`, or the graph in any stored table that holds one.

    Parameters
    ----------
    path_or_bytes : path, bytes or binary file

    Returns
    -------
    Emulator

    Raises
    ------
    FileFormatError
        If the file is damaged, is not metricpack's or is of a later version.
    MetricpackError
        If it holds a table alone.

    Examples
    --------
    >>> import metricpack as mp
    >>> data = mp.encode([("a", "b", 2), ("b", "c", 3)], ["a", "c"], method="emulator")
    >>> mp.load_emulator(data).num_vertices
    2
    """
    file = open_table(path_or_bytes)
    if not isinstance(file.values, GraphValues):
        raise MetricpackError(f"{file.name}: it holds a table and no graph; use emulate_table")
    with file.named_errors():
        core = file.values.emulator_graph
        return Emulator(*read_named_emulator(file.container, file.description, core))
