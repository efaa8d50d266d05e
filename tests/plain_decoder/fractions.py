"""The means and variances of a rounded layer, and how an entry narrows them."""

from functools import cache
from math import comb, isqrt

from tests.plain_decoder.decoder import clamp, log_bucket

ONE, HALF, ROUNDING_VARIANCE = 4096, 2048, 4096**2 // 12
HEIGHT = {z: 2**20 * comb(4095, 2048 + z) // comb(4095, 2048) for z in range(-128, 128)}


def nearest(mean):
    return (mean + HALF) >> 12


def middle(variance):
    b = log_bucket(variance)
    return (9 + 2 * (b % 4)) * 2 ** (b // 4 - 2)


def deviation(variance):
    return isqrt(middle(variance))


def reach(variance, sixteenths):
    return HALF + (deviation(variance) * sixteenths >> 4)


def in_deviations(distance, variance):
    return distance * (2**19 // deviation(variance)) >> 16


@cache
def gains(edge, variance):
    start = 4 * edge - 126
    steps = range(start, min(start + 32 * ONE // isqrt(variance), 128))
    mass, first, second = (sum(HEIGHT[z] * (2 * z + 1) ** n for z in steps) for n in range(3))
    shift = 16 * first // mass
    shrink = clamp(ONE - (256 * second // mass - shift**2 >> 8), 0, 3300)
    return 2**14 * shift // isqrt(variance), 2**24 * shrink // variance


def observe(error, variance):
    edge = clamp(in_deviations(abs(error) - HALF, variance) + 32, 0, 63)
    shift, shrink = gains(edge, middle(variance))
    return -shift if error < 0 else shift, shrink


def narrow(mean, variance, shift, shrink):
    return (
        mean + (variance * shift + 2**23 >> 24),
        variance - ((variance * shrink >> 20) * variance >> 16),
    )
