"""A member's plan, as it is seen from the direction in which it is bent.

Most sections are solved from horizontal strips or from discs. One that is drawn freely, or is bent
at an angle, is "turned": it is solved from its plan, as a polygon.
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
    """Return whether a section must be solved from its plan, and not from strips or discs."""
    is_inclined = settings.load.inclined and not is_round(layout)
    cage_is_off_centre = layout.shift != 0
    return settings.section.free_form or is_inclined or cage_is_off_centre


def is_round(layout: Layout) -> bool:
    """Return whether a section is the same at every angle, since all its bars lie in rings."""
    return all(row.part.turns for row in layout.rows)


class View(NamedTuple):
    """A member's plan, and the axes in which it is bent."""

    layout: Layout
    plan: Plan
    axes: BendingAxes

    @staticmethod
    def of(settings: MemberSettings, layout: Layout, flange_width: float = math.inf) -> "View":
        """Return the view in the direction of the member's load. Raises KeyProblem.

        The plan has only so much of a flange as lies within `flange_width`, in mm. The axes still
        pass through the centroid of the whole section, where the axial load acts.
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
        """Return the view of a rectangle at a right angle, which is solved from strips.

        Only the bars are then needed. They are measured from the rectangle's centre, which moves
        with its sizes, as they are in a circle.
        """
        (corners,) = self.plan.rings
        centre = corners.mean(0)
        to_side_face = corners[-1, 0]
        bars = [bar._replace(place=bar.place - centre) for bar in self.plan.bars]
        plan = self.plan._replace(rings=[], cores=[], bars=bars, radius=to_side_face)
        return self._replace(plan=plan, axes=BendingAxes.of(plan, self.axes.angle, np.zeros(2)))

    def at(self, angle: float) -> "View":
        """Return the same plan, bent at another angle in degrees."""
        return self._replace(axes=BendingAxes.of(self.plan, angle, self.axes.centre))
