"""The keys that describe one member. Units are mm, MPa, kN and kNm."""

from typing import Annotated, NamedTuple, Self

from pydantic import Field, SerializeAsAny, model_validator

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import (
    UNSET,
    Angle,
    Block,
    Choice,
    ConcreteStrain,
    Factor,
    KeyProblem,
    Measured,
    Probability,
    Side,
    SteelStrain,
    Text,
    one_of_kinds,
    whole,
)
from rcrisk.codes.capacity_rules import SafetyFactors
from rcrisk.codes.design_code import DEFAULT_EDITION, EDITIONS, DesignCode
from rcrisk.codes.stress_block import StressBlock
from rcrisk.geometry.shape import SHAPES, Shape
from rcrisk.materials.concrete.settings import ConcreteSettings
from rcrisk.materials.steel.settings import SteelSettings
from rcrisk.mechanics.model import Limits
from rcrisk.members.cyclic_settings import CyclicSettings
from rcrisk.members.scatter import Pair, Scatter
from rcrisk.probability.samplers import SAMPLERS

PartialFactor = Annotated[float, Measured(q.Quantity("ratio", 1, 3))]


class Load(Block):
    """The axial load in kN, positive in compression, and the direction of bending.

    `bending` is sagging, which puts the bottom in tension, or hogging. At an `angle` θ, in degrees,
    compression grows along (sin θ, cos θ). `M_x` and `M_y` are a demand in kNm, and compress the
    top and the right side where they are positive.
    """

    axial: Annotated[float, Measured(q.FORCE)] = 0.0
    bending: Annotated[str, Choice("sagging", "hogging")] = UNSET
    angle: Angle | None = None
    M_x: Annotated[float, Measured(q.SIGNED_MOMENT)] | None = None
    M_y: Annotated[float, Measured(q.SIGNED_MOMENT)] | None = None

    @model_validator(mode="after")
    def _one_direction(self) -> Self:
        """Check that there is at most one direction, and take sagging if there is none."""
        self.at_most_one("bending", "angle")
        if self.angle is None:
            self.bending = self.bending or "sagging"
        return self

    def with_axial(self, axial: float) -> Self:
        """Return a copy of the load with another `axial` force, in kN, compression positive."""
        return self.model_copy(update={"axial": axial})

    def in_bending(self, bending: str) -> Self:
        """Return a copy of the load whose direction is `bending`: "sagging" or "hogging"."""
        return self.model_copy(update={"bending": bending, "angle": None})

    def at_angle(self, angle: float) -> Self:
        """Return a copy of the load that bends at `angle` degrees: 0 is sagging, 180 hogging."""
        return self.model_copy(update={"bending": None, "angle": angle})

    @property
    def direction(self) -> float:
        """The angle of bending in degrees, from 0 up to 360. Sagging is 0, and hogging 180."""
        if self.angle is not None:
            return self.angle % 360
        return 180.0 if self.bending == "hogging" else 0.0

    @property
    def hogging(self) -> bool:
        """Whether the angle of bending is exactly 180 degrees, which puts the top in tension."""
        return self.direction == 180

    @property
    def inclined(self) -> bool:
        """Whether the angle of bending is neither 0 nor 180 degrees. So 90 counts as inclined."""
        return self.direction not in (0, 180)

    @property
    def demand(self) -> tuple[float, float] | None:
        """The moments (M_x, M_y) in kNm that must be carried, or None if neither is given."""
        if not self.given("M_x", "M_y"):
            return None
        return self.M_x or 0.0, self.M_y or 0.0


