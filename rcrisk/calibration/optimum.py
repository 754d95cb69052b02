"""The most probable parameters, by Gauss-Newton steps on gradients through the fibre solver."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from rcrisk.calibration.likelihood import Structure, loss
from rcrisk.calibration.predictions import Observations, predictor
from rcrisk.runtime.machine import Machine

_MAX_STEPS, _MAX_HALVINGS = 40, 6
# A gain in log probability below this is a move of about 0.01 standard errors.
_SETTLED = 1e-4


class Linear(NamedTuple):
    """The log predictions near the log coefficients `about`."""

    about: np.ndarray
    log: np.ndarray
    jacobian: np.ndarray


class Optimum(NamedTuple):
    parameters: np.ndarray
    linear: Linear
    converged: bool


def _linear_loss(parameters: Array, linear: Linear, used: Array, model: Structure) -> Array:
    count = len(linear.about)
    return loss(
        parameters,
        linear.log + linear.jacobian @ (parameters[:count] - linear.about),
        used,
        model,
        count,
    )


_loss_and_gradient = jax.jit(jax.value_and_grad(_linear_loss))
_hessian = jax.jit(jax.hessian(_linear_loss))


@dataclass(frozen=True)
class Fitter:
    """To be used with 64-bit JAX enabled."""

    machine: Machine
    data: Observations
    model: Structure

    @property
    def count(self) -> int:
        return self.data.published.shape[1]

    @cached_property
    def predict(self) -> Any:
        return predictor(self.machine, self.data)

    def linear(self, parameters: np.ndarray) -> Linear:
        about = parameters[: self.count]
        return Linear(about, *self.predict(np.tile(about, (len(self.data.kind), 1))))

    def _minimise(
        self, start: np.ndarray, linear: Linear, used: np.ndarray
    ) -> tuple[np.ndarray, float]:
        from scipy.optimize import minimize

        arguments = jax.device_put((linear, used, self.model))
        scale = np.maximum(np.diag(_hessian(start, *arguments)), 1.0) ** -0.5

        def objective(steps: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = _loss_and_gradient(start + scale * steps, *arguments)
            return float(value), scale * np.asarray(gradient)

        bounds = (
            np.c_[self.model.prior.lower - start, self.model.prior.upper - start] / scale[:, None]
        )
        found = minimize(
            objective,
            0 * start,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"ftol": 1e-12},
        )
        return start + scale * found.x, found.fun

    def fit(self, used: np.ndarray, start: Optimum | None = None) -> Optimum:
        parameters = start.parameters if start else self.model.prior.centre
        linear = start.linear if start else self.linear(parameters)
        best = float(_loss_and_gradient(parameters, linear, used, self.model)[0])
        for _ in range(_MAX_STEPS):
            goal, promised = self._minimise(parameters, linear, used)
            if best - promised < _SETTLED:
                return Optimum(parameters, linear, True)
            for halving in range(_MAX_HALVINGS):
                trial = parameters + (goal - parameters) / 2**halving
                trial_linear = self.linear(trial)
                value = float(_loss_and_gradient(trial, trial_linear, used, self.model)[0])
                if value < best:
                    break
            else:
                # At a kink, where a test's peak changes its place, no step gains what it promises.
                return Optimum(parameters, linear, best - promised < 0.5)
            parameters, linear, best = trial, trial_linear, value
        return Optimum(parameters, linear, False)

    def covariance(self, optimum: Optimum, used: np.ndarray) -> np.ndarray:
        """Laplace's approximation. No direction is left less certain than its prior."""
        std = self.model.prior.std
        hessian = np.asarray(_hessian(optimum.parameters, optimum.linear, used, self.model))
        values, vectors = np.linalg.eigh(hessian * np.outer(std, std))
        return (vectors / np.maximum(values, 1.0)) @ vectors.T * np.outer(std, std)
