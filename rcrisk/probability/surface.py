"""A limit state seen from standard normal space, and the result of a method that is run on it.

The margin g fails where g <= 0, and NaN means that it is unknown. Throughout this package, `u` has
a row of independent standard normals for each point, and `x` a row of the variables themselves.
"""

import copy
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.probability.nataf import NatafTransform, Variables

# Arrays go in blocks of one of these lengths, so that a function compiles at most twice.
_SMALL_BLOCK = 16
_LARGE_BLOCK = 4096
# `mapper(function, shared, columns)` runs the JAX function `function(*shared, *row)` on each row of
# the columns, and stacks its results.
Mapper = Callable[[Callable, tuple, tuple], Any]


class LimitStateFunction(Protocol):
    """A margin g. Points are the rows of `x`, whose columns are the variables in order."""

    def values(self, x: np.ndarray) -> np.ndarray:
        """Return g at each point."""
        ...

    def derivatives(self, x: np.ndarray, order: int) -> np.ndarray:
        """Return each point's gradient (order 1) or Hessian (order 2)."""
        ...


def in_blocks(
    function: Callable[..., Array], *arrays: np.ndarray, size: int | None = None
) -> np.ndarray:
    """Apply a function to the rows of arrays in float64, `size` rows at a time.

    The last block is filled up with copies of the last row, whose results are dropped.
    """
    count = len(arrays[0])
    if not size:
        size = _SMALL_BLOCK if count <= 4 * _SMALL_BLOCK else _LARGE_BLOCK
    results = []
    with jax.enable_x64(True):
        for start in range(0, count, size):
            rows = np.minimum(np.arange(start, start + size), count - 1)
            block = [array[rows] for array in arrays]
            results.append(np.asarray(function(*block)))
    return np.concatenate(results)[:count]


@lru_cache(maxsize=64)
def _compiled(function: Callable, names: tuple[Hashable, ...], order: int) -> Callable:
    """Return the derivative of this order of a `Function`'s function, for a block of points."""

    def of_vector(x: Array, constants: dict, parameters: tuple) -> Array:
        values = constants | dict(zip(names, x, strict=True))
        return jnp.asarray(function(values, *parameters), x.dtype)

    derivative: Callable = of_vector
    for _ in range(order):
        derivative = jax.jacfwd(derivative)
    return jax.jit(jax.vmap(derivative, (0, None, None)))


@dataclass(frozen=True)
class Function:
    """A margin that is the JAX function `function(values, *parameters)`.

    `values` maps each of `names`, and of the names of the `constants`, to one number.
    """

    function: Callable[..., Any]
    names: tuple[Hashable, ...]
    parameters: tuple = ()
    constants: dict[str, float] = field(default_factory=dict)  # for names that are not random

    def values(self, x: np.ndarray) -> np.ndarray:
        """Return g at each point."""
        return self.derivatives(x, 0)

    def derivatives(self, x: np.ndarray, order: int) -> np.ndarray:
        """Return each point's gradient (order 1) or Hessian (order 2)."""
        compiled = _compiled(self.function, self.names, order)

        def of_block(block: np.ndarray) -> Array:
            return compiled(block, self.constants, self.parameters)

        # Derivatives are wanted at only a few points, so they are compiled for one size alone.
        return in_blocks(of_block, x, size=_SMALL_BLOCK if order else None)


@dataclass(frozen=True)
class SeriesSystem:
    """A limit state that fails when any of its modes does."""

    margins: Function  # of all the modes at once
    modes: dict[str, Function]
    units: np.ndarray  # the scatter of each mode's margin, by which it is divided

    def values(self, x: np.ndarray) -> np.ndarray:
        """Return the least margin. It is unknown if one mode is, and no other has failed."""
        margins = self.margins.values(x) / self.units
        least_known = np.fmin.reduce(margins, 1)
        is_unknown = (least_known > 0) & np.isnan(margins).any(1)
        return np.where(is_unknown, np.nan, least_known)

    def derivatives(self, x: np.ndarray, order: int) -> np.ndarray:
        raise NotImplementedError("each mode is searched on its own")


def under_vmap(function: Callable, shared: tuple, columns: tuple) -> np.ndarray:
    """Run a function on each row by `jax.vmap`. This is the Mapper that needs nothing but JAX."""
    mapped = _vmapped(function)
    return in_blocks(lambda *block: mapped(shared, block), *columns)


@lru_cache(maxsize=16)
def _vmapped(function: Callable) -> Callable:
    """Return a Mapper's function, compiled for the shared arguments and a block of rows."""
    return jax.jit(jax.vmap(lambda shared, row: function(*shared, *row), (None, 0)))


def _physical(nataf: NatafTransform, u: Array) -> Array:
    """Return one point's variables, as a vector."""
    return jnp.stack(nataf.from_correlated(nataf.correlated(u)))


