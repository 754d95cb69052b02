"""A beam that fails in shear before it hinges at both ends. Forces are in kN.

    g = model factor x strength - V_gravity - (M_p hogging + M_p sagging) / span

The strength is that of the hogging end, at the sampled values. The factor is that on M_r for
which the code would have given the stirrups, and they grow with it.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import model_validator

from rcrisk.arrays import Real, minimum, where
from rcrisk.codes.capacity.rules import Analysis
from rcrisk.keys.blocks import UNSET, Choice, KeyProblem, Span
from rcrisk.language import label, say
from rcrisk.limit_states.assembly import Assembly, Batches
from rcrisk.limit_states.limit_state import (
    Formulation,
    Labels,
    LimitState,
    MemberResponse,
    Regime,
    Subject,
    both_ways,
    design_moment_of,
    in_block,
    probable_moment_of,
)
from rcrisk.limit_states.settings import RandomForce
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

_NO_LIMIT = 1e30


@dataclass(frozen=True)
class _Margin:
    strength: HingeStrength
    sources: Sources

    def __call__(self, x: Values, responses: Values, given: Values, factor: Real) -> Real:
        rules, web = self.strength.code(given["gamma_c"], given["gamma_s"], True), given["web"]
        V_e = minimum(given["gravity"] + factor * given["seismic"], given["most_shear"])
        sized = rules.stirrups_for("beam", web, given["concrete_counts"] * rules.V_c(web), V_e)
        web = web._replace(stirrups=where(given["follows"] > 0, sized, web.stirrups))
        web, span = given["drawn"].web(web, self.sources.of(x)), given["span"]
        own = responses.get("x", 0.0), given["ductility"], given["concrete_counts"]
        seismic = 1e3 * (responses["hogging"] + responses["sagging"]) / span
        strength = x["shear_model_factor"] * self.strength(web, span / 2, *own)
        return strength - x["gravity_shear"] - seismic


class BeamShear(ShearModel, LimitState):
    name = "beam_shear"
    labels = Labels(
        label("the beam fails in shear before its hinges reach M_p"),
        facts={
            "M_r_hogging": label("M_r in hogging (kNm)"),
            "M_r_sagging": label("M_r in sagging (kNm)"),
            **SHEAR_FACTS,
        },
        lower_factors_too=label(
            "Factors from {:.2f} to {:.2f} meet the target too, because V_c counts there. "
            "Above them the code drops V_c, and so does the strength that is sampled."
        ),
        minimum_governs=label(
            "With the required factor the minimum stirrups govern, and exceed the target."
        ),
    )
    needs = ("span",)

    span: Span = UNSET
    gravity_shear: RandomForce = UNSET
    V_E: Shear | None = None
    D: SystemFactor | None = None
    stirrups: Annotated[str, Choice("hoops", "code")] = "hoops"
    batches: Batches = Batches()

    @model_validator(mode="after")
    def _defaults(self) -> Self:
        self.require("gravity_shear", why="the gravity shear at the support in kN, or 0")
        self.require(*["V_E"] * bool(self.D), why="D multiplies it")
        self.batches = self.batches.or_else("shared")
        return self

    def formulate(self, subject: Subject) -> Formulation:
        ends, assembly = both_ways(subject), Assembly(self.batches)
        member = ends["hogging"].member
        rules, web = rules_of(member, self.name), web_of(member)
        with in_block():
            refuse_unused(self, rules, self.name, "V_E", "D")
        if not web.stirrups:
            advice = "missing. A beam in shear needs them; with `stirrups: code` they only confine."
            raise KeyProblem("section.hoops", advice)
        responses = {
            way: MemberResponse(end.member.model, assembly.add_member(end.member, way), "M_p")
            for way, end in ends.items()
        }
        sources = responses["hogging"].sources
        responses |= neutral_axis(self, member, sources)
        gravity = assembly.add("gravity_shear", self.gravity_shear, "gravity_shear")
        assembly.add("shear_model_factor", self.shear_model_factor, "shear_model_factor", 1.0)

        analysis = Analysis(gravity, self.V_E, D=self.D)
        seismic = 1e3 * sum(map(design_moment_of, ends.values())) / self.span  # for a factor of 1
        probable = 1e3 * sum(map(probable_moment_of, ends.values())) / self.span
        check = rules.shear_check("beam", web, probable, analysis)
        if self.stirrups == "code":
            web = web._replace(stirrups=check.stirrups_needed)
            check = rules.shear_check("beam", web, probable, analysis)
        parameters = {
            "web": web,
            "drawn": Drawn.of(member),
            "gamma_c": rules.gamma_c,
            "gamma_s": rules.gamma_s,
            "span": self.span,
            "gravity": gravity,
            "seismic": seismic,
            "most_shear": min(most := rules.most_shear(self.name, analysis), _NO_LIMIT),
            "ductility": self.ductility_demand or 1.0,
            "concrete_counts": float(rules.concrete_counts("beam", web, probable, analysis)),
            "follows": 0.0,
        }

        def regime(low: float, high: float, within: float) -> Regime:
            counts = float(rules.concrete_counts("beam", web, within, analysis))
            fewest = web._replace(stirrups=rules.minimum_stirrups(web))
            least_factor = (rules.V_r("beam", fewest, counts * rules.V_c(web)) - gravity) / seismic
            own = parameters | {"concrete_counts": counts, "follows": 1.0}
            return Regime(low, high, own, least_factor)

        switch = gravity / seismic
        regimes: tuple[Regime, ...] = (
            regime(-math.inf, switch, gravity - 1),
            regime(switch + 1e-9, math.inf, gravity + 1),
        )
        if regimes[0].parameters["concrete_counts"] == regimes[1].parameters["concrete_counts"]:
            regimes = (regimes[0]._replace(high=math.inf),)
        warnings = [*check_warnings(check), *self.model_warnings()]
        warnings += [self.squat_warning("span")] * self.is_squat(web, self.span / 2)
        if gravity < 0:
            warnings.append(
                say("gravity_shear is negative, and so counts as relief. Give its size.")
            )
        if self.target and math.isfinite(most):
            warnings.append(
                say("With V_E, no factor above {:.2f} adds stirrups.", (most - gravity) / seismic)
            )
        return Formulation(
            _Margin(HingeStrength(self.shear_model, type(rules), "beam"), Sources(sources.items())),
            responses,
            float((check.V_r - gravity) / seismic),
            assembly,
            ends,
            {f"M_r_{way}": end.member.M_r for way, end in ends.items()} | check.facts(),
            warnings,
            parameters,
            regimes,
            rules.clauses[self.name],
        )
