"""Members as solids in space, and the stretches of a line that lie inside them.

A position or a direction in plan is the complex number x + iy. Dividing by a direction of unit
length turns a vector into that direction's axes: the real part is along it, and the imaginary part
is to its left. Lengths are in mm.
"""

import cmath
import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from rcrisk.frame.pieces import Piece, SectionSize
from rcrisk.frame.space import POINT_TOLERANCE, Point

# A member whose section is not known is taken as a thin rod, so that others can still meet it.
_THIN_ROD = SectionSize(depth=3 * POINT_TOLERANCE, width=None)


class Stretch(NamedTuple):
    """An interval along a line, as two distances in mm from the line's origin."""

    start: float
    end: float

    @property
    def length(self) -> float:
        """The length of the interval in mm."""
        return self.end - self.start

    def touches(self, distance: float) -> bool:
        """Return whether a `distance` along the line is within 5 mm of this interval."""
        return self.start - POINT_TOLERANCE <= distance <= self.end + POINT_TOLERANCE

    def overlap(self, other: "Stretch") -> float:
        """Return the length that two intervals share, or minus the gap between them."""
        return min(self.end, other.end) - max(self.start, other.start)


def hull(stretches: Sequence[Stretch]) -> Stretch:
    """Return the shortest interval that holds all of `stretches`."""
    return Stretch(min(part.start for part in stretches), max(part.end for part in stretches))


def remaining(whole: Stretch, taken: Sequence[Stretch]) -> list[Stretch]:
    """Return the parts of `whole` outside all the `taken` intervals, but for those of 5 mm or less.

    From 0 to 6000 with 2800 to 3200 taken, they are 0 to 2800 and 3200 to 6000.
    """
    parts = []
    free_from = whole.start
    for stretch in sorted(taken):
        parts.append(Stretch(free_from, min(stretch.start, whole.end)))
        free_from = max(free_from, stretch.end)
    parts.append(Stretch(free_from, whole.end))
    return [part for part in parts if part.length > POINT_TOLERANCE]


def unit_vector(degrees: float) -> complex:
    """Return the direction in plan that lies at `degrees` from the x axis."""
    return cmath.rect(1.0, math.radians(degrees))


def chords(corners: Sequence[complex], origin: complex, direction: complex) -> list[Stretch]:
    """Return the stretches of a line in plan that lie inside the polygon with these `corners`.

    The line passes through `origin`, from which the stretches are measured, in a `direction` of
    unit length.
    """
    local = [(corner - origin) / direction for corner in corners]
    crossings = []
    for first, second in zip(local, [*local[1:], local[0]], strict=True):
        if (first.imag > 0) != (second.imag > 0):
            share = first.imag / (first.imag - second.imag)
            crossings.append(first.real + share * (second.real - first.real))
    crossings.sort()
    return [Stretch(*pair) for pair in zip(crossings[::2], crossings[1::2], strict=True)]


