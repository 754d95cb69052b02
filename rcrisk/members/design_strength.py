"""A section's design moment M_r, its code's overstrength factor, and its ratios of steel.

Lengths are in mm, stresses in MPa, axial loads in kN and moments in kNm. Compression is positive.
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
    """Return each row's depth in mm below the compression face, which is the bottom in hogging."""
    depths = np.array([row.depth for row in rows])
    return layout.height - depths if hogging else depths


def has_beam_ratios(settings: MemberSettings) -> bool:
    """Return whether rho and rho' are defined: for a rectangle or a tee in sagging or hogging."""
    return not (settings.section.member or settings.section.free_form or settings.load.inclined)


def beam_ratios(layout: Layout, hogging: bool) -> BeamRatios | None:
    """Return a beam's effective depth d and its ratios of steel, in sagging or in `hogging`.

    Bars count as in tension or in compression by their side of mid-height. Side bars and slab bars
    are left out. The result is None if there are no tension bars.
    """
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
    """Return the rows of bars that M_r counts: the web's, and the slab's within `flange_width`.

    `flange_width` is the whole width in mm, centred on the web. With 0, no slab bars count.
    """
    rows = [row for row in layout.rows if row.area]
    return [row for row in rows if not row.part.in_slab or row.xs[-1] <= flange_width / 2]


def _counted_width(settings: MemberSettings, flange_width: float | None) -> float:
    """Return the width of slab in mm that M_r counts: `flange_width`, the config's, or 0."""
    if flange_width is not None:
        return flange_width
    return settings.code.flange_width or 0.0


def _upright_design_section(
    settings: MemberSettings, layout: Layout, flange_width: float
) -> DesignSection:
    """Return the section for M_r in sagging or hogging, with the slab within `flange_width` mm.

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
    """Return a design section of these concrete `regions` and bars, at the code's strengths.

    `centroid_depth` is the depth in mm at which the axial load acts. `rows`, `depths`, `areas` and
    `across` have an item for each bar or row of bars. Depths are from the compression face, and
    `across` is to the right of the centroid, or None if all the bars count as on the centre line.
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
    """Return the member's plan and bending axes, with only the slab and slab bars that M_r counts.

    `flange_width` is in mm. By default it is the config's `code.flange_width`, and without that
    only the web counts.
    """
    width = _counted_width(settings, flange_width)
    view = View.of(settings, layout, width)
    counted_rows = {id(row) for row in counted_bars(view.layout, width)}
    bars = []
    for bar in view.plan.bars:
        if not bar.row.part.in_slab or id(bar.row) in counted_rows:
            bars.append(bar)
    return view._replace(plan=view.plan._replace(bars=bars))


def turned_design_section(settings: MemberSettings, view: View) -> DesignSection:
    """Return the section for M_r when it is bent at the angle of `view`, from `design_view`."""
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
    """Return the moment in kNm that cracks the section, or None if the axial load alone would.

        M_cr = (f_ctf + N / A) I / y_t - N e

    The section is elastic and has its whole flange. A and I are those of the transformed section,
    in which the bars add (E_s / E_c - 1) times their area, and y_t runs from its centroid to the
    tension face. The moment is about the gross centroid, where the axial load N acts, a distance e
    above the transformed one. f_ctf is the config's flexural tensile strength, or else TS 500's.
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
    """Return the design moment M_r in kNm, under the load `axial` in kN, positive in compression.

    The result is None if the section cannot carry that load, or has no positive moment under it.
    """
    state = section.ultimate_state(1e3 * axial)
    if state is not None and state.moment > 0:
        return state.moment / 1e6
    return None


def code_factor(settings: MemberSettings, kind: str, section: DesignSection) -> float | None:
    """Return the code's overstrength factor M_p / M_r, for a "beam", "column" or "wall".

    A `code.factor` in the config takes precedence. If the code finds M_p by raising the bars' yield
    stress, the factor is worked out from `section`, and is None if that has no design moment.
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
