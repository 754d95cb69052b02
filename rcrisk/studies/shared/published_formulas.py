"""Published formulas, beside the analysis."""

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


def published_formulas(member: Member) -> PublishedFormulas:
    """What published formulas say of a beam without axial load."""
    settings, layout = member.settings, member.layout
    ratios = beam_ratios(layout, settings.load.hogging)
    if ratios is None or settings.load.axial or not has_beam_ratios(settings):
        return {}
    rho, rho_top, rho_b = ratios.rho, ratios.rho_top, ratio_limits(settings).balanced
    found: PublishedFormulas = {"ratios": {"rho": rho, "rho_compression": rho_top, "rho_b": rho_b}}
    if settings.member != "beam" or not (state := member.design.balance(0)):
        return found
    top = member.design.depths.argmin()
    top_stress = float(state.stresses[top] / member.design.f_yd[top])
    strengths = settings.concrete.f_ck, settings.steel.f_yk
    found["ductility_formulas"] = formulas.ductility_formulas(
        rho, rho_top, rho_b, *strengths, top_stress
    )
    if isinstance(settings.section, Tee) and settings.load.hogging:
        slab, width = settings.section.slab, settings.section.slab.width
        if slab.span and slab.transverse_span:
            width = min(formulas.aydemir_width(slab.transverse_span, slab.span), width)
        web, flanged = (
            design_moment(design_section(settings, layout, flange), 0) or 0
            for flange in (0.0, width)
        )
        regression = formulas.aydemir_overstrength(rho, rho_top)
        found["aydemir"] = {
            "regression": {"overstrength": regression, "M_p": regression * web},
            "effective_width": {"width": width, "M_r": flanged, "M_p": 1.4 * flanged},
        }
    return found
