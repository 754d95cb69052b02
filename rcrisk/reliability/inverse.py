"""The factor that meets a target probability, for one problem or a weighted family of them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from rcrisk.probability.form import design_points
from rcrisk.probability.importance import mixture_sample
from rcrisk.probability.intervals import Z_95
from rcrisk.reliability.limit_states import Question

_SAMPLES, _KEPT_POINTS = 40_000, 2000
_AIMING_STEPS = 4


class Tail(NamedTuple):
    """The probability of failure, and its variance, at increasing factors."""

    factors: np.ndarray
    probability: np.ndarray
    variance: np.ndarray
    unknown: float  # the probability of samples that were not solved
    evaluations: int

    def at(self, factors: Any) -> tuple[np.ndarray, np.ndarray]:
        return np.interp(factors, self.factors, self.probability), np.interp(
            factors, self.factors, self.variance
        )


def target_probability(target: Any) -> float:
    return float(ndtr(-target.beta)) if target.probability is None else target.probability


def tail_of(question: Question, probability: float, starts: int, rng: np.random.Generator) -> Tail:
    """One weighted sample serves every factor, since each point has a factor at which it fails.

    It is drawn about a row of centres from the origin to beyond the target's design points.
    """
    beta, surface = -float(ndtri(probability)), question.surface()
    u, directions = np.zeros((1, surface.size)), []
    for _ in range(_AIMING_STEPS):
        (factor,) = question.state.critical_factors(surface.physical(u))
        if not np.isfinite(factor):
            break
        surface.state = replace(question.state, factor=factor)
        gradient = surface.gradients(u)
        if not np.linalg.norm(gradient) > 0:
            break
        directions = [-gradient[0] / np.linalg.norm(gradient)]
        u = beta * directions[0][None]
    directions = [point.alpha for point in design_points(surface, starts)] or directions
    centres = np.array(
        [
            t * alpha
            for alpha in directions
            for t in np.linspace(min(beta, 0), max(beta, 0) + 1.5, 6)
        ]
        or u * 0
    )
    u, weights = mixture_sample(centres, np.full(len(centres), 1 / len(centres)), _SAMPLES, rng)
    critical = question.state.critical_factors(surface.physical(u))
    known = ~np.isnan(critical)
    order = np.argsort(-critical[known])
    factors, sorted_weights = (
        critical[known][order].clip(-1e6, 1e6),
        weights[known][order] / _SAMPLES,
    )
    beyond = np.cumsum(sorted_weights)
    variance = np.maximum(np.cumsum(sorted_weights**2) - beyond**2 / _SAMPLES, 0)
    kept = np.unique(np.linspace(0, len(order) - 1, _KEPT_POINTS).astype(int))[::-1]
    return Tail(
        factors[kept],
        np.minimum(beyond[kept], 1),
        variance[kept],
        weights[~known].sum() / _SAMPLES,
        surface.evaluations + _SAMPLES,
    )


def pooled(tails: Sequence[Tail], weights: np.ndarray) -> Tail:
    """The tail of a member picked from the family with these weights, which add up to 1."""
    every = np.sort(np.concatenate([tail.factors for tail in tails]))
    factors = every[np.linspace(0, len(every) - 1, 4 * _KEPT_POINTS).astype(int)]
    probability, variance = np.zeros((2, len(factors)))
    for tail, weight in zip(tails, weights, strict=True):
        own, own_variance = tail.at(factors)
        probability, variance = probability + weight * own, variance + weight**2 * own_variance
    unknown = float(weights @ [tail.unknown for tail in tails])
    return Tail(factors, probability, variance, unknown, sum(tail.evaluations for tail in tails))


def required_factor(tail: Tail, probability: float) -> dict[str, float | None]:
    """With a 95 % interval. A value is None where no factor reaches the target."""

    def factor_at(level: float) -> float | None:
        if not tail.probability[-1] < level < tail.probability[0]:
            return None
        value = float(np.interp(-np.log(level), -np.log(tail.probability), tail.factors))
        return value if abs(value) < 1e5 else None

    value = factor_at(probability)
    spread = (
        np.exp(Z_95 * np.sqrt(tail.at(value)[1]) / probability) if value is not None else np.inf
    )
    bounds = {
        "low": factor_at(probability * spread),
        "high": factor_at(probability / spread - tail.unknown),
    }
    return {
        "value": value,
        **bounds,
        "probability": probability,
        "beta": -float(ndtri(probability)),
    }


def fit_formula(points: Sequence[dict[str, Any]], weights: np.ndarray) -> dict[str, Any] | None:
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
            used += [column] * int(
                np.linalg.matrix_rank(terms[:, [*used, column]], tol=1e-4) > len(used)
            )
        coefficients[used] = np.linalg.lstsq(
            terms[:, used] * weight[:, None] ** 0.5, factor * weight**0.5
        )[0]
        errors += (factor - terms @ coefficients).tolist()
        grades[grade] = dict(
            zip(("constant", "per_share", "per_log_ratio"), coefficients, strict=True)
        ) | {
            "rho": [rho.min(), rho.max()],
            "share": [(top / rho).min(), (top / rho).max()],
        }
    if not errors:
        return None
    return {
        "grades": grades,
        "points": len(errors),
        "rms_error": np.sqrt(np.mean(np.square(errors))),
        "most_unsafe": max(*errors, 0.0),
    }
