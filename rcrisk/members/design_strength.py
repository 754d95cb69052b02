"""The designer's view of a section: M_r, the factor on it, and the ratios that codes limit."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rcrisk.codes.design_code import FixedFactors
from rcrisk.codes.resistance import DesignSection
from rcrisk.codes.ts500 import flexural_tensile_strength
from rcrisk.geometry.layout import SIDE, BarRow, Layout
from rcrisk.geometry.regions import Regions, Voids, centroid, inertia, upside_down
from rcrisk.geometry.turning import drawn
from rcrisk.members.settings import MemberSettings
from rcrisk.members.view import View, is_turned


class BeamRatios(NamedTuple):
    """Of the web's bars on either side of mid-height."""

    effective_depth: float
    rho: float
    rho_top: float


def _depths(layout: Layout, rows: list[BarRow], hogging: bool) -> np.ndarray:
    depths = np.array([row.depth for row in rows])
    return layout.height - depths if hogging else depths


def has_beam_ratios(settings: MemberSettings) -> bool:
    """Whether it is a rectangle or a tee, in sagging or hogging."""
    return not (settings.section.member or settings.section.free_form or settings.load.inclined)


def beam_ratios(layout: Layout, hogging: bool) -> BeamRatios | None:
    """None if no bars lie on the tension side. Side bars count as neither."""
    rows = [row for row in layout.web if row.part != SIDE]
    depths, areas = _depths(layout, rows, hogging), np.array([row.area for row in rows])
    tension, compression = (areas * (sign * (depths - layout.height / 2) > 0) for sign in (1, -1))
    if not tension.any():
        return None
    d = float(tension @ depths / tension.sum())
    return BeamRatios(
        d, *(float(part.sum()) / (layout.width * d) for part in (tension, compression))
    )


def counted_bars(layout: Layout, flange_width: float) -> list[BarRow]:
    """Those of the web, and those of a slab within `flange_width`."""
    rows = [row for row in layout.rows if row.area]
    return [row for row in rows if not row.part.in_slab or row.xs[-1] <= flange_width / 2]


def _upright(settings: MemberSettings, layout: Layout, width: float) -> DesignSection:
    shape, rows = settings.section, counted_bars(layout, width)
    counted, whole = shape.outline(shape.sizes, width), shape.outline(shape.sizes)
    if settings.load.hogging:
        counted, whole = upside_down(counted, layout.height), upside_down(whole, layout.height)
    depths, areas = _depths(layout, rows, settings.load.hogging), [row.area for row in rows]
    return _section(settings, counted, centroid(whole), rows, depths, areas, None)


def _section(
    settings: MemberSettings,
    regions: Regions,
    centre: float,
    rows: list[BarRow],
    depths: np.ndarray,
    areas: list[float],
    across: np.ndarray | None,
) -> DesignSection:
    code = settings.code
    if settings.bars_displace_concrete:
        diameters = np.array([row.diameter for row in rows])
        places = depths, 0 * depths if across is None else across
        regions = *regions, Voids.of(*places, np.array(areas), diameters)
    return DesignSection(
        regions=regions,
        depths=depths,
        areas=np.array(areas),
        f_yd=np.array([(row.steel or settings.steel).f_yk for row in rows]) / code.gamma_s,
        block=code.stress_block(settings.concrete.f_ck),
        centroid=centre,
        modulus=settings.steel.modulus,
        across=across,
    )


def design_view(
    settings: MemberSettings, layout: Layout, flange_width: float | None = None
) -> View:
    """With only the flange, and the bars in it, that M_r counts."""
    width = (settings.code.flange_width or 0.0) if flange_width is None else flange_width
    view = View.of(settings, layout, width)
    counted = set(map(id, counted_bars(view.layout, width)))
    bars = [bar for bar in view.plan.bars if not bar.row.part.in_slab or id(bar.row) in counted]
    return view._replace(plan=view.plan._replace(bars=bars))


def turned_design_section(settings: MemberSettings, view: View) -> DesignSection:
    _, plan, frame = view
    shape, (depths, across) = settings.section, (column[:, 0] for column in frame.bars(plan))
    regions = (drawn(frame.edges(plan.rings)),) if plan.rings else shape.outline(shape.sizes)
    rows, areas = [bar.row for bar in plan.bars], [bar.area for bar in plan.bars]
    return _section(settings, regions, float(np.ravel(frame.reach)[0]), rows, depths, areas, across)


def design_section(
    settings: MemberSettings, layout: Layout, flange_width: float | None = None
) -> DesignSection:
    """A flange, and the bars in it, count only within `flange_width`, by default the code's."""
    width = (settings.code.flange_width or 0.0) if flange_width is None else flange_width
    if is_turned(settings, layout):
        return turned_design_section(settings, design_view(settings, layout, width))
    return _upright(settings, layout, width)


def cracking_moment(settings: MemberSettings, layout: Layout) -> float | None:
    """kNm, of the uncracked transformed section. None if the axial load alone would crack it.

    The bars add (E_s / E_c - 1) times their area. The moment is about the gross centroid.
    """
    concrete, whole = settings.concrete, design_section(settings, layout, math.inf)
    regions = tuple(region for region in whole.regions if not isinstance(region, Voids))
    gross, added = (
        sum(r.area for r in regions),
        (whole.modulus / concrete.modulus - 1) * whole.areas,
    )
    area = gross + added.sum()
    shift = added @ (whole.depths - whole.centroid) / area
    second = inertia(regions) + added @ (whole.depths - whole.centroid) ** 2 - area * shift**2
    strength = (
        flexural_tensile_strength(concrete.f_ck) if concrete.f_ctf is None else concrete.f_ctf
    )
    axial = 1e3 * settings.load.axial
    if (reserve := strength + axial / area) < 0:
        return None
    return float(reserve * second / (whole.height - whole.centroid - shift) - axial * shift) / 1e6


def design_moment(section: DesignSection, axial: float) -> float | None:
    """kNm, under `axial` kN. None where the design section has no moment to give."""
    state = section.balance(1e3 * axial)
    return state.moment / 1e6 if state and state.moment > 0 else None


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