class Code(Block):
    """The design code that gives M_r and the factor on it.

    `factor`, `gamma_c` and `gamma_s` replace the code's own. `flange_width` is the width of slab,
    in mm, that M_r counts; without it M_r is that of the web alone.
    """

    name: Annotated[str, Choice(among=EDITIONS)] = DEFAULT_EDITION
    factor: Factor | None = None
    gamma_c: PartialFactor = UNSET
    gamma_s: PartialFactor = UNSET
    flange_width: Side | None = None

    @classmethod
    def expand(cls, value: object) -> object:
        """Return the block's keys for the bare name of a code, as in `code: tbdy2018`."""
        return {"name": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _partial_factors(self) -> Self:
        """Fill in the edition's partial factors gamma_c and gamma_s where the config gives none."""
        self.gamma_c = self.gamma_c or self.edition.gamma_c
        self.gamma_s = self.gamma_s or self.edition.gamma_s
        return self

    @property
    def edition(self) -> DesignCode:
        """The edition of the design code that `name` selects, with all its rules."""
        return EDITIONS[self.name]

    @property
    def design_factors(self) -> SafetyFactors:
        """The safety factors for design strengths: gamma_c, gamma_s, and the code's phi if any."""
        return SafetyFactors(gamma_c=self.gamma_c, gamma_s=self.gamma_s, reduces_strength=True)

    def stress_block(self, f_ck: float) -> StressBlock:
        """Return the code's stress block for concrete of `f_ck` MPa, at f_cd = f_ck / gamma_c."""
        return self.edition.stress_block(f_ck, f_ck / self.gamma_c)


MAX_SAMPLES = 10_000_000_000
MAX_STORED = 2_000_000


class Simulation(Block):
    """How many samples are drawn, and how.

    `exceedance` is the accepted probability that M_p / M_r is above the required factor.
    `stored_draws` is the most samples that are kept one by one in the result.
    """

    samples: Annotated[int, whole(1, MAX_SAMPLES)] = 100_000
    seed: Annotated[int, whole(0, 2**63 - 1)] = 1
    sampler: Annotated[str, Choice(*SAMPLERS)] = "sobol"
    exceedance: Probability = 0.05
    stored_draws: Annotated[int, whole(16, MAX_STORED)] = 100_000


# The strain limits of TBDY 2018, 5.8.1: collapse prevention, controlled damage and limited damage.
LIMIT_PRESETS = {
    "tbdy_collapse": Limits(collapse_share=1.0, steel_share=0.4),
    "tbdy_controlled": Limits(collapse_share=0.75, steel_share=0.3),
    "tbdy_limited": Limits(concrete_strain=0.0025, steel_strain=0.0075),
}


class LimitSettings(Block):
    """Strains that end the curve in place of the laws' own, given singly or as a `preset`.

    `strength_loss` is the share of its peak that the moment has lost at the usable curvature.
    """

    concrete_strain: ConcreteStrain | None = None
    steel_strain: SteelStrain | None = None
    preset: Annotated[str, Choice(*LIMIT_PRESETS)] | None = None
    strength_loss: Annotated[float, Measured(q.Quantity("ratio", 0.01, 0.9))] = 0.2


Rotation = Annotated[float, Measured(q.ROTATION)]


class RotationDemand(NamedTuple):
    """The rotation that a config requires of a hinge, as a plastic or a whole chord rotation."""

    rotation: float | None  # in radians; None if none is given
    is_plastic: bool  # otherwise it is the whole rotation of the chord


class HingeSettings(Block):
    """The shear span and other data from which a plastic hinge's rotations are found.

    `shear_span` is M / V at the hinge, and `bar_diameter` replaces the mean diameter of the tension
    bars; both are in mm. A `rotation` of the chord, or a `plastic_rotation`, is a demand in
    radians.
    """

    # The lower bound is small, since laboratory specimens have shorter spans than any building.
    shear_span: Annotated[float, Measured(q.Quantity("length", 50, q.SPAN.high))] | None = None
    bar_diameter: Annotated[float, Measured(q.BAR)] | None = None
    rotation: Rotation | None = None
    plastic_rotation: Rotation | None = None

    @model_validator(mode="after")
    def _one_demand(self) -> Self:
        """Refuse a `rotation` and a `plastic_rotation` that are given together."""
        self.at_most_one("rotation", "plastic_rotation")
        return self

    @property
    def demand(self) -> RotationDemand:
        """The demand on the hinge, from `plastic_rotation` or `rotation`, whichever is given."""
        if self.plastic_rotation is not None:
            return RotationDemand(rotation=self.plastic_rotation, is_plastic=True)
        return RotationDemand(rotation=self.rotation, is_plastic=False)


class MemberSettings(Block):
    """One member: its section, materials and load, its design code, and what is random in it."""

    title: Text | None = None
    project: Text | None = None
    author: Text | None = None
    checker: Text | None = None
    date: Text | None = None
    section: Annotated[SerializeAsAny[Shape], one_of_kinds(SHAPES, "shape")] = UNSET
    concrete: ConcreteSettings = Field(default_factory=lambda: ConcreteSettings.model_validate({}))
    steel: SteelSettings = Field(default_factory=SteelSettings)
    load: Load = Field(default_factory=Load)
    limits: LimitSettings = Field(default_factory=LimitSettings)
    member: Annotated[str, Choice("beam", "column", "wall")] | None = None
    method: Annotated[str, Choice("fiber", "fibre", "stress_block")] = "fiber"
    bars_displace_concrete: bool | None = None
    code: Code = Field(default_factory=Code)
    random: Scatter = Field(default_factory=lambda: Scatter(preset="standard"))
    correlation: list[Pair] = []
    simulation: Simulation = Field(default_factory=Simulation)
    cyclic: CyclicSettings | None = None
    hinge: HingeSettings | None = None

    @property
    def axial_ratio(self) -> float:
        """The axial load ratio, N / (A_c f_ck)."""
        return 1e3 * self.load.axial / (self.section.gross_area * self.concrete.f_ck)

    @property
    def rotation_demand(self) -> RotationDemand:
        """The rotation that the `hinge` block demands."""
        return self.hinge.demand if self.hinge else RotationDemand(rotation=None, is_plastic=False)

    def reversed(self) -> Self:
        """Return a copy of the settings with the direction of bending turned by 180 degrees."""
        if self.load.bending:
            load = self.load.in_bending("sagging" if self.load.hogging else "hogging")
        else:
            load = self.load.at_angle((self.load.direction + 180) % 360)
        return self.model_copy(update={"load": load})

    def check_complete(self) -> None:
        """Raise KeyProblem if the section, a size, bars, a spacing or a strength is missing.

        Parsing does not require these keys, since a config that only holds defaults may omit them.
        """
        section = self.section
        if section is None:
            advice = "missing. Describe the cross-section; `rcrisk init` shows how."
            raise KeyProblem("section", advice)
        for name in section.needs:
            if section.value_of(name) is None:
                needs = ", ".join(section.needs)
                raise KeyProblem(f"section.{name}", f"missing. A {section.name} needs {needs}.")
        if not section.has_bars:
            if section.free_form:
                advice = "missing. Add them, or `cages`."
            else:
                advice = "missing. Add them, as in `bars: {top: 2x22, bottom: 4x22}`."
            raise KeyProblem(f"section.{section.bars_key}", advice)
        hoops = section.hoop_settings
        if hoops and not hoops.given("spacing", "volumetric_ratio"):
            advice = "missing. Add it, or a volumetric_ratio."
            raise KeyProblem(f"section.{section.hoops_key}.spacing", advice)
        for key, strength, example in (
            ("concrete", self.concrete.f_ck, "{class: C30}"),
            ("steel", self.steel.f_yk, "{grade: S420}"),
        ):
            if strength is None:
                raise KeyProblem(key, f"needs a strength. Add one, as in `{key}: {example}`.")
