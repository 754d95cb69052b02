"""The keys of a config's `building` block."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import Block, Choice, KeyProblem, Measured
from rcrisk.checks.options import ASSUMED_FACTOR, ShearModel, SystemFactor, WallOptions
from rcrisk.codes import biskinis
from rcrisk.limit_states.settings import TargetReliability
from rcrisk.members.random_inputs import RandomNumber

Correlation = Annotated[float, Measured(q.COV)]
Diameters = list[Annotated[float, Measured(q.BAR)]]


class MemberCorrelation(Block):
    """The correlations between two members' materials. Concrete is `within` a batch if the two are
    of one storey, and steel if they also have one size of bar.

    Those of steel are after the JCSS model code, those of concrete are assumed, and that of the
    shear model factors is the one measured between the specimens of one programme.
    """

    steel_within: Correlation = 0.9
    steel_otherwise: Correlation = 0.4
    concrete_within: Correlation = 0.7
    concrete_otherwise: Correlation = 0.3
    shear_model_factor: Correlation = biskinis.CORRELATION

    def of(self, material: str) -> tuple[float, float]:
        """Return the correlation of `steel` or of `concrete` within a batch, and otherwise."""
        if material == "steel":
            return self.steel_within, self.steel_otherwise
        return self.concrete_within, self.concrete_otherwise

    @model_validator(mode="after")
    def _closer_within_a_batch(self) -> Self:
        for material in ("steel", "concrete"):
            within, otherwise = self.of(material)
            if within < otherwise:
                advice = f"is above {material}_within, {within:g}. Give one that is not."
                raise KeyProblem(f"{material}_otherwise", advice)
        return self


class BuildingSettings(ShearModel, WallOptions):
    """How `building` checks a member table. `gravity_load` is in kN/m."""

    target: TargetReliability = Field(default_factory=lambda: TargetReliability(probability=0.01))
    correlation: MemberCorrelation = Field(default_factory=MemberCorrelation)
    joint_model_factor: RandomNumber = ASSUMED_FACTOR
    wall_model_factor: RandomNumber = ASSUMED_FACTOR
    gravity_load: Annotated[float, Measured(q.Quantity("ratio", 0, 1000))] | None = None
    D: SystemFactor | None = None
    unheld_ends: Annotated[str, Choice("hinge", "pinned", "free")] | None = None
    column_moments: Annotated[str, Choice("joint", "own")] = "joint"
    waivers: bool = True
    bar_sizes: Diameters | None = None
    hoop_sizes: Diameters | None = None
