"""A kernel's signatures: its annotations, with a numpy type in place of each varying one."""

import itertools
from collections.abc import Callable
from types import UnionType
from typing import Annotated, Any, NamedTuple, get_args, get_origin, get_type_hints

import numpy as np
from metricpack.emulator.runtime.types import Array, Dependent, Scalar, Varying


class Group(NamedTuple):
    """A tuple or a NamedTuple. A signature is the tuple of a kernel's arguments."""

    kind: type
    parts: tuple[Any, ...]


Type = Array | Scalar | Group
TypeChoice = Callable[[Varying], np.dtype]

_PLAIN_NUMBERS = {
    bool: Scalar(np.dtype(np.bool_)),
    int: Scalar(np.dtype(np.int64)),
    float: Scalar(np.dtype(np.float64), takes_integers=True),
}


class UndeclaredError(TypeError):
    """An annotation does not say what a kernel is to be compiled for."""


def declared(function: Callable[..., Any]) -> list[Group]:
    """One signature for each choice of the varying types, and of the members of a union."""
    hints = get_type_hints(function, include_extras=True)
    hints.pop("return", None)
    members = [get_args(hint) if isinstance(hint, UnionType) else [hint] for hint in hints.values()]
    return [found for chosen in itertools.product(*members) for found in _signatures(chosen)]


def _signatures(hints: tuple[Any, ...]) -> list[Group]:
    def signature(choice: TypeChoice) -> Group:
        return Group(tuple, tuple(_resolved(hint, choice) for hint in hints))

    mentioned: dict[Varying, np.dtype] = {}
    signature(lambda varying: mentioned.setdefault(varying, varying.choices[0]))
    choices = itertools.product(*(varying.choices for varying in mentioned))
    found = [signature(dict(zip(mentioned, dtypes, strict=True)).__getitem__) for dtypes in choices]
    return list(dict.fromkeys(found))


def type_of(value: Any) -> Type:
    if isinstance(value, tuple):
        return Group(type(value), tuple(map(type_of, value)))
    if isinstance(value, np.ndarray) and value.dtype.isnative:
        return Array(value.dtype, value.ndim, value.flags.c_contiguous)
    if isinstance(value, bool | np.bool_):
        return _PLAIN_NUMBERS[bool]
    if isinstance(value, int | np.integer):
        return _PLAIN_NUMBERS[int]
    if isinstance(value, float | np.floating):
        return Scalar(np.dtype(np.float64))
    if isinstance(value, np.void):
        return Scalar(value.dtype)
    raise TypeError(f"a kernel takes numbers, native arrays and tuples of them, not {value!r:.80}")


def accepts(wanted: Type, given: Type) -> bool:
    """Whether a parameter takes an argument, as the kernel's entry point will also decide."""
    if isinstance(wanted, Group) and isinstance(given, Group):
        same_length = len(wanted.parts) == len(given.parts)
        return same_length and all(map(accepts, wanted.parts, given.parts))
    if isinstance(wanted, Array) and isinstance(given, Array):
        same_kind = wanted.dtype == given.dtype and wanted.ndim == given.ndim
        return same_kind and (given.contiguous or not wanted.contiguous)
    if isinstance(wanted, Scalar) and isinstance(given, Scalar):
        if wanted.dtype.kind == "b":
            return given.dtype.kind in "bi"
        if wanted.dtype.kind in "iu":
            return given.dtype.kind == "i"
        if wanted.dtype.kind == "f":
            return given.dtype.kind == "f" or (wanted.takes_integers and given.dtype.kind == "i")
        return bool(wanted.dtype == given.dtype)
    return False


def checked_entry(function: Callable[..., Any], signature: Group) -> Callable[..., Any]:
    """Make a Python function check and convert its arguments as an entry point does."""

    def entry(*arguments: Any) -> Any:
        if not accepts(signature, type_of(arguments)):
            return NotImplemented
        return function(*_converted(arguments, signature))

    return entry


def _converted(value: Any, kind: Type) -> Any:
    """Give an argument with its numbers in the declared types."""
    if isinstance(kind, Group):
        parts = map(_converted, value, kind.parts)
        return tuple(parts) if kind.kind is tuple else kind.kind(*parts)
    return value if isinstance(kind, Array) or kind.dtype.kind == "V" else kind.dtype.type(value)


def format_type(kind: Type) -> str:
    """Write a type, as in `Arcs(i4[:], i4[:], f8[:])`. Strided arrays have `::`."""
    if isinstance(kind, Group):
        name = "" if kind.kind is tuple else kind.kind.__name__
        return f"{name}({', '.join(map(format_type, kind.parts))})"
    number = f"{kind.dtype.kind}{kind.dtype.itemsize}"
    if isinstance(kind, Scalar):
        return number
    return f"{number}[{','.join([':' if kind.contiguous else '::'] * kind.ndim)}]"


def _resolved(hint: Any, choice: TypeChoice) -> Type:
    if get_origin(hint) is Annotated:
        *inner, note = get_args(hint)
        if not isinstance(note, dict):
            return note._replace(dtype=_dtype(note.dtype, choice))
        hint = Annotated[tuple(inner)] if len(inner) > 1 else inner[0]
        return _resolved(hint, lambda varying: _dtype(note.get(varying, varying), choice))
    if get_origin(hint) is tuple:
        return Group(tuple, tuple(_resolved(part, choice) for part in get_args(hint)))
    if hasattr(hint, "_fields"):
        fields = get_type_hints(hint, include_extras=True).values()
        return Group(hint, tuple(_resolved(field, choice) for field in fields))
    if hint in _PLAIN_NUMBERS:
        return _PLAIN_NUMBERS[hint]
    raise UndeclaredError(f"{hint} is none of the types of runtime/types.py")


def _dtype(given: Any, choice: TypeChoice) -> np.dtype:
    if isinstance(given, Dependent):
        return np.dtype(given.function(choice(given.source)))
    return choice(given) if isinstance(given, Varying) else np.dtype(given)
