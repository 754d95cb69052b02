"""The designer's view of a section: M_r, the factor on it, and the ratios that codes limit."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rcrisk.codes.blocks import ACI_PROBABLE_STRESS, FACTORS, block_of
from rcrisk.codes.resistance import DesignSection
from rcrisk.config.layout import Layout, Row
from rcrisk.sections import shapes
from rcrisk.sections.model import Detail


class BeamRatios(NamedTuple):
    """Of the web's bars on either side of mid-height."""

    effective_depth: float
    rho: float
    rho_top: float


def _depths(layout: Layout, rows: list, hogging: bool) -> np.ndarray:
    depths = np.array([row.depth for row in rows])
    return layout.height - depths if hogging else depths


def beam_ratios(layout: Layout, hogging: bool) -> BeamRatios | None:
    """None if no bars lie on the tension side. Side bars count as neither."""
    rows = [row for row in layout.rows if not row.in_slab and row.key != "bars.side"]
    depths, areas = _depths(layout, rows, hogging), np.array([row.area for row in rows])
    tension, compression = (areas * (sign * (depths - layout.height / 2) > 0) for sign in (1, -1))
    if not tension.any():
        return None
    d = float(tension @ depths / tension.sum())
    return BeamRatios(
        d, *(float(part.sum()) / (layout.width * d) for part in (tension, compression))
    )


def counted_slab(layout: Layout, flange_width: float | None) -> tuple[float, list[Row]]:
    """The overhang within `flange_width`, both sides together, and all bars within it."""
    slab = layout.section.slab
    overhang = max(min(flange_width or 0, slab.width if slab else 0) - layout.width, 0.0)
    reach = (layout.width + overhang) / 2
    rows = [row for row in layout.rows if row.area and (not row.in_slab or row.xs[-1] <= reach)]
    return overhang, rows


def design_section(
    settings: Any, layout: Layout, detail: Detail, flange_width: float | None
) -> DesignSection:
    """A tee counts its slab, and the bars in it, only within `flange_width`."""
    code, shape = settings.code, layout.section.shape
    size = shapes.Size(layout.width, layout.height, 0.0)
    overhang, rows = counted_slab(layout, flange_width)
    return DesignSection(
        regions=shapes.outline(shape, size, detail._replace(overhang=overhang)),
        depths=_depths(layout, rows, settings.load.hogging),
        areas=np.array([row.area for row in rows]),
        f_yd=np.array([(row.steel or settings.steel).f_yk for row in rows]) / code.gamma_s,
        block=block_of(code.name, settings.concrete.f_ck, code.gamma_c),
        centroid=shapes.centroid(shapes.outline(shape, size, detail)),
    )


def design_moment(section: DesignSection, axial: float) -> float | None:
    """kNm, under `axial` kN. None where the design section has no moment to give."""
    state = section.balance(1e3 * axial)
    return state.moment / 1e6 if state and state.moment > 0 else None


def code_factor(settings: Any, kind: str, section: DesignSection) -> float | None:
    code, axial = settings.code, settings.load.axial
    if code.factor is not None:
        return code.factor
    if code.name in FACTORS:
        return FACTORS[code.name][kind]
    probable = design_moment(replace(section, f_yd=ACI_PROBABLE_STRESS * section.f_yd), axial)
    nominal = design_moment(section, axial)
    return probable / nominal if probable and nominal else None
