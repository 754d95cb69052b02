"""Warnings for sections that break a detailing rule, or lie outside a model's range.

Existing buildings do both, so neither is an error. The rules are those of TS 500 and of TBDY 2018
chapter 7 for the hinge zones of ductile frames; they were not checked against the official texts.
"""

from collections.abc import Iterator

from rcrisk.codes import ts500
from rcrisk.codes.blocks import EUROCODES, TURKISH_CODES, block_of
from rcrisk.geometry.layout import Layout
from rcrisk.geometry.shape import DrawnCage
from rcrisk.language import say
from rcrisk.materials.concrete.law import Cage
from rcrisk.materials.steel.buckling import SLENDER
from rcrisk.materials.steel.table import proof_stress
from rcrisk.mechanics.model import SectionModel
from rcrisk.members.design_strength import beam_ratios, has_beam_ratios
from rcrisk.members.section_model import cage_of
from rcrisk.members.settings import MemberSettings

# Below this ratio of the two confining pressures, their mean misleads.
_UNEQUAL = 0.5
# A table whose peak is further than this factor from f_ck may be that of another concrete.
_UNLIKE = 1.35


def ratio_limits(settings: MemberSettings) -> dict[str, float]:
    """A beam's balanced, minimum and maximum tension ratios."""
    code, f_ck = settings.code, settings.concrete.f_ck
    f_yd = settings.steel.f_yk / code.gamma_s
    balanced = ts500.balanced_ratio(
        block_of(code.name, f_ck, code.gamma_c), f_yd, settings.steel.modulus
    )
    return {
        "balanced": balanced,
        "minimum": ts500.minimum_ratio(ts500.tensile_strength(f_ck) / code.gamma_c, f_yd),
        "maximum": ts500.MAX_RATIO,
        "maximum_net": ts500.MAX_SHARE_OF_BALANCED * balanced,
    }


def _beam(settings: MemberSettings, layout: Layout) -> Iterator[str]:
    ratios, limits = beam_ratios(layout, settings.load.hogging), ratio_limits(settings)
    if ratios is None:
        yield say("No bars lie on the tension side: check load.bending.")
        return
    if not limits["minimum"] * 0.999 <= ratios.rho <= limits["maximum"] * 1.001:
        yield say(
            "The tension ratio {:.4f} is outside TS 500's {:.4f} to {:.2f}.",
            ratios.rho,
            limits["minimum"],
            limits["maximum"],
        )
    if ratios.rho - ratios.rho_top > limits["maximum_net"] * 1.001:
        yield say(
            "rho - rho' is above TS 500's limit of 0.85 rho_b = {:.4f}.", limits["maximum_net"]
        )


def _column(settings: MemberSettings, layout: Layout) -> Iterator[str]:
    ratio = sum(row.area for row in layout.rows) / settings.section.gross_area
    if not 0.01 * 0.999 <= ratio <= 0.04 * 1.001:
        yield say("The steel ratio {:.4f} is outside TBDY's 0.01 to 0.04 for columns.", ratio)
    load = 1e3 * settings.load.axial / (settings.section.gross_area * settings.concrete.f_ck)
    if load > 0.4 * 1.001:
        yield say("The axial load is {:.2f} A_c f_ck; TBDY allows 0.40.", load)


def _hoops(kind: str | None, drawn: DrawnCage, cage: Cage) -> Iterator[str]:
    spacing, bar = cage.spacing, min(cage.top_bar, cage.bottom_bar)
    side = min(drawn.sides)
    widest = (
        min(drawn.sides[1] / 4, 8 * bar, 150) if kind == "beam" else min(side / 3, 6 * bar, 150)
    )
    if not 50 <= spacing <= max(widest, 50):
        yield say(
            "The hoop spacing of {:.0f} mm is outside TBDY's 50 to {:.0f} mm for this hinge zone.",
            spacing,
            max(widest, 50),
        )
    if cage.hoop_diameter < 8:
        yield say("The hoops are thinner than TBDY's 8 mm.")


