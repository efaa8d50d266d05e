"""The plain encodings beside zstd and scipy, the reader in C beside Numba, and the plot of all."""

import ctypes
import io
import lzma
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from benchmarks import peers
from benchmarks.inputs import OSRM_SECONDS, ROUNDED, Suite, in_whole_units, narrow
from benchmarks.measures import agree, heading, row, summarise, timed, warm

_PAIRS = 1_000_000
_SUM_IN_C = """
#include "metricpack.h"
static mp_table table;
void load(const void *bytes, size_t size) {
    mp_close(&table);
    if (!mp_open(&table, bytes, size)) mp_check(&table);
}
double total(const int64_t *pairs, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) sum += mp_lookup(&table, pairs[2 * i], pairs[2 * i + 1]);
    return sum;
}
"""


def run(suite: Suite) -> None:
    heading(
        "`delta` and `tiles` beside zstd",
        "Input",
        "zstd's bytes / `delta`'s",
        "zstd's encoding time / `delta`'s",
        "zstd's decoding time / `delta`'s",
        "zstd's bytes / `tiles`'s",
        "zstd's decoding time / `tiles`'s",
    )
    summarise("Exact tables", (_beside_zstd(*named) for named in _exact_tables(suite)))
    summarise("Rounded tables", (_beside_zstd(*named) for named in _rounded_tables(suite)))


def run_opening(suite: Suite) -> None:
    import numba

    @numba.njit
    def total(table: Any, pairs: np.ndarray) -> float:
        found = 0.0
        for i in range(len(pairs)):
            found += mp.lookup(table, pairs[i, 0], pairs[i, 1])
        return found

    opening = ("Opening, ms", "One search by scipy, ms")
    lookups = ("A look-up from Numba, ns", "A look-up from C, ns")
    heading("Opening `tiles` of 20,000 terminals", "Input", "File, MB", *opening, *lookups)
    only = suite.only or ["Cauldron", "warehouse", "bremen_time"] if suite.data else ["depot"]
    with tempfile.TemporaryDirectory() as folder:
        library = _compiled(Path(folder))
        for graph in suite._replace(only=only, terminals=10 * suite.terminals).graphs():
            path = Path(folder, f"{graph.name}.metric")
            mp.encode(*graph.given, method="tiles", out=path)
            opened, found = warm(lambda path=path: mp.open(path)[0, -1])
            floats, ends = graph.matrix.astype(float), graph.terminals
            search, true = warm(partial(dijkstra, floats, indices=ends[0]))
            agree(found, true[ends[-1]], f"a look-up in {graph.name}")
            data, pairs = path.read_bytes(), np.random.default_rng(0).choice(len(ends), (_PAIRS, 2))
            library.load(data, len(data))
            runs = [
                partial(total, mp.open(data).compiled(), pairs),
                partial(library.total, pairs.ctypes.data, _PAIRS),
            ]
            sums = [run() for run in runs]
            seconds = _by_turns(runs, 3)
            agree(*sums, f"look-ups from C in {graph.name}")
            each = (time / _PAIRS * 1e9 for time in seconds)
            row(graph.name, len(data) / 1e6, opened * 1e3, search * 1e3, *each)


def run_plot(suite: Suite) -> None:
    """Draws encodings.png."""
    from matplotlib.figure import Figure

    (graph,) = suite._replace(only=["brc202d" if suite.data else "obstacles"]).graphs()
    exact = narrow(mp.distance_table(*graph.given))
    of_graph = {method: mp.encode(*graph.given, method=method) for method in ("grid", "emulator")}
    name, rounded = next(_rounded_tables(suite._replace(only=[])))
    figure = Figure((11, 4.6), layout="constrained")
    panels = [
        (f"Exact: {graph.name}", exact, of_graph),
        (f"Rounded: {name.split()[-1]}", rounded, {}),
    ]
    for axes, (title, table, files) in zip(figure.subplots(1, 2), panels, strict=True):
        files |= {own: mp.encode_table(table, method=own) for own in ("table", "delta", "tiles")}
        ours = {own: (data, partial(_decode, dtype=table.dtype)) for own, data in files.items()}
        for colour, group in (("C0", ours), ("C1", _peers(table))):
            for label, (data, decode) in group.items():
                seconds, found = warm(partial(decode, data), 3)
                agree(np.frombuffer(found, table.dtype), table.ravel(), f"{label} of {title}")
                point = (seconds / table.size * 1e9, len(data))
                axes.loglog(*point, "o", color=colour)
                offset = (6, -12 if label == "pcodec" else 4)  # It lies close to zstd.
                axes.annotate(label, point, xytext=offset, textcoords="offset points", color=colour)
        axes.set(xlabel="decoding on one thread, ns an entry", ylabel="bytes")
        axes.set_title(f"{title}, {len(table):,} x {len(table):,} {table.dtype}")
        axes.margins(0.15)
    figure.savefig(suite.pictures / "encodings.png", dpi=90)


