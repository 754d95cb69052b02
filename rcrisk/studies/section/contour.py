"""The M_x-M_y interaction contour of a member at its axial load, over all directions of bending.

Angles are directions of bending in degrees, and moments are in kNm. Unless the section is symmetric
about a direction, the resisting moment (M_x, M_y) does not point exactly along it. A chord is the
straight line between two neighbouring points of the contour.
"""

from collections.abc import Sequence

import numpy as np

from rcrisk.geometry.turning import about_axes, face_angles
from rcrisk.mechanics.capacity import OK
from rcrisk.mechanics.model import allow_reversed_peak
from rcrisk.members.design_contour import (
    bearing,
    contour_angles,
    crossings,
    design_moments,
    halfway_angles,
)
from rcrisk.members.member import Member
from rcrisk.members.section_model import to_model
from rcrisk.members.view import View, is_round
from rcrisk.reporting.summaries.common import CurvePoints
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import solve_models

# A demand's direction is bracketed in rounds, each of which tries several angles.
_SEARCH_ROUNDS = 2
_ANGLES_IN_ROUND = 9
# The columns of `_nominal_moments` that hold M_x and M_y.
_COMPONENTS = slice(1, 3)


def contour(machine: Machine, member: Member) -> CurvePoints:
    """Return a member's M_x-M_y contours of M_r and the nominal M_p, as columns by angle.

    The columns are the "angle" of bending in degrees, both moments with their x and y components in
    kNm, and "overstrength", M_p / M_r. A value that does not exist is NaN.

    The first angles are those of the design contour, of the section's faces and of the member's
    load. More are added halfway between them, until neighbouring points of the nominal contour are
    close. The last point, at 360°, repeats the first.
    """
    settings = member.settings
    design_moments_at = design_moments(settings, member.layout)
    faces = face_angles(View.of(settings, member.layout).plan)
    new_angles = sorted({*contour_angles(design_moments_at), *faces, settings.load.direction})
    by_angle: dict[float, np.ndarray] = {}
    while new_angles:
        by_angle.update(zip(new_angles, _nominal_moments(machine, member, new_angles), strict=True))
        angles = sorted(by_angle)
        nominal = np.array([by_angle[angle] for angle in angles])
        new_angles = halfway_angles(angles, nominal[:, _COMPONENTS])

    M_p, M_p_x, M_p_y = nominal.T
    M_r, M_r_x, M_r_y = np.array([design_moments_at(angle) for angle in angles]).T
    has_both = (M_r > 0) & (M_p > 0)
    overstrength = np.full(len(angles), np.nan)
    overstrength[has_both] = M_p[has_both] / M_r[has_both]
    return {
        "angle": np.array(angles),
        "M_r": M_r,
        "M_r_x": M_r_x,
        "M_r_y": M_r_y,
        "M_p": M_p,
        "M_p_x": M_p_x,
        "M_p_y": M_p_y,
        "overstrength": overstrength,
    }


def _nominal_moments(machine: Machine, member: Member, angles: Sequence[float]) -> np.ndarray:
    """Return the nominal section's M_p, M_x and M_y at the peak, in kNm, for each angle of bending.

    The result has a row for each of `angles`, which are in degrees. A row is NaN if the section has
    no result there, or its method gives no moment-curvature curve.
    """
    if not member.model.method.has_curve:
        return np.full((len(angles), 3), np.nan)
    if is_round(member.layout):
        models = [member.model]  # it is the same at every angle
    else:
        view = View.of(member.settings, member.layout)
        models = [to_model(member.settings, view.layout, view=view.at(angle)) for angle in angles]
    capacities = solve_models(machine, [allow_reversed_peak(model) for model in models])
    is_solved = capacities.status == OK
    peaks = np.broadcast_to(np.where(is_solved, capacities.M_p, np.nan), len(angles))
    across = np.broadcast_to(np.where(is_solved, capacities.M_across_peak, np.nan), len(angles))
    moments = []
    for angle, M_p, M_across in zip(angles, peaks, across, strict=True):
        M_x, M_y = about_axes(angle, M_p, M_across)
        moments.append((M_p, M_x, M_y))
    return np.array(moments)


def nominal_capacity(
    machine: Machine, member: Member, contour_points: CurvePoints, demand: tuple[float, float]
) -> float | None:
    """Return the nominal moment capacity, in kNm, in the direction of the `demand` (M_x, M_y).

    It is the distance from the origin to the contour of M_p along the demand's ray.
    `contour_points` are what `contour` returns. If the ray crosses the contour more than once, the
    nearest crossing counts. Return None if the demand is zero, or if the contour does not enclose
    the origin.
    """
    if not any(demand):
        return None
    angles = np.asarray(contour_points["angle"])
    moments = np.c_[contour_points["M_p_x"], contour_points["M_p_y"]]
    capacities = []
    for index in crossings(demand, moments):
        chord = slice(index, index + 2)
        ends = _shortened_chord(machine, member, angles[chord], moments[chord], demand)
        capacities.append(_distance_to_chord(ends, demand))
    return min(capacities, default=None)


def _shortened_chord(
    machine: Machine,
    member: Member,
    angles: np.ndarray,
    ends: np.ndarray,
    demand: tuple[float, float],
) -> np.ndarray:
    """Return two close points (M_x, M_y) of the nominal contour, one on each side of the demand.

    `ends` are two such points that are further apart, at the angles of bending `angles`. The
    section is solved at angles between those, and the narrower bracket is kept.
    """
    for _ in range(_SEARCH_ROUNDS):
        finer_angles = np.linspace(angles[0], angles[1], _ANGLES_IN_ROUND)
        between = _nominal_moments(machine, member, finer_angles[1:-1].tolist())[:, _COMPONENTS]
        points = np.vstack([ends[0], between, ends[1]])
        bearings = bearing(demand, points)
        changes_side = np.flatnonzero(bearings[:-1] * bearings[1:] <= 0)
        if len(changes_side):
            chord = slice(changes_side[0], changes_side[0] + 2)
            angles, ends = finer_angles[chord], points[chord]
    return ends


def _distance_to_chord(ends: np.ndarray, demand: tuple[float, float]) -> float:
    """Return the distance from the origin, along the demand, to the line between two points.

    `ends` has a row (M_x, M_y) for each point. The points, `demand` and the result are in kNm.
    """
    M_x, M_y = demand
    # Resolve both points along the demand and across it, and interpolate to where `across` is 0.
    along_and_across = np.array([(M_x, M_y), (-M_y, M_x)])
    along, across = (ends @ along_and_across.T / np.hypot(M_x, M_y)).T
    share = 0.0
    if across[0] != across[1]:
        share = across[0] / (across[0] - across[1])
    return float(along[0] + share * (along[1] - along[0]))
