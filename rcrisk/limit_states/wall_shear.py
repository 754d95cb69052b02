"""The limit state of a wall that fails in shear before its base reaches M_p. Forces are in kN.

    g = factor x model factor x strength - amplification(M_p / M_d) x V_d

M_d and V_d are the moment and the shear at the base, from the frame's analysis. The strength is
that of `shear_model`, at the sampled values and with no partial factor. The amplification is the
code's for higher modes, with none of its caps. A wall that cannot carry its axial load counts as
failed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self

from pydantic import model_validator

from rcrisk.base.arrays import Real, where
from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import UNSET, KeyProblem, Measured, whole
from rcrisk.base.language import label, say
from rcrisk.checks import wall_shear
from rcrisk.checks.options import (
    WALL_FACTOR,
    Ductility,
    ShearForce,
    StrengthModel,
    SystemFactor,
    WallOptions,
    factor_warnings,
    model_and_factor,
    refuse_unused,
)
from rcrisk.checks.wall_shear import WallBase, WallStrength
from rcrisk.codes import biskinis
from rcrisk.codes.quantities import AnalysedShears, HigherModes
from rcrisk.codes.wall_strength import RealWall
from rcrisk.geometry.reinforcement import Groups, require_amounts
from rcrisk.limit_states.capacity_design import SHEAR_FACTS, code_check_warnings, design_rules
from rcrisk.limit_states.limit_state import (
    CAPACITY_MULTIPLIER,
    Formulation,
    Labels,
    LimitState,
    Members,
    design_moment_of,
    in_reliability_block,
    of_one_member,
)
from rcrisk.mechanics.model import Values
from rcrisk.members.as_built import AsBuilt
from rcrisk.members.random_inputs import RandomNumber
from rcrisk.members.web import real_wall_of, wall_of


class _Design(NamedTuple):
    """The deterministic data of one wall, which its margin takes as `parameters`."""

    wall: RealWall  # as drawn
    as_built: AsBuilt  # turns the drawn wall into that of a sample
    modes: HigherModes  # the amplification of the shear by higher modes of vibration
    M_d: Real  # the moment at the base from the analysis, in kNm
    V_d: Real  # the shear that goes with M_d, in kN
    coupled: Real  # 1 for a coupled wall, and 0 for a solid wall


@dataclass(frozen=True)
class _Margin:
    """The margin g of a wall in shear, as a hashable function.

    Walls with the same shear model and code share one compiled program.
    """

    strength: WallStrength

    def __call__(self, x: Values, responses: Values, design: _Design, factor: Real) -> Real:
        """Return one sample's margin in kN, or -1 if the wall cannot carry its axial load."""
        M_p = responses["M_p"]
        demand = wall_shear.demand(M_p=M_p, M_d=design.M_d, V_d=design.V_d, modes=design.modes)
        wall = design.as_built.real_wall(design.wall, x)
        strength = x["shear_model_factor"] * self.strength(wall, design.coupled)
        return where(M_p > 0, factor * strength - demand, -1.0)


