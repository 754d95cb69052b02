"""Bars in a second layer, and the M_r that another reading of a row's bars would give."""

import itertools
from collections.abc import Mapping
from typing import Any

from rcrisk.config.loading import Config
from rcrisk.errors import InputError
from rcrisk.geometry.fit import least_gap
from rcrisk.geometry.layout import LAYERS, SIDE
from rcrisk.geometry.reinforcement import Group, Layer
from rcrisk.geometry.shape import Shape
from rcrisk.members.design_strength import design_moment, design_section
from rcrisk.members.member import Member

# The clear distance between two layers, unless the bars are thicker.
_LAYER_GAP = 25.0


def _second_depth(section: Shape, face: str, first: float, second: float) -> float:
    """`first` and `second` are the largest diameters of the two layers."""
    inset = section.cover + section.hoop_diameter
    depth = inset + first + max(_LAYER_GAP, first, second) + second / 2
    return depth if face == "top" else section.sides(section.sizes)[1] - depth


def with_second_layers(config: Config, faces: Mapping[str, tuple[list[dict], str]]) -> Config:
    """`faces` has the groups of each second layer, and their place in the table."""
    for face, (groups, place) in faces.items():
        if not groups:
            continue
        config.check_complete()
        section = config.settings.section
        first = section.at(f"bars.{face}")
        if not first:
            raise InputError(f"{place}: a second layer needs a first. Give {face}_bars.")
        sizes = max(g.diameter for g in first), max(g["diameter"] for g in groups)
        layers = [layer.model_dump(exclude_none=True) for layer in section.at(LAYERS.key) or []]
        layers.append({"depth": _second_depth(section, face, *sizes), "bars": groups})
        config = config.changed({"section.bars.layers": layers}, place)
    return config


def _moment(member: Member, **bars: list[Group] | list[Layer]) -> float | None:
    settings, section = member.settings, member.settings.section
    section = section.model_copy(update={"bars": section.at("bars").model_copy(update=bars)})
    design = design_section(settings, section.lay_out(settings.load.hogging))
    return design_moment(design, settings.load.axial)


def moment_with_half_the_side_bars(member: Member) -> float | None:
    groups = member.settings.section.at(SIDE.key)
    return _moment(member, side=[g.model_copy(update={"count": g.count // 2}) for g in groups])


def _split(groups: list[Group], room: float) -> tuple[list[Group], list[Group]]:
    """As written, if `4x20+4x20` gives two layers that fit. Else the first layer is filled."""
    bars = [g.model_copy(update={"count": 1}) for g in groups for _ in range(g.count or 0)]
    gap = least_gap(max(bar.diameter for bar in bars))

    def fits(layer: list[Group]) -> bool:
        return sum(bar.diameter + gap for bar in layer) - gap <= room

    ends = itertools.accumulate(group.count or 0 for group in groups)
    written = [end for end in ends if 2 * end >= len(bars) and fits(bars[:end])]
    filled = [end for end in range(1, len(bars) + 1) if fits(bars[:end])]
    end = max(written or filled or [1])
    return bars[:end], bars[end:]


def moment_in_two_layers(member: Member, faces: list[str]) -> float | None:
    section, layout = member.settings.section, member.layout
    changes: dict[str, Any] = {"layers": list(section.at(LAYERS.key) or [])}
    for face in faces:
        first, second = _split(section.at(f"bars.{face}"), layout.width - 2 * layout.inset)
        if second:
            sizes = (max(bar.diameter for bar in layer) for layer in (first, second))
            depth = _second_depth(section, face, *sizes)
            changes["layers"].append(Layer.model_construct(depth=depth, bars=second, steel=None))
            changes[face] = first
    return _moment(member, **changes)
