"""The floors of a building, and the width of slab that bends with each beam.

The width that counts for a beam's M_p, with the web included, is the least of

- a quarter of the beam's clear span;
- the web, and on each side 8 thicknesses of slab, half the clear distance to the next beam or wall,
  or what slab there is, whichever is least.

This follows ACI 318's effective flange width, whose text was not read. Lengths are in mm.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rcrisk.frame.solids import Stretch, Upright, chords, remaining
from rcrisk.frame.space import POINT_TOLERANCE, Point, Space
from rcrisk.frame.spans import Span

_SHARE_OF_SPAN = 1 / 4
_THICKNESSES = 8
# The ratio of steel that is assumed in each face of a slab whose bars are not given.
ASSUMED_STEEL_RATIO = 0.002
_ASSUMED_BAR_AREA = 50.27  # mm², of an 8 mm bar
# The slab is measured at these shares of a span, and the widest counts.
_STATIONS = (0.15, 0.5, 0.85)
# A model may draw a floor only up to its columns' centres, so a gap of this size beside a beam's
# face, or between two floors, is bridged.
_WIDEST_GAP = 300.0
# The next beam is looked for this far to each side.
_FURTHEST_BEAM = 15_000.0
_WIDEST_HALF_WEB = 600.0
# A slab in a beam's section is at most this share of the beam's depth, so that a web remains.
_THICKEST_SLAB = 0.8


class Floor(NamedTuple):
    """A concrete slab, or an opening in one, whose top passes through its corners."""

    corners: Sequence[Point]
    thickness: float  # 0 for an opening

    @property
    def levels(self) -> Stretch:
        """The lowest and the highest level of the corners, which differ only in a ramp."""
        return Stretch(min(at.z for at in self.corners), max(at.z for at in self.corners))

    def level_at(self, point: Point) -> float:
        """Return the level of the floor's top over `point`, or of its plane within its `levels`."""
        lowest, highest = self.levels
        if highest == lowest:
            return highest
        corners = np.array(self.corners) - point._replace(z=0.0)
        levels = corners[:, 2].copy()
        corners[:, 2] = 1.0  # so that the plane is z = a x + b y + level, measured from the point
        (_, _, level), *_ = np.linalg.lstsq(corners, levels, rcond=None)
        return min(max(float(level), lowest), highest)

    def has_edge_at(self, column: Upright, z: float) -> bool:
        """Return whether, in plan, an edge of the floor touches a `column` at the level `z`."""
        corners = [corner.in_plan for corner in self.corners]
        return any(column.meets(*edge, 0.0, z) for edge in pairwise([*corners, corners[0]]))

    def solid_at(self, point: Point) -> Stretch:
        """Return the levels of the floor's soffit and top at `point`."""
        top = self.level_at(point)
        return Stretch(top - self.thickness, top)

    def along(self, origin: complex, direction: complex) -> list[Stretch]:
        """Return the stretches of a line in plan that lie within the floor's outline."""
        return chords([corner.in_plan for corner in self.corners], origin, direction)


class Flange(NamedTuple):
    """The part of a slab that bends with a beam."""

    width: float  # with the web
    thickness: float  # of the slab
    drop: float = 0.0  # from the beam's top to the slab's

    def thickness_in(self, beam_depth: float) -> float:
        """Return the thickness for a beam's section: less than the slab's if the beam is hidden."""
        return min(self.thickness, _THICKEST_SLAB * beam_depth)


def assumed_slab_bars(thickness: float) -> str:
    """Return bars of 0.2 % of a slab's area in a drawing's notation, such as `8/167.6`."""
    return f"8/{_ASSUMED_BAR_AREA / (ASSUMED_STEEL_RATIO * thickness):.1f}"


class _Station(NamedTuple):
    """A cut across a beam, looking out from one of its sides."""

    beam: Span
    top: Point  # the middle of the beam's top face
    outwards: complex  # the direction in plan, of unit length
    half_web: float
    levels: Stretch  # of the beam's soffit and top


