"""The rules of capacity design that an edition must define: one abstract class for each check.

Units are mm, MPa, kN and kNm. M_r is a section's design moment. Its probable moment is M_r times
the code's overstrength factor, and is the code's estimate of the real strength M_p.

A method that returns `Real` must work on JAX arrays too, so it uses `minimum`, `maximum` and
`where` from `rcrisk.base.arrays` in place of `min`, `max` and `if`.

In the text of a clause, † marks what was seen only second-hand, and ‡ what is from memory.
"""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar, NamedTuple

from rcrisk.base.arrays import Real
from rcrisk.codes.quantities import (
    AnalysedShears,
    BeamEndJoint,
    ColumnEndJoint,
    HigherModes,
    JointHoopDemand,
    JointPanel,
    WallStrength,
    WallSystem,
    WallWeb,
    Web,
)


class SafetyFactors(NamedTuple):
    """The safety factors that a code's formulas for strength are to apply."""

    gamma_c: Real  # the partial factor on concrete: f_cd = f_ck / gamma_c
    gamma_s: Real  # the partial factor on steel: f_yd = f_yk / gamma_s
    reduces_strength: bool  # whether a code's strength reduction factor, phi, applies


# With these, a code's formula gives the real strength of a sampled member.
NO_SAFETY_FACTORS = SafetyFactors(gamma_c=1.0, gamma_s=1.0, reduces_strength=False)


class Rules(ABC):
    """The base class of an edition's rules for one check of capacity design.

    An instance holds safety factors. With the code's factors its formulas give design strengths,
    and with NO_SAFETY_FACTORS they estimate the real strength of a sampled member.
    """

    # The clause that each quantity of the check rests on, for reports.
    clauses: ClassVar[Mapping[str, str]]
    # The fields of AnalysedShears and WallSystem that these rules use if they are given. A config
    # that gives any other is refused, so that nobody believes that it has been taken into account.
    optional_inputs: ClassVar[tuple[str, ...]]

    def __init__(self, factors: SafetyFactors) -> None:
        self.gamma_c = factors.gamma_c
        self.gamma_s = factors.gamma_s
        self.reduces_strength = factors.reduces_strength

    @classmethod
    def require_complete(cls) -> None:
        """Raise TypeError if this class leaves an abstract method or a class constant undefined."""
        missing = set(cls.__abstractmethods__)
        for base in cls.__mro__:
            missing.update(name for name in inspect.get_annotations(base) if not hasattr(cls, name))
        if missing:
            raise TypeError(f"{cls.__name__} does not define {', '.join(sorted(missing))}.")


class HingeShearRules(Rules):
    """The rules for shear in a plastic hinge zone that beams and columns have in common.

    Forces are in kN. `V_hinges` is the shear that the end moments cause: the sum of the code's
    moments at the two ends, divided by the clear length.
    """

    @abstractmethod
    def design_shear(self, V_hinges: float, analysis: AnalysedShears) -> float:
        """Return V_e, the shear in kN that the beam or column must be designed for.

        `V_hinges` is the sum of its two end moments divided by its clear length, in kN.
        """

    @abstractmethod
    def concrete_counts(self, web: Web, V_hinges: float, analysis: AnalysedShears) -> bool:
        """Return whether the concrete's contribution V_c may count in the hinge's strength.

        `V_hinges` is the sum of the two end moments divided by the clear length, in kN.
        """

    @abstractmethod
    def V_c(self, web: Web) -> Real:
        """Return the concrete's contribution to the shear strength, in kN.

        Whether the code allows it in a given hinge is decided by `concrete_counts`.
        """

    @abstractmethod
    def V_r(self, web: Web, V_c: Real) -> Real:
        """Return the shear strength in kN, from the web's stirrups and the concrete's `V_c`."""

    @abstractmethod
    def V_max(self, web: Web, V_c: Real) -> Real:
        """Return the upper limit on the section's shear in kN, which no stirrups can raise."""

    @abstractmethod
    def stirrups_for(self, web: Web, V_c: Real, V_e: Real) -> Real:
        """Return the stirrups A_sw / s, in mm²/mm, that make the strength equal to `V_e`.

        `V_c` is the concrete's contribution and `V_e` the design shear, in kN. The code's minimum
        is not applied, so the result is negative if the concrete alone is enough.
        """

    @abstractmethod
    def minimum_stirrups(self, web: Web) -> float:
        """Return the least area of stirrups A_sw / s that the code allows, in mm²/mm."""


