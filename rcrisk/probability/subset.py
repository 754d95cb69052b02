"""Subset simulation (Au and Beck 2001), with conditional sampling (Papaioannou et al. 2015).

The probability of failure is a product of larger ones: of g being below each of some falling
levels, given that it is below the one before. At each level the lowest tenth of the samples seed
Markov chains, which give the samples for the next. It needs neither gradients nor a design point.

Independent runs are computed together, and their scatter gives the error, since the usual formula
ignores the correlation between levels and understates it. Arrays have the axes (run, sample), and
`u` has a last axis of variables. `if_unknown` replaces g where it is NaN: +inf counts such a sample
as safe, and -inf as failed.
"""

import math

import numpy as np

from rcrisk.probability.importance import StoppingRule
from rcrisk.probability.intervals import TAIL, student_95
from rcrisk.probability.surface import Estimate, Surface, Weighted

_RUNS = 12  # in a batch
_CHAIN_LENGTH = 10
_MAX_LEVELS = 16
# With few evaluations allowed, each run has fewer chains, so that it can still pay for
# _AFFORDABLE_LEVELS levels. Those reach a probability of about 1e-7.
_MOST_CHAINS = 200
_FEWEST_CHAINS = 20
_AFFORDABLE_LEVELS = 8
# The size of a chain's moves is tuned for this share of them to be accepted.
_ACCEPTANCE_RATE = 0.44
_FIRST_MOVE_SIZE = 0.6
# The next batch is allowed this multiple of the mean cost of those so far.
_COST_ALLOWANCE = 1.2


def subset(surface: Surface, rule: StoppingRule, rng: np.random.Generator) -> Estimate:
    """Return the probability of failure by subset simulation, run until `rule` is met.

    A sample whose g is unknown (NaN) counts as safe. If there were any, the simulation is repeated
    with them counted as failed, to give the interval's upper bound.
    """
    unknown_before = surface.counts["unknown"]
    estimate = _estimate(surface, rule, if_unknown=np.inf, rng=rng)
    unknown = surface.counts["unknown"] - unknown_before
    if not unknown:
        return estimate
    worst = _estimate(surface, rule, if_unknown=-np.inf, rng=rng)
    unknown_probability = max((worst.probability or 1.0) - (estimate.probability or 0.0), 0.0)
    if estimate.high:
        estimate = estimate._replace(high=max(estimate.high, worst.high or 1.0))
    return estimate._replace(unknown=unknown, unknown_probability=unknown_probability)


def _estimate(
    surface: Surface, rule: StoppingRule, if_unknown: float, rng: np.random.Generator
) -> Estimate:
    """Return the mean of independent subset simulations, with a lognormal 95 % interval.

    Batches of runs are added until `rule` is met. `if_unknown` replaces g where that is NaN. The
    probability is None if not even one batch could be finished.
    """
    first_evaluation = surface.evaluations
    affordable_chains = rule.most_evaluations // (_RUNS * _CHAIN_LENGTH * _AFFORDABLE_LEVELS)
    chains = min(max(affordable_chains, _FEWEST_CHAINS), _MOST_CHAINS)
    probabilities = np.zeros(0)
    while True:
        batch, failed = _run_batch(
            surface, chains, first_evaluation + rule.most_evaluations, if_unknown, rng
        )
        # The runs that finish first have the larger probabilities, so a batch counts only if whole.
        if np.isnan(batch).any():
            break
        probabilities = np.append(probabilities, batch)
        failures = Weighted(failed, np.ones(len(failed)))
        runs = len(probabilities)
        mean = probabilities.mean()
        error = probabilities.std(ddof=1) / math.sqrt(runs)
        is_precise = error <= rule.cov * min(mean, 1 - mean)
        cost_so_far = surface.evaluations - first_evaluation
        cost_after_next = cost_so_far * (1 + _COST_ALLOWANCE * _RUNS / runs)
        if is_precise or cost_after_next > rule.most_evaluations:
            break
    if not len(probabilities):
        return Estimate("subset", probability=None, converged=False)

    interval_factor = math.exp(student_95(runs) * error / mean)
    # If every sample failed the runs have no scatter, and the lower bound is Clopper and Pearson's.
    samples = runs * chains * _CHAIN_LENGTH
    low = mean / interval_factor if mean < 1 else TAIL ** (1 / samples)
    return Estimate(
        "subset",
        probability=mean,
        converged=bool(mean < 1 and is_precise),
        cov=error / mean,
        low=low,
        high=min(mean * interval_factor, 1.0),
        failures=failures,
    )


