"""Published estimates of a beam's ductility and M_p, which reports show beside the analysis.

The formulas themselves, with their sources, are in `codes/formulas.py`.
"""

from rcrisk.codes import formulas
from rcrisk.geometry.shapes.tee import Tee
from rcrisk.members.code_detailing import ratio_limits
from rcrisk.members.design_strength import (
    beam_ratios,
    design_moment,
    design_section,
    has_beam_ratios,
)
from rcrisk.members.member import Member
from rcrisk.reporting.summaries.section import PublishedFormulas

# Aydemir's M_p, divided by the M_r that counts the slab's bars within the width of equation 10.
_EFFECTIVE_WIDTH_FACTOR = 1.4


def published_formulas(member: Member) -> PublishedFormulas:
    """Return a member's steel ratios, and the published formulas' estimates that apply to it.

    The result is empty unless the section is a rectangle or a tee with tension bars, in sagging or
    hogging and with no axial load. The ductility formulas are added for a beam, and Aydemir's
    estimates of M_p for a tee beam whose slab is at its tension face.
    """
    settings = member.settings
    ratios = beam_ratios(member.layout, settings.load.hogging)
    if ratios is None or settings.load.axial or not has_beam_ratios(settings):
        return {}
    rho_b = ratio_limits(settings).balanced
    results = PublishedFormulas(
        ratios={"rho": ratios.rho, "rho_compression": ratios.rho_compression, "rho_b": rho_b}
    )
    if settings.member != "beam":
        return results
    ultimate_state = member.design.ultimate_state(axial=0)
    if ultimate_state is None:
        return results

    top_layer = member.design.depths.argmin()
    results["ductility_formulas"] = formulas.ductility_formulas(
        rho=ratios.rho,
        rho_compression=ratios.rho_compression,
        rho_b=rho_b,
        f_ck=settings.concrete.f_ck,
        f_yk=settings.steel.f_yk,
        compression_stress_ratio=float(
            ultimate_state.stresses[top_layer] / member.design.f_yd[top_layer]
        ),
    )
    shape = settings.section
    if isinstance(shape, Tee) and shape.slab_level(settings.load.hogging) == 1:
        results["aydemir"] = _aydemir(member, shape, ratios.rho, ratios.rho_compression)
    return results


def _aydemir(
    member: Member, tee: Tee, rho: float, rho_compression: float
) -> dict[str, dict[str, float]]:
    """Return Aydemir's two estimates of a tee beam's M_p with its slab in tension, in kNm.

    "regression" is the web's M_r times the factor of Aydemir's equation 9, which takes the tension
    and compression steel ratios `rho` and `rho_compression`. "effective_width" is 1.4 times the M_r
    that counts the slab's bars within the width of equation 10. The slab's whole width is used if
    that is less, or if its spans are not given.
    """
    slab = tee.slab
    width = slab.width
    if slab.span and slab.transverse_span:
        width = min(formulas.aydemir_width(slab.transverse_span, slab.span), width)
    web_alone = design_section(member.settings, member.layout, flange_width=0.0)
    flanged = design_section(member.settings, member.layout, flange_width=width)
    M_r_web = design_moment(web_alone, axial=0) or 0
    M_r_flanged = design_moment(flanged, axial=0) or 0
    overstrength = formulas.aydemir_overstrength(rho, rho_compression)
    return {
        "regression": {"overstrength": overstrength, "M_p": overstrength * M_r_web},
        "effective_width": {
            "width": width,
            "M_r": M_r_flanged,
            "M_p": _EFFECTIVE_WIDTH_FACTOR * M_r_flanged,
        },
    }
