"""Checks that the bars of a layout can physically be there, and are likely to be what was meant."""

from collections.abc import Sequence
from itertools import pairwise

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.language import say
from rcrisk.geometry.layout import Layout
from rcrisk.geometry.regions import Region, Regions
from rcrisk.geometry.shape import Shape

MAX_LAYERS = 256  # the most rows of bars in a section
_ROUNDING = 1e-6  # mm, or mm²
# The least clear distance between bars in mm, unless they are thicker (EN 1992-1-1, 8.2).
_LEAST_GAP = 20.0
# The diameters in mm that bars are commonly made in.
_USUAL_DIAMETERS = (*range(10, 33, 2), 13, 19, 25, 29, 36, 40)


def check_fit(shape: Shape, layout: Layout, under: str = "") -> list[str]:
    """Check that the bars of `layout` fit in `shape`, and return warnings about doubtful ones.

    Raises KeyProblem if they cannot fit. The warnings are for bars that are crowded, or whose count
    and diameter seem to be swapped. `under` is a prefix for the keys that they name, such as
    `cages.0.` for a cage of a polygon.
    """
    if shape.free_form:
        # Such a shape has checked its bars already, as it laid them out.
        return shape.layout_warnings()
    _check_bars_inside(shape, layout)
    cores = shape.cores(shape.sizes) if shape.ties else ()
    _check_cores_inside(shape.outline(shape.sizes), cores)
    if len(layout.rows) > MAX_LAYERS:
        raise KeyProblem("bars", f"more than {MAX_LAYERS} layers of bars. Merge some layers.")

    warnings = []
    for key in _check_side_by_side(shape, layout):
        warnings.append(
            say(
                "The steel of section.{} would not fit in one layer; it is analysed as if it did.",
                under + key,
            )
        )
    for key, (count, diameter) in swapped_groups(shape).items():
        warnings.append(
            say(
                "section.{} is read as {} bars of {} mm. The count comes first: did you mean {}?",
                under + key,
                count,
                diameter,
                f"{diameter}x{count}",
            )
        )
    for key, gap in crowded(shape, layout).items():
        warnings.append(
            say(
                "The bars of section.{} are only {:.0f} mm apart, and are analysed as one layer. "
                "If they stand in two, give the second in bars.top_second or bars.bottom_second.",
                under + key,
                gap,
            )
        )
    return warnings


def _check_bars_inside(shape: Shape, layout: Layout) -> None:
    """Refuse a cover that leaves no room for the bars, and a bar above or below the concrete."""
    largest = max(row.diameter for row in layout.web)
    inner_width = layout.width - 2 * layout.inset
    if min(inner_width, layout.inner_height) <= largest:
        raise KeyProblem(
            "cover",
            f"the cover and the hoops leave no room for a {largest:g} mm bar in a "
            f"{min(layout.width, layout.height):g} mm side. Check that all sizes are in mm.",
        )
    for row in layout.rows:
        depth, height = row.depth, layout.height
        if row.part.in_slab and shape.flange:
            depth, height = round(row.depth - shape.flange["drop"], 9), shape.flange["thickness"]
        if not row.diameter / 2 <= depth <= height - row.diameter / 2:
            raise KeyProblem(
                row.key,
                f"a bar at a depth of {depth:g} mm is not inside the {height:g} mm of "
                "concrete. Depths run from the top face to the bar's centre, in mm.",
            )


def _check_cores_inside(outline: Regions, cores: Regions) -> None:
    """Raise KeyProblem if the confined `cores` reach outside the section's `outline`.

    The cover is the outline less the cores, so no horizontal band of it may have a negative area.
    """
    depths: set[float] = set()
    for region in (*outline, *cores):
        depths.update((region.top, region.bottom))
    cover = [*outline, *(core.hole() for core in cores)]
    areas_above = [_area_above(cover, depth) for depth in sorted(depths)]
    if any(lower < upper - _ROUNDING for upper, lower in pairwise(areas_above)):
        raise KeyProblem("shape", "the confined core reaches outside the concrete, or into a hole.")


def _area_above(regions: Sequence[Region], depth: float) -> float:
    """Return the area in mm² of `regions` between the top face and `depth`, less any holes."""
    return sum(region.above(depth)[0] for region in regions)


def _check_side_by_side(shape: Shape, layout: Layout) -> list[str]:
    """Check that each line of bars fits its length, and return the keys of those that are overfull.

    Bars that were given by their number raise KeyProblem if they do not fit. Steel that was given
    otherwise, such as by an area, might really be larger bars or two layers. Its key is returned
    instead, for a warning.
    """
    overfull_keys = []
    for line in shape.lines(layout):
        needed, room = line.length_of_bars, line.length
        if needed <= room + _ROUNDING or not line.rows:
            continue
        key = line.rows[-1].key
        if line.counted:
            hint = " The count comes first, as in 4x20." if key in swapped_groups(shape) else ""
            raise KeyProblem(
                key,
                f"the bars need {needed:.0f} mm side by side, and there is {max(room, 0):.0f} mm. "
                "Check that sizes are in mm, use fewer bars, or put some in a second layer." + hint,
            )
        if key not in overfull_keys:
            overfull_keys.append(key)
    return overfull_keys


def least_gap(diameter: float) -> float:
    """Return the least clear gap in mm between bars of this `diameter`: 20 mm, or one diameter."""
    return max(_LEAST_GAP, diameter)


def crowded(shape: Shape, layout: Layout) -> dict[str, float]:
    """Return the clear gap in mm of bars that are closer than `least_gap`, by their config key.

    An example is `{"bars.top": 12.0}`. Only bars that were given by their number are checked.
    """
    gaps: dict[str, float] = {}
    for line in shape.lines(layout):
        count = line.share * sum(row.count for row in line.rows)
        has_two_bars = count >= 1.5  # a count comes from an area, and so is not exactly whole
        if line.more_gaps is None or not has_two_bars or not line.counted:
            continue
        gap = (line.length - line.length_of_bars) / (count + line.more_gaps)
        largest = max(row.diameter for row in line.rows)
        if gap < least_gap(largest) - _ROUNDING:
            key = line.rows[-1].key
            gaps[key] = min(gap, gaps.get(key, gap))
    return gaps


def swapped_groups(shape: Shape) -> dict[str, tuple[int, int]]:
    """Return the groups of bars whose count and diameter seem to be swapped, by their config key.

    For example, `20x4` reads as twenty bars of 4 mm, where four of 20 mm are far likelier. Each
    value is the count and the diameter as they were read: here (20, 4).
    """
    suspects = {}
    for key, part, groups in shape.groups():
        for group in groups:
            if group.count is None or group.count not in _USUAL_DIAMETERS:
                continue
            is_whole = group.diameter % 1 == 0
            if is_whole and group.diameter <= min(part.thin, group.count - 1):
                suspects[key] = (group.count, int(group.diameter))
    return suspects
