"""A member's hinge: the codes' rotations at expected strengths, and at those of samples."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import jax
import numpy as np

from rcrisk.base.language import label, say
from rcrisk.codes.tbdy2018 import (
    DAMAGE_LEVELS,
    EXPECTED_CONCRETE,
    EXPECTED_STEEL,
    UNCONFINED_COLLAPSE_STRAIN,
    eps_su,
)
from rcrisk.geometry.free_form import WALL_RATIO
from rcrisk.mechanics.capacity import INVALID_INPUT, LIMITS
from rcrisk.mechanics.idealised import Idealised, idealise
from rcrisk.mechanics.model import Limits, padded
from rcrisk.members.bare_concrete import bare_depth
from rcrisk.members.hinge_section import HingeSection, cantilever_of
from rcrisk.members.member import Member
from rcrisk.members.rotations import (
    Columns,
    at_expected_strengths,
    compression_width,
    for_tbdy,
    rotations,
)
from rcrisk.probability import intervals
from rcrisk.probability.listed import ListedSamples
from rcrisk.reporting.summaries.common import CurvePoints
from rcrisk.reporting.summaries.hinges import Hinge
from rcrisk.reporting.summaries.simulation import Fragility, HingeStatistics, Spread
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import repeated, rows, solve_samples
from rcrisk.solving.monte_carlo import Draws
from rcrisk.studies.shared.kept_samples import KeptSamples
from rcrisk.studies.shared.sampling import chance_of, share_of

# Below this shear span over depth, shear governs more often than bending.
_SQUAT = 2.0
_ROUNDING = 1e-12  # a rotation that is at a limit does not exceed it
_FRAGILITY_LEVELS = np.r_[0.0, 0.001, 0.003, np.linspace(0.01, 0.99, 34), 0.997, 0.999, 1.0]


def _idealised(machine: Machine, section: HingeSection, values: Columns) -> Idealised:
    return machine.map(idealise, *machine.cast(((padded(section.model),), (dict(values),))))


def _warnings(member: Member, section: HingeSection, got: Idealised) -> Iterator[str]:
    settings = member.settings
    if LIMITS[got.limit] == "axial":
        yield say(
            "The hinge loses its axial load before TBDY's collapse strains, so its φ_u is where "
            "that happens."
        )
    elif got.curvature_usable < 0.99 * got.curvature_ultimate:
        yield say(
            "The hinge has lost {:g} % of its strength at {:.3g} 1/m, before TBDY's collapse "
            "strains at {:.3g} 1/m. The code's plastic rotations count on more than it has.",
            100 * settings.limits.strength_loss,
            got.curvature_usable,
            got.curvature_ultimate,
        )
    depth = bare_depth(replace(member, model=section.model)) if section.model.confined else None
    strain = 0.0 if depth is None else got.top_strain - got.curvature_ultimate * depth / 1e3
    if strain > UNCONFINED_COLLAPSE_STRAIN:
        yield say(
            "The hinge's collapse strain is that of its cores. Unconfined concrete beyond their "
            "cover is then at {:.3g}, past its own 0.0035, so the plastic rotations are too large "
            "for it.",
            strain,
        )
    layers = section.model.layers
    if layers.eps_su[0] > (code_strain := eps_su(layers.f_y[0])) and LIMITS[got.limit] != "axial":
        yield say(
            "The hinge takes the steel's eps_su, {:g}, and TBDY's Annex 5A has only {:g}. For the "
            "code's check, set that: the plastic rotations may be too large.",
            layers.eps_su[0],
            code_strain,
        )
    if section.mixed:
        yield say(
            "The tension face has several grades, and first yield is that of its outermost bar. So "
            "θ_y and the effective stiffness are rough."
        )
    if not section.wall and section.h >= WALL_RATIO * section.b_w:
        yield say(
            "The hinge is not taken for a wall's, though it is as slender. If it is, set `member`."
        )
    if (slenderness := section.shear_span / section.h) < _SQUAT:
        yield say(
            "The shear span is only {:.2g} times the depth. Such a member may fail in shear before "
            "it turns so far, which the hinge's rotations do not allow for.",
            slenderness,
        )
    if settings.load.direction % 90:
        yield say("The codes' rotations are for bending about a main axis, and this is inclined.")
    elif settings.section.circular or settings.section.free_form:
        yield say(
            "EN 1998-3's θ_um is for a rectangular compression zone. Here b is that zone's mean "
            "width, so θ_um is only a guide."
        )


def _calibrated_drift(machine: Machine, member: Member, section: HingeSection) -> float | None:
    """With the config's own laws, up to their own limits, at the expected strengths."""
    model = replace(member.model, limits=Limits(strength_loss=member.settings.limits.strength_loss))
    values = at_expected_strengths(repeated(member.model.nominal, 1))
    got, own = (
        rows(solve_samples(machine, model, values)[0], 0),
        cantilever_of(member, section),
    )
    own = own._replace(f_y=own.f_y * EXPECTED_STEEL, f_c=own.f_c * EXPECTED_CONCRETE)
    with jax.enable_x64(True):
        return float(own.drift(got)) or None


