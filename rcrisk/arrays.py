"""Small array helpers shared by the kernels."""

from collections.abc import Callable
from functools import reduce
from itertools import count
from operator import or_
from typing import Any, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

# A Python float, or an array holding one value for each sample.
Real: TypeAlias = Any
T = TypeVar("T")

# Longer lists become a loop, so that compile time does not grow with the number of bars.
_UNROLLED_ROWS = 24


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


def always(positive: Array) -> Array:
    """A condition for `stored` that holds, though the compiler cannot know it."""
    return positive.ravel()[0].astype(jnp.float32) != -1


def stored(needed: Array, compute: Callable[[], T]) -> T:
    """`compute()`, written to memory once; zeros if no sample needs it.

    Without such a boundary XLA copies a long calculation into every one of its consumers. That
    is slow to compile and to run, and the copies can round to different signs.
    """
    results = []

    def computed() -> T:
        results.append(compute())
        return results[-1]

    def skipped() -> T:
        # Tracing takes seconds, so the shapes come from the other branch where they can.
        like = results[0] if results else jax.eval_shape(compute)
        return jax.tree.map(lambda leaf: jnp.zeros(leaf.shape, leaf.dtype), like)

    return lax.switch((~needed.any()).astype(jnp.int32), (computed, skipped))


def packed(needed: Array, like: Array, compute: Callable[[], T]) -> T:
    """As `stored`, in fewer passes and with no derivatives. Every leaf is shaped as `like`.

    XLA gives each output a loop of its own, which repeats the work that they have in common. So
    flags travel as the bits of one number, and numbers in pairs, as complex ones.
    """
    layout: list[Any] = []

    def pack() -> list[Array]:
        leaves, structure = jax.tree.flatten(compute())
        layout[:] = structure, [leaf.dtype for leaf in leaves]
        numbers = [leaf.astype(like.dtype) for leaf in leaves if leaf.dtype != bool]
        if flags := [leaf for leaf in leaves if leaf.dtype == bool]:
            bits = reduce(or_, (flag.astype(jnp.int32) << i for i, flag in enumerate(flags)))
            numbers.append(bits.astype(like.dtype) if len(numbers) % 2 else bits)
        return [*map(lax.complex, numbers[::2], numbers[1::2]), *numbers[len(numbers) // 2 * 2 :]]

    parts = []
    for part in stored(needed, pack):
        parts += [part.real, part.imag] if jnp.iscomplexobj(part) else [part]
    structure, dtypes = layout
    bits, places = parts[-1].astype(jnp.int32), count()
    return structure.unflatten(
        bits & (1 << next(places)) != 0 if dtype.kind == "b" else parts.pop(0).astype(dtype)
        for dtype in dtypes
    )


def fold_rows(step: Callable[[T, Any], T], start: T, table: Any) -> T:
    """Reduce a pytree of arrays along its first axis, by a short `step`."""
    rows = len(jax.tree.leaves(table)[0])
    if rows > _UNROLLED_ROWS:
        return lax.scan(lambda total, row: (step(total, row), None), start, table)[0]
    for index in range(rows):
        start = step(start, jax.tree.map(lambda leaf, i=index: leaf[i], table))
    return start


def summed(parts: Array, like: Array) -> Array:
    """Over the leading axes. XLA's CPU reductions are far slower than this product."""
    rows = parts.reshape(-1, *like.shape)
    return jnp.tensordot(jnp.ones(len(rows), rows.dtype), rows, 1, precision="highest")
