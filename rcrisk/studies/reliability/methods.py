"""Running the reliability method that a config selects, with cross-checks and warnings."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from rcrisk.base.language import say
from rcrisk.limit_states.settings import ReliabilityOptions
from rcrisk.probability.adaptive import Checked, adaptive, cross_check
from rcrisk.probability.design_points import DesignPoint, design_points
from rcrisk.probability.form import form, sorm
from rcrisk.probability.importance import StoppingRule, importance, monte_carlo
from rcrisk.probability.subset import subset
from rcrisk.probability.surface import Estimate, Surface
from rcrisk.studies.reliability.summary import MethodResult

_APPROXIMATIONS = ("form", "sorm")  # these draw no samples, and so give no interval
_WITHOUT_DESIGN_POINTS = ("subset", "monte_carlo")
# FORM agrees with sampling if its probability lies in the sampling interval extended by this ratio
# at each end. The probabilities are those of failure, or of survival if that is rarer.
_AGREEMENT_RATIO = 1.25
# The share of the evaluations that is reserved for cross-checking `importance` and `subset`.
_FOR_CHECK = 0.2
# Samples whose margin is unknown (NaN) get no warning if their probability is below this fraction
# of the probability that is being estimated.
NEGLIGIBLE_UNKNOWN = 1e-3


class Answer(NamedTuple):
    """An estimated probability of failure, with its cross-checks, design points and warnings."""

    estimate: Estimate
    cross_checks: list[Estimate]  # estimates of the same probability by other methods
    points: list[DesignPoint]  # the nearest to the origin first
    warnings: list[str]


def _run_method(
    surface: Surface,
    method: str,
    points: list[DesignPoint],
    rule: StoppingRule,
    rng: np.random.Generator,
) -> Checked:
    """Return the probability of failure by `method`, with any cross-checks by other methods.

    `points` are the design points already found, and `rule` says when sampling stops. Importance
    sampling and subset simulation can miss a failure region, so part of their budget goes to a
    cross-check. `auto` makes its cross-checks itself, and the other methods have none.
    """
    if method == "auto":
        return adaptive(surface, points, rule, rng)
    if method == "form":
        return Checked(form(points), checks=[])
    if method == "sorm":
        return Checked(sorm(surface, points), checks=[])
    if method == "monte_carlo":
        return Checked(monte_carlo(surface, rule, rng), checks=[])

    last_evaluation = surface.evaluations + rule.most_evaluations
    rule = rule._replace(most_evaluations=int((1 - _FOR_CHECK) * rule.most_evaluations))
    if method == "subset":
        estimate = subset(surface, rule, rng)
    else:
        estimate = importance(surface, points, rule, rng)
    return cross_check(surface, estimate, last_evaluation - surface.evaluations, rng)


def _modes_without_point(surface: Surface, points: list[DesignPoint]) -> list[str]:
    """Return the names of the failure modes for which the search found no design point."""
    modes_with_point = {point.mode for point in points}
    return [mode for mode in surface.modes if mode and mode not in modes_with_point]


def answer(
    surface: Surface, options: ReliabilityOptions, seed: int | list[int], share: float = 1.0
) -> Answer:
    """Estimate the probability of failure by the method that `options` selects.

    `surface` is the margin in standard normal space, and `share` is the fraction of
    `options.max_evaluations` to spend. Design points are searched for first, unless the method is
    `subset` or `monte_carlo`.
    """
    method = options.method
    uses_points = method not in _WITHOUT_DESIGN_POINTS
    budget = int(share * options.max_evaluations)
    evaluations_before = surface.evaluations
    points = design_points(surface, options.starts, seed, budget) if uses_points else []
    spent = surface.evaluations - evaluations_before
    # Sampling gets at least half of the budget, however long the search took.
    rule = StoppingRule(cov=options.cov, most_evaluations=max(budget - spent, budget // 2))

    result = _run_method(surface, method, points, rule, np.random.default_rng(seed))
    estimate = result.with_extended_interval()
    cross_checks = list(result.checks)
    warnings = list(_method_warnings(result, rule))
    if estimate.unknown_probability > rule.cov * estimate.rarer:
        estimate = estimate._replace(converged=False)

    lost_modes = _modes_without_point(surface, points) if uses_points else []
    if lost_modes:
        names = ", ".join(lost_modes)
        warnings.append(say("FORM found no design point for these modes: {}.", names))
        if method in _APPROXIMATIONS:
            estimate = estimate._replace(converged=False)
    if uses_points and method != "form":
        by_form = form(points)
        cross_checks.insert(0, by_form)
        if method != "sorm":
            warnings += _form_warnings(by_form, estimate)
    if len(points) > len({point.mode for point in points}):
        warnings.append(
            say(
                "There are {} design points. The probability counts them all; FORM's beta is "
                "the nearest one's.",
                len(points),
            )
        )
    return Answer(estimate=estimate, cross_checks=cross_checks, points=points, warnings=warnings)


def _form_warnings(by_form: Estimate, sampled: Estimate) -> Iterator[str]:
    """Yield a warning if FORM found no probability, or disagrees with the `sampled` estimate.

    FORM disagrees if its probability is outside the sampling interval extended by
    `_AGREEMENT_RATIO`.
    """
    if sampled.beta is None or sampled.low is None or sampled.high is None:
        return
    if by_form.probability is None:
        yield say("FORM found no design point, so the result rests on sampling alone.")
        return
    low, probability, high = sampled.low, by_form.probability, sampled.high
    if sampled.beta < 0:  # survival is the rarer, so that is compared
        low, probability, high = 1 - high, 1 - probability, 1 - low
    if not low / _AGREEMENT_RATIO <= probability <= high * _AGREEMENT_RATIO:
        yield say(
            "FORM's probability has a beta of {:.2f}, and sampling's {:.2f}: the limit state is "
            "not linear, so the design point describes it only roughly.",
            -ndtri(by_form.probability),
            sampled.beta,
        )


def _method_warnings(result: Checked, rule: StoppingRule) -> Iterator[str]:
    """Yield warnings about cross-checks that disagree, unknown margins and lack of convergence."""
    estimate = result.estimate
    for check in result.disagreeing_checks:
        yield say(
            "The check by {} gives {:.4g}, which disagrees with {:.4g}. The interval is widened "
            "to include both. `auto` with more max_evaluations, or a margin for each mode, may "
            "resolve this.",
            check.method,
            check.probability,
            estimate.probability,
        )
    if estimate.unknown and estimate.unknown_probability >= NEGLIGIBLE_UNKNOWN * estimate.rarer:
        yield say(
            "The limit state could not be evaluated at {} samples, which stand for a probability "
            "of {:.2g}. The interval covers both cases: that they fail, and that they do not.",
            estimate.unknown,
            estimate.unknown_probability,
        )
    if estimate.probability is None and estimate.method not in _WITHOUT_DESIGN_POINTS:
        yield say(
            "The method did not converge: failure may be impossible, or the surface has a "
            "corner or is too curved. Try `method: auto`."
        )
    elif not estimate.probability:
        yield say("No sample came near failure within max_evaluations: failure may be impossible.")
    elif not estimate.converged:
        yield say(
            "The target CoV of {:g} was not reached within max_evaluations; the interval "
            "still holds.",
            rule.cov,
        )


def describe_estimate(estimate: Estimate) -> MethodResult:
    """Return an estimate of the probability of failure as the record stored in the summary."""
    record = MethodResult(
        method=estimate.method,
        probability=estimate.probability,
        beta=estimate.beta,
        converged=estimate.converged,
    )
    if estimate.method not in _APPROXIMATIONS:
        has_cov = estimate.cov and math.isfinite(estimate.cov)
        record["cov"] = estimate.cov if has_cov else None
        record["low"] = estimate.low
        record["high"] = estimate.high
        record["unknown"] = {
            "samples": estimate.unknown,
            "probability": estimate.unknown_probability,
        }
    if estimate.curvatures is not None:
        record["curvatures"] = estimate.curvatures
    return record
