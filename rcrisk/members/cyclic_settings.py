"""The `cyclic` block."""

from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import Block, Choice, KeyProblem, Measured, whole
from rcrisk.materials.concrete.hysteresis import HYSTERESES, THOMPSON_PARK

MAX_REVERSALS = 1000
MOST_STRAIN = 0.5  # across the section; more is a slip of units


def _history(value: object) -> object:
    """A long one is refused before its items are read."""
    items = [value] if isinstance(value, int | float) else value
    items = items.tolist() if hasattr(items, "tolist") else items
    if isinstance(items, list | tuple) and not 0 < len(items) <= MAX_REVERSALS:
        advice = "Give only the points at which it turns." if items else "List its reversals."
        raise ValueError(f"has {len(items):,} points, and takes 1 to {MAX_REVERSALS:,}. {advice}")
    return items


Curvature = Annotated[float, Measured(q.Quantity("curvature", -20, 20))]
Ductility = Annotated[float, Measured(q.Quantity("ratio", 0.05, 200))]


class CyclicSettings(Block):
    """A history of curvature, and the laws that follow it.

    A positive curvature bends the section as `load` says. `ductilities` are multiples of the
    nominal curvature at first yield, and each is gone to `cycles` times both ways.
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
        self.at_most_one("curvatures", "ductilities")
        if self.curvatures is not None:
            self.refuse("cycles", why="it repeats ductilities, and curvatures are listed in full")
            if not any(self.curvatures):
                raise KeyProblem("curvatures", "are all 0. List the reversals, in 1/m.")
        if self.ductilities is not None:
            self.cycles = self.cycles or 1
            if (count := 2 * self.cycles * len(self.ductilities)) > MAX_REVERSALS:
                advice = (
                    f"makes {count:,} reversals, and the most is {MAX_REVERSALS:,}. Give fewer."
                )
                raise KeyProblem("cycles", advice)
        return self
