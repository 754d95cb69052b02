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
_BLOCK_SAMPLES = 50_000
_MOST_UNEXPLAINED = 20_000
# One Markov chain is run for every _SAMPLES_PER_CHAIN widened samples, up to _MOST_CHAINS at once.
_SAMPLES_PER_CHAIN = 600
_MOST_CHAINS = 200
_INWARD_STEPS = 50  # the steps that a chain takes towards the origin
_RANDOM_STEPS = 20  # the steps that it then takes at random
# A chain's step size starts at _FIRST_STEP_SIZE. It is multiplied by one factor after each step
# that is accepted, and by another after each that is rejected, within the two limits.
_FIRST_STEP_SIZE = 0.4
_GROWTH_IF_ACCEPTED = 1.3
_SHRINKAGE_IF_REJECTED = 0.85
_LEAST_STEP_SIZE = 0.05
_MOST_STEP_SIZE = 0.9
_RANDOM_MOVE_PERIOD = 5  # one in this many of the steps towards the origin is a random move instead
_LEAST_PULLED_SHARE = 0.1  # the least chance that such a step pulls any one coordinate
# A widened sample's standard deviation is the search's `scale`, to a random power in this range.
_SCALE_POWER_RANGE = (0.7, 1.4)
# The weight of the shaped components in the density over the missed regions.
_SHAPED_SHARE = 0.6
# The weight that each pass of `refined_mixture` gives to the components that it adds.
_REFINEMENT_SHARE = 0.5
# A mixture is inefficient if it needs the allowed evaluations divided by this, or more.
_BUDGET_DIVISOR = 20
# The most repetitions of each of three steps: following unexplained samples inwards, spreading the
# points that were found, and refining a mixture.
_PASSES = 3
# `refined_mixture` measures a mixture's efficiency on _PILOT_SAMPLES samples, and fits new
# components to _CLOUD_POINTS points resampled from those that are in the event.
_PILOT_SAMPLES = 40_000
_CLOUD_POINTS = 3000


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
    step_size = np.full((len(u), 1), _FIRST_STEP_SIZE)
    for step in range(inward_steps + _RANDOM_STEPS):
        if step < inward_steps and (step + 1) % _RANDOM_MOVE_PERIOD != 0:
            is_pulled = rng.random(u.shape) < rng.uniform(_LEAST_PULLED_SHARE, 1, step_size.shape)
            proposal = u * (1 - step_size * is_pulled * rng.random(u.shape))
        else:
            proposal = np.sqrt(1 - step_size**2) * u + step_size * rng.standard_normal(u.shape)
        accepted = event(surface.values(proposal))[:, None]
        u = np.where(accepted, proposal, u)
        # Each chain lengthens its steps while they succeed, and shortens them while they do not.
        factor = np.where(accepted, _GROWTH_IF_ACCEPTED, _SHRINKAGE_IF_REJECTED)
        step_size = (step_size * factor).clip(_LEAST_STEP_SIZE, _MOST_STEP_SIZE)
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
    for start in range(0, count, _BLOCK_SAMPLES):
        block = min(_BLOCK_SAMPLES, count - start)
        scales = scale ** rng.uniform(*_SCALE_POWER_RANGE, size=(block, 1))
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

    The density is fitted to a cloud of points in those regions. Normals shaped like its clusters
    get 0.6 of the weight, and unit normals about them get the other 0.4. If every cluster has too
    few points to give a covariance, there are no shaped normals, and the unit normals get all of
    it.

    Return None if no such region is found, if `scale` is not above 1, or if `count` is too small
    for a search.
    """
    chains = min(count // _SAMPLES_PER_CHAIN, _MOST_CHAINS)
    if scale <= 1 or not chains:
        return None
    with surface.ignoring_unsolved_samples():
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
    return isotropic.joined(shaped, added_share=_SHAPED_SHARE) if shaped else isotropic


def refined_mixture(
    surface: Surface, event: Event, mixture: Mixture, rule: StoppingRule, rng: np.random.Generator
) -> Mixture:
    """Return `mixture`, with components fitted to the shape of `event` added if it is inefficient.

    A mixture is inefficient if a pilot run shows that importance sampling from it would need over a
    twentieth of the evaluations of `rule` to reach the rule's CoV. It is returned unchanged if the
    pilot run itself would cost that much.
    """
    if rule.most_evaluations <= _BUDGET_DIVISOR * _PILOT_SAMPLES:
        return mixture
    for _ in range(_PASSES):
        u, weights = mixture.sample(_PILOT_SAMPLES, rng)
        inside = event(surface.values(u))
        if not inside.any():
            break
        shares = weights[inside] / weights[inside].sum()
        samples_needed = _PILOT_SAMPLES * (shares @ shares) / rule.cov**2
        if samples_needed < rule.most_evaluations / _BUDGET_DIVISOR:
            break
        # The square root evens out the weights, so that more than the few heaviest are resampled.
        flattened = shares**0.5
        cloud = rng.choice(u[inside], _CLOUD_POINTS, p=flattened / flattened.sum())
        shaped = Mixture.shaped(_run_chains(surface, event, cloud, inward_steps=0, rng=rng), rng)
        if shaped:
            mixture = mixture.joined(shaped, added_share=_REFINEMENT_SHARE)
    return mixture