class BeamShearRules(HingeShearRules):
    """The rules for a beam's shear when both of its ends hinge."""

    @abstractmethod
    def end_moment(self, probable: float, joint: BeamEndJoint | None) -> float:
        """Return the moment in kNm at one end of a beam, from which its design shear follows.

        `probable` is that end's M_r times the code's overstrength factor. `joint` has the design
        moments of the members that meet there, or is None if those are not known.
        """

    @abstractmethod
    def shear_cap(self, analysis: AnalysedShears) -> float:
        """Return the upper limit on a beam's design shear V_e in kN, or infinity for no limit."""


class ColumnShearRules(HingeShearRules):
    """The rules for a column's shear when it, or the beams at its ends, hinge."""

    @abstractmethod
    def end_moment(self, M_r: float, probable: float, joint: ColumnEndJoint) -> float:
        """Return the moment in kNm that gives a column's design shear, at an end that beams meet.

        `M_r` is the column's design moment there, and `probable` is M_r times the code's
        overstrength factor. An end with no beams takes its probable moment without this method.
        """


class StoreyExemption(NamedTuple):
    """A rule that allows some weak columns in a storey, if sound ones carry most of its shear.

    A column is sound if the joints at both its ends pass the strong-column check, or if it is
    lightly loaded.
    """

    light_axial_ratio: float  # the largest N / (A_c f_ck) of a lightly loaded column


class StrongColumnRules(Rules):
    """The rule that a joint's columns be stronger than its beams."""

    required_ratio: ClassVar[float]  # the sum of the columns' M_r divided by that of the beams'
    storey_exemption: ClassVar[StoreyExemption | None]

    @abstractmethod
    def is_waived(self, axial_ratio_below: float, axial_ratio_above: float | None) -> bool:
        """Return whether the code exempts a joint from the strong-column check.

        The arguments are the largest N / (A_c f_ck) of the columns below and above the joint.
        `axial_ratio_above` is None if there is no column above.
        """


class JointShearRules(Rules):
    """The rules for the horizontal shear in a beam-column joint."""

    # Whether the column's shear, which relieves the joint, is that of the analysis. If not, it is
    # the one that balances the beams' probable moments.
    takes_analysed_shear: ClassVar[bool]

    @abstractmethod
    def bar_stress_factor(self) -> float:
        """Return the stress assumed in the beams' bars for a joint's shear, divided by f_yk."""

    @abstractmethod
    def strength(self, panel: JointPanel) -> Real:
        """Return the horizontal shear strength of a beam-column joint, in kN."""

    def least_hoop_area(self, panel: JointPanel, hoops: JointHoopDemand) -> float:
        """Return the area in mm² of the hoop legs along the beams that a joint's shear needs.

        It is 0 under a code whose hoops follow from `Detailing.joint_hoops` alone.
        """
        return 0.0


class WallShearRules(Rules):
    """The rules for a wall's shear when its base hinges."""

    required_inputs: ClassVar[tuple[str, ...]]  # the fields of WallSystem that must be given
    least_horizontal_ratio: ClassVar[float]  # the code's minimum for the horizontal bars' rho_h

    @abstractmethod
    def widest_bar_spacing(self, diameter: float) -> float:
        """Return the largest spacing allowed for a wall's horizontal bars of `diameter`, in mm."""

    @abstractmethod
    def has_shear_envelope(self, wall: WallWeb, system: WallSystem) -> bool:
        """Return whether the shear in a wall's upper storeys has the base's as a lower bound.

        `wall` is the section at the base. `checks.wall_envelope` gives that bound.
        """

    @abstractmethod
    def higher_modes(self, wall: WallWeb, system: WallSystem) -> HigherModes:
        """Return the code's amplification of a wall's shear by higher modes, before any cap."""

    @abstractmethod
    def design_shear(
        self,
        wall: WallWeb,
        system: WallSystem,
        M_r_over_M_d: float,
        code_factor: float,
        analysis: AnalysedShears,
    ) -> float:
        """Return V_e, the shear in kN that one storey of a wall must be designed for.

        `wall` is the section at the base. `M_r_over_M_d` is the design strength in bending there,
        divided by the moment from the analysis. `code_factor` is the code's M_p / M_r. `analysis`
        has the shears of the storey that is checked. Any envelope is applied to the result later.
        """

    @abstractmethod
    def strengths(self, wall: WallWeb, coupled: Real) -> WallStrength:
        """Return a wall's shear strength V_r and its crushing limit V_max, in kN.

        `coupled` is 1 for a coupled wall, and otherwise 0.
        """

    @abstractmethod
    def input_warnings(self, wall: WallWeb, system: WallSystem) -> Iterator[str]:
        """Yield a warning for each input on a wall that is assumed, or is easily given wrongly.

        There is also one for each rule of capacity design that applies, and is not checked.
        """
