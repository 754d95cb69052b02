"""A column that fails in shear before the hinges at its ends form. Forces are in kN.

    g = factor x model factor x strength - (M_foot + M_head) / clear height

An end has the column's own M_p, or its share of the beams' if that is less. A column that cannot
carry its axial load has failed.
"""

from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import model_validator

from rcrisk.arrays import Real, minimum, where
from rcrisk.codes.capacity.rules import Analysis, JointMoments
from rcrisk.keys import quantities as q
from rcrisk.keys.blocks import UNSET, KeyProblem, Measured, Span
from rcrisk.language import label, say
from rcrisk.limit_states.assembly import Assembly
from rcrisk.limit_states.joints import (
    JointBatches,
    JointMember,
    OneOrTwo,
    hinging_beams,
    neighbour,
    peak_moments,
    reversed_if_unlike,
)
from rcrisk.limit_states.limit_state import (
    CAPACITY_MULTIPLIER,
    Formulation,
    Labels,
    LimitState,
    MemberResponse,
    Subject,
    design_moment_of,
    in_block,
    probable_moment_of,
)
from rcrisk.limit_states.shear import (
    SHEAR_FACTS,
    HingeStrength,
    Shear,
    ShearModel,
    Sources,
    SystemFactor,
    check_warnings,
    neutral_axis,
    refuse_unused,
)
from rcrisk.mechanics.model import Values
from rcrisk.members.web import Drawn, rules_of, web_of


@dataclass(frozen=True)
class _Margin:
    strength: HingeStrength
    sources: Sources

    def __call__(self, x: Values, responses: Values, given: Values, factor: Real) -> Real:
        web, height = given["drawn"].web(given["web"], self.sources.of(x)), given["height"]
        head = responses["column"]
        foot = responses.get("reversed", head)
        stands = minimum(head, foot) > 0
        if beams := [responses[way] for way in ("hogging", "sagging") if way in responses]:
            head = minimum(head, share := given["share"] * sum(beams))
            foot = where(given["on_foundation"] > 0, foot, minimum(foot, share))
        own = responses.get("x", 0.0), given["ductility"], given["concrete_counts"]
        strength = factor * x["shear_model_factor"] * self.strength(web, height / 2, *own)
        return where(stands, strength - 1e3 * (head + foot) / height, -1.0)


class ColumnShear(JointBatches, ShearModel, LimitState):
    name = "column_shear"
    labels = Labels(
        label("the column fails in shear before the hinges at its ends form"),
        CAPACITY_MULTIPLIER,
        {
            "M_r": "M_r (kNm)",
            "M_head": label("Design moment at its head (kNm)"),
            "M_foot": label("Design moment at its foot (kNm)"),
            **SHEAR_FACTS,
        },
    )
    needs = ("clear_height",)

    clear_height: Span = UNSET
    beam: JointMember | None = None
    beams: OneOrTwo | None = None
    share: Annotated[float, Measured(q.Quantity("ratio", 0.05, 1))] | None = None
    on_foundation: bool | None = None
    gravity_shear: Shear | None = None
    V_E: Shear | None = None
    V_d: Shear | None = None
    D: SystemFactor | None = None

    @model_validator(mode="after")
    def _defaults(self) -> Self:
        self.require(*["V_E"] * bool(self.given("D", "gravity_shear")), why="it goes with that")
        if self.beam is None:
            keys = ("beams", "share", "on_foundation", "batches")
            self.refuse(*keys, why="without `beam`, both ends hinge in the column")
        else:
            self.beams, self.share = self.beams or 2, self.share or 0.5
        return self

    def _joint(self, M_r: float, beams: dict[str, Subject]) -> JointMoments:
        """The column beyond it is taken to be as strong, for its share, as this one."""
        share, total = self.share or 1.0, sum(map(design_moment_of, beams.values()))
        probable, columns = sum(map(probable_moment_of, beams.values())), M_r / share
        return JointMoments(
            total, columns, probable, probable, columns - M_r, share, columns / total
        )

    def formulate(self, subject: Subject) -> Formulation:
        if subject.member.settings.member == "beam":  # it is only lightly loaded
            subject = subject.variant({"member": "column"})
        member, other = subject.member, reversed_if_unlike(subject)
        rules, web = rules_of(member, self.name), web_of(member)
        with in_block():
            refuse_unused(self, rules, self.name, "V_E", "V_d", "D")
        if not web.stirrups:
            raise KeyProblem("section.hoops", "missing. A column in shear needs them.")
        beam = neighbour(subject, self.beam, "beam") if self.beam else None
        beams = hinging_beams(beam, self.beams or 2) if beam else {}
        assembly = self.assembly() if beams else Assembly()
        sources = assembly.add_member(member, *(("column", "columns") if beams else ()))
        responses = {"column": MemberResponse(member.model, sources, "M_p")}
        if other:
            responses["reversed"] = MemberResponse(other.member.model, dict(sources), "M_p")
        responses |= neutral_axis(self, member, sources) | peak_moments(assembly, beams, "beams")
        assembly.add("shear_model_factor", self.shear_model_factor, "shear_model_factor", 1.0)

        moments = []
        for end, has_beams in (
            (subject, beams),
            (other or subject, beams and not self.on_foundation),
        ):
            M_r, probable = design_moment_of(end), probable_moment_of(end)
            joint = self._joint(M_r, beams) if has_beams else None
            moments.append(rules.column_moment(M_r, probable, joint) if joint else probable)
        analysis = Analysis(self.gravity_shear or 0.0, self.V_E, self.V_d, self.D)
        seismic = 1e3 * sum(moments) / self.clear_height
        check = rules.shear_check("column", web, seismic, analysis)
        parameters = {
            "web": web,
            "drawn": Drawn.of(member),
            "height": self.clear_height,
            "share": self.share or 1.0,
            "on_foundation": float(bool(self.on_foundation)),
            "ductility": self.ductility_demand or 1.0,
            "concrete_counts": float(rules.concrete_counts("column", web, seismic, analysis)),
        }
        squat = [self.squat_warning("clear_height")] * self.is_squat(web, self.clear_height / 2)
        small = say(
            "`share` is under a half, which holds only beside stiffer columns of its storey."
        )
        strength = HingeStrength(self.shear_model, type(rules), "column")
        return Formulation(
            _Margin(strength, Sources(sources.items())),
            responses,
            1.0,
            assembly,
            {"column": subject, **beams} if beams else {"": subject},
            {"M_r": member.M_r, "M_head": moments[0], "M_foot": moments[1]} | check.facts(),
            [
                *check_warnings(check),
                *self.model_warnings(),
                *squat,
                *[small] * ((self.share or 1) < 0.5),
            ],
            parameters,
            clauses=rules.clauses[self.name],
        )
