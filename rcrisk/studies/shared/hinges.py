"""The codes' rotation limits of a member's plastic hinge, for its nominal section and its samples.

Rotations are in radians. `members/rotations.py` applies the formulas of TBDY 2018 and EN 1998-3, to
a moment-curvature curve that is found with TBDY's material laws in place of the config's.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import jax
import numpy as np

from rcrisk.base.arrays import Real
from rcrisk.base.language import say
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
from rcrisk.members.bare_concrete import depth_to_bare_concrete
from rcrisk.members.hinge_section import HingeSection, cantilever_of
from rcrisk.members.member import Member
from rcrisk.members.rotations import (
    Columns,
    Rotations,
    at_expected_strengths,
    compression_width,
    rotations,
    tbdy_variables,
)
from rcrisk.members.shear_first import MODEL_FACTOR, HingeInShear, obstacle
from rcrisk.probability import intervals
from rcrisk.probability.listed import ListedSamples
from rcrisk.reporting.summaries.common import CurvePoints
from rcrisk.reporting.summaries.hinges import Hinge, ShearFirst
from rcrisk.reporting.summaries.simulation import Exceedance, Fragility, HingeStatistics
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import repeated, rows, solve_samples
from rcrisk.solving.monte_carlo import StoredDraws
from rcrisk.studies.shared.kept_samples import KeptSamples
from rcrisk.studies.shared.sampling import as_exceedance, count_with_share

# Below this shear span divided by depth, shear governs more often than bending.
_SQUAT_RATIO = 2.0
# A warning is given if the strength is lost before this share of the ultimate curvature.
_EARLY_LOSS = 0.99
# This is subtracted from a demand, so that a rotation equal to a limit does not count as beyond it.
_ROUNDING = 1e-12
# The fragility curves have a point at each of these quantiles of each limit.
_FRAGILITY_LEVELS = np.r_[0.0, 0.001, 0.003, np.linspace(0.01, 0.99, 34), 0.997, 0.999, 1.0]
_EVEN_POINTS = 61
# The curve of the chance of shear first is the mean over this many samples at most. Each gives a
# probability and not a yes or a no, so few are needed.
_SHEAR_CURVE_SAMPLES = 1024


def _idealised_curves(machine: Machine, section: HingeSection, values: Columns) -> Idealised:
    """Return the bilinear moment-curvature curve of each sample of a hinge's section.

    `values` has an array for each variable, with an element for each sample.
    """
    shared, by_sample = machine.cast(((padded(section.model),), (dict(values),)))
    return machine.map(idealise, shared, by_sample)


def _chord_rotations(member: Member, hinge: Rotations) -> dict[str, Real]:
    """Return the chord rotation at each of a hinge's limits, and at any "demand" of the config."""
    chord_rotations = hinge.limits(plastic=False)
    demand, is_plastic = member.settings.rotation_demand
    if demand is None:
        return chord_rotations
    return {"demand": hinge.theta_y + demand if is_plastic else demand, **chord_rotations}


# The nominal section


class NominalHinge(NamedTuple):
    """The codes' yield and limit rotations of a member's nominal section, with any warnings."""

    section: HingeSection  # the section with TBDY's laws, and the sizes that the formulas take
    findings: Hinge | None  # None if the section has no first yield
    warnings: list[str]


