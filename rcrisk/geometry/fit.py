"""Whether the bars of a layout can physically be there, and are likely to be."""

from itertools import pairwise

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.language import say
from rcrisk.geometry.layout import Layout
from rcrisk.geometry.regions import Regions
from rcrisk.geometry.shape import Shape

MAX_LAYERS = 256
_ROUNDING = 1e-6
# The least clear distance between bars, unless they are thicker (EN 1992-1-1, 8.2).
_LEAST_GAP = 20.0
_USUAL_DIAMETERS = (*range(10, 33, 2), 13, 19, 25, 29, 36, 40)


def _check_cores(outline: Regions, cores: Regions) -> None:
    """The cover is the outline less the cores, so no band of it may have a negative area."""
    depths = sorted({depth for region in (*outline, *cores) for depth in region[:2]})
    cover = (*outline, *(core.hole() for core in cores))
    above = [sum(region.above(depth)[0] for region in cover) for depth in depths]
    if any(after < before - _ROUNDING for before, after in pairwise(above)):
        raise KeyProblem("shape", "its confined core reaches outside its concrete, or into a hole.")


def _check_outline(shape: Shape, layout: Layout) -> None:
    largest = max(row.diameter for row in layout.web)
    if min(layout.width - 2 * layout.inset, layout.inner_height) <= largest:
        raise KeyProblem(
            "cover",
            f"with the hoops it leaves no room for a {largest:g} mm bar in a "
            f"{min(layout.width, layout.height):g} mm side. Check that all sizes are in mm.",
        )
    for row in layout.rows:
        room = shape.flange["thickness"] if row.part.in_slab and shape.flange else layout.height
        if not row.diameter / 2 <= row.depth <= room - row.diameter / 2:
            raise KeyProblem(
                row.key,
                f"a bar at a depth of {row.depth:g} mm is not inside the {room:g} mm of concrete. "
                "Depths run from the top face to the bar's centre, in mm.",
            )
    _check_cores(shape.outline(shape.sizes), shape.cores(shape.sizes) if shape.ties else ())
    if len(layout.rows) > MAX_LAYERS:
        raise KeyProblem("bars", f"more than {MAX_LAYERS} layers of bars. Lump some together.")


def least_gap(diameter: float) -> float:
    return max(_LEAST_GAP, diameter)


def crowded(shape: Shape, layout: Layout) -> dict[str, float]:
    """The clear gap of counted bars that fit in one layer only by standing too close."""
    gaps: dict[str, float] = {}
    for rows, room, share, more_gaps in shape.lines(layout):
        count = share * sum(row.count for row in rows)
        if more_gaps is None or count < 1.5 or not all(row.counted for row in rows):
            continue
        gap = (room - share * sum(row.count * row.diameter for row in rows)) / (count + more_gaps)
        if gap < least_gap(max(row.diameter for row in rows)) - _ROUNDING:
            gaps[rows[-1].key] = min(gap, gaps.get(rows[-1].key, gap))
    return gaps


def back_to_front(shape: Shape) -> dict[str, tuple[int, int]]:
    """Count and diameter of groups that are likelier the other way round, as `20x4` is."""
    return {
        key: (group.count, int(group.diameter))
        for key, part, groups in shape.groups()
        for group in groups
        if group.count is not None
        and group.count in _USUAL_DIAMETERS
        and group.diameter % 1 == 0
        and group.diameter <= min(part.thin, group.count - 1)
    }


def check_fit(shape: Shape, layout: Layout, under: str = "") -> list[str]:
    """Raises KeyProblem for counted bars that cannot fit. An area or a ratio gets a warning.

    In warnings the keys begin with `under`.
    """
    if shape.free_form:
        return shape.own_warnings()
    _check_outline(shape, layout)
    warnings, reversed_groups = {}, back_to_front(shape)
    for rows, room, share, _ in shape.lines(layout):
        needed = share * sum(row.count * row.diameter for row in rows)
        if needed <= room + _ROUNDING or not rows:
            continue
        key = rows[-1].key
        if all(row.counted for row in rows):
            raise KeyProblem(
                key,
                f"the bars need {needed:.0f} mm side by side, and there is {max(room, 0):.0f} mm. "
                "Check that sizes are in mm, use fewer bars, or put some in a second layer."
                + (" The count comes first, as in 4x20." if key in reversed_groups else ""),
            )
        warnings[key] = say(
            "The steel of section.{} would not fit in one layer; it is analysed as if it did.",
            under + key,
        )
    return [
        *warnings.values(),
        *(
            say(
                "section.{} is read as {} bars of {} mm. The count comes first: did you mean {}?",
                under + key,
                count,
                diameter,
                f"{diameter}x{count}",
            )
            for key, (count, diameter) in reversed_groups.items()
        ),
        *(
            say(
                "The bars of section.{} are only {:.0f} mm apart, and are analysed as one layer. "
                "If they stand in two, give the second in bars.top_second or bars.bottom_second.",
                under + key,
                gap,
            )
            for key, gap in crowded(shape, layout).items()
        ),
    ]