def _run_batch(
    surface: Surface, chains: int, last_evaluation: int, if_unknown: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Run a batch of subset simulations, and return each one's probability and the failed points.

    Each run has `chains` Markov chains at each level. A run's probability is NaN if its levels stop
    falling, or if it has not reached g <= 0 within _MAX_LEVELS levels, or before the surface's
    count of evaluations would pass `last_evaluation`.
    """
    u = rng.standard_normal((_RUNS, chains * _CHAIN_LENGTH, surface.size))
    g = _values(surface, u, if_unknown)
    running = np.arange(_RUNS)  # the run that each row of `u` and `g` belongs to
    products = np.ones(_RUNS)
    probabilities = np.full(_RUNS, np.nan)
    failed = []
    move_size = _FIRST_MOVE_SIZE
    for _ in range(_MAX_LEVELS):
        level = _next_level(g, chains)
        below = g <= level[:, None]
        products[running] *= below.mean(1)
        finished = level == 0
        probabilities[running[finished]] = products[running[finished]]
        failed.append(u[below & finished[:, None]])

        # A run is stuck if all its samples are below the level, as where g is flat.
        goes_on = (level > 0) & ~below.all(1)
        cost_of_level = goes_on.sum() * chains * (_CHAIN_LENGTH - 1)
        if not goes_on.any() or surface.evaluations + cost_of_level > last_evaluation:
            break
        running, level, below = running[goes_on], level[goes_on], below[goes_on]
        seeds = np.array([_choose_seeds(of_run, chains, rng) for of_run in below])
        rows = np.flatnonzero(goes_on)[:, None]
        u, g, move_size = _grow_chains(
            surface, u[rows, seeds], g[rows, seeds], level, move_size, if_unknown, rng
        )
    return probabilities, np.concatenate(failed)


def _values(surface: Surface, u: np.ndarray, if_unknown: float) -> np.ndarray:
    """Return g at points `u` with the axes (run, sample, variable), with `if_unknown` for NaN."""
    g = surface.values(u.reshape(-1, surface.size)).reshape(u.shape[:2])
    return np.where(np.isnan(g), if_unknown, g)


def _next_level(g: np.ndarray, chains: int) -> np.ndarray:
    """Return each run's next threshold of g, which has `chains` samples below it but is at least 0.

    The threshold lies just below the lowest sample that is left out, which keeps the product of the
    conditional probabilities unbiased. If no sample is lower than that one, it is included.
    """
    first_left_out = np.sort(g, axis=1)[:, chains]
    just_below = np.nextafter(first_left_out, -np.inf)
    return np.maximum(np.where(first_left_out > g.min(1), just_below, first_left_out), 0.0)


def _choose_seeds(below: np.ndarray, chains: int, rng: np.random.Generator) -> np.ndarray:
    """Return the indices of `chains` random samples of one run, to start the next Markov chains.

    They are chosen from the samples that `below` marks, which are repeated if there are too few.
    """
    return np.resize(rng.permutation(np.flatnonzero(below)), chains)


def _grow_chains(
    surface: Surface,
    u: np.ndarray,
    g: np.ndarray,
    level: np.ndarray,
    move_size: float,
    if_unknown: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, float]:
    """Grow a Markov chain from each seed in `u`, keeping g at or below its run's `level`.

    `g` is the margin at the seeds. Return the u and the g of all the chains' samples, seeds
    included, and `move_size` retuned towards the target rate of acceptance.
    """
    all_u, all_g = [u], [g]
    for _ in range(_CHAIN_LENGTH - 1):
        proposal = math.sqrt(1 - move_size**2) * u + move_size * rng.standard_normal(u.shape)
        proposal_g = _values(surface, proposal, if_unknown)
        accepted = proposal_g <= level[:, None]
        u = np.where(accepted[..., None], proposal, u)
        g = np.where(accepted, proposal_g, g)
        all_u.append(u)
        all_g.append(g)
        move_size = min(move_size * math.exp(accepted.mean() - _ACCEPTANCE_RATE), 1.0)
    return np.concatenate(all_u, 1), np.concatenate(all_g, 1), move_size
