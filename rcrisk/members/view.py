"""A member's section in x and y, together with the rotated axes in which it is bent.

Most sections are solved from horizontal strips or from discs. One that is free-form, is bent at an
angle or has an off-centre cage is "turned": its plan is rotated, and solved as a polygon.
"""

import math
from typing import NamedTuple

import numpy as np

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.geometry.layout import Layout
from rcrisk.geometry.plan import Plan
from rcrisk.geometry.turning import BendingAxes, centroid_of
from rcrisk.members.settings import MemberSettings


def is_turned(settings: MemberSettings, layout: Layout) -> bool:
    """Return whether a section needs its plan in x and y, rotated to the direction of bending.

    It does if it is free-form, if its side covers differ, or if it is bent at an angle other than 0
    or 180 degrees and its bars are not all in a ring.
    """
    is_inclined = settings.load.inclined and not is_round(layout)
    cage_is_off_centre = layout.shift != 0
    return settings.section.free_form or is_inclined or cage_is_off_centre


def is_round(layout: Layout) -> bool:
    """Return whether all the bars lie in a ring, so that every angle of bending is the same."""
    return all(row.part.turns for row in layout.rows)


class View(NamedTuple):
    """A member's section in x and y, with the rotated axes for one angle of bending."""

    layout: Layout
    plan: Plan
    axes: BendingAxes

    @staticmethod
    def of(settings: MemberSettings, layout: Layout, flange_width: float = math.inf) -> "View":
        """Return the section's plan, with axes for the direction of the load in `settings`.

        The plan has only so much of a slab as lies within `flange_width`, in mm. The axes still
        pass through the centroid of the whole section, where the axial load acts. Raises KeyProblem
        if the shape can be bent only in sagging or hogging.
        """
        shape = settings.section
        if settings.load.hogging and shape.circular:
            # A ring of bars turns with the axes, so it must not be laid out turned as well.
            layout = shape.lay_out(hogging=False)
        try:
            plan = shape.plan(layout, flange_width)
        except KeyProblem as problem:
            raise KeyProblem(f"section.{problem.key}", str(problem)) from None
        whole_plan = shape.plan(layout) if shape.flange else plan
        axes = BendingAxes.of(plan, settings.load.direction, centroid_of(whole_plan))
        return View(layout=layout, plan=plan, axes=axes)

    def on_its_side(self) -> "View":
        """Return the view with only its bars, for a rectangle that is bent at 90 or 270 degrees.

        The concrete of such a section is solved from strips. As in a circle, the bars are measured
        from the section's centre, which moves with the sampled sizes.
        """
        (corners,) = self.plan.rings
        centre = corners.mean(0)
        to_side_face = corners[-1, 0]
        bars = [bar._replace(place=bar.place - centre) for bar in self.plan.bars]
        plan = self.plan._replace(rings=[], cores=[], bars=bars, radius=to_side_face)
        return self._replace(plan=plan, axes=BendingAxes.of(plan, self.axes.angle, np.zeros(2)))

    def at(self, angle: float) -> "View":
        """Return a view of the same section, bent at another `angle` in degrees."""
        return self._replace(axes=BendingAxes.of(self.plan, angle, self.axes.centre))
