"""The design moment M_r, in kNm, that another reading of a row's bars would give.

A warning shows it beside the member's own, so that the user sees whether the reading matters.
"""

from rcrisk.geometry.fit import least_gap
from rcrisk.geometry.layout import SIDE
from rcrisk.geometry.reinforcement import Group
from rcrisk.members.design_strength import design_moment, design_section
from rcrisk.members.member import Member


def _moment_with(member: Member, changes: dict[str, list[Group]]) -> float | None:
    """Return the member's M_r with these keys of its `bars` block replaced."""
    settings = member.settings
    bars = settings.section.at("bars").model_copy(update=changes)
    section = settings.section.model_copy(update={"bars": bars})
    design = design_section(settings, section.lay_out(settings.load.hogging))
    return design_moment(design, settings.load.axial)


def moment_with_half_the_side_bars(member: Member) -> float | None:
    """Return M_r if the side bars are those of both faces together. Their counts must be even."""
    groups = member.settings.section.at(SIDE.key)
    halves = [group.model_copy(update={"count": group.count // 2}) for group in groups]
    return _moment_with(member, {"side": halves})


def _split_into_layers(groups: list[Group], width: float) -> tuple[list[Group], list[Group]]:
    """Share a face's bars between a first and a second layer, as groups of one bar.

    The split is at a plus sign, as in `4x20+4x20`, if that gives a first layer that fits in
    `width` (mm) and has at least half of the bars. Otherwise the first layer is filled.
    """
    bars = []
    group_ends = []
    for group in groups:
        for _ in range(group.count or 0):
            bars.append(group.model_copy(update={"count": 1}))
        group_ends.append(len(bars))
    gap = least_gap(max(bar.diameter for bar in bars))

    most_that_fit = 0
    for count in range(1, len(bars) + 1):
        if sum(bar.diameter + gap for bar in bars[:count]) - gap <= width:
            most_that_fit = count
    written_splits = [end for end in group_ends if len(bars) / 2 <= end <= most_that_fit]
    split = max(written_splits) if written_splits else max(most_that_fit, 1)
    return bars[:split], bars[split:]


def moment_in_two_layers(member: Member, faces: list[str]) -> float | None:
    """Return M_r if the crowded bars of these faces, `top` or `bottom`, lie in two layers."""
    section, layout = member.settings.section, member.layout
    width = layout.width - 2 * layout.inset
    changes = {}
    for face in faces:
        first, second = _split_into_layers(section.at(f"bars.{face}"), width)
        already_second = section.at(f"bars.{face}_second") or []
        changes[face] = first
        changes[f"{face}_second"] = second + already_second
    return _moment_with(member, changes)
