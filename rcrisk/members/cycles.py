"""A member and its history of curvature, as the cyclic solver takes them."""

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
from rcrisk.members.settings import Load
from rcrisk.members.view import is_round

_STRIPS, _STRAIN_A_STRIP = (40, 80, 160, 320), 0.001


def reversals_of(member: Member, curvature_yield: float) -> list[float]:
    """In 1/m. Raises KeyProblem."""
    given = member.settings.cyclic or CyclicSettings()
    if given.curvatures:
        return given.curvatures
    if not given.ductilities:
        advice = "has no history. Add `curvatures: [0.01, -0.01]`, or `ductilities: [1, 2, 4]`."
        raise KeyProblem("cyclic", advice)
    if not curvature_yield:
        advice = "have no meaning, since the section has no first yield. Give `curvatures`."
        raise KeyProblem("cyclic.ductilities", advice)
    strain = max(given.ductilities) * curvature_yield * member.model.outline[0].bottom / 1e3
    if strain > MOST_STRAIN:
        advice = f"would change the strain by {strain:.2g} across the section. Give smaller ones."
        raise KeyProblem("cyclic.ductilities", advice)
    cycles = np.repeat(given.ductilities, given.cycles or 1)
    return np.outer(cycles, [curvature_yield, -curvature_yield]).ravel().tolist()


def _strips(strain: float) -> int:
    """For so large a change of strain across the section."""
    return next((n for n in _STRIPS if strain <= n * _STRAIN_A_STRIP), _STRIPS[-1])


class Cycles(NamedTuple):
    problem: CyclicProblem
    M_r_reverse: float | None


def cycles_of(member: Member, reversals: Sequence[float]) -> Cycles:
    """A tee is solved from its hogging side, where its model knows how its slab bars lag."""
    settings, given = member.settings, member.settings.cyclic or CyclicSettings()
    # A ring of bars is laid out for the first sense, and does not turn with the second.
    other, layout = settings.reversed(), member.layout
    if is_round(layout) and settings.load.inclined:
        other = settings.model_copy(
            update={"load": Load(axial=settings.load.axial, bending="hogging")}
        )
    flipped = bool(settings.section.flange) and direction(settings.load.direction)[1] > 0
    ratio = -1.0 if given.hardening_ratio is None else given.hardening_ratio
    strips = given.strips or _strips(
        max(map(abs, reversals)) * member.model.outline[0].bottom / 1e3
    )
    problem = CyclicProblem(
        model=padded(to_model(other, layout) if flipped else member.model),
        laws=CyclicLaws(HYSTERESES[given.concrete], ratio, given.isotropic, given.R0, strips),
        sense=-1.0 if flipped else 1.0,
        reversals=np.array(reversals, float),
        steps=given.steps,
    )
    return Cycles(problem, design_moment(design_section(other, layout), settings.load.axial))
