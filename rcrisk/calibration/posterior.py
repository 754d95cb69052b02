"""Samples the whole posterior, by BlackJAX's No-U-Turn sampler on the fibre solver itself.

The sampler cannot handle bounds. So it moves in unconstrained, or *free*, coordinates. A logistic
function maps each of them to a parameter between the bounds of its prior.
"""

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
from rcrisk.runtime.xla_programs import COPIED_TO_EACH_DEVICE, DIVIDED_BY_SAMPLE

# The warm-up tunes the step size from this value until this share of proposals is accepted.
_FIRST_STEP_SIZE = 0.5
_ACCEPTANCE_RATE = 0.8
# The most times that a trajectory may double in length. Each of its steps solves every test.
_MAX_DOUBLINGS = 6
# The weight of Laplace's approximation, in draws, when the metric is re-estimated in the warm-up.
_LAPLACE_WEIGHT = 30


class Chains(NamedTuple):
    """The posterior draws that follow the warm-up, and the sampler's statistics for each draw."""

    parameters: np.ndarray  # (chain, draw, parameter)
    stats: dict[str, np.ndarray]  # (chain, draw), under ArviZ's names


def _bounded(free: Array, prior: Prior) -> Array:
    """Map the sampler's unconstrained coordinates to parameters within the prior's bounds."""
    return prior.lower + (prior.upper - prior.lower) * jax.nn.sigmoid(free)


def _log_density(
    free: Array, log_predicted: Callable[[Array], Array], used: Real, fitter: Fitter
) -> Array:
    """Return the log posterior density at the unconstrained coordinates `free`, up to a constant.

    `log_predicted` maps log coefficients to log predictions. The result is minus infinity if an
    observation in the mask `used` has no prediction.
    """
    log_jacobian = (jax.nn.log_sigmoid(free) + jax.nn.log_sigmoid(-free)).sum(-1)  # of `_bounded`
    parameters = _bounded(free, fitter.model.prior)
    predictions = log_predicted(parameters[: fitter.count])
    value = log_jacobian - loss(parameters, predictions, used, fitter.model, fitter.count)
    return jnp.where(jnp.isnan(value), -jnp.inf, value)


def _compile_transition(machine: Machine, fitter: Fitter, used: np.ndarray) -> Callable:
    """Return a compiled function that advances every chain by one NUTS draw.

    The chains are divided among the machine's devices. The nested `advance` shows its arguments.
    """
    import blackjax

    kernel = blackjax.nuts.build_kernel()

    def advance(
        keys: Array, states: object, step_size: Array, inverse_mass: Array, batches: object
    ) -> Any:
        """Advance the chains of one device, and return their new states and their statistics."""

        def log_density(free: Array) -> Array:
            return _log_density(free, partial(shared_predictions, machine, batches), used, fitter)

        def advance_chain(chain: tuple[Array, object]) -> tuple[Any, dict[str, Array]]:
            key, old_state = chain
            state, info = kernel(
                key, old_state, log_density, step_size, inverse_mass, _MAX_DOUBLINGS
            )
            return state, {
                "diverging": info.is_divergent,
                "acceptance_rate": info.acceptance_rate,
                "n_steps": info.num_integration_steps,
                "energy": info.energy,
                "lp": state.logdensity,
            }

        return lax.map(advance_chain, (keys, states))

    return machine.spread(
        advance,
        (
            DIVIDED_BY_SAMPLE,
            DIVIDED_BY_SAMPLE,
            COPIED_TO_EACH_DEVICE,
            COPIED_TO_EACH_DEVICE,
            COPIED_TO_EACH_DEVICE,
        ),
    )


