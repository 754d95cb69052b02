"""Correlated variables by the Nataf model: the given marginals, joined by a normal copula.

Independent standard normals u become correlated ones z = L u, where L is the Cholesky factor of the
copula's correlation matrix. Each z then becomes the value of its variable that has the same
cumulative probability.
"""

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

# A marginal with no closed form is a cubic spline out to this z either way, and straight beyond.
_SPLINE_END_Z = 8.0
_INTERVALS = 1024
# An eigenvalue of a correlation matrix that is smaller than this in size is zero.
_ROUNDING = 1e-10
# A variable is named in an impossible set of correlations if it has this weight in the eigenvector.
_LEAST_NAMED_WEIGHT = 0.1


class _Normal(NamedTuple):
    """A normal or a constant variable, in a form that JAX can compile."""

    mean: Real
    std: Real

    def at(self, z: Real) -> Array:
        """Return the variable's value at the standard normal `z`."""
        return self.mean + self.std * z


class _Lognormal(NamedTuple):
    """A lognormal variable x, by the mean and std of ln x, in a form that JAX can compile."""

    log_mean: Real
    log_std: Real

    def at(self, z: Real) -> Array:
        """Return the variable's value at the standard normal `z`."""
        return jnp.exp(self.log_mean + self.log_std * z)


class _Spline(NamedTuple):
    """A variable with no closed form, as a cubic spline in a standard normal z."""

    coefficients: Real  # (power, interval), the highest power first
    lower: Real  # the bounds of the value, which may be infinite
    upper: Real

    def at(self, z: Real) -> Array:
        """Return the variable's value at the standard normal `z`, linear past the spline's ends."""
        step = 2 * _SPLINE_END_Z / _INTERVALS
        interval = jnp.clip(((z + _SPLINE_END_Z) / step).astype(jnp.int32), 0, _INTERVALS - 1)
        along = z + _SPLINE_END_Z - interval.astype(z.dtype) * step
        t = clamp(along, 0.0, step)
        cubic, square, linear, constant = (
            lax.dynamic_index_in_dim(row, interval, keepdims=False) for row in self.coefficients
        )
        value = (cubic * t + square) * t * t + linear * along + constant
        return clamp(value, self.lower, self.upper)


@lru_cache(maxsize=1024)
def _for_kernel(marginal: Marginal) -> _Normal | _Lognormal | _Spline:
    """Return a marginal as a formula or a spline in a standard normal z, which JAX can compile."""
    if marginal.closed_form and marginal.dist == "lognormal":
        log_mean, log_std = marginal.log_parameters
        return _Lognormal(log_mean, log_std)
    if marginal.closed_form:
        return _Normal(marginal.mean, marginal.std)
    from scipy.interpolate import CubicSpline

    knots = np.linspace(-_SPLINE_END_Z, _SPLINE_END_Z, _INTERVALS + 1)
    spline = CubicSpline(knots, marginal.at(knots))
    return _Spline(spline.c, lower=float(marginal.lower), upper=float(marginal.upper))


@register_dataclass
@dataclass(frozen=True)
class NatafTransform:
    """The map from one sample's independent standard normals u to its random variables.

    JAX can take it as an argument of a compiled function. `Variables.nataf` makes it.
    """

    marginals: tuple[_Normal | _Lognormal | _Spline, ...]
    cholesky: Real  # L, the lower triangular factor of the copula's correlation matrix
    names: tuple[str, ...] = field(metadata={"static": True})

    def correlated(self, u: Array) -> Array:
        """Return z = L u, the standard normals with the copula's correlations.

        It is summed term by term, since a matrix product rounds differently with the batch's size.
        """

        def add_term(total: Array, term: tuple[Array, Array]) -> Array:
            weight, normal = term
            return total + weight * normal

        def times_u(row: Array) -> Array:
            return fold_rows(add_term, jnp.zeros_like(u[0]), (row, u))

        return map_rows(times_u, self.cholesky)

    def from_correlated(self, z: Array) -> list[Array]:
        """Return the value of each variable, from its correlated standard normal."""
        return [marginal.at(z[index]) for index, marginal in enumerate(self.marginals)]

    def values(self, u: Array) -> dict[str, Array]:
        """Return one sample's variables by name, from its independent standard normals `u`."""
        if not self.names:
            return {}
        return dict(zip(self.names, self.from_correlated(self.correlated(u)), strict=True))


