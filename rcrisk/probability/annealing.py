"""Annealing: finding a rare event by widening the scatter, and then narrowing it step by step.

All standard deviations in standard normal space are multiplied by a *scale* at which the event is
common. The samples that are in the event, called *hits* or *particles*, are then brought back to
the true scale of 1 by sequential Monte Carlo (Del Moral, Doucet and Jasra 2006): each step
reweights them, resamples them, and moves them about within the event.

Only the sign of the margin g is used, so neither its units nor its gradients can mislead.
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
# An event counts as common if at least this fraction of the samples are in it.
_COMMON_SHARE = 0.03
# The scatter is scaled by no more than this factor.
_LARGEST_SCALE = 10.0
# In the search for a common event, each scale exceeds the last by at most the fraction
# _LONGEST_SCALE_STEP, and by at most _SCALE_STEP_FACTOR over the square root of the number of
# variables.
_LONGEST_SCALE_STEP = 0.3
_SCALE_STEP_FACTOR = 1.5
# A next scale that is too far from the present one is replaced by a weighted geometric mean of the
# two, with these weights.
_TRIED_SCALE_WEIGHT = 0.85
_PRESENT_SCALE_WEIGHT = 0.15
# The number of independent runs, which are computed together. Their scatter gives the error.
_RUNS = 8
# At each scale a particle makes _MOVES random moves. Their size is tuned so that the fraction
# _ACCEPTANCE_RATE of them stay in the event.
_MOVES = 3
_ACCEPTANCE_RATE = 0.4
_FIRST_MOVE_SIZE = 0.6
# The fewest samples at each scale, in the search for a scale at which the event is common.
_FEWEST_SCOUTS = 20
# The typical number of evaluations of g that annealing takes for each particle.
EVALUATIONS_PER_PARTICLE = 100


def fails(g: np.ndarray) -> np.ndarray:
    """Return whether each margin fails: g <= 0. An unknown (NaN) g neither fails nor survives."""
    return g <= 0


def survives(g: np.ndarray) -> np.ndarray:
    """Return whether each margin survives: g > 0. An unknown (NaN) g neither fails nor survives."""
    return g > 0


class Scouted(NamedTuple):
    """The samples that were in an event when all standard deviations were multiplied by `scale`."""

    scale: float
    hits: np.ndarray  # a row of u for each sample


class Annealed(NamedTuple):
    """The result of annealing: an event's probability, and samples of the event."""

    estimate: Estimate  # of the event, which need not be failure
    cloud: np.ndarray  # samples of the event at the true scale
    scale: float  # the factor on the standard deviations at which the event was common


def _hits(
    surface: Surface, event: Event, scale: float, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Draw `count` normal points with standard deviation `scale`, and return those in `event`."""
    u = scale * rng.standard_normal((count, surface.size))
    return u[event(surface.values(u))]


def scout(
    surface: Surface, event: Event, count: int, rng: np.random.Generator, inward: bool = False
) -> Scouted:
    """Find the scale of scatter nearest to 1 at which `event` is common, and its samples there.

    The scale multiplies every standard deviation, and `count` samples are drawn at each scale that
    is tried. If the event is nowhere common, the scale with the most samples in it is returned.

    Scales rise from 1, or fall from 1 if `inward` is true. That is for an event about the origin,
    which can be rare too when there are many variables.
    """
    # With many variables the samples lie in a thin shell, so the steps must be shorter.
    step = math.log1p(min(_LONGEST_SCALE_STEP, _SCALE_STEP_FACTOR / math.sqrt(surface.size)))
    log_scales = np.arange(0, math.log(_LARGEST_SCALE), step)
    if inward:
        log_scales = -log_scales
    best = Scouted(scale=1.0, hits=np.zeros((0, surface.size)))
    for scale in np.exp(log_scales):
        hits = _hits(surface, event, scale, count, rng)
        if len(hits) > len(best.hits):
            best = Scouted(float(scale), hits)
        if len(hits) >= _COMMON_SHARE * count:
            break
    return best


def anneal(
    surface: Surface, event: Event, particles: int, rng: np.random.Generator, inward: bool = False
) -> Annealed | None:
    """Estimate the probability of `event` by widening the scatter, and then narrowing it in steps.

    `particles` is about the number of samples that are moved along together. With `inward`, the
    scatter is first reduced instead, for an event about the origin. Return None if too few samples
    of the event are found.
    """
    last_evaluation = surface.evaluations + 2 * EVALUATIONS_PER_PARTICLE * particles
    scouts = max(particles, _FEWEST_SCOUTS)
    scouted = scout(surface, event, scouts, rng, inward)
    if not len(scouted.hits):
        return None
    # Fresh samples start the runs, since those that chose the scale would bias the estimate.
    drawn = min(particles * scouts // len(scouted.hits), EVALUATIONS_PER_PARTICLE * particles // 2)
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
    """Return the log weights that take particles from `scale` to `new_scale`, less a constant.

    `squares` is |u|² for each particle. A weight is the ratio of the normal densities about the
    origin that have those two standard deviations.
    """
    return squares * (scale**-2 - new_scale**-2) / 2


def _next_scale(squares: np.ndarray, scale: float) -> float:
    """Return annealing's next scale: as near to 1 as leaves the particles' weights fairly even.

    The effective sample size, (Σ w)² / Σ w², must be at least half the number of particles.
    `squares` is |u|² for each particle, and `scale` is the present scale.
    """

    def effective_number(new_scale: float) -> float:
        return 1 / (softmax(_log_weights(squares, scale, new_scale)) ** 2).sum()

    new_scale = 1.0
    while effective_number(new_scale) < squares.size / 2:
        new_scale = new_scale**_TRIED_SCALE_WEIGHT * scale**_PRESENT_SCALE_WEIGHT
    return new_scale


def _resample(u: np.ndarray, weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return `len(u)` rows of `u`, drawn in proportion to `weights` by systematic resampling."""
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
    """Move the particles at random within `event`; return the new `u` and the retuned `move_size`.

    `u` has the axes (run, particle, variable). With s = `move_size`, a particle is proposed to go
    to sqrt(1 - s²) u + s `scale` z, where z is standard normal. That preserves the normal
    distribution of this scale, so every proposal that is in the event is accepted.
    """
    for _ in range(_MOVES):
        noise = move_size * scale * rng.standard_normal(u.shape)
        proposal = math.sqrt(1 - move_size**2) * u + noise
        accepted = event(surface.values(proposal.reshape(-1, surface.size))).reshape(_RUNS, -1)
        u = np.where(accepted[..., None], proposal, u)
        move_size = min(move_size * math.exp(accepted.mean() - _ACCEPTANCE_RATE), 1.0)
    return u, move_size


def _pooled_estimate(log_probabilities: np.ndarray, hits: int, drawn: int) -> Estimate:
    """Return the mean of the annealing runs' probabilities, with a lognormal 95 % interval.

    Its error has two parts: the scatter between the runs, and the binomial error of the fraction
    `hits` / `drawn` of the first samples that were in the event, which is common to all runs.
    """
    relative = np.exp(log_probabilities - log_probabilities.max())
    between_runs = relative.var(ddof=1) / relative.mean() ** 2 / _RUNS
    cov = math.sqrt(between_runs + 1 / hits - 1 / drawn)
    mean = min(float(relative.mean() * np.exp(log_probabilities.max())), 1.0)
    interval_factor = math.exp(student_95(_RUNS) * cov)
    return Estimate(
        "annealing",
        probability=mean,
        converged=True,
        cov=cov,
        low=mean / interval_factor,
        high=min(mean * interval_factor, 1.0),
    )