def _free_laplace(
    fitter: Fitter, optimum: Optimum, used: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and covariance of Laplace's approximation, in unconstrained coordinates."""
    prior = fitter.model.prior
    span = prior.upper - prior.lower
    # A parameter at its bound would map to infinity, so it is moved inside.
    share = np.clip((optimum.parameters - prior.lower) / span, 0.05, 0.95)
    free_per_parameter = 1 / (span * share * (1 - share))
    covariance = fitter.covariance(optimum, used) * np.outer(free_per_parameter, free_per_parameter)
    return np.log(share / (1 - share)), covariance


def _state_at(free: np.ndarray, fitter: Fitter, used: np.ndarray) -> Any:
    """Return a chain's position, log density and gradient at the unconstrained point `free`.

    It uses predictions that are linearised there. They are exact in value and slope, and need
    nothing new to be compiled.
    """
    from blackjax.mcmc.hmc import HMCState

    linear = fitter.linear(np.asarray(_bounded(jnp.asarray(free), fitter.model.prior)))
    log_density, gradient = jax.value_and_grad(_log_density)(free, linear.at, used, fitter)
    return HMCState(free, log_density, gradient)


def _first_states(
    fitter: Fitter, used: np.ndarray, positions: np.ndarray, centre: np.ndarray
) -> Any:
    """Return the chains' starting states, stacked, with one for each row of `positions`.

    A chain starts at `centre` instead if the posterior density at its position is zero.
    """
    states = []
    for position in positions:
        state = _state_at(position, fitter, used)
        if not np.isfinite(state.logdensity):
            state = _state_at(centre, fitter, used)
        states.append(state)
    return jax.tree.map(lambda *leaves: np.stack(leaves), *states)


def _devices_for(machine: Machine, chains: int) -> Machine:
    """Return `machine` cut down to the most devices among which `chains` chains divide evenly."""
    counts = range(1, len(machine.devices) + 1)
    return machine.with_first_devices(max(count for count in counts if chains % count == 0))


def sample(
    fitter: Fitter,
    optimum: Optimum,
    used: np.ndarray,
    options: Calibration,
    seed: int,
    progress: Callable[[int, int], None],
) -> Chains:
    """Sample the posterior of a calibration by NUTS, and return the draws after the warm-up.

    The chains start at draws from Laplace's approximation about `optimum`. They share one step size
    and one dense metric (inverse mass matrix), both tuned on all their warm-up. The metric starts
    as that approximation's covariance, and is re-estimated two thirds of the way through the
    warm-up.
    """
    from blackjax.adaptation.step_size import dual_averaging_adaptation

    machine = _devices_for(fitter.machine, options.chains)
    transition = _compile_transition(machine, fitter, used)
    centre, metric = _free_laplace(fitter, optimum, used)
    starts = np.random.default_rng(seed).multivariate_normal(centre, metric, options.chains)
    states = machine.put(_first_states(fitter, used, starts, centre))
    batches = machine.put(fitter.data.batches, COPIED_TO_EACH_DEVICE)

    start_tuning, update_tuning, tuned_step_size = dual_averaging_adaptation(_ACCEPTANCE_RATE)
    update_tuning = jax.jit(update_tuning)
    step_size = _FIRST_STEP_SIZE
    tuning = start_tuning(step_size)
    new_metric_at = 2 * options.warmup // 3
    total = options.warmup + options.draws
    # Each draw of each chain has a random key of two words.
    words = np.random.SeedSequence(seed).generate_state(2 * total * options.chains)
    keys = words.reshape(total, options.chains, 2)

    positions, stats = [], []
    for index in range(total):
        states, info = transition(keys[index], states, np.float64(step_size), metric, batches)
        positions.append(np.asarray(states.position))
        stats.append(jax.device_get(info))
        if index < options.warmup:
            tuning = update_tuning(tuning, stats[-1]["acceptance_rate"].mean())
            step_size = float(np.exp(tuning.log_step_size))
        if index == options.warmup - 1:
            step_size = float(tuned_step_size(tuning))
        if index == new_metric_at:
            # The first fifth of the draws so far may still depend on the starts.
            metric = _updated_metric(metric, np.concatenate(positions[index // 5 :]))
            tuning = start_tuning(float(tuned_step_size(tuning)))
        progress(index + 1, total)

    kept = jnp.asarray(np.stack(positions[options.warmup :], 1))
    return Chains(
        parameters=np.asarray(_bounded(kept, fitter.model.prior)),
        stats=jax.tree.map(lambda *draws: np.stack(draws, 1), *stats[options.warmup :]),
    )


def _updated_metric(metric: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Return the sampler's new metric: the covariance of `draws`, shrunk towards `metric`."""
    count = len(draws)
    return (count * np.cov(draws.T) + _LAPLACE_WEIGHT * metric) / (count + _LAPLACE_WEIGHT)


def diagnostics(draws: dict[str, np.ndarray]) -> dict[str, dict[str, float]]:
    """Return R-hat and the effective sample size of each parameter's (chain, draw) array."""
    return {
        name: {"r_hat": r_hat(values), "ess": effective_size(values)}
        for name, values in draws.items()
    }
