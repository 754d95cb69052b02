"""A wall that fails in shear before its base reaches M_p. Forces are in kN.

    g = factor x model factor x strength - amplification(M_p / M_d) x V_d

The strength is the code's, at the sampled values and with no partial factor. The amplification is
the code's for higher modes, with none of its caps. A wall that cannot carry its load has failed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import model_validator

from rcrisk.arrays import Real, minimum, where
from rcrisk.codes.capacity.rules import Analysis, HigherModes, Rules, WallSystem, WallWeb
from rcrisk.geometry.reinforcement import Groups, given_only_by
from rcrisk.keys import quantities as q
from rcrisk.keys.blocks import UNSET, Block, KeyProblem, Measured, whole
from rcrisk.language import label, say
from rcrisk.limit_states.limit_state import (
    CAPACITY_MULTIPLIER,
    Formulation,
    Labels,
    LimitState,
    Subject,
    design_moment_of,
    in_block,
    of_one_member,
)
from rcrisk.limit_states.settings import RandomNumber
from rcrisk.limit_states.shear import (
    ASSUMED_FACTOR,
    SHEAR_FACTS,
    Shear,
    SystemFactor,
    check_warnings,
    refuse_unused,
)
from rcrisk.mechanics.model import Values
from rcrisk.members.web import Drawn, rules_of, wall_of

# Above this M_r / M_d, the design earthquake is unlikely to yield the base.
SELDOM_YIELDS = 3.0
SpectralRatio = Annotated[float, Measured(q.Quantity("ratio", 0.5, 50))]
WALL_HEIGHT = q.Quantity("length", 500, 1e6)


def wall_strength(code: type[Rules], wall: WallWeb, coupled: Real) -> Real:
    return minimum(*code().wall_strengths(wall, coupled))


@dataclass(frozen=True)
class _Margin:
    code: type[Rules]

    def __call__(self, x: Values, responses: Values, given: Values, factor: Real) -> Real:
        wall = given["drawn"].wall(given["wall"], x)
        demand = given["modes"].amplification(responses["M_p"] / given["M_d"]) * given["V_d"]
        strength = x["shear_model_factor"] * wall_strength(self.code, wall, given["coupled"])
        return where(responses["M_p"] > 0, factor * strength - demand, -1.0)


class WallOptions(Block):
    """The building round a wall."""

    coupled: bool | None = None
    walls_alone: bool | None = None
    q: SystemFactor | None = None
    spectral_ratio: SpectralRatio | None = None
    dynamic_factor: SystemFactor | None = None

    def system(self, rules: Rules, storeys: int | None) -> WallSystem:
        """Raises KeyProblem."""
        self.require(*rules.wall_needs, why=f"{rules.name} amplifies a wall's shear by it")
        others = {"coupled", "walls_alone", "q", "spectral_ratio"} - {*rules.wall_needs}
        refuse_unused(self, rules, "wall_shear", *sorted(others))
        flags = bool(self.coupled), bool(self.walls_alone)
        return WallSystem(*flags, storeys, self.q, self.spectral_ratio)

    def modes(self, rules: Rules, wall: WallWeb, system: WallSystem) -> HigherModes:
        own = HigherModes(self.dynamic_factor) if self.dynamic_factor else None
        return own or rules.higher_modes(wall, system)


class WallShear(WallOptions, LimitState):
    name = "wall_shear"
    labels = Labels(
        label("the wall fails in shear before its base reaches M_p"),
        CAPACITY_MULTIPLIER,
        {
            "M_r": "M_r (kNm)",
            "slenderness": label("Its height over its length"),
            "amplification": "V_e / V_d",
            **SHEAR_FACTS,
            "stirrups_needed": label("The least horizontal bars (mm²/mm)"),
            "stirrups_provided": label("Horizontal bars provided (mm²/mm)"),
        },
    )
    needs = ("M_d", "V_d", "wall_height", "horizontal_bars")

    M_d: Annotated[float, Measured(q.Quantity("moment", 1, q.MOMENT.high))] = UNSET
    V_d: Annotated[float, Measured(q.Quantity("force", 1, q.FORCE.high))] = UNSET
    wall_height: Annotated[float, Measured(WALL_HEIGHT)] = UNSET
    horizontal_bars: Groups = UNSET
    V_E: Shear | None = None
    D: SystemFactor | None = None
    storeys: Annotated[int, whole(1, 200)] | None = None
    shear_model_factor: RandomNumber = ASSUMED_FACTOR

    @model_validator(mode="after")
    def _spaced(self) -> Self:
        self.require(*["V_E"] * bool(self.D), why="D multiplies it")
        given_only_by(self, ("horizontal_bars",), ("spacing", "ratio"))
        if self.horizontal_bars is not None and len(self.horizontal_bars) != 1:
            raise KeyProblem(
                "horizontal_bars", "are one size at one spacing. Write them as 10/200."
            )
        return self

    def _warnings(self, rules: Rules, wall: WallWeb, strength: float, V_e: float) -> Iterator[str]:
        if strength > SELDOM_YIELDS:
            yield say(
                "M_r is {:.1f} times M_d, so the base may never yield. The probability is given "
                "that it does.",
                strength,
            )
        if strength < 1:
            yield say("M_d is above the wall's M_r: check its unit, or add bars.")
        if self.M_d / self.V_d > 1.001e-3 * self.wall_height:
            yield say("M_d / V_d is more than the wall's height: check their units.")
        if "storeys" in rules.optional.get(self.name, ()) and not self.storeys:
            yield say("`storeys` is not given, so the least that the code allows is taken.")
        if rules.name == "tbdy2018" and wall.slenderness <= 2 and V_e > self.V_d:
            yield say("The wall is squat, so V_d is raised as in 4.3.4.9. Give it without that.")

    def formulate(self, subject: Subject) -> Formulation:
        member, rules = subject.member, rules_of(subject.member, self.name)
        wall = wall_of(member, self.horizontal_bars[0], self.wall_height)
        with in_block():
            refuse_unused(self, rules, self.name, "V_E", "D", "storeys")
            system = self.system(rules, self.storeys)
        strength = design_moment_of(subject) / self.M_d
        analysis = Analysis(0.0, self.V_E, self.V_d, self.D)
        V_e = rules.wall_shear(wall, system, strength, member.factor or 0.0, analysis)
        wall = wall._replace(shear_ratio=1e3 * self.M_d / (V_e * wall.l_w))
        check = rules.wall_check(wall, system.coupled, V_e)
        found = of_one_member(subject, _Margin(type(rules)), ["M_p"], {})
        found.assembly.add("shear_model_factor", self.shear_model_factor, "shear_model_factor", 1.0)
        own = {"M_r": member.M_r, "slenderness": wall.slenderness, "amplification": V_e / self.V_d}
        return found._replace(
            facts=own | check.facts(),
            warnings=[*check_warnings(check), *self._warnings(rules, wall, strength, V_e)],
            parameters={
                "wall": wall,
                "drawn": Drawn.of(member),
                "modes": self.modes(rules, wall, system),
                "M_d": self.M_d,
                "V_d": self.V_d,
                "coupled": float(system.coupled),
            },
            clauses=rules.clauses[self.name],
        )
