"""The lightest horizontal bars with which a storey of a wall meets the target, and its code."""

from bisect import bisect_left
from itertools import product

from rcrisk.building.building import Building
from rcrisk.building.check import CHECKS
from rcrisk.building.checking import Checker
from rcrisk.building.checks.wall_shear import WallShear, horizontal_bars
from rcrisk.building.cures.choices import KG_PER_MM3, Steel, hoop_sizes_from, spacings_between
from rcrisk.building.sections import Change, WallBars
from rcrisk.frame.spans import Span

_CLOSEST_SPACING = 100.0  # mm


def wall_steel(building: Building, wall: Span) -> Steel:
    """Return the horizontal bars of one storey of a wall, in both curtains and without hooks."""
    bars = horizontal_bars(building, wall)
    assert bars.spacing
    l_w = building.sections.member(wall.ends[0]).layout.height
    return Steel(
        description=f"Ø{bars.diameter:.3g}/{bars.spacing:.0f}",
        kg=KG_PER_MM3 * 2 * bars.bar_area * l_w * wall.length / bars.spacing,
    )


def cure_wall(checker: Checker, wall: Span) -> None:
    """Give a wall thicker or closer horizontal bars.

    They do not change its M_p, so more is always better, and the choices can be searched by halves.
    """
    building = checker.building
    present = horizontal_bars(building, wall)
    sizes = hoop_sizes_from(building, present.diameter)
    spacings = spacings_between(_CLOSEST_SPACING, present.spacing or 0.0)
    choices = [
        WallBars(diameter=size, spacing=spacing) for size, spacing in product(sizes, spacings)
    ]
    choices.sort(key=lambda bars: (bars.diameter**2 / bars.spacing, -bars.spacing))
    before = building.sections.change_of(wall.ends[0])

    def take(change: Change) -> None:
        for end in wall.ends:
            building.sections.set_change(end, change)

    def will_do(bars: WallBars) -> bool:
        take(Change(wall_bars=bars))
        return not checker.find(CHECKS[WallShear.name], wall).needs_change(building.target)

    if will_do(choices[-1]):
        lightest = choices[bisect_left(choices, True, key=will_do)]
        take(Change(wall_bars=lightest))
    else:
        take(before)
