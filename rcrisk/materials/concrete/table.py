"""A concrete law that is given as straight lines between points.

Its stresses are those of one f_ck, and follow any other strength in proportion. Its strains stay as
they are, and the hoops have no effect but to mark out the core.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Self

import jax.numpy as jnp
import numpy as np
from pydantic import model_validator

from rcrisk.base.arrays import Real
from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import Block, KeyProblem, Measured
from rcrisk.base.language import label
from rcrisk.materials.concrete.curve import Curve, Piece, integrated, line
from rcrisk.materials.concrete.law import Cage, Concrete, ConcreteLaw, Fitted
from rcrisk.materials.points import Points

# The last strain of a cover, and of a core.
_LAST_STRAINS = {"cover": (0.002, 0.02), "core": (0.002, 0.2)}
_PEAKS = (0.3, 5.0)  # over f_ck


class ConcreteTable(Block):
    """The cover is gone after its last point. The core's last point is its eps_cu.

    `f_ck` is the strength that the stresses belong to, if that is not the concrete's own.
    """

    cover: Points
    core: Points | None = None
    f_ck: Annotated[float, Measured(q.CONCRETE_STRESS)] | None = None

    @classmethod
    def expand(cls, value: object) -> object:
        return {"cover": value} if isinstance(value, list | tuple) else value

    def curves(self) -> Iterator[tuple[str, np.ndarray]]:
        return ((key, np.array(getattr(self, key))) for key in self.given("cover", "core"))

    @model_validator(mode="after")
    def _one_peak(self) -> Self:
        for key, points in self.curves():
            (least, most), last, rises = _LAST_STRAINS[key], points[-1, 0], np.diff(points[:, 1])
            if not least <= last <= most:
                advice = f"Its last strain must be {least:g} to {most:g}, as a plain number."
                raise KeyProblem(key, f"ends at a strain of {last:g}. {advice}")
            if rises[0] <= 0 or (np.logical_or.accumulate(rises < 0) & (rises > 0)).any():
                raise KeyProblem(key, "must rise to one peak, and not rise again. Smooth it.")
        return self

    def check_strength(self, own: float | None) -> None:
        if (f_ck := self.f_ck or own) is None:
            advice = "missing. Give the strength that the stresses belong to, or a concrete class."
            raise KeyProblem("table.f_ck", advice)
        for key, points in self.curves():
            if not _PEAKS[0] <= (peak := points[:, 1].max()) / f_ck <= _PEAKS[1]:
                advice = f"peaks at {peak:g} MPa, and f_ck is {f_ck:g}. Give the stresses in MPa."
                raise KeyProblem(f"table.{key}", advice)

    def relative(self, f_ck: float) -> tuple[np.ndarray, ...]:
        return tuple(points / (1.0, self.f_ck or f_ck) for _, points in self.curves())


def _curve(points: Real, f: Real, drops: bool) -> Fitted:
    strains, stresses = points[:, 0], f * points[:, 1]
    pairs = pairwise(zip(strains, stresses, strict=True))
    lines = [line(a, low, (high - low) / (b - a)) for (a, low), (b, high) in pairs]
    after = Piece(strains[-1], () if drops else (stresses[-1],))
    peak = points[:, 1].max()
    peak_strain = jnp.where(points[:, 1] == peak, strains, strains[-1]).min()
    curve = Curve(integrated(*lines, after), f * peak, peak_strain, strains[-1], drops)
    return Fitted(curve, level_after=None if drops else strains[-1])


def cover(concrete: Concrete) -> Fitted:
    return _curve(concrete.tables[0], concrete.f_cover, drops=True)


def core(concrete: Concrete, cage: Cage) -> Fitted:
    return _curve(concrete.tables[1], concrete.f, drops=False)


class _TableLaw(ConcreteLaw):
    def __reduce__(self) -> str:  # type: ignore[override]
        return "TABLE_CONCRETE"


# It is nothing without a config's numbers, and so is not among the laws that can be compared.
TABLE_CONCRETE = _TableLaw(
    "table",
    label("the config's table of strains and stresses"),
    cover,
    core,
    (0, 200),
    arches=False,
)
