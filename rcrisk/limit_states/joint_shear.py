"""A beam-column joint that fails in shear before its beams reach M_p. Forces are in kN.

    g = factor x model factor x strength - (T_hogging + T_sagging - V_column)

The strength is the code's, at the sampled values and with no partial factor. T is the force in a
beam's stretched bars at its M_p. V_column is given, or is the beams' M_p over the storey's height.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self

from pydantic import model_validator

from rcrisk.base.arrays import Real
from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import UNSET, KeyProblem, Measured, Span
from rcrisk.base.language import label, say
from rcrisk.checks import joint_shear
from rcrisk.checks.joint_shear import BeamTension
from rcrisk.checks.options import ASSUMED_FACTOR, ShearForce
from rcrisk.codes.capacity_rules import JointShearRules
from rcrisk.codes.quantities import JointPanel, ShearCheck
from rcrisk.limit_states.capacity_design import SHEAR_FACTS, Sources, design_rules
from rcrisk.limit_states.joints import (
    JointBatches,
    JointMember,
    OneOrTwo,
    hinging_beams,
    peak_moments,
)
from rcrisk.limit_states.limit_state import (
    CAPACITY_MULTIPLIER,
    Formulation,
    Labels,
    LimitState,
    Members,
    probable_moment_of,
)
from rcrisk.mechanics.model import Values
from rcrisk.members.as_built import AsBuilt
from rcrisk.members.member import Member
from rcrisk.members.random_inputs import RandomNumber
from rcrisk.members.web import panel_of, yield_force

# The column's variables that the joint's strength rests on. Its bars play no part.
_PANEL_VARIABLES = ("f_c", "width", "height", "diameter", "cover", "axial")


class _Design(NamedTuple):
    """The numbers of one joint that its margin needs."""

    panel: JointPanel  # as drawn
    as_built: AsBuilt  # of the column below
    V_column: Real  # used if there is no storey height
    storey_height: Real | None


@dataclass(frozen=True)
class _Margin:
    """The function g. Joints that are equal in these fields share one compiled program."""

    rules: type[JointShearRules]
    sources: Sources  # of the column below

    def __call__(self, x: Values, responses: Values, design: _Design, factor: Real) -> Real:
        ways = [way for way in ("hogging", "sagging") if way in responses]
        V_column = design.V_column
        if design.storey_height is not None:
            beams_M_p = sum(responses[way] for way in ways)
            V_column = joint_shear.column_shear(beams_M_p, design.storey_height)
        beams = [BeamTension(force=responses[f"{way} bars"]) for way in ways]
        demand = joint_shear.demand(beams=beams, V_column=V_column)

        panel = design.as_built.panel(design.panel, self.sources.of(x))
        return factor * x["shear_model_factor"] * joint_shear.strength(self.rules, panel) - demand


class JointShear(JointBatches, LimitState):
    """A beam-column joint that fails in shear before its beams reach M_p."""

    name = "joint_shear"
    labels = Labels(
        event=label("the joint fails in shear before its beams reach M_p"),
        factor=CAPACITY_MULTIPLIER,
        facts={
            "yield_force": label("The beams' bars at f_yk (kN)"),
            "V_column": label("The column's shear (kN)"),
            **{name: SHEAR_FACTS[name] for name in ("V_e", "V_r", "passes")},
        },
    )
    needs = ("column",)

    column: JointMember = UNSET
    beams: OneOrTwo = 2
    columns: OneOrTwo = 2
    confined: bool = False
    eccentricity: Annotated[float, Measured(q.Quantity("length", 0, 5000))] = 0.0
    V_column: ShearForce | None = None
    storey_height: Span | None = None
    shear_model_factor: RandomNumber = ASSUMED_FACTOR

    @model_validator(mode="after")
    def _one_shear(self) -> Self:
        self.at_most_one("V_column", "storey_height")
        if self.columns == 1:
            self.refuse("V_column", "storey_height", why="no column above relieves the joint")
        elif self.storey_height is None:
            self.require("V_column", why="give the column's shear in kN, or else storey_height")
        return self

    def _panel(self, beam: Member, column: Member) -> JointPanel:
        """Return the joint between these members, as it is drawn."""
        if beam.settings.section.free_form:
            raise KeyProblem("section.shape", "a joint needs its beam's web. Use rectangle or tee.")
        try:
            return panel_of(
                column,
                b_w=beam.layout.width,
                eccentricity=self.eccentricity,
                interior=self.beams == 2,
                continuous=self.columns == 2,
                confined_across=self.confined,
            )
        except KeyProblem as problem:
            if problem.key == "eccentricity":
                raise KeyProblem("reliability.eccentricity", str(problem)) from None
            raise

    def _warnings(
        self, beam: Member, rules: JointShearRules, panel: JointPanel, check: ShearCheck
    ) -> Iterator[str]:
        """Yield the warnings about the code's check, and about keys that may be mistaken."""
        if not check.passes:
            yield say(
                "The joint fails the code's check: V_e is {:.0f} kN, and its strength {:.0f} kN.",
                check.V_e,
                check.V_r,
            )
        if self.confined and rules.strength(panel._replace(confined_across=0.0)) == check.V_r:
            yield say(
                "`confined` gains this joint nothing under {}: see the manual for what it asks.",
                beam.settings.code.name,
            )
        if check.V_e <= 0:
            yield say("The column's shear is more than the beams' bars can give: check its unit.")
        if beam.settings.concrete.f_ck < panel.f_c:
            yield say(
                "The joint is taken to be of the column's concrete, though the beams' is weaker."
            )

    def formulate(self, members: Members) -> Formulation:
        """The main member is the beam, and the joint is of the concrete of the column below."""
        beam = members.main
        column = members.column
        assert column
        rules = design_rules(beam, self.name, beam.settings.code.edition.joint_shear)
        beams = hinging_beams(beam, self.beams)
        panel = self._panel(beam, column)
        if self.storey_height and self.storey_height < 2 * beam.layout.height:
            advice = "is under twice the beam's depth. Give that from one floor to the next."
            raise KeyProblem("reliability.storey_height", advice)

        # The variables.
        assembly = self.assembly()
        responses = peak_moments(assembly, beams, "beams")
        for way in beams:
            responses[f"{way} bars"] = responses[way]._replace(output="tension_peak")
        sources = assembly.add_member(column, "below", "columns", only=_PANEL_VARIABLES)
        assembly.add("shear_model_factor", self.shear_model_factor, "shear_model_factor", 1.0)

        # The code's check.
        V_column = self.V_column or 0.0
        if not self.V_column:
            probable_beams = sum(map(probable_moment_of, beams.values()))
            if self.storey_height:
                V_column = joint_shear.column_shear(probable_beams, self.storey_height)
        bars = sum(map(yield_force, beams.values()))
        check = joint_shear.code_check(rules, panel, yield_force=bars, V_column=V_column).shear
        facts = {"yield_force": bars, "V_column": V_column} | check.facts()
        del facts["V_max"]  # a joint has only one strength

        return Formulation(
            g=_Margin(rules=type(rules), sources=Sources(sources.items())),
            responses=responses,
            factor=1.0,
            assembly=assembly,
            members=beams | {"below": column},
            facts=facts,
            warnings=list(self._warnings(beam, rules, panel, check)),
            parameters=_Design(
                panel=panel,
                as_built=AsBuilt.of(column),
                V_column=self.V_column or 0.0,
                storey_height=self.storey_height,
            ),
            clauses=rules.clauses,
        )
