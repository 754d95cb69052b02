"""Finding a rare event by the sign of g alone, so that neither units nor gradients can mislead.

All the scatter is scaled up until the event is common. Its samples, the *particles*, are then
brought back to the true scale step by step, by sequential Monte Carlo (Del Moral, Doucet and Jasra
2006): each step reweights them, resamples them, and moves them about within the event.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from rcrisk.probability.intervals import student_95
from rcrisk.probability.surface import Estimate, Surface

# A function from values of g to whether each is in the event.
Event = Callable[[np.ndarray], np.ndarray]
# An event is common if it has this share of the samples.
_COMMON = 0.03
# The scatter is scaled by no more than this factor.
_WIDEST = 10.0
# This many independent runs go side by side. Their scatter gives the error.
_RUNS = 8
# At each scale a particle makes this many moves, whose size is tuned for this share to be accepted.
_MOVES = 3
_ACCEPTANCE = 0.4
_FIRST_MOVE_SIZE = 0.6
_FEWEST_SCOUTS = 20
# The evaluations that annealing takes for each particle, as a rule.
COST = 100


def fails(g: np.ndarray) -> np.ndarray:
    """Return where the limit state fails. An unknown g neither fails nor survives."""
    return g <= 0


def survives(g: np.ndarray) -> np.ndarray:
    """Return where the limit state is known not to fail."""
    return g > 0


class Scouted(NamedTuple):
    """The samples that hit an event when all the scatter was multiplied by `scale`."""

    scale: float
    hits: np.ndarray


class Annealed(NamedTuple):
    """What annealing found."""

    estimate: Estimate  # of the event, which need not be failure
    cloud: np.ndarray  # samples of the event at the true scale
    scale: float  # at which it was common


def _hits(
    surface: Surface, event: Event, scale: float, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Draw `count` samples at a scale, and return those that are in the event."""
    u = scale * rng.standard_normal((count, surface.size))
    return u[event(surface.values(u))]


def scout(
    surface: Surface, event: Event, count: int, rng: np.random.Generator, inward: bool = False
) -> Scouted:
    """Find the scale nearest to 1 at which the event is common, or else that with the most hits.

    `count` samples are drawn at each scale. With many variables, an event that holds the origin can
    be rare too. That one lies `inward`, at scales below 1.
    """
    # With many variables the samples lie in a thin shell, so the steps must be shorter.
    step = math.log1p(min(0.3, 1.5 / math.sqrt(surface.size)))
    log_scales = np.arange(0, math.log(_WIDEST), step)
    if inward:
        log_scales = -log_scales
    best = Scouted(scale=1.0, hits=np.zeros((0, surface.size)))
    for scale in np.exp(log_scales):
        hits = _hits(surface, event, scale, count, rng)
        if len(hits) > len(best.hits):
            best = Scouted(float(scale), hits)
        if len(hits) >= _COMMON * count:
            break
    return best


def anneal(
    surface: Surface, event: Event, particles: int, rng: np.random.Generator, inward: bool = False
) -> Annealed | None:
    """Estimate an event's probability, or return None if no sample of it is found.

    `particles` is about the number of samples that are moved along together.
    """
    last_evaluation = surface.evaluations + 2 * COST * particles
    scouts = max(particles, _FEWEST_SCOUTS)
    scouted = scout(surface, event, scouts, rng, inward)
    if not len(scouted.hits):
        return None
    # Fresh samples start the runs, since the scouts chose the scale and would bias the estimate.
    drawn = min(particles * scouts // len(scouted.hits), COST * particles // 2)
    hits = _hits(surface, event, scouted.scale, drawn, rng)
    per_run = len(hits) // _RUNS
    if per_run < 2:
        return None

    u = hits[: _RUNS * per_run].reshape(_RUNS, per_run, -1)
    scale = scouted.scale
    # Each run's estimate of the event's probability at the present scale.
    log_probabilities = np.full(_RUNS, math.log(len(hits) / drawn))
    move_size = _FIRST_MOVE_SIZE
    while scale != 1:
        squares = (u * u).sum(-1)
        new_scale = _next_scale(squares, scale) if surface.evaluations < last_evaluation else 1.0
        # A particle's weight is the normal density at the new scale divided by that at the old.
        log_weights = _log_weights(squares, scale, new_scale)
        log_weights += surface.size * np.log(scale / new_scale)
        weights = np.exp(log_weights - log_weights.max(1, keepdims=True))
        log_probabilities += log_weights.max(1) + np.log(weights.mean(1))
        scale = new_scale
        u = np.array([_resample(u[run], weights[run], rng) for run in range(_RUNS)])
        u, move_size = _move_particles(surface, event, u, scale, move_size, rng)

    estimate = _pooled_estimate(log_probabilities, hits=len(hits), drawn=drawn)
    return Annealed(estimate, cloud=u.reshape(-1, surface.size), scale=scouted.scale)


def _log_weights(squares: np.ndarray, scale: float, new_scale: float) -> np.ndarray:
    """Return the log weights, but for a constant, that take particles with |u|² to a new scale."""
    return squares * (scale**-2 - new_scale**-2) / 2


def _next_scale(squares: np.ndarray, scale: float) -> float:
    """Return a scale as near to 1 as leaves the reweighted particles worth half their number."""

    def effective_number(new_scale: float) -> float:
        return 1 / (softmax(_log_weights(squares, scale, new_scale)) ** 2).sum()

    new_scale = 1.0
    while effective_number(new_scale) < squares.size / 2:
        new_scale = new_scale**0.85 * scale**0.15
    return new_scale


def _resample(u: np.ndarray, weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return as many particles again, chosen by their weights, by systematic resampling."""
    marks = (np.arange(len(u)) + rng.random()) / len(u) * weights.sum()
    return u[np.searchsorted(weights.cumsum(), marks).clip(max=len(u) - 1)]


def _move_particles(
    surface: Surface,
    event: Event,
    u: np.ndarray,
    scale: float,
    move_size: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, float]:
    """Move the particles about within the event. Return them, and the retuned size of a move.

    A proposal keeps the normal distribution of this scale, so any in the event is accepted.
    """
    for _ in range(_MOVES):
        noise = move_size * scale * rng.standard_normal(u.shape)
        proposal = math.sqrt(1 - move_size**2) * u + noise
        accepted = event(surface.values(proposal.reshape(-1, surface.size))).reshape(_RUNS, -1)
        u = np.where(accepted[..., None], proposal, u)
        move_size = min(move_size * math.exp(accepted.mean() - _ACCEPTANCE), 1.0)
    return u, move_size


def _pooled_estimate(log_probabilities: np.ndarray, hits: int, drawn: int) -> Estimate:
    """Return the mean of the runs' probabilities, with a lognormal interval.

    Its error is that between the runs, and that of the share `hits` / `drawn` that all began with.
    """
    relative = np.exp(log_probabilities - log_probabilities.max())
    between_runs = relative.var(ddof=1) / relative.mean() ** 2 / _RUNS
    cov = math.sqrt(between_runs + 1 / hits - 1 / drawn)
    mean = min(float(relative.mean() * np.exp(log_probabilities.max())), 1.0)
    widening = math.exp(student_95(_RUNS) * cov)
    return Estimate(
        "annealing",
        probability=mean,
        converged=True,
        cov=cov,
        low=mean / widening,
        high=min(mean * widening, 1.0),
    )