def nominal_hinge(machine: Machine, member: Member, *, expected: bool) -> NominalHinge:
    """Return the hinge rotations of TBDY 2018 and EN 1998-3 for a member as drawn, with no scatter.

    With `expected`, the materials have TBDY's expected strengths, 1.3 f_ck and 1.2 f_yk. Otherwise
    they have the strengths that the member was given, such as those measured in a test. The
    findings are None, with a warning, if the section has no first yield.

    Raise KeyProblem if the member's settings do not define a hinge.
    """
    section = HingeSection.of(member)
    values = tbdy_variables(section, repeated(member.model.nominal, 1))
    if expected:
        values = at_expected_strengths(values)
    curve = rows(_idealised_curves(machine, section, values), 0)
    if not curve.exists:
        warning = say(
            "With TBDY's laws the section has no first yield in bending, and so no hinge."
        )
        return NominalHinge(section=section, findings=None, warnings=[warning])

    width = compression_width(section, float(curve.neutral_axis))
    hinge = jax.tree.map(float, rotations(section, rows(values, 0), curve, width))
    findings = Hinge(
        shear_span=section.shear_span,
        theta_y=hinge.theta_y,
        EI_effective=hinge.EI_effective,
        stiffness_ratio=hinge.EI_effective / member.gross_stiffness,
        theta_p={level: hinge.theta_p[level] for level in DAMAGE_LEVELS},
        theta_y_en1998=hinge.theta_y_en1998,
        theta_u=hinge.theta_u,
        M_yield=float(curve.M_yield),
        curvature_yield=float(curve.curvature_yield),
        M_p=float(curve.M_p),
        M_ultimate=float(curve.M_ultimate),
        curvature_ultimate=float(curve.curvature_ultimate),
        limit=LIMITS[curve.limit],
        working=hinge.working,
    )
    if member.settings.concrete.drift and expected:
        findings["drift"] = _calibrated_drift(machine, member, section)
    demand, is_plastic = member.settings.rotation_demand
    if demand is not None:
        limits = hinge.limits(is_plastic)
        findings["exceeds"] = {name: demand > limit for name, limit in limits.items()}
    shear_obstacle = obstacle(member)
    if shear_obstacle:
        findings["shear_obstacle"] = shear_obstacle
    else:
        in_shear = HingeInShear.of(
            member, section.shear_span, rows(values, 0), curve, hinge.theta_y
        )
        findings["shear_first"] = _nominal_shear_first(in_shear, _chord_rotations(member, hinge))
        findings["shear_model_factor"] = {
            "mean": MODEL_FACTOR.mean,
            "cov": MODEL_FACTOR.std / MODEL_FACTOR.mean,
        }
    warnings = [*_curve_warnings(member, section, curve), *_scope_warnings(member, section)]
    return NominalHinge(section=section, findings=findings, warnings=warnings)


def _nominal_shear_first(
    in_shear: HingeInShear, chord_rotations: dict[str, float]
) -> dict[str, ShearFirst]:
    """Return one hinge's shear, strength and chance of failing in shear, at each named rotation."""
    points = {}
    for name, rotation in chord_rotations.items():
        point = in_shear.at(rotation)
        points[name] = ShearFirst(
            rotation=rotation,
            ductility=float(point.ductility),
            V=float(point.V),
            V_R=float(point.V_R),
            probability=float(point.probability),
        )
    return points


def _calibrated_drift(machine: Machine, member: Member, section: HingeSection) -> float | None:
    """Return the drift capacity of the member as a cantilever, by the config's calibrated model.

    The section has the config's material laws at TBDY's expected strengths. The config's strain
    limits are ignored, so the laws run to their ultimate strains. Return None in place of a drift
    of 0.
    """
    limits = Limits(strength_loss=member.settings.limits.strength_loss)
    values = at_expected_strengths(repeated(member.model.nominal, 1))
    capacities, _ = solve_samples(machine, replace(member.model, limits=limits), values)
    capacity = rows(capacities, 0)
    cantilever = cantilever_of(member, section)
    cantilever = cantilever._replace(
        f_y=cantilever.f_y * EXPECTED_STEEL, f_c=cantilever.f_c * EXPECTED_CONCRETE
    )
    with jax.enable_x64(True):
        return float(cantilever.drift(capacity)) or None


def _unconfined_strain(member: Member, section: HingeSection, curve: Idealised) -> float:
    """Return the largest strain of a hinge's unconfined concrete at the end of its `curve`.

    This is concrete that is neither in a core nor its cover, such as a wall's web between its
    boundary cages. Return 0 if the section has no such concrete, or no confined core.
    """
    if not section.model.confined:
        return 0.0
    depth = depth_to_bare_concrete(replace(member, model=section.model))
    if depth is None:
        return 0.0
    return float(curve.top_strain - curve.curvature_ultimate * depth / 1e3)


