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

from rcrisk.base.working import Worked, WorkedLibrary

# A Python number, or an array of any shape, such as one with a value for each sample, bar or edge.
Real: TypeAlias = Any
Flag: TypeAlias = Array | bool
T = TypeVar("T")

# The most rows for which `fold_rows` and `map_rows` are unrolled. Longer tables are compiled as a
# loop, so that compile time does not grow with their length.
_UNROLLED_ROWS = 3

# A table of tallies has this many columns, and sample i goes into column i % TABLE_COLUMNS.
TABLE_COLUMNS = 16


@register_dataclass
@dataclass(frozen=True)
class TableEntry:
    """One sample's contribution to a table of running totals, such as a histogram or a sum.

    Sample i goes into column `i % TABLE_COLUMNS`. If `row` is None, `amount` has a value for each
    row of the table. Otherwise it is one value for that row, such as 1 for a histogram's bin. Only
    counts may name a row, since integers add up to the same total in any order.
    """

    amount: Real
    row: Real = None
    # How the amount is combined with the table's value. The field is static: it is compiled into
    # the kernel's code, and is not one of its arrays.
    how: Literal["add", "min", "max"] = field(default="add", metadata={"static": True})


def entries_of(tree: object) -> list[TableEntry]:
    """Return every `TableEntry` in a pytree, in the order of its leaves."""
    return jax.tree.leaves(tree, is_leaf=lambda node: isinstance(node, TableEntry))


def untraced_copy(tree: T) -> T:
    """Return a pytree with fresh copies of its NumPy arrays, which JAX has never traced.

    JAX remembers whether it first traced an array in single or in double precision, and fails if it
    later meets the same array in the other precision. A copy avoids that.
    """

    def copied(leaf: object) -> object:
        return leaf.copy() if isinstance(leaf, np.ndarray) else leaf

    return jax.tree.map(copied, tree)


def choose(condition: Array, chosen: T, otherwise: T) -> T:
    """Return `chosen` where `condition` holds and `otherwise` elsewhere, for two whole pytrees.

    This applies `jnp.where` to each pair of leaves, so the two must have the same structure.
    """
    return jax.tree.map(partial(jnp.where, condition), chosen, otherwise)


def _library(*values: Real) -> Any:
    """Return the module `jax.numpy` if any value is a JAX array, and otherwise `numpy`.

    This lets one formula serve both inside a kernel and on NumPy arrays, which then stay on the CPU
    and keep their precision. The numbers of a calculation sheet have a library of their own.
    """
    for value in values:
        if isinstance(value, Worked):
            return WorkedLibrary
        if isinstance(value, Array):
            return jnp
    return np


def minimum(first: Real, second: Real) -> Real:
    """Return the elementwise minimum of two numbers or arrays, with NumPy or JAX as they need."""
    return _library(first, second).minimum(first, second)


def maximum(first: Real, second: Real) -> Real:
    """Return the elementwise maximum of two numbers or arrays, with NumPy or JAX as they need."""
    return _library(first, second).maximum(first, second)


def where(condition: Real, chosen: Real, otherwise: Real) -> Real:
    """Return `chosen` where `condition` holds and `otherwise` elsewhere, with NumPy or JAX."""
    return _library(condition, chosen, otherwise).where(condition, chosen, otherwise)


def clamp(value: Real, low: Real, high: Real) -> Array:
    """Return a value moved into the range from `low` to `high`.

    This is `jnp.clip` with a cheaper derivative, which is one-sided at the bounds.
    """
    return jnp.where(value < low, low, jnp.where(value > high, high, value))


def root(value: Real) -> Array:
    """Return the square root of `value`, or zero with a zero gradient where `value <= 0`."""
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
    """Loop `step` over the rows of `table`, and return the last state and each row's output.

    A table of up to three rows is unrolled, with its steps written out in turn, unless `loop` is
    set.
    """
    row_count = len(jax.tree.leaves(table)[0])
    return lax.scan(step, start, table, unroll=row_count <= _UNROLLED_ROWS and not loop)


def fold_rows(step: Callable[[T, Any], T], start: T, table: object, loop: bool = False) -> T:
    """Return the final `total` of the loop `total = step(total, row)` over the rows of a table.

    `start` is the first total. `table` is a pytree of arrays whose rows lie along their first axis,
    such as one row for each bar. A short table is unrolled, unless `loop` is set.
    """
    last_total, _ = _scan(lambda total, row: (step(total, row), None), start, table, loop)
    return last_total


def map_rows(function: Callable[[Any], T], table: object, loop: bool = False) -> T:
    """Apply `function` to each row of a table, and return the results stacked along a first axis.

    `table` is a pytree of arrays whose rows lie along their first axis, such as one row for each
    bar. A short table is unrolled, unless `loop` is set.
    """
    _, results = _scan(lambda _, row: (None, function(row)), None, table, loop)
    return results