class Upright:
    """A column, or one storey of a wall, as a prism from its `foot` up to its `head`.

    Those two points are the centres of its ends.
    """

    def __init__(self, piece: Piece) -> None:
        """Build the prism of a `piece` that has coordinates."""
        self.piece = piece
        start, end = piece.axis
        size, direction = piece.size or _THIN_ROD, piece.direction
        if piece.kind == "wall":
            along = end.in_plan - start.in_plan
            size = SectionSize(depth=abs(along), width=piece.wall_thickness)
            direction = math.degrees(cmath.phase(along))
            self.head = start.towards(end, 0.5)
            self.foot = self.head._replace(z=self.head.z - piece.length)
        else:
            self.foot, self.head = (end, start) if piece.runs_downwards else (start, end)
        if direction is None:  # only the circle inside the section is sure to be concrete
            size = SectionSize(depth=size.least_side, width=None)
        self.size = size
        self.heading = direction or 0.0  # degrees from x, of the section's depth
        self.levels = Stretch(self.foot.z, self.head.z)
        # In plan, from the centre. A circle has none.
        self._corners = [corner * unit_vector(self.heading) for corner in size.corners]
        self.radius = max(map(abs, self._corners), default=size.depth / 2)

    @property
    def box(self) -> tuple[Point, ...]:
        """Points whose bounding box holds the whole prism."""
        reaches = Point(-self.radius, -self.radius, 0.0), Point(self.radius, self.radius, 0.0)
        return tuple(end.moved(reach) for end in (self.foot, self.head) for reach in reaches)

    def centre(self, z: float) -> Point:
        """Return the point of the prism's axis at the level `z`."""
        return self.foot.towards(self.head, (z - self.foot.z) / (self.levels.length or 1))

    def chord(self, origin: complex, direction: complex, z: float) -> Stretch | None:
        """Return the stretch of a line at the level `z` that lies within the section, or None.

        The line is given as for `chords`. The stretch runs from where the line first enters the
        section to where it last leaves it.
        """
        to_centre = self.centre(z).in_plan - origin
        if self._corners:
            inside = chords(self._corners, -to_centre, direction)
            return hull(inside) if inside else None
        centre = to_centre / direction
        if abs(centre.imag) >= self.radius:
            return None
        half = math.sqrt(self.radius**2 - centre.imag**2)
        return Stretch(centre.real - half, centre.real + half)

    def within_strip(
        self, origin: complex, direction: complex, half_width: float, z: float
    ) -> Stretch | None:
        """Return the stretch of a line beside which the section lies within `half_width`, or None.

        The line is given as for `chord`, and is the middle of a strip such as a beam or a wall.
        """
        sides = (origin + side * 1j * direction * half_width for side in (1, -1))
        found = [self.chord(side, direction, z) for side in sides]
        centre = (self.centre(z).in_plan - origin) / direction
        extremes = [corner / direction for corner in self._corners] or [-self.radius, self.radius]
        for point in (centre + extreme for extreme in extremes):
            if abs(point.imag) <= half_width:
                found.append(Stretch(point.real, point.real))
        stretches = [stretch for stretch in found if stretch]
        return hull(stretches) if stretches else None

    def meets(self, start: complex, end: complex, half_width: float, z: float) -> bool:
        """Return whether a strip in plan, from `start` to `end`, is within 5 mm of the prism."""
        length = abs(end - start)
        direction = (end - start) / length if length else 1
        inside = self.within_strip(start, direction, half_width + POINT_TOLERANCE, z)
        return inside is not None and inside.overlap(Stretch(0.0, length)) >= -POINT_TOLERANCE

    def shadow(self, origin: complex, direction: complex, z: float) -> Stretch:
        """Return the stretch of a line that lies beside the section at the level `z`, or in it."""
        centre = ((self.centre(z).in_plan - origin) / direction).real
        reaches = [(corner / direction).real for corner in self._corners]
        reaches = reaches or [-self.radius, self.radius]
        return Stretch(centre + min(reaches), centre + max(reaches))

    def gap_to(self, point: Point) -> float:
        """Return how far `point` lies outside the section, on its line to the centre in plan."""
        to_centre = self.centre(point.z).in_plan - point.in_plan
        if abs(to_centre) < POINT_TOLERANCE:
            return 0.0
        inside = self.chord(point.in_plan, to_centre / abs(to_centre), point.z)
        return max(inside.start, 0.0) if inside else abs(to_centre)

    def covers(self, point: Point) -> bool:
        """Return whether `point` lies within the section in plan, or within 5 mm of it."""
        return self.gap_to(point) <= POINT_TOLERANCE

    def stands_on(self, lower: "Upright") -> bool:
        """Return whether this prism's foot is level with the head of `lower`, and overlaps it."""
        if abs(self.foot.z - lower.head.z) > POINT_TOLERANCE:
            return False
        apart = self.foot.in_plan - lower.head.in_plan
        if abs(apart) < POINT_TOLERANCE:
            return True
        line = lower.head.in_plan, apart / abs(apart), self.foot.z
        above, below = self.chord(*line), lower.chord(*line)
        return above is not None and below is not None and above.overlap(below) > POINT_TOLERANCE


class BeamSolid:
    """A beam, as a prism that hangs under the line along the middle of its top face.

    That line runs from `start` to `end`, and may slope. Distances along the beam are in plan.
    """

    def __init__(self, piece: Piece) -> None:
        """Build the prism of a `piece` that has coordinates, and whose ends are apart in plan."""
        self.piece = piece
        self.start, self.end = piece.axis
        size = piece.size or _THIN_ROD
        self.depth, self.width = size.depth, size.width or size.depth
        along = self.end.in_plan - self.start.in_plan
        self.whole = Stretch(0.0, abs(along))
        self.direction = along / abs(along)

    @cached_property
    def length_per_plan_length(self) -> float:
        """The beam's true length over its length in plan, which is above 1 only if it slopes."""
        return math.dist(self.start, self.end) / self.whole.end

    def at(self, distance: float) -> Point:
        """Return the point of the beam's line, or of its extension, at `distance` from `start`."""
        return self.start.towards(self.end, distance / self.whole.end)

    def distance_to(self, point: Point) -> float:
        """Return the distance from the beam's start at which its line passes `point` in plan."""
        return ((point.in_plan - self.start.in_plan) / self.direction).real

    def share_nearest(self, point: Point) -> float:
        """Return where the beam is nearest to `point` in plan: 0 at its start, and 1 at its end."""
        return min(max(self.distance_to(point) / self.whole.end, 0.0), 1.0)

    def levels_near(self, point: Point) -> Stretch:
        """Return the levels of the beam's soffit and top, where it is nearest to `point`."""
        top = self.start.towards(self.end, self.share_nearest(point)).z
        return Stretch(top - self.depth, top)

    def node_level_near(self, point: Point) -> float:
        """Return the level of the line between the beam's nodes, where it is nearest to `point`."""
        assert self.piece.places
        start, end = self.piece.places
        return start.towards(end, self.share_nearest(point)).z

    def stretch_inside(self, upright: Upright, z: float) -> Stretch | None:
        """Return the stretch of the beam that lies in a column or a wall at the level `z`, or None.

        It is where the beam's line is inside. If that passes by, it is where any of the beam's
        width is. The stretch runs from face to face, and so may reach beyond the beam's ends.
        """
        line = self.start.in_plan, self.direction
        half_width = max(self.width / 2 - POINT_TOLERANCE, 0.0)
        for inside in (upright.chord(*line, z), upright.within_strip(*line, half_width, z)):
            if inside and inside.overlap(self.whole) >= -POINT_TOLERANCE:
                return inside
        return None
