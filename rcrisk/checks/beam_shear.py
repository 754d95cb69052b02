"""The shear demand on a beam whose ends have hinged.

The beam's shear strength and its code check are in `hinge_shear`.
"""

from collections.abc import Iterable

from rcrisk.base.arrays import Real
from rcrisk.checks.hinge_shear import sway_shear


def demand(*, hinge_moments: Iterable[Real], clear_span: Real, gravity_shear: Real) -> Real:
    """Return the shear in kN at one end of a beam whose ends have hinged.

        V = (M_p,hogging + M_p,sagging) / l_n + V_gravity

    `hinge_moments` has the M_p of each end that can hinge, in kNm. `clear_span` is l_n, in mm.
    `gravity_shear` is in kN. It is positive at the end that hogs, where it adds to the shear of
    sway, and negative at the end that sags.
    """
    return sway_shear(hinge_moments, clear_span) + gravity_shear
