"""The designer's view of a section: M_r, the factor on it, and the ratios that codes limit.

Lengths are in mm, stresses in MPa, axial loads in kN and moments in kNm.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rcrisk.codes.design_code import FixedFactors
from rcrisk.codes.resistance import DesignSection
from rcrisk.codes.ts500 import flexural_tensile_strength
from rcrisk.geometry.layout import SIDE, BarRow, Layout
from rcrisk.geometry.plan import as_drawn
from rcrisk.geometry.regions import Regions, Voids, centroid, inertia, upside_down
from rcrisk.geometry.turning import polygon_as_drawn
from rcrisk.members.settings import MemberSettings
from rcrisk.members.view import View, is_turned


class BeamRatios(NamedTuple):
    """The reinforcement ratios of a beam's web, each as an area divided by b_w d."""

    effective_depth: float  # d, to the centroid of the bars on the tension side of mid-height
    rho: float  # of those bars
    rho_compression: float  # of the bars on the compression side, which is the bottom in hogging


def _depths(layout: Layout, rows: list[BarRow], hogging: bool) -> np.ndarray:
    """Return the depth of each row of bars below the compression face."""
    depths = np.array([row.depth for row in rows])
    return layout.height - depths if hogging else depths


def has_beam_ratios(settings: MemberSettings) -> bool:
    """Return whether the section is a rectangle or a tee, in sagging or hogging."""
    return not (settings.section.member or settings.section.free_form or settings.load.inclined)


def beam_ratios(layout: Layout, hogging: bool) -> BeamRatios | None:
    """Return a beam's ratios without its side bars, or None if it has no tension bars."""
    rows = [row for row in layout.web if row.part != SIDE]
    depths = _depths(layout, rows, hogging)
    areas = np.array([row.area for row in rows])
    tension_areas = np.where(depths > layout.height / 2, areas, 0.0)
    compression_areas = np.where(depths < layout.height / 2, areas, 0.0)
    if not tension_areas.any():
        return None
    d = float(tension_areas @ depths / tension_areas.sum())
    return BeamRatios(
        effective_depth=d,
        rho=float(tension_areas.sum()) / (layout.width * d),
        rho_compression=float(compression_areas.sum()) / (layout.width * d),
    )


def counted_bars(layout: Layout, flange_width: float) -> list[BarRow]:
    """Return the rows of bars of the web, and those of a slab that lie within `flange_width`."""
    rows = [row for row in layout.rows if row.area]
    return [row for row in rows if not row.part.in_slab or row.xs[-1] <= flange_width / 2]


def _counted_width(settings: MemberSettings, flange_width: float | None) -> float:
    """Return the width of flange that M_r counts: the one given, the config's, or else none."""
    if flange_width is not None:
        return flange_width
    return settings.code.flange_width or 0.0


def _upright_design_section(
    settings: MemberSettings, layout: Layout, flange_width: float
) -> DesignSection:
    """Return the design section of strips or discs, in sagging or hogging.

    Its moment is about the centroid of the whole section, however little of a flange it counts.
    """
    shape = settings.section
    counted_outline = shape.outline(shape.sizes, flange_width)
    whole_outline = shape.outline(shape.sizes)
    if settings.load.hogging:
        counted_outline = upside_down(counted_outline, layout.height)
        whole_outline = upside_down(whole_outline, layout.height)
    rows = counted_bars(layout, flange_width)
    return _at_design_strengths(
        settings,
        regions=counted_outline,
        centroid_depth=centroid(whole_outline),
        rows=rows,
        depths=_depths(layout, rows, settings.load.hogging),
        areas=np.array([row.area for row in rows]),
        across=None,
    )


def _at_design_strengths(
    settings: MemberSettings,
    *,
    regions: Regions,
    centroid_depth: float,
    rows: list[BarRow],
    depths: np.ndarray,
    areas: np.ndarray,
    across: np.ndarray | None,
) -> DesignSection:
    """Return concrete and bars with the code's stress block and design yield stresses.

    `rows`, `depths`, `areas` and `across` have an item for each bar or row of bars.
    """
    if settings.bars_displace_concrete:
        voids = Voids.of(
            depth=depths,
            across=0 * depths if across is None else across,
            area=areas,
            diameter=np.array([row.diameter for row in rows]),
        )
        regions = (*regions, voids)
    f_yk = np.array([(row.steel or settings.steel).f_yk for row in rows])
    return DesignSection(
        regions=regions,
        depths=depths,
        areas=areas,
        f_yd=f_yk / settings.code.gamma_s,
        block=settings.code.stress_block(settings.concrete.f_ck),
        centroid=centroid_depth,
        modulus=settings.steel.modulus,
        across=across,
    )


