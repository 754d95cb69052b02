"""A probability that rests on no one search: sampling where the event was found, with checks.

Any method can miss a way to fail. So the event is looked for by annealing, by plain sampling, by
the design points and among strays; a mixture is laid over all that they found; and fresh samples of
that mixture give the estimate, which must then agree with the first two.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rcrisk.probability.annealing import COST, Annealed, Event, anneal, fails, survives
from rcrisk.probability.design_points import DesignPoint
from rcrisk.probability.importance import StoppingRule, complement, monte_carlo, sample_from
from rcrisk.probability.mixture import Mixture
from rcrisk.probability.strays import narrowed, out_of_reach, strays
from rcrisk.probability.subset import subset
from rcrisk.probability.surface import Estimate, Surface

# Plain Monte Carlo, which assumes nothing, is chosen where it needs no more samples than this.
_PILOT, _CHEAP = 20_000, 400_000
PARTICLES, _FEW_PARTICLES = 2000, 240
# The plain check goes on until it expects so many hits, or has used this share of the evaluations.
_PLAIN_HITS, _PLAIN_SHARE = 30, 0.3
# The widened samples in which strays are sought: for `auto` at least, and for another method.
_MOST_STRAYS, _WIDENED, _FEW_WIDENED = 24, 100_000, 9000
_LEAST_SAMPLES, _ROUNDS, _CHECK_COV = 20_000, 3, 0.015


class Checked(NamedTuple):
    estimate: Estimate
    checks: list[Estimate]

    @property
    def dissent(self) -> list[Estimate]:
        """The checks whose 95 % interval has nothing in common with the estimate's."""
        low, high = self.estimate.low, self.estimate.high
        if low is None or high is None:
            return []
        return [c for c in self.checks if c.low is not None and (c.low > high or c.high < low)]  # type: ignore[operator]

    def widened(self) -> Estimate:
        """The estimate, with an interval that holds those of the checks that dissent."""
        if not (dissent := self.dissent):
            return self.estimate
        low, high = np.transpose([(one.low, one.high) for one in (self.estimate, *dissent)])
        return self.estimate._replace(converged=False, low=low.min(), high=high.max())


def explore(
    surface: Surface, event: Event, particles: int, rng: np.random.Generator
) -> list[Annealed]:
    """The likeliest first."""
    holds_origin = event(surface.values(np.zeros((1, surface.size))))[0]
    ways = (False, True) if holds_origin else (False,)
    found = (anneal(surface, event, particles, rng, inward) for inward in ways)
    return sorted(filter(None, found), key=lambda one: -(one.estimate.probability or 0))


def over(found: Sequence[Annealed], rng: np.random.Generator) -> Mixture:
    """It covers the clouds, and also the whole of space, at the scales that found them."""
    cloud = np.concatenate([one.cloud for one in found])
    scales = [one.scale**power for one in found for power in (0.5, 1)]
    return Mixture.covering(cloud, rng).joined(Mixture.centred(cloud.shape[1], 1, *scales), 0.2)


def _reaching(mixture: Mixture, points: np.ndarray, probability: float) -> Mixture:
    missed = out_of_reach(mixture, points, probability)[:_MOST_STRAYS]
    return mixture.joined(Mixture.about(missed), 0.2) if len(missed) else mixture


