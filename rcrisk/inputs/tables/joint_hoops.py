"""Reading and writing a member table's `joint_hoops`: those in the joint over a column."""

import re
from typing import NamedTuple

from rcrisk.base.errors import shown
from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.notation.hoops import hinge_hoops, read_hoops
from rcrisk.base.keys.words import fold
from rcrisk.inputs.sheets.table import Row
from rcrisk.inputs.tables.cells import BELIEVABLE_HOOP_SPACING, is_in_inches, units_of

NO_HOOPS = "-"
_WORDS_FOR_NONE = ("0", "none", "yok")
# The counts of legs as a proposal gives them, such as [3×2].
_LEGS = re.compile(r"\[\s*(\d{1,2})\s*[x×X*]\s*(\d{1,2})\s*\]\s*$")
_FEWEST_LEGS = 2.0


class JointHoopCell(NamedTuple):
    """The hoops that a cell of `joint_hoops` gives. Sizes are in mm."""

    diameter: float
    spacing: float
    legs_vertical: float  # parallel to the column's height
    legs_horizontal: float

    def __str__(self) -> str:
        """Return the cell's text in a form that needs no unit, such as `Ø10/100 [3×2]`."""
        text = f"Ø{self.diameter:.10g}/{self.spacing:.10g}"
        if self.spacing < 50:  # it could be taken for cm
            text += "mm"
        if max(self.legs_vertical, self.legs_horizontal) <= _FEWEST_LEGS:
            return text
        return f"{text} [{self.legs_vertical:g}×{self.legs_horizontal:g}]"


def joint_hoops_in(row: Row) -> JointHoopCell | None:
    """Return the hoops in the filled `joint_hoops` cell of `row`, or None if it says none.

    They are written as any hoops are, and have two legs each way unless the cell gives more, as in
    `10/100 [3×2]`. Raises InputError, naming the cell, if it cannot be read.
    """
    typed = row.values["joint_hoops"]
    if typed == NO_HOOPS or fold(typed) in _WORDS_FOR_NONE:
        return None
    with row.reading("joint_hoops"):
        units = units_of(row, "joint_hoops")._replace(may_be_inches=is_in_inches(row))
        block = hinge_hoops(read_hoops(_LEGS.sub("", typed), units))
        legs = block.get("legs_vertical", _FEWEST_LEGS), _FEWEST_LEGS
        in_brackets = _LEGS.search(typed)
        if in_brackets:
            if "legs_vertical" in block:
                raise ValueError(f"{shown(typed)} gives its legs twice. Keep those in brackets.")
            legs = float(in_brackets[1]), float(in_brackets[2])
        if min(legs) < _FEWEST_LEGS:
            raise ValueError(f"{shown(typed)} has too few legs. A hoop has two each way.")
        q.HOOP.read(block["diameter"])
        closest, widest = BELIEVABLE_HOOP_SPACING
        if not closest <= block["spacing"] <= widest:
            raise ValueError(
                f"{shown(typed)} is read as a spacing of {block['spacing']:g} mm, which is outside "
                f"{closest} to {widest} mm. Write it like 8/100, or put its unit in the heading."
            )
    return JointHoopCell(block["diameter"], block["spacing"], *legs)


def joint_hoops_text(row: Row) -> str:
    """Return the filled `joint_hoops` cell of `row` in a form that needs no unit in its heading.

    Raises InputError, naming the cell, if it cannot be read.
    """
    hoops = joint_hoops_in(row)
    return str(hoops) if hoops else NO_HOOPS
