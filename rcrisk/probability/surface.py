"""A limit state as a function of standard normals, and the estimate that a method makes for it.

The limit state function, or *margin*, g fails where g <= 0. NaN means that g is *unknown*, as where
a section could not be solved. Throughout this package, `u` has a row of independent standard
normals for each point, and `x` a row of the physical variables. `z` are the correlated standard
normals between the two, as `nataf` describes.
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
    """The interface of a margin g(x), which fails where g <= 0.

    `x` has a row for each point, and a column for each physical variable.
    """

    def values(self, x: np.ndarray) -> np.ndarray:
        """Return the margin g at each row of `x`, or NaN where it is unknown."""
        ...

    def derivatives(self, x: np.ndarray, order: int) -> np.ndarray:
        """Return the gradient (`order` 1) or Hessian (`order` 2) of g by x, at each row of `x`."""
        ...


def in_blocks(
    function: Callable[..., Array], *arrays: np.ndarray, size: int | None = None
) -> np.ndarray:
    """Return `function(*arrays)`, computed in float64 on blocks of `size` rows at a time.

    JAX compiles anew for each length of array, which fixed blocks avoid. By default `size` is
    chosen from the number of rows. The last block is padded with copies of the last row, whose
    results are dropped.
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
    """Return a compiled function for a margin (`order` 0), its gradient (1) or its Hessian (2).

    `function` and `names` are the fields of a `Function`. The result takes a block of points x, the
    constants and the parameters.
    """

    def of_vector(x: Array, constants: dict, parameters: tuple) -> Array:
        values = constants | dict(zip(names, x, strict=True))
        return jnp.asarray(function(values, *parameters), x.dtype)

    derivative: Callable = of_vector
    for _ in range(order):
        derivative = jax.jacfwd(derivative)
    return jax.jit(jax.vmap(derivative, (0, None, None)))


@dataclass(frozen=True)
class Function:
    """A margin g that is given by a JAX function, and differentiated automatically.

    g is `function(values, *parameters)`. `values` is a dictionary with one number for each of the
    random variables in `names`, and for each of the `constants`.
    """

    function: Callable[..., Any]
    names: tuple[Hashable, ...]
    parameters: tuple = ()
    constants: dict[str, float] = field(default_factory=dict)  # for names that are not random

    def values(self, x: np.ndarray) -> np.ndarray:
        """Return the margin g at each row of `x`."""
        return self.derivatives(x, 0)

    def derivatives(self, x: np.ndarray, order: int) -> np.ndarray:
        """Return the gradient (`order` 1) or Hessian (`order` 2) of g by x, at each row of `x`."""
        compiled = _compiled(self.function, self.names, order)

        def of_block(block: np.ndarray) -> Array:
            return compiled(block, self.constants, self.parameters)

        # Derivatives are wanted at only a few points, so they are compiled for one size alone.
        return in_blocks(of_block, x, size=_SMALL_BLOCK if order else None)


@dataclass(frozen=True)
class SeriesSystem:
    """A limit state with several failure modes, which fails when any one of them does."""

    margins: Function  # gives the margins of all the modes at once, in a column each
    modes: dict[str, Function]  # the margin of each mode alone, by its name
    units: np.ndarray  # the scatter of each mode's margin, by which it is divided

    def values(self, x: np.ndarray) -> np.ndarray:
        """Return the least of the modes' margins, each divided by its unit, at each row of `x`.

        The result is NaN where a mode's margin is NaN and no other mode has failed.
        """
        margins = self.margins.values(x) / self.units
        least_known = np.fmin.reduce(margins, 1)
        is_unknown = (least_known > 0) & np.isnan(margins).any(1)
        return np.where(is_unknown, np.nan, least_known)

    def derivatives(self, x: np.ndarray, order: int) -> np.ndarray:
        """Raise NotImplementedError: design points are searched for in each mode separately."""
        raise NotImplementedError("each mode is searched on its own")


def under_vmap(function: Callable, shared: tuple, columns: tuple) -> np.ndarray:
    """Return `function(*shared, *row)` for each row of `columns`, stacked, by using `jax.vmap`.

    This is the default Mapper, which needs nothing but JAX.
    """
    mapped = _vmapped(function)
    return in_blocks(lambda *block: mapped(shared, block), *columns)


@lru_cache(maxsize=16)
def _vmapped(function: Callable) -> Callable:
    """Return `function` compiled to take a tuple of shared arguments and a block of rows."""
    return jax.jit(jax.vmap(lambda shared, row: function(*shared, *row), (None, 0)))


