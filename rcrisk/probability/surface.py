"""A limit state seen from standard normal space. It fails where g <= 0, and NaN means unknown."""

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

# Arrays are padded to one of these lengths, so that a function compiles at most twice.
_FEW, _MANY = 16, 4096
# Runs a JAX function of shared arguments and of one sample's, for each row of some columns.
Mapper = Callable[[Callable, tuple, tuple], Any]


class LimitStateFunction(Protocol):
    """Points are the rows of `x`, whose columns are the variables in order."""

    def values(self, x: np.ndarray) -> np.ndarray: ...

    def derivatives(self, x: np.ndarray, order: int) -> np.ndarray:
        """Each point's gradient (order 1) or Hessian (order 2)."""
        ...


def in_blocks(
    function: Callable[..., Array], *arrays: np.ndarray, size: int | None = None
) -> np.ndarray:
    count = len(arrays[0])
    size = size or (_FEW if count <= 4 * _FEW else _MANY)
    parts = []
    with jax.enable_x64(True):
        for start in range(0, count, size):
            index = np.minimum(np.arange(start, start + size), count - 1)
            parts.append(np.asarray(function(*(array[index] for array in arrays))))
    return np.concatenate(parts)[:count]


@lru_cache(maxsize=64)
def _compiled(function: Callable, names: tuple[Hashable, ...], order: int) -> Callable:
    def of_vector(x: Array, constants: dict, parameters: tuple) -> Array:
        values = constants | dict(zip(names, x, strict=True))
        return jnp.asarray(function(values, *parameters), x.dtype)

    derivative: Callable = of_vector
    for _ in range(order):
        derivative = jax.jacfwd(derivative)
    return jax.jit(jax.vmap(derivative, (0, None, None)))


@dataclass(frozen=True)
class Function:
    """A JAX function of a mapping from names to scalars, and of fixed `parameters`."""

    function: Callable[..., Any]
    names: tuple[Hashable, ...]
    parameters: tuple = ()
    constants: dict[str, float] = field(default_factory=dict)  # for names that are not random

    def values(self, x: np.ndarray) -> np.ndarray:
        return self.derivatives(x, 0)

    def derivatives(self, x: np.ndarray, order: int) -> np.ndarray:
        compiled = _compiled(self.function, self.names, order)
        return in_blocks(
            lambda block: compiled(block, self.constants, self.parameters),
            x,
            size=_FEW if order else None,
        )


@dataclass(frozen=True)
class SeriesSystem:
    """It fails when any of its modes does. Each margin counts in units of its own scatter."""

    margins: Function  # of all the modes at once
    modes: dict[str, Function]
    units: np.ndarray

    def values(self, x: np.ndarray) -> np.ndarray:
        margins = self.margins.values(x) / self.units
        least = np.fmin.reduce(margins, 1)
        return np.where((least > 0) & np.isnan(margins).any(1), np.nan, least)

    def derivatives(self, x: np.ndarray, order: int) -> np.ndarray:
        raise NotImplementedError("each mode is searched on its own")


def under_vmap(function: Callable, shared: tuple, columns: tuple) -> np.ndarray:
    """The Mapper that needs nothing but JAX."""
    mapped = _vmapped(function)
    return in_blocks(lambda *block: mapped(shared, block), *columns)


@lru_cache(maxsize=16)
def _vmapped(function: Callable) -> Callable:
    return jax.jit(jax.vmap(lambda shared, row: function(*shared, *row), (None, 0)))


def _physical(nataf: NatafTransform, u: Array) -> Array:
    return jnp.stack(nataf.from_correlated(nataf.correlated(u)))


def _slopes(nataf: NatafTransform, u: Array) -> Array:
    """The first and second derivatives of each variable by its own correlated normal."""

    def first(z: Array) -> Array:
        return jnp.stack(jax.jvp(nataf.from_correlated, (z,), (jnp.ones_like(z),))[1])

    return jnp.stack(jax.jvp(first, (nataf.correlated(u),), (jnp.ones_like(u),)))


