"""Saying why a member or a joint fails the design code's check.

A utilisation alone does not show it. A beam at 0.49 of its strength still fails if it has fewer
hoops than the code's minimum, and more hoops will not help one whose concrete crushes.
"""

from rcrisk.base.language import say
from rcrisk.building.joint_panels import HoopedJointCheck
from rcrisk.checks.code_check import CodeCheck, CodeCheckInShear
from rcrisk.checks.strong_column import StrongColumnCheck
from rcrisk.checks.wall_shear import WallCheck
from rcrisk.codes.quantities import ROUNDING, ShearCheck

# A strength below this, in kN, is none. EN 1998-1's formula for a joint stops just short of 0, so
# that it can still be differentiated.
_NO_STRENGTH = 0.5


def shear_reasons(shear: ShearCheck, member: str | None) -> list[str]:
    """Return a phrase for each way in which a check in `shear` fails, the gravest first.

    `member` is "beam", "column", "wall" or "joint". Hoops are not blamed where the concrete
    crushes, since no hoops would then be enough.
    """
    if member == "joint" and shear.V_r < _NO_STRENGTH:
        return [say("its axial load leaves it no strength in shear")]
    if member == "joint" and shear.crushes:
        return [say("the joint is too small")]
    if shear.crushes:
        return [say("the concrete crushes")]

    is_wall = member == "wall"
    if shear.V_e > (1 + ROUNDING) * shear.V_r:
        return [say("too few horizontal bars") if is_wall else say("too few hoops")]
    if shear.passes:
        return []
    if is_wall:
        return [say("fewer horizontal bars than the code's minimum")]
    return [say("fewer hoops than the code's minimum")]


def code_reasons(code: CodeCheck, member: str | None) -> list[str]:
    """Return a phrase for each way in which the check `code` fails, or none if it passes.

    `member` is "beam", "column", "wall" or "joint".
    """
    if code.passes:
        return []
    reasons = []
    if isinstance(code, StrongColumnCheck):
        reasons.append(say("the columns are too weak for the beams"))
    if isinstance(code, CodeCheckInShear):
        reasons += shear_reasons(code.shear, member)
    if isinstance(code, WallCheck) and not code.has_close_bars:
        reasons.append(say("horizontal bars too far apart"))
    if isinstance(code, HoopedJointCheck) and code.hoop_problem:
        reasons.append(say("too few hoops in the joint"))
    return reasons
