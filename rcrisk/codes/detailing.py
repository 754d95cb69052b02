"""An edition's rules for the bars and hoops of a hinge zone. Units are mm and MPa.

Existing buildings break these rules, so a section that does gets a warning and never an error.
`building` keeps to them in the changes that it proposes.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

from rcrisk.base.language import say
from rcrisk.codes.ts500 import RatioLimits

# A limit counts as broken only beyond this factor, so that a value that was rounded to it passes.
LIMIT_TOLERANCE = 1.001


class BeamSteel(NamedTuple):
    """The reinforcement ratios A_s / (b_w d) of a rectangular beam or a tee, in one sense."""

    rho: float | None  # in tension; None if no bars lie on that side
    rho_compression: float  # rho', of the bars on the compression side
    ts500_limits: RatioLimits


class WallSizes(NamedTuple):
    """The sizes in plan of a straight wall, in mm."""

    l_w: float  # its length
    b_w: float  # its thickness
    boundary_length: float  # of the boundary zone at each end
    # The spacing of the web's vertical bars in each curtain, which is the web's whole length if it
    # has none. None if the bars are given only by their area.
    web_spacing: float | None
    web_diameter: float | None  # of the thinnest of those bars, or None if there are none


class HingeZone(NamedTuple):
    """The properties of a hinge's section that the detailing rules check, in mm and MPa."""

    kind: str  # beam, column or wall
    f_ck: float
    f_ywk: float  # the characteristic yield stress of the hoops
    gamma_c: float  # the partial factor on concrete
    axial_ratio: float  # N / (A_c f_ck)
    gross_area: float
    steel_area: float  # of all the longitudinal bars
    is_free_form: bool  # a polygon, whose several cages have no single ratio of gross area to core
    beam_steel: BeamSteel | None  # only of a beam in sagging or hogging
    wall: WallSizes | None  # None unless the shape is a straight wall


class HoopCage(NamedTuple):
    """One set of hoops with its core and bars, as the detailing rules need it. Sizes are in mm."""

    kind: str  # of its member: beam, column or wall
    diameter: float  # of the hoops' bar
    spacing: float  # along the member
    legs_vertical: float  # the number of legs parallel to the section's height
    legs_horizontal: float  # the number parallel to its width
    is_circular: bool
    is_spiral: bool
    core_width: float  # between the centre lines of the hoops
    core_height: float
    width: float  # of the concrete round the cage, cover included
    height: float
    effective_depth: float  # of a beam: the lesser of those in sagging and in hogging
    smallest_bar: float  # the diameter of the thinnest longitudinal bar that it holds
    f_yk: float  # MPa, of the longitudinal bars
    # The confinement ratio: a circle's volumetric rho_s, or else the lesser A_sh / (s b_k) of the
    # two directions.
    ratio: float

    @property
    def area_outside_hoops(self) -> float:
        """The area of the core in mm², measured to the outside of the hoops."""
        area = (self.core_width + self.diameter) * (self.core_height + self.diameter)
        return math.pi / 4 * area if self.is_circular else area

    @property
    def leg_gap(self) -> float:
        """The largest distance in mm between a rectangular cage's legs, if evenly spaced."""
        across = self.core_width / max(self.legs_vertical - 1, 1)
        up = self.core_height / max(self.legs_horizontal - 1, 1)
        return max(across, up)


class JointHoopLimits(NamedTuple):
    """What a code asks of the hoops inside a beam-column joint. Sizes are in mm."""

    least_ratio: float  # of confinement, measured as `HoopCage.ratio` is
    widest_spacing: float
    least_diameter: float
    clause: str


class Practice(NamedTuple):
    """The bar sizes and limits that `building` keeps to when it proposes a change, in mm."""

    bar_sizes: tuple[float, ...]  # the diameters of longitudinal bars
    hoop_sizes: tuple[float, ...]  # the diameters of hoop bars
    closest_hoops: float  # the least spacing between which concrete can be placed
    most_column_steel: float  # the largest area of a column's bars, divided by its gross area


