"""Finds a kernel's entry point: in the wheel, in the cache, or by compiling it.

An *entry point* is a CPython function that checks and unpacks its arguments, and runs one signature
of a kernel. Building the wheel compiles one for every signature (compiler/wheel.py). On x86-64 it
does so twice, for any processor and for one with AVX2, and links each set into an extension module.
The better module is picked when the first kernel is called. So an installed wheel never imports
Numba, unless a user's own Numba function calls `lookup`.

An editable install has no such modules, and neither has one whose build step failed. Both compile
on demand (on_demand.py). pip hides the warning of a failed build, so each run of such an install
says so in one line.

Entry points read numpy's and Python's objects in place. The wheel's build asserts each offset
against the headers, importing it checks numpy's ABI, and compiling on demand first tries the
offsets on real objects (compiler/offsets.py).

- METRICPACK_COMPILE=declared makes an undeclared signature an error. The tests set this.
- METRICPACK_COMPILE=never also makes one that the wheel lacks an error.
- NUMBA_BOUNDSCHECK=1 compiles on demand, with every index checked.
- NUMBA_CPU_NAME=generic takes the code for any processor.
"""

import functools
import logging
import os
import pickle
from collections.abc import Callable
from importlib import import_module
from typing import Any, NoReturn

import numpy as np
from metricpack.emulator.runtime.signatures import Group, format_type

BASELINE = "metricpack.emulator.runtime._baseline"
VECTORS = "metricpack.emulator.runtime._vectors"
"""The extension modules: for any processor of the platform, and for one with 256-bit vectors."""


def _raise(pickled: bytes) -> NoReturn:
    """Raise the exception that a kernel holds as a constant."""
    kind, arguments, _ = pickle.loads(pickled)
    raise kind(*arguments)


CONTEXT = (np.ndarray, np.void, NotImplemented, None, _raise)
"""The objects that an entry point needs, in the order of `EntryContext` in compiler/entry.py."""


def load(function: Callable[..., Any], signature: Group) -> Callable[..., Any]:
    name = entry_name(function, signature)
    module = built_module()
    if module is not None and (entry := module.entry(name, CONTEXT)) is not None:
        return entry
    if os.environ.get("METRICPACK_COMPILE") == "never":
        raise RuntimeError(f"{name} is not built, and METRICPACK_COMPILE forbids compiling it")
    from metricpack.emulator.runtime import on_demand

    return on_demand.load(function, signature, CONTEXT)


def entry_name(function: Callable[..., Any], signature: Group) -> str:
    return f"{function.__module__}.{function.__name__}{format_type(signature)}"


def may_compile_undeclared() -> bool:
    return os.environ.get("METRICPACK_COMPILE") not in ("never", "declared")


@functools.cache
def built_module() -> Any:
    """The wheel's fastest kernels that this processor can run, or None."""
    if os.environ.get("NUMBA_BOUNDSCHECK", "0") != "0":
        return None
    try:
        baseline = import_module(BASELINE)
    except ImportError as error:
        _say_why_not_built(error)
        return None
    if os.environ.get("NUMBA_CPU_NAME") == "generic" or not baseline.has_vectors():
        return baseline
    try:
        return import_module(VECTORS)
    except ImportError:
        return baseline


def _say_why_not_built(error: ImportError) -> None:
    """pip hides the warnings of a build, so the first kernel that is needed tells of them."""
    if not isinstance(error, ModuleNotFoundError):
        cause = f"the installed kernels do not load: {error}"
    elif os.path.exists(os.path.join(os.path.dirname(__file__), "..", "..", "setup.py")):
        return  # An editable install builds none.
    else:
        cause = "building the kernels failed at the install, and `pip install -v` shows why"
    logging.getLogger("metricpack").warning(f"{cause}; they are compiled on demand instead")
