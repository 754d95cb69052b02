"""A probability that rests on no one search: sampling where the event was found, with checks.

Any method can miss a way to fail. So the event is looked for by annealing, by plain sampling, by
the design points and among strays; a mixture is laid over all that they found; and fresh samples of
that mixture give the estimate, which must then agree with the first two.

The event is the rarer of failure and survival. Where a function takes `survival`, that says which.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rcrisk.probability.annealing import COST, Annealed, Event, anneal, fails, survives
from rcrisk.probability.design_points import DesignPoint
from rcrisk.probability.importance import StoppingRule, complement, monte_carlo, sample_from
from rcrisk.probability.mixture import Mixture
from rcrisk.probability.strays import cover_strays, narrowed, out_of_reach
from rcrisk.probability.subset import subset
from rcrisk.probability.surface import Estimate, Surface

# Plain Monte Carlo assumes nothing. It is chosen if a pilot run, with at least this many hits,
# shows that it needs no more than _CHEAP samples.
_PILOT = 20_000
_PILOT_HITS = 20
_CHEAP = 400_000
# `adaptive` makes up to this many rounds. Each doubles the effort that the next four constants set.
_ROUNDS = 3
PARTICLES = 2000  # for annealing
_PLAIN_HITS = 30  # that the check by plain sampling expects
_WIDENED = 100_000  # the fewest samples in which strays are sought
_LEAST_SAMPLES = 20_000  # for the final estimate
# The check by plain sampling takes no more than this share of the evaluations.
_PLAIN_SHARE = 0.3
# At most this many known points of the event, which the mixture misses, get a component each.
_MOST_MISSED_POINTS = 24
# The smaller efforts with which `checked` tests another method, and the CoV of its own estimate.
_FEW_PARTICLES = 240
_FEW_WIDENED = 9000
_CHECK_COV = 0.015


class Checked(NamedTuple):
    """An estimate, and those by other methods that it was compared with."""

    estimate: Estimate
    checks: list[Estimate]

    @property
    def dissent(self) -> list[Estimate]:
        """The checks whose 95 % interval has nothing in common with the estimate's."""
        return [check for check in self.checks if _disagree(self.estimate, check)]

    def widened(self) -> Estimate:
        """Return the estimate, with an interval that holds those of the checks that dissent."""
        if not self.dissent:
            return self.estimate
        estimates = [self.estimate, *self.dissent]
        lows, highs = np.transpose([(estimate.low, estimate.high) for estimate in estimates])
        return self.estimate._replace(converged=False, low=lows.min(), high=highs.max())


def _disagree(first: Estimate, second: Estimate) -> bool:
    """Return whether two estimates both have intervals, and those do not meet."""
    if first.low is None or first.high is None or second.low is None or second.high is None:
        return False
    return second.low > first.high or second.high < first.low


class _Budget:
    """The evaluations of a surface that may still be spent, out of `total` from now."""

    def __init__(self, surface: Surface, total: int) -> None:
        self._surface = surface
        self._last_evaluation = surface.evaluations + total

    @property
    def left(self) -> int:
        return self._last_evaluation - self._surface.evaluations