def _curve_warnings(member: Member, section: HingeSection, curve: Idealised) -> Iterator[str]:
    """Yield warnings that a hinge's ultimate curvature may give too large a plastic rotation.

    The causes are loss of the axial load, early loss of strength, crushing of unconfined concrete,
    and a steel whose eps_su is above TBDY's.
    """
    loses_axial_load = LIMITS[curve.limit] == "axial"
    if loses_axial_load:
        yield say(
            "The hinge stops carrying its axial load before TBDY's collapse strains are reached, "
            "so φ_u is taken at that point."
        )
    elif curve.curvature_usable < _EARLY_LOSS * curve.curvature_ultimate:
        yield say(
            "The hinge has lost {:g} % of its strength at {:.3g} 1/m, before TBDY's collapse "
            "strains at {:.3g} 1/m. The code's plastic rotations overestimate its rotation "
            "capacity.",
            100 * member.settings.limits.strength_loss,
            curve.curvature_usable,
            curve.curvature_ultimate,
        )
    unconfined_strain = _unconfined_strain(member, section, curve)
    if unconfined_strain > UNCONFINED_COLLAPSE_STRAIN:
        yield say(
            "The hinge's collapse strain is that of its confined cores. Unconfined concrete "
            "beyond their cover is then at a strain of {:.3g}, past its limit of 0.0035, so the "
            "plastic rotations are too large for that concrete.",
            unconfined_strain,
        )
    layers = section.model.layers  # of which the first is the outermost in tension
    code_eps_su = eps_su(layers.f_y[0])
    if layers.eps_su[0] > code_eps_su and not loses_axial_load:
        yield say(
            "The hinge uses the steel's eps_su, {:g}, but TBDY's Annex 5A gives only {:g}, so the "
            "plastic rotations may be too large. For the code's check, set eps_su to TBDY's value.",
            layers.eps_su[0],
            code_eps_su,
        )


def _scope_warnings(member: Member, section: HingeSection) -> Iterator[str]:
    """Yield warnings that a member lies outside the scope of the codes' rotation formulas.

    Examples are a short shear span, inclined bending, and a section that is not rectangular.
    """
    settings = member.settings
    if section.mixed:
        yield say(
            "The tension face has several grades, and first yield is that of its outermost bar. So "
            "θ_y and the effective stiffness are rough."
        )
    if not section.wall and section.h >= WALL_RATIO * section.b_w:
        yield say(
            "The section is as slender as a wall, but its hinge is not computed as a wall's. If "
            "the member is a wall, set `member: wall`."
        )
    shear_span_ratio = section.shear_span / section.h
    if shear_span_ratio < _SQUAT_RATIO:
        yield say(
            "The shear span is only {:.2g} times the depth. Such a member may fail in shear "
            "before it reaches the hinge's rotations, which do not allow for that.",
            shear_span_ratio,
        )
    if settings.load.direction % 90:
        yield say(
            "The codes' rotations are for bending about a main axis, but this section is bent at "
            "an angle."
        )
    elif settings.section.circular or settings.section.free_form:
        yield say(
            "EN 1998-3's θ_um is for a rectangular compression zone. Here b is that zone's mean "
            "width, so θ_um is only a guide."
        )


# The samples


class SampledHinge(NamedTuple):
    """The hinge rotations of a simulation's draws, which are its stored samples."""

    findings: HingeStatistics | None  # None if the nominal section, or every draw, has no hinge
    fragility: CurvePoints  # for each limit, the probability that each "rotation" exceeds it
    columns: dict[str, np.ndarray]  # for samples.nc: a row for every draw, NaN where it has none
    warnings: list[str]