def _round(
    surface: Surface,
    points: list[DesignPoint],
    survival: bool,
    rule: StoppingRule,
    thorough: int,
    rng: np.random.Generator,
) -> Checked:
    last, unknown = surface.evaluations + rule.most, surface.counts["unknown"]
    particles = min(thorough * PARTICLES, rule.most // (6 * COST))
    event = survives if survival else fails
    found = explore(surface, event, particles, rng)
    rough = found[0].estimate.probability if found else None
    count = int(min(thorough * _PLAIN_HITS / (rough or 1e-300), _PLAIN_SHARE * rule.most))
    plain = monte_carlo(surface, StoppingRule(math.inf, count, count), rng)
    seen = [point.u for point in points if (point.beta < 0) == survival]
    seen += list(plain.failures.u) if plain.failures and not survival else []
    if not (found or seen):
        # The values of g may yet lead to an event that is too small to be hit.
        guided = subset(surface, rule._replace(most=last - surface.evaluations), rng)
        return (
            Checked(guided, [plain])
            if guided.rarer
            else Checked(plain._replace(converged=False), [])
        )

    mixture = over(found, rng) if found else Mixture.covering(np.array(seen), rng)
    if seen and rough:
        mixture = _reaching(mixture, np.array(seen), rough)
    missed = None
    if rough:
        widened = min(max(count // 3, thorough * _WIDENED), rule.most // 10)
        missed = strays(surface, event, mixture, found[0].scale, rough, widened, rng)
        mixture = mixture.joined(missed, 0.4) if missed else mixture
    if surface.counts["unknown"] > unknown:
        blanks = explore(surface, np.isnan, particles // 2, rng)
        mixture = mixture.joined(over(blanks, rng), 0.2) if blanks else mixture
    mixture = narrowed(
        surface, event, mixture, StoppingRule(rule.cov, last - surface.evaluations), rng
    )
    left = StoppingRule(rule.cov, last - surface.evaluations, thorough * _LEAST_SAMPLES)
    best = sample_from(surface, mixture, survival, left, rng)
    checks = [complement(one.estimate) if survival else one.estimate for one in found[:1]]
    if best.probability is None:
        return Checked(plain._replace(converged=False), checks)
    if missed and rough and best.rarer > rough:
        # Annealing is known to have lost a part, so its lower figure is no evidence against it.
        checks = [check for check in checks if not Checked(best, [check]).dissent]
    return Checked(best, [*checks, plain])


def adaptive(
    surface: Surface, points: list[DesignPoint], rule: StoppingRule, rng: np.random.Generator
) -> Checked:
    """While the checks dissent and evaluations are left, it starts again, and looks harder."""
    last, count = surface.evaluations + rule.most, min(_PILOT, rule.most // 10)
    g = surface.values(rng.standard_normal((count, surface.size)))
    survival = bool((g > 0).sum() < (g <= 0).sum())
    hits = int((g > 0 if survival else g <= 0).sum())
    cheap = hits / count * rule.cov**2 * min(_CHEAP, rule.most) >= 1 and hits >= 20
    if cheap or hits > count / 20 or np.isnan(g).all():
        return Checked(monte_carlo(surface, rule._replace(most=rule.most - count), rng), [])
    for index in range(_ROUNDS):
        before = surface.evaluations
        found = _round(surface, points, survival, rule._replace(most=last - before), 2**index, rng)
        if not found.dissent or last - surface.evaluations < (surface.evaluations - before) / 2:
            break
    return found


def _with_strays(
    surface: Surface, estimate: Estimate, annealed: Annealed, most: int, rng: np.random.Generator
) -> list[Estimate]:
    """A second estimate, if there are failures that the first one's samples do not reach."""
    if not (estimate.failures and len(estimate.failures.u)):
        return []
    last, own = surface.evaluations + most, Mixture.covering(estimate.failures.u[:PARTICLES], rng)
    count = min(_FEW_WIDENED, most // 4)
    missed = strays(surface, fails, own, annealed.scale, estimate.rarer, count, rng)
    if not missed:
        return []
    mixture = own.joined(over([annealed], rng), 0.3).joined(missed, 0.4)
    mixture = narrowed(
        surface, fails, mixture, StoppingRule(_CHECK_COV, last - surface.evaluations), rng
    )
    second = sample_from(
        surface, mixture, False, StoppingRule(_CHECK_COV, last - surface.evaluations), rng
    )
    return [] if second.probability is None else [second._replace(method="a wider search")]


def checked(surface: Surface, estimate: Estimate, most: int, rng: np.random.Generator) -> Checked:
    """Another method's estimate beside annealing's, which is given more work if it dissents."""
    found, survival = Checked(estimate, []), (estimate.probability or 0) > 0.5
    last, annealed = surface.evaluations + most, []
    for wanted in (_FEW_PARTICLES, PARTICLES) if estimate.rarer else ():
        particles = min(wanted, (last - surface.evaluations) // (2 * COST))
        if annealed := explore(surface, survives if survival else fails, max(particles, 0), rng):
            check = annealed[0].estimate
            found = Checked(estimate, [complement(check) if survival else check])
        if not found.dissent:
            break
    if annealed and not (survival or found.dissent):
        left = min(max(last - surface.evaluations, 0), most // 5)
        found.checks.extend(_with_strays(surface, estimate, annealed[0], left, rng))
    return found
