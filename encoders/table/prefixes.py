"""The prefixes of a stored block, which say how its model differs from the exact one."""

from collections.abc import Callable

import numpy as np
from metricpack.encoders.container import damaged
from metricpack.encoders.fields import Cursor, number
from metricpack.encoders.table.fractions import MAX_NOISE, MIN_NOISE
from metricpack.encoders.table.layers import Model, Reference
from metricpack.encoders.table.scales import pack_unit, read_unit

# They are numbered after the forms of a block, and come in this order.
REFERRING = 5
_CONVERTED = 6
_ROUNDED = 4
FIRST_PREFIX = 4

_HINT_TOLERANCE_LIMIT = 2**53  # A reference's integers stay below this.


def pack_prefixes(model: Model) -> bytes:
    packed = b""
    if model.reference:
        packed += number(REFERRING) + pack_unit(model.reference.unit)
        packed += number(model.reference.tolerance)
    if model.step:
        packed += number(_CONVERTED) + pack_unit(model.step)
    if model.noise:
        packed += number(_ROUNDED) + number(model.noise)
    return packed


def read_prefixes(cursor: Cursor, reference: Callable[[], np.ndarray] | None) -> tuple[int, Model]:
    """Return the form that follows the prefixes, and the model that they give."""
    model = Model()
    form = cursor.number()
    if form == REFERRING:
        if reference is None:
            raise damaged("a block refers to another matrix, and its table to none")
        unit, tolerance = read_unit(cursor), cursor.number(limit=_HINT_TOLERANCE_LIMIT)
        model = model._replace(reference=Reference(reference(), unit, tolerance))
        form = cursor.number()
    if form == _CONVERTED:
        model = model._replace(step=read_unit(cursor))
        form = cursor.number()
    if form == _ROUNDED:
        model = model._replace(noise=cursor.number(limit=MAX_NOISE + 1))
        if model.noise < MIN_NOISE:
            raise damaged("a rounded block has too little noise")
        form = cursor.number()
    if form >= FIRST_PREFIX:
        raise damaged("a block is of no known kind")
    return form, model