class NominalHinge(NamedTuple):
    section: HingeSection
    findings: Hinge | None
    warnings: list[str]


def nominal_hinge(machine: Machine, member: Member, expected: bool = True) -> NominalHinge:
    """At TBDY's expected strengths, or else at the nominal ones. Raises KeyProblem."""
    section = HingeSection.of(member)
    values = for_tbdy(section, repeated(member.model.nominal, 1))
    values = at_expected_strengths(values) if expected else values
    if not (got := rows(_idealised(machine, section, values), 0)).exists:
        text = label("With TBDY's laws the section has no first yield in bending, and so no hinge.")
        return NominalHinge(section, None, [say(text)])
    width = compression_width(section, float(got.neutral_axis))
    turns = jax.tree.map(float, rotations(section, rows(values, 0), got, width))
    found = Hinge(
        shear_span=section.shear_span,
        theta_y=turns.theta_y,
        EI_effective=turns.EI_effective,
        stiffness_ratio=turns.EI_effective / member.gross_stiffness,
        theta_p={level: turns.theta_p[level] for level in DAMAGE_LEVELS},
        theta_y_en1998=turns.theta_y_en1998,
        theta_u=turns.theta_u,
        M_yield=float(got.M_yield),
        curvature_yield=float(got.curvature_yield),
        M_ultimate=float(got.M_ultimate),
        curvature_ultimate=float(got.curvature_ultimate),
        limit=LIMITS[got.limit],
        working=turns.working,
    )
    if member.settings.concrete.drift and expected:
        found["drift"] = _calibrated_drift(machine, member, section)
    demand, plastic = member.settings.at("hinge.demand")
    if demand is not None:
        found["exceeds"] = {name: demand > own for name, own in turns.limits(plastic).items()}
    return NominalHinge(section, found, list(_warnings(member, section, got)))


class SampledHinge(NamedTuple):
    findings: HingeStatistics | None
    fragility: CurvePoints
    columns: dict[str, np.ndarray]  # for every draw, with NaN where it has none
    warnings: list[str]


def _fragility(limits: dict[str, ListedSamples]) -> CurvePoints:
    """The chance that a rotation is past each limit."""
    levels = [own.quantile(level) for own in limits.values() for level in _FRAGILITY_LEVELS]
    grid = np.unique(np.r_[0.0, 1e-6, levels, 1.02 * max(levels)].clip(0))
    return {"rotation": grid} | {
        name: own.cumulative(grid - _ROUNDING) for name, own in limits.items()
    }


def sampled_hinge(
    machine: Machine, member: Member, hinge: NominalHinge, draws: Draws
) -> SampledHinge:
    kept, section = KeptSamples.of(member, draws), hinge.section
    values = for_tbdy(section, kept.values)
    got = _idealised(machine, section, values)
    ok, warnings = got.exists & (kept.status != INVALID_INPUT), []
    if unsolved := int((~ok).sum()):
        text = label(
            "{} samples have no hinge, since they fail before they yield, and are left out."
        )
        warnings.append(say(text, share_of(unsolved, len(ok))))
    if not (ok.any() and hinge.findings):
        return SampledHinge(None, {}, {}, warnings)
    turns = rotations(section, rows(values, ok), rows(got, ok), hinge.findings["working"]["b"])
    solved, every = kept._replace(indices=kept.indices[ok]), np.ones(ok.sum(), bool)

    def spread(column: np.ndarray) -> Spread | None:
        return solved.spread(solved.listed(column, every))

    found = HingeStatistics(
        samples=len(ok),
        unsolved=unsolved,
        theta_y=spread(turns.theta_y),
        EI_effective=spread(turns.EI_effective),
        theta_p={level: spread(column) for level, column in turns.theta_p.items()},
        theta_y_en1998=spread(turns.theta_y_en1998),
        theta_u=spread(turns.theta_u),
        fragility={
            name: Fragility(median=np.median(column), dispersion=np.log(column).std())
            for name, column in turns.limits(plastic=False).items()
        },
    )
    demand, plastic = member.settings.at("hinge.demand")
    limits = {name: solved.listed(own, every) for name, own in turns.limits(plastic).items()}
    if demand is not None:
        found["exceedance"] = {
            name: chance_of(
                intervals.proportion(
                    own.sizes - own.above(demand - _ROUNDING), own.sizes, kept.independent, unsolved
                )
            )
            for name, own in limits.items()
        }
    outputs = {
        "theta_y": turns.theta_y,
        "EI_effective": turns.EI_effective,
        "theta_u": turns.theta_u,
    }
    outputs["theta_p_collapse"] = turns.theta_p["collapse"]
    columns = {name: solved.among_all(column, every) for name, column in outputs.items()}
    return SampledHinge(found, _fragility(limits), columns, warnings)
