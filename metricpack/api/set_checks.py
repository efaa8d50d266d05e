"""What `verify` needs for a set: the source of each matrix, and a check of all else in the file."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from metricpack.api.set_file import SetFile
from metricpack.api.table_file import TableFile
from metricpack.emulator.runtime.errors import VerificationError, listing
from metricpack.inputs.matrix_sets import opened_set
from metricpack.model.matrix import Matrix
from metricpack.model.matrix_set import MatrixSet, Metadata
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
    if len(names) == 1 and not isinstance(against, Mapping | MatrixSet):
        yield {names[0]: lambda: against}
        return
    with opened_set(against) as source:
        _check_names(file, names, list(source.loaders), is_whole)
        if is_whole and not isinstance(against, Mapping):
            _check_metadata(file, source.metadata)
        yield dict(source.loaders)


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
    ours, theirs = _items(file.metadata), _items(true)
    for item in ours | theirs:
        if ours.get(item) != theirs.get(item):
            raise VerificationError(f"{file.name}: {item} is not as in the source")


def _items(metadata: Metadata) -> dict[str, Any]:
    """Give each attribute and lookup in its stored form, by the words for it in a message."""
    stored = as_json(metadata)
    items = {f"the lookup {name}": item for name, item in stored["lookups"].items()}
    for owner, attributes in stored["attributes"].items():
        items |= {f"the attribute {name} of /{owner}": item for name, item in attributes.items()}
    return items