class Floors:
    """The slabs of a building with the beams and walls that divide them."""

    def __init__(self, spans: Sequence[Span], floors: Sequence[Floor] = ()) -> None:
        self._floors = Space[Floor]()
        for floor in floors:
            self._floors.add(floor, floor.corners, floor.thickness)
        self._longest_overhang = _THICKNESSES * max((slab.thickness for slab in floors), default=0)
        self._edges = Space[Span]()
        for span in spans:
            if span.kind in ("beam", "wall") and span.places:
                self._edges.add(span, span.places, _depth_of(span))

    def touching(self, column: Upright) -> list[Stretch]:
        """Return the levels of each slab that surrounds `column` or reaches one of its faces."""
        found = []
        for floor in self._floors.near(*column.box):
            slab = floor.solid_at(column.head)
            if floor.thickness and slab.overlap(column.levels) > POINT_TOLERANCE:
                centre = column.centre(slab.end).in_plan
                is_around = any(stretch.touches(0) for stretch in floor.along(centre, 1))
                if is_around or floor.has_edge_at(column, slab.end):
                    found.append(slab)
        return found

    def flange_of(self, beam: Span) -> Flange | None:
        """Return the part of the floors that bends with `beam`, or None if no slab lies by it."""
        flanges = []
        for sides in _stations(beam):
            slabs = [self._slab_beside(station) for station in sides]
            overhangs = [slab for slab in slabs if slab]
            if overhangs:
                width = _width(beam, [slab.width for slab in overhangs])
                thickest = max(overhangs, key=lambda slab: (slab.thickness, slab.width))
                flanges.append(thickest._replace(width=width))
        return _if_wider_than_web(beam, max(flanges, default=None))

    def flange_of_thickness(self, beam: Span, thickness: float) -> Flange | None:
        """Return the flange of `beam` under a slab of which only the `thickness` is known.

        The slab is taken to lie on each side that has another beam or a wall. It lies on both if
        neither has, as in a plane frame, or if the beam has no coordinates.
        """
        full = _THICKNESSES * thickness
        widths = []
        for sides in _stations(beam):
            gaps = [gap for gap in map(self._gap_to_next_beam, sides) if gap is not None]
            if gaps:
                widths.append(_width(beam, [min(full, gap / 2) for gap in gaps]))
        width = max(widths, default=_width(beam, [full, full]))
        return _if_wider_than_web(beam, Flange(width=width, thickness=thickness))

    def _slab_beside(self, station: _Station) -> Flange | None:
        """Return the overhang on one side of a beam, as a `Flange` without the web, or None."""
        ahead = station.outwards * (station.half_web + _WIDEST_GAP + self._longest_overhang)
        far = station.top.moved(Point(ahead.real, ahead.imag, -station.levels.length))
        solid, openings = [], []
        for floor in self._floors.near(station.top, far):
            slab = floor.solid_at(station.top)
            if slab.overlap(station.levels) >= -POINT_TOLERANCE:
                for stretch in floor.along(station.top.in_plan, station.outwards):
                    if floor.thickness:
                        solid.append((stretch, floor, slab))
                    else:
                        openings.append((stretch, slab.end))

        parts = []
        for whole, floor, slab in solid:
            holes = [hole for hole, level in openings if slab.touches(level)]
            parts += [(part, floor) for part in remaining(whole, holes)]
        edge, touched = station.half_web, []
        for part, floor in sorted(parts, key=lambda found: found[0]):
            if part.start <= edge + _WIDEST_GAP and part.end > edge + POINT_TOLERANCE:
                edge = part.end
                touched.append(floor)
        if not touched:
            return None
        floor = touched[0]
        overhang = min(edge - station.half_web, _THICKNESSES * floor.thickness)
        gap = self._gap_to_next_beam(station, station.half_web + 2 * overhang + _WIDEST_HALF_WEB)
        if gap is not None:
            overhang = min(overhang, gap / 2)
        return Flange(width=overhang, thickness=floor.thickness, drop=_drop(station, floor))

    def _gap_to_next_beam(self, station: _Station, reach: float = _FURTHEST_BEAM) -> float | None:
        """Return the clear distance sideways from a beam to the next beam or wall.

        The result is None if there is none whose centre line is within `reach` of the beam's.
        """
        ahead = station.outwards * reach
        far = station.top.moved(Point(ahead.real, ahead.imag, 0))
        gaps = []
        for other in self._edges.near(station.top, far):
            distance = None if other is station.beam else _distance_to(other, station)
            if distance and station.half_web < distance < reach:
                gaps.append(max(distance - station.half_web - _web_of(other) / 2, 0.0))
        return min(gaps, default=None)


def _distance_to(other: Span, station: _Station) -> float | None:
    """Return how far out a station's cut crosses the centre line of a beam or a wall at its level.

    The result is None if it does not cross it.
    """
    assert other.places
    start, end = ((at.in_plan - station.top.in_plan) / station.outwards for at in other.places)
    across = Stretch(*sorted((start.imag, end.imag)))
    if across.length < POINT_TOLERANCE or not across.touches(0):
        return None
    share = start.imag / (start.imag - end.imag)
    top = other.places[0].towards(other.places[1], share).z
    if Stretch(top - _depth_of(other), top).overlap(station.levels) <= 0:
        return None
    return (start + share * (end - start)).real


def _web_of(span: Span) -> float:
    """Return the width of a beam's web, which is the largest of its pieces', or a wall's."""
    if span.kind == "wall":
        return span.first_piece.wall_thickness
    sizes = [piece.size for piece in span.pieces if piece.size]
    return max((size.width or size.depth for size in sizes), default=0.0)


def _depth_of(span: Span) -> float:
    """Return how far a beam or a storey of a wall reaches below its top."""
    if span.kind == "wall":
        return span.length
    return max((piece.size.depth for piece in span.pieces if piece.size), default=0.0)


def _stations(beam: Span) -> list[list[_Station]]:
    """Return the two sides of `beam` at each place where its slab is measured, if it is placed."""
    if not beam.places:
        return []
    start, end = beam.places
    along = end.in_plan - start.in_plan
    left = 1j * along / (abs(along) or 1)
    stations = []
    for share in _STATIONS if left else ():
        top = start.towards(end, share)
        levels = Stretch(top.z - _depth_of(beam), top.z)
        half_web = _web_of(beam) / 2
        stations.append([_Station(beam, top, side, half_web, levels) for side in (left, -left)])
    return stations


def _drop(station: _Station, floor: Floor) -> float:
    """Return how far the top of `floor` lies under that of a beam, within the beam's section.

    A model that centres a beam on its slab means an ordinary beam, so that gives 0.
    """
    depth = station.levels.length
    drop = station.top.z - floor.level_at(station.top)
    if drop < POINT_TOLERANCE or abs(drop - depth / 2) < POINT_TOLERANCE:
        return 0.0
    return max(min(drop, depth - floor.thickness), 0.0)


def _width(beam: Span, overhangs: Sequence[float]) -> float:
    """Return the whole width of a beam's flange, given the slab that may count on each side."""
    return round(min(_web_of(beam) + sum(overhangs), _SHARE_OF_SPAN * beam.length))


def _if_wider_than_web(beam: Span, flange: Flange | None) -> Flange | None:
    """Return `flange`, or None if it does not reach beyond the web of `beam`."""
    return flange if flange and flange.width > _web_of(beam) + 2 * POINT_TOLERANCE else None
