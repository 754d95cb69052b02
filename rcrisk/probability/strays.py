"""Bringing within a mixture's reach the parts of an event that it misses, by the sign of g alone.

A narrow part, such as that in which ten things all go wrong, may be the likeliest, and yet be a
small share of the event once the scatter is widened. Annealing then loses it. Here each widened
sample that lies in no known direction is followed towards the origin, by itself.
"""

import numpy as np

from rcrisk.probability.annealing import Event
from rcrisk.probability.importance import StoppingRule
from rcrisk.probability.mixture import Mixture
from rcrisk.probability.surface import Surface

# A sample that would weigh this many times the probability lies where the mixture does not reach.
_OUT_OF_REACH = 300
# A point is beyond a centre if it goes this share of the way in the centre's direction.
_BEYOND = 0.8
_BLOCK, _MOST_KEPT, _PASSES, _PULLS, _MOVES = 50_000, 20_000, 3, 50, 20
# For each point that is followed, there are this many widened samples.
_SAMPLES_A_CHAIN, _MOST_CHAINS = 600, 200
_PILOT, _CLOUD = 40_000, 3000


def out_of_reach(mixture: Mixture, u: np.ndarray, probability: float) -> np.ndarray:
    """The worst first."""
    weights = mixture.weights(u)
    worst = np.argsort(-weights)
    return u[worst[weights[worst] > _OUT_OF_REACH * probability]]


def _unexplained(u: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """The nearest to the origin first."""
    squares = (centres**2).sum(1)
    u = u[~(u @ centres.T > _BEYOND * squares)[:, squares > 1].any(1)]
    return u[np.argsort((u * u).sum(1))]


def _moved(
    surface: Surface, event: Event, u: np.ndarray, pulls: int, rng: np.random.Generator
) -> np.ndarray:
    """Each point is pulled in, a few coordinates at a time, and then wanders at the true scale."""
    reach = np.full((len(u), 1), 0.4)
    for step in range(pulls + _MOVES):
        if step < pulls and step % 5 != 4:
            chosen = rng.random(u.shape) < rng.uniform(0.1, 1, reach.shape)
            moved = u * (1 - reach * chosen * rng.random(u.shape))
        else:
            moved = np.sqrt(1 - reach**2) * u + reach * rng.standard_normal(u.shape)
        inside = event(surface.values(moved))[:, None]
        u, reach = np.where(inside, moved, u), (reach * np.where(inside, 1.3, 0.85)).clip(0.05, 0.9)
    return u


def strays(
    surface: Surface,
    event: Event,
    mixture: Mixture,
    scale: float,
    probability: float,
    count: int,
    rng: np.random.Generator,
) -> Mixture | None:
    """A mixture over what this one does not reach. The event is common at this `scale`."""
    found, hits = np.zeros((2, 0, surface.size))
    chains, centres = min(count // _SAMPLES_A_CHAIN, _MOST_CHAINS), mixture.centres
    if scale <= 1 or not chains:
        return None
    with surface.searching():
        for start in range(0, count, _BLOCK):
            size = min(_BLOCK, count - start)
            u = scale ** rng.uniform(0.7, 1.4, (size, 1)) * rng.standard_normal(
                (size, surface.size)
            )
            hits = _unexplained(np.r_[hits, u[event(surface.values(u))]], centres)[:_MOST_KEPT]
        for _ in range(_PASSES):
            if not len(hits):
                break
            ends = _moved(surface, event, hits[:chains], _PULLS, rng)
            found = np.r_[found, out_of_reach(mixture, ends, probability)]
            hits = _unexplained(hits[chains:], ends)
        if not len(found):
            return None
        # A few points cannot say where their part lies, so copies of them wander about in it.
        cloud = np.resize(found, (4 * chains, surface.size))
        for _ in range(_PASSES):
            cloud = _moved(surface, event, cloud, 0, rng)
    over, shaped = Mixture.covering(cloud, rng), Mixture.shaped(cloud, rng)
    return over.joined(shaped, 0.6) if shaped else over


def narrowed(
    surface: Surface, event: Event, mixture: Mixture, rule: StoppingRule, rng: np.random.Generator
) -> Mixture:
    """Where round normals would waste most of the effort, they are joined by shaped ones."""
    for _ in range(_PASSES if rule.most > 20 * _PILOT else 0):
        u, weights = mixture.sample(_PILOT, rng)
        if not (inside := event(surface.values(u))).any():
            break
        shares = weights[inside] / weights[inside].sum()
        if _PILOT * (shares @ shares) / rule.cov**2 < rule.most / 20:
            break
        # Flattened, so that the few heaviest samples do not make the whole cloud.
        chosen = rng.choice(u[inside], _CLOUD, p=shares**0.5 / (shares**0.5).sum())
        shaped = Mixture.shaped(_moved(surface, event, chosen, 0, rng), rng)
        mixture = mixture.joined(shaped, 0.5) if shaped else mixture
    return mixture
