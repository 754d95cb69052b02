"""What every concrete law is given and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from jax.tree_util import register_dataclass

from rcrisk.arrays import Real
from rcrisk.materials.curve import Curve


class Concrete(NamedTuple):
    """Unconfined concrete. Strength factors are already applied."""

    f: Real
    f_cover: Real
    eps_co: Real
    eps_spall: Real
    coefficients: Mapping[str, Real]
    unequal: Real = 0.0  # 1 if the two lateral pressures are not to be averaged


@register_dataclass
@dataclass(frozen=True)
class Cage:
    """The hoops round a core, and the bars that they hold.

    `width` and `height` run between hoop centre lines; a circle has its diameter in both.
    """

    width: Real
    height: Real
    hoop_diameter: Real
    hoop_area: Real
    spacing: Real
    legs_vertical: Real
    legs_horizontal: Real
    top_gaps: Real  # between the bars that are held
    bottom_gaps: Real
    side_gaps: Real  # on each side
    top_bar: Real  # diameters of the corner bars
    bottom_bar: Real
    steel_area: Real  # of the longitudinal bars in the core
    f_yw: Real
    eps_su: Real
    spiral: Real  # 1 for a spiral, 0 for separate hoops
    circular: bool = field(metadata={"static": True})

    @property
    def rho_x(self) -> Real:
        legs = 2 if self.circular else self.legs_horizontal
        return legs * self.hoop_area / (self.spacing * self.height)

    @property
    def rho_y(self) -> Real:
        legs = 2 if self.circular else self.legs_vertical
        return legs * self.hoop_area / (self.spacing * self.width)

    @property
    def rho_s(self) -> Real:
        return self.rho_x + self.rho_y

    def gaps(self) -> tuple[tuple[Real, Real, Real], ...]:
        """(count, centre distance, bar diameter) of the gaps on the top, bottom and sides."""
        top, bottom, along = self.top_gaps, self.bottom_gaps, self.side_gaps
        side_bar = (self.top_bar + self.bottom_bar) / 2
        inner_width = self.width - self.hoop_diameter
        return (
            (top, (inner_width - self.top_bar) / top, self.top_bar),
            (bottom, (inner_width - self.bottom_bar) / bottom, self.bottom_bar),
            (2 * along, (self.height - self.hoop_diameter - side_bar) / along, side_bar),
        )


class Fitted(NamedTuple):
    """A curve, and whether its law had to be continued past a pole to give it."""

    curve: Curve
    continued: Real = False


@dataclass(frozen=True)
class ConcreteLaw:
    """One published model."""

    source: str
    cover: Callable[[Concrete], Fitted]
    core: Callable[[Concrete, Cage], Fitted] | None  # None: the law knows no confinement
    tested: tuple[float, float]  # the strengths that it rests on, MPa
    coefficients: Callable[[float], dict[str, float]] = lambda f_ck: {}  # published values
    eps_spall: float = 0.0038
    core_outside_hoops: bool = False