def sampled_hinge(
    machine: Machine,
    member: Member,
    nominal: NominalHinge,
    draws: StoredDraws,
    *,
    with_curves: bool,
) -> SampledHinge:
    """Return the statistics and fragility curves of a hinge's rotations over stored samples.

    Each of a simulation's `draws` has its sampled strengths, with no factors for expected strength.
    A draw that has no first yield has no hinge. Such draws are left out, and counted in a warning.
    `nominal` gives the section, and the width of the compression zone for every draw. The fragility
    curves are empty unless `with_curves`.
    """
    kept = KeptSamples.of(member, draws)
    values = tbdy_variables(nominal.section, kept.values)
    curves = _idealised_curves(machine, nominal.section, values)
    has_hinge = curves.exists & (kept.status != INVALID_INPUT)
    unsolved = int((~has_hinge).sum())
    warnings = []
    if unsolved:
        warnings.append(
            say(
                "{} samples have no hinge, since they fail before they yield, and are left out.",
                count_with_share(unsolved, len(has_hinge)),
            )
        )
    if not (has_hinge.any() and nominal.findings):
        return SampledHinge(findings=None, fragility={}, columns={}, warnings=warnings)

    solved = kept.only(has_hinge)
    width = nominal.findings["working"]["b"]  # of the compression zone, the same for all
    values, curves = rows(values, has_hinge), rows(curves, has_hinge)
    hinges = rotations(nominal.section, values, curves, width)
    lognormal_fits = {}
    for name, limit in hinges.limits(plastic=False).items():
        lognormal_fits[name] = Fragility(median=np.median(limit), dispersion=np.log(limit).std())
    findings = HingeStatistics(
        samples=len(has_hinge),
        unsolved=unsolved,
        theta_y=solved.spread(hinges.theta_y),
        EI_effective=solved.spread(hinges.EI_effective),
        theta_p={level: solved.spread(limit) for level, limit in hinges.theta_p.items()},
        theta_y_en1998=solved.spread(hinges.theta_y_en1998),
        theta_u=solved.spread(hinges.theta_u),
        fragility=lognormal_fits,
    )

    demand, is_plastic = member.settings.rotation_demand
    limits = {name: solved.listed(limit) for name, limit in hinges.limits(is_plastic).items()}
    if demand is not None:
        findings["exceedance"] = {}
        for name, samples in limits.items():
            findings["exceedance"][name] = _exceedance(demand, samples, kept.independent, unsolved)
    fragility = _fragility_curves(limits) if with_curves else {}
    if "shear_first" in nominal.findings:
        shear_span = nominal.section.shear_span
        in_shear = HingeInShear.of(member, shear_span, values, curves, hinges.theta_y)
        findings["shear_first"] = {}
        for name, rotation in _chord_rotations(member, hinges).items():
            findings["shear_first"][name] = float(in_shear.at(rotation).probability.mean())
        if with_curves:
            fragility["shear_first"] = _shear_curve(in_shear, fragility["rotation"], is_plastic)
    columns = {
        "theta_y": solved.among_all_draws(hinges.theta_y),
        "EI_effective": solved.among_all_draws(hinges.EI_effective),
        "theta_u": solved.among_all_draws(hinges.theta_u),
        "theta_p_collapse": solved.among_all_draws(hinges.theta_p["collapse"]),
    }
    return SampledHinge(findings=findings, fragility=fragility, columns=columns, warnings=warnings)


def _exceedance(
    demand: float, limits: ListedSamples, independent: bool, unsolved: int
) -> Exceedance:
    """Return the probability that a rotation `demand` exceeds a hinge's limit, with its interval.

    `limits` are the samples of that limit, in radians as `demand` is. `independent` says that they
    were drawn at random, and `unsolved` counts the samples with no hinge, which extend the
    interval.
    """
    exceeded = limits.sizes - limits.above(demand - _ROUNDING)
    return as_exceedance(intervals.proportion(exceeded, limits.sizes, independent, unsolved))


def _fragility_curves(limits: dict[str, ListedSamples]) -> dict[str, np.ndarray]:
    """Return a hinge's fragility curves, which are the empirical distributions of its limits.

    `limits` has the samples of each rotation limit, by name. The result has a column "rotation", in
    radians, and under each limit's name the probability that this rotation exceeds the limit.
    """
    quantiles = []
    for samples in limits.values():
        quantiles += [samples.quantile(level) for level in _FRAGILITY_LEVELS]
    # A limit of 0 makes its curve jump just after 0. The last point is a little past every limit.
    # Evenly spaced points serve a curve that rises before any limit, as that of shear may.
    evenly = np.linspace(0.0, 1.02 * max(quantiles), _EVEN_POINTS)
    rotation = np.unique(np.r_[1e-6, quantiles, evenly].clip(0))
    curves = {"rotation": rotation}
    for name, samples in limits.items():
        curves[name] = samples.cumulative(rotation - _ROUNDING)
    return curves


def _shear_curve(in_shear: HingeInShear, rotation: np.ndarray, is_plastic: bool) -> np.ndarray:
    """Return the probability that the sampled hinges fail in shear by each `rotation`, in radians.

    The rotations are plastic ones if `is_plastic`, and otherwise those of the chord.
    """

    def first_samples(value: Real) -> Real:
        return value[:_SHEAR_CURVE_SAMPLES] if np.ndim(value) else value

    in_shear = jax.tree.map(first_samples, in_shear)
    chord_rotation = rotation[:, None] + is_plastic * in_shear.theta_y
    return in_shear.at(chord_rotation).probability.mean(axis=1)
