"""Small array helpers shared by the kernels."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.tree_util import register_dataclass

# A Python float, or an array holding one value for each sample.
Real: TypeAlias = Any
Flag: TypeAlias = Array | bool
T = TypeVar("T")

# Longer tables are gone through in a loop, so that compile time does not grow with their length.
_UNROLLED_ROWS = 3


# A table of tallies has so many columns, and sample i goes into column i % TABLE_COLUMNS.
TABLE_COLUMNS = 16


@register_dataclass
@dataclass(frozen=True)
class Entry:
    """What one sample puts into its own column of a table.

    That is an amount for each of the table's rows, or one amount for the `row` that is named.
    Only counts may name a row, since they add up to the same total in any order.
    """

    amount: Real
    row: Real = None
    how: Literal["add", "min", "max"] = field(default="add", metadata={"static": True})


def entries_of(tree: object) -> list[Entry]:
    return jax.tree.leaves(tree, is_leaf=lambda node: isinstance(node, Entry))


def unseen(tree: T) -> T:
    """With copies of its NumPy arrays. JAX remembers the precision in which it first traced an
    array, and fails when it meets the same one in the other."""
    return jax.tree.map(lambda leaf: leaf.copy() if isinstance(leaf, np.ndarray) else leaf, tree)


def choose(condition: Array, chosen: T, otherwise: T) -> T:
    """`jnp.where` on every leaf of two like pytrees."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), chosen, otherwise)


def _library(*values: Real) -> Any:
    """Return `jax.numpy` if any value is a JAX array, and otherwise NumPy.

    So one formula serves both inside a kernel and on NumPy's arrays, which stay on the host and in
    their own precision.
    """
    return jnp if any(isinstance(value, Array) for value in values) else np


def minimum(first: Real, second: Real) -> Real:
    """Return the lesser of two values in each sample, in NumPy or in JAX."""
    return _library(first, second).minimum(first, second)


def maximum(first: Real, second: Real) -> Real:
    """Return the greater of two values in each sample, in NumPy or in JAX."""
    return _library(first, second).maximum(first, second)


def where(condition: Real, chosen: Real, otherwise: Real) -> Real:
    """Return `chosen` in the samples that meet `condition`, and `otherwise` in the rest."""
    return _library(condition, chosen, otherwise).where(condition, chosen, otherwise)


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


def when(condition: Array, compute: Callable[[], T], otherwise: T) -> T:
    """`choose`, for a result that is often not needed and then need not be computed."""
    return lax.cond(condition, compute, lambda: otherwise)


def _scan(step: Callable, start: object, table: object, loop: bool) -> Any:
    short = len(jax.tree.leaves(table)[0]) <= _UNROLLED_ROWS
    return lax.scan(step, start, table, unroll=short and not loop)


def fold_rows(step: Callable[[T, Any], T], start: T, table: object, loop: bool = False) -> T:
    """Reduce a pytree of arrays along its first axis. With `loop`, even a short one is a loop."""
    return _scan(lambda total, row: (step(total, row), None), start, table, loop)[0]


def map_rows(function: Callable[[Any], T], table: object, loop: bool = False) -> T:
    """`function` of each row of a pytree of arrays."""
    return _scan(lambda _, row: (None, function(row)), None, table, loop)[1]
