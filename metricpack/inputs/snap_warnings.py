"""Puts into words what is suspect about a snap. Each text is empty where nothing is."""

import numpy as np

from metricpack.inputs.points import Points, in_range_of_degrees
from metricpack.inputs.sites import Sites

_MAX_NAMED = 10  # A message names at most this many points.
# A point looks swapped if it is this many times nearer the other way round. The figure is a
# judgement: a swap moves a point by many degrees, and a stray point gains little by one.
_SWAP_GAIN = 20


def mistake(sites: Sites, points: Points, gaps: np.ndarray) -> str:
    """Say whether the points that snap far seem to have swapped axes, or other units."""
    far = np.flatnonzero(gaps > sites.far)
    if not len(far):
        return ""
    swapped = points.coordinates[far]
    swapped[:, :2] = swapped[:, 1::-1]
    looks_swapped = _SWAP_GAIN * sites.nearest(swapped)[1] < gaps[far]
    if points.spherical and looks_swapped.any():
        which = _listing([points.name(i) for i in far[looks_swapped][:_MAX_NAMED]], looks_swapped)
        return f"longitude and latitude seem swapped for {which}; the longitude is x, and is first"
    if points.spherical or len(far) < len(gaps):
        return ""
    if looks_swapped.all() and gaps.min() > np.ptp(sites.coordinates, axis=0).max():
        return "the points lie far from the graph; x and y, or longitude and latitude, seem swapped"
    are_degrees = in_range_of_degrees(points.coordinates).all()
    if are_degrees and not in_range_of_degrees(sites.coordinates).any():
        return (
            "the points look like degrees, and the graph's coordinates do not: project the points "
            "as the graph is projected, or for microdegrees give --cells lonlat (lonlat=True)"
        )
    return ""


def farther_than(limit: float, sites: Sites, points: Points, gaps: np.ndarray) -> str:
    """Name the points that snap farther than `limit`, the worst first."""
    is_far = gaps > limit
    worst = np.argsort(-gaps, kind="stable")[: min(is_far.sum(), _MAX_NAMED)]
    named = [f"{points.name(i)} ({sites.format(gaps[i])})" for i in worst]
    return (
        f"{points.place(worst[0])}farther than {sites.format(limit)} from the nearest "
        f"{sites.kind}: {_listing(named, is_far)}"
    )


def cut_off(sites: Sites, points: Points, snapped: np.ndarray) -> str:
    """Name the points on isolated sites, or outside a component that has most vertices."""
    is_lost = sites.is_cut_off[snapped]
    lost = np.flatnonzero(is_lost)[:_MAX_NAMED]
    if not len(lost):
        return ""
    which = _listing([points.name(i) for i in lost], is_lost)
    return (
        f"{points.place(lost[0])}{which} {'is' if len(lost) == 1 else 'are each'} on an isolated "
        f"{sites.kind}, or one without paths both to and from most others; "
        "--largest-component (largest_component=True) snaps elsewhere"
    )


def _listing(first_names: list[str], is_meant: np.ndarray) -> str:
    others = is_meant.sum() - len(first_names)
    return ", ".join(first_names) + (f" and {others:,} more" if others else "")
