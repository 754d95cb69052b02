"""The M_r that another reading of a row's bars would give."""

import itertools

from rcrisk.geometry.fit import least_gap
from rcrisk.geometry.layout import SIDE
from rcrisk.geometry.reinforcement import Group
from rcrisk.members.design_strength import design_moment, design_section
from rcrisk.members.member import Member


def _moment(member: Member, **bars: list[Group]) -> float | None:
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
    changes: dict[str, list[Group]] = {}
    for face in faces:
        first, second = _split(section.at(f"bars.{face}"), layout.width - 2 * layout.inset)
        behind = second + (section.at(f"bars.{face}_second") or [])
        changes |= {face: first, f"{face}_second": behind}
    return _moment(member, **changes)