class Detailing(ABC):
    """The base class of an edition's detailing rules: its limits on bars, hoops and axial load."""

    def __init__(self, *, title: str, practice: Practice) -> None:
        self.title = title  # the code's name in warnings
        self.practice = practice

    @abstractmethod
    def hinge_zone_length(self, kind: str, depth: float, clear_length: float) -> float:
        """Return the length in mm of the closely hooped zone at the end of a beam or a column.

        `kind` is "beam" or "column". `depth` is a beam's depth, or a column's larger side.
        """

    @abstractmethod
    def widest_spacing(self, cage: HoopCage) -> float | None:
        """Return the largest hoop spacing allowed in a hinge zone in mm, or None for no limit."""

    @abstractmethod
    def widest_leg_gap(self, cage: HoopCage) -> float | None:
        """Return the largest distance allowed between hoop legs in mm, or None for no limit."""

    @abstractmethod
    def section_warnings(self, zone: HingeZone) -> Iterator[str]:
        """Yield a warning for each rule on materials, bars or axial load that a section breaks."""

    @abstractmethod
    def cage_warnings(self, zone: HingeZone, cage: HoopCage) -> Iterator[str]:
        """Yield a warning for each rule that a set of hoops breaks, other than on its spacing."""

    def joint_hoops(
        self, zone: HingeZone, cage: HoopCage, is_confined: bool
    ) -> JointHoopLimits | None:
        """Return the limits on the hoops in a joint, or None if the edition's are not implemented.

        `zone` and `cage` are those of the column under the joint. `is_confined` says that wide
        beams meet all four of the joint's faces.
        """
        return None

    def has_legs_enough(self, cage: HoopCage) -> bool:
        """Return whether a cage's hoop legs are as close together as the code requires.

        The legs are taken as evenly spaced across the core. In a beam only the vertical legs are
        checked.
        """
        widest = self.widest_leg_gap(cage)
        if widest is None:
            return True
        fits_across = cage.core_width <= widest * LIMIT_TOLERANCE * (cage.legs_vertical - 1)
        fits_up = cage.core_height <= widest * LIMIT_TOLERANCE * (cage.legs_horizontal - 1)
        return fits_across and (fits_up or cage.kind == "beam")

    def spacing_warnings(self, cage: HoopCage) -> Iterator[str]:
        """Yield a warning if a cage's hoop spacing is larger than the code allows.

        A limit below `practice.closest_hoops` is raised to it, since closer hoops cannot be built.
        """
        widest = self.widest_spacing(cage)
        if not widest:
            return
        widest = max(widest, self.practice.closest_hoops)
        if cage.spacing > widest * LIMIT_TOLERANCE:
            yield say(
                "The hoop spacing of {:.0f} mm is above the {:.0f} mm that {} allows in this hinge "
                "zone.",
                cage.spacing,
                widest,
                self.title,
            )

    def web_bar_warnings(self, wall: WallSizes, widest: float) -> Iterator[str]:
        """Yield a warning if the vertical bars of a wall's web are over `widest` mm apart."""
        if wall.web_spacing and wall.web_spacing > widest * LIMIT_TOLERANCE:
            yield say(
                "The vertical bars of the wall's web are {:.0f} mm apart; {} allows {:.0f} mm.",
                wall.web_spacing,
                self.title,
                widest,
            )

    def axial_warnings(self, ratio: float, most: float, strength: str) -> Iterator[str]:
        """Yield a warning if the axial load `ratio`, N / (A_c f), is above the limit `most`.

        `strength` names the concrete's strength f in the message: "f_ck" or "f_cd".
        """
        if ratio > most * LIMIT_TOLERANCE:
            yield say(
                "The axial load is {:.2f} A_c {}; {} allows {:.2f}.",
                ratio,
                strength,
                self.title,
                most,
            )
