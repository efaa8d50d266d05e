"""Damage for the fuzz tests, and a small machine to run them on."""

import pytest
from metricpack.emulator.runtime import memory

LIMIT = 400_000_000
NUMBERS = [
    0,
    1,
    2,
    3,
    127,
    128,
    255,
    4096,
    4097,
    65535,
    2**31 - 2,
    2**31,
    2**32,
    2**62,
    2**63,
    2**64,
]


@pytest.fixture(autouse=True)
def small_machine(monkeypatch):
    monkeypatch.setattr(memory, "_machine_limit", lambda: LIMIT)


def varint(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def mangled(data, rng):
    """Most structure is near the start, so half of the changes go there."""
    at = rng.randrange(min(len(data), rng.choice([24, len(data)])) + 1)
    other, number = rng.randrange(len(data) + 1), rng.choice(NUMBERS)
    return rng.choice(
        [
            data[:at] + bytes([rng.randrange(256)]) + data[at + 1 :],
            data[:at]
            + bytes(b ^ 1 << rng.randrange(8) for b in data[at : at + 1])
            + data[at + 1 :],
            data[:at] + varint(number) + data[at + 1 :],
            data[:at] + rng.randbytes(len(data) - at),
            data[:at] + data[other:],
            data[:at],
        ]
    )
