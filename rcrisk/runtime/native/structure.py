"""The primitives that move, pick and combine the elements of arrays.

A rule takes the builder, the abstract values of its results, its operands and its parameters.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate
from operator import itemgetter
from typing import Any

import numpy as np
from jax.core import ShapedArray
from jax.lax import GatherDimensionNumbers

from rcrisk.runtime.native import scalars
from rcrisk.runtime.native.arrays import (
    Array,
    Place,
    Registers,
    allocate,
    constant,
    fold,
    is_small,
    rearranged,
    tabulate,
)
from rcrisk.runtime.native.ir import BOOL, Builder, Unsupported, Value

RULES: dict[str, Callable[..., Any]] = {}
_I64 = np.dtype(np.int64)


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


def _merged(kept: Place, reduced: Place, axes: Sequence[int]) -> Place:
    own, others = dict(zip(axes, reduced, strict=True)), iter(kept)
    return tuple(own[i] if i in own else next(others) for i in range(len(kept) + len(axes)))


def _extremes(dtype: np.dtype) -> tuple[Any, Any]:
    if dtype.kind == "f":
        return -np.inf, np.inf
    return (False, True) if dtype == BOOL else (np.iinfo(dtype).min, np.iinfo(dtype).max)


def _reduce(
    name: str,
    neutral: Callable,
    b: Builder,
    out: ShapedArray,
    x: Array,
    axes: Sequence[int],
    **_: object,
) -> Array:
    def total(kept: Place) -> Value:
        def step(place: Place, state: list[Value]) -> list[Value]:
            return [scalars.RULES[name](b, state[0], x.at(_merged(kept, place, axes)))]

        start = b.constant(neutral(x.dtype), x.dtype)
        return fold(b, tuple(x.shape[axis] for axis in axes), [start], step)[0]

    return tabulate(b, out.shape, out.dtype, total)


RULES |= {
    "reduce_sum": partial(_reduce, "add", lambda dtype: -0.0 if dtype.kind == "f" else 0),
    "reduce_max": partial(_reduce, "max", lambda dtype: _extremes(dtype)[0]),
    "reduce_min": partial(_reduce, "min", lambda dtype: _extremes(dtype)[1]),
    "reduce_and": partial(_reduce, "and", lambda dtype: ~dtype.type(0)),
    "reduce_or": partial(_reduce, "or", lambda dtype: 0),
    "reduce_xor": partial(_reduce, "xor", lambda dtype: 0),
}


def _start_within(b: Builder, start: Value, room: int) -> Value:
    """As XLA does, a window that would stick out of its array is moved inside."""
    if start.known is not None:
        return b.constant(min(max(int(start.known), 0), room), _I64)
    low, high = (b.constant(edge, start.dtype) for edge in (0, room))
    return scalars.convert(b, scalars.clamp(b, low, start, high), _I64)


def _shifted(x: Array, place: Place, shifts: dict[int, Value]) -> Value:
    known = {axis: int(shift.known) for axis, shift in shifts.items() if shift.known is not None}
    if len(known) == len(shifts) and all(isinstance(place[axis], int) for axis in known):
        return x.at(tuple(i + known[n] if n in known else i for n, i in enumerate(place)))  # type: ignore[operator]
    return x.in_memory().gather(place, shifts)


@_rule
def _dynamic_slice(b: Builder, out: ShapedArray, x: Array, *starts: Array, **_: object) -> Array:
    shifts = {
        axis: _start_within(b, start.at(()), room)
        for axis, start in enumerate(starts)
        if (room := x.shape[axis] - out.shape[axis])
    }
    return tabulate(b, out.shape, out.dtype, lambda place: _shifted(x, place, shifts))


@_rule
def _gather(
    b: Builder,
    out: ShapedArray,
    x: Array,
    indices: Array,
    dimension_numbers: GatherDimensionNumbers,
    **options: Any,
) -> Array:
    numbers, sizes = dimension_numbers, options["slice_sizes"]
    if options["mode"].name not in ("CLIP", "PROMISE_IN_BOUNDS"):
        raise Unsupported("the primitive 'gather' with a fill value")
    dropped = (*numbers.collapsed_slice_dims, *numbers.operand_batching_dims)
    windowed = [axis for axis in range(len(x.shape)) if axis not in dropped]
    paired = dict(
        zip(numbers.operand_batching_dims, numbers.start_indices_batching_dims, strict=True)
    )

    def element(place: Place) -> Value:
        row = tuple(i for axis, i in enumerate(place) if axis not in numbers.offset_dims)
        own = {axis: place[at] for axis, at in zip(windowed, numbers.offset_dims, strict=True)}
        own |= {axis: row[at] for axis, at in paired.items()}
        shifts = {
            axis: _start_within(b, indices.at((*row, column)), x.shape[axis] - sizes[axis])
            for column, axis in enumerate(numbers.start_index_map)
        }
        return _shifted(x, tuple(own.get(axis, 0) for axis in range(len(x.shape))), shifts)

    return tabulate(b, out.shape, out.dtype, element)


@_rule
def _copy(b: Builder, out: ShapedArray, x: Array, **_: object) -> Array:
    return x


RULES |= {"stop_gradient": _copy, "reshard": _copy, "empty2": _empty}
