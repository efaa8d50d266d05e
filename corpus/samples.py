"""One small job for each kind of file that metricpack can store.

They use the public interface alone, so that any release can run them. The expected values come
from scipy, or are the array that was given.
"""

import inspect
import io
import pickle
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra, johnson

import metricpack as mp
from corpus import generators

ORACLES = (
    "labels",
    "cabello",
    "fr",
    "nussbaum-linear",
    "nussbaum-fast-build",
    "nussbaum-fast-query",
    "voronoi",
    "voronoi-tradeoff",
)
_WITHOUT_PIECES = ("labels", "fr", "nussbaum-linear")
_STOPS = np.arange(0, 400, 8)

_LINKS = b"from,to,metres,lanes\na,b,1.25,2\nb,c,2.5,1\nc,a,4,1\n"
_LINK_TABLE = np.array([[0, 1.25, 3.75], [6.5, 0, 2.5], [4, 5.25, 0]])
_ZONED = b"""<NUMBER OF ZONES> 1
<NUMBER OF NODES> 3
<FIRST THRU NODE> 2
<NUMBER OF LINKS> 4
<END OF METADATA>
~ init_node term_node capacity length free_flow_time ;
1 2 9 9 1 ;
2 3 9 9 7 ;
2 1 9 9 1 ;
1 3 9 9 2 ;
"""
_ZONED_TABLE = np.array([[0, 1, 2], [1, 0, 7], [np.inf, np.inf, 0]])


class Sample(NamedTuple):
    name: str
    write: Callable[..., Any]  # It writes to the open file `out`.
    table: np.ndarray
    labels: Any = None
    facts: dict[str, Any] | None = None  # `info()` must have these items.
    column_labels: Any = None

    @property
    def offered(self) -> bool:
        """Whether the installed release has the arguments that this sample passes."""
        try:
            inspect.signature(self.write)
        except ValueError:
            return False
        return True


def samples() -> Iterator[Sample]:
    for family in (
        _arrays,
        _array_options,
        _extended_codings,
        _rounded,
        _plain_encodings,
        _labels,
        _named_stops,
        _roads,
        _files,
        _streets,
        _maps,
        _float_weights,
        _sets,
        _oracles,
        _pickles,
    ):
        yield from family()


def _travel_times() -> np.ndarray:
    return dijkstra(generators.roads(400)[0])[np.ix_(_STOPS, _STOPS)]


def _arrays() -> Iterator[Sample]:
    rng = np.random.default_rng(0)
    roads = generators.roads(400)[0]
    plane = generators.triangulation(400)[0]
    times = _travel_times()
    lengths = sp.triu(plane).astype(float)
    lengths.data = rng.random(lengths.nnz)
    gaps = np.where(rng.random(times.shape) < 0.05, np.inf, times / 100)
    gaps[3, 4] = np.nan
    gaps[5, 6] = -0.0
    arrays = {
        "symmetric": dijkstra(plane)[np.ix_(_STOPS, _STOPS)].astype("u1"),
        "directed": times.astype(">i4") * 7,
        "rectangle": dijkstra(roads)[np.ix_(_STOPS[:20], _STOPS + 1)].astype("i8") - 2**40,
        "floats": dijkstra(lengths, directed=False)[np.ix_(_STOPS, _STOPS)],
        "noise": rng.integers(0, 2**16, (9, 12)).astype("u2"),
        "blocks": np.abs(np.arange(4200) - np.array([[0], [3000]])).astype("u2"),
        "empty": np.empty((0, 3), "f4"),
        "booleans": times < 500,
        "halves": (times / 7).astype("f2"),
        "singles": (times / 7).astype("f4"),
        "widest": times.astype("u8") << np.uint64(51) | np.uint64(1),
    }
    for name, array in arrays.items():
        yield Sample(f"table-{name}.metric", partial(mp.encode_table, array), array)
    labels = [f"Zürich {i}" if i % 2 else (i, "a") for i in range(50)]
    write = partial(mp.encode_table, gaps, labels=labels)
    yield Sample("table-decimals.metric", write, gaps, labels)