def _physical(nataf: NatafTransform, u: Array) -> Array:
    """Return the vector of physical variables x, at one point `u` of standard normal space."""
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
    """A margin g as a function of independent standard normals u, with a count of its evaluations.

    Every reliability method works on a Surface. A gradient counts as one evaluation, and so does a
    Hessian.
    """

    state: LimitStateFunction  # g as a function of the physical variables x
    variables: Variables
    mapper: Mapper = under_vmap
    counts: Counter = field(default_factory=Counter)  # of "evaluations", and of "unknown" results

    @property
    def evaluations(self) -> int:
        """The number of evaluations of g and of its derivatives so far."""
        return self.counts["evaluations"]

    @property
    def size(self) -> int:
        """The number of random variables, which is the dimension of standard normal space."""
        return len(self.variables.names)

    @cached_property
    def nataf(self) -> NatafTransform:
        """The transform from standard normals u to the physical variables x."""
        return self.variables.nataf()

    @property
    def modes(self) -> list[str | None]:
        """The names of a series system's failure modes, or `[None]` for a single margin."""
        return list(self.state.modes) if isinstance(self.state, SeriesSystem) else [None]

    def with_state(self, state: LimitStateFunction) -> "Surface":
        """Return a copy for the margin `state`, sharing the variables and the evaluation count."""
        surface = copy.copy(self)
        surface.state = state
        return surface

    def of_mode(self, mode: str | None) -> "Surface":
        """Return the surface of the failure mode named `mode`, or this surface itself for None."""
        if mode is None:
            return self
        assert isinstance(self.state, SeriesSystem)
        return self.with_state(self.state.modes[mode])

    @contextmanager
    def ignoring_unsolved_samples(self) -> Iterator[None]:
        """Leave a `with` block's NaN margins and solver statuses out of the reported counts.

        Its evaluations are still counted. A search goes far beyond any real scatter, so trouble
        there says nothing about the result.
        """
        statuses: Any = getattr(self.state, "statuses", Counter())
        statuses_before = statuses.copy()
        unknown_before = self.counts["unknown"]
        yield
        statuses.subtract(statuses - statuses_before)
        self.counts["unknown"] = unknown_before

    def physical(self, u: np.ndarray) -> np.ndarray:
        """Return the physical variables x at each row of `u`."""
        return to_physical(self.nataf, u, self.mapper)

    def values(self, u: np.ndarray) -> np.ndarray:
        """Return the margin g at each row of `u` (NaN if unknown), and count the evaluations."""
        g = self.state.values(self.physical(u)) if len(u) else np.zeros(0)
        self.counts.update(evaluations=len(u), unknown=int(np.isnan(g).sum()))
        return g

    def _slopes(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return dx/dz and d²x/dz² at each row of `u`, for each variable x and its normal z."""
        slopes = self.mapper(_slopes, (self.nataf,), (np.asarray(u, float),))
        return slopes[:, 0], slopes[:, 1]

    def gradients(self, u: np.ndarray) -> np.ndarray:
        """Return the margin's gradient in standard normal space, at each point."""
        self.counts.update(evaluations=len(u))
        by_x = self.state.derivatives(self.physical(u), 1)
        dx_dz, _ = self._slopes(u)
        return (by_x * dx_dz) @ self.nataf.cholesky

    def hessian(self, u: np.ndarray) -> np.ndarray:
        """Return the margin's second derivatives in standard normal space, at one point."""
        self.counts.update(evaluations=1)
        x = self.physical(u[None])
        (dx_dz,), (d2x_dz2,) = self._slopes(u[None])
        (gradient_by_x,) = self.state.derivatives(x, 1)
        (hessian_by_x,) = self.state.derivatives(x, 2)
        by_z = hessian_by_x * np.outer(dx_dz, dx_dz) + np.diag(gradient_by_x * d2x_dz2)
        return self.nataf.cholesky.T @ by_z @ self.nataf.cholesky


class Weighted(NamedTuple):
    """Points u, each with its importance weight: standard normal density / sampling density."""

    u: np.ndarray
    weights: np.ndarray


class Estimate(NamedTuple):
    """The probability of failure as one method estimated it, with its precision and by-products."""

    method: str
    probability: float | None  # None if the method found none
    converged: bool
    cov: float | None = None  # of the estimate
    low: float | None = None  # the bounds of a 95 % interval
    high: float | None = None
    unknown: int = 0  # the number of samples whose g was NaN
    unknown_probability: float = 0.0  # the probability that g is NaN; the interval allows for it
    nearest_beta: float | None = None  # FORM only: the beta of the nearest design point
    curvatures: np.ndarray | None = None  # SORM only: the principal curvatures at that point
    failures: Weighted | None = None  # some of the samples that failed

    @property
    def rarer(self) -> float:
        """The lesser of the probabilities of failure and survival, or 0 if there is no estimate."""
        if not self.probability:
            return 0.0
        return min(self.probability, 1 - self.probability)

    @property
    def beta(self) -> float | None:
        """The reliability index: FORM's nearest point's, or else -Φ⁻¹(probability).

        It is None if there is no estimate, or if the index would be infinite.
        """
        from scipy.special import ndtri

        if self.nearest_beta is not None:
            return self.nearest_beta
        if self.probability is None or not 0 < self.probability < 1:
            return None
        return -float(ndtri(self.probability))
