"""The keys that the `reliability` and `building` blocks share, for the checks in shear."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Self

from pydantic import model_validator

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import UNSET, Block, Choice, Measured
from rcrisk.base.language import say
from rcrisk.codes import biskinis
from rcrisk.codes.capacity_rules import Rules, WallShearRules
from rcrisk.codes.quantities import HigherModes, WallSystem, WallWeb
from rcrisk.members.random_inputs import RandomNumber
from rcrisk.members.scatter import Distribution

ShearForce = Annotated[float, Measured(q.FORCE.from_zero())]
SystemFactor = Annotated[float, Measured(q.Quantity("ratio", 1, 10))]
SpectralRatio = Annotated[float, Measured(q.Quantity("ratio", 0.5, 50))]

# A model factor is the real strength divided by that which a formula gives. This one is measured on
# tests of columns, for Biskinis's formula.
MEASURED_FACTOR = Distribution(dist="lognormal", mean=biskinis.BIAS, cov=biskinis.COV)
# From the JCSS Probabilistic Model Code, part 3. It is for static loads, and names no equation.
JCSS_FACTOR = Distribution(dist="lognormal", mean=1.4, cov=0.25)
# For the codes' strengths of joints and walls, which rcrisk has compared with no tests.
ASSUMED_FACTOR = Distribution(dist="lognormal", mean=1.0, cov=0.15)


def refuse_unused(
    options: Block, keys: Iterable[str], code_name: str, rules: Rules | type[Rules] | None
) -> None:
    """Raise KeyProblem for any of these keys that is given, and that the rules would ignore."""
    used = rules.optional_inputs if rules else ()
    for key in keys:
        if key not in used:
            options.refuse(key, why=f"{code_name} has no rule that takes it")


class ShearModel(Block):
    """The real shear strength of beams and columns."""

    shear_model: Annotated[str, Choice("biskinis", "code")] = UNSET
    ductility_demand: Annotated[float, Measured(q.Quantity("ratio", 1, 100))] | None = None
    shear_model_factor: RandomNumber = UNSET

    @model_validator(mode="after")
    def _default_model(self) -> Self:
        """A factor that is given without a model is for the code's strength, as in release 0.1."""
        if not self.shear_model:
            self.shear_model = "code" if self.shear_model_factor else "biskinis"
        if self.shear_model == "biskinis":
            self.ductility_demand = self.ductility_demand or biskinis.DUCTILITY
            self.shear_model_factor = self.shear_model_factor or MEASURED_FACTOR
        else:
            self.shear_model_factor = self.shear_model_factor or JCSS_FACTOR
        return self

    def is_squat(self, depth: float, shear_span: float) -> bool:
        """Return whether a member is so short that its web may crush, which the model omits."""
        return self.shear_model == "biskinis" and shear_span < biskinis.SQUAT * depth

    def squat_warning(self, names: str) -> str:
        """Return the warning for squat members, with the names of those members or their keys."""
        return say(
            "The shear span is under twice the depth in: {}. The web may then crush, which "
            "Biskinis's formula does not cover and hoops do not prevent.",
            names,
        )

    def model_warnings(self) -> Iterator[str]:
        """Yield a warning for each key that does not suit the chosen model."""
        has_measured_factor = self.shear_model_factor == MEASURED_FACTOR
        if self.shear_model == "biskinis":
            ductility = self.ductility_demand or biskinis.DUCTILITY
            if has_measured_factor and ductility < biskinis.DUCTILITY:
                yield say(
                    "The default shear_model_factor was measured at a ductility of 6. At the lower "
                    "ones at which the tests failed its mean is {:g}, so this strength may be too "
                    "high.",
                    biskinis.BIAS_AT_FAILURE,
                )
            return
        if self.shear_model_factor == JCSS_FACTOR:
            yield say(
                "JCSS's model factor of 1.4 is for static loads, and may overrate a hinge in "
                "cycles. `shear_model: biskinis`, with no shear_model_factor, has a measured one."
            )
        if has_measured_factor:
            yield say(
                "This shear_model_factor was measured for Biskinis's strength, not the code's."
            )
        if self.ductility_demand:
            yield say("The code's shear strength takes no notice of ductility_demand.")


class WallOptions(Block):
    """The building round a wall."""

    coupled: bool | None = None
    walls_alone: bool | None = None
    q: SystemFactor | None = None
    spectral_ratio: SpectralRatio | None = None
    dynamic_factor: SystemFactor | None = None

    def check_wall_keys(self, code_name: str, rules: WallShearRules) -> None:
        """Raise KeyProblem for a key that the rules need and lack, or are given and ignore."""
        self.require(*rules.required_inputs, why=f"{code_name} amplifies a wall's shear by it")
        keys = ("coupled", "q", "spectral_ratio", "walls_alone")
        not_required = [key for key in keys if key not in rules.required_inputs]
        refuse_unused(self, not_required, code_name, rules)

    def system(self, storeys: int | None) -> WallSystem:
        """Return these options as the codes' rules take them. `storeys` is the wall's number."""
        return WallSystem(
            coupled=bool(self.coupled),
            walls_alone=bool(self.walls_alone),
            storeys=storeys,
            q=self.q,
            spectral_ratio=self.spectral_ratio,
        )

    def modes(self, rules: WallShearRules, wall: WallWeb, system: WallSystem) -> HigherModes:
        """Return the real effect of the higher modes: `dynamic_factor`, or else the code's."""
        if self.dynamic_factor:
            return HigherModes(times=self.dynamic_factor)
        return rules.higher_modes(wall, system)
