"""The design moments about both axes at one axial load, and a demand against them. In kNm."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from rcrisk.geometry.layout import Layout
from rcrisk.geometry.turning import about_axes
from rcrisk.members.design_strength import design_view, turned_design_section
from rcrisk.members.settings import MemberSettings

# Angles start this far apart. A step is halved while its chord is longer than a share of the
# contour's extent, as it is near the axes of a wall, but not below the least step.
_STEP, _CHORD, _LEAST_STEP = 10.0, 0.08, 0.3

# From an angle of bending, to the moment in that direction and then M_x and M_y.
Moments = Callable[[float], tuple[float, float, float]]


class Demand(NamedTuple):
    """Both the demand and the capacity are the lengths of moments that point the same way."""

    ratio: float | None
    capacity: float | None
    angle: float | None  # of the bending that gives that capacity


def design_moments(settings: MemberSettings, layout: Layout) -> Moments:
    """They are NaN if the design section cannot carry its axial load."""
    view = design_view(settings, layout)

    @cache
    def at(angle: float) -> tuple[float, float, float]:
        if angle == 360:
            return at(0.0)
        section = turned_design_section(settings, view.at(angle))
        if (state := section.balance(1e3 * settings.load.axial)) is None:
            return math.nan, math.nan, math.nan
        moment = state.moment / 1e6
        return moment, *about_axes(angle, moment, section.moment_across(state) / 1e6)

    return at


def halfway_angles(angles: Sequence[float], points: np.ndarray) -> list[float]:
    """Those to add to a contour, whose points are M_x and M_y, where its chords are too long."""
    known = points[np.isfinite(points).all(1)]
    extent = np.ptp(known, axis=0) + 1e-9 if len(known) else 1.0
    chords, steps = np.hypot(*(np.diff(points, axis=0) / extent).T), np.diff(angles)
    return (angles[:-1] + steps / 2)[(chords > _CHORD) & (steps > 2 * _LEAST_STEP)].tolist()


def contour_angles(moments: Moments) -> list[float]:
    """From 0 to 360, both included."""
    angles = np.arange(0, 360 + _STEP, _STEP).tolist()
    while more := halfway_angles(angles, np.array(list(map(moments, angles)))[:, 1:]):
        angles = sorted(angles + more)
    return angles


def bearing(demand: Sequence[float], points: np.ndarray) -> np.ndarray:
    """The angle in radians from a demand to each point, both as M_x and M_y."""
    return np.angle((points[..., 0] + 1j * points[..., 1]) / complex(*demand))


def crossings(demand: Sequence[float], points: np.ndarray) -> np.ndarray:
    """The first points of the chords of a closed contour that the demand points at.

    There are none unless the contour goes round zero: a demand can then be too small, too.
    """
    bearings = bearing(demand, points)
    steps = np.diff(bearings)
    turns = ((steps + np.pi) % (2 * np.pi) - np.pi).sum() / (2 * np.pi)
    crossed = (bearings[:-1] * bearings[1:] <= 0) & (np.abs(steps) < np.pi)
    return np.flatnonzero(crossed & (abs(turns) > 0.5))


def design_demand(moments: Moments, demand: tuple[float, float]) -> Demand:
    from scipy.optimize import brentq

    angles = contour_angles(moments)
    # With no demand, any direction shows whether the axial load alone is carried.
    towards = demand if any(demand) else (1.0, 0.0)

    def miss(angle: float) -> float:
        return float(bearing(towards, np.array(moments(angle)[1:])))

    points = np.array([moments(angle)[1:] for angle in angles])
    found = [brentq(miss, angles[i], angles[i + 1], xtol=1e-7) for i in crossings(towards, points)]
    if not found:
        return Demand(None, None, None)
    if not any(demand):
        return Demand(0.0, None, None)
    capacity, angle = min((math.hypot(*moments(angle)[1:]), angle) for angle in found)
    return Demand(math.hypot(*demand) / capacity, capacity, angle % 360)
