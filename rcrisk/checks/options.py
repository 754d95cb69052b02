"""The config keys for the shear checks, which the `reliability` and `building` blocks share."""

from collections.abc import Iterable, Iterator
from typing import Annotated, NamedTuple, Self

from pydantic import model_validator

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import UNSET, Block, Choice, Measured
from rcrisk.base.language import say
from rcrisk.codes import biskinis, joint_strength, wall_strength
from rcrisk.codes.capacity_rules import Rules, WallShearRules
from rcrisk.codes.quantities import HigherModes, WallSystem, WallWeb
from rcrisk.members.random_inputs import RandomNumber
from rcrisk.members.scatter import Distribution

ShearForce = Annotated[float, Measured(q.FORCE.from_zero())]
SystemFactor = Annotated[float, Measured(q.Quantity("ratio", 1, 10))]
SpectralRatio = Annotated[float, Measured(q.Quantity("ratio", 0.5, 50))]
# A hinge's rotation divided by its rotation at yield.
Ductility = Annotated[float, Measured(q.Quantity("ratio", 1, 100))]
# The model of a joint's or a wall's real strength.
StrengthModel = Annotated[str, Choice("tests", "code")]

# A model factor is the real strength divided by the strength that a formula gives.
# The factor for Biskinis's formula, measured on laboratory tests of columns.
MEASURED_FACTOR = Distribution(dist="lognormal", mean=biskinis.BIAS, cov=biskinis.COV)
# The factor for a code's strength of beams and columns, from the JCSS Probabilistic Model Code,
# part 3. It is for static loads, and that source does not say which formula it goes with.
JCSS_FACTOR = Distribution(dist="lognormal", mean=1.4, cov=0.25)
# The factor for a code's strength of joints and walls. It is assumed, and rests on no tests.
ASSUMED_FACTOR = Distribution(dist="lognormal", mean=1.0, cov=0.15)
# The factors for the "tests" model of joints and of walls, measured on laboratory tests.
JOINT_FACTOR = Distribution(dist="lognormal", mean=joint_strength.BIAS, cov=joint_strength.COV)
WALL_FACTOR = Distribution(dist="lognormal", mean=wall_strength.BIAS, cov=wall_strength.COV)


class ModelAndFactor(NamedTuple):
    """The model of a joint's or a wall's real strength, and the model factor that goes with it."""

    model: str  # "tests" or "code"
    factor: Distribution


def model_and_factor(
    model: str | None, factor: Distribution | None, *, measured: Distribution
) -> ModelAndFactor:
    """Return a config's `model` and `factor` for joints or for walls, with the defaults filled in.

    The default model is "tests", whose factor is `measured`. A config that gives a factor but no
    model gets "code", which keeps the meaning of configs written for releases 0.1 and 0.2.
    """
    if not model:
        model = "code" if factor else "tests"
    default_factor = measured if model == "tests" else ASSUMED_FACTOR
    return ModelAndFactor(model=model, factor=factor or default_factor)


def factor_warnings(model: str, factor: Distribution, *, measured: Distribution) -> Iterator[str]:
    """Yield a warning if a joint's or a wall's model `factor` was not measured for its `model`.

    `measured` is the factor that was measured for the "tests" model of that kind of member.
    """
    if factor == ASSUMED_FACTOR:
        yield say(
            "A model factor of 1 with a CoV of 0.15 is assumed for a joint's or a wall's strength, "
            "and tests show about twice that scatter. For a measured factor, choose the shear "
            "model `tests` and leave out the factor."
        )
    elif model == "code" and factor == measured:
        yield say("This model factor was measured for the shear model `tests`, not for `code`.")


def refuse_unused(
    options: Block, keys: Iterable[str], code_name: str, rules: Rules | type[Rules] | None
) -> None:
    """Raise KeyProblem if `options` sets one of `keys` that the design code would ignore.

    `rules` are the code's rules for one check, and list the optional inputs that they take. None
    means that the code has no such check, so every key is refused. `code_name` is for the message.
    """
    used = rules.optional_inputs if rules else ()
    for key in keys:
        if key not in used:
            options.refuse(key, why=f"{code_name} has no rule that uses this key")


