"""Turns a member's bars into the solver's layers, merging bars that always have the same stress.

Units are mm and MPa. The first layer is always the one with the largest tensile strain.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import jax
import numpy as np

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.geometry.layout import BOTTOM, TOP, BarRow, Layout
from rcrisk.geometry.plan import NO_CORE
from rcrisk.geometry.shape import Shape
from rcrisk.geometry.turning import direction
from rcrisk.materials.steel.law import SteelLaw
from rcrisk.mechanics.model import LAYER_COUNTS, Displacing, Layers, Place, Placing
from rcrisk.members.settings import MemberSettings
from rcrisk.members.view import View


def _unplaced_layer(
    settings: MemberSettings, laws: Sequence[SteelLaw], row: BarRow, hoop_spacing: float, core: int
) -> Layers:
    """Return a solver's layer with the steel of `row`, but with no depth or area yet.

    `laws` are the model's steel laws, into which the layer stores an index. `hoop_spacing` is that
    of the hoops that restrain the bars in mm, or 0 if none do. `core` is the index of the core that
    the bars lie in, or NO_CORE.
    """
    steel = row.steel or settings.steel
    slenderness = 1.0
    if hoop_spacing and settings.steel.buckling:
        slenderness = hoop_spacing / row.diameter
    displacing = None
    if settings.bars_displace_concrete:
        displacing = Displacing(diameter=row.diameter, core=core)
    return Layers(
        depth=0.0,
        area=0.0,
        per_height=0.0,
        per_cover=0.0,
        offset=0.0,
        slenderness=slenderness,
        f_y=steel.f_yk,
        f_su=steel.f_su,
        eps_sh=steel.eps_sh,
        eps_su=steel.eps_su,
        hardens=steel.law.hardens,
        law=laws.index(steel.law),
        displacing=displacing,
    )


def _stacked(layers: Sequence[Layers]) -> Layers:
    """Return single `layers` of bars as one record, with an array in each field.

    Raises KeyProblem if there are more than the solver takes.
    """
    if len(layers) > LAYER_COUNTS[-1]:
        advice = (
            f"more than {LAYER_COUNTS[-1]} bars at different depths. Merge some into larger bars."
        )
        raise KeyProblem("section.bars", advice)
    return jax.tree.map(lambda *column: np.array(column, float), *layers)


def _lag_offset(shape: Shape, layout: Layout, row: BarRow, hogging: bool) -> float:
    """Return the offset in mm that sets a slab bar's shear lag, or 0 if `row` is not in a slab.

    It is the horizontal distance to the nearest corner bar of the web's tension face: the further
    out the bar, the less it is strained. Only a slab in tension lags. So the distance counts whole
    for a slab at mid-height or beyond, and fades linearly to none at the compression face.
    """
    if not row.part.in_slab:
        return 0.0
    corner_bar = layout.corner_bar(TOP if hogging else BOTTOM)
    distance = row.xs[-1] - layout.reach(0, corner_bar)
    return min(2 * shape.slab_level(hogging), 1.0) * distance


class _UprightGroup(NamedTuple):
    """The key by which rows of bars are merged into one layer, in sagging or hogging."""

    in_slab: bool
    layer: Layers  # with no area

    def order(self) -> tuple:
        """Return a sort key: web bars before slab bars, then deepest first, then weakest first."""
        return self.in_slab, -self.layer.depth, self.layer.f_y, self.layer


def upright_layers(
    settings: MemberSettings, layout: Layout, laws: Sequence[SteelLaw], hoop_spacing: float
) -> Layers:
    """Return the solver's layers of bars for a section in sagging or hogging.

    Depths are from the compression face, which is the bottom in hogging. `laws` are the model's
    steel laws. `hoop_spacing` is in mm, or 0 if there are no hoops.
    """
    areas: dict[_UprightGroup, list[float]] = {}
    for row in layout.rows:
        if not row.area:
            continue
        if row.part.tied:
            layer = _unplaced_layer(settings, laws, row, hoop_spacing, core=0)
        else:
            layer = _unplaced_layer(settings, laws, row, hoop_spacing=0.0, core=NO_CORE)
        if settings.load.hogging:
            depth, position = layout.height - row.depth, 1 - row.position
        else:
            depth, position = row.depth, row.position
        offset = _lag_offset(settings.section, layout, row, settings.load.hogging)
        # A thicker cover moves the web's bars towards mid-height, and leaves those of a slab.
        per_cover = 0.0 if row.part.in_slab else 1 - 2 * position
        layer = layer._replace(depth=depth, per_height=position, per_cover=per_cover, offset=offset)
        areas.setdefault(_UprightGroup(row.part.in_slab, layer), []).append(row.area)

    groups = sorted(areas, key=_UprightGroup.order)
    return _stacked([group.layer._replace(area=math.fsum(areas[group])) for group in groups])


class _TurnedGroup(NamedTuple):
    """The key by which bars are merged into one layer, in a section that is bent at any angle."""

    depth: tuple[float, ...]  # as drawn, and then its rate with each of the plan's sizes
    spread: float  # for a slab bar's shear lag: its offset divided by the effective depth
    layer: Layers  # with no place or area

    def order(self) -> tuple:
        """Return a sort key: the deepest bars first, allowing for shear lag, then weakest."""
        lagged_depth = self.depth[0] / (1 + self.spread**2)
        return -round(lagged_depth, 6), self.layer.f_y, self


def turned_layers(
    settings: MemberSettings,
    view: View,
    laws: Sequence[SteelLaw],
    hoop_spacings: Sequence[float],
    core_order: Sequence[int],
) -> Layers:
    """Return the solver's layers of bars for a section that is bent at the angle of `view`.

    `laws` are the model's steel laws. `hoop_spacings` has the spacing in mm for each core of the
    plan. `core_order` has the plan's index of each of the solver's cores.

    The shear lag of a slab's bars is that of sagging or of hogging, whichever is nearer. It fades
    with the cosine of the angle, to none at 90 and 270 degrees.
    """
    layout, plan, axes = view
    _, cosine = direction(axes.angle)
    hogging = cosine < 0
    web_depths = [row.depth for row in layout.web if row.area]
    effective_depth = layout.height - min(web_depths) if hogging else max(web_depths)

    areas: dict[_TurnedGroup, list[float]] = {}
    places_across: dict[_TurnedGroup, list[np.ndarray]] = {}
    for bar, depth, across in zip(plan.bars, *axes.bars(plan), strict=True):
        hoop_spacing = 0.0
        if bar.core != NO_CORE and hoop_spacings:
            hoop_spacing = hoop_spacings[bar.core]
        core = core_order.index(bar.core) if bar.core in core_order else NO_CORE
        offset = abs(cosine) * _lag_offset(settings.section, layout, bar.row, hogging)
        group = _TurnedGroup(
            depth=tuple(depth.round(9) + 0.0),  # adding 0.0 turns -0.0 into 0.0
            spread=offset / effective_depth if offset else 0.0,
            layer=_unplaced_layer(settings, laws, bar.row, hoop_spacing, core),
        )
        areas.setdefault(group, []).append(bar.area)
        places_across.setdefault(group, []).append(across)

    groups = sorted(areas, key=_TurnedGroup.order)
    extreme_depth = groups[0].depth[0]
    layers = []
    for group in groups:
        across = np.average(places_across[group], axis=0, weights=areas[group])
        rates = {}
        for index, size in enumerate(plan.sizes, start=1):
            rates[size] = Place(depth=group.depth[index], across=across[index])
        layer = group.layer._replace(
            depth=group.depth[0],
            area=math.fsum(areas[group]),
            offset=group.spread * extreme_depth,
            placing=Placing(across=across[0], rates=rates),
        )
        layers.append(layer)
    return _stacked(layers)
