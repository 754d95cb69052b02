"""A member's bars as the solver's layers. Bars that always have the same stress are one layer."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import jax
import numpy as np

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.geometry.layout import TOP, BarRow, Layout
from rcrisk.geometry.plan import Plan
from rcrisk.geometry.turning import BendingAxes, direction
from rcrisk.materials.steel.law import SteelLaw
from rcrisk.mechanics.model import LAYER_COUNTS, Displacing, Layers, Place, Placing
from rcrisk.members.settings import MemberSettings


def _layer(
    settings: MemberSettings, laws: Sequence[SteelLaw], row: BarRow, spacing: float, core: int
) -> Layers:
    """With no place or area yet. `spacing` is that of the hoops that hold the bar, or 0."""
    steel, displaces = row.steel or settings.steel, settings.bars_displace_concrete
    return Layers(
        *(0.0,) * 5,
        slenderness=spacing / row.diameter if spacing and settings.steel.buckling else 1.0,
        f_y=steel.f_yk,
        f_su=steel.f_su,
        eps_sh=steel.eps_sh,
        eps_su=steel.eps_su,
        hardens=steel.law.hardens,
        law=laws.index(steel.law),
        displacing=Displacing(row.diameter, core) if displaces else None,
    )


def _table(rows: Sequence[Layers]) -> Layers:
    if len(rows) > LAYER_COUNTS[-1]:
        advice = f"more than {LAYER_COUNTS[-1]} bars at different depths. Lump some together."
        raise KeyProblem("section.bars", advice)
    return jax.tree.map(lambda *column: np.array(column, float), *rows)


def _beyond_web(layout: Layout, row: BarRow) -> float:
    """How far a slab bar lies from the nearest bar of the web."""
    return row.xs[-1] - layout.reach(0, layout.corner_bar(TOP)) if row.part.in_slab else 0.0


def upright_layers(
    settings: MemberSettings, layout: Layout, laws: Sequence[SteelLaw], spacing: float
) -> Layers:
    """In sagging or hogging."""
    hogging = settings.load.hogging
    areas: dict[tuple[bool, Layers], list[float]] = {}
    for row in filter(lambda row: row.area, layout.rows):
        position, tied = 1 - row.position if hogging else row.position, row.part.tied
        layer = _layer(settings, laws, row, spacing * tied, 0 if tied else -1)._replace(
            depth=layout.height - row.depth if hogging else row.depth,
            per_height=position,
            per_cover=0.0 if row.part.in_slab else 1 - 2 * position,
            offset=_beyond_web(layout, row) if hogging else 0.0,
        )
        areas.setdefault((row.part.in_slab, layer), []).append(row.area)
    order = sorted(areas, key=lambda key: (key[0], -key[1].depth, key[1].f_y, key[1]))
    return _table([key[1]._replace(area=math.fsum(areas[key])) for key in order])


class _Level(NamedTuple):
    depth: tuple[float, ...]  # with its rates
    spread: float  # tan α of a slab bar's shear lag
    layer: Layers


def turned_layers(
    settings: MemberSettings,
    layout: Layout,
    plan: Plan,
    frame: BendingAxes,
    laws: Sequence[SteelLaw],
    spacings: Sequence[float],
    rows_of_cores: Sequence[int],
) -> Layers:
    """At any angle. A slab's shear lag fades from its whole in hogging to none at a right angle."""
    hogs = max(-direction(frame.angle)[1], 0.0)
    effective_depth = layout.height - min(row.depth for row in layout.web if row.area)
    levels: dict[_Level, list[tuple[float, np.ndarray]]] = {}
    for bar, depth, across in zip(plan.bars, *frame.bars(plan), strict=True):
        held = bar.core >= 0 and spacings
        core = rows_of_cores.index(bar.core) if bar.core in rows_of_cores else -1
        layer = _layer(settings, laws, bar.row, spacings[bar.core] if held else 0.0, core)
        spread = hogs and bar.row.part.in_slab and hogs * _beyond_web(layout, bar.row)
        level = _Level(tuple(depth.round(9) + 0.0), spread / effective_depth, layer)
        levels.setdefault(level, []).append((bar.area, across))
    # The first is the one that is stretched most.
    order = sorted(
        levels, key=lambda own: (-round(own.depth[0] / (1 + own.spread**2), 6), own.layer.f_y, own)
    )

    def merged(level: _Level) -> Layers:
        areas, places = zip(*levels[level], strict=True)
        depth, across = level.depth, np.average(places, 0, areas)
        rates = {name: Place(depth[i], across[i]) for i, name in enumerate(plan.sizes, 1)}
        return level.layer._replace(
            depth=depth[0],
            area=math.fsum(areas),
            offset=level.spread * order[0].depth[0],
            placing=Placing(across[0], rates),
        )

    return _table(list(map(merged, order)))
