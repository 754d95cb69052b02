"""Bringing within a mixture's reach the parts of an event that it misses, by the sign of g alone.

A narrow part, such as that in which ten things all go wrong, may be the likeliest, and yet be a
small share of the event once the scatter is widened. Annealing then loses it. Here each *stray*, a
widened sample of the event that lies in no known direction, is followed towards the origin by a
chain of its own.
"""

import numpy as np

from rcrisk.probability.annealing import Event
from rcrisk.probability.importance import StoppingRule
from rcrisk.probability.mixture import Mixture
from rcrisk.probability.surface import Surface

# A sample that would weigh this many times the probability lies where the mixture does not reach.
_OUT_OF_REACH = 300
# A point is in a centre's direction if it goes more than this share of the way to it.
_BEYOND = 0.8
# Widened samples are drawn in blocks of this size, and this many of their strays are kept.
_BLOCK = 50_000
_MOST_STRAYS = 20_000
# The widened samples for which one chain is run, and the most chains.
_SAMPLES_PER_CHAIN = 600
_MOST_CHAINS = 200
_PULLS = 50  # the steps that a chain takes towards the origin
_WANDERS = 20  # the steps that it then takes at random
# Following strays, spreading their cloud and shaping a mixture are each done up to this many times.
_PASSES = 3
_PILOT = 40_000  # the samples on which a mixture is tried
_CLOUD = 3000  # those of them to which it is then shaped


def out_of_reach(mixture: Mixture, u: np.ndarray, probability: float) -> np.ndarray:
    """Return the points of an event of this probability that a mixture misses, the worst first."""
    weights = mixture.weights(u)
    heaviest_first = np.argsort(-weights)
    is_missed = weights[heaviest_first] > _OUT_OF_REACH * probability
    return u[heaviest_first[is_missed]]


def _in_no_known_direction(u: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Return the points that are in the direction of none of the centres, the nearest first.

    A centre within 1 of the origin has no direction to speak of.
    """
    squares = (centres**2).sum(1)
    in_direction = u @ centres.T > _BEYOND * squares
    u = u[~in_direction[:, squares > 1].any(1)]
    return u[np.argsort((u * u).sum(1))]


def _run_chains(
    surface: Surface, event: Event, u: np.ndarray, pulls: int, rng: np.random.Generator
) -> np.ndarray:
    """Move each point within the event, and return where it ends.

    For the first `pulls` steps it is pulled towards the origin, a few coordinates at a time, with
    one step in five left to wander. After that it only wanders, at the true scale.
    """
    step_size = np.full((len(u), 1), 0.4)
    for step in range(pulls + _WANDERS):
        if step < pulls and step % 5 != 4:
            is_pulled = rng.random(u.shape) < rng.uniform(0.1, 1, step_size.shape)
            proposal = u * (1 - step_size * is_pulled * rng.random(u.shape))
        else:
            proposal = np.sqrt(1 - step_size**2) * u + step_size * rng.standard_normal(u.shape)
        accepted = event(surface.values(proposal))[:, None]
        u = np.where(accepted, proposal, u)
        # Each chain lengthens its steps while they succeed, and shortens them while they do not.
        step_size = (step_size * np.where(accepted, 1.3, 0.85)).clip(0.05, 0.9)
    return u


def _widened_strays(
    surface: Surface,
    event: Event,
    centres: np.ndarray,
    scale: float,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draw `count` samples at scales round this one, and return their strays, the nearest first."""
    kept = np.zeros((0, surface.size))
    for start in range(0, count, _BLOCK):
        block = min(_BLOCK, count - start)
        scales = scale ** rng.uniform(0.7, 1.4, (block, 1))
        u = scales * rng.standard_normal((block, surface.size))
        hits = u[event(surface.values(u))]
        kept = _in_no_known_direction(np.concatenate([kept, hits]), centres)[:_MOST_STRAYS]
    return kept


def cover_strays(
    surface: Surface,
    event: Event,
    mixture: Mixture,
    scale: float,
    probability: float,
    count: int,
    rng: np.random.Generator,
) -> Mixture | None:
    """Return a mixture over the parts of an event that this one misses, or None if none is found.

    The event is common at `scale`, and has roughly this `probability`. Strays are sought among
    `count` widened samples.
    """
    chains = min(count // _SAMPLES_PER_CHAIN, _MOST_CHAINS)
    if scale <= 1 or not chains:
        return None
    with surface.searching():
        strays = _widened_strays(surface, event, mixture.centres, scale, count, rng)
        missed = np.zeros((0, surface.size))
        for _ in range(_PASSES):
            if not len(strays):
                break
            ends = _run_chains(surface, event, strays[:chains], _PULLS, rng)
            missed = np.concatenate([missed, out_of_reach(mixture, ends, probability)])
            strays = _in_no_known_direction(strays[chains:], ends)
        if not len(missed):
            return None
        # A few points cannot say where their part lies, so copies of them wander about in it.
        cloud = np.resize(missed, (4 * chains, surface.size))
        for _ in range(_PASSES):
            cloud = _run_chains(surface, event, cloud, pulls=0, rng=rng)
    round_mixture = Mixture.covering(cloud, rng)
    shaped = Mixture.shaped(cloud, rng)
    return round_mixture.joined(shaped, 0.6) if shaped else round_mixture


def narrowed(
    surface: Surface, event: Event, mixture: Mixture, rule: StoppingRule, rng: np.random.Generator
) -> Mixture:
    """Return the mixture, joined by shaped normals if it would waste too many samples as it is.

    That is if it would need over a twentieth of the rule's evaluations to reach its CoV. It is left
    alone if trying it would itself cost as much.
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
        # The shares are flattened, so that the few heaviest samples do not make the whole cloud.
        flattened = shares**0.5
        cloud = rng.choice(u[inside], _CLOUD, p=flattened / flattened.sum())
        shaped = Mixture.shaped(_run_chains(surface, event, cloud, pulls=0, rng=rng), rng)
        if shaped:
            mixture = mixture.joined(shaped, 0.5)
    return mixture
