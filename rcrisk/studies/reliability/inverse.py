"""The factor that meets a target probability, for one problem or a weighted family of them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from rcrisk.base.arrays import Real
from rcrisk.base.language import say
from rcrisk.limit_states.limit_state import Labels, Regime
from rcrisk.limit_states.settings import ReliabilityOptions
from rcrisk.probability.adaptive import PARTICLES, explore, over
from rcrisk.probability.annealing import COST, fails
from rcrisk.probability.design_points import design_points
from rcrisk.probability.importance import StoppingRule
from rcrisk.probability.intervals import Z_95
from rcrisk.probability.mixture import Mixture
from rcrisk.probability.surface import Surface
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.studies.reliability.problem import ReliabilityProblem
from rcrisk.studies.reliability.summary import FactorFormula, GradeFormula, RequiredFactor

_LEAST_SAMPLES, _PILOT, _KEPT_POINTS = 40_000, 10_000, 2000
_AIMING_STEPS = 4
# Below this probability, the samples near the origin cannot be counted on to find every failure.
_RARE = 0.02
# Samples for which the factor decides nothing are put at plus or minus this.
_ENDLESS = 1e6


class Tail(NamedTuple):
    """The probability of failure, and its variance, at increasing factors."""

    factors: np.ndarray
    probability: np.ndarray
    variance: np.ndarray
    unknown: float  # the probability of samples that were not solved
    evaluations: int
    converged: bool = True
    window: tuple[float, float] | None = None  # of factors that meet the target, below a jump
    likeliest: float = 1.0  # the probability at the worst of all factors

    def at(self, factors: Real) -> tuple[np.ndarray, np.ndarray]:
        return np.interp(factors, self.factors, self.probability), np.interp(
            factors, self.factors, self.variance
        )


def _at_factor(surface: Surface, factor: float) -> Surface:
    return surface.with_state(replace(surface.state, factor=factor))  # type: ignore[type-var]


def _critical(surface: Surface, u: np.ndarray) -> np.ndarray:
    surface.counts.update(evaluations=len(u))
    return surface.state.critical_factors(surface.physical(u))  # type: ignore[attr-defined]


def _row_of_centres(surface: Surface, probability: float, starts: int, most: int) -> Mixture:
    """From the origin to beyond the design points of the factor that meets the target."""
    beta, u, directions = -float(ndtri(probability)), np.zeros((1, surface.size)), []
    for _ in range(_AIMING_STEPS):
        (factor,) = _critical(surface, u)
        if not np.isfinite(factor):
            break
        surface = _at_factor(surface, factor)
        gradient = surface.gradients(u)
        if not np.linalg.norm(gradient) > 0:
            break
        directions = [-gradient[0] / np.linalg.norm(gradient)]
        u = beta * directions[0][None]
    directions = [point.alpha for point in design_points(surface, starts, 0, most)] or directions
    along = np.linspace(min(beta, 0), max(beta, 0) + 1.5, 6)
    return Mixture.about(np.array([t * alpha for alpha in directions for t in along] or u * 0))


def _tail(critical: np.ndarray, weights: np.ndarray) -> Tail:
    known = ~np.isnan(critical)
    order = np.argsort(-critical[known])
    factors, shares = (
        critical[known][order].clip(-_ENDLESS, _ENDLESS),
        weights[known][order] / len(weights),
    )
    beyond = np.cumsum(shares)
    variance = np.maximum(np.cumsum(shares**2) - beyond**2 / len(weights), 0)
    ranks = [space(1, len(order), _KEPT_POINTS // 2) for space in (np.linspace, np.geomspace)]
    kept = np.unique(np.round(ranks).astype(int))[::-1] - 1
    unknown = weights[~known].sum() / len(weights)
    tail = Tail(factors[kept], np.minimum(beyond[kept], 1), variance[kept], unknown, 0)
    return tail._replace(likeliest=shares[factors > -_ENDLESS].sum())


def _sampled(
    surface: Surface,
    mixture: Mixture,
    probability: float,
    rule: StoppingRule,
    rng: np.random.Generator,
) -> Tail:
    """One weighted sample serves every factor, since each point has a factor at which it fails."""
    parts: list[tuple[np.ndarray, np.ndarray]] = []
    done, judged, cov = 0, 0, np.inf
    while block := rule.next_block(done, cov):
        u, weights = mixture.sample(block, rng)
        parts.append((_critical(surface, u), weights))
        # Sorting after every block of a long run would cost more than the samples do.
        if (done := done + block) >= min(1.2 * judged, rule.most):
            tail, judged = _tail(*map(np.concatenate, zip(*parts, strict=True))), done
            variance = np.interp(probability, tail.probability[::-1], tail.variance[::-1])
            reached = tail.probability[-1] < probability
            cov = np.sqrt(variance) / min(probability, 1 - probability) if reached else np.inf
    return tail._replace(converged=bool(cov <= rule.cov))


def _tail_in_regime(
    surface: Surface,
    probability: float,
    options: ReliabilityOptions,
    most: int,
    rng: np.random.Generator,
) -> Tail:
    last, mixture = surface.evaluations + most, Mixture.centred(surface.size, 1)
    if options.method != "monte_carlo":
        mixture = _row_of_centres(surface, probability, options.starts, most)
    if options.method != "monte_carlo" and probability < _RARE:
        pilot = _sampled(
            surface, mixture, probability, StoppingRule(0.0001, min(_PILOT, most // 5)), rng
        )
        if (factor := required_factor(pilot, probability)["value"]) is not None:
            particles = min(PARTICLES // 2, most // (6 * COST))
            found = explore(_at_factor(surface, factor), fails, particles, rng)
            mixture = mixture.joined(over(found, rng), 0.5) if found else mixture
    rule = StoppingRule(options.cov, max(last - surface.evaluations, most // 2), _LEAST_SAMPLES)
    return _sampled(surface, mixture, probability, rule, rng)


def _stitched(tails: Sequence[Tail], regimes: Sequence[Regime]) -> Tail:
    """A factor gets the largest probability of any factor from it on, so that all those do too."""
    parts = []
    for tail, regime in zip(tails, regimes, strict=True):
        factors = tail.factors.clip(regime.low, regime.high)
        factors = np.unique(np.r_[factors, [end for end in regime[:2] if np.isfinite(end)]])
        parts.append((factors, *tail.at(factors)))
    factors, probability, variance = map(np.concatenate, zip(*parts, strict=True))
    return Tail(
        factors,
        np.maximum.accumulate(probability[::-1])[::-1],
        variance,
        max(tail.unknown for tail in tails),
        0,
        all(tail.converged for tail in tails),
        likeliest=max(tail.likeliest for tail in tails),
    )


def tail_of(
    problem: ReliabilityProblem,
    probability: float,
    options: ReliabilityOptions,
    rng: np.random.Generator,
    share: float = 1.0,
) -> Tail:
    """It is sampled plainly if the method is `monte_carlo`, and otherwise by importance, within
    this `share` of max_evaluations."""
    surface, state = problem.surface(), problem.member_state
    regimes = problem.regimes or [Regime(-np.inf, np.inf, state.parameters)]
    most = int(share * options.max_evaluations) // len(regimes)
    each = (surface.with_state(replace(state, parameters=own.parameters)) for own in regimes)
    tails = [_tail_in_regime(own, probability, options, most, rng) for own in each]
    whole, edge = _stitched(tails, regimes), regimes[0].high
    first, final = (required_factor(tail, probability)["value"] for tail in (tails[0], whole))
    window = (first, edge) if first and final and first < edge < final - 0.005 else None
    return whole._replace(evaluations=surface.evaluations, window=window)


def pooled(tails: Sequence[Tail], weights: np.ndarray) -> Tail:
    """The tail of a member picked from the family with these weights, which add up to 1."""
    every = np.sort(np.concatenate([tail.factors for tail in tails]))
    factors = every[np.linspace(0, len(every) - 1, 4 * _KEPT_POINTS).astype(int)]
    probability, variance = np.zeros((2, len(factors)))
    for tail, weight in zip(tails, weights, strict=True):
        own, own_variance = tail.at(factors)
        probability, variance = probability + weight * own, variance + weight**2 * own_variance
    unknown = float(weights @ [tail.unknown for tail in tails])
    evaluations, converged = sum(t.evaluations for t in tails), all(t.converged for t in tails)
    likeliest = float(weights @ [tail.likeliest for tail in tails])
    return Tail(factors, probability, variance, unknown, evaluations, converged, None, likeliest)


def required_factor(tail: Tail, probability: float) -> RequiredFactor:
    """With a 95 % interval. A value is None where no factor reaches the target."""

    def factor_at(level: float) -> float | None:
        if not tail.probability[-1] < level < tail.probability[0]:
            return None
        beyond = np.searchsorted(-tail.probability, -level)
        if np.abs(tail.factors[beyond - 1 : beyond + 1]).max() >= _ENDLESS:
            return None
        return float(np.interp(-np.log(level), -np.log(tail.probability), tail.factors))

    value = factor_at(probability)
    spread = (
        np.exp(Z_95 * np.sqrt(tail.at(value)[1]) / probability) if value is not None else np.inf
    )
    required = RequiredFactor(
        value=value,
        low=factor_at(probability * spread),
        high=factor_at(probability / spread - tail.unknown),
        probability=probability,
        beta=-float(ndtri(probability)),
        converged=tail.converged,
    )
    if value is None and tail.likeliest + tail.unknown <= probability:
        required["always_met"] = True
    if tail.window:
        required["also_met"] = tail.window
    return required


def tail_details(tail: Tail, probability: float) -> dict[str, np.ndarray]:
    shown = np.flatnonzero(
        (tail.probability > probability / 30)
        & (tail.probability < 0.9)
        & (abs(tail.factors) < _ENDLESS)
    )
    shown = shown[:: max(len(shown) // 150, 1)]
    return {"factor": tail.factors[shown], "probability": tail.probability[shown]}


def target_warnings(
    tail: Tail, required: RequiredFactor, labels: Labels, regimes: Sequence[Regime] = ()
) -> Iterator[str]:
    if tail.unknown > 1e-3 * required["probability"]:
        yield say(
            "Samples with a probability of {:.2g} were not solved; the intervals allow for them.",
            tail.unknown,
        )
    if required.get("always_met"):
        yield say("The target is met whatever the factor is.")
        return
    if (factor := required["value"]) is None:
        yield say("No factor meets the target.")
        return
    if not required["converged"]:
        yield say("The required factor did not reach the target CoV within max_evaluations.")
    if window := required.get("also_met"):
        yield say(labels.lower_factors_too, *window)
    if any(regime.low <= factor <= min(regime.high, regime.least) for regime in regimes):
        yield say(labels.minimum_governs)


def fit_formula(points: Sequence[Record], weights: np.ndarray) -> FactorFormula | None:
    """factor = constant + per_share rho'/rho + per_log_ratio ln(100 rho), for each steel grade.

    A term whose ratio does not vary is 0. `most_unsafe` is the largest shortfall of the formula.
    """
    usable = [
        (p, w)
        for p, w in zip(points, weights, strict=True)
        if w and p["rho"] and p["required_factor"] is not None
    ]
    grades, errors = {}, []
    for grade in dict.fromkeys(point["grade"] for point, _ in usable):
        rho, top, factor, weight = np.array(
            [
                (p["rho"], p["rho_compression"], p["required_factor"], w)
                for p, w in usable
                if p["grade"] == grade
            ]
        ).T
        terms = np.c_[np.ones(len(rho)), top / rho, np.log(100 * rho)]
        used, coefficients = [0], np.zeros(3)
        for column in (1, 2):
            if np.linalg.matrix_rank(terms[:, [*used, column]], tol=1e-4) > len(used):
                used.append(column)
        coefficients[used] = np.linalg.lstsq(
            terms[:, used] * weight[:, None] ** 0.5, factor * weight**0.5
        )[0]
        errors += (factor - terms @ coefficients).tolist()
        grades[grade] = GradeFormula(
            constant=coefficients[0],
            per_share=coefficients[1],
            per_log_ratio=coefficients[2],
            rho=[rho.min(), rho.max()],
            share=[(top / rho).min(), (top / rho).max()],
        )
    if not errors:
        return None
    return {
        "grades": grades,
        "points": len(errors),
        "rms_error": np.sqrt(np.mean(np.square(errors))),
        "most_unsafe": max(*errors, 0.0),
    }
