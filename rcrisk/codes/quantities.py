"""The numbers that the rules of capacity design take and give. Units are mm, MPa, kN and kNm.

A field of type `Real` may hold one value for each sample, since the same formulas give a code's
design strength and the real strength of the sampled members.
"""

from typing import NamedTuple

from rcrisk.base.arrays import Real
from rcrisk.base.working import step

# The relative tolerance of a check, so that stirrups that were sized exactly to the code pass.
ROUNDING = 1e-3


class Web(NamedTuple):
    """The properties of a beam's or a column's section that its shear strength depends on.

    The shear acts along the depth `h`. Units are mm, MPa and kN.
    """

    b_w: Real  # the width of the web
    h: Real  # the whole depth
    d: Real  # the effective depth
    # The lever arm between the bars of the two faces; in a circle, the outer diameter of the hoops.
    z: Real
    A_c: Real  # the gross area
    A_web: Real  # b_w d; in a circle, the area of the core
    A_s: Real  # the area of all the longitudinal bars
    stirrups: Real  # A_sw / s, in mm²/mm; in a circle, pi / 2 times that of one leg
    f_c: Real  # the concrete's strength: f_ck, or a sampled value
    f_yw: Real  # the yield stress of the stirrups
    axial: Real  # kN, positive in compression
    circular: Real = 0.0  # 1 for a circle

    @property
    def axial_ratio(self) -> Real:
        """The axial load ratio, N / (A_c f_c)."""
        return step("n", 1e3 * self.axial / (self.A_c * self.f_c))


class AnalysedShears(NamedTuple):
    """A member's shear forces from the designer's analysis, in kN. None means not given."""

    gravity: float = 0.0  # from the gravity load alone
    V_E: float | None = None  # from the earthquake alone
    V_d: float | None = None  # from gravity and the earthquake together
    D: float | None = None  # TBDY's overstrength factor of the whole structural system

    @property
    def combined(self) -> float:
        """The shear in kN from gravity and the earthquake: V_d if given, or else gravity + V_E."""
        if self.V_d is not None:
            return self.V_d
        return step("V_d", self.gravity + (self.V_E or 0.0))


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
    """The sizes, concrete and load of a beam-column joint, in mm, MPa and kN.

    "The beams" are those whose moments shear the joint. The last four fields are 1 if true and 0 if
    false. A beam is wide if it covers at least 3/4 of the column's face.
    """

    b_c: Real  # the column's width, across the beams
    h_c: Real  # the column's depth, along the beams
    h_jc: Real  # the distance between the column's outer bars, along the beams
    b_w: Real  # the width of the narrower beam
    eccentricity: Real  # of the beams' axis from the column's
    f_c: Real
    axial: Real  # the axial load on the joint, in kN, positive in compression
    interior: Real  # there is a beam on both sides
    continuous: Real  # there is a column above
    confined_across: Real  # wide beams meet both of the other two faces
    confined_along: Real  # the beams that shear the joint are wide too

    @property
    def to_nearer_side(self) -> Real:
        """The distance in mm from the beams' axis to the nearer side face of the column."""
        return self.b_c / 2 - self.eccentricity


class JointHoopDemand(NamedTuple):
    """What a code may size the hoops of a joint for, besides its `JointPanel`."""

    V_e: float  # kN, the joint's design shear
    yield_force: float  # kN, (A_s1 + A_s2) f_yk of the beams' stretched bars
    least_axial: float  # kN, in the column above, or 0 if there is none
    h_jw: float  # mm, between the beams' top and bottom bars
    f_yw: float  # MPa, of the hoops


class WallWeb(NamedTuple):
    """The properties of a straight wall that its in-plane shear check needs, in mm and MPa."""

    l_w: Real  # its length in plan
    b_w: Real  # its thickness
    d: Real  # the effective depth, to the middle of a boundary zone's bars
    rho_h: Real  # the ratio of the horizontal bars
    f_c: Real
    f_yw: Real  # the yield stress of the horizontal bars
    H_w: Real  # the height of the whole wall
    axial: Real = 0.0  # kN, positive in compression
    # The last two fields depend on the forces, and are filled in by the code's check.
    shear_ratio: Real = 2.0  # M_d / (V_e l_w)
    shear_at_M_r: Real = 0.0  # kN, the shear when the base reaches M_r: V_d M_r / M_d

    @property
    def slenderness(self) -> Real:
        """The wall's height divided by its length, H_w / l_w."""
        return step("λ_w", self.H_w / self.l_w)


class WallSystem(NamedTuple):
    """The facts about a wall's structural system that the codes use to amplify its shear."""

    coupled: bool  # the wall is a coupled wall
    walls_alone: bool  # walls take the whole earthquake load
    storeys: int | None
    q: float | None  # EN 1998's behaviour factor
    # S_e(T_C) / S_e(T_1): the elastic spectrum at its corner period, over that at the first mode's.
    spectral_ratio: float | None


class HigherModes(NamedTuple):
    """The increase in a wall's shear from higher modes of vibration, once its base has hinged.

    Codes give it as a `factor`, or as an `added_term` that is combined with the
    overstrength as a root sum of squares. `amplification` applies both.
    """

    factor: Real = 1.0
    added_term: Real = 0.0

    def amplification(self, overstrength: Real) -> Real:
        """Return the factor by which a wall's shear exceeds that from the analysis.

            amplification = sqrt((factor M_p / M_d)² + added_term²)

        `overstrength` is M_p / M_d: the base's strength in bending over its moment in the analysis.
        A tiny term under the root keeps the gradient finite at 0.
        """
        if isinstance(self.added_term, float) and not self.added_term:
            return self.factor * overstrength
        return ((self.factor * overstrength) ** 2 + self.added_term**2 + 1e-30) ** 0.5


class WallStrength(NamedTuple):
    """A wall's shear strength, and the upper limit that web crushing puts on it, in kN."""

    V_r: Real  # the strength with the horizontal bars that it has
    V_max: Real  # the shear at which its web crushes


class ShearCheck(NamedTuple):
    """A code's check of a member or a joint in shear. Forces are in kN."""

    V_e: float  # the design shear
    V_r: float  # the design strength
    V_max: float  # the most that the section can take, whatever its stirrups
    V_c: float | None = None  # the concrete's share of V_r
    stirrups_needed: float | None = None  # A_sw / s in mm²/mm, with the code's minimum
    stirrups_provided: float | None = None  # A_sw / s in mm²/mm

    @property
    def crushes(self) -> bool:
        """Whether the design shear is more than any stirrups could let the section carry."""
        return bool(self.V_e > (1 + ROUNDING) * self.V_max)

    @property
    def passes(self) -> bool:
        """Whether V_e is within both V_r and V_max, and the member has the stirrups it needs."""
        is_too_weak = self.V_e > (1 + ROUNDING) * self.V_r
        provided, needed = self.stirrups_provided or 0, self.stirrups_needed or 0
        has_too_few_stirrups = provided < (1 - ROUNDING) * needed
        return not (self.crushes or is_too_weak or has_too_few_stirrups)

    @property
    def utilisation(self) -> float:
        """The design shear V_e, divided by the lesser of the strengths V_r and V_max."""
        return self.V_e / max(min(self.V_r, self.V_max), 1e-9)

    def facts(self) -> dict[str, float]:
        """Return the fields that are not None, and `passes`, as a mapping for a stored result."""
        facts = {name: float(value) for name, value in self._asdict().items() if value is not None}
        return facts | {"passes": self.passes}
