"""The inputs and outputs that all concrete laws share. Stresses are in MPa, and lengths in mm.

A law is two functions. `cover` turns a `Concrete` into the curve of unconfined concrete, and `core`
turns a `Concrete` and a `Cage` into that of the concrete inside the hoops. JAX compiles both.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from jax.tree_util import register_dataclass

from rcrisk.base.arrays import Flag, Real
from rcrisk.base.registry import Registry
from rcrisk.materials.concrete.curve import Curve

MODULUS_COEFFICIENT = 5000.0  # TBDY 2018: E_c = 5000 sqrt(f), in MPa


class Concrete(NamedTuple):
    """The unconfined concrete of one sample, with its strength factors already applied."""

    f: Real  # f_c times `strength_factor`; a core's confined strength is based on it
    f_cover: Real  # the cover's peak stress: f times `cover_strength_factor`
    eps_co: Real  # the strain at the peak
    eps_spall: Real  # the strain at which the cover has spalled, and has no stress
    coefficients: Mapping[str, Real]  # of the law, by name
    unequal: Real = 0.0  # 1 if the two lateral pressures are not to be averaged
    stiffness: Real = MODULUS_COEFFICIENT  # E_c / sqrt(f)
    # For a tabulated law, the points of the cover and of any core, as rows of [strain, stress /
    # f_ck].
    tables: tuple[Real, ...] = ()


class HeldBars(NamedTuple):
    """The evenly spaced longitudinal bars that hoops restrain, on one or two faces of a core."""

    gaps: Real  # the number of gaps between these bars
    spacing: Real  # from centre to centre, in mm
    diameter: Real


@register_dataclass
@dataclass(frozen=True)
class Cage:
    """The hoops round a core and the bars that they restrain, in mm and MPa.

    `width` and `height` are the core's, between hoop centre lines. A circle has its diameter in
    both.
    """

    width: Real
    height: Real
    hoop_diameter: Real  # of the hoops' bar
    spacing: Real  # of the hoops, from centre to centre
    legs_vertical: Real  # the number of hoop legs parallel to the height
    legs_horizontal: Real  # the number parallel to the width
    top_gaps: Real  # the number of gaps between restrained bars on the top face
    bottom_gaps: Real
    side_gaps: Real  # on each side
    top_bar: Real  # the diameter of the top corner bars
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
        """The hoops' volumetric ratio, rho_x + rho_y, for a core measured to their centre lines."""
        return self.rho_x + self.rho_y

    @property
    def rho_outside(self) -> Real:
        """The volumetric ratio of the hoops, for a core that is measured to their outside."""
        outer_area = (self.width + self.hoop_diameter) * (self.height + self.hoop_diameter)
        return self.rho_s * self.width * self.height / outer_area

    def held_bars(self) -> tuple[HeldBars, HeldBars, HeldBars]:
        """Return the restrained bars of the top face, the bottom face, and both sides together.

        The side bars are given the mean diameter of the top and bottom bars.
        """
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
    """The curve that a concrete law gives for one sample, with flags on its validity."""

    curve: Curve
    extrapolated: Flag = False  # whether a formula was used beyond its range, or capped
    # Whether each condition on a user's law holds, by its wording. A sample that breaks one has no
    # result.
    rules: Mapping[str, Flag] = {}
    # The strain beyond which the law is undefined, and the stress is taken as constant.
    level_after: Real | None = None


class Coefficient(NamedTuple):
    """A constant of a law that can be set, sampled and calibrated. It is never negative."""

    published: Callable[[float], float] | float  # its value, or a function of f_ck that gives it
    below: float = math.inf  # an exclusive upper bound on its value
    fitted: bool = True  # whether a calibration fits it by default


@dataclass(frozen=True, eq=False, repr=False)
class ConcreteLaw:
    """A concrete model, such as Mander's: the functions that give its cover and core curves."""

    name: str  # as a config gives it in `concrete.model`
    source: str  # the citation that reports show
    cover: Callable[[Concrete], Fitted]
    core: Callable[[Concrete, Cage], Fitted] | None  # None if the law has no confinement
    tested: tuple[float, float]  # the range of strengths that it was derived for, in MPa
    coefficients: Mapping[str, Coefficient] = field(default_factory=dict)
    eps_spall: float = 0.0038  # the default spalling strain of the cover
    core_outside_hoops: bool = False  # whether the core is measured to the outside of the hoops
    # Whether confinement depends on which bars are restrained, as well as on the hoops' volume.
    arches: bool = True
    cover_coefficients: bool = False  # the cover, too, may depend on the coefficients
    unequal_pressures: bool = False  # it has a form for unequal lateral pressures
    has_modulus: bool = False  # its curves start at the slope E_c
    # Returns None for a cage that the law covers, and else the end of "<law> is defined for ...".
    refusal: Callable[[Cage], str | None] = lambda cage: None

    def published(self, f_ck: float) -> dict[str, float]:
        """Return each coefficient's published value by name, for a strength `f_ck` in MPa."""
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
    """Return the registered concrete law called `name`. Unpickling a law calls this."""
    return CONCRETE_LAWS[name]


CONCRETE_LAWS = Registry[ConcreteLaw](
    __package__, ("kent_park", "hognestad", "mander", "tbdy", "saatcioglu_razvi", "sheikh_uzumeri")
)
