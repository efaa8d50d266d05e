"""`get_include`: where the reader in C is."""

from pathlib import Path


def get_include() -> str:
    """Give the folder of `metricpack.h`, which reads `tiles` and `delta` files in C and C++.

    Returns
    -------
    str
        To pass to a compiler after `-I`.

    Examples
    --------
    >>> import os, metricpack as mp
    >>> os.listdir(mp.get_include())
    ['metricpack.h']
    """
    return str(Path(__file__).resolve().parents[1] / "include")
