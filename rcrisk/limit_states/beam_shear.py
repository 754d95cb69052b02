"""The limit state of a beam that fails in shear before both ends hinge. Forces are in kN.

    g = model factor x strength - V_gravity - (M_p hogging + M_p sagging) / span

The strength is that of the hogging end, at the sampled values.

The factor does not multiply the strength. It takes the place of the code's factor on M_r in sizing
the stirrups, so a larger factor means more stirrups. For the beam as drawn, it is the factor at
which the design shear equals the design strength:

    factor = (V_r - V_gravity) / ((M_r hogging + M_r sagging) / span)
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self

from pydantic import model_validator

from rcrisk.base.arrays import Real, minimum, where
from rcrisk.base.keys.blocks import UNSET, Choice, KeyProblem, Span
from rcrisk.base.language import label, say
from rcrisk.checks import beam_shear, hinge_shear
from rcrisk.checks.hinge_shear import HingeState, HingeStrength, sway_shear
from rcrisk.checks.options import ShearForce, ShearModel, SystemFactor, refuse_unused
from rcrisk.codes.capacity_rules import BeamShearRules, SafetyFactors
from rcrisk.codes.quantities import AnalysedShears, Web
from rcrisk.limit_states.assembly import Assembly, Batches
from rcrisk.limit_states.capacity_design import (
    SHEAR_FACTS,
    Sources,
    code_check_warnings,
    design_rules,
    neutral_axis_response,
)
from rcrisk.limit_states.joints import both_ways, peak_moments
from rcrisk.limit_states.limit_state import (
    Formulation,
    Labels,
    LimitState,
    Members,
    Regime,
    design_moment_of,
    in_reliability_block,
    probable_moment_of,
)
from rcrisk.mechanics.model import Values
from rcrisk.members.as_built import AsBuilt
from rcrisk.members.random_inputs import RandomForce
from rcrisk.members.web import web_of

# The cap on V_e, in kN, where the code sets none. It is finite because infinity has no gradient.
_NO_CAP = 1e30


class _Design(NamedTuple):
    """The deterministic data of one beam, which its margin takes as `parameters`."""

    web: Web  # as drawn
    as_built: AsBuilt  # turns the drawn web into that of a sample
    gamma_c: Real  # the code's partial factor for concrete
    gamma_s: Real  # and for steel
    span: Real  # the clear span, in mm
    gravity_shear: Real  # the mean shear from gravity at the support, in kN
    V_of_M_r: Real  # (M_r hogging + M_r sagging) / span, in kN
    shear_cap: Real  # the code's upper limit on the design shear V_e, in kN
    ductility: Real  # the demand on the hinge: its rotation over that at yield
    concrete_counts: Real  # 1 if the concrete's share V_c counts, and 0 if the code drops it
    resizes_stirrups: Real  # 1 to size the stirrups for the factor, and 0 to use those of `web`


@dataclass(frozen=True)
class _Margin:
    """The margin g of a beam in shear, as a hashable function.

    Beams whose margins have equal fields share one compiled program.
    """

    strength: HingeStrength
    sources: Sources  # of the hogging end

    def _stirrups_for(self, design: _Design, factor: Real) -> Real:
        """Return the stirrups A_sw / s, in mm²/mm, that the code needs with `factor` on M_r.

        The design shear is V_e = min(V_gravity + factor x V_of_M_r, shear_cap). The code's minimum
        stirrups are not applied.
        """
        rules = self.strength.rules(
            SafetyFactors(gamma_c=design.gamma_c, gamma_s=design.gamma_s, reduces_strength=True)
        )
        V_e = minimum(design.gravity_shear + factor * design.V_of_M_r, design.shear_cap)
        V_c = design.concrete_counts * rules.V_c(design.web)
        return rules.stirrups_for(design.web, V_c, V_e)

    def __call__(self, x: Values, responses: Values, design: _Design, factor: Real) -> Real:
        """Return one sample's margin in kN: model factor x shear strength - shear demand."""
        resized = self._stirrups_for(design, factor)
        stirrups = where(design.resizes_stirrups > 0, resized, design.web.stirrups)
        web = design.as_built.web(design.web._replace(stirrups=stirrups), self.sources.of(x))
        state = HingeState(
            shear_span=design.span / 2,
            neutral_axis=responses.get("neutral_axis", 0.0),
            ductility=design.ductility,
            concrete_counts=design.concrete_counts,
        )
        demand = beam_shear.demand(
            hinge_moments=[responses["hogging"], responses["sagging"]],
            clear_span=design.span,
            gravity_shear=x["gravity_shear"],
        )
        return x["shear_model_factor"] * self.strength(web, state) - demand


def _regimes(
    rules: BeamShearRules, design: _Design, analysis: AnalysedShears
) -> tuple[Regime, ...]:
    """Return the ranges of the factor within which the code's rule for the stirrups is the same.

    A code may drop the concrete's share V_c once the shear from sway exceeds that from gravity.
    There are then two ranges, which meet at factor = V_gravity / V_of_M_r. Otherwise one range
    covers all factors.
    """
    web = design.web
    gravity = design.gravity_shear
    fewest_stirrups = web._replace(stirrups=rules.minimum_stirrups(web))

    def regime(low: float, high: float, concrete_counts: bool) -> Regime:
        """Return one range, with the factor below which the minimum stirrups govern."""
        least_V_r = rules.V_r(fewest_stirrups, float(concrete_counts) * rules.V_c(web))
        return Regime(
            low=low,
            high=high,
            parameters=design._replace(
                concrete_counts=float(concrete_counts), resizes_stirrups=1.0
            ),
            minimum_governs_below=(least_V_r - gravity) / design.V_of_M_r,
        )

    # Ask the code whether V_c counts with a sway shear 1 kN below, and 1 kN above, gravity's.
    counts_below = rules.concrete_counts(web, gravity - 1, analysis)
    counts_above = rules.concrete_counts(web, gravity + 1, analysis)
    if counts_below == counts_above:
        return (regime(-math.inf, math.inf, counts_below),)
    switch = gravity / design.V_of_M_r
    return regime(-math.inf, switch, counts_below), regime(switch + 1e-9, math.inf, counts_above)