def copula_correlation(first: Marginal, second: Marginal, pearson: float) -> float:
    """Return the correlation of two standard normals that gives two variables a given correlation.

    This is the Nataf model's equivalent correlation. `pearson` is the Pearson correlation that is
    wanted between the variables `first` and `second`. Raise ValueError if their distributions
    cannot be so strongly correlated.
    """
    from scipy.optimize import brentq

    if pearson == 0 or first.std == 0 or second.std == 0:
        return 0.0
    if all(marginal.dist == "normal" and marginal.closed_form for marginal in (first, second)):
        return pearson
    nodes, weights = hermite_rule()

    def standardised(marginal: Marginal, z: np.ndarray) -> np.ndarray:
        """Return a variable at the standard normals `z`, scaled to mean 0 and variance 1."""
        at_nodes = marginal.at(nodes)
        mean = weights @ at_nodes
        return (marginal.at(z) - mean) / np.sqrt(weights @ (at_nodes - mean) ** 2)

    def pearson_of(rho: float) -> float:
        """Return the variables' correlation, by quadrature over two independent normals."""
        second_z = rho * nodes[:, None] + np.sqrt(1 - rho**2) * nodes
        weighted_first = weights * standardised(first, nodes)
        return float(weighted_first @ standardised(second, second_z) @ weights)

    low, high = pearson_of(-1), pearson_of(1)
    if not low - 1e-9 <= pearson <= high + 1e-9:
        raise ValueError(
            f"their distributions allow only {low:.3f} to {high:.3f}, not {pearson:g}. "
            "Choose a value in that range."
        )
    target = min(max(pearson, low), high)
    return brentq(lambda rho: pearson_of(rho) - target, -1, 1, xtol=1e-13)


@dataclass(frozen=True)
class Variables:
    """A set of random variables: their distributions by name, and pairs' Pearson correlations.

    A pair that is not listed is uncorrelated.
    """

    marginals: Mapping[str, Marginal]
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        """The variables' names, in the order of the columns of u and x."""
        return tuple(self.marginals)

    def matrix(self, copula: bool = False) -> np.ndarray:
        """Return the variables' correlation matrix, or with `copula` that of the normals z."""
        matrix = np.eye(len(self.names))
        for (first, second), pearson in self.correlations.items():
            row, column = self.names.index(first), self.names.index(second)
            value = self._copula_correlation(first, second, pearson) if copula else pearson
            matrix[row, column] = matrix[column, row] = value
        return matrix

    def _copula_correlation(self, first: str, second: str, pearson: float) -> float:
        """Return `copula_correlation` for two variables, and name them in any error."""
        try:
            return copula_correlation(self.marginals[first], self.marginals[second], pearson)
        except ValueError as error:
            raise ValueError(f"{first} with {second}: {error}") from None

    def groups(self) -> list[list[int]]:
        """Return the variables' indices, split into groups with no correlation between groups.

        The groups are as small as possible, so an uncorrelated variable is a group by itself.
        """
        from scipy.sparse.csgraph import connected_components

        if not self.names:
            return []
        count, group_of = connected_components(self.matrix() != 0)
        return [np.flatnonzero(group_of == group).tolist() for group in range(count)]

    def nataf(self) -> NatafTransform:
        """Return the Nataf transform from independent standard normals to these variables.

        Raise ValueError if the correlations cannot all hold at once.
        """
        matrix = self.matrix(copula=True)
        eigenvalues, eigenvectors = np.linalg.eigh(matrix)
        smallest = eigenvalues.min(initial=np.inf)
        if smallest < -_ROUNDING:
            weights = zip(self.names, eigenvectors[:, 0], strict=True)
            involved = [name for name, weight in weights if abs(weight) > _LEAST_NAMED_WEIGHT]
            raise ValueError(
                f"the correlations among {', '.join(involved)} cannot all hold at once (the matrix "
                "is not positive definite; pairs that are not listed count as 0). Weaken the "
                "strongest, or list the missing pairs."
            )
        # A correlation of exactly 1 makes the matrix singular, so its diagonal is then lifted.
        lift = 2 * _ROUNDING if smallest < _ROUNDING else 0.0
        cholesky = np.linalg.cholesky(matrix + lift * np.eye(len(matrix)))
        return NatafTransform(
            marginals=tuple(_for_kernel(marginal) for marginal in self.marginals.values()),
            cholesky=cholesky,
            names=self.names,
        )
