"""Giving a section other hoops or thicker bars, without going back to the file that it came from.

Each function returns a new shape for `Member.with_section`, and raises KeyProblem if there can be
none. Lengths are in mm.
"""

import math
from typing import NamedTuple

from pydantic import ValidationError

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.geometry.reinforcement import Group, Hoops
from rcrisk.geometry.shape import Shape
from rcrisk.members.member import Member

FACES_AND_RING = ("top", "bottom", "side", "ring", "top_second", "bottom_second")


class HoopSet(NamedTuple):
    """The hoops of a beam or a column. Those of a circle have no legs, and 0 for both counts."""

    diameter: float
    spacing: float
    legs_vertical: float  # parallel to the height
    legs_horizontal: float

    @staticmethod
    def of(member: Member) -> "HoopSet":
        """Return the hoops of a member that has some."""
        hoops = member.settings.section.ties
        assert hoops
        return HoopSet(
            diameter=hoops.diameter,
            spacing=member.model.nominal["hoop_spacing"],
            legs_vertical=hoops.legs_vertical or 0.0,
            legs_horizontal=hoops.legs_horizontal or 0.0,
        )

    @property
    def is_circular(self) -> bool:
        """Whether they are round hoops or a spiral."""
        return not self.legs_vertical

    @property
    def area_per_length(self) -> float:
        """The area of one leg for each mm of the member's length, A / s, in mm²/mm."""
        return math.pi / 4 * self.diameter**2 / self.spacing

    def stirrups(self, along_width: bool) -> float:
        """Return A_sw / s against a shear along the section's height, or along its width.

        A round hoop counts as pi / 2 legs, since it crosses a crack at every angle.
        """
        if self.is_circular:
            return self.area_per_length * (math.pi / 2)
        legs = self.legs_horizontal if along_width else self.legs_vertical
        return self.area_per_length * legs

    def __str__(self) -> str:
        text = f"Ø{self.diameter:.3g}/{self.spacing:.0f}"
        if self.is_circular:
            return text
        return f"{text} [{self.legs_vertical:g}×{self.legs_horizontal:g}]"


def with_hoops(shape: Shape, hoops: HoopSet) -> Shape:
    """Return a beam's or a column's section with other hoops. A spiral stays a spiral."""
    assert shape.ties
    try:
        ties = Hoops(
            diameter=hoops.diameter,
            spacing=hoops.spacing,
            legs_vertical=hoops.legs_vertical or None,  # type: ignore[arg-type]
            legs_horizontal=hoops.legs_horizontal or None,  # type: ignore[arg-type]
            kind=shape.ties.kind,
        )
    except ValidationError:
        raise KeyProblem("section.hoops", f"{hoops} cannot be built.") from None
    return shape.model_copy(update={"hoops": ties})


def bars_by_face(shape: Shape) -> dict[str, list[Group]]:
    """Return the longitudinal bars on each face of a rectangle, a tee or a circle that has any."""
    bars = shape.bar_settings
    assert bars
    return {face: bars.value_of(face) for face in FACES_AND_RING if bars.value_of(face)}


def can_enlarge_bars(shape: Shape) -> bool:
    """Return whether all the bars on its faces are counted, and are of the section's own steel."""
    groups = [group for face in bars_by_face(shape).values() for group in face]
    return bool(groups) and all(group.count is not None and not group.steel for group in groups)


def with_bars_of_at_least(shape: Shape, diameter: float) -> Shape:
    """Return the section with as many bars on each face as before, and none thinner than this."""
    faces = {}
    for face, groups in bars_by_face(shape).items():
        faces[face] = [
            group.model_copy(update={"diameter": max(group.diameter, diameter)}) for group in groups
        ]
    assert shape.bar_settings
    return shape.model_copy(update={"bars": shape.bar_settings.model_copy(update=faces)})
