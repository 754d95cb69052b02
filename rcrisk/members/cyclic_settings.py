"""The `cyclic` block of a config: a history of curvature, and the laws that follow it."""

from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import Block, Choice, KeyProblem, Measured, whole
from rcrisk.materials.concrete.hysteresis import HYSTERESES, THOMPSON_PARK

MAX_REVERSALS = 1000
# A curvature that changes the strain by more than this across the section must be in a wrong unit.
MOST_STRAIN = 0.5


def _history(value: object) -> object:
    """Return a config's curvatures or ductilities as a list, given a number, an array or a list.

    Raises ValueError if there are none or more than MAX_REVERSALS, before any item is parsed.
    """
    points = [value] if isinstance(value, int | float) else value
    if hasattr(points, "tolist"):
        points = points.tolist()
    if isinstance(points, list | tuple) and not 0 < len(points) <= MAX_REVERSALS:
        advice = (
            "Give only the points at which the loading reverses."
            if points
            else "List its reversals."
        )
        raise ValueError(f"has {len(points):,} points, and takes 1 to {MAX_REVERSALS:,}. {advice}")
    return points


Curvature = Annotated[float, Measured(q.Quantity("curvature", -20, 20))]
Ductility = Annotated[float, Measured(q.Quantity("ratio", 0.05, 200))]


class CyclicSettings(Block):
    """A history of curvature, and the laws that follow it.

    `curvatures` lists the points at which the history turns, in 1/m. A positive one bends the
    section as `load` says. `ductilities` may be given in their place: they are multiples of the
    nominal curvature at first yield, and each is reached `cycles` times in both senses.

    `concrete` names the rule for unloading and reloading. `hardening_ratio`, `isotropic` and `R0`
    belong to the bars' Menegotto-Pinto law. `steps` and `strips` set how finely the history and the
    concrete are divided.
    """

    curvatures: Annotated[list[Curvature], BeforeValidator(_history)] | None = None
    ductilities: Annotated[list[Ductility], BeforeValidator(_history)] | None = None
    cycles: Annotated[int, whole(1, MAX_REVERSALS // 2)] | None = None
    concrete: Annotated[str, Choice(*HYSTERESES)] = THOMPSON_PARK.name
    hardening_ratio: Annotated[float, Measured(q.Quantity("ratio", 0, 0.2))] | None = None
    isotropic: Annotated[float, Measured(q.Quantity("ratio", 0, 0.2))] = 0.0
    R0: Annotated[float, Measured(q.Quantity("ratio", 5, 1000))] = 20.0
    steps: Annotated[int, whole(8, 1000)] = 16
    strips: Annotated[int, whole(16, 1000)] | None = None

    @model_validator(mode="after")
    def _one_history(self) -> Self:
        """Check that there is at most one history, and that it is neither empty nor too long."""
        self.at_most_one("curvatures", "ductilities")
        if self.curvatures is not None:
            self.refuse(
                "cycles",
                why="`cycles` repeats `ductilities` only, and `curvatures` must be listed in full",
            )
            if not any(self.curvatures):
                raise KeyProblem("curvatures", "are all 0. List the reversals, in 1/m.")
        if self.ductilities is not None:
            self.cycles = self.cycles or 1
            count = 2 * self.cycles * len(self.ductilities)
            if count > MAX_REVERSALS:
                advice = (
                    f"makes {count:,} reversals, and the limit is {MAX_REVERSALS:,}. Give fewer."
                )
                raise KeyProblem("cycles", advice)
        return self
