"""The design moment M_r, in kNm, under another interpretation of a row's bars.

A warning shows this moment beside the M_r that is used, so that the user can see whether the
interpretation matters.
"""

from rcrisk.geometry.fit import least_gap
from rcrisk.geometry.layout import SIDE
from rcrisk.geometry.reinforcement import Group
from rcrisk.inputs.config.lookup import setting_at
from rcrisk.members.design_strength import design_moment, design_section
from rcrisk.members.member import Member


def _moment_with(member: Member, changes: dict[str, list[Group]]) -> float | None:
    """Return the member's design moment M_r, in kNm, with some of its bars replaced.

    `changes` has the new groups by their key in `section.bars`, such as `side`. The result is None
    if the section then has no positive moment under its axial load.
    """
    settings = member.settings
    bars = setting_at(settings.section, "bars").model_copy(update=changes)
    section = settings.section.model_copy(update={"bars": bars})
    design = design_section(settings, section.lay_out(settings.load.hogging))
    return design_moment(design, settings.load.axial)


def moment_with_half_the_side_bars(member: Member) -> float | None:
    """Return the design moment M_r, in kNm, if the side bars were the total of both faces.

    Each group of side bars must have an even count, which is halved. The result is None if the
    section then has no positive moment under its axial load.
    """
    groups = setting_at(member.settings.section, SIDE.key)
    halves = [group.model_copy(update={"count": group.count // 2}) for group in groups]
    return _moment_with(member, {"side": halves})


def _split_into_layers(groups: list[Group], width: float) -> tuple[list[Group], list[Group]]:
    """Split the bars of one face into a first and a second layer, each a list of single bars.

    `width` is the room for one layer, in mm. The split is between two `groups`, as at the plus sign
    of `4x20+4x20`, if the first layer then fits and has at least half of the bars. Otherwise the
    first layer takes as many bars as fit.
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
    """Return the design moment M_r, in kNm, if the crowded bars of some faces lay in two layers.

    `faces` has `top`, `bottom` or both. The result is None if the section then has no positive
    moment under its axial load.
    """
    section, layout = member.settings.section, member.layout
    width = layout.width - 2 * layout.inset
    changes = {}
    for face in faces:
        first, second = _split_into_layers(setting_at(section, f"bars.{face}"), width)
        already_second = setting_at(section, f"bars.{face}_second") or []
        changes[face] = first
        changes[f"{face}_second"] = second + already_second
    return _moment_with(member, changes)