def _array_options() -> Iterator[Sample]:
    times = _travel_times()
    many = dijkstra(generators.roads(400)[0])[::2, ::2].astype("i4")
    yield Sample("table-best.metric", partial(mp.encode_table, many, level="best"), many)
    lengths = dijkstra(generators.roads(400)[0] * 1001, directed=False)[::2, ::2] / 100
    yield Sample("table-inferred.metric", partial(mp.encode_table, lengths, level="best"), lengths)
    condensed = times[np.triu_indices(len(times), 1)]
    yield Sample("table-condensed.metric", partial(mp.encode_table, condensed), condensed)
    for name, missing in (("integer", -1), ("float", 9999.5)):
        holed = np.where(times > 900, missing, times).astype(type(missing))
        write = partial(mp.encode_table, holed, missing=missing)
        yield Sample(f"table-missing-{name}.metric", write, holed)
    write = partial(mp.encode_table, times / 7, decimals=2)
    facts = {"rounded_to_decimals": 2}
    yield Sample("table-rounded.metric", write, np.round(times / 7, 2), facts=facts)


def _extended_codings() -> Iterator[Sample]:
    rng = np.random.default_rng(0)
    times = _travel_times()
    twice = rng.integers(0, 20, 60)
    arrays = {
        "wide": times.astype("i8") * (2**60 // 4001) + 1,
        "minutes": times / 60,
        "miles": times.astype("f4") / np.float32(1609.344),
        "steps": times // 9 / 7 / 13 * 3,
        "sums": dijkstra(generators.roads(400)[0] / 1000)[np.ix_(_STOPS, _STOPS)],
        "few-values": rng.choice([3, 70, -5000], (40, 70)).astype("i2"),
        "unordered": rng.choice([*np.arange(500) / 100, *[np.inf] * 30], (40, 70)),
        "repeats": np.sqrt(times)[np.ix_(twice, twice)],
    }
    for name, array in arrays.items():
        yield Sample(f"table-{name}.metric", partial(mp.encode_table, array), array)


def _rounded() -> Iterator[Sample]:
    """Tables that were rounded entry by entry. Earlier releases use their exact model on them."""
    stops = np.arange(0, 1600, 16)
    times = dijkstra(generators.roads(1600)[0], indices=stops)[:, stops]
    noise = np.random.default_rng(0).normal(0, 0.7, times.shape)
    holed = np.round((times + times.T) / 730, 2)
    holed[np.add.outer(stops, stops) % 97 == 5] = np.inf
    arrays = {
        "seconds": np.rint(times / 7.3).astype("u2"),
        "holed": holed,
        "truncated": np.floor(times[:60] / 3.1) / 60,
        "minutes": np.round(times[:50, :50] / 60, 2),
        "noisy": np.rint(times / 1.3 + noise * (times > 0)).astype("i4"),
    }
    for name, array in arrays.items():
        yield Sample(f"table-rounded-{name}.metric", partial(mp.encode_table, array), array)


def _plain_encodings() -> Iterator[Sample]:
    if "method" not in inspect.signature(mp.encode_table).parameters:
        return
    free = generators.obstacle_grid(20, 0.15)
    cells = np.argwhere(free)
    steps = dijkstra(generators.grid_matrix(free))
    minutes = np.round(_travel_times() / 7, 1).astype("f4")
    minutes[7] = np.nan
    names = [f'Zürich "{i}"' if i % 2 else (i, "a") for i in range(50)]
    lines = np.abs(np.arange(4200) - np.arange(0, 4000, 900)[:, None]).astype(">i4")
    noise = np.random.default_rng(0).random((9, 9))
    noise += noise.T
    for method in ("delta", "tiles"):
        facts = {"encoding": method}
        write = partial(mp.encode, free, "all", method=method)
        yield Sample(f"{method}-map.metric", write, steps, cells.tolist(), facts)
        encode = partial(mp.encode_table, method=method)
        write = partial(encode, minutes, labels=names, missing=np.nan)
        yield Sample(f"{method}-rounded.metric", write, minutes, names, facts)
        yield Sample(f"{method}-blocks.metric", partial(encode, lines), lines, None, facts)
        yield Sample(f"{method}-noise.metric", partial(encode, noise), noise, None, facts)


def _labels() -> Iterator[Sample]:
    table = np.arange(9).reshape(3, 3)
    kinds = {
        "ids": [-5, 2**62, 7],
        "huge": [2**70, 0, -(2**64)],
        "pairs": [(0, 1), (-3, 2**40), (5, 5)],
        "strings": ["", "007", "=東京\n"],
        "nested": [((1, 2), "a"), (), (1, 2, 3)],
    }
    for kind, labels in kinds.items():
        write = partial(mp.encode_table, table, labels=labels)
        yield Sample(f"labels-{kind}.metric", write, table, labels)
    floats = [1.0, -2.5e-7, (8.8031, 53.0857)]
    if _stores_floats():
        write = partial(mp.encode_table, table, labels=floats)
        yield Sample("labels-floats.metric", write, table, floats)
    rows = ["a", "b", "c"]
    columns = [7, 8, 9]
    write = partial(mp.encode_table, table, labels=rows, column_labels=columns)
    yield Sample("labels-columns.metric", write, table, rows, column_labels=columns)


def _stores_floats() -> bool:
    """Float labels came with named stops, and have no argument of their own to look for."""
    return "labels" in inspect.signature(mp.encode).parameters


def _named_stops() -> Iterator[Sample]:
    free = np.ones((3, 4), bool)
    cells = [(0, 0), (2, 3), (2, 3)]
    rows = ["gate", "dock", 7]
    table = np.array([[0.0, 5, 5], [5, 0, 0], [5, 0, 0]])
    for method in ("table", "grid", "emulator"):
        write = partial(mp.encode, free, cells, method=method, labels=rows)
        yield Sample(f"stops-{method}.metric", write, table, rows, column_labels=rows)
    write = partial(mp.encode, free, cells, cells[:2], labels=rows, column_labels=["a", "b"])
    yield Sample("stops-columns.metric", write, table[:, :2], rows, column_labels=["a", "b"])


def _roads() -> Iterator[Sample]:
    roads, points = generators.roads(400)
    times = _travel_times()
    stops = _STOPS.tolist()
    for method in ("table", "emulator"):
        write = partial(mp.encode, roads, _STOPS, method=method)
        yield Sample(f"roads-{method}.metric", write, times, stops)
        write = partial(mp.encode, roads, _STOPS, method=method, limit=600)
        near = np.where(times <= 600, times, np.inf)
        yield Sample(f"roads-limit-{method}.metric", write, near, stops, {"limit": 600})
    write = partial(mp.encode, roads, _STOPS, method="table", level="best")
    yield Sample("roads-best.metric", write, times, stops)
    write = partial(mp.encode, roads, _STOPS[:9], _STOPS[9:], method="emulator")
    yield Sample("roads-rectangle.metric", write, times[:9, 9:], stops[:9], None, stops[9:])
    # Sums of these floats are exact, in any order.
    write = partial(mp.encode, roads / 2**30, _STOPS, method="table")
    yield Sample("roads-floats.metric", write, times / 2**30, stops)
    write = partial(_save_emulator, roads / 2**30, _STOPS, method="reduced")
    yield Sample("roads-kept-floats.metric", write, times / 2**30, stops)
    lines = [f"{vertex},{x},{y}\n" for vertex, (x, y) in enumerate(points.tolist())]
    located = mp.read_graph(_as_npz(roads), coordinates="".join(["id,x,y\n", *lines]).encode())
    yield Sample("roads-kept-points.metric", partial(_save_emulator, located, _STOPS), times, stops)
    negative = _with_negative_arcs(roads)
    write = partial(mp.encode, negative, _STOPS)
    yield Sample("roads-negative.metric", write, johnson(negative)[np.ix_(_STOPS, _STOPS)], stops)


def _files() -> Iterator[Sample]:
    """Graphs from files, with stored reading options, decimals from text, and zones."""
    options = {"format": "edges", "weight": "metres", "directed": True, "encoding": "cp1251"}
    links = mp.read_graph(_LINKS, **options)
    facts = {"reading_options": options}
    for method in ("table", "emulator"):
        write = partial(mp.encode, links, "all", method=method)
        yield Sample(f"options-{method}.metric", write, _LINK_TABLE, list("abc"), facts)
    yield Sample("options.oracle", partial(_save_oracle, links), _LINK_TABLE, list("abc"), facts)
    zoned = mp.read_graph(_ZONED)
    yield Sample("zones.metric", partial(mp.encode, zoned, "all"), _ZONED_TABLE, [1, 2, 3])
    yield Sample("zones.oracle", partial(_save_oracle, zoned), _ZONED_TABLE, [1, 2, 3])


def _streets() -> Iterator[Sample]:
    """Graphs with zones, turns and points on links among the stored options and names."""
    if not hasattr(mp, "LinkPoint"):
        return
    edges = [(1, 2, 4), (2, 3, 6), (2, 4, 1), (4, 3, 1), (1, 3, 20)]
    graph = mp.from_edges(edges, zones=[4], turns=[(1, 2, 3, 2.5), (3, 2, 1)], u_turns=False)
    stops = [mp.LinkPoint((1, 2), 0.25), 3, 4]
    table = np.array([[0, 11.5, 4], [21, 0, 1], [4, 1, 0]])
    labels = [[[1, 2], 0.25], 3, 4]
    for method in ("table", "emulator"):
        write = partial(mp.encode, graph, stops, method=method)
        yield Sample(f"streets-{method}.metric", write, table, labels)
    yield Sample("streets-kept.metric", partial(_save_emulator, graph, stops), table, labels)


def _maps() -> Iterator[Sample]:
    free = generators.obstacle_grid(20, 0.15)
    chosen = np.arange(0, free.sum(), 11)
    cells = np.argwhere(free)[chosen]
    labels = cells.tolist()
    fields = dijkstra(generators.grid_matrix(free))[chosen]
    table = fields[:, chosen]
    for method in ("grid", "monge"):
        write = partial(mp.encode, free, cells, method=method)
        yield Sample(f"map-{method}.metric", write, table, labels)
    for name, method in (("fields", "table"), ("grid-fields", "grid")):
        write = partial(mp.encode, free, cells, "all", method=method)
        yield Sample(f"map-{name}.metric", write, fields, labels)
    if hasattr(mp, "nearest"):  # The same release brought voxels, and fields to a goal.
        write = partial(mp.encode, free, "all", cells, method="table")
        yield Sample("map-to-goals.metric", write, fields.T, np.argwhere(free).tolist())
        voxels = np.argwhere(np.ones((2, 3, 4)))
        write = partial(mp.encode, np.ones((2, 3, 4), bool), "all", method="table")
        hops = np.abs(voxels[:, None] - voxels).sum(axis=2).astype(float)
        yield Sample("map-voxels.metric", write, hops, voxels.tolist())
    yield Sample("map-kept.metric", partial(_save_emulator, free, cells), table, labels)
    write = partial(_save_emulator, free, cells, method="slices")
    yield Sample("map-kept-slices.metric", write, table, labels)
    rim = np.array([(0, column) for column in range(9)] + [(row, 8) for row in range(1, 9)])
    steps = np.abs(rim[:, None] - rim).sum(axis=2).astype(float)
    write = partial(mp.encode, np.ones((9, 9), bool), rim, method="monge")
    yield Sample("map-monge-face.metric", write, steps, rim.tolist())
    yield from _pruned_monge()


def _pruned_monge() -> Iterator[Sample]:
    """Scattered terminals keep single entries, and dead ends around a face its whole matrix."""
    scattered = generators.obstacle_grid(30)
    fringed = np.ones((33, 33), bool)
    fringed[[0, -1], ::2] = fringed[::2, [0, -1]] = False
    is_inner = np.pad(np.ones((31, 31), bool), 1)
    jobs = {
        "edges": (scattered, np.arange(0, scattered.sum(), 13)),
        "gadget": (fringed, np.flatnonzero(~is_inner[fringed])),
    }
    for name, (free, chosen) in jobs.items():
        cells = np.argwhere(free)[chosen]
        table = dijkstra(generators.grid_matrix(free), indices=chosen)[:, chosen]
        write = partial(mp.encode, free, cells, method="monge")
        yield Sample(f"map-monge-{name}.metric", write, table, cells.tolist())


def _float_weights() -> Iterator[Sample]:
    """Weights that count a power of two, and maps with diagonal moves and costs."""
    if "relative_error_bound" not in mp.open(mp.encode_table([[0]])).info():
        return
    facts = {"relative_error_bound": 1e-12}
    roads = generators.roads(400)[0].astype(float)
    roads.data = np.rint(roads.data / 7 * 2**30) / 2**30  # Their sums are then exact.
    times = dijkstra(roads)[np.ix_(_STOPS, _STOPS)]
    for method in ("table", "emulator"):
        write = partial(mp.encode, roads, _STOPS, method=method)
        yield Sample(f"binary-{method}.metric", write, times, _STOPS.tolist(), facts)
    if hasattr(mp, "open_tables"):  # Earlier releases find no other unit, and round a little.
        minutes = generators.roads(400)[0] / 60
        for method in ("table", "emulator", "delta"):
            write = partial(mp.encode, minutes, _STOPS, method=method)
            yield Sample(
                f"{method}-unit.metric", write, _travel_times() / 60, _STOPS.tolist(), facts
            )
        write = partial(_save_oracle, _nearly_planar() / 60)
        yield Sample("unit.oracle", write, dijkstra(_nearly_planar()) / 60, facts=facts)
    matrix = _nearly_planar() / 2**30
    yield Sample("binary.oracle", partial(_save_oracle, matrix), dijkstra(matrix), facts=facts)

    free = generators.obstacle_grid(20, 0.15)
    costs = free * (1 + np.add.outer(np.arange(20) // 3, np.arange(20) ** 2 // 40))
    chosen = np.arange(0, free.sum(), 11)
    cells = np.argwhere(free)[chosen]
    for name, graph in {
        "diagonal": mp.as_graph(free, diagonal=True),
        "costs": mp.as_graph(costs, "cost"),
    }.items():
        steps = graph.to_scipy()
        steps.data = np.rint(steps.data * 2**38) / 2**38  # A file rounds the square root of 2 so.
        write = partial(mp.encode, graph, cells, method="grid")
        table = dijkstra(steps)[np.ix_(chosen, chosen)]
        yield Sample(f"map-grid-{name}.metric", write, table, cells.tolist())


def _sets() -> Iterator[Sample]:
    """A set's `table` has its matrices one after another, and they are named 0, 1 and so on."""
    if not hasattr(mp, "encode_tables"):
        return
    rng = np.random.default_rng(0)
    times = _travel_times()
    fares = rng.choice([0, np.inf, *rng.random(30)], (6, 9, 9))
    fares[3:] = np.roll(fares[:3], 1, axis=1)
    stops = np.arange(0, 400, 3)
    longer = dijkstra(generators.roads(400)[0])[np.ix_(stops, stops)]
    sets = {
        "palette": fares[[0, 1, 2, 1, 3, 4, 5]],
        "stack": times[:6, :6] * np.arange(1, 40)[:, None, None] + times[:39, :1, None],
        "referring": np.stack([np.rint(longer * 0.37), longer, longer * 3]),
        "parts": np.stack([times, rng.integers(0, 3, times.shape), times]).astype("u2"),
    }
    for name, matrices in sets.items():
        labels = [f"zone {number}" for number in range(matrices.shape[1])]
        named = {str(number): values for number, values in enumerate(matrices)}
        yield Sample(
            f"{name}.set", partial(mp.encode_tables, named, labels=labels), matrices, labels
        )
    for method in ("delta", "tiles"):
        named = {"0": times[:20, :20], "1": times[:20, :20].T, "2": times[:20, :20]}
        write = partial(mp.encode_tables, named, labels=_STOPS[:20], method=method)
        yield Sample(f"{method}.set", write, np.stack([*named.values()]), _STOPS[:20].tolist())
    yield Sample("omx.set", partial(_save_omx, fares[0]), fares[:1], list(range(11, 20)))


def _save_omx(values: np.ndarray, *, out: IO[bytes]) -> None:
    import h5py

    with h5py.File(omx := io.BytesIO(), "w") as file:
        file["data/0"] = values
        file["lookup/taz"] = np.arange(11, 20, dtype=">u2")
        file.attrs.update(OMX_VERSION=np.bytes_("0.2"), note="é", TITLE=h5py.Empty("S1"))
        file["data/0"].attrs["years"] = [2020.5, 2040]
    mp.encode_tables(omx.getvalue(), out=out)


def _nearly_planar() -> sp.csr_array:
    matrix = generators.triangulation(64)[0].tolil()
    matrix[0, 40] = matrix[9, 33] = 1  # These arcs cross others.
    matrix = matrix.tocsr()
    matrix.data = np.random.default_rng(0).integers(0, 99, matrix.nnz)
    return matrix


def _oracles() -> Iterator[Sample]:
    matrix = _nearly_planar()
    table = dijkstra(matrix)
    for method in ORACLES:
        pieces = {} if method in _WITHOUT_PIECES else {"r": 30}
        write = partial(_save_oracle, matrix, method=method, **pieces)
        yield Sample(f"{method}.oracle", write, table)
    negative = _with_negative_arcs(matrix)
    for method in ("labels", "fr"):
        write = partial(_save_oracle, negative, method=method)
        yield Sample(f"{method}-negative.oracle", write, johnson(negative))
        write = partial(_save_oracle, matrix / 2**30, method=method)
        yield Sample(f"{method}-floats.oracle", write, table / 2**30)
    write = partial(_save_oracle, matrix * 2**33, method="labels")
    yield Sample("labels-wide.oracle", write, table * 2**33)
    free = generators.obstacle_grid(16, 0.1)
    steps = dijkstra(generators.grid_matrix(free))
    cells = np.argwhere(free).tolist()
    yield Sample("labels-map.oracle", partial(_save_oracle, free), steps, cells)
    write = partial(_save_oracle, free, max_bytes=24_000)
    yield Sample("labels-partial.oracle", write, steps, cells)


def _pickles() -> Iterator[Sample]:
    roads = generators.roads(400)[0]
    matrix = _nearly_planar()

    def pickle_metric(out: IO[bytes]) -> None:
        pickle.dump(mp.open(mp.encode(roads, _STOPS)), out)

    def pickle_oracle(out: IO[bytes]) -> None:
        pickle.dump(mp.build_oracle(matrix), out)

    yield Sample("metric.pickle", pickle_metric, _travel_times(), _STOPS.tolist())
    yield Sample("oracle.pickle", pickle_oracle, dijkstra(matrix))


def _with_negative_arcs(matrix: sp.csr_array) -> sp.csr_array:
    """Shifting by a potential makes negative arcs, and no negative cycle."""
    potential = np.random.default_rng(0).integers(0, 200, matrix.shape[0])
    arcs = matrix.tocoo()
    weight = arcs.data + potential[arcs.row] - potential[arcs.col]
    return sp.csr_array((weight, arcs.coords), shape=matrix.shape)


def _as_npz(matrix: sp.csr_array) -> bytes:
    buffer = io.BytesIO()
    sp.save_npz(buffer, matrix)
    return buffer.getvalue()


def _save_emulator(graph: Any, terminals: Any, *, out: IO[bytes], **options: Any) -> None:
    mp.emulate(graph, terminals, **options).save(out)


def _save_oracle(graph: Any, *, out: IO[bytes], **options: Any) -> None:
    mp.build_oracle(graph, **options).save(out)