def _models(settings: MemberSettings, model: SectionModel) -> Iterator[str]:
    name, f_ck = settings.concrete.model, settings.concrete.f_ck
    low, high = model.law.tested
    if not low <= f_ck <= high:
        yield say(
            "{} rests on tests of about {} to {} MPa, and f_ck is {:g}.", name, low, high, f_ck
        )
    if settings.section.ties and not model.confined:
        yield say("{} knows no confinement: the hoops add no strength or ductility.", name)
    if settings.concrete.E_c and not model.law.has_modulus:
        yield say(
            "E_c enters the cracking moment and the gross stiffness only: the curve of {} has a "
            "slope of its own.",
            name,
        )
    if model.layers.slenderness.max() > SLENDER:
        yield say(
            "The hoop spacing is {:.1f} bar diameters. Above 8 the buckling law softens a bar from "
            "yield on, and its end strain jumps: treat the result with care.",
            model.layers.slenderness.max(),
        )


def _tables(settings: MemberSettings) -> Iterator[str]:
    concrete, steel = settings.concrete, settings.steel
    if table := concrete.table:
        written_for, peak = table.f_ck or concrete.f_ck, max(stress for _, stress in table.cover)
        if written_for != concrete.f_ck:
            yield say(
                "The concrete's table was given for an f_ck of {:g} MPa. Its stresses are scaled "
                "to this member's, and its strains stay.",
                written_for,
            )
        if not 1 / _UNLIKE <= peak / written_for <= _UNLIKE:
            yield say(
                "The cover's table peaks at {:g} MPa, far from its f_ck of {:g}, which M_r uses.",
                peak,
                written_for,
            )
    if steel.table and (proof := proof_stress(steel.table, steel.modulus)) > 1.03 * steel.f_yk:
        yield say(
            "The steel's table first bends at {:g} MPa, which M_r takes as f_yk, but its 0.2 % "
            "proof stress is {:.0f} MPa. If that is its f_yk, run the first line up to it.",
            steel.f_yk,
            proof,
        )


def _cage(
    settings: MemberSettings, model: SectionModel, drawn: DrawnCage, cage: Cage
) -> Iterator[str]:
    arches = (model.confined and model.law.arches) or model.limits.collapse_share
    top, bottom, side = drawn.between_legs
    legs, held = top + bottom + 2 * side, cage.top_gaps + cage.bottom_gaps + 2 * cage.side_gaps
    if arches and held < legs - 1e-6:
        yield say(
            "The hoops' legs could hold {:g} evenly spaced bars, but the bars given count as only "
            "{:.3g}. The core is confined by those; every leg still counts in the hoop ratio.",
            legs,
            held,
        )
    low, high = sorted((cage.rho_x, cage.rho_y))
    if model.law.unequal_pressures and not settings.concrete.pressures and low < _UNEQUAL * high:
        yield say(
            "The two confining pressures are in the ratio {:.2f}, and mander's formula takes their "
            "mean, which overrates f_cc. Set concrete.pressures to unequal, or to mean to accept "
            "it.",
            low / high,
        )


def detailing_warnings(settings: MemberSettings, layout: Layout, model: SectionModel) -> list[str]:
    cages = [(drawn, cage_of(settings, drawn)) for drawn in settings.section.cages(layout)]
    found = [*_models(settings, model), *_tables(settings)]
    found += (warning for cage in cages for warning in _cage(settings, model, *cage))
    if settings.load.axial < 0:
        found.append(say("The axial load is a tension: here compression is positive."))
    if (cover := min(settings.section.sizes["cover"], *settings.section.covers.values(), 10)) < 10:
        found.append(say("The cover is only {:g} mm: is it in cm?", cover))
    if settings.code.name in EUROCODES and settings.member == "wall":
        found.append(
            say("EN 1998 gives walls no overstrength factor; the columns' is the default.")
        )
    if settings.code.name not in TURKISH_CODES:
        return list(dict.fromkeys(found))
    if settings.member == "beam" and has_beam_ratios(settings):
        found += _beam(settings, layout)
    if settings.member == "column":
        found += _column(settings, layout)
    found += (warning for cage in cages for warning in _hoops(settings.member, *cage))
    return list(dict.fromkeys(found))
