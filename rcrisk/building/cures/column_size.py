"""The search for a column size with which a joint that hoops cannot cure passes in shear.

To pass is to meet both the target probability and the design code. The column under the joint grows
about its axis, and keeps its bars and its axial loads. Only the joint is checked at the new size. A
stiffer column changes the whole analysis, so the building's sections are left as they are.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.building.building import Building
from rcrisk.building.checks.joint_shear import finding_of
from rcrisk.building.cures.joint_hoops import joint_hoop_choices
from rcrisk.building.findings import Finding
from rcrisk.building.joint_hoops import JointHoops
from rcrisk.building.joint_panels import JointLoad, PanelShear, panel_shear
from rcrisk.building.sections import ColumnSize

_SIZE_STEP = 50.0  # mm; a side that grows becomes a multiple of this
_MOST_GROWTH = 3.0  # no side grows beyond this multiple of the column's larger side
_MOST_OBLONG = 2.0  # the largest ratio of the sides, unless the column's is larger already
# The factors on a joint's strength that `strength_multiplier` searches: 1, 1.05, ... 100.
_MULTIPLIERS = [twentieths / 20 for twentieths in range(20, 2001)]


class LargerColumn(NamedTuple):
    """A size of column with which a joint passes, and the joint's finding at that size."""

    size: ColumnSize
    hoops: JointHoops  # those in the joint, which change only if the code then asks for more
    finding: Finding


def size_of(shear: PanelShear) -> ColumnSize:
    """Return the size of the column under the joint in `shear`."""
    layout = shear.column.member.layout
    return ColumnSize(width=layout.width, height=layout.height)


def _at_size(
    building: Building, loads: Sequence[JointLoad], hoops: JointHoops, size: ColumnSize
) -> list[PanelShear]:
    """Return a joint under each of its `loads`, over a column of `size`.

    It keeps its `hoops`, unless they then fail the code and heavier ones pass.
    """
    columns = [building.sections.enlarged(load.column, size) for load in loads]
    shears = [panel_shear(load, hoops, column) for load, column in zip(loads, columns, strict=True)]
    if any(shear.code.hoop_problem for shear in shears):
        choices = joint_hoop_choices(building, shears)
        if choices:
            return [panel_shear(own.load, JointHoops(choices[0]), own.column) for own in shears]
    return shears


def _first_failing(building: Building, shears: Sequence[PanelShear]) -> PanelShear | None:
    """Return the first of a joint's `shears` that fails the code or misses the target, or None.

    To save drawing new samples, the sizes deviate as those of the column as drawn do.
    """
    for shear in shears:
        if not shear.code.passes:
            return shear
    for shear in shears:
        ratio = shear.demand_ratio(shear.as_built(sampled=shear.load.column))
        if building.joint_factor.probability(ratio) > building.target:
            return shear
    return None


def _next_side(side: float) -> float:
    """Return the first multiple of 50 mm that is above `side`."""
    return _SIZE_STEP * (math.floor(side / _SIZE_STEP + 1e-6) + 1)


def _grown(failing: PanelShear, size: ColumnSize, most_oblong: float) -> ColumnSize:
    """Return the size after `size` for a joint that is `failing` in one sway.

    The side along that sway grows, unless it would be over `most_oblong` times the other.
    """
    width, height = size
    if failing.column.member.settings.section.circular:
        return ColumnSize(width=_next_side(height), height=_next_side(height))
    wider = ColumnSize(width=_next_side(width), height=height)
    higher = ColumnSize(width=width, height=_next_side(height))
    if failing.is_along_width:
        return wider if wider.width <= most_oblong * height else higher
    return higher if higher.height <= most_oblong * width else wider


def _next_worth_trying(building: Building, failing: PanelShear, most_oblong: float) -> ColumnSize:
    """Return the next size at which a joint that is `failing` in one sway could meet the target.

    Its real strength grows no faster than the square of the column's area, so sizes that fall short
    even then are passed over.
    """
    present = size_of(failing)
    ratio = failing.demand_ratio(failing.as_built(sampled=failing.load.column))
    size = _grown(failing, present, most_oblong)
    while max(size) <= _MOST_GROWTH * max(present):
        most_gain = (math.prod(size) / math.prod(present)) ** 2
        if building.joint_factor.probability(ratio / most_gain) <= building.target:
            break
        size = _grown(failing, size, most_oblong)
    return size


def larger_column(building: Building, present: Sequence[PanelShear]) -> LargerColumn | None:
    """Return a size of column with which a joint passes in shear, or None if none is found.

    `present` has the joint as it now is, in each sway. The column grows 50 mm at a time, along a
    sway in which the joint still fails. The size returned has passed the joint's full check.
    """
    loads = [shear.load for shear in present]
    hoops = present[0].code.hoops
    size = size_of(present[0])
    longest = _MOST_GROWTH * max(size)
    most_oblong = max(_MOST_OBLONG, max(size) / min(size))
    failing = None
    while max(size) <= longest:
        try:
            if failing:  # the sway that failed last is likeliest to fail again, and is tried alone
                failing = _first_failing(building, _at_size(building, [failing.load], hoops, size))
            if not failing:
                shears = _at_size(building, loads, hoops, size)
                failing = _first_failing(building, shears)
        except KeyProblem:  # the section cannot be built at this size
            return None
        if failing:
            size = _next_worth_trying(building, failing, most_oblong)
            continue
        finding = finding_of(building, loads[0].sway.joint, shears)
        if finding.status(building.target) == "ok":
            return LargerColumn(size=size, hoops=shears[0].code.hoops, finding=finding)
        # It misses on its own samples, or a beam's axis is still outside it. Neither shows which
        # side is short, so the column grows towards a square.
        size = _grown(shears[0], size, most_oblong=1.0)
    return None


def _is_enough_times(
    building: Building, shear: PanelShear, ratio: np.ndarray, multiplier: float
) -> bool:
    """Return whether a joint would pass in one sway at `multiplier` times its strength.

    `ratio` is its real shear over its strength in each sample.
    """
    if shear.code.utilisation > multiplier:
        return False
    return building.joint_factor.probability(ratio / multiplier) <= building.target


def strength_multiplier(building: Building, shears: Sequence[PanelShear]) -> float | None:
    """Return the least factor on its shear strength with which a joint would pass in all `shears`.

    Stored proposals keep it, as `needs`. The factor is a multiple of 0.05 from 1 to 100. The result
    is None if even 100 is too little.
    """
    least = 0
    for shear in shears:
        ratio = shear.demand_ratio(shear.as_built())
        is_enough = partial(_is_enough_times, building, shear, ratio)
        if not is_enough(_MULTIPLIERS[least]):
            least = bisect_left(_MULTIPLIERS, True, lo=least, key=is_enough)
        if least == len(_MULTIPLIERS):
            return None
    return _MULTIPLIERS[least]
