"""The part of a sheet that shows the samples' means, and checks the probability by hand."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from scipy.special import ndtr

from rcrisk.base.language import say
from rcrisk.base.working import Working, function, step
from rcrisk.building.building import Building
from rcrisk.building.probabilities import ModelFactor
from rcrisk.building.sections import LoadedSection
from rcrisk.building.sheets.inputs import Inputs
from rcrisk.building.sheets.records import FromSolver, Spread

Record = TypeVar("Record")
_MATERIALS = ("f_c", "f_y", "f_su", "f_yw")


class Means(Inputs):
    """Gives the means of a building's samples to one `Working`, and keeps their spreads."""

    def __init__(self, building: Building, working: Working) -> None:
        super().__init__(building, working)
        self.spreads: list[Spread] = []

    def note(self, symbol: str, samples: np.ndarray | float) -> Spread:
        """Add the spread of `samples` to those that the sheet lists, and return it."""
        spread = Spread.of(symbol, samples)
        if spread not in self.spreads:
            self.spreads.append(spread)
        return spread

    def note_materials(self, section: LoadedSection) -> None:
        """List the spreads of the strengths of a section's materials that are random."""
        values = self.building.samples.values(section)
        for name in _MATERIALS:
            if name in values:
                self.note(name, values[name])

    def mean(self, symbol: str, samples: np.ndarray | float) -> float:
        """Return the mean of `samples` as an input, or the number itself if it is not random."""
        origin = say("mean of the samples") if np.size(samples) > 1 else say("as drawn")
        return self.given(symbol, Spread.of(symbol, samples).mean, origin)

    def record(self, sampled: Record, symbols: Mapping[str, str]) -> Record:
        """Return a record of sampled numbers at their means. `symbols` names fields to show."""
        record: Any = sampled
        means = {}
        for name, samples in record._asdict().items():
            if name in symbols:
                means[name] = self.mean(symbols[name], samples)
            elif isinstance(samples, np.ndarray):
                means[name] = Spread.of(name, samples).mean
        return record._replace(**means)

    def of_section(self, symbol: str, section: LoadedSection, samples: np.ndarray) -> float:
        """Return the mean of one of the solver's results for `section`, and list its spread."""
        spread = self.note(f"{symbol}{self.number_of(section)}", samples)
        origin = FromSolver(section)
        return self.given(spread.symbol, spread.mean, origin)

    def M_p(self, section: LoadedSection) -> float:
        """Return the mean peak moment of `section` in kNm."""
        return self.of_section("M_p", section, self.building.samples.solved(section).M_p)

    def shear_estimate(
        self, demand: float, strength: float, ratio: np.ndarray, factor: ModelFactor
    ) -> list[float]:
        """Return the results that check a probability of shear failure by hand.

        `demand` and `strength` are at the means, and `ratio` is the one over the other in each
        sample. If that and the model `factor` θ are both lognormal, with ζ as the deviation of a
        logarithm, the probability is Φ(ln(V / (θ_median V_R)) / √(ζ_θ² + ζ_r²)). Where they are
        not, the results are only the demand and the strength.
        """
        marginal = factor.marginal
        mean, deviation = marginal.moments()
        self.spreads.append(Spread(symbol="θ", mean=float(mean), cov=float(deviation / mean)))
        is_lognormal = marginal.closed_form and marginal.dist == "lognormal" and deviation
        is_positive = (
            np.all(np.isfinite(ratio) & (ratio > 0)) and min(float(demand), float(strength)) > 0
        )
        if not (is_lognormal and is_positive):
            return [demand, strength]
        theta = self.given("θ", mean, say("see the assumptions"))
        cov = self.given("CoV_θ", deviation / mean, say("see the assumptions"))
        zeta_r = self.given("ζ_r", float(np.log(ratio).std()), say("from the samples"))
        zeta = step("ζ_θ", function("ln", math.log, 1 + cov**2) ** 0.5)
        median = step("θ_med", theta / (1 + cov**2) ** 0.5)
        margin = function("ln", math.log, median * strength / demand)
        return [probability_of(step("β", margin / (zeta**2 + zeta_r**2) ** 0.5))]


def probability_of(beta: float) -> float:
    """Return the probability in per cent that goes with the reliability index `beta`."""
    return step("P_hand", 100 * function("Φ", ndtr, -beta))


def strength_note(model: str, source: str) -> str:
    """Return the sentence that names the `source` of a real strength, unless `model` is "code"."""
    if model == "code":
        return say("The real strength is the code's formula, with no safety factors.")
    return say("The real strength follows {}.", source)