def adaptive(
    surface: Surface, points: list[DesignPoint], rule: StoppingRule, rng: np.random.Generator
) -> Checked:
    """Return the probability of failure by the method `auto`.

    That is plain sampling where it is cheap, and otherwise the search above. While the checks
    dissent and evaluations are left, the search starts again, and looks harder.
    """
    budget = _Budget(surface, rule.most)
    pilot = min(_PILOT, rule.most // 10)
    g = surface.values(rng.standard_normal((pilot, surface.size)))
    failed, survived = int(fails(g).sum()), int(survives(g).sum())
    hits = min(failed, survived)
    # Plain sampling of a small probability p needs 1 / (p CoV²) samples.
    is_cheap = hits / pilot * rule.cov**2 * min(_CHEAP, rule.most) >= 1 and hits >= _PILOT_HITS
    is_common = hits > pilot / 20
    if is_cheap or is_common or np.isnan(g).all():
        return Checked(monte_carlo(surface, rule._replace(most=rule.most - pilot), rng), checks=[])

    survival = survived < failed
    for index in range(_ROUNDS):
        left_before = budget.left
        result = _search(surface, points, survival, rule._replace(most=left_before), 2**index, rng)
        spent = left_before - budget.left
        if not result.dissent or budget.left < spent / 2:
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
    """Make one round: look for the event in every way, and sample where it was found."""
    budget = _Budget(surface, rule.most)
    unknown_before = surface.counts["unknown"]
    event = survives if survival else fails

    particles = min(effort * PARTICLES, rule.most // (6 * COST))
    annealed = explore(surface, event, particles, rng)
    rough = annealed[0].estimate.probability if annealed else None  # of the event

    # If annealing found nothing, plain sampling takes its whole share.
    plain_samples = int(min(effort * _PLAIN_HITS / (rough or 1e-300), _PLAIN_SHARE * rule.most))
    fixed_count = StoppingRule(cov=math.inf, most=plain_samples, least=plain_samples)
    plain = monte_carlo(surface, fixed_count, rng)

    known_points = [point.u for point in points if (point.beta < 0) == survival]
    if plain.failures and not survival:
        known_points += list(plain.failures.u)
    if not (annealed or known_points):
        # The values of g may yet lead to an event that is too small to be hit.
        guided = subset(surface, rule._replace(most=budget.left), rng)
        if guided.rarer:
            return Checked(guided, checks=[plain])
        return Checked(plain._replace(converged=False), checks=[])

    mixture = (
        mixture_over(annealed, rng) if annealed else Mixture.covering(np.array(known_points), rng)
    )
    if known_points and rough:
        mixture = _extended_to(mixture, np.array(known_points), rough)
    over_strays = None
    if rough:
        widened = min(max(plain_samples // 3, effort * _WIDENED), rule.most // 10)
        over_strays = cover_strays(surface, event, mixture, annealed[0].scale, rough, widened, rng)
    if over_strays:
        mixture = mixture.joined(over_strays, 0.4)
    if surface.counts["unknown"] > unknown_before:
        # The interval allows for the probability of an unknown g, so that must be sampled too.
        where_unknown = explore(surface, np.isnan, particles // 2, rng)
        if where_unknown:
            mixture = mixture.joined(mixture_over(where_unknown, rng), 0.2)
    mixture = narrowed(surface, event, mixture, StoppingRule(rule.cov, most=budget.left), rng)

    final_rule = StoppingRule(rule.cov, most=budget.left, least=effort * _LEAST_SAMPLES)
    estimate = sample_from(surface, mixture, survival, final_rule, rng)
    checks = [_of_failure(annealed[0], survival)] if annealed else []
    if estimate.probability is None:
        return Checked(plain._replace(converged=False), checks)
    if over_strays and rough and estimate.rarer > rough:
        # Annealing is known to have lost a part, so its lower figure is no evidence against it.
        checks = [check for check in checks if not _disagree(estimate, check)]
    return Checked(estimate, checks=[*checks, plain])


def explore(
    surface: Surface, event: Event, particles: int, rng: np.random.Generator
) -> list[Annealed]:
    """Anneal from wider scatter, and from narrower too if the event holds the origin.

    Return the results of those that found the event, the largest probability first.
    """
    holds_origin = event(surface.values(np.zeros((1, surface.size))))[0]
    results = [anneal(surface, event, particles, rng)]
    if holds_origin:
        results.append(anneal(surface, event, particles, rng, inward=True))
    annealed = [result for result in results if result is not None]
    return sorted(annealed, key=lambda result: -(result.estimate.probability or 0))


def mixture_over(annealed: Sequence[Annealed], rng: np.random.Generator) -> Mixture:
    """Return a mixture that covers the clouds that annealing found.

    A fifth of it covers the whole of space, at scales from 1 to those that found the clouds.
    """
    cloud = np.concatenate([result.cloud for result in annealed])
    scales = []
    for result in annealed:
        scales += [result.scale**0.5, result.scale]
    everywhere = Mixture.centred(cloud.shape[1], 1, *scales)
    return Mixture.covering(cloud, rng).joined(everywhere, 0.2)


def _extended_to(mixture: Mixture, points: np.ndarray, probability: float) -> Mixture:
    """Return the mixture, with unit normals about those points of the event that it misses."""
    missed = out_of_reach(mixture, points, probability)[:_MOST_MISSED_POINTS]
    if not len(missed):
        return mixture
    return mixture.joined(Mixture.about(missed), 0.2)


def _of_failure(annealed: Annealed, survival: bool) -> Estimate:
    """Return annealing's estimate as one of failure, whichever event it sampled."""
    return complement(annealed.estimate) if survival else annealed.estimate


def checked(surface: Surface, estimate: Estimate, most: int, rng: np.random.Generator) -> Checked:
    """Check another method's estimate, in about `most` evaluations.

    The first check is by annealing, which is given more particles if it dissents. If it agrees that
    failure is rare, the second is a search for strays.
    """
    result = Checked(estimate, checks=[])
    if not estimate.rarer:
        return result
    budget = _Budget(surface, most)
    survival = (estimate.probability or 0) > 0.5
    event = survives if survival else fails
    for wanted in (_FEW_PARTICLES, PARTICLES):
        particles = min(wanted, budget.left // (2 * COST))
        annealed = explore(surface, event, max(particles, 0), rng)
        if annealed:
            result = Checked(estimate, checks=[_of_failure(annealed[0], survival)])
        if not result.dissent:
            break
    if annealed and not survival and not result.dissent:
        for_strays = min(max(budget.left, 0), most // 5)
        wider = _wider_estimate(surface, estimate, annealed[0], for_strays, rng)
        if wider is not None:
            result.checks.append(wider)
    return result


def _wider_estimate(
    surface: Surface, estimate: Estimate, annealed: Annealed, most: int, rng: np.random.Generator
) -> Estimate | None:
    """Return a second estimate, if there are failures that the first one's samples do not reach."""
    if estimate.failures is None or not len(estimate.failures.u):
        return None
    budget = _Budget(surface, most)
    over_failures = Mixture.covering(estimate.failures.u[:PARTICLES], rng)
    widened = min(_FEW_WIDENED, most // 4)
    over_strays = cover_strays(
        surface, fails, over_failures, annealed.scale, estimate.rarer, widened, rng
    )
    if over_strays is None:
        return None
    mixture = over_failures.joined(mixture_over([annealed], rng), 0.3).joined(over_strays, 0.4)
    mixture = narrowed(surface, fails, mixture, StoppingRule(_CHECK_COV, most=budget.left), rng)
    rule = StoppingRule(_CHECK_COV, most=budget.left)
    wider = sample_from(surface, mixture, survival=False, rule=rule, rng=rng)
    if wider.probability is None:
        return None
    return wider._replace(method="a wider search")