class ShearModel(Block):
    """The keys that choose the model of the real shear strength of beams and columns."""

    shear_model: Annotated[str, Choice("biskinis", "code")] = UNSET
    ductility_demand: Ductility | None = None  # for Biskinis's formula
    shear_model_factor: RandomNumber = UNSET  # the real strength divided by the formula's

    @model_validator(mode="after")
    def _default_model(self) -> Self:
        """Fill in the defaults of the shear model, its ductility and its model factor.

        The default model is Biskinis's. A config that gives a factor but no model gets the code's
        strength, which keeps the meaning of configs written for release 0.1.
        """
        if not self.shear_model:
            self.shear_model = "code" if self.shear_model_factor else "biskinis"
        if self.shear_model == "biskinis":
            self.ductility_demand = self.ductility_demand or biskinis.DUCTILITY
            self.shear_model_factor = self.shear_model_factor or MEASURED_FACTOR
        else:
            self.shear_model_factor = self.shear_model_factor or JCSS_FACTOR
        return self

    def model_warnings(self) -> Iterator[str]:
        """Yield a warning if the model factor or the ductility does not suit the shear model."""
        has_measured_factor = self.shear_model_factor == MEASURED_FACTOR
        if self.shear_model == "biskinis":
            ductility = self.ductility_demand or biskinis.DUCTILITY
            if has_measured_factor and ductility < biskinis.DUCTILITY:
                yield say(
                    "The default shear_model_factor was measured at a ductility of 6. At the "
                    "lower ductilities at which the test specimens failed, its mean is {:g}, so "
                    "this shear strength may be too high.",
                    biskinis.BIAS_AT_FAILURE,
                )
            return
        if self.shear_model_factor == JCSS_FACTOR:
            yield say(
                "JCSS's model factor of 1.4 is for static loads, and may overestimate a hinge's "
                "shear strength under cyclic loads. For a factor measured in tests, set "
                "`shear_model: biskinis` and leave out shear_model_factor."
            )
        if has_measured_factor:
            yield say(
                "This shear_model_factor was measured for Biskinis's strength, not the code's."
            )
        if self.ductility_demand:
            yield say("The code's shear strength does not depend on ductility_demand.")


class WallOptions(Block):
    """The keys that describe a wall's structural system, for the wall's shear check."""

    coupled: bool | None = None  # whether the wall is a coupled wall
    walls_alone: bool | None = None  # whether walls take the whole earthquake load
    q: SystemFactor | None = None  # EN 1998's behaviour factor
    spectral_ratio: SpectralRatio | None = None  # EN 1998's S_e(T_C) / S_e(T_1)
    # Replaces the code's amplification for higher modes, in the probability but not the code check.
    dynamic_factor: SystemFactor | None = None

    def check_wall_keys(self, code_name: str, rules: WallShearRules) -> None:
        """Raise KeyProblem if a key that the code's wall rules need is missing, or one is unused.

        `code_name` is for the message.
        """
        self.require(
            *rules.required_inputs, why=f"{code_name} needs this key to amplify a wall's shear"
        )
        keys = ("coupled", "q", "spectral_ratio", "walls_alone")
        not_required = [key for key in keys if key not in rules.required_inputs]
        refuse_unused(self, not_required, code_name, rules)

    def system(self, storeys: int | None) -> WallSystem:
        """Return these options as the `WallSystem` that a code's rules take.

        `storeys` is the number of storeys in the wall, or None if that is not known.
        """
        return WallSystem(
            coupled=bool(self.coupled),
            walls_alone=bool(self.walls_alone),
            storeys=storeys,
            q=self.q,
            spectral_ratio=self.spectral_ratio,
        )

    def modes(self, rules: WallShearRules, wall: WallWeb, system: WallSystem) -> HigherModes:
        """Return the amplification of a wall's real shear by the higher modes of vibration.

        It is the config's `dynamic_factor` if that is given, and otherwise comes from the code's
        `rules`.
        """
        if self.dynamic_factor:
            return HigherModes(factor=self.dynamic_factor)
        return rules.higher_modes(wall, system)
