"""The limit state of a column that fails in shear before its ends hinge. Forces are in kN.

    g = factor x model factor x strength - (M_foot + M_head) / clear height

The moment at each end is the column's M_p, or its share of the beams' M_p if that is less. A column
that cannot carry its axial load counts as failed.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self

from pydantic import model_validator

from rcrisk.base.arrays import Real, minimum, where
from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import UNSET, KeyProblem, Measured, Span
from rcrisk.base.language import label, say
from rcrisk.checks import column_shear, hinge_shear
from rcrisk.checks.column_shear import ColumnEnd
from rcrisk.checks.hinge_shear import HingeState, HingeStrength, sway_shear
from rcrisk.checks.options import ShearForce, ShearModel, SystemFactor, refuse_unused
from rcrisk.codes.capacity_rules import ColumnShearRules
from rcrisk.codes.quantities import AnalysedShears, ColumnEndJoint, Web
from rcrisk.limit_states.assembly import Assembly
from rcrisk.limit_states.capacity_design import (
    SHEAR_FACTS,
    Sources,
    code_check_warnings,
    design_rules,
    neutral_axis_response,
)
from rcrisk.limit_states.joints import (
    JointBatches,
    JointMember,
    OneOrTwo,
    beam_moments,
    both_ways,
    largest_of,
    reversed_if_unlike,
    strongest_sway,
    sways,
)
from rcrisk.limit_states.limit_state import (
    CAPACITY_MULTIPLIER,
    Formulation,
    Labels,
    LimitState,
    MemberResponse,
    Members,
    design_moment_of,
    in_reliability_block,
    probable_moment_of,
)
from rcrisk.mechanics.model import Values
from rcrisk.members.as_built import AsBuilt
from rcrisk.members.member import Member
from rcrisk.members.web import web_of


class _Design(NamedTuple):
    """The deterministic data of one column, which its margin takes as `parameters`."""

    web: Web  # as drawn
    as_built: AsBuilt  # turns the drawn web into that of a sample
    clear_height: Real  # mm
    share: Real  # the fraction of the beams' moments at a joint that this column takes
    ductility: Real  # the demand on the hinge: its rotation over that at yield
    concrete_counts: Real  # 1 if the concrete's share V_c counts, and 0 if the code drops it


@dataclass(frozen=True)
class _Margin:
    """The margin g of a column in shear, as a hashable function.

    Columns whose margins have equal fields share one compiled program.
    """

    strength: HingeStrength
    sources: Sources  # of the column
    on_foundation: bool  # if so, no beams limit the moment at the foot
    beam_count: int  # at each end; 0 if the config describes no beams

    def __call__(self, x: Values, responses: Values, design: _Design, factor: Real) -> Real:
        """Return one sample's margin in kN, or -1 if the column cannot carry its axial load.

        `responses` has the column's M_p as "column", and as "reversed" if it differs when bent the
        other way. Any beams' M_p are "hogging" and "sagging".
        """
        from_joint = None
        if self.beam_count:
            in_each_sway = []
            for senses in sways(self.beam_count):
                in_each_sway.append(sum(responses[sense] for sense in senses))
            from_joint = column_shear.moment_from_joint(
                beams_M_p=largest_of(in_each_sway), share=design.share, other_column_M_p=None
            )
        head = ColumnEnd(M_p=responses["column"], from_joint=from_joint)
        foot = ColumnEnd(
            M_p=responses.get("reversed", head.M_p),
            from_joint=None if self.on_foundation else from_joint,
        )
        demand = column_shear.demand(foot=foot, head=head, clear_height=design.clear_height)

        web = design.as_built.web(design.web, self.sources.of(x))
        state = HingeState(
            shear_span=design.clear_height / 2,
            neutral_axis=responses.get("neutral_axis", 0.0),
            ductility=design.ductility,
            concrete_counts=design.concrete_counts,
        )
        strength = factor * x["shear_model_factor"] * self.strength(web, state)
        carries_its_load = minimum(head.M_p, foot.M_p) > 0
        return where(carries_its_load, strength - demand, -1.0)


class ColumnShear(JointBatches, ShearModel, LimitState):
    """The limit state of a column that fails in shear before it or its beams reach M_p."""

    name = "column_shear"
    labels = Labels(
        event=label("the column fails in shear before the hinges at its ends form"),
        factor=CAPACITY_MULTIPLIER,
        facts={
            "M_r": "M_r (kNm)",
            "M_head": label("Design moment at its head (kNm)"),
            "M_foot": label("Design moment at its foot (kNm)"),
            **SHEAR_FACTS,
        },
    )
    needs = ("clear_height",)

    clear_height: Span = UNSET  # mm
    beam: JointMember | None = None  # without it, both ends hinge in the column
    beams: OneOrTwo | None = None  # the number of beams at each end
    # The fraction of the beams' moments at a joint that this column takes.
    share: Annotated[float, Measured(q.Quantity("ratio", 0.05, 1))] | None = None
    on_foundation: bool | None = None  # if so, the foot hinges whatever the beams are
    # Shears from the frame's analysis, in kN. Only the code's check uses them.
    gravity_shear: ShearForce | None = None
    V_E: ShearForce | None = None  # from the earthquake alone
    V_d: ShearForce | None = None  # from gravity and the earthquake together
    D: SystemFactor | None = None  # TBDY's multiplier on V_E in its cap on V_e

    @model_validator(mode="after")
    def _defaults(self) -> Self:
        """Check that the keys suit each other. With `beam`, default to 2 beams and a 0.5 share."""
        if self.given("D", "gravity_shear"):
            self.require("V_E", why="D and gravity_shear are used only together with V_E")
        if self.beam is None:
            keys = ("beams", "share", "on_foundation", "batches")
            self.refuse(*keys, why="without `beam`, both ends hinge in the column")
        else:
            self.beams = self.beams or 2
            self.share = self.share or 0.5
        return self

    def _design_moment(
        self, rules: ColumnShearRules, end: Member, beams: Mapping[str, Member]
    ) -> float:
        """Return the moment, in kNm, that the code's shear check takes at one end of the column.

        `end` is the column as it is bent at that end, and `beams` are the beams that meet it there.
        With no beams, the moment is the column's M_r times the code's factor. Otherwise the code's
        rule needs the column beyond the joint too, which the config does not describe: the two
        columns together are assumed to have M_r / `share`.
        """
        if not beams:
            return probable_moment_of(end)
        M_r = design_moment_of(end)
        share = self.share or 1.0
        M_r_columns = M_r / share
        M_r_beams = sum(map(design_moment_of, beams.values()))
        probable_beams = sum(map(probable_moment_of, beams.values()))
        joint = ColumnEndJoint(
            M_r_beams=M_r_beams,
            M_r_other_column=M_r_columns - M_r,
            probable_beams=probable_beams,
            probable_beams_either_way=probable_beams,
            share=share,
            least_strength_ratio=M_r_columns / M_r_beams,
        )
        return rules.end_moment(M_r, probable_moment_of(end), joint)

    def _warnings(self) -> Iterator[str]:
        """Yield any warnings about the shear model, or a `share` below a half."""
        yield from self.model_warnings()
        if self.share and self.share < 0.5:
            yield say(
                "`share` is below 0.5, which is right only if other columns of the storey are "
                "stiffer."
            )

    def formulate(self, members: Members) -> Formulation:
        """Return the shear margin of the main member, a column bent in double curvature."""
        column = members.main
        if column.settings.member == "beam":  # a lightly loaded member is a beam by default
            column = column.with_kind("column")
        reversed_column = reversed_if_unlike(column)
        code = column.settings.code
        rules = design_rules(column, self.name, code.edition.column_shear)
        web = web_of(column)
        with in_reliability_block():
            refuse_unused(self, ["V_E", "V_d", "D"], code.name, rules)
        if not web.stirrups:
            raise KeyProblem("section.hoops", "missing. A column's shear check needs hoops.")

        # The variables.
        if members.beam:
            both_senses = both_ways(members.beam)
            beams = strongest_sway(both_senses, self.beams or 2)
            assembly = self.assembly()
            sources = assembly.add_member(column, "column", "columns")
            labelled = {"column": column, **both_senses}
        else:
            beams = {}
            assembly = Assembly()
            sources = assembly.add_member(column)
            labelled = {"": column}
        responses = {"column": MemberResponse(column.model, sources, "M_p")}
        if reversed_column:
            # Responses with the same `sources` object are solved once, so this one has a copy.
            responses["reversed"] = MemberResponse(reversed_column.model, dict(sources), "M_p")
        responses |= neutral_axis_response(self, column, sources)
        if beams:
            responses |= beam_moments(assembly, both_senses, beams)
        assembly.add("shear_model_factor", self.shear_model_factor, "shear_model_factor", 1.0)

        # The code's check.
        M_head = self._design_moment(rules, column, beams)
        beams_at_foot = {} if self.on_foundation else beams
        M_foot = self._design_moment(rules, reversed_column or column, beams_at_foot)
        V_hinges = sway_shear([M_head, M_foot], self.clear_height)
        analysis = AnalysedShears(
            gravity=self.gravity_shear or 0.0, V_E=self.V_E, V_d=self.V_d, D=self.D
        )
        check = hinge_shear.code_check(rules, web, V_hinges, analysis).shear

        return Formulation(
            g=_Margin(
                strength=HingeStrength(self.shear_model, type(rules)),
                sources=Sources(sources.items()),
                on_foundation=bool(self.on_foundation),
                beam_count=len(beams),
            ),
            responses=responses,
            factor=1.0,
            assembly=assembly,
            members=labelled,
            facts={"M_r": column.M_r, "M_head": M_head, "M_foot": M_foot} | check.facts(),
            warnings=[*code_check_warnings(check), *self._warnings()],
            parameters=_Design(
                web=web,
                as_built=AsBuilt.of(column),
                clear_height=self.clear_height,
                share=self.share or 1.0,
                ductility=self.ductility_demand or 1.0,
                concrete_counts=float(rules.concrete_counts(web, V_hinges, analysis)),
            ),
            clauses=rules.clauses,
        )
