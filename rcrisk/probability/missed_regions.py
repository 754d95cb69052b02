"""Finding the regions of a rare event that an importance sampling density misses.

The event is failure or survival, and the sampling density is a `Mixture`: a weighted sum of normal
densities in standard normal space. A narrow region, such as that in which ten variables are all
unfavourable, may hold most of the probability, and yet hold few of the event's samples once the
scatter is widened (all standard deviations multiplied by a `scale` above 1). Annealing then loses
the region.

A widened sample is called *unexplained* if it is in the event, but in the direction of none of the
mixture's centres. Here such samples are followed towards the origin, each by a separate Markov
chain, to find where the region is likeliest. Only the sign of g is used.
"""

import numpy as np

from rcrisk.probability.annealing import Event
from rcrisk.probability.importance import StoppingRule
from rcrisk.probability.mixture import Mixture
from rcrisk.probability.surface import Surface

# A point is undersampled if its importance weight exceeds the event's probability times this.
_UNDERSAMPLED_WEIGHT = 300
# A point is in a centre's direction if its projection on the line from the origin to that centre
# exceeds this fraction of the centre's distance.
_SAME_DIRECTION = 0.8
# The number of widened samples drawn at a time, and the most unexplained samples that are stored.
_BLOCK = 50_000
_MOST_UNEXPLAINED = 20_000
# One Markov chain is run for every _SAMPLES_PER_CHAIN widened samples, up to _MOST_CHAINS at once.
_SAMPLES_PER_CHAIN = 600
_MOST_CHAINS = 200
_INWARD_STEPS = 50  # the steps that a chain takes towards the origin
_RANDOM_STEPS = 20  # the steps that it then takes at random
# The most repetitions of each of three steps: following unexplained samples inwards, spreading the
# points that were found, and refining a mixture.
_PASSES = 3
# `refined_mixture` measures a mixture's efficiency on _PILOT samples, and fits new components to
# _CLOUD points resampled from those that are in the event.
_PILOT = 40_000
_CLOUD = 3000


def undersampled_points(mixture: Mixture, u: np.ndarray, probability: float) -> np.ndarray:
    """Return the rows of `u` near which `mixture` would draw too few samples, the worst first.

    `u` are points of an event that has roughly this `probability`. A point is undersampled if its
    importance weight is so large that one sample there would upset the estimate.
    """
    weights = mixture.weights(u)
    heaviest_first = np.argsort(-weights)
    is_missed = weights[heaviest_first] > _UNDERSAMPLED_WEIGHT * probability
    return u[heaviest_first[is_missed]]


