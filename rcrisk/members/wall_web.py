"""Finds the web, the flanges and the bars of a wall of any outline, along its direction of bending.

Depths are measured from the compressed end. Units are mm and mm².
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rcrisk.codes.wall_strength import END_ZONE, LARGEST_FLANGE
from rcrisk.geometry.plan import as_drawn
from rcrisk.geometry.turning import BendingAxes
from rcrisk.members.member import Member

# A wall's web is the narrowest cut that is at least this share of its length from both ends.
_CLEAR_OF_ENDS = 0.1


class WallSection(NamedTuple):
    """A wall's section as a web with flanges, for a shear in one direction and sense."""

    l_w: float  # the overall length along the shear
    b_w: float  # the thickness of the web, or the sum for several webs
    webs: int  # how many webs there are: 2 in a box
    A_g: float
    A_flange: float  # the flange that counts in the compressed half
    A_s: float  # the vertical bars that count
    A_s_end: float  # those of them in the end zone that is in tension
    d: float  # the depth of the centroid of `A_s_end`
    f_yk: float  # MPa, the mean of the vertical bars


class _Slice(NamedTuple):
    """The concrete between two successive depths at which the outline has a corner."""

    top: float
    bottom: float
    width: float  # at mid-depth, summed over the pieces
    pieces: int

    def area_between(self, top: float, bottom: float, less_width: float) -> float:
        """Return the area between two depths of what stands out beyond a width of `less_width`."""
        overlap = min(self.bottom, bottom) - max(self.top, top)
        return max(overlap, 0.0) * max(self.width - less_width, 0.0)


def _slices(rings: list[tuple[np.ndarray, np.ndarray]]) -> list[_Slice]:
    """Return the slices of an outline with its holes. Each ring is its corners' (depth, across)."""
    depths = np.unique(np.concatenate([depth for depth, _ in rings]).round(3)).tolist()
    slices = []
    for top, bottom in pairwise(depths):
        middle = (top + bottom) / 2
        crossings = []
        for depth, across in rings:
            next_depth, next_across = np.roll(depth, -1), np.roll(across, -1)
            is_cut = (depth < middle) != (next_depth < middle)
            share = (middle - depth[is_cut]) / (next_depth - depth)[is_cut]
            crossings += (across[is_cut] + share * (next_across - across)[is_cut]).tolist()
        crossings.sort()
        width = sum(crossings[1::2]) - sum(crossings[::2])
        slices.append(_Slice(top=top, bottom=bottom, width=width, pieces=len(crossings) // 2))
    return slices


def _slices_and_bars(member: Member) -> tuple[list[_Slice], list[tuple[float, float, float]]]:
    """Return a wall's slices along its direction of bending, and each bar's (depth, area, f_yk)."""
    settings, layout = member.settings, member.layout
    if not settings.section.free_form:  # a straight wall is the same from both ends
        bars = [(row.depth, row.area, (row.steel or settings.steel).f_yk) for row in layout.rows]
        return [_Slice(top=0.0, bottom=layout.height, width=layout.width, pieces=1)], bars

    plan = settings.section.plan(layout)
    axes = BendingAxes.of(plan, settings.load.direction, centre=as_drawn(plan.rings[0][0]))
    rings = []
    for ring in plan.rings:
        depth, across = axes.turned(ring)
        rings.append((as_drawn(depth), as_drawn(across)))
    depths, _ = axes.bars(plan)
    bars = []
    for bar, depth in zip(plan.bars, as_drawn(depths).tolist(), strict=True):
        bars.append((depth, bar.area, (bar.row.steel or settings.steel).f_yk))
    return _slices(rings), bars


def wall_section(member: Member) -> WallSection:
    """Return the web, flanges and vertical bars of a wall, for the direction of its load.

    The web is the narrowest cut across that direction, away from the ends, and is taken to run the
    whole length. In each half of the length, flanges count up to LARGEST_FLANGE times the web's
    area. If they are larger, the bars at their depths count in proportion.
    """
    slices, bars = _slices_and_bars(member)
    l_w = slices[-1].bottom
    inner = []
    for piece in slices:
        if piece.bottom > _CLEAR_OF_ENDS * l_w and piece.top < (1 - _CLEAR_OF_ENDS) * l_w:
            inner.append(piece)
    web = min(inner, key=lambda piece: piece.width)

    largest_flange = LARGEST_FLANGE * web.width * l_w
    compressed_flange = sum(piece.area_between(0, l_w / 2, web.width) for piece in slices)
    stretched_flange = sum(piece.area_between(l_w / 2, l_w, web.width) for piece in slices)

    A_s = A_s_end = moment_of_end = yield_force = 0.0
    for depth, area, f_yk in bars:
        flange = compressed_flange if depth < l_w / 2 else stretched_flange
        if flange > largest_flange:
            width = next(piece.width for piece in slices if depth <= piece.bottom)
            outstand = max(width - web.width, 0.0)
            area *= 1 - outstand / width * (1 - largest_flange / flange)
        A_s += area
        yield_force += area * f_yk
        if depth >= (1 - END_ZONE) * l_w:
            A_s_end += area
            moment_of_end += area * depth
    return WallSection(
        l_w=l_w,
        b_w=web.width,
        webs=web.pieces,
        A_g=member.settings.section.gross_area,
        A_flange=min(compressed_flange, largest_flange),
        A_s=A_s,
        A_s_end=A_s_end,
        d=moment_of_end / A_s_end if A_s_end else (1 - END_ZONE) * l_w,
        f_yk=yield_force / A_s if A_s else member.settings.steel.f_yk,
    )
