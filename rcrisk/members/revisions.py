"""Changes a section's hoops or bars, without going back to the file that it came from.

The `with_` functions return a new shape for `Member.with_section`. Lengths are in mm.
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
    """The diameter and spacing in mm, and the legs, of a beam's or a column's hoops.

    Round hoops and spirals have 0 for both counts of legs.
    """

    diameter: float
    spacing: float
    legs_vertical: float  # parallel to the height
    legs_horizontal: float

    @staticmethod
    def of(member: Member) -> "HoopSet":
        """Return the hoops of `member` at their nominal spacing. The member must have hoops."""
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
        """Whether these are the round hoops or the spiral of a circular section."""
        return not self.legs_vertical

    @property
    def area_per_length(self) -> float:
        """The area of one leg for each mm of the member's length, A / s, in mm²/mm."""
        return math.pi / 4 * self.diameter**2 / self.spacing

    def stirrups(self, along_width: bool) -> float:
        """Return A_sw / s in mm²/mm: the area per unit length of the legs that resist a shear.

        The shear acts along the section's height, or along its width if `along_width`. A round hoop
        counts as pi / 2 legs, since it crosses a crack at every angle.
        """
        if self.is_circular:
            return self.area_per_length * (math.pi / 2)
        legs = self.legs_horizontal if along_width else self.legs_vertical
        return self.area_per_length * legs

    def __str__(self) -> str:
        """Return the hoops as in `Ø10/100 [3×2]`, with the vertical and the horizontal legs."""
        text = f"Ø{self.diameter:.3g}/{self.spacing:.0f}"
        if self.is_circular:
            return text
        return f"{text} [{self.legs_vertical:g}×{self.legs_horizontal:g}]"


def with_hoops(shape: Shape, hoops: HoopSet) -> Shape:
    """Return a copy of a hooped beam or column section, with `hoops` in place of the old ones.

    A spiral stays a spiral. Raises KeyProblem if the new hoops are not valid.
    """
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
    """Return the groups of bars of a rectangle, a tee or a circle, by keys like `top` or `ring`.

    Faces with no bars are left out, and so are `layers` and a slab's bars.
    """
    bars = shape.bar_settings
    assert bars
    return {face: bars.value_of(face) for face in FACES_AND_RING if bars.value_of(face)}


def can_enlarge_bars(shape: Shape) -> bool:
    """Return whether the bars on a section's faces can be replaced by as many thicker ones.

    There must be some, and all must be given by a count and be of the member's main steel.
    """
    groups = [group for face in bars_by_face(shape).values() for group in face]
    return bool(groups) and all(group.count is not None and not group.steel for group in groups)


def with_bars_of_at_least(shape: Shape, diameter: float) -> Shape:
    """Return `shape` with every thinner bar on its faces or ring enlarged to `diameter` mm."""
    faces = {}
    for face, groups in bars_by_face(shape).items():
        faces[face] = [
            group.model_copy(update={"diameter": max(group.diameter, diameter)}) for group in groups
        ]
    assert shape.bar_settings
    return shape.model_copy(update={"bars": shape.bar_settings.model_copy(update=faces)})
