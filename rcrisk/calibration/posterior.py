"""The whole posterior, by BlackJAX's No-U-Turn sampler on the fibre solver itself."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.base.arrays import Real
from rcrisk.calibration.likelihood import Prior, loss
from rcrisk.calibration.mixing import effective_size, r_hat
from rcrisk.calibration.optimum import Fitter, Optimum
from rcrisk.calibration.predictions import shared_predictions
from rcrisk.calibration.settings import Calibration
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.xla_programs import EVERYWHERE, SAMPLES

_ACCEPTANCE, _MAX_DOUBLINGS = 0.8, 6


class Chains(NamedTuple):
    parameters: np.ndarray  # (chain, draw, parameter)
    stats: dict[str, np.ndarray]  # (chain, draw), under ArviZ's names


def _bounded(free: Array, prior: Prior) -> tuple[Array, Array]:
    """Parameters within their bounds, and the log Jacobian of that map, up to a constant."""
    jacobian = (jax.nn.log_sigmoid(free) + jax.nn.log_sigmoid(-free)).sum(-1)
    return prior.lower + (prior.upper - prior.lower) * jax.nn.sigmoid(free), jacobian


def _log_density(
    free: Array, log_predicted: Callable[[Array], Array], used: Real, fitter: Fitter
) -> Array:
    parameters, jacobian = _bounded(free, fitter.model.prior)
    value = jacobian - loss(
        parameters, log_predicted(parameters[: fitter.count]), used, fitter.model, fitter.count
    )
    return jnp.where(jnp.isnan(value), -jnp.inf, value)


def _transition(machine: Machine, fitter: Fitter, used: np.ndarray) -> Callable:
    """One draw of every chain. The chains are dealt out to the devices."""
    import blackjax

    kernel = blackjax.nuts.build_kernel()

    def advance(
        keys: Array, states: object, step_size: Array, inverse_mass: Array, batches: object
    ) -> Any:
        def density(free: Array) -> Array:
            return _log_density(free, partial(shared_predictions, machine, batches), used, fitter)

        def one(chain: tuple[Array, object]) -> tuple[Any, dict[str, Array]]:
            state, info = kernel(*chain, density, step_size, inverse_mass, _MAX_DOUBLINGS)
            return state, {
                "diverging": info.is_divergent,
                "acceptance_rate": info.acceptance_rate,
                "n_steps": info.num_integration_steps,
                "energy": info.energy,
                "lp": state.logdensity,
            }

        return lax.map(one, (keys, states))

    return machine.spread(advance, (SAMPLES, SAMPLES, *[EVERYWHERE] * 3))


def _starts(
    fitter: Fitter, optimum: Optimum, used: np.ndarray, chains: int, seed: int
) -> tuple[Any, np.ndarray]:
    """States scattered as Laplace's approximation is, and that approximation's covariance."""
    from blackjax.mcmc.hmc import HMCState

    prior, rng = fitter.model.prior, np.random.default_rng(seed)
    share = np.clip((optimum.parameters - prior.lower) / (prior.upper - prior.lower), 0.05, 0.95)
    stretch = 1 / ((prior.upper - prior.lower) * share * (1 - share))
    covariance = fitter.covariance(optimum, used) * np.outer(stretch, stretch)
    centre, states = np.log(share / (1 - share)), []
    for free in rng.multivariate_normal(centre, covariance, chains):
        for position in (free, centre):
            at = fitter.linear(np.asarray(_bounded(position, prior)[0]))
            value, gradient = jax.value_and_grad(_log_density)(
                position, lambda logs, at=at: at.log + at.jacobian @ (logs - at.about), used, fitter
            )
            if np.isfinite(value):
                break
        states.append(HMCState(position, value, gradient))
    return jax.tree.map(lambda *leaves: np.stack(leaves), *states), covariance


def sample(
    fitter: Fitter,
    optimum: Optimum,
    used: np.ndarray,
    options: Calibration,
    seed: int,
    progress: Callable[[int, int], None],
) -> Chains:
    """The chains share one step size and one dense metric, both tuned on all their warm-up."""
    from blackjax.adaptation.step_size import dual_averaging_adaptation

    devices = max(n for n in range(1, len(fitter.machine.devices) + 1) if options.chains % n == 0)
    machine = fitter.machine.first(devices)
    transition = _transition(machine, fitter, used)
    states, metric = _starts(fitter, optimum, used, options.chains, seed)
    states, batches = (
        machine.put(states),
        machine.put(fitter.data.batches, EVERYWHERE),
    )
    start, update, final = dual_averaging_adaptation(_ACCEPTANCE)
    update, tuning, step_size = jax.jit(update), start(0.5), 0.5
    total, retune = options.warmup + options.draws, 2 * options.warmup // 3
    keys = (
        np.random.SeedSequence(seed)
        .generate_state(2 * total * options.chains)
        .reshape(total, -1, 2)
    )
    positions, stats = [], []
    for index in range(total):
        states, info = transition(keys[index], states, np.float64(step_size), metric, batches)
        positions.append(np.asarray(states.position))
        stats.append(jax.device_get(info))
        if index < options.warmup:
            tuning = update(tuning, stats[-1]["acceptance_rate"].mean())
            step_size = float(
                final(tuning) if index == options.warmup - 1 else np.exp(tuning.log_step_size)
            )
        if index == retune:
            seen = np.concatenate(positions[retune // 5 :])
            metric = (len(seen) * np.cov(seen.T) + 30 * metric) / (len(seen) + 30)
            tuning = start(float(final(tuning)))
        progress(index + 1, total)
    kept = np.stack(positions[options.warmup :], 1)
    return Chains(
        np.asarray(_bounded(jnp.asarray(kept), fitter.model.prior)[0]),
        jax.tree.map(lambda *draws: np.stack(draws, 1), *stats[options.warmup :]),
    )


def diagnostics(draws: dict[str, np.ndarray]) -> dict[str, dict[str, float]]:
    return {
        name: {"r_hat": r_hat(values), "ess": effective_size(values)}
        for name, values in draws.items()
    }
