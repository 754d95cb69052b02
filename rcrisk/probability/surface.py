"""A limit state seen from standard normal space. It fails where g <= 0, and NaN means unknown."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.probability.nataf import Joint, Variables

# Arrays are padded to one of these lengths, so that a function compiles at most twice.
_FEW, _MANY = 16, 4096


class LimitState(Protocol):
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
def _compiled(function: Callable, names: tuple[str, ...], order: int) -> Callable:
    def scalar(x: Array, constants: dict, parameters: tuple) -> Array:
        values = constants | dict(zip(names, x, strict=True))
        return jnp.asarray(function(values, *parameters), x.dtype).reshape(())

    derivative: Callable = scalar
    for _ in range(order):
        derivative = jax.jacfwd(derivative)
    return jax.jit(jax.vmap(derivative, (0, None, None)))


@dataclass(frozen=True)
class Function:
    """A JAX function of a mapping from names to scalars, and of fixed `parameters`."""

    function: Callable[..., Any]
    names: tuple[str, ...]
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


def _vector(joint: Joint, u: Array) -> Array:
    return jnp.stack(list(joint.values(u).values()))


_physical = jax.jit(jax.vmap(_vector, (None, 0)))
_jacobian = jax.jit(jax.vmap(jax.jacfwd(_vector, 1), (None, 0)))
_second = jax.jit(jax.vmap(jax.jacfwd(jax.jacfwd(_vector, 1), 1), (None, 0)))


def to_physical(joint: Joint, u: np.ndarray) -> np.ndarray:
    return in_blocks(lambda block: _physical(joint, block), u)


@dataclass
class Surface:
    """Counts its evaluations. A gradient counts as one, and so does a Hessian."""

    state: LimitState
    variables: Variables
    evaluations: int = 0

    @cached_property
    def joint(self) -> Joint:
        return self.variables.joint()

    @property
    def size(self) -> int:
        return len(self.variables.names)

    def physical(self, u: np.ndarray) -> np.ndarray:
        return to_physical(self.joint, u)

    def values(self, u: np.ndarray) -> np.ndarray:
        self.evaluations += len(u)
        return self.state.values(self.physical(u)) if len(u) else np.zeros(0)

    def gradients(self, u: np.ndarray) -> np.ndarray:
        self.evaluations += len(u)
        jacobian = in_blocks(lambda block: _jacobian(self.joint, block), u, size=_FEW)
        return np.einsum("ni,nij->nj", self.state.derivatives(self.physical(u), 1), jacobian)

    def hessian(self, u: np.ndarray) -> np.ndarray:
        self.evaluations += 1
        x = self.physical(u[None])
        first, second = (
            in_blocks(lambda b, f=f: f(self.joint, b), u[None])[0] for f in (_jacobian, _second)
        )
        gradient, hessian = (self.state.derivatives(x, order)[0] for order in (1, 2))
        return first.T @ hessian @ first + np.tensordot(gradient, second, 1)


class Estimate(NamedTuple):
    """`probability` is None where the method found none. Bounds are a 95 % interval."""

    method: str
    probability: float | None
    converged: bool
    cov: float | None = None
    low: float | None = None
    high: float | None = None
    unknown: int = 0  # samples whose g was NaN; the interval allows for them where it can
    extra: Mapping[str, Any] = {}

    @property
    def beta(self) -> float | None:
        from scipy.special import ndtri

        known = self.probability is not None and 0 < self.probability < 1
        return self.extra.get("beta", -float(ndtri(self.probability)) if known else None)
