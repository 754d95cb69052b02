"""Combinations of keys that are each valid alone, but that no member can have together.

Every function here raises KeyProblem.
"""

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.keys.quantities import SPAN
from rcrisk.codes import tbdy2018, ts708
from rcrisk.geometry.layout import Layout
from rcrisk.mechanics.closed_form import CLOSED_FORM
from rcrisk.mechanics.model import SectionModel
from rcrisk.members.cyclic_settings import MOST_STRAIN
from rcrisk.members.section_model import drawn_cages
from rcrisk.members.settings import MemberSettings


def _check_shear_span(settings: MemberSettings, depth: float) -> None:
    """Raise KeyProblem if `hinge.shear_span` is too short for a section that is `depth` mm deep."""
    span = settings.hinge.shear_span if settings.hinge else None
    if not span:
        return
    if span < tbdy2018.hinge_length(depth):
        advice = f"{span:g} mm is less than the hinge's own length, half of {depth:.0f} mm."
        raise KeyProblem("hinge.shear_span", f"{advice} Give M / V, in mm.")
    if span < min(SPAN.low, depth):
        advice = f"{span:g} mm is very short. If it is in cm, write {10 * span:g}."
        raise KeyProblem("hinge.shear_span", advice)


def _check_curvatures(settings: MemberSettings, depth: float) -> None:
    """Raise KeyProblem if `cyclic.curvatures` are so large that their unit must be wrong.

    `depth` is the section's, in mm.
    """
    if not (settings.cyclic and settings.cyclic.curvatures):
        return
    largest = max(map(abs, settings.cyclic.curvatures))
    strain_across = largest * depth / 1e3
    if strain_across > MOST_STRAIN:
        raise KeyProblem(
            "cyclic.curvatures",
            f"{largest:g} 1/m would change the strain by {strain_across:.2g} across the section. "
            "Give curvatures in 1/m, or multiples of the yield curvature as `ductilities`.",
        )


def _check_ts708(settings: MemberSettings) -> None:
    """Raise KeyProblem if samples are to be filtered by TS 708, and the nominal steel fails it."""
    steel = settings.steel
    bounds = ts708.bounds_of(steel.grade, steel.f_yk)
    if settings.random.ts708 and not bounds.met_by(steel.f_yk, steel.f_su, steel.eps_su):
        raise KeyProblem(
            "random.ts708",
            f"the nominal steel (f_yk {steel.f_yk:g}, f_su {steel.f_su:g}, eps_su "
            f"{steel.eps_su:g}) itself fails TS 708's {bounds}, so the samples that pass would "
            "not be that steel. Remove ts708, or give nominal values that pass.",
        )


def check_combination(settings: MemberSettings, layout: Layout, model: SectionModel) -> None:
    """Raise KeyProblem if a member's keys are each valid, but cannot be used together.

    Examples are bar buckling with no hoops, a flange width with no slab, and a concrete law that is
    not defined for the section's cage.
    """
    section = settings.section
    cages = drawn_cages(settings, layout)
    if model.buckling and not section.ties:
        raise KeyProblem("steel.buckling", "needs a hoop spacing. Add hoops, or set it to false.")
    if settings.code.flange_width is not None and not section.flange:
        raise KeyProblem("code.flange_width", "only a tee has a flange. Remove it.")
    if any(cage.spacing <= cage.hoop_diameter for cage in cages):
        advice = "at this volumetric ratio the hoops would overlap. Use thicker hoops."
        raise KeyProblem("section.hoops", advice)
    if settings.method == CLOSED_FORM.name:
        settings.refuse(
            "cyclic",
            "hinge",
            why="stress_block gives no moment-curvature curve, so this needs `method: fiber`",
        )
    if settings.hinge or settings.cyclic:
        depth = float(model.outline[0].bottom)
        _check_shear_span(settings, depth)
        _check_curvatures(settings, depth)
    _check_ts708(settings)
    if model.confined:
        for cage in cages:
            defined_for = model.law.refusal(cage)
            if defined_for:
                advice = f"{model.law.name} is defined for {defined_for}."
                raise KeyProblem("concrete.model", advice)
