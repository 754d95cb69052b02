"""The bars of a Section Designer section, which gives spacings and not counts.

`DesignerCage` has a sketch of how its edges and corners are numbered. Lengths are in mm.
"""

import math
from collections import Counter
from collections.abc import Iterable

from rcrisk.base.keys.notation.bars import written
from rcrisk.base.keys.notation.callouts import Callout
from rcrisk.base.language import say
from rcrisk.inputs.importing.entry import BARS, Entry
from rcrisk.inputs.models.model import DesignerBars, DesignerCage, Section

_LEFT, _BOTTOM, _RIGHT, _TOP = 1, 2, 3, 4
_TOP_LEFT, _BOTTOM_LEFT, _BOTTOM_RIGHT, _TOP_RIGHT = 1, 2, 3, 4
# Cages count as symmetric if they are out by no more than this.
_OFF_CENTRE = 5.0
# A damaged file may have a spacing of next to nothing.
_MOST_ON_AN_EDGE = 200
# An edge that is a whole number of spacings long must not get one more bar from rounding.
_ROUNDING = 1e-6


def counted(diameters: Iterable[float]) -> str:
    """Return bars as a drawing writes them, the largest first: `2x25+3x20`, or a dash for none."""
    counts = Counter(diameters)
    largest_first = sorted(counts, reverse=True)
    return written(Callout(diameter=size, count=counts[size]) for size in largest_first)


def _edge_bars(cage: DesignerCage, edge: int) -> list[float]:
    """Return the diameters of the fewest bars between an edge's corners that keep its spacing."""
    bars = cage.edges.get(edge)
    if bars is None or bars.spacing <= 0:
        return []
    side = cage.depth if edge in (_LEFT, _RIGHT) else cage.width
    gaps = math.ceil((side - bars.diameter) / bars.spacing - _ROUNDING)
    return [bars.diameter] * min(gaps - 1, _MOST_ON_AN_EDGE)


def _corner_bars(cage: DesignerCage, *corners: int) -> list[float]:
    """Return the diameters of the bars at those of these corners that have one."""
    return [cage.corners[corner] for corner in corners if corner in cage.corners]


def _all_bars(cage: DesignerCage) -> list[float]:
    """Return the diameters of a cage's bars, going round it from its left edge."""
    diameters = []
    for number in (1, 2, 3, 4):
        diameters += _edge_bars(cage, number)
        diameters += _corner_bars(cage, number)
    return diameters


def _is_one_central_cage(section: Section, bars: DesignerBars) -> bool:
    """Return whether the bars are one cage, with one cover all round and with like sides."""
    if len(bars.cages) != 1 or bars.lines:
        return False
    (cage,) = bars.cages
    top_cover = (section.depth - cage.depth) / 2
    side_cover = (section.width - cage.width) / 2
    is_central = max(abs(cage.x), abs(cage.y), abs(top_cover - side_cover)) <= _OFF_CENTRE
    has_like_sides = _edge_bars(cage, _LEFT) == _edge_bars(cage, _RIGHT)
    return is_central and has_like_sides and bool(cage.edges or cage.corners)


def _add_cage(entry: Entry, section: Section, cage: DesignerCage) -> None:
    """Give a beam's or a column's entry the bars and the cover of its one cage."""
    top = _corner_bars(cage, _TOP_LEFT, _TOP_RIGHT) + _edge_bars(cage, _TOP)
    bottom = _corner_bars(cage, _BOTTOM_LEFT, _BOTTOM_RIGHT) + _edge_bars(cage, _BOTTOM)
    side = _edge_bars(cage, _LEFT)
    entry.put({"top_bars": counted(top), "bottom_bars": counted(bottom)})
    entry.put({"side_bars": counted(side)})

    cover_to_bars = (section.depth - cage.depth) / 2
    entry.put({"cover": round(cover_to_bars - (cage.tie_diameter or 0), 1)})
    if cage.tie_diameter:
        return
    # Its cover is to the bars, and hoops that are added later must not move them.
    largest_bar = max(top + bottom + side, default=0)
    top_to_centre = round(cover_to_bars + max(top, default=largest_bar) / 2, 1)
    bottom_to_centre = round(cover_to_bars + max(bottom, default=largest_bar) / 2, 1)
    entry.put({"cover_to_centre": top_to_centre})
    if bottom_to_centre != top_to_centre:
        entry.put({"bottom_cover_to_centre": bottom_to_centre})


def _from_left(cages: Iterable[DesignerCage]) -> list[DesignerCage]:
    """Return cages in their order along a pier."""
    return sorted(cages, key=lambda cage: (cage.x, cage.y, cage.width, cage.depth))


def _is_symmetric_pier(bars: DesignerBars) -> bool:
    """Return whether there is a like cage at each end, with two like curtains or none between."""
    if len(bars.cages) != 2 or len(bars.lines) not in (0, 2) or len(set(bars.lines)) > 1:
        return False
    left, right = _from_left(bars.cages)
    asymmetry = max(
        abs(left.x + right.x),
        abs(left.y),
        abs(right.y),
        abs(left.width - right.width),
        abs(left.depth - right.depth),
    )
    return asymmetry <= _OFF_CENTRE and left.edges == right.edges


def _add_pier_bars(entry: Entry, section: Section, bars: DesignerBars) -> None:
    """Give a pier's entry its left cage as the boundary zone, and its curtains as web bars."""
    left, right = _from_left(bars.cages)
    tie = left.tie_diameter or 0
    web_bars = []
    if bars.lines:
        curtain = bars.lines[0]
        web_bars.append(Callout(diameter=curtain.diameter, spacings=(round(curtain.spacing, 1),)))
    entry.put(
        {
            # From the pier's end to the outside of the tie at the cage's inner edge.
            "boundary_length": round(section.depth / 2 + left.x + left.width / 2 + tie),
            "boundary_bars": counted(_all_bars(left)),
            "web_bars": written(web_bars),
            "cover": round((section.width - left.depth) / 2 - tie, 1),
        }
    )
    if _all_bars(left) != _all_bars(right):
        note = say("The cage at its other end has {}.", counted(_all_bars(right)))
        entry.mark_assumed(["boundary_bars"], note)


def add_designer_bars(entry: Entry, section: Section, bars: DesignerBars) -> None:
    """Give a section's entry its bars, or a note that says why they are left blank."""
    if not bars.is_checked:
        entry.note(say("The model leaves its bars to be designed."), about="top_bars")
        return
    is_pier = section.shape == "pier"
    if bars.is_complete and is_pier and _is_symmetric_pier(bars):
        _add_pier_bars(entry, section, bars)
    elif bars.is_complete and not is_pier and _is_one_central_cage(section, bars):
        _add_cage(entry, section, bars.cages[0])
    else:
        note = say("Its bars in Section Designer are in a layout that is not read.")
        entry.note(note, about="top_bars")
        return
    note = say("Its bars are counted from Section Designer's spacings, with edge 2 as the bottom.")
    entry.mark_assumed(BARS, note)
