"""Parsing hoops such as `Ø8/10/20`: a diameter, each zone's spacing, and perhaps the legs."""

from dataclasses import replace

from rcrisk.base.errors import shown
from rcrisk.base.keys.notation.callouts import (
    AMERICAN_DIAMETERS,
    NO_UNITS,
    Callout,
    Units,
    read_callout,
)

# A count of 5 or more, as in `25Ø8/10`, is the number of hoops along the member, from a bar list.
ALONG_THE_MEMBER = 5
_LARGEST_AMERICAN_HOOP = AMERICAN_DIAMETERS[7]  # mm; `#8` and `#10` more likely mean 8 and 10 mm
_LEGS_OF_TWO_HOOPS = 4


def read_hoops(text: object, units: Units = NO_UNITS) -> Callout:
    """Parse hoops such as `Φ8/100`, `Φ8/10/20` (in cm), `2Ø8/10`, `T10@100` or `#4@4in`.

    The result is in mm. `units` are those that a table's heading gives to numbers without a unit. A
    count of 2 is a double hoop, with four legs. A count of 3 or 4 may be of hoops or of legs, and
    raises ValueError, as does text that is not hoops.
    """
    typed = str(text).strip()
    hoops = read_callout(typed, units)
    if (
        not hoops
        or not hoops.spacings
        or hoops.count == 0
        or hoops.face
        or hoops.layer
        or hoops.end
    ):
        raise ValueError(f"{shown(text)} is not a diameter and a spacing. Write it like 8/100.")
    if "#" in typed and (hoops.diameter or 0) > _LARGEST_AMERICAN_HOOP:
        raise ValueError(
            f"{shown(text)} would be a hoop of {hoops.diameter:.0f} mm, as # marks an American "
            "bar's number. If that is its size in mm, write Ø in place of #."
        )
    count = hoops.count or 1
    if count == 2 and hoops.legs in (None, _LEGS_OF_TWO_HOOPS):
        return replace(hoops, legs=_LEGS_OF_TWO_HOOPS)
    if 1 < count < ALONG_THE_MEMBER:
        single = replace(hoops, count=None, legs=None, role="")
        raise ValueError(
            f"the {count} in {shown(text)} may count hoops or legs. Give the legs alone: "
            f"'{single} {count} legs', or '{single} {2 * count} legs'."
        )
    return hoops


def hinge_hoops(hoops: Callout) -> dict[str, float]:
    """Return a config's `hoops` block, in mm, for the plastic hinge zone of parsed hoops.

    The hinge has the closest spacing, so `Ø8/10/20` gives `{"diameter": 8, "spacing": 100}`. A
    count of legs becomes `legs_vertical`: the legs that are parallel to the section's height.
    """
    block = {"diameter": hoops.diameter or 0.0, "spacing": min(hoops.spacings)}
    if hoops.legs:
        block["legs_vertical"] = float(hoops.legs)
    return block


def parse_hoops(text: object) -> dict[str, float]:
    """Parse hoops into a config's block, in mm: `8/100` is `{"diameter": 8, "spacing": 100}`."""
    return hinge_hoops(read_hoops(text))
