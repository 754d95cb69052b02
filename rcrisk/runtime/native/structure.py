"""The rules for the primitives that move an array's elements to places that are known beforehand.

A rule takes the builder; `out`, which is the shape and type of its result; its operands; and the
primitive's parameters, under JAX's names for them. Most write no instruction, but only view the
same registers or memory in another way.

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
    """Return x in a new shape, after its axes are put in the order of `dimensions`, if given."""
    if dimensions:
        x = _transpose(builder, out, x, dimensions)
    return rearranged(x, lambda cells: cells.reshape(out.shape))


def _squeeze(builder: Builder, out: ShapedArray, x: Array, **_: object) -> Array:
    """Return x without some axes of length 1."""
    return _reshape(builder, out, x)


def _transpose(builder: Builder, out: ShapedArray, x: Array, permutation: Sequence[int]) -> Array:
    return rearranged(x, lambda cells: cells.transpose(permutation))


def _reverse(builder: Builder, out: ShapedArray, x: Array, dimensions: tuple[int, ...]) -> Array:
    """Return x with the axes in `dimensions` running backwards."""
    if not dimensions:
        return x
    return rearranged(x, lambda cells: np.flip(cells, dimensions))


def _broadcast(
    builder: Builder, out: ShapedArray, x: Array, broadcast_dimensions: Sequence[int], **_: object
) -> Array:
    """Return x repeated to fill the result, in which its own axes are `broadcast_dimensions`."""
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
    """Return `x[start:limit:stride]` along every axis."""
    slices = map(slice, start_indices, limit_indices, strides or [1] * out.ndim)
    return rearranged(x, itemgetter((*slices, ...)))


def _split(
    builder: Builder, outs: Sequence[ShapedArray], x: Array, sizes: Sequence[int], axis: int
) -> list[Array]:
    """Return x cut along an axis into parts of these sizes."""
    parts = []
    start = 0
    for size in sizes:
        index = _along(axis, slice(start, start + size))
        parts.append(rearranged(x, itemgetter(index)))
        start += size
    return parts


def _unstack(builder: Builder, outs: Sequence[ShapedArray], x: Array, axis: int) -> list[Array]:
    """Return the slice of x at each index of an axis."""
    return [rearranged(x, itemgetter(_along(axis, index))) for index in range(len(outs))]


def _assembled(builder: Builder, out: ShapedArray, parts: Sequence[tuple[Any, Array]]) -> Array:
    """Return a new array, after `array[index] = part` for each index and part in turn."""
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
    """Return the parts joined along an axis that they have."""
    placed = []
    start = 0
    for part in parts:
        end = start + part.shape[dimension]
        placed.append((_along(dimension, slice(start, end)), part))
        start = end
    return _assembled(builder, out, placed)


def stack(builder: Builder, out: ShapedArray, *parts: Array, axis: int) -> Array:
    """Return the parts joined along a new axis."""
    placed = [(_along(axis, index), part) for index, part in enumerate(parts)]
    return _assembled(builder, out, placed)


def _pad(
    builder: Builder,
    out: ShapedArray,
    x: Array,
    filler: Array,
    padding_config: Sequence[tuple[int, int, int]],
) -> Array:
    """Return x with fillers before, after and between the elements of each axis."""
    if np.any(np.less(padding_config, 0)):
        raise Unsupported("the primitive 'pad' with negative widths")
    inside = []
    for (before, after, between), length in zip(padding_config, out.shape, strict=True):
        inside.append(slice(before, length - after, between + 1))
    background = _broadcast(builder, out, filler, ())
    return _assembled(builder, out, [(..., background), ((*inside, ...), x)])


def _iota(builder: Builder, out: ShapedArray, dimension: int, **_: object) -> Array:
    """Return the array that counts 0, 1, 2, ... along one axis."""
    numbers = constant(builder, np.arange(out.shape[dimension]).astype(out.dtype))
    return _broadcast(builder, out, numbers, (dimension,))


def zeros(builder: Builder, out: ShapedArray, **_: object) -> Array:
    """Return zeros, which stand for what a branch that is not taken would give."""
    return _broadcast(builder, out, constant(builder, np.zeros((), out.dtype)), ())


def _unchanged(builder: Builder, out: ShapedArray, x: Array, **_: object) -> Array:
    """Return x, for a primitive that means something only to JAX."""
    return x


# By the name of the primitive.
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
