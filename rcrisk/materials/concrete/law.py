"""What every concrete law is given and what it returns."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from jax.tree_util import register_dataclass

from rcrisk.base.arrays import Flag, Real
from rcrisk.base.registry import Registry
from rcrisk.materials.concrete.curve import Curve

STIFFNESS = 5000.0  # TBDY 2018: E_c = 5000 sqrt(f), in MPa


class Concrete(NamedTuple):
    """Unconfined concrete. Strength factors are already applied."""

    f: Real
    f_cover: Real
    eps_co: Real
    eps_spall: Real
    coefficients: Mapping[str, Real]
    unequal: Real = 0.0  # 1 if the two lateral pressures are not to be averaged
    stiffness: Real = STIFFNESS  # E_c over the root of f
    tables: tuple[Real, ...] = ()  # of a law that is given so: strains, and stresses over f_ck


@register_dataclass
@dataclass(frozen=True)
class Cage:
    """The hoops round a core, and the bars that they hold.

    `width` and `height` run between hoop centre lines; a circle has its diameter in both.
    """

    width: Real
    height: Real
    hoop_diameter: Real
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
    def hoop_area(self) -> Real:
        return math.pi / 4 * self.hoop_diameter**2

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

    @property
    def rho_outside(self) -> Real:
        """The hoops' volume over that of the core, measured to their outside."""
        outer_area = (self.width + self.hoop_diameter) * (self.height + self.hoop_diameter)
        return self.rho_s * self.width * self.height / outer_area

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
    """A curve, and whether its law had to be extrapolated past a pole to give it."""

    curve: Curve
    extrapolated: Flag = False
    rules: Mapping[str, Flag] = {}  # in words; a sample that breaks one has no result
    level_after: Real | None = None  # the law says nothing of strains beyond this


class Coefficient(NamedTuple):
    """A constant of a law that can be set, sampled and calibrated. It is never negative."""

    published: Callable[[float], float] | float  # a function takes f_ck
    below: float = math.inf
    fitted: bool = True  # by a calibration that does not say which to fit


@dataclass(frozen=True, eq=False, repr=False)
class ConcreteLaw:
    """One published model."""

    name: str
    source: str
    cover: Callable[[Concrete], Fitted]
    core: Callable[[Concrete, Cage], Fitted] | None  # None: the law knows no confinement
    tested: tuple[float, float]  # the strengths that it rests on, MPa
    coefficients: Mapping[str, Coefficient] = field(default_factory=dict)
    eps_spall: float = 0.0038
    core_outside_hoops: bool = False  # the core is measured to their outside, not centre lines
    arches: bool = True  # it matters which bars the hoops hold, and not only their volume
    cover_coefficients: bool = False  # its cover may depend on them too
    unequal_pressures: bool = False  # it has a form for them
    has_modulus: bool = False  # its curves start at E_c
    refusal: Callable[[Cage], str | None] = lambda cage: None  # why it does not define a core

    def published(self, f_ck: float) -> dict[str, float]:
        values = {name: own.published for name, own in self.coefficients.items()}
        return {name: value(f_ck) if callable(value) else value for name, value in values.items()}

    def register(self) -> "ConcreteLaw":
        return CONCRETE_LAWS.add(self.name, self)

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Callable, tuple[str]]:
        return _concrete_law, (self.name,)


def _concrete_law(name: str) -> ConcreteLaw:
    return CONCRETE_LAWS[name]


CONCRETE_LAWS = Registry[ConcreteLaw](
    __package__, ("kent_park", "hognestad", "mander", "tbdy", "saatcioglu_razvi", "sheikh_uzumeri")
)
