"""The search for the lightest horizontal bars with which a wall's storey passes in shear."""

from bisect import bisect_left

from rcrisk.building.building import Building
from rcrisk.building.check import CHECKS
from rcrisk.building.checking import Checker
from rcrisk.building.checks.wall_shear import WallShear
from rcrisk.building.cures.choices import KG_PER_MM3, Steel, hoop_sizes_from, spacings_between
from rcrisk.building.sections import Change, WallBars
from rcrisk.building.wall_sways import horizontal_bars
from rcrisk.frame.spans import Span

_CLOSEST_SPACING = 100.0  # mm, the least spacing to which horizontal bars are reduced


def wall_steel(building: Building, wall: Span) -> Steel:
    """Return the description and the mass in kg of the current horizontal bars in a wall's storey.

    The mass is that of both curtains over the whole length of each web, without hooks. The
    description gives the diameter and the spacing in mm, as in `Ø10/200`.
    """
    bars = horizontal_bars(building, wall)
    assert bars.spacing
    piece = wall.first_piece
    l_w = sum(leg.length for leg in piece.legs if leg.is_web) or piece.wall_length
    return Steel(
        description=f"Ø{bars.diameter:.3g}/{bars.spacing:.0f}",
        kg=KG_PER_MM3 * 2 * bars.bar_area * l_w * wall.length / bars.spacing,
    )


def cure_wall(checker: Checker, wall: Span) -> None:
    """Propose the lightest horizontal bars with which the wall storey `wall` passes in shear.

    To pass is to meet both the code and the target probability. The bars may get thicker, or closer
    down to 100 mm, and are never further apart than the code allows. They do not change M_p, so
    more steel is never worse, and the choices are searched by bisection. The bars stay as they are
    if even the heaviest choice fails.
    """
    building = checker.building
    present = horizontal_bars(building, wall)
    sizes = hoop_sizes_from(building, present.diameter)
    rules = building.rules(building.edition.wall_shear)
    choices = []
    for size in sizes:
        widest = min(present.spacing or 0.0, rules.widest_bar_spacing(size))
        for spacing in spacings_between(_CLOSEST_SPACING, widest):
            choices.append(WallBars(diameter=size, spacing=spacing))
    choices.sort(key=lambda bars: (bars.diameter**2 / bars.spacing, -bars.spacing))
    before = building.sections.change_of(wall.ends[0])

    def propose(change: Change) -> None:
        """Record `change` for both ends of the wall's storey."""
        for end in wall.ends:
            building.sections.set_change(end, change)

    def is_enough(bars: WallBars) -> bool:
        """Propose `bars`, and return whether the wall then meets the target and the code."""
        propose(Change(wall_bars=bars))
        return not checker.find(CHECKS[WallShear.name], wall).needs_change(building.target)

    if is_enough(choices[-1]):
        lightest = choices[bisect_left(choices, True, key=is_enough)]
        propose(Change(wall_bars=lightest))
    else:
        propose(before)
