"""The envelope of a slender wall's shear over its height. Units are mm and kN.

Once the base has hinged, higher modes shear the upper storeys far more than an elastic analysis
shows. So TBDY 2018 (figure 7.12(c)) and EN 1998-1 (figure 5.4) keep the amplified shear only up to
a third of the wall's height H_w. From there a straight line runs to half the base's shear at the
top. The half was read in TBDY's figure, and the rest is from memory.

    H_w      +------+  V_base / 2
             |       \\
             |        \\
    H_w / 3  |         +
             |          |  the amplified shear
    0        +-----------+  V_base
"""

from collections.abc import Sequence
from typing import NamedTuple

from rcrisk.base.arrays import maximum, minimum
from rcrisk.base.working import step

_HEIGHT_OVER_KNEE = 3  # the wall's height divided by that at which the straight line starts
_SHARE_AT_THE_TOP = 0.5  # of the shear at the base
_SAME_LEVEL = 5.0  # mm; levels that are this close count as one


class StoreyShear(NamedTuple):
    """The shear in one storey of a wall, and that storey's levels above the wall's base."""

    foot: float  # mm
    top: float  # mm
    shear: float  # kN


def _shear_at(level: float, storeys: Sequence[StoreyShear]) -> float:
    """Return the shear in kN at `level` mm above the base, from the wall's `storeys`.

    At a floor it is the larger of the two storeys' shears. Where no storey is given, it is the
    largest of any that is below.
    """
    begun = [storey for storey in storeys if storey.foot <= level + _SAME_LEVEL]
    at_level = [storey for storey in begun if storey.top >= level - _SAME_LEVEL]
    return max(storey.shear for storey in at_level or begun)


class Envelope(NamedTuple):
    """The envelope's straight line, where it bounds the shear in one storey of a wall."""

    foot: float  # mm, the level of that storey's foot above the base
    wall_height: float  # mm
    V_base: float  # kN, the shear at the base
    V_knee: float  # kN, the shear at a third of the height

    @property
    def shear(self) -> float:
        """The line's largest value within the storey in kN, which is never under V_base / 2."""
        knee = self.wall_height / _HEIGHT_OVER_KNEE
        V_top = _SHARE_AT_THE_TOP * self.V_base
        way_up = minimum(maximum(self.foot - knee, 0.0) / (self.wall_height - knee), 1.0)
        way_up = step("k_up", way_up)
        return step("V_env", maximum(self.V_knee + way_up * (V_top - self.V_knee), V_top))


def envelope_of(
    *, foot: float, top: float, wall_height: float, V_base: float, storeys: Sequence[StoreyShear]
) -> Envelope | None:
    """Return the envelope in one storey of a wall, or None if that is wholly in the lowest third.

    `foot` and `top` are that storey's levels above the base, in mm. `V_base` is the shear at the
    base, and `storeys` has the shears from the base up.
    """
    knee = wall_height / _HEIGHT_OVER_KNEE
    if top <= knee + _SAME_LEVEL:
        return None
    return Envelope(
        foot=foot, wall_height=wall_height, V_base=V_base, V_knee=_shear_at(knee, storeys)
    )
