"""Warnings for a section that lies outside a model's range, or breaks its code's detailing."""

from collections.abc import Iterator

from rcrisk.base.language import say
from rcrisk.geometry.layout import Layout
from rcrisk.geometry.shape import DrawnCage
from rcrisk.materials.concrete.law import Cage
from rcrisk.materials.steel.buckling import SLENDER
from rcrisk.materials.steel.table import proof_stress
from rcrisk.mechanics.model import SectionModel
from rcrisk.members.code_detailing import code_warnings
from rcrisk.members.section_model import cage_of
from rcrisk.members.settings import MemberSettings

# Below this ratio of the two confining pressures, their mean misleads.
_UNEQUAL = 0.5
# A table whose peak is further than this factor from f_ck may be that of another concrete.
_UNLIKE = 1.35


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
    return list(dict.fromkeys([*found, *code_warnings(settings, layout)]))
