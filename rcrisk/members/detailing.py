"""Warnings for a section that lies outside a model's range, or breaks its code's detailing."""

from collections.abc import Iterator

from rcrisk.base.language import say
from rcrisk.geometry.layout import Layout
from rcrisk.geometry.shape import DrawnCage
from rcrisk.materials.steel.buckling import SLENDER_LIMIT
from rcrisk.materials.steel.table import proof_stress
from rcrisk.mechanics.model import SectionModel
from rcrisk.members.code_detailing import code_warnings
from rcrisk.members.section_model import cage_of
from rcrisk.members.settings import MemberSettings

# Below this ratio of the two confining pressures, their mean misleads.
_LEAST_PRESSURE_RATIO = 0.5
# A tabulated curve whose peak is further than this factor from f_ck may be of another concrete.
_MOST_PEAK_RATIO = 1.35
# A steel's table whose proof stress is more than this times f_yk has no clear yield point there.
_MOST_PROOF_RATIO = 1.03
# A thinner cover, in mm, was probably typed in cm.
_LEAST_COVER = 10


def _law_warnings(settings: MemberSettings, model: SectionModel) -> Iterator[str]:
    """Yield warnings where a material law is used beyond its range, or ignores an input.

    Examples are an f_ck outside the law's tests, and hoops under a law with no confinement.
    """
    name, f_ck = settings.concrete.model, settings.concrete.f_ck
    low, high = model.law.tested
    if not low <= f_ck <= high:
        yield say(
            "{} is based on tests of about {} to {} MPa, but f_ck is {:g}.", name, low, high, f_ck
        )
    if settings.section.ties and not model.confined:
        yield say("{} does not model confinement: the hoops add no strength or ductility.", name)
    if settings.concrete.E_c and not model.law.has_modulus:
        yield say(
            "E_c enters the cracking moment and the gross stiffness only: the curve of {} has a "
            "slope of its own.",
            name,
        )
    if model.layers.slenderness.max() > SLENDER_LIMIT:
        yield say(
            "The hoop spacing is {:.1f} bar diameters. Above 8 the buckling law softens a bar from "
            "yield on, and its end strain jumps: treat the result with care.",
            model.layers.slenderness.max(),
        )


def _table_warnings(settings: MemberSettings) -> Iterator[str]:
    """Yield warnings where a tabulated law does not agree with the strength that M_r uses."""
    concrete, steel = settings.concrete, settings.steel
    if concrete.table:
        written_for = concrete.table.f_ck or concrete.f_ck
        peak = max(stress for _, stress in concrete.table.cover)
        if written_for != concrete.f_ck:
            yield say(
                "The concrete's table was given for an f_ck of {:g} MPa. Its stresses are scaled "
                "to this member's f_ck, and its strains are unchanged.",
                written_for,
            )
        if not 1 / _MOST_PEAK_RATIO <= peak / written_for <= _MOST_PEAK_RATIO:
            yield say(
                "The cover's table peaks at {:g} MPa, far from its f_ck of {:g}, which M_r uses.",
                peak,
                written_for,
            )
    if not steel.table:
        return
    proof = proof_stress(steel.table, steel.modulus)
    if proof > _MOST_PROOF_RATIO * steel.f_yk:
        yield say(
            "The steel's table first bends at {:g} MPa, which M_r takes as f_yk, but its 0.2 % "
            "proof stress is {:.0f} MPa. If the proof stress is the steel's f_yk, extend the "
            "table's first straight line up to it.",
            steel.f_yk,
            proof,
        )


def _cage_warnings(
    settings: MemberSettings, model: SectionModel, drawn: DrawnCage
) -> Iterator[str]:
    """Yield warnings where a cage confines less, or less evenly, than its hoops suggest.

    There may be too few bars for its legs to restrain, or very unequal pressures in x and y.
    """
    cage = cage_of(settings, drawn)
    uses_arching = (model.confined and model.law.arches) or model.limits.collapse_share
    # Round a cage there are as many bars as there are gaps between them.
    top, bottom, side = drawn.between_legs
    could_hold = top + bottom + 2 * side
    held = cage.top_gaps + cage.bottom_gaps + 2 * cage.side_gaps
    if uses_arching and held < could_hold - 1e-6:
        yield say(
            "The hoops' legs could hold {:g} evenly spaced bars, but the bars given count as only "
            "{:.3g}. The core's confinement is based on the bars given; every leg still counts in "
            "the hoop ratio.",
            could_hold,
            held,
        )
    low, high = sorted((cage.rho_x, cage.rho_y))
    averages_by_default = model.law.unequal_pressures and not settings.concrete.pressures
    if averages_by_default and low < _LEAST_PRESSURE_RATIO * high:
        yield say(
            "The two confining pressures are in the ratio {:.2f}, and mander's formula takes "
            "their mean, which overestimates f_cc. Set concrete.pressures to unequal, or to mean "
            "to accept this.",
            low / high,
        )


def shear_hoop_warnings(
    settings: MemberSettings,
    layout: Layout,
    spacing: float | None,
    legs: tuple[float | None, float | None],
) -> Iterator[str]:
    """Yield a warning for each way in which hoops carry less shear than the formulas count.

    They lie in a rectangle, a tee or a circle, or in the joint over such a column. `legs` are those
    along the height and along the width. One more than there are bars is allowed for, since two
    hoops may share a bar.
    """
    vertical, horizontal = legs
    is_beam = settings.member == "beam"
    gaps = [cage.gaps for cage in settings.section.cages(layout)]
    if any(
        (vertical or 0) > max(top, bottom) + 2 or (not is_beam and (horizontal or 0) > side + 2)
        for top, bottom, side in gaps
    ):
        yield say(
            "The hoops have more legs than there are bars to hold them. Every leg counts in the "
            "shear strength, which may then be too high."
        )
    if (spacing or 0) > (layout.height if is_beam else min(layout.height, layout.width)):
        yield say(
            "The hoops are further apart than the section is deep, so a crack can pass between "
            "them. They count in full in the shear strength, which is then too high."
        )


def detailing_warnings(settings: MemberSettings, layout: Layout, model: SectionModel) -> list[str]:
    """Return the warnings about a section's laws, cages, load and detailing, each only once."""
    shape = settings.section
    warnings = [*_law_warnings(settings, model), *_table_warnings(settings)]
    for drawn in shape.cages(layout):
        warnings += _cage_warnings(settings, model, drawn)
    if shape.ties and not shape.free_form and shape.kind != "wall":
        legs = shape.ties.legs_vertical, shape.ties.legs_horizontal
        warnings += shear_hoop_warnings(settings, layout, shape.ties.spacing, legs)
    if settings.load.axial < 0:
        warnings.append(say("The axial load is a tension: here compression is positive."))
    cover = min([shape.sizes["cover"], *shape.covers.values()])
    if cover < _LEAST_COVER:
        warnings.append(say("The cover is only {:g} mm: is it in cm?", cover))
    warnings += code_warnings(settings, layout)
    return list(dict.fromkeys(warnings))
