"""The primitives that read or change an array at indices, which may differ from lane to lane.

A rule takes the builder, the abstract value of its result, its operands and its parameters.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from jax.core import ShapedArray
from jax.lax import GatherDimensionNumbers, GatherScatterMode, ScatterDimensionNumbers

from rcrisk.runtime.native import scalars
from rcrisk.runtime.native.arrays import Array, Place, fold, index_value, tabulate
from rcrisk.runtime.native.ir import BOOL, Builder, Index, Value

_I64 = np.dtype(np.int64)


def _start_within(b: Builder, start: Value, room: int) -> Value:
    """As XLA does, a window that would stick out of its array is moved inside."""
    if start.known is not None:
        return b.constant(min(max(int(start.known), 0), room), _I64)
    low, high = (b.constant(edge, start.dtype) for edge in (0, room))
    return scalars.convert(b, scalars.clamp(b, low, start, high), _I64)


def _same(b: Builder, first: Value, second: Value) -> Value:
    """Return whether two indices are equal. The answer is a constant if both of them are."""
    if first.known is not None and second.known is not None:
        return b.constant(first.known == second.known, BOOL)
    return scalars.RULES["eq"](b, scalars.convert(b, first, _I64), scalars.convert(b, second, _I64))


def _shifted(x: Array, place: Place, shifts: dict[int, Value]) -> Value:
    known = {axis: int(shift.known) for axis, shift in shifts.items() if shift.known is not None}
    if len(known) == len(shifts) and all(isinstance(place[axis], int) for axis in known):
        return x.at(tuple(i + known[n] if n in known else i for n, i in enumerate(place)))  # type: ignore[operator]
    return x.in_memory().gather(place, shifts)


def _dynamic_slice(b: Builder, out: ShapedArray, x: Array, *starts: Array, **_: object) -> Array:
    shifts = {
        axis: _start_within(b, start.at(()), room)
        for axis, start in enumerate(starts)
        if (room := x.shape[axis] - out.shape[axis])
    }
    return tabulate(b, out.shape, out.dtype, lambda place: _shifted(x, place, shifts))


def _gather(
    b: Builder,
    out: ShapedArray,
    x: Array,
    indices: Array,
    dimension_numbers: GatherDimensionNumbers,
    **options: Any,
) -> Array:
    """Return windows of x. One that sticks out is moved inside, or filled, as the mode says."""
    numbers, sizes = dimension_numbers, options["slice_sizes"]
    fills = options["mode"] == GatherScatterMode.FILL_OR_DROP
    dropped = (*numbers.collapsed_slice_dims, *numbers.operand_batching_dims)
    windowed = [axis for axis in range(len(x.shape)) if axis not in dropped]
    paired = dict(
        zip(numbers.operand_batching_dims, numbers.start_indices_batching_dims, strict=True)
    )

    def element(place: Place) -> Value:
        row = tuple(i for axis, i in enumerate(place) if axis not in numbers.offset_dims)
        own = {axis: place[at] for axis, at in zip(windowed, numbers.offset_dims, strict=True)}
        own |= {axis: row[at] for axis, at in paired.items()}
        shifts, inside = {}, b.constant(True, BOOL)
        for column, axis in enumerate(numbers.start_index_map):
            start = indices.at((*row, column))
            shifts[axis] = _start_within(b, start, x.shape[axis] - sizes[axis])
            if fills:
                inside = b.both(inside, _same(b, start, shifts[axis]))
        value = _shifted(x, tuple(own.get(axis, 0) for axis in range(len(x.shape))), shifts)
        if not fills:
            return value
        return b.select(inside, value, b.constant(options["fill_value"], out.dtype))

    return tabulate(b, out.shape, out.dtype, element)


def _scatter(
    operation: str | None,
    b: Builder,
    out: ShapedArray,
    x: Array,
    indices: Array,
    updates: Array,
    dimension_numbers: ScatterDimensionNumbers,
    **options: Any,
) -> Array:
    """Return x with the updates combined into it, or put in its place if there is no operation.

    Every element looks at every update, which suits the short arrays of a law. A window that
    sticks out is moved inside, or dropped, as the mode says.
    """
    numbers, rank = dimension_numbers, len(x.shape)
    drops = options["mode"] != GatherScatterMode.CLIP
    inserted = (*numbers.inserted_window_dims, *numbers.operand_batching_dims)
    windowed = [axis for axis in range(rank) if axis not in inserted]
    window_axes = dict(zip(windowed, numbers.update_window_dims, strict=True))
    paired = dict(
        zip(numbers.operand_batching_dims, numbers.scatter_indices_batching_dims, strict=True)
    )

    def lands_on(source: Place, target: Place) -> Value:
        """Return whether the update at `source` goes to the element at `target`."""
        row = tuple(i for axis, i in enumerate(source) if axis not in numbers.update_window_dims)
        offsets: dict[int, Index] = {axis: source[at] for axis, at in window_axes.items()}
        offsets |= {axis: row[at] for axis, at in paired.items()}
        place = [index_value(b, offsets.get(axis, 0)) for axis in range(rank)]
        lands = b.constant(True, BOOL)
        for column, axis in enumerate(numbers.scatter_dims_to_operand_dims):
            width = updates.shape[window_axes[axis]] if axis in window_axes else 1
            start = indices.at((*row, column))
            moved = _start_within(b, start, x.shape[axis] - width)
            place[axis] = scalars.add(b, place[axis], moved)
            if drops:
                lands = b.both(lands, _same(b, start, moved))
        for reached, wanted in zip(place, target, strict=True):
            lands = b.both(lands, _same(b, reached, index_value(b, wanted)))
        return lands

    def element(target: Place) -> Value:
        def step(source: Place, state: list[Value]) -> list[Value]:
            changed = updates.at(source)
            if operation is not None:
                changed = scalars.RULES[operation](b, state[0], changed)
            return [b.select(lands_on(source, target), changed, state[0])]

        return fold(b, updates.shape, [x.at(target)], step)[0]

    return tabulate(b, out.shape, out.dtype, element)


RULES: dict[str, Callable[..., Array]] = {
    "dynamic_slice": _dynamic_slice,
    "gather": _gather,
    "scatter": partial(_scatter, None),
    "scatter-add": partial(_scatter, "add"),
    "scatter-mul": partial(_scatter, "mul"),
}
