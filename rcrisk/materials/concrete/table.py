"""A concrete law that a user gives as points joined by straight lines. Stresses are in MPa.

The table's stresses belong to one f_ck, and are scaled in proportion for any other strength. Its
strains are never scaled. The hoops only mark out the core, and do not change its curve.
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
from rcrisk.materials.concrete.curve import Curve, CurvePiece, integrated, line
from rcrisk.materials.concrete.law import Cage, Concrete, ConcreteLaw, Fitted
from rcrisk.materials.points import Points

# The plausible ranges of a curve's last strain, and of its peak stress / f_ck. A curve outside them
# was probably typed in other units.
_LAST_STRAINS = {"cover": (0.002, 0.02), "core": (0.002, 0.2)}
_PEAK_OVER_F_CK = (0.3, 5.0)


class ConcreteTable(Block):
    """The curves of the `cover` and the `core`, as points of [strain, stress in MPa].

    The cover is gone after its last point. The core's last point is its eps_cu. `f_ck` is the
    strength that the stresses belong to, if that is not the concrete's own.
    """

    cover: Points
    core: Points | None = None
    f_ck: Annotated[float, Measured(q.CONCRETE_STRESS)] | None = None

    @classmethod
    def expand(cls, value: object) -> object:
        """Take a bare list of points as the cover's curve, and leave other values alone."""
        return {"cover": value} if isinstance(value, list | tuple) else value

    def curves(self) -> Iterator[tuple[str, np.ndarray]]:
        """Yield `("cover", points)`, and then `("core", points)` if the table has a core."""
        for key in self.given("cover", "core"):
            yield key, np.array(getattr(self, key))

    @model_validator(mode="after")
    def _check_curves(self) -> Self:
        """Refuse a curve that ends at an unlikely strain, or does not rise to just one peak."""
        for key, points in self.curves():
            strains, stresses = points.T
            least, most = _LAST_STRAINS[key]
            if not least <= strains[-1] <= most:
                advice = f"Its last strain must be {least:g} to {most:g}, as a plain number."
                raise KeyProblem(key, f"ends at a strain of {strains[-1]:g}. {advice}")
            rises = np.diff(stresses)
            has_fallen = np.logical_or.accumulate(rises < 0)
            if rises[0] <= 0 or (has_fallen & (rises > 0)).any():
                raise KeyProblem(key, "must rise to one peak, and not rise again. Smooth it.")
        return self

    def check_strength(self, concrete_f_ck: float | None) -> None:
        """Raise KeyProblem if a curve's peak stress is outside 0.3 to 5 times f_ck.

        f_ck is the table's, or else `concrete_f_ck`, in MPa. It is also an error if there is
        neither.
        """
        f_ck = self.f_ck or concrete_f_ck
        if f_ck is None:
            advice = "missing. Give the strength that the stresses belong to, or a concrete class."
            raise KeyProblem("table.f_ck", advice)
        least, most = _PEAK_OVER_F_CK
        for key, points in self.curves():
            _, stresses = points.T
            peak = stresses.max()
            if not least <= peak / f_ck <= most:
                advice = f"peaks at {peak:g} MPa, and f_ck is {f_ck:g}. Give the stresses in MPa."
                raise KeyProblem(f"table.{key}", advice)

    def relative(self, f_ck: float) -> tuple[np.ndarray, ...]:
        """Return the points of the cover and of any core, as rows of [strain, stress / f_ck].

        The argument `f_ck`, in MPa, is used only if the table gives none.
        """
        strength = self.f_ck or f_ck
        return tuple(points / (1.0, strength) for _, points in self.curves())


def _curve(points: Real, f: Real, is_cover: bool) -> Fitted:
    """Return the stress-strain curve of straight lines through the points of a user's table.

    `points` has rows of [strain, stress / f], where `f` is the concrete's strength in MPa. After
    the last point a cover has no stress, and a core's stress stays constant.
    """
    strains, shares = points[:, 0], points[:, 1]
    stresses = f * shares
    lines = []
    for (start, start_stress), (end, end_stress) in pairwise(zip(strains, stresses, strict=True)):
        lines.append(line(start, start_stress, (end_stress - start_stress) / (end - start)))
    last_strain = strains[-1]
    last_piece = CurvePiece(last_strain, () if is_cover else (stresses[-1],))
    peak_share = shares.max()
    first_at_peak = jnp.where(shares == peak_share, strains, last_strain).min()
    curve = Curve(
        integrated(*lines, last_piece),
        peak_stress=f * peak_share,
        peak_strain=first_at_peak,
        last_strain=last_strain,
        drops=is_cover,
    )
    return Fitted(curve, level_after=None if is_cover else last_strain)


def cover(concrete: Concrete) -> Fitted:
    """Return the cover's curve from the user's table, scaled to the strength `concrete.f_cover`."""
    return _curve(concrete.tables[0], concrete.f_cover, is_cover=True)


def core(concrete: Concrete, cage: Cage) -> Fitted:
    """Return the core's curve from the user's table, scaled to `concrete.f`. `cage` is ignored."""
    return _curve(concrete.tables[1], concrete.f, is_cover=False)


class _TableLaw(ConcreteLaw):
    """The class of TABLE_CONCRETE, which is in no registry and so is pickled as a module global."""

    def __reduce__(self) -> str:  # type: ignore[override]
        return "TABLE_CONCRETE"


# This law needs a config's table, so it is not registered among the laws that studies compare.
TABLE_CONCRETE = _TableLaw(
    name="table",
    source=label("the config's table of strains and stresses"),
    cover=cover,
    core=core,
    tested=(0, 200),
    arches=False,
)
