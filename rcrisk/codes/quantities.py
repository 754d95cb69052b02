"""The numbers that the rules of capacity design take and give. Units are mm, MPa, kN and kNm.

A field of type `Real` may hold one value for each sample, since the same formulas give a code's
design strength and the real strength of the sampled members.
"""

from typing import NamedTuple

from rcrisk.base.arrays import Real

# A check passes within this share, so that stirrups which the code itself has sized pass it.
ROUNDING = 1e-3


class Web(NamedTuple):
    """The section of a beam or a column, as a shear force along its depth `h` meets it."""

    b_w: Real  # the width of the web
    h: Real  # the whole depth
    d: Real  # the effective depth
    z: Real  # between the bars of the two faces; in a circle, the outer diameter of the hoops
    A_c: Real  # the gross area
    A_web: Real  # b_w d; in a circle, the area of the core
    A_s: Real  # the area of all the longitudinal bars
    stirrups: Real  # A_sw / s, in mm²/mm; in a circle, pi / 2 times that of one leg
    f_c: Real
    f_yw: Real  # the yield stress of the stirrups
    axial: Real  # kN, positive in compression
    circular: Real = 0.0  # 1 for a circle

    @property
    def axial_ratio(self) -> Real:
        """The axial load ratio, N / (A_c f_c)."""
        return 1e3 * self.axial / (self.A_c * self.f_c)


class AnalysedShears(NamedTuple):
    """A member's shear forces from the designer's own analysis, in kN. None is not given."""

    gravity: float = 0.0
    V_E: float | None = None  # from the earthquake alone
    V_d: float | None = None  # from gravity and the earthquake together
    D: float | None = None  # TBDY's overstrength factor of the whole structural system

    @property
    def combined(self) -> float:
        """The shear from gravity and the earthquake: V_d if it is given, and else their sum."""
        if self.V_d is not None:
            return self.V_d
        return self.gravity + (self.V_E or 0.0)


class BeamEndJoint(NamedTuple):
    """The design moments, in kNm, that meet at the end of a beam in one sense of sway."""

    M_r_beams: float  # the sum over the joint's beams
    M_r_columns: float  # the sum over its columns, under the loads that make them strongest


class ColumnEndJoint(NamedTuple):
    """The design moments, in kNm, that meet at the end of a column in one sense of sway.

    A probable moment is M_r times the code's factor: what the code takes for M_p.
    """

    M_r_beams: float  # the sum over the joint's beams
    M_r_other_column: float  # of the column beyond the joint, or 0 if there is none
    probable_beams: float  # the sum of the beams' probable moments
    probable_beams_either_way: float  # that sum, in the sense of sway in which it is larger
    share: float  # the part of the beams' moments that this column takes
    least_strength_ratio: float  # the columns' M_r divided by the beams', in the worse sense


class JointPanel(NamedTuple):
    """The concrete in which beams meet a column. Each condition is 1 if it holds, and 0 if not."""

    b_c: Real  # the column's width, across the beams
    h_c: Real  # the column's depth, along the beams
    h_jc: Real  # the distance between the column's outer bars, along the beams
    b_w: Real  # the width of the narrower beam
    eccentricity: Real  # of the beams' axis from the column's
    f_c: Real
    axial: Real  # kN, on the joint
    interior: Real  # there is a beam on both sides
    continuous: Real  # there is a column above
    confined_across: Real  # wide beams meet both of the other two faces
    confined_along: Real  # the beams that load it are wide too

    @property
    def to_nearer_side(self) -> Real:
        """The distance from the beams' axis to the nearer side of the column."""
        return self.b_c / 2 - self.eccentricity


class WallWeb(NamedTuple):
    """A straight wall, as a shear force in its plane meets it."""

    l_w: Real  # its length in plan
    b_w: Real  # its thickness
    d: Real  # the effective depth, to the middle of a boundary zone's bars
    rho_h: Real  # the ratio of the horizontal bars
    f_c: Real
    f_yw: Real  # the yield stress of the horizontal bars
    H_w: Real  # the height of the whole wall
    shear_ratio: Real = 2.0  # M_d / (V_e l_w), which is filled in once V_e is known

    @property
    def slenderness(self) -> Real:
        """The wall's height divided by its length, H_w / l_w."""
        return self.H_w / self.l_w


class WallSystem(NamedTuple):
    """What the codes ask about the building round a wall."""

    coupled: bool
    walls_alone: bool  # walls take the whole earthquake load
    storeys: int | None
    q: float | None  # EN 1998's behaviour factor
    spectral_ratio: float | None  # S_e(T_C) / S_e(T_1)


class HigherModes(NamedTuple):
    """How much the higher modes of vibration add to a wall's shear, once its base has hinged."""

    times: Real = 1.0
    added: Real = 0.0

    def amplification(self, overstrength: Real) -> Real:
        """Return the shear divided by that of the analysis: sqrt((times M_p / M_d)² + added²).

        `overstrength` is M_p / M_d. The tiny term keeps the root's gradient finite at 0.
        """
        return ((self.times * overstrength) ** 2 + self.added**2 + 1e-30) ** 0.5


class WallStrength(NamedTuple):
    """The two limits on a wall's shear, in kN."""

    V_r: Real  # with its horizontal bars
    V_max: Real  # at which its web crushes


class ShearCheck(NamedTuple):
    """A code's check of a member or a joint in shear. Forces are in kN."""

    V_e: float  # the design shear
    V_r: float  # the design strength
    V_max: float  # the most that the section can take, whatever its stirrups
    V_c: float | None = None  # the concrete's share of V_r
    stirrups_needed: float | None = None  # A_sw / s in mm²/mm, with the code's minimum
    stirrups_provided: float | None = None

    @property
    def crushes(self) -> bool:
        """Whether the design shear is more than any stirrups could let the section carry."""
        return bool(self.V_e > (1 + ROUNDING) * self.V_max)

    @property
    def passes(self) -> bool:
        """Whether it is strong enough, and has at least the stirrups that the code needs."""
        is_too_weak = self.V_e > (1 + ROUNDING) * self.V_r
        provided, needed = self.stirrups_provided or 0, self.stirrups_needed or 0
        has_too_few_stirrups = provided < (1 - ROUNDING) * needed
        return not (self.crushes or is_too_weak or has_too_few_stirrups)

    @property
    def utilisation(self) -> float:
        """The design shear V_e, divided by the lesser of the strengths V_r and V_max."""
        return self.V_e / max(min(self.V_r, self.V_max), 1e-9)

    def facts(self) -> dict[str, float]:
        """Return the numbers that it has, and `passes`, under the names that results store."""
        facts = {name: float(value) for name, value in self._asdict().items() if value is not None}
        return facts | {"passes": self.passes}
