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

_KNEE = 1 / 3  # the share of the wall's height at which the straight line starts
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


def least_shear(
    *, foot: float, top: float, wall_height: float, V_base: float, storeys: Sequence[StoreyShear]
) -> float:
    """Return the largest value in kN of the envelope's straight line within one storey of a wall.

    `foot` and `top` are that storey's levels above the base, in mm. `V_base` is the shear at the
    base, and `storeys` has the shears from the base up. The result is never under V_base / 2,
    except that it is 0 for a storey that lies wholly within the lowest third of `wall_height`.
    """
    knee = _KNEE * wall_height
    if top <= knee + _SAME_LEVEL:
        return 0.0
    V_knee = _shear_at(knee, storeys)
    V_top = _SHARE_AT_THE_TOP * V_base
    way_up = min(max(foot - knee, 0.0) / (wall_height - knee), 1.0)
    return max(V_knee + way_up * (V_top - V_knee), V_top)
