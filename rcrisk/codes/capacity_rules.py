"""The rules of capacity design that an edition gives: one abstract class for each check.

Units are mm, MPa, kN and kNm. A probable moment is M_r times the code's factor: what the code takes
for M_p. A method that returns `Real` must work on JAX arrays too, so it uses `minimum`, `maximum`
and `where` from `rcrisk.base.arrays` in place of `min`, `max` and `if`.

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
    JointPanel,
    WallStrength,
    WallSystem,
    WallWeb,
    Web,
)


class SafetyFactors(NamedTuple):
    """The factors with which a strength is worked out."""

    gamma_c: Real
    gamma_s: Real
    reduces_strength: bool  # whether a code's strength reduction factor, phi, applies


# With these, a code's formula gives the real strength of a sampled member.
UNFACTORED = SafetyFactors(gamma_c=1.0, gamma_s=1.0, reduces_strength=False)


class Rules(ABC):
    """An edition's rules for one check, with the factors that they are to use."""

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
        """Raise TypeError if a method or a constant that its check needs has not been written."""
        missing = set(cls.__abstractmethods__)
        for base in cls.__mro__:
            missing.update(name for name in inspect.get_annotations(base) if not hasattr(cls, name))
        if missing:
            raise TypeError(f"{cls.__name__} does not define {', '.join(sorted(missing))}.")


class HingeShearRules(Rules):
    """What the rules for shear in the hinge zones of beams and of columns both give.

    `V_hinges` is always the sum of the code's moments at the two ends, over the clear length.
    """

    @abstractmethod
    def design_shear(self, V_hinges: float, analysis: AnalysedShears) -> float:
        """Return V_e, the shear that the member must be designed for."""

    @abstractmethod
    def concrete_counts(self, web: Web, V_hinges: float, analysis: AnalysedShears) -> bool:
        """Return whether the concrete's share V_c may be added to the stirrups'."""

    @abstractmethod
    def V_c(self, web: Web) -> Real:
        """Return the concrete's share of the strength, for where it counts."""

    @abstractmethod
    def V_r(self, web: Web, V_c: Real) -> Real:
        """Return the strength, with the web's stirrups and that share from the concrete."""

    @abstractmethod
    def V_max(self, web: Web, V_c: Real) -> Real:
        """Return the most shear that the section can take, whatever its stirrups."""

    @abstractmethod
    def stirrups_for(self, web: Web, V_c: Real, V_e: Real) -> Real:
        """Return the A_sw / s, in mm²/mm, at which V_r equals V_e. The minimum is not applied."""

    @abstractmethod
    def minimum_stirrups(self, web: Web) -> float:
        """Return the least A_sw / s that the code allows, in mm²/mm."""


class BeamShearRules(HingeShearRules):
    """The rules for a beam's shear when both of its ends hinge."""

    @abstractmethod
    def end_moment(self, probable: float, joint: BeamEndJoint | None) -> float:
        """Return the moment at one end, from its probable moment and what is known of its joint."""

    @abstractmethod
    def shear_cap(self, analysis: AnalysedShears) -> float:
        """Return the most that `design_shear` can be, whatever the hinges. It may be infinite."""


class ColumnShearRules(HingeShearRules):
    """The rules for a column's shear when it, or the beams at its ends, hinge."""

    @abstractmethod
    def end_moment(self, M_r: float, probable: float, joint: ColumnEndJoint) -> float:
        """Return the moment at an end that beams meet. Any other end has its probable moment."""


class StoreyExemption(NamedTuple):
    """A rule by which a storey may have some weak columns, if the others carry most of its shear.

    A column counts among those others if both its joints pass, or if it is lightly loaded.
    """

    light_axial_ratio: float  # the largest N / (A_c f_ck) of a lightly loaded column


class StrongColumnRules(Rules):
    """The rule that a joint's columns be stronger than its beams."""

    required_ratio: ClassVar[float]  # the sum of the columns' M_r divided by that of the beams'
    storey_exemption: ClassVar[StoreyExemption | None]

    @abstractmethod
    def is_waived(self, axial_ratio_below: float, axial_ratio_above: float | None) -> bool:
        """Return whether the code lets a column hinge at this joint.

        The ratios are each column's largest N / (A_c f_ck). That above is None if there is none.
        """


class JointShearRules(Rules):
    """The rules for the horizontal shear in a beam-column joint."""

    # Whether the column's shear, which relieves the joint, is that of the analysis. If not, it is
    # the one that balances the beams' probable moments.
    takes_analysed_shear: ClassVar[bool]

    @abstractmethod
    def bar_stress_factor(self) -> float:
        """Return the stress that is assumed in the beams' bars, divided by f_yk."""

    @abstractmethod
    def strength(self, panel: JointPanel) -> Real:
        """Return the joint's shear strength."""


class WallShearRules(Rules):
    """The rules for a wall's shear when its base hinges."""

    required_inputs: ClassVar[tuple[str, ...]]  # the fields of WallSystem that must be given
    least_horizontal_ratio: ClassVar[float]

    @abstractmethod
    def higher_modes(self, wall: WallWeb, system: WallSystem) -> HigherModes:
        """Return the code's allowance for higher modes, without any of its caps."""

    @abstractmethod
    def design_shear(
        self,
        wall: WallWeb,
        system: WallSystem,
        M_r_over_M_d: float,
        code_factor: float,
        analysis: AnalysedShears,
    ) -> float:
        """Return V_e. The two moments are those at the base, and `code_factor` is M_p / M_r."""

    @abstractmethod
    def strengths(self, wall: WallWeb, coupled: Real) -> WallStrength:
        """Return the wall's two strengths. `coupled` is 1 for a coupled wall, and otherwise 0."""

    @abstractmethod
    def input_warnings(self, wall: WallWeb, system: WallSystem) -> Iterator[str]:
        """Yield a warning for each input that these rules assume, or that is easily mistaken."""
