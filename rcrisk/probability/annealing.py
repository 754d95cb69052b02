"""Finding a rare event by the sign of g alone, so that neither units nor gradients can mislead.

All the scatter is scaled up until the event is common. Its samples are then brought back to the
true scale step by step, by sequential Monte Carlo (Del Moral, Doucet and Jasra 2006): each step
reweights them, resamples them, and moves them about within the event.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import softmax, stdtrit

from rcrisk.probability.intervals import TAIL
from rcrisk.probability.surface import Estimate, Surface

Event = Callable[[np.ndarray], np.ndarray]  # of g
# An event is common at this share of the samples.
_COMMON, _WIDEST = 0.03, 10.0
_RUNS, _MOVES, _ACCEPTANCE = 8, 3, 0.4
# Evaluations for each particle, as a rule.
COST = 100


def fails(g: np.ndarray) -> np.ndarray:
    return g <= 0


def survives(g: np.ndarray) -> np.ndarray:
    return g > 0


class Scouted(NamedTuple):
    scale: float
    hits: np.ndarray


class Annealed(NamedTuple):
    estimate: Estimate  # of the event
    cloud: np.ndarray  # samples of the event at the true scale
    scale: float  # at which it was common


def _hits(
    surface: Surface, event: Event, scale: float, count: int, rng: np.random.Generator
) -> np.ndarray:
    u = scale * rng.standard_normal((count, surface.size))
    return u[event(surface.values(u))]


def scout(
    surface: Surface, event: Event, count: int, rng: np.random.Generator, inward: bool = False
) -> Scouted:
    """The scale nearest to 1 at which the event is common, or else that with the most hits.

    With many variables, an event that holds the origin can be rare too. That lies `inward`.
    """
    step = math.log1p(min(0.3, 1.5 / math.sqrt(surface.size)))
    best = Scouted(1.0, np.zeros((0, surface.size)))
    for scale in np.exp(np.arange(0, math.log(_WIDEST), step) * (-1 if inward else 1)):
        hits = _hits(surface, event, scale, count, rng)
        best = Scouted(float(scale), hits) if len(hits) > len(best.hits) else best
        if len(hits) >= _COMMON * count:
            break
    return best


def _next_scale(squares: np.ndarray, scale: float) -> float:
    """As near to 1 as leaves the reweighted particles worth half their number."""
    following = 1.0
    while 1 / (softmax(squares * (scale**-2 - following**-2) / 2) ** 2).sum() < squares.size / 2:
        following = following**0.85 * scale**0.15
    return following


def anneal(
    surface: Surface, event: Event, particles: int, rng: np.random.Generator, inward: bool = False
) -> Annealed | None:
    """None if the event is not found. Independent runs go side by side, and give the error."""
    last, count = surface.evaluations + 2 * COST * particles, max(particles, 20)
    start, found = scout(surface, event, count, rng, inward)
    if not len(found):
        return None
    wanted = min(particles * count // len(found), COST * particles // 2)
    hits = _hits(surface, event, start, wanted, rng)
    if (each := len(hits) // _RUNS) < 2:
        return None
    u = hits[: _RUNS * each].reshape(_RUNS, each, -1)
    logs, scale, spread = np.full(_RUNS, math.log(len(hits) / wanted)), start, 0.6
    while scale != 1:
        squares = (u * u).sum(-1)
        following = _next_scale(squares, scale) if surface.evaluations < last else 1.0
        change = squares * (scale**-2 - following**-2) / 2 + surface.size * np.log(
            scale / following
        )
        weights, scale = np.exp(change - change.max(1, keepdims=True)), following
        logs += change.max(1) + np.log(weights.mean(1))
        u = np.array([_resampled(*run, rng) for run in zip(u, weights, strict=True)])
        for _ in range(_MOVES):
            moved = math.sqrt(1 - spread**2) * u + spread * scale * rng.standard_normal(u.shape)
            inside = event(surface.values(moved.reshape(-1, surface.size))).reshape(_RUNS, each)
            u = np.where(inside[..., None], moved, u)
            spread = min(spread * math.exp(inside.mean() - _ACCEPTANCE), 1.0)
    runs = np.exp(logs - logs.max())
    cov = math.sqrt(runs.var(ddof=1) / runs.mean() ** 2 / _RUNS + 1 / len(hits) - 1 / wanted)
    mean = min(float(runs.mean() * np.exp(logs.max())), 1.0)
    widening = math.exp(stdtrit(_RUNS - 1, 1 - TAIL) * cov)
    estimate = Estimate("annealing", mean, True, cov, mean / widening, min(mean * widening, 1.0))
    return Annealed(estimate, u.reshape(-1, surface.size), start)


def _resampled(u: np.ndarray, weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Systematic resampling."""
    marks = (np.arange(len(u)) + rng.random()) / len(u) * weights.sum()
    return u[np.searchsorted(weights.cumsum(), marks).clip(max=len(u) - 1)]
