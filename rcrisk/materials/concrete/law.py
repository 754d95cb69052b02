"""What every concrete law is given, and what it returns. Stresses are in MPa, and lengths in mm.

A law is two functions. `cover` turns a `Concrete` into the curve of unconfined concrete, and `core`
turns a `Concrete` and a `Cage` into that of the concrete inside the hoops. Both run in a kernel.
"""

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
    """The unconfined concrete of one sample, with its strength factors already applied."""

    f: Real  # the strength from which a core's is worked out
    f_cover: Real  # the peak stress of the cover
    eps_co: Real  # the strain at the peak
    eps_spall: Real  # the strain at which the cover is gone
    coefficients: Mapping[str, Real]  # of the law, by name
    unequal: Real = 0.0  # 1 if the two lateral pressures are not to be averaged
    stiffness: Real = STIFFNESS  # E_c divided by the root of f
    tables: tuple[Real, ...] = ()  # of a tabulated cover and core: strains, and stresses / f_ck


class HeldBars(NamedTuple):
    """The evenly spaced bars that the hoops hold along some faces of a core."""

    gaps: Real  # the number of gaps between them
    spacing: Real  # from centre to centre
    diameter: Real


@register_dataclass
@dataclass(frozen=True)
class Cage:
    """The hoops round a core, and the bars that they hold.

    `width` and `height` run between hoop centre lines; a circle has its diameter in both.
    """

    width: Real
    height: Real
    hoop_diameter: Real  # of the hoops' bar
    spacing: Real  # of the hoops, from centre to centre
    legs_vertical: Real  # parallel to the height
    legs_horizontal: Real
    top_gaps: Real  # the number of gaps between the bars that are held
    bottom_gaps: Real
    side_gaps: Real  # on each side
    top_bar: Real  # the diameter of the corner bars
    bottom_bar: Real
    steel_area: Real  # of the longitudinal bars in the core, in mm²
    f_yw: Real  # the yield stress of the hoops
    eps_su: Real  # the strain of the steel at its tensile strength
    spiral: Real  # 1 for a spiral, 0 for separate hoops
    circular: bool = field(metadata={"static": True})

    @property
    def hoop_area(self) -> Real:
        """The area of one leg, in mm²."""
        return math.pi / 4 * self.hoop_diameter**2

    @property
    def rho_x(self) -> Real:
        """The confinement ratio of the horizontal legs: their area / (spacing x core height)."""
        legs = 2 if self.circular else self.legs_horizontal
        return legs * self.hoop_area / (self.spacing * self.height)

    @property
    def rho_y(self) -> Real:
        """The confinement ratio of the vertical legs: their area / (spacing x core width)."""
        legs = 2 if self.circular else self.legs_vertical
        return legs * self.hoop_area / (self.spacing * self.width)

    @property
    def rho_s(self) -> Real:
        """The volumetric ratio of the hoops, for a core that is measured to their centre lines."""
        return self.rho_x + self.rho_y

    @property
    def rho_outside(self) -> Real:
        """The volumetric ratio of the hoops, for a core that is measured to their outside."""
        outer_area = (self.width + self.hoop_diameter) * (self.height + self.hoop_diameter)
        return self.rho_s * self.width * self.height / outer_area

    def held_bars(self) -> tuple[HeldBars, HeldBars, HeldBars]:
        """Return the held bars of the top, of the bottom, and of the two sides together."""
        side_bar = (self.top_bar + self.bottom_bar) / 2
        inner_width = self.width - self.hoop_diameter
        top = HeldBars(
            gaps=self.top_gaps,
            spacing=(inner_width - self.top_bar) / self.top_gaps,
            diameter=self.top_bar,
        )
        bottom = HeldBars(
            gaps=self.bottom_gaps,
            spacing=(inner_width - self.bottom_bar) / self.bottom_gaps,
            diameter=self.bottom_bar,
        )
        sides = HeldBars(
            gaps=2 * self.side_gaps,
            spacing=(self.height - self.hoop_diameter - side_bar) / self.side_gaps,
            diameter=side_bar,
        )
        return top, bottom, sides


class Fitted(NamedTuple):
    """What a law gives for one sample: a curve, and how far that can be trusted."""

    curve: Curve
    extrapolated: Flag = False  # a formula had to be continued past a pole or a bound
    rules: Mapping[str, Flag] = {}  # whether each holds; a sample that breaks one has no result
    level_after: Real | None = None  # the law says nothing of strains beyond this


class Coefficient(NamedTuple):
    """A constant of a law that can be set, sampled and calibrated. It is never negative."""

    published: Callable[[float], float] | float  # its value, or a function of f_ck that gives it
    below: float = math.inf  # it must be less than this
    fitted: bool = True  # by a calibration that does not say which coefficients to fit


@dataclass(frozen=True, eq=False, repr=False)
class ConcreteLaw:
    """One model of the stress-strain curves of cover and core."""

    name: str
    source: str
    cover: Callable[[Concrete], Fitted]
    core: Callable[[Concrete, Cage], Fitted] | None  # None: the law knows no confinement
    tested: tuple[float, float]  # the least and the greatest strength that it rests on
    coefficients: Mapping[str, Coefficient] = field(default_factory=dict)
    eps_spall: float = 0.0038  # the default strain at which its cover is gone
    core_outside_hoops: bool = False  # the core is measured to their outside, not centre lines
    arches: bool = True  # it matters which bars the hoops hold, and not only their volume
    cover_coefficients: bool = False  # the cover, too, may depend on the coefficients
    unequal_pressures: bool = False  # it has a form for unequal lateral pressures
    has_modulus: bool = False  # its curves start at the slope E_c
    # Returns None for a cage that the law covers, and else the end of "<law> is defined for ...".
    refusal: Callable[[Cage], str | None] = lambda cage: None

    def published(self, f_ck: float) -> dict[str, float]:
        """Return the published value of each coefficient, for concrete of this strength."""
        values = {}
        for name, coefficient in self.coefficients.items():
            published = coefficient.published
            values[name] = published(f_ck) if callable(published) else published
        return values

    def register(self) -> "ConcreteLaw":
        """Let configs name this law, and return it."""
        return CONCRETE_LAWS.add(self.name, self)

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Callable, tuple[str]]:
        """Pickle and copy a law by its name, since laws are compared by identity."""
        return _concrete_law, (self.name,)


def _concrete_law(name: str) -> ConcreteLaw:
    return CONCRETE_LAWS[name]


CONCRETE_LAWS = Registry[ConcreteLaw](
    __package__, ("kent_park", "hognestad", "mander", "tbdy", "saatcioglu_razvi", "sheikh_uzumeri")
)
