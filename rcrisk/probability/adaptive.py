"""The method `auto`: importance sampling over every failure region that four searches find.

Any one method can miss a way to fail. So the rare event is looked for by annealing (`annealing`),
by crude Monte Carlo, at FORM's design points, and by following samples of widened scatter towards
the origin (`missed_regions`). A mixture, which is a weighted sum of normal densities, is fitted to
all that these find. Importance sampling from the mixture gives the estimate, which must then agree
with those of annealing and of crude Monte Carlo.

The *event* is the rarer of failure and survival. An argument `survival` is true if that is
survival.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rcrisk.probability.annealing import (
    EVALUATIONS_PER_PARTICLE,
    Annealed,
    Event,
    anneal,
    fails,
    survives,
)
from rcrisk.probability.design_points import DesignPoint
from rcrisk.probability.importance import StoppingRule, complement, monte_carlo, sample_from
from rcrisk.probability.missed_regions import (
    cover_missed_regions,
    refined_mixture,
    undersampled_points,
)
from rcrisk.probability.mixture import Mixture
from rcrisk.probability.subset import subset
from rcrisk.probability.surface import Estimate, Surface

# Crude Monte Carlo makes no assumption about g, so it is preferred. It is chosen if a pilot run of
# _PILOT_SAMPLES samples has at least _PILOT_HITS in the event, and shows that _CHEAP_SAMPLES are
# enough.
_PILOT_SAMPLES = 20_000
_PILOT_HITS = 20
_CHEAP_SAMPLES = 400_000
# It is also chosen if more than one in this many of the pilot's samples are in the event.
_COMMON_ONE_IN = 20
# `adaptive` makes up to this many rounds. Each doubles the effort that the next four constants set.
_ROUNDS = 3
PARTICLES = 2000  # for annealing
_CRUDE_HITS = 30  # the samples in the event that the check by crude Monte Carlo aims for
_WIDENED_SAMPLES = 100_000  # the fewest widened samples in which missed regions are sought
_LEAST_SAMPLES = 20_000  # for the final estimate
# The check by crude Monte Carlo takes no more than this share of the evaluations.
_CRUDE_SHARE = 0.3
# At most this many known points of the event, which the mixture misses, get a component each.
_MOST_MISSED_POINTS = 24
# The smaller efforts with which `cross_check` tests another method, and its target CoV.
_FEW_PARTICLES = 240
_FEW_WIDENED_SAMPLES = 9000
_CHECK_COV = 0.015
# The share of a mixture's weight that goes to each kind of component, when that is added to it.
_ORIGIN_SHARE = 0.2  # normals about the origin, as a safeguard
_MISSED_POINTS_SHARE = 0.2  # normals about known points of the event that it undersamples
_MISSED_REGIONS_SHARE = 0.4  # the density over the regions that it misses
_UNKNOWN_SHARE = 0.2  # the density over the regions in which g is unknown
_ANNEALED_SHARE = 0.3  # the density over annealing's samples, in the check of another method


class Checked(NamedTuple):
    """An estimate of the failure probability, and the estimates by other methods that check it."""

    estimate: Estimate
    checks: list[Estimate]

    @property
    def disagreeing_checks(self) -> list[Estimate]:
        """The checks that disagree with the estimate, as their 95 % intervals do not overlap."""
        return [check for check in self.checks if _disagree(self.estimate, check)]

    def with_extended_interval(self) -> Estimate:
        """Return the estimate, with its interval extended to include every check that disagrees.

        The estimate is then marked as not converged. It is unchanged if all the checks agree.
        """
        if not self.disagreeing_checks:
            return self.estimate
        estimates = [self.estimate, *self.disagreeing_checks]
        lows, highs = np.transpose([(estimate.low, estimate.high) for estimate in estimates])
        return self.estimate._replace(converged=False, low=lows.min(), high=highs.max())


def _disagree(first: Estimate, second: Estimate) -> bool:
    """Return whether two estimates' 95 % intervals do not overlap; False if either has none."""
    if first.low is None or first.high is None or second.low is None or second.high is None:
        return False
    return second.low > first.high or second.high < first.low


class _Budget:
    """A count of the evaluations of g that may still be spent on `surface`, starting at `total`."""

    def __init__(self, surface: Surface, total: int) -> None:
        self._surface = surface
        self._last_evaluation = surface.evaluations + total

    @property
    def left(self) -> int:
        """The number of evaluations of g that remain, which is negative after overspending."""
        return self._last_evaluation - self._surface.evaluations


