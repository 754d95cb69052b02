"""Running the method that was asked for, or choosing one and checking it against another."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from rcrisk.base.language import say
from rcrisk.limit_states.settings import ReliabilityOptions
from rcrisk.probability.adaptive import Checked, adaptive, checked
from rcrisk.probability.design_points import DesignPoint, design_points
from rcrisk.probability.form import form, sorm
from rcrisk.probability.importance import StoppingRule, importance, monte_carlo
from rcrisk.probability.subset import subset
from rcrisk.probability.surface import Estimate, Surface
from rcrisk.studies.reliability.summary import MethodResult

# FORM agrees if the rarer outcome's probability is within this ratio of the sampling interval.
_AGREEMENT = 1.25
# The share of the evaluations that is kept for checking `importance` and `subset`.
_FOR_CHECK = 0.2


class Answer(NamedTuple):
    estimate: Estimate
    others: list[Estimate]
    points: list[DesignPoint]
    warnings: list[str]


def _found(
    surface: Surface,
    method: str,
    points: list[DesignPoint],
    rule: StoppingRule,
    rng: np.random.Generator,
) -> Checked:
    if method == "auto":
        return adaptive(surface, points, rule, rng)
    if method in ("form", "sorm"):
        return Checked(form(points) if method == "form" else sorm(surface, points), [])
    if method == "monte_carlo":
        return Checked(monte_carlo(surface, rule, rng), [])
    last = surface.evaluations + rule.most
    rule = rule._replace(most=int((1 - _FOR_CHECK) * rule.most))
    own = (
        subset(surface, rule, rng) if method == "subset" else importance(surface, points, rule, rng)
    )
    return checked(surface, own, last - surface.evaluations, rng)


def answer(
    surface: Surface, options: ReliabilityOptions, seed: int | list[int], share: float = 1.0
) -> Answer:
    """It may use this `share` of max_evaluations."""
    method, rng = options.method, np.random.default_rng(seed)
    searches, most = method not in ("subset", "monte_carlo"), int(share * options.max_evaluations)
    before = surface.evaluations
    points = design_points(surface, options.starts, seed, most) if searches else []
    rule = StoppingRule(options.cov, max(most - (surface.evaluations - before), most // 2))
    found = _found(surface, method, points, rule, rng)
    estimate, first = found.widened(), [form(points)] if searches and method != "form" else []
    warnings = list(_doubts(found, rule))
    if estimate.doubt > rule.cov * estimate.rarer:
        estimate = estimate._replace(converged=False)
    if lost := [m for m in surface.modes if m and searches and all(p.mode != m for p in points)]:
        warnings.append(say("FORM found no design point for these modes: {}.", ", ".join(lost)))
        estimate = estimate._replace(converged=False) if method in ("form", "sorm") else estimate
    warnings += _about_form(first[0], estimate) if first and method != "sorm" else []
    if len(points) > len({point.mode for point in points}):
        warnings.append(
            say(
                "There are {} design points. The probability counts them all; FORM's beta is "
                "the nearest one's.",
                len(points),
            )
        )
    return Answer(estimate, first + found.checks, points, warnings)


def _about_form(first: Estimate, sampled: Estimate) -> Iterator[str]:
    if sampled.beta is None or sampled.low is None or sampled.high is None:
        return
    if first.probability is None:
        yield say("FORM found no design point, so the result rests on sampling alone.")
        return
    low, own, high = sampled.low, first.probability, sampled.high
    if sampled.beta < 0:
        low, own, high = 1 - high, 1 - own, 1 - low
    if not low / _AGREEMENT <= own <= high * _AGREEMENT:
        yield say(
            "FORM's probability has a beta of {:.2f}, and sampling's {:.2f}: the limit state is "
            "not plane, so the design point describes it only roughly.",
            -ndtri(first.probability),
            sampled.beta,
        )


def _doubts(found: Checked, rule: StoppingRule) -> Iterator[str]:
    estimate = found.estimate
    for check in found.dissent:
        yield say(
            "The check by {} gives {:.4g}, which disagrees with {:.4g}. The interval is widened "
            "to hold both. `auto` with more max_evaluations, or a margin for each mode, may "
            "settle it.",
            check.method,
            check.probability,
            estimate.probability,
        )
    if estimate.unknown and estimate.doubt >= 1e-3 * estimate.rarer:
        yield say(
            "The limit state was unknown at {} samples, which stand for a probability of {:.2g}. "
            "The interval allows for their failing, and for their not failing.",
            estimate.unknown,
            estimate.doubt,
        )
    if estimate.probability is None and estimate.method not in ("subset", "monte_carlo"):
        yield say(
            "The method did not converge: failure may be impossible, or the surface has a "
            "corner or is too curved. Try `method: auto`."
        )
    elif not estimate.probability:
        yield say("No sample came near failure within max_evaluations: it may be impossible.")
    elif not estimate.converged:
        yield say(
            "The target CoV of {:g} was not reached within max_evaluations; the interval "
            "still holds.",
            rule.cov,
        )


def describe_estimate(estimate: Estimate) -> MethodResult:
    found = MethodResult(
        method=estimate.method,
        probability=estimate.probability,
        beta=estimate.beta,
        converged=estimate.converged,
    )
    if estimate.method not in ("form", "sorm"):
        found["cov"] = estimate.cov if estimate.cov and math.isfinite(estimate.cov) else None
        found["low"], found["high"] = estimate.low, estimate.high
        found["unknown"] = {"samples": estimate.unknown, "probability": estimate.doubt}
    if estimate.curvatures is not None:
        found["curvatures"] = estimate.curvatures
    return found
