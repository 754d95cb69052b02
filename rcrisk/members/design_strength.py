"""The designer's view of a section: M_r, the factor on it, and the ratios that codes limit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rcrisk.codes.blocks import ACI_PROBABLE_STRESS, FACTORS, block_of
from rcrisk.codes.resistance import DesignSection
from rcrisk.geometry.layout import SIDE, BarRow, Layout
from rcrisk.geometry.regions import centroid, upside_down
from rcrisk.members.settings import MemberSettings


class BeamRatios(NamedTuple):
    """Of the web's bars on either side of mid-height."""

    effective_depth: float
    rho: float
    rho_top: float


def _depths(layout: Layout, rows: list[BarRow], hogging: bool) -> np.ndarray:
    depths = np.array([row.depth for row in rows])
    return layout.height - depths if hogging else depths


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


def design_section(
    settings: MemberSettings, layout: Layout, flange_width: float | None = None
) -> DesignSection:
    """A flange, and the bars in it, count only within `flange_width`, by default the code's."""
    code, shape = settings.code, settings.section
    width = (code.flange_width or 0.0) if flange_width is None else flange_width
    rows = counted_bars(layout, width)
    counted, whole = shape.outline(shape.sizes, width), shape.outline(shape.sizes)
    if settings.load.hogging:
        counted, whole = upside_down(counted, layout.height), upside_down(whole, layout.height)
    return DesignSection(
        regions=counted,
        depths=_depths(layout, rows, settings.load.hogging),
        areas=np.array([row.area for row in rows]),
        f_yd=np.array([(row.steel or settings.steel).f_yk for row in rows]) / code.gamma_s,
        block=block_of(code.name, settings.concrete.f_ck, code.gamma_c),
        centroid=centroid(whole),
    )


def design_moment(section: DesignSection, axial: float) -> float | None:
    """kNm, under `axial` kN. None where the design section has no moment to give."""
    state = section.balance(1e3 * axial)
    return state.moment / 1e6 if state and state.moment > 0 else None


def code_factor(settings: MemberSettings, kind: str, section: DesignSection) -> float | None:
    code, axial = settings.code, settings.load.axial
    if code.factor is not None:
        return code.factor
    if code.name in FACTORS:
        return FACTORS[code.name][kind]
    probable = design_moment(replace(section, f_yd=ACI_PROBABLE_STRESS * section.f_yd), axial)
    nominal = design_moment(section, axial)
    return probable / nominal if probable and nominal else None
