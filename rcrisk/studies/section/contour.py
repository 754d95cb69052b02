"""The moments about both axes at the member's axial load, for every direction of bending."""

from collections.abc import Sequence

import numpy as np

from rcrisk.geometry.turning import about_axes, face_angles
from rcrisk.mechanics.capacity import OK
from rcrisk.mechanics.model import in_any_sense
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

# A demand's direction is closed in on by so many rounds of so many angles.
_ROUNDS, _ANGLES = 2, 9


def _nominal_moments(machine: Machine, member: Member, angles: Sequence[float]) -> np.ndarray:
    """M_p, and M_x and M_y at that peak: a row for each angle, NaN where there is no result."""
    settings, models = member.settings, [member.model]
    if not member.model.method.has_curve:
        return np.full((len(angles), 3), np.nan)
    if not is_round(member.layout):
        view = View.of(settings, member.layout)
        models = [to_model(settings, view.layout, view=view.at(angle)) for angle in angles]
    got = solve_models(machine, list(map(in_any_sense, models)))
    both = np.where(got.status == OK, [got.M_p, got.M_across_peak], np.nan).T
    pairs = zip(angles, np.broadcast_to(both, (len(angles), 2)), strict=True)
    return np.array([(own[0], *about_axes(angle, *own)) for angle, own in pairs])


def contour(machine: Machine, member: Member) -> CurvePoints:
    """Its first and last points are the same."""
    moments = design_moments(member.settings, member.layout)
    settings, solved = member.settings, dict[float, np.ndarray]()
    faces = face_angles(View.of(settings, member.layout).plan)
    more = sorted({*contour_angles(moments), *faces, settings.load.direction})
    while more:
        solved |= zip(more, _nominal_moments(machine, member, more), strict=True)
        angles = sorted(solved)
        nominal = np.array([solved[angle] for angle in angles])
        more = halfway_angles(angles, nominal[:, 1:])
    design = np.array(list(map(moments, angles)))
    both = (design[:, 0] > 0) & (nominal[:, 0] > 0)
    return {
        "angle": np.array(angles),
        **dict(zip(("M_r", "M_r_x", "M_r_y"), design.T, strict=True)),
        **dict(zip(("M_p", "M_p_x", "M_p_y"), nominal.T, strict=True)),
        "overstrength": np.where(both, nominal[:, 0] / np.where(both, design[:, 0], 1), np.nan),
    }


def nominal_capacity(
    machine: Machine, member: Member, found: CurvePoints, demand: tuple[float, float]
) -> float | None:
    """The length of the nominal contour's moment that points as the demand does."""
    points, capacities = np.c_[found["M_p_x"], found["M_p_y"]], []
    for index in crossings(demand, points) if any(demand) else ():
        angles, ends = found["angle"][index : index + 2], points[index : index + 2]
        for _ in range(_ROUNDS):
            finer = np.linspace(angles[0], angles[1], _ANGLES)
            inner = _nominal_moments(machine, member, finer[1:-1].tolist())[:, 1:]
            own = np.r_[ends[:1], inner, ends[1:]]
            sides = bearing(demand, own)
            for first in np.flatnonzero(sides[:-1] * sides[1:] <= 0)[:1]:
                angles, ends = finer[first : first + 2], own[first : first + 2]
        # Where the chord between the last two meets the demand's line.
        along, off = (ends @ np.array([demand, (-demand[1], demand[0])]).T / np.hypot(*demand)).T
        share = off[0] / (off[0] - off[1]) if off[0] != off[1] else 0.0
        capacities.append(float(along[0] + share * (along[1] - along[0])))
    return min(capacities, default=None)
