"""An edition's rules for the bars and hoops of a hinge zone. Units are mm and MPa.

Existing buildings break these rules, so a section that does gets a warning and never an error.
`building` keeps to them in the changes that it proposes.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

from rcrisk.base.language import say
from rcrisk.codes.ts500 import RatioLimits

# A limit counts as broken only beyond this factor, so that a value that was rounded to it passes.
SLACK = 1.001


class BeamSteel(NamedTuple):
    """The reinforcement ratios, A_s / (b_w d), of a rectangular or flanged beam as it is bent."""

    rho: float | None  # in tension; None if no bars lie on that side
    rho_compression: float
    ts500_limits: RatioLimits


class WallSizes(NamedTuple):
    """The sizes in plan of a straight wall."""

    l_w: float
    b_w: float
    boundary_length: float


class HingeZone(NamedTuple):
    """A member's section, as far as the rules of detailing look at it."""

    kind: str  # beam, column or wall
    f_ck: float
    f_ywk: float  # of the hoops
    gamma_c: float
    axial_ratio: float  # N / (A_c f_ck)
    gross_area: float
    steel_area: float  # of all the longitudinal bars
    is_free_form: bool  # a polygon, whose several cages have no single ratio of gross area to core
    beam_steel: BeamSteel | None  # only of a beam in sagging or hogging
    wall: WallSizes | None


class HoopCage(NamedTuple):
    """One set of hoops, and the concrete and the bars that it holds."""

    kind: str  # of its member
    diameter: float
    spacing: float
    legs_vertical: float
    legs_horizontal: float
    is_circular: bool
    is_spiral: bool
    core_width: float  # between the centre lines of the hoops
    core_height: float
    width: float  # of the concrete that it stands in
    height: float
    effective_depth: float  # of a beam: the lesser of those in sagging and in hogging
    smallest_bar: float  # the diameter of the thinnest longitudinal bar that it holds
    ratio: float  # rho_s of a circle, and otherwise the lesser of rho_x and rho_y


class Practice(NamedTuple):
    """What `building` may use in the changes that it proposes under a code."""

    bar_sizes: tuple[float, ...]
    hoop_sizes: tuple[float, ...]
    closest_hoops: float  # the least spacing between which concrete can be placed
    most_column_steel: float  # divided by the gross area


class Detailing(ABC):
    """An edition's rules of detailing."""

    def __init__(self, *, title: str, practice: Practice) -> None:
        self.title = title  # the code's name in warnings
        self.practice = practice

    @abstractmethod
    def hinge_zone_length(self, kind: str, depth: float, clear_length: float) -> float:
        """Return how far the close hoops reach from the end of a beam or a column.

        `depth` is a beam's depth, or a column's larger side.
        """

    @abstractmethod
    def widest_spacing(self, cage: HoopCage) -> float | None:
        """Return the widest spacing of hoops in a hinge zone, or None if there is no rule."""

    @abstractmethod
    def widest_leg_gap(self, cage: HoopCage) -> float | None:
        """Return the widest distance between the legs of hoops, or None if there is no rule."""

    @abstractmethod
    def section_warnings(self, zone: HingeZone) -> Iterator[str]:
        """Yield a warning for each rule on materials, bars or axial load that a section breaks."""

    @abstractmethod
    def cage_warnings(self, zone: HingeZone, cage: HoopCage) -> Iterator[str]:
        """Yield a warning for each rule that a set of hoops breaks, other than on its spacing."""

    def has_legs_enough(self, cage: HoopCage) -> bool:
        """Return whether the legs are close enough. In a beam only the vertical ones count."""
        widest = self.widest_leg_gap(cage)
        if widest is None:
            return True
        fits_across = cage.core_width <= widest * SLACK * (cage.legs_vertical - 1)
        fits_up = cage.core_height <= widest * SLACK * (cage.legs_horizontal - 1)
        return fits_across and (fits_up or cage.kind == "beam")

    def spacing_warnings(self, cage: HoopCage) -> Iterator[str]:
        """Yield a warning if the hoops are too far apart. None need be closer than can be built."""
        widest = self.widest_spacing(cage)
        if not widest:
            return
        widest = max(widest, self.practice.closest_hoops)
        if cage.spacing > widest * SLACK:
            yield say(
                "The hoop spacing of {:.0f} mm is above the {:.0f} mm that {} allows in this hinge "
                "zone.",
                cage.spacing,
                widest,
                self.title,
            )

    def axial_warnings(self, ratio: float, most: float, strength: str) -> Iterator[str]:
        """Yield a warning if N / (A_c f) is above `most`. `strength` is the code's name for f."""
        if ratio > most * SLACK:
            yield say(
                "The axial load is {:.2f} A_c {}; {} allows {:.2f}.",
                ratio,
                strength,
                self.title,
                most,
            )