def _slopes(nataf: NatafTransform, u: Array) -> Array:
    """Return dx/dz and d²x/dz² at one point, for each variable x and its correlated normal z."""

    def first_derivatives(z: Array) -> Array:
        # Each variable depends on its own z alone, so one pass gives all their derivatives.
        _, slopes = jax.jvp(nataf.from_correlated, (z,), (jnp.ones_like(z),))
        return jnp.stack(slopes)

    return jnp.stack(jax.jvp(first_derivatives, (nataf.correlated(u),), (jnp.ones_like(u),)))


def to_physical(nataf: NatafTransform, u: np.ndarray, mapper: Mapper = under_vmap) -> np.ndarray:
    """Return the variables x at points u of standard normal space."""
    return mapper(_physical, (nataf,), (np.asarray(u, float),))


@dataclass
class Surface:
    """A margin as a function of independent standard normals, which counts its evaluations.

    A gradient counts as one evaluation, and so does a Hessian.
    """

    state: LimitStateFunction
    variables: Variables
    mapper: Mapper = under_vmap
    counts: Counter = field(default_factory=Counter)  # of "evaluations", and of "unknown" results

    @property
    def evaluations(self) -> int:
        return self.counts["evaluations"]

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.variables.names)

    @cached_property
    def nataf(self) -> NatafTransform:
        return self.variables.nataf()

    @property
    def modes(self) -> list[str | None]:
        """The names of a series system's modes. Any other margin has the one mode None."""
        return list(self.state.modes) if isinstance(self.state, SeriesSystem) else [None]

    def with_state(self, state: LimitStateFunction) -> "Surface":
        """Return the surface of another margin, whose evaluations count as this one's."""
        surface = copy.copy(self)
        surface.state = state
        return surface

    def of_mode(self, mode: str | None) -> "Surface":
        """Return the surface of one of `modes`."""
        if mode is None:
            return self
        assert isinstance(self.state, SeriesSystem)
        return self.with_state(self.state.modes[mode])

    @contextmanager
    def searching(self) -> Iterator[None]:
        """Count the evaluations in this block, but not their unknown results or solver statuses.

        A search goes far beyond any real scatter, so trouble there says nothing of the result.
        """
        statuses: Any = getattr(self.state, "statuses", Counter())
        statuses_before = statuses.copy()
        unknown_before = self.counts["unknown"]
        yield
        statuses.subtract(statuses - statuses_before)
        self.counts["unknown"] = unknown_before

    def physical(self, u: np.ndarray) -> np.ndarray:
        """Return the variables at each point."""
        return to_physical(self.nataf, u, self.mapper)

    def values(self, u: np.ndarray) -> np.ndarray:
        """Return g at each point."""
        g = self.state.values(self.physical(u)) if len(u) else np.zeros(0)
        self.counts.update(evaluations=len(u), unknown=int(np.isnan(g).sum()))
        return g

    def _slopes(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return dx/dz and d²x/dz², each with a row for each point."""
        slopes = self.mapper(_slopes, (self.nataf,), (np.asarray(u, float),))
        return slopes[:, 0], slopes[:, 1]

    def gradients(self, u: np.ndarray) -> np.ndarray:
        """Return dg/du at each point, by the chain rule through x and z = L u."""
        self.counts.update(evaluations=len(u))
        by_x = self.state.derivatives(self.physical(u), 1)
        dx_dz, _ = self._slopes(u)
        return (by_x * dx_dz) @ self.nataf.cholesky

    def hessian(self, u: np.ndarray) -> np.ndarray:
        """Return the second derivatives of g with respect to u, at one point."""
        self.counts.update(evaluations=1)
        x = self.physical(u[None])
        (dx_dz,), (d2x_dz2,) = self._slopes(u[None])
        (gradient_by_x,) = self.state.derivatives(x, 1)
        (hessian_by_x,) = self.state.derivatives(x, 2)
        by_z = hessian_by_x * np.outer(dx_dz, dx_dz) + np.diag(gradient_by_x * d2x_dz2)
        return self.nataf.cholesky.T @ by_z @ self.nataf.cholesky


class Weighted(NamedTuple):
    """Samples, each with its weight: the standard normal density / the sampling density."""

    u: np.ndarray
    weights: np.ndarray


class Estimate(NamedTuple):
    """What a method found for the probability of failure."""

    method: str
    probability: float | None  # None if the method found none
    converged: bool
    cov: float | None = None  # of the estimate
    low: float | None = None  # the bounds of a 95 % interval
    high: float | None = None
    unknown: int = 0  # the number of samples whose g was NaN
    unknown_probability: float = 0.0  # of such samples, for which the interval allows
    nearest_beta: float | None = None  # FORM's
    curvatures: np.ndarray | None = None  # SORM's, at the nearest design point
    failures: Weighted | None = None  # some of the samples that failed

    @property
    def rarer(self) -> float:
        """The probability of failure or of survival, whichever is less; 0 if there is none."""
        if not self.probability:
            return 0.0
        return min(self.probability, 1 - self.probability)

    @property
    def beta(self) -> float | None:
        """The reliability index: FORM's own, or else -Φ⁻¹(probability) where that is finite."""
        from scipy.special import ndtri

        if self.nearest_beta is not None:
            return self.nearest_beta
        if self.probability is None or not 0 < self.probability < 1:
            return None
        return -float(ndtri(self.probability))
