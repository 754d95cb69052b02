"""A beam that fails in shear before it hinges at both ends. Forces are in kN.

    g = model factor x (V_c + V_w) - V_gravity - (M_p hogging + M_p sagging) / span

V_c and V_w are TS 500's, at the sampled strengths. The factor is that on M_r for which the code
would have given the stirrups, and they grow with it.
"""

import math
from typing import Annotated, Self

from pydantic import model_validator

from rcrisk.arrays import Real
from rcrisk.codes import ts500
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
)
from rcrisk.limit_states.settings import RandomForce, RandomNumber
from rcrisk.mechanics.model import Values
from rcrisk.members.design_strength import beam_ratios
from rcrisk.members.scatter import Distribution

_AS_BUILT = ("f_c", "f_yw", "width", "height", "cover", "hoop_spacing", "axial")


def g(x: Values, responses: Values, given: Values, factor: Real) -> Real:
    f_c, f_yw, width, height, cover, spacing, axial = (
        x.get(name, x.get(f"hogging.{name}", given[name])) for name in _AS_BUILT
    )
    depth = given["depth"] + (height - given["height"]) - (cover - given["cover"])
    stirrups = (given["stirrups"] + factor * given["per_factor"]) * given["hoop_spacing"] / spacing
    f_ct, axial_stress = ts500.tensile_strength(f_c), 1e3 * axial / (width * height)
    concrete = given["concrete_counts"] * ts500.concrete_shear(f_ct, width, depth, axial_stress)
    strength = (concrete + ts500.stirrup_shear(stirrups, f_yw, depth)) / 1e3
    seismic = (responses["hogging"] + responses["sagging"]) / given["span"]
    return x["shear_model_factor"] * strength - x["gravity_shear"] - seismic


class BeamShear(LimitState):
    name = "beam_shear"
    labels = Labels(
        label("the beam fails in shear before its hinges reach M_p"),
        facts={
            "M_r_hogging": label("M_r in hogging (kNm)"),
            "M_r_sagging": label("M_r in sagging (kNm)"),
            "V_e": label("Design shear V_e (kN)"),
            "V_c": label("Concrete's share V_c (kN); 0 where the seismic shear is over half †"),
            "V_r": label("Design shear strength V_r (kN) †"),
            "stirrups_needed": label("Stirrups that the code needs (mm²/mm)"),
            "stirrups_provided": label("Stirrups provided (mm²/mm)"),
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
    stirrups: Annotated[str, Choice("hoops", "code")] = "hoops"
    # JCSS Probabilistic Model Code, part 3.
    shear_model_factor: RandomNumber = Distribution(dist="lognormal", mean=1.4, cov=0.25)
    batches: Batches = Batches()

    @model_validator(mode="after")
    def _defaults(self) -> Self:
        self.require("gravity_shear", why="the gravity shear at the support in kN, or 0")
        self.batches = self.batches.or_else("shared")
        return self

    def formulate(self, subject: Subject) -> Formulation:
        ends, assembly = both_ways(subject), Assembly(self.batches)
        member = ends["hogging"].member
        if member.settings.section.free_form:
            advice = "the code's shear strength needs a web and its hoops. Use rectangle or tee."
            raise KeyProblem("section.shape", advice)
        nominal, code, hoops = (
            member.model.nominal,
            member.settings.code,
            member.settings.section.ties,
        )
        ratios = [beam_ratios(member.layout, hogging) for hogging in (True, False)]
        if hoops is None:
            advice = "missing. A beam in shear needs them; with `stirrups: code` they only confine."
            raise KeyProblem("section.hoops", advice)
        if None in ratios:
            advice = "a beam with two hinges needs both top and bottom bars. Add them."
            raise KeyProblem("section.bars", advice)
        span, depth = self.span / 1e3, min(ratio.effective_depth for ratio in ratios if ratio)
        responses = {
            way: MemberResponse(end.member.model, assembly.add_member(end.member, way), "M_p")
            for way, end in ends.items()
        }
        gravity = assembly.add("gravity_shear", self.gravity_shear, "gravity_shear")
        assembly.add("shear_model_factor", self.shear_model_factor, "shear_model_factor", 1.0)

        seismic = sum(map(design_moment_of, ends.values())) / span  # for a factor of 1
        factor = max(end.member.factor or 0 for end in ends.values())
        concrete_counts, width = factor * seismic <= gravity, nominal["width"]
        f_ctd = ts500.tensile_strength(nominal["f_c"]) / code.gamma_c
        f_ywd = nominal["f_yw"] / code.gamma_s
        axial_stress = 1e3 * nominal["axial"] / (width * nominal["height"])
        with_concrete = ts500.concrete_shear(f_ctd, width, depth, axial_stress) / 1e3
        V_c, per_kn = concrete_counts * with_concrete, 1e3 / ts500.stirrup_shear(1.0, f_ywd, depth)
        V_e, minimum = gravity + factor * seismic, ts500.minimum_stirrups(f_ctd, f_ywd, width)
        provided = needed = max((V_e - V_c) * per_kn, minimum)
        if self.stirrups == "hoops":
            provided = (
                hoops.legs_vertical * math.pi / 4 * hoops.diameter**2 / nominal["hoop_spacing"]
            )

        def given(concrete_counts: bool) -> dict[str, float]:
            return {name: nominal[name] for name in _AS_BUILT} | {
                "span": span,
                "depth": depth,
                "stirrups": (gravity - concrete_counts * with_concrete) * per_kn,
                "per_factor": seismic * per_kn,
                "concrete_counts": float(concrete_counts),
            }

        def factor_for(stirrups: float, concrete_counts: bool) -> float:
            return (stirrups - given(concrete_counts)["stirrups"]) / (seismic * per_kn)

        facts = {
            **{f"M_r_{way}": end.member.M_r for way, end in ends.items()},
            "V_e": V_e,
            "V_c": V_c,
            "V_r": V_c + provided / per_kn,
            "stirrups_needed": needed,
            "stirrups_provided": provided,
        }
        crushing = ts500.WEB_CRUSHING * nominal["f_c"] / code.gamma_c * width * depth / 1e3
        doubts = {
            say("The stirrups are less than the code asks for this beam."): provided
            < needed * 0.999,
            say(
                "V_e is above TS 500's limit of {:.0f} kN for crushing of the web, which the "
                "probability does not allow for.",
                crushing,
            ): crushing < V_e,
            say("gravity_shear is negative, and so counts as relief. Give its size."): gravity < 0,
        }
        warnings = [sentence for sentence, applies in doubts.items() if applies]
        switch = gravity / seismic
        regimes = (
            Regime(-math.inf, switch, given(True), factor_for(minimum, True)),
            Regime(switch + 1e-9, math.inf, given(False), factor_for(minimum, False)),
        )
        own, parameters = factor_for(provided, concrete_counts), given(concrete_counts)
        return Formulation(g, responses, own, assembly, ends, facts, warnings, parameters, regimes)
