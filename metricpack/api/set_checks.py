"""What `verify` needs for a set: the source of each matrix, and a check of all else in the file."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from metricpack.api.set_file import SetFile
from metricpack.api.sources import read_as_before
from metricpack.api.table_file import TableFile
from metricpack.emulator.runtime.errors import (
    MetricpackError,
    ParseError,
    VerificationError,
    listing,
)
from metricpack.formats.base import ReadOptions
from metricpack.formats.files import is_path, name_of, suffix_of
from metricpack.formats.tables.json_writer import LABEL_KEYS
from metricpack.formats.tables.omx_writer import LABEL_LOOKUPS
from metricpack.inputs.matrix_sets import opened_set
from metricpack.model.matrix import Matrix
from metricpack.model.matrix_set import LOOKUPS, MatrixSet, Metadata
from metricpack.model.weights import Weight
from metricpack.storage.sets.metadata import as_json


@contextlib.contextmanager
def sources_of(
    file: SetFile, names: list[str], against: Any, weight: Weight
) -> Iterator[dict[str, Callable[[], Any]]]:
    """Give what each of these matrices is to be compared with.

    If they are all that the set has, the source must have just those, and the same metadata.
    """
    is_whole = len(names) == len(file.matrix_names)
    options = ReadOptions.from_stored(file.stored.description.options)
    format = file.stored.description.options.get("whole")
    with contextlib.ExitStack() as opened:
        source = None
        is_set = isinstance(against, Mapping | MatrixSet) or keeps_types(against)
        if file.sums and not is_set:
            truth = read_as_before(against, file.matrix(names[0]).description, weight)
            if len(names) > 1 and isinstance(truth, Matrix):
                raise MetricpackError("the source is one matrix; say which with --name (name=)")
            yield dict.fromkeys(names, lambda: truth)
            return
        if len(names) > 1 or isinstance(against, Mapping | MatrixSet):
            if weight is not None:
                raise MetricpackError("weight is for the source of one matrix; give --name (name=)")
            source = opened.enter_context(opened_set(against, options))
        elif weight is None and (is_set or (is_path(against) and format is not None)):
            # One matrix is sought in a file of several, and may also be a file of its own.
            with contextlib.suppress(ParseError):
                source = opened.enter_context(opened_set(against, options))
            if source and len(source.loaders) == 1 and names[0] not in source.loaders:
                source = None
        if source is None:
            yield {names[0]: lambda: against}
            return
        _check_names(file, names, list(source.loaders), is_whole)
        if is_whole and source.options.get("whole") == format:
            _check_metadata(file, source.metadata)
        yield dict(source.loaders)


def keeps_types(against: Any) -> bool:
    """Tell a file that keeps its matrices' types, which text does not."""
    return is_path(against) and suffix_of(name_of(against)) in ("omx", "npz")


def check_type(file: TableFile, source: Any) -> None:
    """Refuse a matrix that was stored in another type, even if its numbers are equal."""
    description = file.description
    if description.from_graph or not isinstance(source, Matrix):
        return
    if source.values.dtype != description.dtype:
        raise VerificationError(
            f"{file.name}: it is of {description.dtype}, and its source of {source.values.dtype}"
        )


def _check_names(file: SetFile, ours: list[str], theirs: list[str], is_whole: bool) -> None:
    lacking = sorted(set(ours) - set(theirs))
    if lacking:
        raise VerificationError(f"{file.name}: the source lacks {listing(lacking, 'see `info`')}")
    lacking = sorted(set(theirs) - set(ours))
    if lacking and is_whole:
        raise VerificationError(f"{file.name}: it lacks {listing(lacking, 'see the source')}")


def _check_metadata(file: SetFile, true: Metadata) -> None:
    is_labelled = any(names is not None for names in file.matrix(file.matrix_names[0]).stored_names)
    if is_labelled and not file.metadata.lookups:
        # Such a set is exported with its labels as lookups. They are compared with each matrix.
        true = _without_lookups(true, (*LABEL_LOOKUPS, *LABEL_KEYS))
    ours, theirs = _items(file.metadata), _items(true)
    for item in ours | theirs:
        if ours.get(item) != theirs.get(item):
            raise VerificationError(f"{file.name}: {item} is not as in the source")


def _without_lookups(metadata: Metadata, names: tuple[str, ...]) -> Metadata:
    paths = [f"{LOOKUPS}/{name}" for name in names]
    return Metadata(
        {path: own for path, own in metadata.attributes.items() if path not in paths},
        {name: array for name, array in metadata.lookups.items() if name not in names},
    )


def _items(metadata: Metadata) -> dict[str, Any]:
    """Give each attribute and lookup in its stored form, by the words for it in a message."""
    stored = as_json(metadata)
    items = {f"the lookup {name}": item for name, item in stored["lookups"].items()}
    for owner, attributes in stored["attributes"].items():
        items |= {f"the attribute {name} of /{owner}": item for name, item in attributes.items()}
    return items
