"""The limit state of a beam-column joint that fails in shear before its beams reach M_p.

    g = factor x model factor x strength - (T_hogging + T_sagging - V_column)

Forces are in kN. The strength is that of `shear_model`, at the sampled values and with no partial
factor. T is the force in a beam's tension bars at its M_p. V_column is given, or is the sum of the
beams' M_p divided by the storey height. With a single beam, the bracket is the larger of those in
its two senses.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BeforeValidator, model_validator

from rcrisk.base.arrays import Real
from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import UNSET, KeyProblem, Measured, Span
from rcrisk.base.language import label, say
from rcrisk.checks import joint_shear
from rcrisk.checks.joint_hoops import hoop_rule, overcounted
from rcrisk.checks.joint_shear import BeamTension, JointStrength
from rcrisk.checks.options import (
    JOINT_FACTOR,
    ShearForce,
    StrengthModel,
    factor_warnings,
    model_and_factor,
)
from rcrisk.codes.capacity_rules import JointShearRules
from rcrisk.codes.joint_strength import RealJoint
from rcrisk.codes.quantities import JointHoopDemand, JointPanel, ShearCheck
from rcrisk.geometry.reinforcement import Hoops
from rcrisk.limit_states.capacity_design import SHEAR_FACTS, Sources, design_rules
from rcrisk.limit_states.joints import (
    JointBatches,
    JointMember,
    OneOrTwo,
    beam_moments,
    both_ways,
    largest_of,
    strongest_sway,
    sways,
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
from rcrisk.members.revisions import HoopSet
from rcrisk.members.web import (
    is_confined_all_round,
    joint_of,
    least_joint_stirrups,
    panel_of,
    yield_force,
)

# The column's variables on which the joint's strength depends. The column's bars play no part.
_PANEL_VARIABLES = ("f_c", "width", "height", "diameter", "cover", "axial")
_NO_HOOPS = ("none", "yok", "no", "false", "0", "-")


def _hoops_or_none(value: object) -> Hoops | Literal["none"]:
    """Return the hoops that a config's `joint_hoops` gives, or "none" if it says there are none."""
    if isinstance(value, str | int) and str(value).strip().lower() in _NO_HOOPS:
        return "none"
    return Hoops.model_validate(value)


JointHoops = Annotated[Hoops | Literal["none"], BeforeValidator(_hoops_or_none)]


class _Design(NamedTuple):
    """The deterministic data of one joint, which its margin takes as `parameters`."""

    joint: RealJoint  # as drawn
    as_built: AsBuilt  # of the column below
    V_column: Real  # the column's shear in kN, used if there is no storey height
    storey_height: Real | None  # mm


class _CheckInSway(NamedTuple):
    """The code's check of a joint in one sway, with the two forces in kN that give its V_e."""

    yield_force: float  # A_s f_yk of the beams' tension bars
    V_column: float
    check: ShearCheck


@dataclass(frozen=True)
class _Margin:
    """The margin g of a joint in shear, as a hashable function.

    Joints whose margins have equal fields share one compiled program.
    """

    strength: JointStrength
    sources: Sources  # of the column below
    beam_count: int

    def __call__(self, x: Values, responses: Values, design: _Design, factor: Real) -> Real:
        """Return one sample's margin in kN: factor x model factor x strength - joint shear.

        `responses` has each beam's M_p, as "hogging" or "sagging", and the force in its tension
        bars, as "hogging bars" or "sagging bars".
        """
        demands = []
        for senses in sways(self.beam_count):
            V_column = design.V_column
            if design.storey_height is not None:
                beams_M_p = sum(responses[sense] for sense in senses)
                V_column = joint_shear.column_shear(beams_M_p, design.storey_height)
            beams = [BeamTension(force=responses[f"{sense} bars"]) for sense in senses]
            demands.append(joint_shear.demand(beams=beams, V_column=V_column))
        demand = largest_of(demands)

        joint = design.as_built.joint(design.joint, self.sources.of(x))
        return factor * x["shear_model_factor"] * self.strength(joint) - demand


