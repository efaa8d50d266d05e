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
from benchmarks.inputs import Suite
from benchmarks.measures import agree, heading, row, rows_and_mean, timed, warm
from benchmarks.startup import DEPOT, command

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
    delta = ("`delta`, bytes", "zstd's bytes / those", "Decoding / zstd's", "Encoding / zstd's")
    tiles = ("`tiles`, bytes", "The array's / those", "Decoding / zstd's")
    heading("Exact tables beside zstd", "Input", *delta, *tiles)
    rows_and_mean(_beside_zstd(*named) for named in _exact_tables(suite))
    heading("Rounded tables beside zstd", "Input", *delta, *tiles)
    rows_and_mean(_beside_zstd(*named) for named in _rounded_tables(suite))


def run_opening(suite: Suite) -> None:
    import numba

    @numba.njit
    def total(table: Any, pairs: np.ndarray) -> float:
        found = 0.0
        for i in range(len(pairs)):
            found += mp.lookup(table, pairs[i, 0], pairs[i, 1])
        return found

    opening = ("Opening, ms", "A search by scipy, ms")
    lookups = ("Numba, ns", "C with -O2, ns", "and -march=native")
    heading("Opening `tiles`, and random look-ups", "Input", "k", "File, MB", *opening, *lookups)
    only = suite.only or ["Cauldron", "warehouse", "bremen_time"] if suite.data else ["depot"]
    with tempfile.TemporaryDirectory() as folder:
        in_c = [_compiled(Path(folder), flags) for flags in ([], ["-march=native"])]
        for graph in suite._replace(only=only, terminals=10 * suite.terminals).graphs():
            path = Path(folder, f"{graph.name}.metric")
            mp.encode(*graph.given, method="tiles", out=path)
            opened, found = warm(lambda path=path: mp.open(path)[0, -1])
            floats, ends = graph.matrix.astype(float), graph.terminals
            search, true = warm(partial(dijkstra, floats, indices=ends[0]))
            agree(found, true[ends[-1]], f"a look-up in {graph.name}")
            data, pairs = path.read_bytes(), np.random.default_rng(0).choice(len(ends), (_PAIRS, 2))
            runs = [partial(total, mp.open(data).compiled(), pairs)]
            for library in in_c:
                library.load(data, len(data))
                runs.append(partial(library.total, pairs.ctypes.data, _PAIRS))
            sums = [run() for run in runs]
            seconds = _by_turns(runs, 3)
            agree(sums[1:], sums[:-1], f"look-ups from C in {graph.name}")
            each = (time / _PAIRS * 1e9 for time in seconds)
            row(graph.name, len(ends), len(data) / 1e6, opened * 1e3, search * 1e3, *each)


def run_large(suite: Suite) -> None:
    heading("Encoding a large table", "Method", "Seconds", "Time / `table`'s", "File, MB")
    source = suite.data / "maps/Berlin_0_1024.map" if suite.data else DEPOT
    with tempfile.TemporaryDirectory() as folder:
        times = []
        for method in ("table", "delta", "tiles"):
            out = Path(folder, f"{method}.metric")
            terminals = f"random:{15 * suite.terminals if suite.data else 5000}"
            times.append(
                command("encode", source, "-t", terminals, "--method", method, "-q", "-o", out)[0]
            )
            row(f"`{method}`", times[-1], times[-1] / times[0], out.stat().st_size / 1e6)


def run_plot(suite: Suite) -> None:
    """Draws encodings.png."""
    from matplotlib.figure import Figure

    (graph,) = suite._replace(only=["brc202d" if suite.data else "obstacles"]).graphs()
    exact = _narrow(mp.distance_table(*graph.given))
    of_graph = {method: mp.encode(*graph.given, method=method) for method in ("grid", "emulator")}
    name, rounded = next(_rounded_tables(suite._replace(only=[])))
    figure = Figure((11, 4.6), layout="constrained")
    panels = [(f"Exact: {graph.name}", exact, of_graph), (f"Rounded: {name}", rounded, {})]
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
    of_delta = (len(delta), len(zstd) / len(delta), times[1] / times[0], encoding / zstd_encoding)
    return name, *of_delta, len(tiles), table.nbytes / len(tiles), times[2] / times[0]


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
    pco = pcodec.standalone.simple_compress(table.ravel(), pcodec.ChunkConfig())
    return {
        "zstd -3": (zstandard.compress(table.tobytes(), 3), zstandard.decompress),
        "xz -6": (lzma.compress(table.tobytes()), lzma.decompress),
        "pcodec": (pco, pcodec.standalone.simple_decompress),
        "HDF5, gzip": (hdf5.getvalue(), lambda data: h5py.File(io.BytesIO(data))["table"][:]),
    }


def _compiled(folder: Path, flags: list[str]) -> ctypes.CDLL:
    out = folder / f"total{len(flags)}.so"
    words = [
        "cc",
        "-O2",
        *flags,
        "-shared",
        "-fPIC",
        f"-I{mp.get_include()}",
        "-xc",
        "-",
        "-o",
        out,
    ]
    subprocess.run(words, input=_SUM_IN_C, text=True, check=True)
    library = ctypes.CDLL(str(out))
    library.load.argtypes = library.total.argtypes = [ctypes.c_void_p, ctypes.c_size_t]
    library.total.restype = ctypes.c_double
    return library


def _exact_tables(suite: Suite) -> Iterator[tuple[str, np.ndarray]]:
    for graph in suite.graphs():
        yield graph.name, _narrow(mp.distance_table(graph.matrix, graph.terminals))
    yield from _osrm_table(suite, "poa_durations")


def _rounded_tables(suite: Suite) -> Iterator[tuple[str, np.ndarray]]:
    if not suite.data:
        (roads,) = suite._replace(only=["roads"]).graphs()
        yield "roads over 7", _narrow(mp.distance_table(*roads.given) / 7)
    for name, table in suite.matrices():
        if name.startswith(("ORTEC", "Loggi")):
            yield name.split("-")[0], _narrow(table)
    yield from _osrm_table(suite, "poa_distances")


def _osrm_table(suite: Suite, name: str) -> Iterator[tuple[str, np.ndarray]]:
    """Give it in tenths, so that zstd too has the narrowest type."""
    path = suite.data and suite.data.parent / "osm" / f"{name}.metric"
    if path and path.exists() and suite.wants(name):
        yield name, _narrow(10 * mp.decode(path))


def _narrow(table: np.ndarray) -> np.ndarray:
    return np.rint(table).astype(np.min_scalar_type(max(round(table.max()), 256)))
