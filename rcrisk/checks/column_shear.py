"""The shear demand on a column, once hinges have formed in it or in the beams at its ends.

The column's shear strength and its code check are in `hinge_shear`.
"""

from typing import NamedTuple

from rcrisk.base.arrays import Real, maximum, minimum
from rcrisk.checks.hinge_shear import sway_shear


def moment_from_joint(*, beams_M_p: Real, share: Real, other_column_M_p: Real | None) -> Real:
    """Return the largest moment that a joint's hinged beams can put on one of its columns, in kNm.

        M = max(share × ΣM_p,beams, ΣM_p,beams - M_p,other column)

    `beams_M_p` is the sum over the joint's beams, and `share` is the fraction of it that this
    column takes. The second term governs if the column on the other side of the joint hinges first,
    which leaves all the rest to this one. `other_column_M_p` is 0 if there is no such column, and
    None if that column is assumed strong enough for its share.
    """
    if other_column_M_p is None:
        return share * beams_M_p
    return maximum(share * beams_M_p, beams_M_p - other_column_M_p)


class ColumnEnd(NamedTuple):
    """The two limits on the moment at one end of a column, in kNm. The lesser one governs."""

    M_p: Real  # the peak moment of the column
    # The largest moment that the beams can apply. None if they set no limit, as on a foundation.
    from_joint: Real | None

    @property
    def moment(self) -> Real:
        """The moment at this end in kNm, once either the column or its beams have hinged."""
        if self.from_joint is None:
            return self.M_p
        return minimum(self.M_p, self.from_joint)


def demand(*, foot: ColumnEnd, head: ColumnEnd, clear_height: Real) -> Real:
    """Return the shear in kN of a column in double curvature: V = (M_foot + M_head) / l_n.

    `foot` and `head` are its lower and upper ends, and `clear_height` is l_n, in mm.
    """
    return sway_shear([foot.moment, head.moment], clear_height)
