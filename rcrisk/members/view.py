"""A member's plan, as it is seen from the direction in which it is bent."""

import math
from typing import NamedTuple

import numpy as np

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.geometry.layout import Layout
from rcrisk.geometry.plan import Plan
from rcrisk.geometry.turning import BendingAxes, centroid_of
from rcrisk.members.settings import MemberSettings


def is_turned(settings: MemberSettings, layout: Layout) -> bool:
    """Whether it must be solved from its plan, and not from strips or discs."""
    inclined = settings.load.inclined and not is_round(layout)
    return settings.section.free_form or inclined or layout.shift != 0


def is_round(layout: Layout) -> bool:
    """Whether it is the same at every angle."""
    return all(row.part.turns for row in layout.rows)


class View(NamedTuple):
    """A member's plan, and the frame in which it is bent."""

    layout: Layout
    plan: Plan
    frame: BendingAxes

    @staticmethod
    def of(settings: MemberSettings, layout: Layout, flange_width: float = math.inf) -> "View":
        shape = settings.section
        if settings.load.hogging and shape.circular:
            layout = shape.lay_out(hogging=False)
        try:
            plan = shape.plan(layout, flange_width)
        except KeyProblem as problem:
            raise KeyProblem(f"section.{problem.key}", str(problem)) from None
        whole = shape.plan(layout) if shape.flange else plan
        return View(layout, plan, BendingAxes.of(plan, settings.load.direction, centroid_of(whole)))

    def on_its_side(self) -> "View":
        """Of a rectangle: measured from its moving centre, as a circle is, and with no rings."""
        (corners,), zero = self.plan.rings, np.zeros(2)
        centre = corners.mean(0)
        bars = [bar._replace(place=bar.place - centre) for bar in self.plan.bars]
        plan = self.plan._replace(rings=[], cores=[], bars=bars, radius=corners[-1, 0])
        return View(self.layout, plan, BendingAxes.of(plan, self.frame.angle, zero))

    def at(self, angle: float) -> "View":
        return self._replace(frame=BendingAxes.of(self.plan, angle, self.frame.centre))
