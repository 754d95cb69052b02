"""The primitives that move the elements of arrays to places that are known beforehand.

A rule takes the builder, the abstract values of its results, its operands and its parameters.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate
from operator import itemgetter
from typing import Any

import numpy as np
from jax.core import ShapedArray

from rcrisk.runtime.native.arrays import (
    Array,
    Registers,
    allocate,
    constant,
    is_small,
    rearranged,
)
from rcrisk.runtime.native.ir import Builder, Unsupported

RULES: dict[str, Callable[..., Any]] = {}


def _rule(function: Callable[..., object]) -> Callable[..., Any]:
    RULES[function.__name__.strip("_")] = function
    return function


def _along(axis: int, part: slice | int) -> tuple[Any, ...]:
    return (*[slice(None)] * axis, part, ...)


@_rule
def _reshape(
    b: Builder, out: ShapedArray, x: Array, dimensions: Sequence[int] | None = None, **_: object
) -> Array:
    ordered = _transpose(b, out, x, dimensions) if dimensions else x
    return rearranged(ordered, lambda a: a.reshape(out.shape))


@_rule
def _squeeze(b: Builder, out: ShapedArray, x: Array, **_: object) -> Array:
    return _reshape(b, out, x)


@_rule
def _transpose(b: Builder, out: ShapedArray, x: Array, permutation: Sequence[int]) -> Array:
    return rearranged(x, lambda a: a.transpose(permutation))


@_rule
def _rev(b: Builder, out: ShapedArray, x: Array, dimensions: tuple[int, ...]) -> Array:
    return rearranged(x, lambda a: np.flip(a, dimensions)) if dimensions else x


@_rule
def _broadcast_in_dim(
    b: Builder, out: ShapedArray, x: Array, broadcast_dimensions: Sequence[int], **_: object
) -> Array:
    index = (*(slice(None) if i in broadcast_dimensions else None for i in range(out.ndim)), ...)
    return rearranged(x, lambda a: np.broadcast_to(a[index], out.shape))


@_rule
def _slice(
    b: Builder,
    out: ShapedArray,
    x: Array,
    start_indices: Sequence[int],
    limit_indices: Sequence[int],
    strides: Sequence[int] | None,
) -> Array:
    window: Any = (*map(slice, start_indices, limit_indices, strides or [1] * out.ndim), ...)
    return rearranged(x, lambda a: a[window])


@_rule
def _split(
    b: Builder, outs: Sequence[ShapedArray], x: Array, sizes: Sequence[int], axis: int
) -> list[Array]:
    parts = (slice(end - size, end) for size, end in zip(sizes, accumulate(sizes), strict=True))
    return [rearranged(x, itemgetter(_along(axis, part))) for part in parts]


@_rule
def _unstack(b: Builder, outs: Sequence[ShapedArray], x: Array, axis: int) -> list[Array]:
    return [rearranged(x, itemgetter(_along(axis, i))) for i in range(len(outs))]


def _assembled(b: Builder, out: ShapedArray, parts: Sequence[tuple[Any, Array]]) -> Array:
    """An array in which each part is written, in order, at its NumPy index."""
    if is_small(out.shape):
        values = np.empty(out.shape, object)
        for index, part in parts:
            values[index] = part.values  # type: ignore[union-attr]
        return Registers(b, values, out.dtype)
    memory = allocate(b, out.shape, out.dtype)
    for index, part in parts:
        replace(memory, slots=memory.slots[index]).fill(part.at)
    return memory


@_rule
def _concatenate(b: Builder, out: ShapedArray, *parts: Array, dimension: int) -> Array:
    ends = accumulate(part.shape[dimension] for part in parts)
    places = (slice(end - x.shape[dimension], end) for x, end in zip(parts, ends, strict=True))
    return _assembled(
        b, out, [(_along(dimension, at), x) for at, x in zip(places, parts, strict=True)]
    )


@_rule
def _stack(b: Builder, out: ShapedArray, *parts: Array, axis: int) -> Array:
    return _assembled(b, out, [(_along(axis, i), part) for i, part in enumerate(parts)])


@_rule
def _pad(
    b: Builder,
    out: ShapedArray,
    x: Array,
    filler: Array,
    padding_config: Sequence[tuple[int, int, int]],
) -> Array:
    if np.any(np.less(padding_config, 0)):
        raise Unsupported("the primitive 'pad' with negative widths")
    sides = zip(padding_config, out.shape, strict=True)
    inside = (*(slice(low, n - high, gap + 1) for (low, high, gap), n in sides), ...)
    return _assembled(b, out, [(..., _broadcast_in_dim(b, out, filler, ())), (inside, x)])


@_rule
def _iota(b: Builder, out: ShapedArray, dimension: int, **_: object) -> Array:
    numbers = constant(b, np.arange(out.shape[dimension]).astype(out.dtype))
    return _broadcast_in_dim(b, out, numbers, (dimension,))


@_rule
def _empty(b: Builder, out: ShapedArray, **_: object) -> Array:
    """Zeros. JAX makes such arrays to stand for what a branch that is not taken would give."""
    return _broadcast_in_dim(b, out, constant(b, np.zeros((), out.dtype)), ())


@_rule
def _copy(b: Builder, out: ShapedArray, x: Array, **_: object) -> Array:
    return x


RULES |= {"stop_gradient": _copy, "reshard": _copy, "empty2": _empty}
