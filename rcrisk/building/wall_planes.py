"""The directions in plan in which a building's walls are checked, and their forces in each.

A straight wall is checked in its own plane. A flanged wall or a core is checked along each axis of
its section on which it has a web. Units are mm, kN and kNm, and directions are in degrees from x.
"""

from typing import NamedTuple

from rcrisk.building.building import Building
from rcrisk.building.sections import SAGGING
from rcrisk.frame.legs import webs_along
from rcrisk.frame.pieces import Forces
from rcrisk.frame.spans import Span
from rcrisk.frame.walls import WholeWall

# A load case's name, or the number of its row in the table if it has none.
Case = str | int


def _angle_of_bending(storey: Span, towards: float) -> float:
    """Return the angle at which a wall's `storey` is bent by sway `towards` a direction in plan.

    A wall that is pushed along its heading is compressed at the top of its section, which is the
    angle 0. One that is pushed to the right of that is compressed on its right, which is 90.
    """
    return 90.0 * round(((storey.heading or 0.0) - towards) / 90) % 360


def _has_web(storey: Span, along_width: bool) -> bool:
    """Return whether a wall's `storey` has a web along its section's width, or else its height."""
    piece = storey.first_piece
    if piece.problem:  # it is kept, so that the storeys that depend on it are not checked
        return True
    return bool(webs_along(piece.legs, along_width)) if piece.legs else not along_width


class WallPlane(NamedTuple):
    """A wall as it resists sway along one line in plan."""

    whole: WholeWall  # those of its storeys that have a web along that line
    axis: float | None  # the line's direction, from 0 up to 180; None if every storey is straight

    def direction_of(self, storey: Span) -> float:
        """Return the direction of the sway in which `storey` is checked, from 0 up to 180."""
        return (storey.heading or 0.0) % 180 if self.axis is None else self.axis

    def is_along_width(self, storey: Span) -> bool:
        """Return whether the sway lies along the width of the section of `storey`."""
        return self.axis is not None and _angle_of_bending(storey, self.axis) % 180 == 90

    def angle(self, storey: Span, sense: int) -> float:
        """Return the angle at which `storey` is bent by sway along the axis, in the `sense` ±1."""
        if self.axis is None or not storey.first_piece.legs:
            return SAGGING  # a straight wall is the same in both senses
        return _angle_of_bending(storey, self.axis if sense > 0 else self.axis + 180)

    def length_of(self, storey: Span) -> float:
        """Return the length in plan of `storey` along the sway, from end to end of its section."""
        piece = storey.first_piece
        if not piece.legs:
            return piece.wall_length
        if self.is_along_width(storey):
            return max(leg.right for leg in piece.legs) - min(leg.left for leg in piece.legs)
        return max(leg.top for leg in piece.legs) - min(leg.bottom for leg in piece.legs)

    def column_of(self, storey: Span, force: str) -> str:
        """Return the table's column that gives the `force` of `storey`, which is V_d or M_d."""
        is_given = self._gives("M_d_width") or (force == "V_d" and self._gives("V_d_width"))
        return f"{force}_width" if is_given and self.is_along_width(storey) else force

    def _gives(self, name: str) -> bool:
        """Return whether the table gives the force `name` for any storey of the wall."""
        return any(getattr(storey.first_piece.forces, name) for storey in self.whole.storeys)

    def borrows_lever_arm(self, storey: Span) -> bool:
        """Return whether the M_d / V_d of `storey` is that of its other direction, for want of M_d.

        A section with webs along its width alone has no other direction.
        """
        has_both = self.is_along_width(storey) and _has_web(storey, along_width=False)
        return has_both and not self._gives("M_d_width")

    def forces_by_case(self, storey: Span) -> dict[Case, Forces]:
        """Return the V_d, V_E and M_d of `storey` along the sway, in each load case.

        Along a section's width they are its V_d_width, V_E_width and M_d_width. A wall that has
        none of those takes the forces along its height. One with only V_d_width takes the M_d that
        keeps the lever arm M_d / V_d.
        """
        piece = storey.first_piece
        if not piece.legs:
            return piece.forces_by_case
        has_own_moments = self._gives("M_d_width")
        has_own_shears = has_own_moments or self._gives("V_d_width")
        by_case = {}
        for case, given in piece.forces_by_case.items():
            V_d = given.V_d_height or given.V_d
            forces = Forces(V_d=V_d, V_E=given.V_E, M_d=given.M_d)
            if self.is_along_width(storey) and has_own_shears:
                M_d = given.M_d_width
                if not has_own_moments and given.M_d and given.V_d_width and V_d:
                    M_d = given.M_d * given.V_d_width / V_d
                forces = Forces(V_d=given.V_d_width, V_E=given.V_E_width, M_d=M_d)
            by_case[case] = forces
        return by_case


def planes_of(building: Building, wall: Span) -> list[WallPlane]:
    """Return the one or two planes in which the storey `wall` is checked."""
    whole = building.frame.whole_walls[wall]
    if not any(storey.first_piece.legs for storey in whole.storeys):
        return [WallPlane(whole=whole, axis=None)]
    planes = []
    heading = wall.heading or 0.0
    for axis in sorted((heading % 180, (heading + 90) % 180)):
        plane = WallPlane(whole=whole, axis=axis)
        levels = []
        for level in whole.levels:
            with_webs = [own for own in level if _has_web(own, plane.is_along_width(own))]
            if with_webs:
                levels.append(tuple(with_webs))
        if any(wall in level for level in levels):
            planes.append(plane._replace(whole=whole._replace(levels=tuple(levels))))
    return planes
