"""The keys of a config's `building` block."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import UNSET, Block, Choice, KeyProblem, Measured, Side
from rcrisk.base.keys.notation.bars import parse_bars
from rcrisk.checks.options import (
    JOINT_FACTOR,
    WALL_FACTOR,
    ShearModel,
    StrengthModel,
    SystemFactor,
    WallOptions,
    factor_warnings,
    model_and_factor,
)
from rcrisk.codes import biskinis, joint_strength, wall_strength
from rcrisk.limit_states.settings import TargetReliability
from rcrisk.members.random_inputs import RandomNumber

Correlation = Annotated[float, Measured(q.COV)]
Diameters = list[Annotated[float, Measured(q.BAR)]]


class MemberCorrelation(Block):
    """The correlations between the random variables of any two members of a building.

    `concrete_within` applies to two members of one storey, and `steel_within` to two that also have
    one size of bar. Other pairs take `concrete_otherwise` and `steel_otherwise`. The defaults for
    steel follow the JCSS model code, and those for concrete are assumed.

    `shear_model_factor` is the correlation of the model factors in shear of two beams or columns,
    `joint_model_factor` that of two joints, and `wall_model_factor` that of two walls. Each default
    was measured between specimens of one series of laboratory tests. A `shear_model_factor` that is
    given serves for joints and walls too, unless they have their own.
    """

    steel_within: Correlation = 0.9
    steel_otherwise: Correlation = 0.4
    concrete_within: Correlation = 0.7
    concrete_otherwise: Correlation = 0.3
    shear_model_factor: Correlation = UNSET
    joint_model_factor: Correlation = UNSET
    wall_model_factor: Correlation = UNSET

    @model_validator(mode="after")
    def _default_model_factors(self) -> Self:
        """Fill in the correlations of the model factors that the config leaves out."""
        for_all = self.shear_model_factor
        if self.shear_model_factor is None:
            self.shear_model_factor = biskinis.CORRELATION
        if self.joint_model_factor is None:
            self.joint_model_factor = joint_strength.CORRELATION if for_all is None else for_all
        if self.wall_model_factor is None:
            self.wall_model_factor = wall_strength.CORRELATION if for_all is None else for_all
        return self

    def of_model_factors(self, model: str) -> float:
        """Return the correlation of two factors of one `model`: "hinge", "joint" or "wall"."""
        by_model = {
            "hinge": self.shear_model_factor,
            "joint": self.joint_model_factor,
            "wall": self.wall_model_factor,
        }
        return by_model[model]

    def of(self, material: str) -> tuple[float, float]:
        """Return the correlations of `material`, "steel" or "concrete", between two members.

        The first applies to members from the same batch, and the second to any other pair.
        """
        if material == "steel":
            return self.steel_within, self.steel_otherwise
        return self.concrete_within, self.concrete_otherwise

    @model_validator(mode="after")
    def _closer_within_a_batch(self) -> Self:
        """Raise KeyProblem if a material is less correlated within a batch than across batches."""
        for material in ("steel", "concrete"):
            within, otherwise = self.of(material)
            if within < otherwise:
                advice = (
                    f"is above {material}_within, {within:g}. Give a value no larger than that."
                )
                raise KeyProblem(f"{material}_otherwise", advice)
        return self


def _slab_bars(typed: object) -> str:
    """Return a slab's bars as they were typed, or raise ValueError unless they have a spacing."""
    text = str(typed).strip()
    if text != "-" and not all(group.get("spacing") for group in parse_bars(text)):
        raise ValueError("must be a size and a spacing, such as 10/150, or - for no bars.")
    return text


class SlabSettings(Block):
    """The slab of every beam whose row leaves it blank, or marks it as assumed. Sizes are in mm."""

    thickness: Annotated[float, Measured(q.SLAB_THICKNESS)] | None = None
    width: Side | None = None  # that bends with a beam, with the web; None takes it from the frame
    # The bars that run along the beam in the slab's top and bottom, such as 10/150.
    top: Annotated[str, BeforeValidator(_slab_bars)] | None = None
    bottom: Annotated[str, BeforeValidator(_slab_bars)] | None = None


class BuildingSettings(ShearModel, WallOptions):
    """How `building` checks a member table. `gravity_load` is in kN/m."""

    # The largest acceptable probability of failure of each check.
    target: TargetReliability = Field(default_factory=lambda: TargetReliability(probability=0.01))
    correlation: MemberCorrelation = Field(default_factory=MemberCorrelation)
    slab: SlabSettings = Field(default_factory=SlabSettings)
    # The formula for the real shear strength of a joint, and of a wall.
    joint_shear_model: StrengthModel = UNSET
    wall_shear_model: StrengthModel = UNSET
    # The real shear strength of a joint, and of a wall, divided by that from its formula.
    joint_model_factor: RandomNumber = UNSET
    wall_model_factor: RandomNumber = UNSET
    # The line load in kN/m on beams for which the table gives no gravity shear.
    gravity_load: Annotated[float, Measured(q.Quantity("ratio", 0, 1000))] | None = None
    D: SystemFactor | None = None  # TBDY's overstrength factor of the structural system
    # What to assume about a beam's end that meets no column or wall.
    unheld_ends: Annotated[str, Choice("hinge", "pinned", "free")] | None = None
    # With "joint", a column's end moment is limited to what its beams can apply. With "own", the
    # column hinges at both ends, whatever its beams are.
    column_moments: Annotated[str, Choice("joint", "own")] = "joint"
    # Whether a joint that the code exempts from the strong-column check is exempt from the target.
    waivers: bool = True
    # The diameters in mm that proposals may use. None means those that are usual under the code.
    bar_sizes: Diameters | None = None
    hoop_sizes: Diameters | None = None

    @model_validator(mode="after")
    def _default_joint_and_wall_models(self) -> Self:
        """Fill in the models of the strengths of joints and walls, and their model factors."""
        self.joint_shear_model, self.joint_model_factor = model_and_factor(
            self.joint_shear_model, self.joint_model_factor, measured=JOINT_FACTOR
        )
        self.wall_shear_model, self.wall_model_factor = model_and_factor(
            self.wall_shear_model, self.wall_model_factor, measured=WALL_FACTOR
        )
        return self

    def model_warnings(self) -> Iterator[str]:
        """Yield a warning for each model factor that does not suit its model of shear strength."""
        yield from super().model_warnings()
        of_joints = factor_warnings(
            self.joint_shear_model, self.joint_model_factor, measured=JOINT_FACTOR
        )
        of_walls = factor_warnings(
            self.wall_shear_model, self.wall_model_factor, measured=WALL_FACTOR
        )
        yield from dict.fromkeys([*of_joints, *of_walls])