class BeamShear(ShearModel, LimitState):
    """The limit state of a beam that fails in shear before both of its ends reach M_p."""

    name = "beam_shear"
    labels = Labels(
        event=label("the beam fails in shear before its hinges reach M_p"),
        facts={
            "M_r_hogging": label("M_r in hogging (kNm)"),
            "M_r_sagging": label("M_r in sagging (kNm)"),
            **SHEAR_FACTS,
        },
        lower_factors_too=label(
            "Factors from {:.2f} to {:.2f} meet the target too, because the code counts V_c in "
            "that range. Above it, V_c is left out of both the code's check and the sampled "
            "strength."
        ),
        minimum_governs=label(
            "With the required factor the minimum stirrups govern, and the member is safer than "
            "the target."
        ),
    )
    needs = ("span",)

    span: Span = UNSET  # the clear span, in mm
    gravity_shear: RandomForce = UNSET  # at the support, in kN
    V_E: ShearForce | None = None  # the shear from the earthquake alone, in kN
    D: SystemFactor | None = None  # TBDY's multiplier on V_E in its cap on V_e
    # "hoops" takes the section's hoops as the stirrups, and "code" sizes them exactly by the code.
    stirrups: Annotated[str, Choice("hoops", "code")] = "hoops"
    batches: Batches = Batches()

    @model_validator(mode="after")
    def _defaults(self) -> Self:
        """Check the required keys, and let the two ends share their materials by default."""
        self.require("gravity_shear", why="the gravity shear at the support in kN, or 0")
        if self.D:
            self.require("V_E", why="D multiplies it")
        self.batches = self.batches.or_else("shared")
        return self

    def _warnings(self, design: _Design) -> Iterator[str]:
        """Yield any warnings about the shear model, the gravity shear or the cap."""
        yield from self.model_warnings()
        if design.gravity_shear < 0:
            yield say(
                "gravity_shear is negative, so it reduces the shear demand. Give it as a positive "
                "number."
            )
        if self.target and design.shear_cap < _NO_CAP:
            factor_at_cap = (design.shear_cap - design.gravity_shear) / design.V_of_M_r
            yield say(
                "V_E caps the design shear, so a factor above {:.2f} adds no stirrups.",
                factor_at_cap,
            )

    def formulate(self, members: Members) -> Formulation:
        """Return the shear margin of the main member, a beam hinging in hogging and in sagging."""
        ends = both_ways(members.main)
        beam = ends["hogging"]
        code = beam.settings.code
        rules = design_rules(beam, self.name, code.edition.beam_shear)
        web = web_of(beam)
        with in_reliability_block():
            refuse_unused(self, ["V_E", "D"], code.name, rules)
        if not web.stirrups:
            advice = (
                "missing. A beam's shear check needs hoops; with `stirrups: code` they are used "
                "only for confinement."
            )
            raise KeyProblem("section.hoops", advice)

        # The variables. With no `kind`, the two ends share their sizes and model uncertainties.
        assembly = Assembly(self.batches)
        responses = peak_moments(assembly, ends, kind="")
        sources = responses["hogging"].sources
        responses |= neutral_axis_response(self, beam, sources)
        gravity = assembly.add("gravity_shear", self.gravity_shear, "gravity_shear")
        assembly.add("shear_model_factor", self.shear_model_factor, "shear_model_factor", 1.0)

        # The code's check.
        analysis = AnalysedShears(gravity=gravity, V_E=self.V_E, D=self.D)
        V_of_M_r = sway_shear(map(design_moment_of, ends.values()), self.span)
        V_hinges = sway_shear(map(probable_moment_of, ends.values()), self.span)
        check = hinge_shear.code_check(rules, web, V_hinges, analysis).shear
        if self.stirrups == "code":
            web = web._replace(stirrups=check.stirrups_needed)
            check = hinge_shear.code_check(rules, web, V_hinges, analysis).shear

        design = _Design(
            web=web,
            as_built=AsBuilt.of(beam),
            gamma_c=rules.gamma_c,
            gamma_s=rules.gamma_s,
            span=self.span,
            gravity_shear=gravity,
            V_of_M_r=V_of_M_r,
            shear_cap=min(rules.shear_cap(analysis), _NO_CAP),
            ductility=self.ductility_demand or 1.0,
            concrete_counts=float(rules.concrete_counts(web, V_hinges, analysis)),
            resizes_stirrups=0.0,
        )
        return Formulation(
            g=_Margin(HingeStrength(self.shear_model, type(rules)), Sources(sources.items())),
            responses=responses,
            factor=float((check.V_r - gravity) / V_of_M_r),
            assembly=assembly,
            members=ends,
            facts={f"M_r_{way}": end.M_r for way, end in ends.items()} | check.facts(),
            warnings=[*code_check_warnings(check), *self._warnings(design)],
            parameters=design,
            regimes=_regimes(rules, design, analysis),
            clauses=rules.clauses,
        )