def adaptive(
    surface: Surface, points: list[DesignPoint], rule: StoppingRule, rng: np.random.Generator
) -> Checked:
    """Return the probability of failure by the method `auto`, with the estimates that check it.

    `points` are FORM's design points, if any. A pilot run decides whether crude Monte Carlo is
    affordable, in which case that is used, with no checks. Otherwise the failure regions are
    searched for, and importance sampling covers them. While a check disagrees and enough of the
    evaluations of `rule` are left, the search is repeated with twice the effort.
    """
    budget = _Budget(surface, rule.most_evaluations)
    pilot = min(_PILOT_SAMPLES, rule.most_evaluations // 10)
    g = surface.values(rng.standard_normal((pilot, surface.size)))
    failed, survived = int(fails(g).sum()), int(survives(g).sum())
    hits = min(failed, survived)
    # Crude Monte Carlo for a small probability p needs 1 / (p CoV²) samples.
    is_cheap = (
        hits / pilot * rule.cov**2 * min(_CHEAP_SAMPLES, rule.most_evaluations) >= 1
        and hits >= _PILOT_HITS
    )
    is_common = hits > pilot / _COMMON_ONE_IN
    if is_cheap or is_common or np.isnan(g).all():
        after_pilot = rule._replace(most_evaluations=rule.most_evaluations - pilot)
        return Checked(monte_carlo(surface, after_pilot, rng), checks=[])

    survival = survived < failed
    for index in range(_ROUNDS):
        left_before = budget.left
        result = _search(
            surface, points, survival, rule._replace(most_evaluations=left_before), 2**index, rng
        )
        spent = left_before - budget.left
        if not result.disagreeing_checks or budget.left < spent / 2:
            break
    return result


def _search(
    surface: Surface,
    points: list[DesignPoint],
    survival: bool,
    rule: StoppingRule,
    effort: int,
    rng: np.random.Generator,
) -> Checked:
    """Make one round of `auto`: find the rare event's regions, and sample them by importance.

    `points` are FORM's design points. `survival` is true if the rare event is survival, and
    `effort` multiplies the numbers of samples. The estimate and its checks are all of failure.
    """
    budget = _Budget(surface, rule.most_evaluations)
    unknown_before = surface.counts["unknown"]
    event = survives if survival else fails

    particles = min(effort * PARTICLES, rule.most_evaluations // (6 * EVALUATIONS_PER_PARTICLE))
    annealed = explore(surface, event, particles, rng)
    rough = annealed[0].estimate.probability if annealed else None  # of the event

    # If annealing found nothing, crude Monte Carlo takes its whole share of the evaluations.
    crude_samples = int(
        min(effort * _CRUDE_HITS / (rough or 1e-300), _CRUDE_SHARE * rule.most_evaluations)
    )
    fixed_count = StoppingRule(
        cov=math.inf, most_evaluations=crude_samples, fewest_evaluations=crude_samples
    )
    crude = monte_carlo(surface, fixed_count, rng)

    known_points = [point.u for point in points if (point.beta < 0) == survival]
    if crude.failures and not survival:
        known_points += list(crude.failures.u)
    if not (annealed or known_points):
        # No sample hit the event. Subset simulation follows the values of g, and may yet reach it.
        guided = subset(surface, rule._replace(most_evaluations=budget.left), rng)
        if guided.rarer:
            return Checked(guided, checks=[crude])
        return Checked(crude._replace(converged=False), checks=[])

    if annealed:
        mixture = mixture_over(annealed, rng)
    else:
        mixture = Mixture.covering(np.array(known_points), rng)
    if known_points and rough:
        mixture = _extended_to(mixture, np.array(known_points), rough)
    over_missed = None
    if rough:
        widened_count = min(
            max(crude_samples // 3, effort * _WIDENED_SAMPLES), rule.most_evaluations // 10
        )
        over_missed = cover_missed_regions(
            surface, event, mixture, annealed[0].scale, rough, widened_count, rng
        )
    if over_missed:
        mixture = mixture.joined(over_missed, added_share=_MISSED_REGIONS_SHARE)
    if surface.counts["unknown"] > unknown_before:
        # The interval allows for the probability of an unknown g, so that must be sampled too.
        where_unknown = explore(surface, np.isnan, particles // 2, rng)
        if where_unknown:
            mixture = mixture.joined(mixture_over(where_unknown, rng), added_share=_UNKNOWN_SHARE)
    mixture = refined_mixture(
        surface, event, mixture, StoppingRule(rule.cov, most_evaluations=budget.left), rng
    )

    final_rule = StoppingRule(
        rule.cov, most_evaluations=budget.left, fewest_evaluations=effort * _LEAST_SAMPLES
    )
    estimate = sample_from(surface, mixture, survival, final_rule, rng)
    checks = [_of_failure(annealed[0], survival)] if annealed else []
    if estimate.probability is None:
        return Checked(crude._replace(converged=False), checks)
    if over_missed and rough and estimate.rarer > rough:
        # Annealing is known to have missed a region, so its lower figure is no evidence against
        # the estimate.
        checks = [check for check in checks if not _disagree(estimate, check)]
    return Checked(estimate, checks=[*checks, crude])


def explore(
    surface: Surface, event: Event, particles: int, rng: np.random.Generator
) -> list[Annealed]:
    """Search for `event` by annealing, and return the results that found it, the likeliest first.

    Annealing starts from widened scatter. If the origin is in the event, a second search starts
    from reduced scatter. So the list has up to two results, and is empty if the event was not
    found. `particles` is about the number of samples that each search moves.
    """
    holds_origin = event(surface.values(np.zeros((1, surface.size))))[0]
    results = [anneal(surface, event, particles, rng)]
    if holds_origin:
        results.append(anneal(surface, event, particles, rng, inward=True))
    annealed = [result for result in results if result is not None]
    return sorted(annealed, key=lambda result: -(result.estimate.probability or 0))


def mixture_over(annealed: Sequence[Annealed], rng: np.random.Generator) -> Mixture:
    """Return an importance sampling density that covers the samples that annealing found.

    Four fifths of its weight is on unit normals about clusters of those samples. As a safeguard, a
    fifth is on normals about the origin, with standard deviations from 1 to the scales at which the
    event was common.
    """
    cloud = np.concatenate([result.cloud for result in annealed])
    scales = []
    for result in annealed:
        scales += [result.scale**0.5, result.scale]
    everywhere = Mixture.centred(cloud.shape[1], 1, *scales)
    return Mixture.covering(cloud, rng).joined(everywhere, added_share=_ORIGIN_SHARE)


def _extended_to(mixture: Mixture, points: np.ndarray, probability: float) -> Mixture:
    """Return `mixture`, with a unit normal added about each of the `points` that it undersamples.

    `points` are known to be in the rare event, which has roughly this `probability`. Only the worst
    _MOST_MISSED_POINTS are added, and together they get a fifth of the weight.
    """
    missed = undersampled_points(mixture, points, probability)[:_MOST_MISSED_POINTS]
    if not len(missed):
        return mixture
    return mixture.joined(Mixture.about(missed), added_share=_MISSED_POINTS_SHARE)


def _of_failure(annealed: Annealed, survival: bool) -> Estimate:
    """Return annealing's estimate as a probability of failure.

    `survival` is true if the event that annealing sampled was survival.
    """
    return complement(annealed.estimate) if survival else annealed.estimate


def cross_check(
    surface: Surface, estimate: Estimate, most_evaluations: int, rng: np.random.Generator
) -> Checked:
    """Check an `estimate` from importance sampling or subset simulation against other methods.

    The first check is by annealing, which is repeated with more particles if it disagrees. If it
    agrees, and the rare event is failure, the second check is a search for failure regions that the
    estimate's samples missed. An estimate that is missing, 0 or 1 gets no checks.

    The checks together evaluate g about `most_evaluations` times.
    """
    result = Checked(estimate, checks=[])
    if not estimate.rarer:
        return result
    budget = _Budget(surface, most_evaluations)
    survival = (estimate.probability or 0) > 0.5
    event = survives if survival else fails
    for wanted in (_FEW_PARTICLES, PARTICLES):
        particles = min(wanted, budget.left // (2 * EVALUATIONS_PER_PARTICLE))
        annealed = explore(surface, event, max(particles, 0), rng)
        if annealed:
            result = Checked(estimate, checks=[_of_failure(annealed[0], survival)])
        if not result.disagreeing_checks:
            break
    if annealed and not survival and not result.disagreeing_checks:
        for_missed_regions = min(max(budget.left, 0), most_evaluations // 5)
        wider = _wider_estimate(surface, estimate, annealed[0], for_missed_regions, rng)
        if wider is not None:
            result.checks.append(wider)
    return result


def _wider_estimate(
    surface: Surface,
    estimate: Estimate,
    annealed: Annealed,
    most_evaluations: int,
    rng: np.random.Generator,
) -> Estimate | None:
    """Return a second estimate, if there are failure regions that the samples of `estimate` missed.

    The second estimate is by importance sampling over the known regions and the new ones, and the
    whole takes about `most_evaluations` evaluations. Return None if no new region or no estimate is
    found.
    """
    if estimate.failures is None or not len(estimate.failures.u):
        return None
    budget = _Budget(surface, most_evaluations)
    over_failures = Mixture.covering(estimate.failures.u[:PARTICLES], rng)
    widened_count = min(_FEW_WIDENED_SAMPLES, most_evaluations // 4)
    over_missed = cover_missed_regions(
        surface, fails, over_failures, annealed.scale, estimate.rarer, widened_count, rng
    )
    if over_missed is None:
        return None
    mixture = over_failures.joined(mixture_over([annealed], rng), added_share=_ANNEALED_SHARE)
    mixture = mixture.joined(over_missed, added_share=_MISSED_REGIONS_SHARE)
    mixture = refined_mixture(
        surface, fails, mixture, StoppingRule(_CHECK_COV, most_evaluations=budget.left), rng
    )
    rule = StoppingRule(_CHECK_COV, most_evaluations=budget.left)
    wider = sample_from(surface, mixture, survival=False, rule=rule, rng=rng)
    if wider.probability is None:
        return None
    return wider._replace(method="a wider search")
