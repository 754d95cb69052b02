"""The design moments about both axes at one axial load, and a demand measured against them.

The contour is the closed curve that (M_x, M_y) traces as the angle of bending goes round. Moments
are in kNm, and angles of bending in degrees.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from rcrisk.geometry.layout import Layout
from rcrisk.geometry.turning import about_axes
from rcrisk.members.design_strength import design_view, turned_design_section
from rcrisk.members.settings import MemberSettings

# The first spacing of the contour's angles, in degrees.
_FIRST_STEP = 10.0
# A step is halved while its chord is longer than this share of the contour's extent, as it is near
# the axes of a wall.
_LONGEST_CHORD = 0.08
# No step is halved to less than this many degrees.
_LEAST_STEP = 0.3


class DesignMoments(NamedTuple):
    """A section's design moment at one angle of bending, by its components in kNm."""

    M_r: float  # its component in the direction of bending
    M_x: float  # positive if it compresses the top
    M_y: float  # positive if it compresses the right side

    @property
    def point(self) -> tuple[float, float]:
        """The pair (M_x, M_y) in kNm, which is this moment's point on the interaction contour."""
        return self.M_x, self.M_y


MomentsAtAngle = Callable[[float], DesignMoments]


class Demand(NamedTuple):
    """A demand (M_x, M_y) compared with the design capacity whose moment points the same way.

    If the demand is zero, `ratio` is 0 and the other fields are None.
    """

    ratio: float | None  # demand divided by capacity; None if the axial load alone is not carried
    capacity: float | None  # the resultant of the design M_x and M_y in that direction, in kNm
    angle: float | None  # the angle of bending that gives that capacity, in degrees


def design_moments(settings: MemberSettings, layout: Layout) -> MomentsAtAngle:
    """Return a cached function from an angle of bending, in degrees, to the design moments there.

    The moments are in kNm, under the axial load of `settings`. They are NaN if the section cannot
    carry that load at its design strengths.
    """
    view = design_view(settings, layout)

    @cache
    def moments_at(angle: float) -> DesignMoments:
        """Return the design moments at an `angle` of bending from 0 to 360 degrees."""
        if angle == 360:
            return moments_at(0.0)
        section = turned_design_section(settings, view.at(angle))
        state = section.ultimate_state(1e3 * settings.load.axial)
        if state is None:
            return DesignMoments(M_r=math.nan, M_x=math.nan, M_y=math.nan)
        M_r = state.moment / 1e6
        M_x, M_y = about_axes(angle, M_r, section.moment_across(state) / 1e6)
        return DesignMoments(M_r=M_r, M_x=M_x, M_y=M_y)

    return moments_at


def _points(moments_at: MomentsAtAngle, angles: Sequence[float]) -> np.ndarray:
    """Return points of the design contour: a row (M_x, M_y) in kNm for each of `angles`."""
    return np.array([moments_at(angle).point for angle in angles])


def halfway_angles(angles: Sequence[float], points: np.ndarray) -> list[float]:
    """Return the angles that refine an M_x-M_y contour: the middle of each step that is too long.

    `angles` rise, in degrees, and `points` has a row (M_x, M_y) for each. The result is empty once
    every chord is short enough, or its step is too small to halve.
    """
    solved = points[np.isfinite(points).all(1)]
    extent = np.ptp(solved, axis=0) + 1e-9 if len(solved) else 1.0
    change_x, change_y = (np.diff(points, axis=0) / extent).T
    chords = np.hypot(change_x, change_y)
    steps = np.diff(angles)
    middles = angles[:-1] + steps / 2
    return middles[(chords > _LONGEST_CHORD) & (steps > 2 * _LEAST_STEP)].tolist()


def contour_angles(moments_at: MomentsAtAngle) -> list[float]:
    """Return enough angles of bending for a smooth M_x-M_y contour, from 0 to 360 inclusive."""
    angles = np.arange(0, 360 + _FIRST_STEP, _FIRST_STEP).tolist()
    while True:
        added = halfway_angles(angles, _points(moments_at, angles))
        if not added:
            return angles
        angles = sorted(angles + added)


def bearing(demand: Sequence[float], points: np.ndarray) -> np.ndarray:
    """Return the angle from the vector `demand` to each of `points`, in the (M_x, M_y) plane.

    It is in radians from -pi to pi, and is positive from M_x towards M_y.
    """
    return np.angle((points[..., 0] + 1j * points[..., 1]) / complex(*demand))


def crossings(demand: Sequence[float], points: np.ndarray) -> np.ndarray:
    """Return the chords of a closed M_x-M_y contour that the ray through `demand` crosses.

    `points` has a row (M_x, M_y) for each point of the contour, and a chord is given by the index
    of its first point.

    The result is empty unless the contour encloses the origin. If it does not, a demand can also
    fail by being too small, and a ratio to the capacity would mislead.
    """
    bearings = bearing(demand, points)
    steps = np.diff(bearings)
    wrapped_steps = (steps + np.pi) % (2 * np.pi) - np.pi
    turns = wrapped_steps.sum() / (2 * np.pi)
    goes_round_zero = abs(turns) > 0.5
    changes_sign = bearings[:-1] * bearings[1:] <= 0
    # The bearing also changes its sign opposite the demand, where it jumps from pi to -pi.
    is_ahead = np.abs(steps) < np.pi
    return np.flatnonzero(changes_sign & is_ahead & goes_round_zero)


def design_demand(moments_at: MomentsAtAngle, demand: tuple[float, float]) -> Demand:
    """Compare a `demand` (M_x, M_y) in kNm with the design capacity in the same direction.

    `moments_at` gives the design moments at an angle of bending. If the demand's direction crosses
    the contour more than once, the least capacity is taken.
    """
    from scipy.optimize import brentq

    angles = contour_angles(moments_at)
    # With no demand, any direction shows whether the axial load alone is carried.
    towards = demand if any(demand) else (1.0, 0.0)

    def bearing_at(angle: float) -> float:
        """Return the angle in radians from the demand to the design moment at this `angle`."""
        return float(bearing(towards, np.array(moments_at(angle).point)))

    capacities = []
    for index in crossings(towards, _points(moments_at, angles)):
        angle = brentq(bearing_at, angles[index], angles[index + 1], xtol=1e-7)
        capacities.append((math.hypot(*moments_at(angle).point), angle))
    if not capacities:
        return Demand(ratio=None, capacity=None, angle=None)
    if not any(demand):
        return Demand(ratio=0.0, capacity=None, angle=None)
    capacity, angle = min(capacities)
    return Demand(ratio=math.hypot(*demand) / capacity, capacity=capacity, angle=angle % 360)
