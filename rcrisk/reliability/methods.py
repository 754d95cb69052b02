"""Running the method that was asked for, or choosing one and checking it against another."""

import math
from typing import Any, NamedTuple

import numpy as np

from rcrisk.language import say
from rcrisk.probability.form import DesignPoint, design_points, form, sorm
from rcrisk.probability.importance import Effort, importance, monte_carlo
from rcrisk.probability.subset import subset
from rcrisk.probability.surface import Estimate, Surface

# Plain Monte Carlo, which assumes nothing, is chosen where it needs no more samples than this.
_CHEAP = 150_000
# FORM agrees if the rarer outcome's probability is within this ratio of the sampling interval.
_AGREEMENT = 1.25
_CHECK = Effort(cov=0.25, most=100_000)


class Answer(NamedTuple):
    estimate: Estimate
    others: list[Estimate]
    points: list[DesignPoint]
    warnings: list[str]


def _apart(first: Any, second: Any, slack: float) -> bool:
    """Whether two estimates' intervals, widened by the ratio `slack`, have nothing in common."""
    spans = [(e.probability,) * 2 if e.low is None else (e.low, e.high) for e in (first, second)]
    if second.probability > 0.5:
        spans = [(1 - high, 1 - low) for low, high in spans]
    return spans[0][0] > slack * spans[1][1] or spans[1][0] > slack * spans[0][1]


def _auto(
    surface: Surface, points: list[DesignPoint], effort: Effort, rng: np.random.Generator
) -> Answer:
    first, warnings = form(points), []
    if first.probability is None:
        warnings.append(say("FORM found no design point, so the result rests on sampling alone."))
        return Answer(subset(surface, effort, rng), [first], points, warnings)
    rarer, others = min(first.probability, 1 - first.probability), [first]
    if rarer * effort.cov**2 * min(_CHEAP, effort.most) >= 1:
        best = monte_carlo(surface, effort, rng)
    else:
        best = importance(surface, points, effort, rng)
        # Sampling about the design points cannot see a region that the search missed. This can.
        check = (
            subset(surface, _CHECK._replace(most=min(_CHECK.most, effort.most)), rng)
            if first.probability < 0.5
            else None
        )
        if check and check.probability and (best.probability is None or _apart(best, check, 1.5)):
            warnings.append(
                say(
                    "Subset simulation disagrees with sampling about the design points, which "
                    "may have missed a way to fail. Its result is the one given."
                )
            )
            others, best = [first, best], subset(surface, effort, rng)
        elif check:
            others.append(check)
    if best.probability is not None and _apart(first, best, _AGREEMENT):
        warnings.append(
            say(
                "FORM gives {:.3g} and sampling {:.3g}: the limit state is not plane. Trust "
                "sampling.",
                first.probability,
                best.probability,
            )
        )
    return Answer(best, others, points, warnings)


def answer(surface: Surface, options: Any, seed: int) -> Answer:
    method, effort, rng = (
        options.method,
        Effort(options.cov, options.max_evaluations),
        np.random.default_rng(seed),
    )
    if method in ("subset", "monte_carlo"):
        found = Answer(
            (subset if method == "subset" else monte_carlo)(surface, effort, rng), [], [], []
        )
    else:
        points = design_points(surface, options.starts, seed)
        if method == "auto":
            found = _auto(surface, points, effort, rng)
        elif method == "form":
            found = Answer(form(points), [], points, [])
        else:
            own = (
                sorm(surface, points)
                if method == "sorm"
                else importance(surface, points, effort, rng)
            )
            found = Answer(own, [form(points)], points, [])
    return found._replace(warnings=found.warnings + _doubts(found, effort))


def _doubts(found: Answer, effort: Effort) -> list[str]:
    estimate, doubts = found.estimate, []
    if len(found.points) > 1:
        doubts.append(
            say(
                "There are {} design points. The probability counts them all; FORM's beta is "
                "the nearest one's.",
                len(found.points),
            )
        )
    if estimate.unknown:
        doubts.append(
            say(
                "The limit state was unknown at {} samples, which count as neither failed "
                "nor safe.",
                estimate.unknown,
            )
        )
    if estimate.probability is None:
        doubts.append(
            say("No sample came near failure within max_evaluations: it may be impossible.")
            if estimate.method in ("subset", "monte_carlo")
            else say(
                "The method did not converge: failure may be impossible, or the surface has a "
                "corner or is too curved. Try `method: auto`."
            )
        )
    elif not estimate.converged:
        doubts.append(
            say(
                "The target CoV of {:g} was not reached within max_evaluations; the interval "
                "still holds.",
                effort.cov,
            )
        )
    return doubts


def describe_estimate(estimate: Estimate) -> dict[str, Any]:
    found = {
        "method": estimate.method,
        "probability": estimate.probability,
        "beta": estimate.beta,
        "converged": estimate.converged,
    }
    if estimate.method not in ("form", "sorm"):
        found |= {
            "cov": estimate.cov if estimate.cov and math.isfinite(estimate.cov) else None,
            "low": estimate.low,
            "high": estimate.high,
        }
    return found | {key: value for key, value in estimate.extra.items() if key != "beta"}