class WallShear(WallOptions, LimitState):
    """The limit state of a wall that fails in shear before its base reaches M_p."""

    name = "wall_shear"
    labels = Labels(
        event=label("the wall fails in shear before its base reaches M_p"),
        factor=CAPACITY_MULTIPLIER,
        facts={
            "M_r": "M_r (kNm)",
            "slenderness": label("Its height over its length"),
            "amplification": "V_e / V_d",
            **SHEAR_FACTS,
            "stirrups_needed": label("The least horizontal bars (mm²/mm)"),
            "stirrups_provided": label("Horizontal bars provided (mm²/mm)"),
        },
    )
    needs = ("M_d", "V_d", "wall_height", "horizontal_bars")

    # The moment (kNm) and the shear (kN) at the base, from one combination with an earthquake.
    M_d: Annotated[float, Measured(q.Quantity("moment", 1, q.MOMENT.high))] = UNSET
    V_d: Annotated[float, Measured(q.Quantity("force", 1, q.FORCE.high))] = UNSET
    wall_height: Annotated[float, Measured(q.Quantity("length", 500, 1e6))] = UNSET
    horizontal_bars: Groups = UNSET  # in each of the two curtains of a web, such as 10/200
    V_E: ShearForce | None = None  # the shear from the earthquake alone, in kN
    D: SystemFactor | None = None  # TBDY's multiplier on V_E in its cap on V_e
    storeys: Annotated[int, whole(1, 200)] | None = None  # their number, for ACI 318
    shear_model: StrengthModel = UNSET
    ductility_demand: Ductility | None = None  # of the base's hinge, for the "tests" model
    shear_model_factor: RandomNumber = UNSET  # the real strength divided by the formula's

    @model_validator(mode="after")
    def _default_model(self) -> Self:
        """Fill in the defaults of the shear model, its model factor and its ductility."""
        self.shear_model, self.shear_model_factor = model_and_factor(
            self.shear_model, self.shear_model_factor, measured=WALL_FACTOR
        )
        if self.shear_model == "tests":
            self.ductility_demand = self.ductility_demand or biskinis.DUCTILITY
        return self

    @model_validator(mode="after")
    def _spaced(self) -> Self:
        """Require `V_E` with `D`, and require `horizontal_bars` to be one size at one spacing."""
        if self.D:
            self.require("V_E", why="D multiplies it")
        require_amounts(self, ("horizontal_bars",), ("spacing", "ratio"))
        if self.horizontal_bars is not None and len(self.horizontal_bars) != 1:
            advice = "must be one size at one spacing, as in 10/200."
            raise KeyProblem("horizontal_bars", advice)
        return self

    def _model_warnings(self, wall: RealWall) -> Iterator[str]:
        """Yield a warning for each way in which the shear model or its factor may not suit."""
        yield from factor_warnings(self.shear_model, self.shear_model_factor, measured=WALL_FACTOR)
        if self.shear_model == "tests":
            yield from wall_shear.untested_warnings(wall)
        elif self.ductility_demand:
            yield say("The code's shear strength does not depend on ductility_demand.")

    def _force_warnings(self, M_r: float) -> Iterator[str]:
        """Yield a warning for each sign that M_d or V_d is implausible for the wall.

        `M_r` is the design moment of resistance of the wall's base, in kNm.
        """
        if M_r / self.M_d > wall_shear.SELDOM_YIELDS:
            yield say(
                "M_r is {:.1f} times M_d, so the base may never yield. The probability assumes "
                "that the base yields.",
                M_r / self.M_d,
            )
        if wall_shear.is_too_weak_in_bending(M_d=self.M_d, M_r=M_r):
            yield say("M_d is above the wall's M_r: check its unit, or add bars.")
        if wall_shear.acts_above_the_top(M_d=self.M_d, V_d=self.V_d, wall_height=self.wall_height):
            yield say("M_d / V_d is more than the wall's height: check their units.")

    def formulate(self, members: Members) -> Formulation:
        """Return the shear margin of the main member, which is the section at a wall's base."""
        wall = members.main
        code = wall.settings.code
        rules = design_rules(wall, self.name, code.edition.wall_shear)
        web = wall_of(wall, self.horizontal_bars[0], self.wall_height)
        with in_reliability_block():
            refuse_unused(self, ["V_E", "D", "storeys"], code.name, rules)
            self.check_wall_keys(code.name, rules)

        system = self.system(self.storeys)
        M_r = design_moment_of(wall)
        check, web = wall_shear.code_check(
            rules,
            web,
            bars=self.horizontal_bars[0],
            base=WallBase(web=web, M_r=M_r, code_factor=wall.factor or 0.0, M_d=self.M_d),
            system=system,
            M_d=self.M_d,
            analysis=AnalysedShears(V_E=self.V_E, V_d=self.V_d, D=self.D),
        )
        facts = {
            "M_r": M_r,
            "slenderness": web.slenderness,
            "amplification": check.shear.V_e / self.V_d,
        }

        modes = self.modes(rules, web, system)
        drawn = real_wall_of(
            wall,
            web,
            shear_span=wall_shear.shear_span(M_r=M_r, M_d=self.M_d, V_d=self.V_d, modes=modes),
            ductility=self.ductility_demand or biskinis.DUCTILITY,
        )
        margin = _Margin(WallStrength(self.shear_model, type(rules)))
        formulation = of_one_member(wall, margin, outputs=["M_p"], inputs={})
        assembly = formulation.assembly
        assembly.add("shear_model_factor", self.shear_model_factor, "shear_model_factor", 1.0)
        return formulation._replace(
            facts=facts | check.shear.facts() | {"passes": check.passes},
            warnings=[
                *code_check_warnings(check.shear),
                *self._force_warnings(M_r),
                *check.input_warnings,
                *self._model_warnings(drawn),
            ],
            parameters=_Design(
                wall=drawn,
                as_built=AsBuilt.of(wall),
                modes=modes,
                M_d=self.M_d,
                V_d=self.V_d,
                coupled=float(system.coupled),
            ),
            clauses=rules.clauses,
        )
