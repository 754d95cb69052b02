"""Correlated variables by the Nataf model: the given marginals, joined by a normal copula."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.tree_util import register_dataclass

from rcrisk.base.arrays import Real, clamp, fold_rows, map_rows
from rcrisk.probability.marginals import Marginal, hermite_rule

# Marginals with no closed form are cubic splines over this range of z, and straight beyond it.
_REACH, _INTERVALS = 8.0, 1024


class _Normal(NamedTuple):
    mean: Real
    std: Real

    def at(self, z: Real) -> Array:
        return self.mean + self.std * z


class _Lognormal(NamedTuple):
    log_mean: Real
    log_std: Real

    def at(self, z: Real) -> Array:
        return jnp.exp(self.log_mean + self.log_std * z)


class _Spline(NamedTuple):
    coefficients: Real  # (power, interval), the highest power first
    lower: Real
    upper: Real

    def at(self, z: Real) -> Array:
        step = 2 * _REACH / _INTERVALS
        index = jnp.clip(((z + _REACH) / step).astype(jnp.int32), 0, _INTERVALS - 1)
        along = z + _REACH - index.astype(z.dtype) * step
        t = clamp(along, 0.0, step)
        a, b, c, d = (
            lax.dynamic_index_in_dim(row, index, keepdims=False) for row in self.coefficients
        )
        return clamp((a * t + b) * t * t + c * along + d, self.lower, self.upper)


@lru_cache(maxsize=1024)
def _on_device(marginal: Marginal) -> _Normal | _Lognormal | _Spline:
    if marginal.closed_form:
        lognormal = marginal.dist == "lognormal"
        return (
            _Lognormal(*marginal.log_parameters)
            if lognormal
            else _Normal(marginal.mean, marginal.std)
        )
    from scipy.interpolate import CubicSpline

    knots = np.linspace(-_REACH, _REACH, _INTERVALS + 1)
    bounds = np.array([marginal.lower, marginal.upper])
    return _Spline(CubicSpline(knots, marginal.at(knots)).c, *bounds.tolist())


@register_dataclass
@dataclass(frozen=True)
class NatafTransform:
    """A pytree that turns independent standard normals into the variables."""

    marginals: tuple[_Normal | _Lognormal | _Spline, ...]
    cholesky: Real
    names: tuple[str, ...] = field(metadata={"static": True})

    def correlated(self, u: Array) -> Array:
        """One sample's standard normals, with the copula's correlations."""

        # Summed term by term: a matrix product would round differently with the batch's size.
        def combined(weights: Array) -> Array:
            return fold_rows(
                lambda z, term: z + term[0] * term[1], jnp.zeros_like(u[0]), (weights, u)
            )

        return map_rows(combined, self.cholesky)

    def from_correlated(self, z: Array) -> list[Array]:
        return [marginal.at(z[index]) for index, marginal in enumerate(self.marginals)]

    def values(self, u: Array) -> dict[str, Array]:
        """One sample's variables. `u` has one number for each name."""
        if not self.names:
            return {}
        return dict(zip(self.names, self.from_correlated(self.correlated(u)), strict=True))


def copula_correlation(first: Marginal, second: Marginal, pearson: float) -> float:
    """The correlation of the normals that gives the variables themselves `pearson`."""
    from scipy.optimize import brentq

    if pearson == 0 or first.std == 0 or second.std == 0:
        return 0.0
    if all(m.dist == "normal" and m.closed_form for m in (first, second)):
        return pearson
    nodes, weights = hermite_rule()

    def standardised(marginal: Marginal, z: np.ndarray) -> np.ndarray:
        mean = weights @ marginal.at(nodes)
        return (marginal.at(z) - mean) / np.sqrt(weights @ (marginal.at(nodes) - mean) ** 2)

    def achieved(rho: float) -> float:
        z = rho * nodes[:, None] + np.sqrt(1 - rho**2) * nodes
        return float((weights * standardised(first, nodes)) @ standardised(second, z) @ weights)

    low, high = achieved(-1), achieved(1)
    if not low - 1e-9 <= pearson <= high + 1e-9:
        raise ValueError(
            f"their distributions allow only {low:.3f} to {high:.3f}, not {pearson:g}. "
            "Choose a value in that range."
        )
    return brentq(lambda rho: achieved(rho) - min(max(pearson, low), high), -1, 1, xtol=1e-13)


@dataclass(frozen=True)
class Variables:
    """Named marginals, and the Pearson correlations of pairs of them."""

    marginals: Mapping[str, Marginal]
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.marginals)

    def matrix(self, copula: bool = False) -> np.ndarray:
        matrix = np.eye(len(self.names))
        for (first, second), value in self.correlations.items():
            i, j = self.names.index(first), self.names.index(second)
            try:
                if copula:
                    value = copula_correlation(self.marginals[first], self.marginals[second], value)
            except ValueError as error:
                raise ValueError(f"{first} with {second}: {error}") from None
            matrix[i, j] = matrix[j, i] = value
        return matrix

    def groups(self) -> list[list[int]]:
        """Sets of variables that are independent of all the others."""
        from scipy.sparse.csgraph import connected_components

        count, labels = connected_components(self.matrix() != 0) if self.names else (0, [])
        return [np.flatnonzero(labels == label).tolist() for label in range(count)]

    def nataf(self) -> NatafTransform:
        """Raises ValueError if the correlations cannot all hold at once."""
        matrix = self.matrix(copula=True)
        values, vectors = np.linalg.eigh(matrix)
        if len(values) and values[0] < -1e-10:
            involved = [n for n, v in zip(self.names, vectors[:, 0], strict=True) if abs(v) > 0.1]
            raise ValueError(
                f"the correlations among {', '.join(involved)} cannot all hold at once (the matrix "
                "is not positive definite; pairs that are not listed count as 0). Weaken the "
                "strongest, or list the missing pairs."
            )
        # A correlation of exactly 1 makes the matrix singular.
        lift = 2e-10 if len(values) and values[0] < 1e-10 else 0.0
        cholesky = np.linalg.cholesky(matrix + lift * np.eye(len(matrix)))
        return NatafTransform(tuple(map(_on_device, self.marginals.values())), cholesky, self.names)