def _in_no_known_direction(u: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Return the rows of `u` that lie in the direction of none of the `centres`.

    Directions are seen from the origin, and the rows nearest to the origin come first. A centre
    within one standard deviation of the origin has no clear direction, and is ignored.
    """
    squares = (centres**2).sum(1)
    in_direction = u @ centres.T > _SAME_DIRECTION * squares
    u = u[~in_direction[:, squares > 1].any(1)]
    return u[np.argsort((u * u).sum(1))]


def _run_chains(
    surface: Surface, event: Event, u: np.ndarray, inward_steps: int, rng: np.random.Generator
) -> np.ndarray:
    """Run a Markov chain within `event` from each row of `u`, and return the chains' last points.

    The first `inward_steps` steps pull a random choice of coordinates towards the origin, except
    that every fifth is a random move. _RANDOM_STEPS random moves follow, which preserve the
    standard normal distribution. A step that would leave the event is rejected.
    """
    step_size = np.full((len(u), 1), 0.4)
    for step in range(inward_steps + _RANDOM_STEPS):
        if step < inward_steps and step % 5 != 4:
            is_pulled = rng.random(u.shape) < rng.uniform(0.1, 1, step_size.shape)
            proposal = u * (1 - step_size * is_pulled * rng.random(u.shape))
        else:
            proposal = np.sqrt(1 - step_size**2) * u + step_size * rng.standard_normal(u.shape)
        accepted = event(surface.values(proposal))[:, None]
        u = np.where(accepted, proposal, u)
        # Each chain lengthens its steps while they succeed, and shortens them while they do not.
        step_size = (step_size * np.where(accepted, 1.3, 0.85)).clip(0.05, 0.9)
    return u


def _unexplained_samples(
    surface: Surface,
    event: Event,
    centres: np.ndarray,
    scale: float,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return widened samples that are in `event`, but in the direction of none of the `centres`.

    `count` samples are drawn, with standard deviations between scale^0.7 and scale^1.4. The result
    has those nearest to the origin first, and at most _MOST_UNEXPLAINED rows.
    """
    unexplained = np.zeros((0, surface.size))
    for start in range(0, count, _BLOCK):
        block = min(_BLOCK, count - start)
        scales = scale ** rng.uniform(0.7, 1.4, (block, 1))
        u = scales * rng.standard_normal((block, surface.size))
        hits = u[event(surface.values(u))]
        unexplained = _in_no_known_direction(np.concatenate([unexplained, hits]), centres)[
            :_MOST_UNEXPLAINED
        ]
    return unexplained


def cover_missed_regions(
    surface: Surface,
    event: Event,
    mixture: Mixture,
    scale: float,
    probability: float,
    count: int,
    rng: np.random.Generator,
) -> Mixture | None:
    """Return a further sampling density, for the regions of `event` that `mixture` undersamples.

    The regions are sought among `count` samples with widened scatter. `scale` is the factor on the
    standard deviations at which the event is common, and `probability` is a rough estimate of the
    event's true probability.

    Return None if no such region is found, if `scale` is not above 1, or if `count` is too small
    for a search.
    """
    chains = min(count // _SAMPLES_PER_CHAIN, _MOST_CHAINS)
    if scale <= 1 or not chains:
        return None
    with surface.searching():
        unexplained = _unexplained_samples(surface, event, mixture.centres, scale, count, rng)
        missed = np.zeros((0, surface.size))
        for _ in range(_PASSES):
            if not len(unexplained):
                break
            ends = _run_chains(surface, event, unexplained[:chains], _INWARD_STEPS, rng)
            missed = np.concatenate([missed, undersampled_points(mixture, ends, probability)])
            unexplained = _in_no_known_direction(unexplained[chains:], ends)
        if not len(missed):
            return None
        # A few points do not show the extent of a region, so copies of them move about in it.
        cloud = np.resize(missed, (4 * chains, surface.size))
        for _ in range(_PASSES):
            cloud = _run_chains(surface, event, cloud, inward_steps=0, rng=rng)
    isotropic = Mixture.covering(cloud, rng)
    shaped = Mixture.shaped(cloud, rng)
    return isotropic.joined(shaped, 0.6) if shaped else isotropic


def refined_mixture(
    surface: Surface, event: Event, mixture: Mixture, rule: StoppingRule, rng: np.random.Generator
) -> Mixture:
    """Return `mixture`, with components fitted to the shape of `event` added if it is inefficient.

    A mixture is inefficient if a pilot run shows that importance sampling from it would need over a
    twentieth of the evaluations of `rule` to reach the rule's CoV. It is returned unchanged if the
    pilot run itself would cost that much.
    """
    if rule.most <= 20 * _PILOT:
        return mixture
    for _ in range(_PASSES):
        u, weights = mixture.sample(_PILOT, rng)
        inside = event(surface.values(u))
        if not inside.any():
            break
        shares = weights[inside] / weights[inside].sum()
        samples_needed = _PILOT * (shares @ shares) / rule.cov**2
        if samples_needed < rule.most / 20:
            break
        # The square root evens out the weights, so that more than the few heaviest are resampled.
        flattened = shares**0.5
        cloud = rng.choice(u[inside], _CLOUD, p=flattened / flattened.sum())
        shaped = Mixture.shaped(_run_chains(surface, event, cloud, inward_steps=0, rng=rng), rng)
        if shaped:
            mixture = mixture.joined(shaped, 0.5)
    return mixture
