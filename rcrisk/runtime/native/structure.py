"""The rules that compile JAX's reshaping, slicing and joining of arrays at constant positions.

A *rule* translates one of JAX's basic operations, or *primitives*. It takes the builder; `out`,
which is the shape and type of its result; its operands; and the primitive's parameters, under JAX's
names for them. Most rules here emit no instruction, but only view the same variables or memory in
another way.

Every NumPy index here ends in `...`, so that it gives an array even where no axis is left.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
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


def _along(axis: int, part: slice | int) -> tuple[Any, ...]:
    """Return the NumPy index that takes `part` of one axis, and the whole of the others."""
    earlier_axes = [slice(None)] * axis
    return (*earlier_axes, part, ...)


def _reshape(
    builder: Builder,
    out: ShapedArray,
    x: Array,
    dimensions: Sequence[int] | None = None,
    **_: object,
) -> Array:
    """Compile JAX's `reshape`: return `x` in the shape of `out`.

    If `dimensions` is given, the axes of `x` are first put in that order.
    """
    if dimensions:
        x = _transpose(builder, out, x, dimensions)
    return rearranged(x, lambda cells: cells.reshape(out.shape))


def _squeeze(builder: Builder, out: ShapedArray, x: Array, **_: object) -> Array:
    """Compile JAX's `squeeze`: return `x` without some axes of length 1, in `out`'s shape."""
    return _reshape(builder, out, x)


def _transpose(builder: Builder, out: ShapedArray, x: Array, permutation: Sequence[int]) -> Array:
    """Compile JAX's `transpose`: return `x` with its axes in the order `permutation`."""
    return rearranged(x, lambda cells: cells.transpose(permutation))


def _reverse(builder: Builder, out: ShapedArray, x: Array, dimensions: tuple[int, ...]) -> Array:
    """Compile JAX's `rev`: return `x` with the axes in `dimensions` running backwards."""
    if not dimensions:
        return x
    return rearranged(x, lambda cells: np.flip(cells, dimensions))


def _broadcast(
    builder: Builder, out: ShapedArray, x: Array, broadcast_dimensions: Sequence[int], **_: object
) -> Array:
    """Compile JAX's `broadcast_in_dim`: return `x` repeated to fill the shape of `out`.

    `broadcast_dimensions` are the axes of the result that the axes of `x` become.
    """
    axes = [slice(None) if axis in broadcast_dimensions else np.newaxis for axis in range(out.ndim)]
    index: Any = (*axes, ...)
    return rearranged(x, lambda cells: np.broadcast_to(cells[index], out.shape))


def _slice(
    builder: Builder,
    out: ShapedArray,
    x: Array,
    start_indices: Sequence[int],
    limit_indices: Sequence[int],
    strides: Sequence[int] | None,
) -> Array:
    """Compile JAX's `slice`: return `x[start:limit:stride]` along every axis."""
    slices = map(slice, start_indices, limit_indices, strides or [1] * out.ndim)
    return rearranged(x, itemgetter((*slices, ...)))


def _split(
    builder: Builder, outs: Sequence[ShapedArray], x: Array, sizes: Sequence[int], axis: int
) -> list[Array]:
    """Compile JAX's `split`: return `x` cut along `axis` into parts whose lengths are `sizes`."""
    parts = []
    start = 0
    for size in sizes:
        index = _along(axis, slice(start, start + size))
        parts.append(rearranged(x, itemgetter(index)))
        start += size
    return parts


def _unstack(builder: Builder, outs: Sequence[ShapedArray], x: Array, axis: int) -> list[Array]:
    """Compile JAX's `unstack`: return a list with the slice of `x` at each index of `axis`."""
    return [rearranged(x, itemgetter(_along(axis, index))) for index in range(len(outs))]


def _assembled(builder: Builder, out: ShapedArray, parts: Sequence[tuple[Any, Array]]) -> Array:
    """Return a new array of the shape and type `out`, put together from smaller arrays.

    `parts` are pairs of a NumPy index and an array, which are assigned in turn: `new[index] =
    part`.
    """
    if is_small(out.shape):
        values = np.empty(out.shape, object)
        for index, part in parts:
            # The parts of a small array are small too, and so are in registers.
            values[index] = part.values  # type: ignore[union-attr]
        return Registers(builder, values, out.dtype)
    memory = allocate(builder, out.shape, out.dtype)
    for index, part in parts:
        replace(memory, slots=memory.slots[index]).fill(part.at)
    return memory


def _concatenate(builder: Builder, out: ShapedArray, *parts: Array, dimension: int) -> Array:
    """Compile JAX's `concatenate`: return `parts` joined along their existing axis `dimension`."""
    placed = []
    start = 0
    for part in parts:
        end = start + part.shape[dimension]
        placed.append((_along(dimension, slice(start, end)), part))
        start = end
    return _assembled(builder, out, placed)


def stack(builder: Builder, out: ShapedArray, *parts: Array, axis: int) -> Array:
    """Compile JAX's `stack`: return an array of `parts`, joined along a new `axis`."""
    placed = [(_along(axis, index), part) for index, part in enumerate(parts)]
    return _assembled(builder, out, placed)


def _pad(
    builder: Builder,
    out: ShapedArray,
    x: Array,
    filler: Array,
    padding_config: Sequence[tuple[int, int, int]],
) -> Array:
    """Compile JAX's `pad`: return `x` with the number `filler` around and between its elements.

    `padding_config` has, for each axis, how many go before, after and between the elements. Raise
    Unsupported if any of those is negative.
    """
    if np.any(np.less(padding_config, 0)):
        raise Unsupported("the primitive 'pad' with negative widths")
    inside = []
    for (before, after, between), length in zip(padding_config, out.shape, strict=True):
        inside.append(slice(before, length - after, between + 1))
    background = _broadcast(builder, out, filler, ())
    return _assembled(builder, out, [(..., background), ((*inside, ...), x)])


def _iota(builder: Builder, out: ShapedArray, dimension: int, **_: object) -> Array:
    """Compile JAX's `iota`: return the array that counts 0, 1, 2, ... along axis `dimension`."""
    numbers = constant(builder, np.arange(out.shape[dimension]).astype(out.dtype))
    return _broadcast(builder, out, numbers, (dimension,))


def zeros(builder: Builder, out: ShapedArray, **_: object) -> Array:
    """Return an array of zeros with the shape and type `out`.

    It compiles JAX's `empty`, and is the initial result of a `cond` before any branch is taken.
    """
    return _broadcast(builder, out, constant(builder, np.zeros((), out.dtype)), ())


def _unchanged(builder: Builder, out: ShapedArray, x: Array, **_: object) -> Array:
    """Return `x` itself, to compile an operation that changes no value, such as `stop_gradient`."""
    return x


# The function that compiles each primitive, by JAX's name for the primitive.
RULES: dict[str, Callable[..., Any]] = {
    "reshape": _reshape,
    "squeeze": _squeeze,
    "transpose": _transpose,
    "rev": _reverse,
    "broadcast_in_dim": _broadcast,
    "slice": _slice,
    "split": _split,
    "unstack": _unstack,
    "concatenate": _concatenate,
    "stack": stack,
    "pad": _pad,
    "iota": _iota,
    "empty": zeros,
    "empty2": zeros,
    "copy": _unchanged,
    "stop_gradient": _unchanged,
    "reshard": _unchanged,
}
