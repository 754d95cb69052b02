"""The search for the lightest hoops with which a beam-column joint passes its checks in shear.

To pass is to meet both the target probability and the design code. A joint's hoops change no M_p,
so nothing is solved again, and no other check is affected. "Stirrups" means the area of the hoops'
legs per unit height, A_sh / s, in mm²/mm.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import partial
from itertools import product

from rcrisk.building.building import Building
from rcrisk.building.cures.choices import (
    KG_PER_MM3,
    SPACING_STEP,
    hoop_sizes_from,
    spacings_between,
)
from rcrisk.building.cures.hoop_choices import cage_in, kg_per_mm, leg_counts
from rcrisk.building.joint_hoops import column_under
from rcrisk.building.joint_panels import PanelShear, panel_shears
from rcrisk.codes.joint_strength import RealJoint
from rcrisk.frame.spans import Joint
from rcrisk.members.revisions import HoopSet

# The widest spacing in mm that is proposed under a code whose own limit rcrisk does not have.
_WIDEST_SPACING = 100.0


def joint_hoop_choices(building: Building, shears: Sequence[PanelShear]) -> list[HoopSet]:
    """Return the hoops that meet the code in all of `shears`, the lightest first.

    `shears` are the sways of one joint, or of all the joints over one row of the table. No choice
    has thinner bars, fewer legs or a wider spacing than hoops that are known, nor fewer stirrups
    than those that are assumed. Each leg has one of the column's bars to hold.
    """
    practice = building.edition.detailing.practice
    cage = cage_in(shears[0].column.member)
    rules = list(dict.fromkeys(shear.code.hoop_rule for shear in shears if shear.code.hoop_rule))
    widest = min((rule.limits.widest_spacing for rule in rules), default=_WIDEST_SPACING)
    widest = max(SPACING_STEP * math.floor(widest / SPACING_STEP + 1e-6), practice.closest_hoops)

    fewest_legs = 0.0 if cage.circular else 2.0
    least = shears[0].code.hoops.hoops or HoopSet(
        diameter=min(building.options.hoop_sizes or practice.hoop_sizes),
        spacing=widest,
        legs_vertical=fewest_legs,
        legs_horizontal=fewest_legs,
    )
    top, bottom, side = cage.gaps
    stirrups_now = {False: 0.0, True: 0.0}  # by whether the sway is along the column's width
    for shear in shears:
        way = shear.is_along_width
        stirrups_now[way] = max(stirrups_now[way], shear.drawn.stirrups - 1e-9)
    choices = []
    for sizes in product(
        hoop_sizes_from(building, least.diameter),
        spacings_between(practice.closest_hoops, min(least.spacing, widest)),
        leg_counts(least.legs_vertical, min(top, bottom)),
        leg_counts(least.legs_horizontal, side),
    ):
        hoops = HoopSet(*sizes)
        if hoops.stirrups(False) < stirrups_now[False] or hoops.stirrups(True) < stirrups_now[True]:
            continue
        if all(rule.is_met_by(hoops) for rule in rules):
            choices.append(hoops)
    # Among choices of equal mass, the wider spacing comes first, since it is easier to build.
    return sorted(
        choices, key=lambda hoops: (round(kg_per_mm(hoops, cage), 9), -hoops.spacing, hoops)
    )


def _meets_target(
    building: Building, shear: PanelShear, as_built: RealJoint, stirrups: float
) -> bool:
    """Return whether the joint `as_built` meets the target in one sway, with other `stirrups`."""
    ratio = shear.demand_ratio(as_built._replace(stirrups=stirrups))
    return building.joint_factor.probability(ratio) <= building.target


def _hoops_can_cure(building: Building, shears: Sequence[PanelShear]) -> bool:
    """Return whether a joint would pass in all its `shears` with no limit on its hoops.

    Hoops raise neither the code's V_r, nor the shear at which the joint's concrete crushes.
    """
    return all(
        shear.code.shear.passes and _meets_target(building, shear, shear.as_built(), math.inf)
        for shear in shears
    )


def _enough_for(
    building: Building, shears: Sequence[PanelShear], choices: list[HoopSet]
) -> list[HoopSet]:
    """Return those of the `choices` of hoops with which a joint passes in all its `shears`.

    More stirrups never weaken a joint, so the least that will do in a sway is found by bisection.
    """
    for shear in shears:
        is_enough = partial(_meets_target, building, shear, shear.as_built())
        amounts = sorted({hoops.stirrups(shear.is_along_width) for hoops in choices})
        if not (amounts and is_enough(amounts[-1])):
            return []
        if not is_enough(amounts[0]):
            least = amounts[bisect_left(amounts, True, key=is_enough)]
            choices = [hoops for hoops in choices if hoops.stirrups(shear.is_along_width) >= least]
    return choices


def cure_joints(building: Building, joints: Sequence[Joint], failing: Sequence[Joint]) -> None:
    """Propose the lightest hoops with which the `failing` joints pass, or as many of them as can.

    `joints` are all the checked joints over one column's row, which share their hoops. There are
    several only if that column passes through joints. Nothing changes if no hoops cure any.
    """
    shears_of = {joint: panel_shears(building, joint) for joint in joints}
    failing = [joint for joint in failing if _hoops_can_cure(building, shears_of[joint])]
    if not failing:
        return
    choices = joint_hoop_choices(building, [shear for own in shears_of.values() for shear in own])
    for joint in failing:
        enough = _enough_for(building, shears_of[joint], choices)
        if enough:
            choices = enough
            building.sections.joint_hoops[column_under(joint)] = choices[0]


def joint_hoop_steel(shears: Sequence[PanelShear]) -> float:
    """Return the mass in kg of a joint's hoops over its deepest beam's depth, without hooks.

    `shears` are the joint's checks in each sway. Assumed hoops have the same ratio both ways.
    """
    first = shears[0]
    cage = cage_in(first.column.member)
    depth = max(shear.load.h_b for shear in shears)
    hoops = first.code.hoops.hoops
    if hoops:
        return depth * kg_per_mm(hoops, cage)
    # The legs along the sway and those across it have about the same volume. A round hoop's length
    # is π D, of which `stirrups` counts π / 2.
    leg_length = cage.width if first.is_along_width else cage.height
    return depth * KG_PER_MM3 * 2 * first.drawn.stirrups * leg_length
