"""Warnings for sections that break a detailing rule, or lie outside a model's range.

Existing buildings do both, so neither is an error. The rules are those of TS 500 and of TBDY 2018
chapter 7 for the hinge zones of ductile frames; they were not checked against the official texts.
"""

from collections.abc import Iterator
from typing import Any

from rcrisk.codes import ts500
from rcrisk.codes.blocks import block_of
from rcrisk.config.held_bars import between_legs, held_gaps
from rcrisk.config.layout import Layout
from rcrisk.config.reference import beam_ratios
from rcrisk.language import say
from rcrisk.materials import CONCRETE_LAWS
from rcrisk.materials.steel import SLENDER
from rcrisk.sections.model import SectionModel
from rcrisk.sections.shapes import Size, hoop_sides

# Below this ratio of the two confining pressures, their mean misleads.
_UNEQUAL = 0.5


def ratio_limits(settings: Any) -> dict[str, float]:
    """A beam's balanced, minimum and maximum tension ratios."""
    code, f_ck = settings.code, settings.concrete.f_ck
    f_yd = settings.steel.f_yk / code.gamma_s
    balanced = ts500.balanced_ratio(block_of(code.name, f_ck, code.gamma_c), f_yd)
    return {
        "balanced": balanced,
        "minimum": ts500.minimum_ratio(ts500.tensile_strength(f_ck) / code.gamma_c, f_yd),
        "maximum": ts500.MAX_RATIO,
        "maximum_net": ts500.MAX_SHARE_OF_BALANCED * balanced,
    }


def _beam(settings: Any, layout: Layout) -> Iterator[str]:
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


def _column(settings: Any, layout: Layout) -> Iterator[str]:
    ratio = sum(row.area for row in layout.rows) / layout.gross_area
    if not 0.01 * 0.999 <= ratio <= 0.04 * 1.001:
        yield say("The steel ratio {:.4f} is outside TBDY's 0.01 to 0.04 for columns.", ratio)
    load = 1e3 * settings.load.axial / (layout.gross_area * settings.concrete.f_ck)
    if load > 0.4 * 1.001:
        yield say("The axial load is {:.2f} A_c f_ck; TBDY allows 0.40.", load)


def _hoops(kind: str, layout: Layout, spacing: float) -> Iterator[str]:
    bar = min(layout.corner_bar("top"), layout.corner_bar("bottom"))
    side = min(layout.width, layout.height)
    widest = min(layout.height / 4, 8 * bar, 150) if kind == "beam" else min(side / 3, 6 * bar, 150)
    if not 50 <= spacing <= max(widest, 50):
        yield say(
            "The hoop spacing of {:.0f} mm is outside TBDY's 50 to {:.0f} mm for this hinge zone.",
            spacing,
            max(widest, 50),
        )
    if layout.section.ties.diameter < 8:
        yield say("The hoops are thinner than TBDY's 8 mm.")


def _models(settings: Any, layout: Layout, model: SectionModel) -> Iterator[str]:
    name, f_ck = settings.concrete.model, settings.concrete.f_ck
    low, high = CONCRETE_LAWS[name].tested
    if not low <= f_ck <= high:
        yield say(
            "{} rests on tests of about {} to {} MPa, and f_ck is {:g}.", name, low, high, f_ck
        )
    if layout.section.ties and not model.confined:
        yield say("{} knows no confinement: the hoops add no strength or ductility.", name)
    if model.layers.slenderness.max() > SLENDER:
        yield say(
            "The hoop spacing is {:.1f} bar diameters. Above 8 the buckling law softens a bar from "
            "yield on, and its end strain jumps: treat the result with care.",
            model.layers.slenderness.max(),
        )


def _cage(settings: Any, layout: Layout, model: SectionModel) -> Iterator[str]:
    """Kent and Park's law knows the hoops by their volume alone."""
    hoops, name = layout.section.ties, settings.concrete.model
    if not hoops or layout.section.shape == "circle":
        return
    arches = (model.confined and name != "kent_park") or model.limits.collapse_share
    legs, held = (
        top + bottom + 2 * side for top, bottom, side in (between_legs(layout), held_gaps(layout))
    )
    if arches and held < legs - 1e-6:
        yield say(
            "The hoops' legs could hold {:g} evenly spaced bars, but the bars given count as only "
            "{:.3g}. The core is confined by those; every leg still counts in the hoop ratio.",
            legs,
            held,
        )
    size = Size(layout.width, layout.height, layout.section.cover)
    width, height = hoop_sides(model.shape, size, model.detail)
    low, high = sorted((hoops.legs_horizontal / height, hoops.legs_vertical / width))
    if name == "mander" and not settings.concrete.pressures and low < _UNEQUAL * high:
        yield say(
            "The two confining pressures are in the ratio {:.2f}, and mander's formula takes their "
            "mean, which overrates f_cc. Set concrete.pressures to unequal, or to mean to accept "
            "it.",
            low / high,
        )


def detailing_warnings(settings: Any, layout: Layout, model: SectionModel) -> list[str]:
    found = [*_models(settings, layout, model), *_cage(settings, layout, model)]
    if settings.load.axial < 0:
        found.append(say("The axial load is a tension: here compression is positive."))
    if layout.section.cover < 10:
        found.append(say("The cover is only {:g} mm: is it in cm?", layout.section.cover))
    if settings.code.name.startswith("ec8") and settings.member == "wall":
        found.append(
            say("EN 1998 gives walls no overstrength factor; the columns' is the default.")
        )
    if settings.code.name not in ("tbdy2018", "dbybhy2007"):
        return found
    if settings.member == "beam" and layout.section.shape in ("rectangle", "tee"):
        found += _beam(settings, layout)
    if settings.member == "column":
        found += _column(settings, layout)
    if "hoop_spacing" in model.nominal:
        found += _hoops(settings.member, layout, model.nominal["hoop_spacing"])
    return found
