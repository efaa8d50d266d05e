"""A folder of Parquet files, as Spark, Dask, DuckDB and pyarrow write one table in parts."""

import os
import re
from pathlib import Path

from metricpack.emulator.runtime.errors import ParseError
from metricpack.emulator.runtime.memory import require_memory
from metricpack.formats.files import refuse_as_input
from metricpack.interop.extras import optional


def joined_parts(folder: Path) -> bytes | None:
    """Give the parts as one Parquet file, or None if the folder holds anything else.

    A folder named `origin=7` gives the rows below it that column.
    """
    paths = _parts(folder)
    if not paths:
        return None
    arrow, dataset, parquet = (
        optional(name, extra="parquet", purpose="reading Parquet")
        for name in ("pyarrow", "pyarrow.dataset", "pyarrow.parquet")
    )
    require_memory(3 * sum(map(os.path.getsize, paths)), f"{folder}, in {len(paths):,} parts,")
    schemas = list(map(parquet.read_schema, paths))
    for path, schema in zip(paths, schemas, strict=True):
        refuse_as_input(path)
        if set(schema.names) != set(schemas[0].names):
            raise ParseError(f"{folder}: {path} and {paths[0]} have different columns; name one")
    where = {"format": "parquet", "partitioning": "hive", "partition_base_dir": str(folder)}
    keys = [f for f in dataset.dataset(paths, **where).schema if f.name not in schemas[0].names]
    schema = arrow.unify_schemas([*schemas, arrow.schema(keys)], promote_options="permissive")
    whole = arrow.BufferOutputStream()
    with parquet.ParquetWriter(whole, schema) as writer:
        for batch in dataset.dataset(paths, schema, **where).to_batches():
            writer.write_batch(batch)
    return whole.getvalue().to_pybytes()


def _parts(folder: Path) -> list[str]:
    """List the files with part 2 before part 10, and without marks such as _SUCCESS."""
    paths = []
    for root, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if name[0] not in "._"]
        own = [os.path.join(root, name) for name in files if name[0] not in "._"]
        if not all("=" in name for name in folders) or not all(map(_is_parquet, own)):
            return []
        paths += own
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(20), path))


def _is_parquet(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(4) == b"PAR1"
