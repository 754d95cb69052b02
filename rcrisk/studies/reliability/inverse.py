"""The inverse problem: sampling a limit state near the factor that meets a target probability.

That factor is not known beforehand. So the samples are spread along the lines from the origin of
standard normal space to the likely design points. For each sample, the factor at which it would
just fail is found, and `tail.py` turns those into the probability of failure at every factor.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from rcrisk.limit_states.limit_state import Regime
from rcrisk.limit_states.settings import ReliabilityOptions
from rcrisk.probability.adaptive import PARTICLES, explore, mixture_over
from rcrisk.probability.annealing import EVALUATIONS_PER_PARTICLE, fails
from rcrisk.probability.design_points import design_points
from rcrisk.probability.importance import StoppingRule
from rcrisk.probability.mixture import Mixture
from rcrisk.probability.surface import Surface
from rcrisk.studies.reliability.member_state import MemberState
from rcrisk.studies.reliability.problem import ReliabilityProblem
from rcrisk.studies.reliability.tail import Tail, factor_for, stitched, tail_of_samples

_LEAST_SAMPLES = 40_000
_PILOT_SAMPLES = 10_000
_PILOT_COV = 0.0001  # out of reach, so that a pilot run takes all its samples
_AIMING_STEPS = 4  # iterations of inverse FORM
# The number of centres of the sampling density on each line, and how far they extend beyond the
# target's beta, in standard deviations.
_CENTRES = 6
_BEYOND_BETA = 1.5
# Below this target probability, samples near the origin may miss a failure region, so annealing
# searches for such regions too.
_RARE_PROBABILITY = 0.02
# The tail is recomputed when the samples have grown by this ratio. Sorting after every block of a
# long run would cost more than the samples do.
_GROWTH_BETWEEN_SORTS = 1.2
# A range of lower factors that also meets the target is reported only if it ends at least this far
# below the required factor.
_LEAST_GAP = 0.005


def _member_state(surface: Surface) -> MemberState:
    """Return the `MemberState` behind a surface, which must be that of a named limit state."""
    assert isinstance(surface.state, MemberState)
    return surface.state


def _at_factor(surface: Surface, factor: float) -> Surface:
    """Return the surface of the same limit state, designed with another factor."""
    return surface.with_state(replace(_member_state(surface), factor=factor))


def _critical_factors(surface: Surface, u: np.ndarray) -> np.ndarray:
    """Return the factor at or below which each row of `u`, in standard normal space, fails.

    Each row is added to the surface's count as one evaluation.
    """
    surface.counts.update(evaluations=len(u))
    return _member_state(surface).critical_factors(surface.physical(u))


def _aimed_mixture(surface: Surface, target: float, starts: int, budget: int) -> Mixture:
    """Return an importance-sampling density for finding the factor that meets `target`.

    The density is a mixture of normals in standard normal space. Their centres lie on lines from
    the origin towards each design point, and extend beyond the beta of the `target` probability.
    `starts` and `budget` are the starting points and the evaluations for the design-point search.

    That search needs a guess of the factor, which comes from a few steps of inverse FORM. Each step
    takes the factor at which the current point just fails, and then moves the point to a distance
    beta from the origin, against the gradient there.
    """
    beta = -float(ndtri(target))
    u = np.zeros((1, surface.size))
    directions = []
    for _ in range(_AIMING_STEPS):
        (factor,) = _critical_factors(surface, u)
        if not np.isfinite(factor):
            break
        surface = _at_factor(surface, factor)
        gradient = surface.gradients(u)
        if not np.linalg.norm(gradient) > 0:
            break
        direction = -gradient[0] / np.linalg.norm(gradient)
        directions = [direction]
        u = beta * direction[None]

    points = design_points(surface, starts, 0, budget)
    if points:
        directions = [point.alpha for point in points]
    if not directions:
        return Mixture.about(np.zeros((1, surface.size)))
    distances = np.linspace(min(beta, 0), max(beta, 0) + _BEYOND_BETA, _CENTRES)
    centres = []
    for direction in directions:
        centres += [distance * direction for distance in distances]
    return Mixture.about(np.array(centres))


def _cov_at_target(tail: Tail, target: float) -> float:
    """Return the CoV of the tail's estimate at the factor where the probability is `target`.

    The CoV is relative to the rarer of failure and survival. It is infinite if the tail does not
    yet reach down to `target`.
    """
    if not tail.probability[-1] < target:
        return np.inf
    variance = np.interp(target, tail.probability[::-1], tail.variance[::-1])
    return np.sqrt(variance) / min(target, 1 - target)


def _sampled_tail(
    surface: Surface, mixture: Mixture, target: float, rule: StoppingRule, rng: np.random.Generator
) -> Tail:
    """Return the probability of failure against the factor, from samples of `mixture`.

    Samples are drawn in blocks until the estimate at the `target` probability has the CoV that
    `rule` asks for, or until the rule's budget is spent.
    """
    critical_factors, weights = [], []
    drawn = drawn_at_last_sort = 0
    cov = np.inf
    block = rule.next_block(drawn, cov)
    while block:
        u, block_weights = mixture.sample(block, rng)
        critical_factors.append(_critical_factors(surface, u))
        weights.append(block_weights)
        drawn += block
        if drawn >= min(_GROWTH_BETWEEN_SORTS * drawn_at_last_sort, rule.most_evaluations):
            tail = tail_of_samples(np.concatenate(critical_factors), np.concatenate(weights))
            drawn_at_last_sort = drawn
            cov = _cov_at_target(tail, target)
        block = rule.next_block(drawn, cov)
    return tail._replace(converged=bool(cov <= rule.cov))


def _with_annealed_failures(
    surface: Surface, mixture: Mixture, target: float, budget: int, rng: np.random.Generator
) -> Mixture:
    """Return `mixture` extended to cover failure regions that the design points may have missed.

    A pilot run finds roughly the factor that meets `target`, and annealing then looks for failures
    at that factor. The mixture is returned unchanged if either step finds nothing.
    """
    pilot_rule = StoppingRule(cov=_PILOT_COV, most_evaluations=min(_PILOT_SAMPLES, budget // 5))
    factor = factor_for(_sampled_tail(surface, mixture, target, pilot_rule, rng), target)
    if factor is None:
        return mixture
    particles = min(PARTICLES // 2, budget // (6 * EVALUATIONS_PER_PARTICLE))
    annealed = explore(_at_factor(surface, factor), fails, particles, rng)
    if not annealed:
        return mixture
    return mixture.joined(mixture_over(annealed, rng), 0.5)


def _tail_in_regime(
    surface: Surface,
    target: float,
    options: ReliabilityOptions,
    budget: int,
    rng: np.random.Generator,
) -> Tail:
    """Return the probability of failure against the factor, under one regime of the code's rules.

    `surface` already has that regime's parameters. This chooses a sampling density for the `target`
    probability and samples it, in about `budget` evaluations altogether.
    """
    last_evaluation = surface.evaluations + budget
    if options.method == "monte_carlo":
        mixture = Mixture.centred(surface.size, 1)
    else:
        mixture = _aimed_mixture(surface, target, options.starts, budget)
        if target < _RARE_PROBABILITY:
            mixture = _with_annealed_failures(surface, mixture, target, budget, rng)
    # Sampling gets at least half of the budget, however long the search took.
    most = max(last_evaluation - surface.evaluations, budget // 2)
    rule = StoppingRule(cov=options.cov, most_evaluations=most, fewest_evaluations=_LEAST_SAMPLES)
    return _sampled_tail(surface, mixture, target, rule, rng)


def tail_of(
    problem: ReliabilityProblem,
    target: float,
    options: ReliabilityOptions,
    rng: np.random.Generator,
    share: float = 1.0,
) -> Tail:
    """Return a problem's probability of failure at each factor, most accurate near `target`.

    `target` is a probability of failure. Sampling is crude Monte Carlo if the method is
    `monte_carlo`, and otherwise importance sampling. It spends the fraction `share` of
    `options.max_evaluations`. Each regime (a range of the factor with one set of code rules) is
    sampled separately, and the curves are joined.
    """
    surface, state = problem.surface(), problem.member_state
    regimes = problem.regimes or [Regime(low=-np.inf, high=np.inf, parameters=state.parameters)]
    budget = int(share * options.max_evaluations) // len(regimes)
    tails = []
    for regime in regimes:
        in_regime = surface.with_state(replace(state, parameters=regime.parameters))
        tails.append(_tail_in_regime(in_regime, target, options, budget, rng))
    tail = stitched(tails, regimes)

    # The target may be met within the first regime, and then missed again when the rules change.
    first_met = factor_for(tails[0], target)
    rules_change = regimes[0].high
    met_from_here_on = factor_for(tail, target)
    also_met = None
    if first_met and met_from_here_on and first_met < rules_change < met_from_here_on - _LEAST_GAP:
        also_met = (first_met, rules_change)
    return tail._replace(evaluations=surface.evaluations, also_met=also_met)