def to_physical(nataf: NatafTransform, u: np.ndarray, mapper: Mapper = under_vmap) -> np.ndarray:
    return mapper(_physical, (nataf,), (np.asarray(u, float),))


@dataclass
class Surface:
    """Counts its evaluations. A gradient counts as one, and so does a Hessian."""

    state: LimitStateFunction
    variables: Variables
    mapper: Mapper = under_vmap
    counts: Counter = field(default_factory=Counter)

    @property
    def evaluations(self) -> int:
        return self.counts["evaluations"]

    @property
    def modes(self) -> list[str | None]:
        return list(self.state.modes) if isinstance(self.state, SeriesSystem) else [None]

    def with_state(self, state: LimitStateFunction) -> "Surface":
        """Its evaluations count as this one's."""
        other = copy.copy(self)
        other.state = state
        return other

    @contextmanager
    def searching(self) -> Iterator[None]:
        """Evaluations count, but not how they end: they are far beyond any real scatter."""
        statuses: Any = getattr(self.state, "statuses", Counter())
        before, unknown = statuses.copy(), self.counts["unknown"]
        yield
        statuses.subtract(statuses - before)
        self.counts["unknown"] = unknown

    def of_mode(self, mode: str | None) -> "Surface":
        return self if mode is None else self.with_state(self.state.modes[mode])  # type: ignore[attr-defined]

    @cached_property
    def nataf(self) -> NatafTransform:
        return self.variables.nataf()

    @property
    def size(self) -> int:
        return len(self.variables.names)

    def physical(self, u: np.ndarray) -> np.ndarray:
        return to_physical(self.nataf, u, self.mapper)

    def values(self, u: np.ndarray) -> np.ndarray:
        g = self.state.values(self.physical(u)) if len(u) else np.zeros(0)
        self.counts.update(evaluations=len(u), unknown=int(np.isnan(g).sum()))
        return g

    def _slopes(self, u: np.ndarray) -> np.ndarray:
        return self.mapper(_slopes, (self.nataf,), (np.asarray(u, float),))

    def gradients(self, u: np.ndarray) -> np.ndarray:
        self.counts.update(evaluations=len(u))
        by_normal = self.state.derivatives(self.physical(u), 1) * self._slopes(u)[:, 0]
        return by_normal @ self.nataf.cholesky

    def hessian(self, u: np.ndarray) -> np.ndarray:
        self.counts.update(evaluations=1)
        x, (first, second) = self.physical(u[None]), self._slopes(u[None])[0]
        gradient, hessian = (self.state.derivatives(x, order)[0] for order in (1, 2))
        by_normals = hessian * np.outer(first, first) + np.diag(gradient * second)
        return self.nataf.cholesky.T @ by_normals @ self.nataf.cholesky


class Weighted(NamedTuple):
    u: np.ndarray
    weights: np.ndarray


class Estimate(NamedTuple):
    """`probability` is None where the method found none. Bounds are a 95 % interval."""

    method: str
    probability: float | None
    converged: bool
    cov: float | None = None
    low: float | None = None
    high: float | None = None
    unknown: int = 0  # samples whose g was NaN
    doubt: float = 0.0  # the probability of such samples, for which the interval allows
    nearest_beta: float | None = None  # FORM's
    curvatures: np.ndarray | None = None  # SORM's, at the nearest design point
    failures: Weighted | None = None  # some of the samples that failed

    @property
    def rarer(self) -> float:
        """The probability of failure or of survival, whichever is less."""
        return min(self.probability, 1 - self.probability) if self.probability else 0.0

    @property
    def beta(self) -> float | None:
        from scipy.special import ndtri

        if self.nearest_beta is not None:
            return self.nearest_beta
        known = self.probability is not None and 0 < self.probability < 1
        return -float(ndtri(self.probability)) if known else None
