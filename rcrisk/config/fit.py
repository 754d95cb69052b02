"""Whether the bars of a layout can physically be there, and are likely to be."""

import math
from collections.abc import Iterator

from rcrisk.config.fields import Problem
from rcrisk.config.layout import Layout, Row
from rcrisk.language import say
from rcrisk.sections.model import LAYER_COUNTS

_ROUNDING = 1e-6
# The least clear distance between bars, unless they are thicker (EN 1992-1-1, 8.2).
_LEAST_GAP = 20.0
_USUAL_DIAMETERS = (*range(10, 33, 2), 13, 19, 25, 29, 36, 40)


def _check_outline(layout: Layout) -> None:
    section = layout.section
    largest = max(row.diameter for row in layout.rows if not row.in_slab)
    if min(layout.width, layout.height) <= 2 * layout.inset + largest:
        raise Problem(
            "cover",
            f"with the hoops it leaves no room for a {largest:g} mm bar in a "
            f"{min(layout.width, layout.height):g} mm side. Check that all sizes are in mm.",
        )
    if section.slab and section.slab.thickness >= layout.height:
        raise Problem("slab.thickness", "must be less than the height, which includes the slab.")
    for row in layout.rows:
        room = section.slab.thickness if row.in_slab else layout.height
        if not row.diameter / 2 <= row.depth <= room - row.diameter / 2:
            raise Problem(
                row.key,
                f"a bar at a depth of {row.depth:g} mm is not inside the {room:g} mm of concrete. "
                "Depths run from the top face to the bar's centre, in mm.",
            )
    if len(layout.rows) > LAYER_COUNTS[-1]:
        raise Problem("bars", f"more than {LAYER_COUNTS[-1]} layers of bars. Lump some together.")


def _runs(layout: Layout) -> Iterator[tuple[list[Row], float, float]]:
    """Bars that stand in one line: their rows, their bars for each line, and the line's length."""
    section = layout.section
    web = [row for row in layout.rows if not row.in_slab and row.key != "bars.ring" and row.area]
    for row in web:
        level = [other for other in web if abs(other.depth - row.depth) < row.diameter / 2]
        room = layout.width - 2 * layout.inset
        if section.shape == "circle":
            off_centre = max(abs(row.depth - layout.height / 2) - row.diameter / 2, 0)
            room = 2 * math.sqrt(max((layout.height / 2) ** 2 - off_centre**2, 0))
        yield level, 1, room

    def named(key: str) -> list[Row]:
        return [row for row in layout.rows if row.key == key]

    if ring := named("bars.ring"):
        count = max(sum(row.count for row in ring), 2)
        chord = (layout.height - 2 * layout.edge(ring[0].diameter)) * math.sin(math.pi / count)
        yield ring, 1, count * chord
    if side := named("bars.side"):
        corners = layout.corner_bar("top") + layout.corner_bar("bottom")
        yield side, 1 / 2, layout.height - 2 * layout.inset - corners
    if section.boundary:
        room = section.boundary.length - 2 * layout.inset + section.cover
        yield named("boundary.bars"), 1 / 4, room
        yield named("web.bars"), 1 / 2, layout.height - 2 * section.boundary.length
    for face in ("top", "bottom") if section.slab else ():
        yield named(f"slab.{face}"), 1, section.slab.width - layout.width


def least_gap(diameter: float) -> float:
    return max(_LEAST_GAP, diameter)


def crowded(layout: Layout) -> dict[str, float]:
    """The clear gap of counted bars that fit in one layer only by standing too close."""
    gaps: dict[str, float] = {}
    for rows, share, room in _runs(layout):
        count = share * sum(row.count for row in rows)
        if count < 1.5 or not all(row.counted and row.key.startswith("bars") for row in rows):
            continue
        key = rows[-1].key
        spaces = count + {"bars.ring": 0, "bars.side": 1 if share < 1 else -1}.get(key, -1)
        gap = (room - share * sum(row.count * row.diameter for row in rows)) / spaces
        if gap < least_gap(max(row.diameter for row in rows)) - _ROUNDING:
            gaps[key] = min(gap, gaps.get(key, gap))
    return gaps


def back_to_front(layout: Layout) -> dict[str, tuple[int, int]]:
    """Count and diameter of groups that are likelier the other way round, as `20x4` is."""
    section, bars = layout.section, layout.section.bars
    # With each, the thickest bar that would be odd there in such a number.
    places = [
        *((f"bars.{face}", getattr(bars, face, None), 10) for face in ("top", "bottom", "side")),
        *(
            (f"bars.layers.{index}", layer.bars, 10)
            for index, layer in enumerate(getattr(bars, "layers", None) or [])
        ),
        ("bars.ring", getattr(bars, "ring", None), 10),
        ("boundary.bars", getattr(section.boundary, "bars", None), 10),
        ("web.bars", getattr(section.web, "bars", None), 5),
        *((f"slab.{face}", getattr(section.slab, face, None), 5) for face in ("top", "bottom")),
    ]
    return {
        key: (group.count, int(group.diameter))
        for key, groups, thickest in places
        for group in groups or []
        if group.count in _USUAL_DIAMETERS
        and group.diameter % 1 == 0
        and group.diameter <= min(thickest, group.count - 1)
    }


def check_fit(layout: Layout) -> list[str]:
    """Raises Problem for counted bars that cannot fit. An area or a ratio only gets a warning."""
    _check_outline(layout)
    warnings, reversed_groups = {}, back_to_front(layout)
    for rows, share, room in _runs(layout):
        needed = share * sum(row.count * row.diameter for row in rows)
        if needed <= room + _ROUNDING or not rows:
            continue
        key = rows[-1].key
        if all(row.counted for row in rows):
            raise Problem(
                key,
                f"the bars need {needed:.0f} mm side by side, and there is {max(room, 0):.0f} mm. "
                "Check that sizes are in mm, use fewer bars, or put some in a second layer."
                + " The count comes first, as in 4x20."
                * (key in reversed_groups),
            )
        warnings[key] = say(
            "The steel of section.{} would not fit in one layer; it is analysed as if it did.", key
        )
    return [
        *warnings.values(),
        *(
            say(
                "section.{} is read as {} bars of {} mm. The count comes first: did you mean {}?",
                key,
                count,
                diameter,
                f"{diameter}x{count}",
            )
            for key, (count, diameter) in reversed_groups.items()
        ),
        *(
            say(
                "The bars of section.{} are only {:.0f} mm apart, and are analysed as one layer. "
                "If they stand in two, give the second in section.bars.layers.",
                key,
                gap,
            )
            for key, gap in crowded(layout).items()
        ),
    ]