def _beside_zstd(name: str, table: np.ndarray) -> tuple[Any, ...]:
    import zstandard

    zstd_encoding, zstd = warm(partial(zstandard.compress, table.tobytes(), 3))
    encoding, delta = warm(partial(mp.encode_table, table, method="delta", threads=1))
    tiles = mp.encode_table(table, method="tiles")
    decoders = [
        partial(zstandard.decompress, zstd),
        partial(_decode, delta),
        partial(_decode, tiles),
    ]
    times = _by_turns(decoders, 9)
    for decode in decoders:
        agree(np.frombuffer(decode(), table.dtype), table.ravel(), f"the round trip of {name}")
    of_delta = (len(zstd) / len(delta), zstd_encoding / encoding, times[0] / times[1])
    return name, *of_delta, len(zstd) / len(tiles), times[0] / times[2]


def _by_turns(runs: list[Callable[[], Any]], count: int) -> np.ndarray:
    """Give the least seconds of each."""
    return np.array([[timed(run, 1)[0] for run in runs] for _ in range(count)]).min(axis=0)


def _decode(data: bytes, dtype: np.dtype | None = None) -> np.ndarray:
    metric = mp.Metric(data, threads=1)
    return metric.to_numpy(None if metric.dtype == dtype else dtype)


def _peers(table: np.ndarray) -> dict[str, tuple[bytes, Callable[[bytes], Any]]]:
    import h5py
    import pcodec
    import zstandard

    with h5py.File(hdf5 := io.BytesIO(), "w") as file:  # These are the settings of OMX.
        file.create_dataset("table", data=table, compression=1, shuffle=True)
    pco = peers.pco(table.ravel())
    return {
        "zstd -3": (zstandard.compress(table.tobytes(), 3), zstandard.decompress),
        "xz -6": (lzma.compress(table.tobytes()), lzma.decompress),
        "pcodec": (pco, pcodec.standalone.simple_decompress),
        "HDF5, gzip": (hdf5.getvalue(), lambda data: h5py.File(io.BytesIO(data))["table"][:]),
    }


def _compiled(folder: Path) -> ctypes.CDLL:
    out = folder / "total.so"
    words = ["cc", "-O2", "-shared", "-fPIC", f"-I{mp.get_include()}", "-xc", "-", "-o", out]
    subprocess.run(words, input=_SUM_IN_C, text=True, check=True)
    library = ctypes.CDLL(str(out))
    library.load.argtypes = library.total.argtypes = [ctypes.c_void_p, ctypes.c_size_t]
    library.total.restype = ctypes.c_double
    return library


def _exact_tables(suite: Suite) -> Iterator[tuple[str, np.ndarray]]:
    for graph in suite.graphs():
        yield graph.name, narrow(mp.distance_table(graph.matrix, graph.terminals))
    for name, table in suite.matrices([OSRM_SECONDS]):
        yield name, in_whole_units(table)


def _rounded_tables(suite: Suite) -> Iterator[tuple[str, np.ndarray]]:
    if not suite.data:
        (roads,) = suite._replace(only=["roads"]).graphs()
        yield "roads over 7", narrow(np.rint(mp.distance_table(*roads.given) / 7))
    for name, table in suite.matrices(ROUNDED):
        yield name, in_whole_units(table)
