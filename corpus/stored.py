"""Writes the samples to a folder with their expected values, and checks such a folder.

    python -m corpus.stored write [FOLDER]     adds what is missing; by default to the frozen set
    python -m corpus.stored check FOLDER [--or-upgrade]

A file that is there is never written again, because every later release must open it as it is.
"""

import argparse
import io
import json
import pickle
from pathlib import Path
from typing import Any

import numpy as np

import metricpack as mp
from corpus.samples import samples

FROZEN = Path(__file__).parent / "frozen" / "v1"


def write_missing(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for sample in samples():
        path = folder / sample.name
        if path.exists() or not sample.offered:
            continue
        buffer = io.BytesIO()
        sample.write(out=buffer)
        path.write_bytes(buffer.getvalue())
        np.savez_compressed(
            f"{path}.npz",
            table=sample.table,
            labels=json.dumps(sample.labels),
            column_labels=json.dumps(sample.column_labels),
            facts=json.dumps(sample.facts),
        )


def stored_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix != ".npz")


def check(path: Path) -> None:
    """Raise unless the file opens whole, with the values that lie beside it."""
    with np.load(f"{path}.npz") as arrays:
        table = arrays["table"]
        expected = {name: json.loads(str(arrays[name])) for name in arrays if name != "table"}
    if path.suffix == ".set":
        mp.verify(path, {str(number): values for number, values in enumerate(table)})
        for number, metric in enumerate(mp.open_tables(path).values()):
            np.testing.assert_equal(metric.to_numpy().tobytes(), table[number].tobytes())
            np.testing.assert_equal(metric.labels, expected["labels"])
        return
    if path.suffix == ".pickle":
        opened = pickle.loads(path.read_bytes())
    else:
        mp.verify(path)
        opened = mp.load_oracle(path) if path.suffix == ".oracle" else mp.open(path)
    for name, value in (expected.get("facts") or {}).items():
        np.testing.assert_equal(opened.info()[name], value)
    if isinstance(opened, mp.Oracle):
        names = expected["labels"] or range(len(table))
        starts = [name for name in names for _ in names]
        np.testing.assert_array_equal(opened.distances(starts, [*names] * len(names)), table.flat)
        return
    np.testing.assert_equal(_as_json(opened.labels), expected["labels"])
    if expected.get("column_labels") is not None:
        np.testing.assert_equal(_as_json(opened.column_labels), expected["column_labels"])
    if table.ndim == 2:
        np.testing.assert_array_equal(opened[::-1], table[::-1])
    if path.suffix == ".metric":
        found = mp.decode(path)
        np.testing.assert_equal((found.dtype, found.shape), (table.dtype, table.shape))
        np.testing.assert_equal(found.tobytes(), table.tobytes())
        facts = opened.info()
        has_graph = facts["encoding"] in ("grid", "emulator", "monge")
        if has_graph and facts["source"] == "graph" and not facts.get("limit"):
            np.testing.assert_array_equal(mp.load_emulator(path).distance_table(), table)


def check_folder(folder: Path, or_upgrade: bool) -> None:
    """With `or_upgrade`, a file may be refused with the message to upgrade. Pickles are for the
    release that wrote them and later ones, so they are then left out."""
    opened = 0
    refused = []
    for path in stored_files(folder):
        if or_upgrade and path.suffix == ".pickle":
            continue
        try:
            check(path)
            opened += 1
        except mp.FileFormatError as error:
            if not or_upgrade or "upgrade metricpack" not in str(error):
                raise
            refused.append(path.name)
        except AssertionError as error:
            raise SystemExit(f"{path.name} is misread: {error}") from None
    if not opened:
        raise SystemExit(f"{folder}: no file opened")
    print(f"{opened} files open whole; {len(refused)} ask for an upgrade", *refused, sep="\n  ")


def _as_json(labels: Any) -> Any:
    return json.loads(json.dumps(labels))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=("write", "check"))
    parser.add_argument("folder", nargs="?", type=Path, default=FROZEN)
    parser.add_argument("--or-upgrade", action="store_true")
    given = parser.parse_args()
    if given.action == "write":
        write_missing(given.folder)
    else:
        check_folder(given.folder, given.or_upgrade)


if __name__ == "__main__":
    main()