class JointShear(JointBatches, LimitState):
    """The limit state of a beam-column joint that fails in shear before its beams reach M_p."""

    name = "joint_shear"
    labels = Labels(
        event=label("the joint fails in shear before its beams reach M_p"),
        factor=CAPACITY_MULTIPLIER,
        facts={
            "yield_force": label("The beams' bars at f_yk (kN)"),
            "V_column": label("The column's shear (kN)"),
            **{name: SHEAR_FACTS[name] for name in ("V_e", "V_r", "passes")},
            "joint_stirrups": label("Hoops in the joint, along the beams (mm²/mm)"),
            "joint_hoops_assumed": label("Those hoops are assumed"),
        },
    )
    needs = ("column",)

    column: JointMember = UNSET  # the column below the joint
    beams: OneOrTwo = 2  # 2 at an interior joint, and 1 at an exterior joint
    columns: OneOrTwo = 2  # 1 where no column continues above
    confined: bool = False  # whether wide beams meet the joint's other two faces
    # The distance from the column's axis to the beams', in mm.
    eccentricity: Annotated[float, Measured(q.Quantity("length", 0, 5000))] = 0.0
    V_column: ShearForce | None = None  # the column's shear, in kN
    storey_height: Span | None = None  # mm; gives the column's shear from the beams' moments
    # The hoops inside the joint. By default they are the least that TBDY 7.5.2.3 asks for.
    joint_hoops: JointHoops | None = None
    shear_model: StrengthModel = UNSET
    shear_model_factor: RandomNumber = UNSET  # the real strength divided by the formula's

    @model_validator(mode="after")
    def _default_model(self) -> Self:
        """Fill in the defaults of the shear model and of its model factor."""
        self.shear_model, self.shear_model_factor = model_and_factor(
            self.shear_model, self.shear_model_factor, measured=JOINT_FACTOR
        )
        return self

    @model_validator(mode="after")
    def _one_shear(self) -> Self:
        """Require either `V_column` or `storey_height`, or neither if no column is above."""
        self.at_most_one("V_column", "storey_height")
        if self.columns == 1:
            self.refuse(
                "V_column",
                "storey_height",
                why="there is no column above the joint, whose shear would reduce the joint's",
            )
        elif self.storey_height is None:
            self.require("V_column", why="give the column's shear in kN, or else storey_height")
        return self

    def _panel(self, beam: Member, column: Member) -> JointPanel:
        """Return the panel zone where `beam` meets `column`, with its sizes as drawn.

        Raises KeyProblem if the beam is a free-form section, or the eccentricity is refused.
        """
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

    def _hoops(self, column: Member) -> HoopSet | None:
        """Return the hoops that `joint_hoops` gives, or None if it is "none" or is left out.

        Their legs are named as those of `column` are, and are two each way by default. Raises
        KeyProblem if they have no spacing, or have legs in a round column.
        """
        hoops = self.joint_hoops
        if not isinstance(hoops, Hoops):
            return None
        if hoops.spacing is None:
            raise KeyProblem("reliability.joint_hoops", "needs a spacing, as in 10/100.")
        legs = 2.0
        if column.settings.section.circular:
            if hoops.legs_vertical or hoops.legs_horizontal:
                advice = "a round column's hoops have no legs. Remove them."
                raise KeyProblem("reliability.joint_hoops", advice)
            legs = 0.0
        return HoopSet(
            diameter=hoops.diameter,
            spacing=hoops.spacing,
            legs_vertical=hoops.legs_vertical or legs,
            legs_horizontal=hoops.legs_horizontal or legs,
        )

    def _stirrups(self, column: Member, panel: JointPanel) -> float:
        """Return A_sh / s of the joint's hoops along the beams in mm²/mm, as given or assumed."""
        if self.joint_hoops is None:
            return least_joint_stirrups(column, is_confined=is_confined_all_round(panel))
        hoops = self._hoops(column)
        return hoops.stirrups(along_width=column.settings.load.inclined) if hoops else 0.0

    def _model_warnings(self, column: Member, joint: RealJoint) -> Iterator[str]:
        """Yield warnings on assumed hoops, and on a shear model or a factor that may not suit."""
        yield from factor_warnings(self.shear_model, self.shear_model_factor, measured=JOINT_FACTOR)
        if self.shear_model == "code":
            if self.joint_hoops is not None:
                yield say("The code's shear strength does not depend on joint_hoops.")
            return
        if self.joint_hoops is None:
            yield say(
                "The joint's hoops are assumed to be the least that TBDY 7.5.2.3 asks for. Give "
                "joint_hoops, such as 10/100, or `none` for a joint that has none."
            )
        is_circular = column.settings.section.circular
        yield from joint_shear.untested_warnings(joint, is_circular=is_circular)
        yield from overcounted(column, self._hoops(column))

    def _warnings(
        self, beam: Member, rules: JointShearRules, panel: JointPanel, check: ShearCheck
    ) -> Iterator[str]:
        """Yield warnings if the joint fails the code's `check`, or if an input looks mistaken.

        The inputs in question are a `confined` that has no effect, a column shear as large as the
        force in the beams' bars, and beam concrete that is weaker than the column's.
        """
        if not check.passes:
            yield say(
                "The joint fails the code's check: V_e is {:.0f} kN, and its strength {:.0f} kN.",
                check.V_e,
                check.V_r,
            )
        unconfined = rules.strength(panel._replace(confined_across=0.0))
        if self.confined and self.shear_model == "code" and unconfined == check.V_r:
            yield say(
                "`confined` adds no strength to this joint under {}: see the manual's page on "
                "capacity design for the conditions.",
                beam.settings.code.name,
            )
        if check.V_e <= 0:
            yield say(
                "The column's shear is more than the force in the beams' bars: check its unit."
            )
        if beam.settings.concrete.f_ck < panel.f_c:
            yield say(
                "The joint is assumed to be of the column's concrete, although the beams' "
                "concrete is weaker."
            )

    def _code_check(
        self, rules: JointShearRules, panel: JointPanel, beams: list[Member]
    ) -> _CheckInSway:
        """Return the code's check of the joint `panel`, in the sway in which `beams` hinge."""
        V_column = self.V_column or 0.0
        if not self.V_column:
            probable_beams = sum(map(probable_moment_of, beams))
            if self.storey_height:
                V_column = joint_shear.column_shear(probable_beams, self.storey_height)
        bars = sum(map(yield_force, beams))
        check = joint_shear.code_check(rules, panel, yield_force=bars, V_column=V_column).shear
        return _CheckInSway(yield_force=bars, V_column=V_column, check=check)

    def _hoop_problem(
        self, rules: JointShearRules, members: Members, panel: JointPanel, worst: _CheckInSway
    ) -> str | None:
        """Return a sentence on why the joint's hoops fail the code, or None if they pass.

        Assumed hoops are not checked. `worst` is the sway with the largest V_e. The column above is
        taken to carry the load of that below.
        """
        beam, column = members.main, members.column
        assert column
        if self.joint_hoops is None:
            return None
        depths = [row.depth for row in beam.layout.web if row.area]
        demand = JointHoopDemand(
            V_e=worst.check.V_e,
            yield_force=worst.yield_force,
            least_axial=panel.axial if panel.continuous else 0.0,
            h_jw=max(depths) - min(depths),
            f_yw=column.settings.steel.f_yw,
        )
        rule = hoop_rule(rules, column, panel, demand)
        return rule.problem(self._hoops(column)) if rule else None

    def formulate(self, members: Members) -> Formulation:
        """Return the shear margin of the joint between the main member, a beam, and `column`.

        The joint is taken to be made of the concrete of the column below.
        """
        beam = members.main
        column = members.column
        assert column
        rules = design_rules(beam, self.name, beam.settings.code.edition.joint_shear)
        both_senses = both_ways(beam)
        beams = strongest_sway(both_senses, self.beams)
        panel = self._panel(beam, column)
        if self.storey_height and self.storey_height < 2 * beam.layout.height:
            advice = (
                "is less than twice the beam's depth. Give the height from one floor to the next, "
                "in mm."
            )
            raise KeyProblem("reliability.storey_height", advice)

        # The variables.
        assembly = self.assembly()
        responses = beam_moments(assembly, both_senses, beams)
        for sense in both_senses:
            responses[f"{sense} bars"] = responses[sense]._replace(output="tension_peak")
        used = (*_PANEL_VARIABLES, "f_yw") if self.shear_model == "tests" else _PANEL_VARIABLES
        sources = assembly.add_member(column, "below", "columns", only=used)
        assembly.add("shear_model_factor", self.shear_model_factor, "shear_model_factor", 1.0)

        # The code's check, in the sway that puts most shear on the joint.
        in_each_sway = []
        for senses in sways(self.beams):
            hinging = [both_senses[sense] for sense in senses]
            in_each_sway.append(self._code_check(rules, panel, hinging))
        worst = max(in_each_sway, key=lambda in_sway: in_sway.check.V_e)
        facts = {"yield_force": worst.yield_force, "V_column": worst.V_column} | worst.check.facts()
        del facts["V_max"]  # a joint has only one strength
        warnings = list(self._warnings(beam, rules, panel, worst.check))
        hoop_problem = self._hoop_problem(rules, members, panel, worst)
        if hoop_problem:
            facts["passes"] = False
            warnings.append(hoop_problem)

        stirrups = self._stirrups(column, panel)
        joint = joint_of(column, panel, h_b=beam.layout.height, stirrups=stirrups)
        if self.shear_model == "tests":
            facts |= {"joint_stirrups": stirrups, "joint_hoops_assumed": self.joint_hoops is None}
        strength = JointStrength(self.shear_model, type(rules))
        return Formulation(
            g=_Margin(strength=strength, sources=Sources(sources.items()), beam_count=self.beams),
            responses=responses,
            factor=1.0,
            assembly=assembly,
            members=both_senses | {"below": column},
            facts=facts,
            warnings=[*warnings, *self._model_warnings(column, joint)],
            parameters=_Design(
                joint=joint,
                as_built=AsBuilt.of(column),
                V_column=self.V_column or 0.0,
                storey_height=self.storey_height,
            ),
            clauses=rules.clauses,
        )
