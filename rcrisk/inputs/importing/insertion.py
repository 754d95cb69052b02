"""Where the solid of a model's beam or column lies, given its insertion point and joint offsets.

CSI's programs hang a section on the line between a member's nodes by one of its *cardinal points*:

    axis 2       7 --- 8 --- 9        10 is the centroid, and 11 the shear centre.
      ^          4     5     6        Axis 1 runs from the start to the end, towards the reader.
    3 <          1 --- 2 --- 3

*Joint offsets* then move each end of that line. Lengths are in mm.
"""

import math
from typing import NamedTuple

from rcrisk.frame.pieces import SectionSize
from rcrisk.frame.space import Point
from rcrisk.inputs.importing.nodes import azimuth, leans
from rcrisk.inputs.models.model import LineMember

_LAST_ON_THE_OUTLINE = 9


class _Axes(NamedTuple):
    """The unit vectors of a member's local axes 1, 2 and 3."""

    along: Point
    depth: Point
    width: Point

    def vector(self, along: float, depth: float, width: float) -> Point:
        """Return the vector that has these components along the three axes."""
        return Point(*(along * a + depth * d + width * w for a, d, w in zip(*self, strict=True)))


def _axes_of(member: LineMember) -> _Axes:
    """Return a member's local axes, with its section turned by its angle.

    Before that turn, axis 2 points up in a beam, along x in an upright column, and in a leaning
    column within the plane of its lean. A beam's slope and a column's lean are otherwise ignored.
    """
    heading = math.radians(azimuth(member.start, member.end)) if leans(member) else 0.0
    ahead = Point(math.cos(heading), math.sin(heading), 0.0)
    left = Point(-ahead.y, ahead.x, 0.0)
    right = Point(ahead.y, -ahead.x, 0.0)
    back = Point(-ahead.x, -ahead.y, 0.0)
    up, down = Point(0.0, 0.0, 1.0), Point(0.0, 0.0, -1.0)
    if member.kind != "column":
        axes = _Axes(along=ahead, depth=up, width=right)
    elif member.end.z < member.start.z:
        axes = _Axes(along=down, depth=ahead, width=right)
    elif leans(member):
        axes = _Axes(along=up, depth=back, width=right)
    else:
        axes = _Axes(along=up, depth=ahead, width=left)
    cos, sin = math.cos(math.radians(member.angle)), math.sin(math.radians(member.angle))
    return axes._replace(depth=axes.vector(0, cos, sin), width=axes.vector(0, -sin, cos))


def _mirrored(member: LineMember, point: complex) -> complex:
    """Return a point of a section, as depth plus i times width, after the member's mirroring."""
    about_2, about_3 = member.mirrored
    return complex(-point.real if about_3 else point.real, -point.imag if about_2 else point.imag)


def _cardinal_point(member: LineMember, size: SectionSize) -> complex:
    """Return the member's cardinal point from its section's centroid: depth plus i times width."""
    if not 1 <= member.cardinal_point <= _LAST_ON_THE_OUTLINE:
        return 0j
    corners = size.corners or SectionSize(size.depth, size.depth).corners
    depths, widths = [at.real for at in corners], [at.imag for at in corners]
    row, place = divmod(member.cardinal_point - 1, 3)
    depth = min(depths) + row / 2 * (max(depths) - min(depths))
    width = max(widths) - place / 2 * (max(widths) - min(widths))
    return _mirrored(member, complex(depth, width))


def is_hung_by_a_side(member: LineMember) -> bool:
    """Return whether a member's cardinal point is on its section's left or right side."""
    return member.cardinal_point in (1, 3, 4, 6, 7, 9)


def solid_offsets(member: LineMember, size: SectionSize, rise: float) -> tuple[Point, Point]:
    """Return the vectors from a member's start and end nodes to the line of its solid.

    `size` is the section's before any turn. That line runs `rise` mm above the section's centre,
    which is half the depth for a beam and 0 for a column.
    """
    axes = _axes_of(member)
    cardinal = _cardinal_point(member, size)
    to_line = axes.vector(0, -cardinal.real, -cardinal.imag).moved(Point(0, 0, rise))
    start, end = member.joint_offsets
    if member.has_local_offsets:
        start, end = axes.vector(*start), axes.vector(*end)
    return start.moved(to_line), end.moved(to_line)


def outline_in_plan(member: LineMember, outline: tuple[complex, ...]) -> tuple[complex, ...]:
    """Return the corners of a column's section as vectors in plan, x + iy."""
    axes = _axes_of(member)
    corners = [_mirrored(member, corner) for corner in outline]
    return tuple(axes.vector(0, corner.real, corner.imag).in_plan for corner in corners)
