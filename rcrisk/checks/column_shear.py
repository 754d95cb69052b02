"""The shear in a column once it, or the beams at its ends, have hinged.

`hinge_shear` has its strength and its code check.
"""

from typing import NamedTuple

from rcrisk.base.arrays import Real, maximum, minimum
from rcrisk.checks.hinge_shear import sway_shear


def moment_from_joint(*, beams_M_p: Real, share: Real, other_column_M_p: Real | None) -> Real:
    """Return the most moment that a joint can put on one of its columns.

    That is the column's share of the beams' M_p; or all the rest, if the column beyond the joint
    hinges first. `other_column_M_p` is 0 where there is no such column, and None where it is taken
    to be strong enough for its own share.
    """
    if other_column_M_p is None:
        return share * beams_M_p
    return maximum(share * beams_M_p, beams_M_p - other_column_M_p)


class ColumnEnd(NamedTuple):
    """The two moments of which the lesser acts on the end of a column."""

    M_p: Real  # the column's own
    from_joint: Real | None  # None where nothing limits it, as on a foundation

    @property
    def moment(self) -> Real:
        """The moment at this end, once either the column or its beams have hinged."""
        if self.from_joint is None:
            return self.M_p
        return minimum(self.M_p, self.from_joint)


def demand(*, foot: ColumnEnd, head: ColumnEnd, clear_height: Real) -> Real:
    """Return the column's shear in double curvature: V = (M_foot + M_head) / l_n."""
    return sway_shear([foot.moment, head.moment], clear_height)
