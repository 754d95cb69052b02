"""Small array helpers shared by the kernels."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

# A Python float, or an array holding one value for each sample.
Real: TypeAlias = Any
T = TypeVar("T")

# Longer lists become a loop, so that compile time does not grow with the number of bars.
_UNROLLED_ROWS = 5


def choose(condition: Array, chosen: T, otherwise: T) -> T:
    """`jnp.where` on every leaf of two like pytrees."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), chosen, otherwise)


def clamp(value: Real, low: Real, high: Real) -> Array:
    """`jnp.clip` with a cheaper derivative, which is one-sided at the bounds."""
    return jnp.where(value < low, low, jnp.where(value > high, high, value))


def root(value: Real) -> Array:
    """A square root that is zero, with a zero gradient, at and below zero."""
    positive = value > 0
    return jnp.where(positive, jnp.sqrt(jnp.where(positive, value, 1.0)), 0.0)


def power(base: Real, exponent: Real) -> Array:
    """`base ** exponent`, zero with a zero gradient where the base is not positive."""
    positive = base > 0
    return jnp.where(positive, jnp.exp(exponent * jnp.log(jnp.where(positive, base, 1.0))), 0.0)


def stored(needed: Array, compute: Callable[[], T], otherwise: T) -> T:
    """`compute()`, written to memory once; `otherwise` if no sample needs it.

    Without such a boundary XLA copies a long calculation into every one of its consumers. That
    is slow to compile and to run, and the copies can round to different signs.
    """
    return lax.cond(needed.any(), compute, lambda: otherwise)


def fold_rows(step: Callable[[T, Any], T], start: T, table: Any) -> T:
    """Reduce a pytree of arrays along its first axis."""
    rows = len(jax.tree.leaves(table)[0])
    if rows > _UNROLLED_ROWS:
        return lax.scan(lambda total, row: (step(total, row), None), start, table)[0]
    for index in range(rows):
        start = step(start, jax.tree.map(lambda leaf, i=index: leaf[i], table))
    return start
