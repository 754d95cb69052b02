"""The rules that compile JAX's reading and updating of arrays at indices that differ by sample.

A rule takes the same arguments as those in `structure`.

`x[indices]` is a `gather`, and `x.at[indices].set(updates)` is a `scatter`. Both work on windows:
blocks of x, each of which starts where one row of `indices` says. Their `dimension_numbers` say
which axis is which, and `jax.lax.GatherDimensionNumbers` explains them. A batching axis is one
that x and `indices` have in common, so that each row of indices reaches only its own part of x.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from jax.core import ShapedArray
from jax.lax import GatherDimensionNumbers, GatherScatterMode, ScatterDimensionNumbers

from rcrisk.runtime.native import scalars
from rcrisk.runtime.native.arrays import Array, Place, fold, index_value, tabulate
from rcrisk.runtime.native.ir import BOOL, INT64, Builder, Index, Value


def _start_within(builder: Builder, start: Value, room: int) -> Value:
    """Emit the `start` index of a slice as an int64, clamped to the range from 0 to `room`.

    `room` is the array's length less the slice's. As in XLA, a slice that would stick out of its
    array is moved inside.
    """
    if start.known is not None:
        return builder.constant(min(max(int(start.known), 0), room), INT64)
    low = builder.constant(0, start.dtype)
    high = builder.constant(room, start.dtype)
    return scalars.convert(builder, scalars.clamp(builder, low, start, high), INT64)


def _are_equal(builder: Builder, first: Value, second: Value) -> Value:
    """Emit a test of whether two indices are equal, or return a constant if both are constants."""
    if first.known is not None and second.known is not None:
        return builder.constant(first.known == second.known, BOOL)
    first = scalars.convert(builder, first, INT64)
    second = scalars.convert(builder, second, INT64)
    return scalars.compare("eq", builder, first, second)


def _element_past(x: Array, place: Place, shifts: dict[int, Value]) -> Value:
    """Emit a read of `x` at the indices `place`, plus `shifts[axis]` along each axis in `shifts`.

    The shifts may differ by sample. If all are constants, the slower read from separate addresses
    is avoided.
    """
    shifted = list(place)
    for axis, shift in shifts.items():
        index = place[axis]
        if shift.known is None or not isinstance(index, int):
            return x.in_memory().gather(place, shifts)
        shifted[axis] = index + int(shift.known)
    return x.at(tuple(shifted))


def _dynamic_slice(
    builder: Builder, out: ShapedArray, x: Array, *starts: Array, **_: object
) -> Array:
    """Compile JAX's `dynamic_slice`: return the block of `x` that has the shape of `out`.

    `starts` has the block's first index along each axis, which may differ by sample.
    """
    shifts = {}
    for axis, start in enumerate(starts):
        room = x.shape[axis] - out.shape[axis]
        if room:
            shifts[axis] = _start_within(builder, start.at(()), room)
    return tabulate(builder, out.shape, out.dtype, lambda place: _element_past(x, place, shifts))


class _Windows:
    """The map from an element of a gather's result, or of a scatter's updates, to its place in `x`.

    A *window* is a block of `x` that starts where one row of the indices says. The result or the
    updates have axes that run within a window, `window_axes`, and others that pick the row. A
    window has one element, and no axis, along the `collapsed` and `batching` axes of `x`.
    `batching_in_indices` are the axes of the indices that match the `batching` axes.
    """

    def __init__(
        self,
        x: Array,
        window_axes: Sequence[int],
        collapsed: Sequence[int],
        batching: Sequence[int],
        batching_in_indices: Sequence[int],
    ) -> None:
        self._rank = len(x.shape)
        self._window_axes = window_axes
        flat_axes = (*collapsed, *batching)
        spanned_axes = [axis for axis in range(self._rank) if axis not in flat_axes]
        # Both of these are keyed by the axis of x.
        self.window_axis_of = dict(zip(spanned_axes, window_axes, strict=True))
        self._row_axis_of = dict(zip(batching, batching_in_indices, strict=True))

    def row(self, place: Place) -> Place:
        """Return which row of the indices holds the window's start, for the element at `place`."""
        return tuple(index for axis, index in enumerate(place) if axis not in self._window_axes)

    def place_in_x(self, place: Place) -> Place:
        """Return the indices in `x` of the element at `place`, if its window started at zero."""
        row = self.row(place)
        in_x: list[Index] = [0] * self._rank
        for axis, window_axis in self.window_axis_of.items():
            in_x[axis] = place[window_axis]
        for axis, row_axis in self._row_axis_of.items():
            in_x[axis] = row[row_axis]
        return tuple(in_x)


