"""Small array helpers shared by the kernels.

A kernel is a function that JAX traces and compiles. It cannot use Python's `if` on a sample's
numbers, so it computes both ways and chooses between them. A pytree is a nest of tuples,
dictionaries and records, and its leaves are the arrays in it.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.tree_util import register_dataclass

# A Python number, or an array of any shape, such as one with a value for each sample, bar or edge.
Real: TypeAlias = Any
Flag: TypeAlias = Array | bool
T = TypeVar("T")

# Longer tables are gone through in a loop, so that compile time does not grow with their length.
_UNROLLED_ROWS = 3

# A table of tallies has this many columns, and sample i goes into column i % TABLE_COLUMNS.
TABLE_COLUMNS = 16


@register_dataclass
@dataclass(frozen=True)
class TableEntry:
    """What one sample puts into its own column of a table.

    That is an amount for each of the table's rows, or one amount for the `row` that is named.
    Only counts may name a row, since they add up to the same total in any order.
    """

    amount: Real
    row: Real = None
    # Being static, this is a part of the kernel's code and not one of its arrays.
    how: Literal["add", "min", "max"] = field(default="add", metadata={"static": True})


def entries_of(tree: object) -> list[TableEntry]:
    """Return the entries of a pytree, in the order of its leaves."""
    return jax.tree.leaves(tree, is_leaf=lambda node: isinstance(node, TableEntry))


def unseen(tree: T) -> T:
    """Return a pytree with copies of its NumPy arrays, which JAX has therefore never traced.

    JAX remembers the precision in which it first traced an array, and fails when it meets the same
    one in the other.
    """

    def copied(leaf: object) -> object:
        return leaf.copy() if isinstance(leaf, np.ndarray) else leaf

    return jax.tree.map(copied, tree)


def choose(condition: Array, chosen: T, otherwise: T) -> T:
    """Return `chosen` where the condition holds and `otherwise` elsewhere, leaf by leaf."""
    return jax.tree.map(partial(jnp.where, condition), chosen, otherwise)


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
    """Return a value moved into the range from `low` to `high`.

    This is `jnp.clip` with a cheaper derivative, which is one-sided at the bounds.
    """
    return jnp.where(value < low, low, jnp.where(value > high, high, value))


def root(value: Real) -> Array:
    """Return the square root, or zero with a zero gradient at and below zero."""
    positive = value > 0
    # A NaN would spoil the gradient even on the side that is not chosen, so none may arise.
    safe_value = jnp.where(positive, value, 1.0)
    return jnp.where(positive, jnp.sqrt(safe_value), 0.0)


def power(base: Real, exponent: Real) -> Array:
    """Return `base ** exponent`, or zero with a zero gradient where the base is not positive."""
    positive = base > 0
    safe_base = jnp.where(positive, base, 1.0)
    return jnp.where(positive, jnp.exp(exponent * jnp.log(safe_base)), 0.0)


def when(condition: Array, compute: Callable[[], T], otherwise: T) -> T:
    """Return `compute()` if the condition holds, and `otherwise` if not.

    Unlike `choose`, this lets a kernel skip the work where it is not needed.
    """
    return lax.cond(condition, compute, lambda: otherwise)


def _scan(step: Callable, start: object, table: object, loop: bool) -> Any:
    """Return what `lax.scan` does. A short table is unrolled: its steps are written out in turn."""
    row_count = len(jax.tree.leaves(table)[0])
    return lax.scan(step, start, table, unroll=row_count <= _UNROLLED_ROWS and not loop)


def fold_rows(step: Callable[[T, Any], T], start: T, table: object, loop: bool = False) -> T:
    """Return the total after `total = step(total, row)` for each row of a table, from `start`.

    The table is a pytree of arrays, whose rows lie along their first axis. With `loop`, even a
    short one is compiled as a loop.
    """
    last_total, _ = _scan(lambda total, row: (step(total, row), None), start, table, loop)
    return last_total


def map_rows(function: Callable[[Any], T], table: object, loop: bool = False) -> T:
    """Return the table of a function's results for each row. The rest is as for `fold_rows`."""
    _, results = _scan(lambda _, row: (None, function(row)), None, table, loop)
    return results
