"""Counting the bars of a section that was drawn in Section Designer, CSI's section editor.

Section Designer gives the spacing of bars, and not their number. A *cage* is a rectangle of bars,
and `DesignerCage` has a sketch of how its edges and corners are numbered. A *pier* is a wall's
section. Lengths are in mm.
"""

import math
from collections import Counter
from collections.abc import Iterable

from rcrisk.base.keys.notation.bars import written
from rcrisk.base.keys.notation.callouts import Callout
from rcrisk.base.language import say
from rcrisk.inputs.importing.entry import BARS, Entry
from rcrisk.inputs.models.model import DesignerBars, DesignerCage, Section

# The numbers of a cage's edges, and of its corners.
_LEFT, _BOTTOM, _RIGHT, _TOP = 1, 2, 3, 4
_TOP_LEFT, _BOTTOM_LEFT, _BOTTOM_RIGHT, _TOP_RIGHT = 1, 2, 3, 4
# Cages count as centred or symmetric if they are out by no more than this, in mm.
_OFF_CENTRE = 5.0
# A limit on the number of bars on one edge, since a damaged file may have a spacing near zero.
_MOST_ON_AN_EDGE = 200
# An edge that is a whole number of spacings long must not get one more bar from rounding.
_ROUNDING = 1e-6


def counted(diameters: Iterable[float]) -> str:
    """Return bars in a drawing's notation, given the diameter of each in mm.

    `[20, 25, 20, 25, 20]` gives `2x25+3x20`, with the largest first. No bars give `-`.
    """
    counts = Counter(diameters)
    largest_first = sorted(counts, reverse=True)
    return written(Callout(diameter=size, count=counts[size]) for size in largest_first)


def _edge_bars(cage: DesignerCage, edge: int) -> list[float]:
    """Return the diameter, in mm, of each bar between the corners on one `edge` of a cage.

    The count is the least that keeps within the edge's spacing s: ceil((side - diameter) / s) - 1.
    Edges are numbered 1 to 4, anticlockwise from the left.
    """
    bars = cage.edges.get(edge)
    if bars is None or bars.spacing <= 0:
        return []
    side = cage.depth if edge in (_LEFT, _RIGHT) else cage.width
    gaps = math.ceil((side - bars.diameter) / bars.spacing - _ROUNDING)
    return [bars.diameter] * min(gaps - 1, _MOST_ON_AN_EDGE)


def _corner_bars(cage: DesignerCage, *corners: int) -> list[float]:
    """Return the diameters, in mm, of a cage's bars at the numbered `corners` that have a bar."""
    return [cage.corners[corner] for corner in corners if corner in cage.corners]


def _all_bars(cage: DesignerCage) -> list[float]:
    """Return the diameters of a cage's bars, going round it from its left edge."""
    diameters = []
    for number in (1, 2, 3, 4):
        diameters += _edge_bars(cage, number)
        diameters += _corner_bars(cage, number)
    return diameters


def _is_one_central_cage(section: Section, bars: DesignerBars) -> bool:
    """Return whether a section's `bars` are a single centred cage, with the same cover all round.

    The cage must also have some bars, and the same ones on its left and right edges. This is the
    only Section Designer layout that is imported for a beam or a column.
    """
    if len(bars.cages) != 1 or bars.lines:
        return False
    (cage,) = bars.cages
    top_cover = (section.depth - cage.depth) / 2
    side_cover = (section.width - cage.width) / 2
    is_central = max(abs(cage.x), abs(cage.y), abs(top_cover - side_cover)) <= _OFF_CENTRE
    has_equal_sides = _edge_bars(cage, _LEFT) == _edge_bars(cage, _RIGHT)
    return is_central and has_equal_sides and bool(cage.edges or cage.corners)


def _add_cage(entry: Entry, section: Section, cage: DesignerCage) -> None:
    """Fill in a beam's or a column's top, bottom and side bars, and its cover, from its one cage.

    Corner bars count with the top and the bottom. If the cage has no tie, the cover to the bars'
    centres is filled in too.
    """
    top = _corner_bars(cage, _TOP_LEFT, _TOP_RIGHT) + _edge_bars(cage, _TOP)
    bottom = _corner_bars(cage, _BOTTOM_LEFT, _BOTTOM_RIGHT) + _edge_bars(cage, _BOTTOM)
    side = _edge_bars(cage, _LEFT)
    entry.put({"top_bars": counted(top), "bottom_bars": counted(bottom)})
    entry.put({"side_bars": counted(side)})

    cover_to_bars = (section.depth - cage.depth) / 2
    entry.put({"cover": round(cover_to_bars - (cage.tie_diameter or 0), 1)})
    if cage.tie_diameter:
        return
    # With no tie, the cover is measured to the bars. Giving the cover to their centres keeps them
    # in place when a bar schedule adds hoops.
    largest_bar = max(top + bottom + side, default=0)
    top_to_centre = round(cover_to_bars + max(top, default=largest_bar) / 2, 1)
    bottom_to_centre = round(cover_to_bars + max(bottom, default=largest_bar) / 2, 1)
    entry.put({"cover_to_centre": top_to_centre})
    if bottom_to_centre != top_to_centre:
        entry.put({"bottom_cover_to_centre": bottom_to_centre})


def _from_left(cages: Iterable[DesignerCage]) -> list[DesignerCage]:
    """Return a pier's cages sorted by x, which is from its left end to its right."""
    return sorted(cages, key=lambda cage: (cage.x, cage.y, cage.width, cage.depth))


def _is_symmetric_pier(bars: DesignerBars) -> bool:
    """Return whether a pier's `bars` are two mirror-image cages, one at each end of the wall.

    The web between must have two identical lines of bars, or none. The cages' corner bars may
    differ. This is the only Section Designer layout that is imported for a pier.
    """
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
    """Fill in a pier's boundary zone and cover from its left cage, and its web bars from its lines.

    If the right cage has other bars, the boundary bars are marked for the user to confirm.
    """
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
        note = say(
            "The boundary zone at the wall's other end has different bars: {}.",
            counted(_all_bars(right)),
        )
        entry.mark_assumed(["boundary_bars"], note)


def add_designer_bars(entry: Entry, section: Section, bars: DesignerBars) -> None:
    """Fill in a section's `entry` with the `bars` that were drawn in CSI's Section Designer.

    The bars are counted from their spacings, and so are marked for the user to confirm. If they are
    yet to be designed, or their layout is not supported, they stay blank and a note says why.
    """
    if not bars.is_checked:
        entry.note(say("The model leaves the bars to be designed."), about="top_bars")
        return
    is_pier = section.shape == "pier"
    if bars.is_complete and is_pier and _is_symmetric_pier(bars):
        _add_pier_bars(entry, section, bars)
    elif bars.is_complete and not is_pier and _is_one_central_cage(section, bars):
        _add_cage(entry, section, bars.cages[0])
    else:
        note = say("The bars in Section Designer are in a layout that rcrisk cannot read.")
        entry.note(note, about="top_bars")
        return
    note = say("The bars are counted from Section Designer's spacings, with edge 2 as the bottom.")
    entry.mark_assumed(BARS, note)
