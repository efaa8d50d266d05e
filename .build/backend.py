"""The backend of setuptools, but a wheel also needs the compiler. An editable install does not."""

from typing import Any

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403

# The versions of Numba are TESTED_VERSIONS of emulator/runtime/compiler/internals.py.
_FOR_KERNELS = [
    "bitarray>=3.0",
    "numba>=0.61,<0.69",
    "numba<0.63; sys_platform == 'darwin' and platform_machine == 'x86_64'",
    "numpy>=2.0",
]


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    return [*build_meta.get_requires_for_build_wheel(config_settings), *_FOR_KERNELS]