def _gather(
    builder: Builder,
    out: ShapedArray,
    x: Array,
    indices: Array,
    dimension_numbers: GatherDimensionNumbers,
    **options: Any,
) -> Array:
    """Compile JAX's `gather`, as in `x[indices]`: return the blocks of `x` that start at `indices`.

    A block that sticks out of `x` is moved inside, or replaced by the fill value, as the option
    `mode` says.
    """
    widths = options["slice_sizes"]
    fills = options["mode"] == GatherScatterMode.FILL_OR_DROP
    windows = _Windows(
        x,
        window_axes=dimension_numbers.offset_dims,
        collapsed=dimension_numbers.collapsed_slice_dims,
        batching=dimension_numbers.operand_batching_dims,
        batching_in_indices=dimension_numbers.start_indices_batching_dims,
    )

    def element(place: Place) -> Value:
        """Emit the read from `x` for the result's element at the indices `place`."""
        row = windows.row(place)
        shifts = {}
        is_inside = builder.all_lanes()
        for column, axis in enumerate(dimension_numbers.start_index_map):
            start = indices.at((*row, column))
            shifts[axis] = _start_within(builder, start, x.shape[axis] - widths[axis])
            if fills:
                is_inside = builder.both(is_inside, _are_equal(builder, start, shifts[axis]))
        value = _element_past(x, windows.place_in_x(place), shifts)
        if not fills:
            return value
        return builder.select(is_inside, value, builder.constant(options["fill_value"], out.dtype))

    return tabulate(builder, out.shape, out.dtype, element)


def _scatter(
    operation: str | None,
    builder: Builder,
    out: ShapedArray,
    x: Array,
    indices: Array,
    updates: Array,
    dimension_numbers: ScatterDimensionNumbers,
    **options: Any,
) -> Array:
    """Compile JAX's `scatter`, as in `x.at[indices].set(updates)`: return the updated copy of `x`.

    `operation` is "add" or "mul" to combine an update with the old element, or None to replace it.
    A block of updates that sticks out of `x` is moved inside, or dropped, as the option `mode`
    says. Every element is tested against every update, which suits the short arrays of a material
    law.
    """
    drops = options["mode"] != GatherScatterMode.CLIP
    windows = _Windows(
        x,
        window_axes=dimension_numbers.update_window_dims,
        collapsed=dimension_numbers.inserted_window_dims,
        batching=dimension_numbers.operand_batching_dims,
        batching_in_indices=dimension_numbers.scatter_indices_batching_dims,
    )

    def lands_on(source: Place, target: Place) -> Value:
        """Emit a test of whether the update at `source` goes to the element of `x` at `target`."""
        row = windows.row(source)
        place = [index_value(builder, index) for index in windows.place_in_x(source)]
        lands = builder.all_lanes()
        for column, axis in enumerate(dimension_numbers.scatter_dims_to_operand_dims):
            width = 1
            if axis in windows.window_axis_of:
                width = updates.shape[windows.window_axis_of[axis]]
            start = indices.at((*row, column))
            moved = _start_within(builder, start, x.shape[axis] - width)
            place[axis] = scalars.add(builder, place[axis], moved)
            if drops:
                lands = builder.both(lands, _are_equal(builder, start, moved))
        for reached, wanted in zip(place, target, strict=True):
            lands = builder.both(lands, _are_equal(builder, reached, index_value(builder, wanted)))
        return lands

    def element(target: Place) -> Value:
        """Emit the element of `x` at the indices `target`, after all the updates to it."""

        def apply_update(source: Place, state: list[Value]) -> list[Value]:
            (old,) = state
            new = updates.at(source)
            if operation is not None:
                new = scalars.RULES[operation](builder, old, new)
            return [builder.select(lands_on(source, target), new, old)]

        (updated,) = fold(builder, updates.shape, [x.at(target)], apply_update)
        return updated

    return tabulate(builder, out.shape, out.dtype, element)


# The function that compiles each primitive, by JAX's name for the primitive.
RULES: dict[str, Callable[..., Array]] = {
    "dynamic_slice": _dynamic_slice,
    "gather": _gather,
    "scatter": partial(_scatter, None),
    "scatter-add": partial(_scatter, "add"),
    "scatter-mul": partial(_scatter, "mul"),
}
