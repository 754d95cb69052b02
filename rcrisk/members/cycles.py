"""Builds the input of the cyclic solver, from a member and its history of curvature."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.geometry.turning import direction
from rcrisk.materials.concrete.hysteresis import HYSTERESES
from rcrisk.mechanics.cyclic.fibres import CyclicLaws
from rcrisk.mechanics.cyclic.path import CyclicProblem
from rcrisk.mechanics.model import padded
from rcrisk.members.cyclic_settings import MOST_STRAIN, CyclicSettings
from rcrisk.members.design_strength import design_moment, design_section
from rcrisk.members.member import Member
from rcrisk.members.section_model import to_model
from rcrisk.members.settings import Load, MemberSettings
from rcrisk.members.view import is_round

# The concrete is cut into one of these numbers of strips, so that similar histories share a
# compiled program.
_STRIP_COUNTS = (40, 80, 160, 320)
# There are enough strips if the strain changes by no more than this across each.
_STRAIN_PER_STRIP = 0.001
# This value tells the solver to take each bar's hardening ratio from its monotonic law.
_HARDENING_FROM_LAW = -1.0


def _strain_across(member: Member, curvature: float) -> float:
    """Return the difference in strain between the extreme fibres, at a `curvature` in 1/m."""
    return curvature * member.model.outline[0].bottom / 1e3


def reversals_of(member: Member, curvature_yield: float) -> list[float]:
    """Return the curvatures in 1/m at which the member's cyclic history reverses, in order.

    They are the config's `curvatures`, or its `ductilities` times plus and minus `curvature_yield`.
    That is the nominal curvature at first yield in 1/m, or 0 if there is none. Raises KeyProblem if
    there is no history, or if the ductilities cannot be used.
    """
    cyclic = member.settings.cyclic or CyclicSettings()
    if cyclic.curvatures:
        return cyclic.curvatures
    if not cyclic.ductilities:
        advice = "has no history. Add `curvatures: [0.01, -0.01]`, or `ductilities: [1, 2, 4]`."
        raise KeyProblem("cyclic", advice)
    if not curvature_yield:
        advice = "have no meaning, since the section has no first yield. Give `curvatures`."
        raise KeyProblem("cyclic.ductilities", advice)
    strain = _strain_across(member, max(cyclic.ductilities) * curvature_yield)
    if strain > MOST_STRAIN:
        advice = f"would change the strain by {strain:.2g} across the section. Give smaller ones."
        raise KeyProblem("cyclic.ductilities", advice)
    ductility_of_each_cycle = np.repeat(cyclic.ductilities, cyclic.cycles or 1)
    there_and_back = [curvature_yield, -curvature_yield]
    return np.outer(ductility_of_each_cycle, there_and_back).ravel().tolist()


def _strip_count(member: Member, reversals: Sequence[float]) -> int:
    """Return how many strips of concrete the largest curvature in `reversals`, in 1/m, needs."""
    strain = _strain_across(member, max(map(abs, reversals)))
    for count in _STRIP_COUNTS:
        if strain <= count * _STRAIN_PER_STRIP:
            return count
    return _STRIP_COUNTS[-1]


def _bent_the_other_way(member: Member) -> MemberSettings:
    """Return the member's settings under the negative curvatures of its history."""
    settings = member.settings
    if is_round(member.layout) and settings.load.inclined:
        # A ring of bars is laid out for the first sense, and does not turn with the second.
        hogging = Load(axial=settings.load.axial, bending="hogging")
        return settings.model_copy(update={"load": hogging})
    return settings.reversed()


class Cycles(NamedTuple):
    """The input of the cyclic solver for one member, with its M_r in the reverse sense."""

    problem: CyclicProblem
    M_r_reverse: float | None  # kNm, under negative curvature; None if it has no such moment


def cycles_of(member: Member, reversals: Sequence[float]) -> Cycles:
    """Return the cyclic solver's input for `member`, with reversals at these curvatures in 1/m.

    A positive curvature bends the section as its `load` says. A tee is always modelled with its
    slab on the tension side, with the signs reversed if need be, since that model has the whole
    shear lag of the slab's bars.
    """
    settings = member.settings
    cyclic = settings.cyclic or CyclicSettings()
    reverse = _bent_the_other_way(member)
    _, cosine = direction(settings.load.direction)
    slab_is_compressed = cosine != 0 and settings.section.slab_level(hogging=cosine < 0) < 0.5
    if settings.section.flange and slab_is_compressed:
        model, sense = to_model(reverse, member.layout), -1.0
    else:
        model, sense = member.model, 1.0

    hardening_ratio = cyclic.hardening_ratio
    if hardening_ratio is None:
        hardening_ratio = _HARDENING_FROM_LAW
    laws = CyclicLaws(
        concrete=HYSTERESES[cyclic.concrete],
        hardening_ratio=hardening_ratio,
        isotropic=cyclic.isotropic,
        R0=cyclic.R0,
        strips=cyclic.strips or _strip_count(member, reversals),
    )
    problem = CyclicProblem(
        model=padded(model),
        laws=laws,
        sense=sense,
        reversals=np.array(reversals, float),
        steps=cyclic.steps,
    )
    M_r_reverse = design_moment(design_section(reverse, member.layout), settings.load.axial)
    return Cycles(problem=problem, M_r_reverse=M_r_reverse)