def design_view(
    settings: MemberSettings, layout: Layout, flange_width: float | None = None
) -> View:
    """Return the member's view with only the flange, and the bars in it, that M_r counts."""
    width = _counted_width(settings, flange_width)
    view = View.of(settings, layout, width)
    counted_rows = {id(row) for row in counted_bars(view.layout, width)}
    bars = []
    for bar in view.plan.bars:
        if not bar.row.part.in_slab or id(bar.row) in counted_rows:
            bars.append(bar)
    return view._replace(plan=view.plan._replace(bars=bars))


def turned_design_section(settings: MemberSettings, view: View) -> DesignSection:
    """Return the design section of a plan, at the angle of its view."""
    _, plan, axes = view
    regions: Regions
    if plan.rings:
        regions = (polygon_as_drawn(axes.edges(plan.rings)),)
    else:
        regions = settings.section.outline(settings.section.sizes)
    depths, across = axes.bars(plan)
    return _at_design_strengths(
        settings,
        regions=regions,
        centroid_depth=float(np.ravel(axes.reach)[0]),  # as drawn, if it has rates
        rows=[bar.row for bar in plan.bars],
        depths=as_drawn(depths),
        areas=np.array([bar.area for bar in plan.bars]),
        across=as_drawn(across),
    )


def design_section(
    settings: MemberSettings, layout: Layout, flange_width: float | None = None
) -> DesignSection:
    """Return the section from which the code's stress block gives M_r.

    A flange, and the bars in it, count only within `flange_width`. By default that is the config's
    `code.flange_width`, and without one only the web counts.
    """
    width = _counted_width(settings, flange_width)
    if is_turned(settings, layout):
        return turned_design_section(settings, design_view(settings, layout, width))
    return _upright_design_section(settings, layout, width)


def cracking_moment(settings: MemberSettings, layout: Layout) -> float | None:
    """Return the moment that cracks the section, or None if the axial load alone would.

    The section is elastic and has its whole flange. The bars add (E_s / E_c - 1) times their area.
    The moment is about the gross centroid, where the axial load acts.
    """
    concrete = settings.concrete
    section = design_section(settings, layout, math.inf)
    regions = tuple(region for region in section.regions if not isinstance(region, Voids))

    # The transformed section. Its centroid lies `shift` below the gross one.
    added_areas = (section.modulus / concrete.modulus - 1) * section.areas
    bar_levers = section.depths - section.centroid
    area = sum(region.area for region in regions) + added_areas.sum()
    shift = added_areas @ bar_levers / area
    second_moment = inertia(regions) + added_areas @ bar_levers**2 - area * shift**2
    to_tension_face = section.height - section.centroid - shift

    f_ctf = concrete.f_ctf
    if f_ctf is None:
        f_ctf = flexural_tensile_strength(concrete.f_ck)
    axial = 1e3 * settings.load.axial
    stress_to_crack = f_ctf + axial / area
    if stress_to_crack < 0:
        return None
    return float(stress_to_crack * second_moment / to_tension_face - axial * shift) / 1e6


def design_moment(section: DesignSection, axial: float) -> float | None:
    """Return M_r under an axial load, or None if the section has no positive moment under it."""
    state = section.ultimate_state(1e3 * axial)
    if state is not None and state.moment > 0:
        return state.moment / 1e6
    return None


def code_factor(settings: MemberSettings, kind: str, section: DesignSection) -> float | None:
    """Return the factor that takes M_r to the code's M_p, or None if it rests on a missing M_r.

    A config's own `code.factor` replaces that of its edition.
    """
    if settings.code.factor is not None:
        return settings.code.factor
    overstrength = settings.code.edition.overstrength
    if isinstance(overstrength, FixedFactors):
        return overstrength.of(kind)
    stronger = replace(section, f_yd=overstrength.multiple * section.f_yd)
    probable = design_moment(stronger, settings.load.axial)
    M_r = design_moment(section, settings.load.axial)
    if probable is None or M_r is None:
        return None
    return probable / M_r
