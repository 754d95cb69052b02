"""The rules that compile JAX's sums, extremes and matrix products, which combine many elements.

A rule takes the same arguments as those in `structure`. An `operation` is the name of the rule in
`scalars` that combines two numbers, such as "add".
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from jax.core import ShapedArray

from rcrisk.runtime.native import scalars
from rcrisk.runtime.native.arrays import (
    Array,
    Place,
    Registers,
    allocate,
    fold,
    index_value,
    is_small,
    rearranged,
    tabulate,
)
from rcrisk.runtime.native.ir import BOOL, Builder, Unsupported, Value


def _merged(kept: Place, reduced: Place, axes: Sequence[int]) -> Place:
    """Return the full indices of an element: `reduced` on `axes`, and `kept` on the other axes.

    For example, kept (i, j), reduced (k,) and axes [1] give (i, k, j).
    """
    place = list(kept)
    for axis, index in sorted(zip(axes, reduced, strict=True)):
        place.insert(axis, index)
    return tuple(place)


def _identity(builder: Builder, operation: str, dtype: np.dtype) -> Value:
    """Return the identity of `operation`, to start a total with, such as -inf for "max"."""
    number: Any
    if operation in ("max", "min"):
        if dtype.kind == "f":
            lowest, highest = -np.inf, np.inf
        elif dtype == BOOL:
            lowest, highest = False, True
        else:
            lowest, highest = np.iinfo(dtype).min, np.iinfo(dtype).max
        number = lowest if operation == "max" else highest
    elif operation == "and":
        number = ~dtype.type(0)
    elif operation == "mul":
        number = 1
    elif dtype.kind == "f":
        number = -0.0  # adding 0.0 would turn -0.0 into 0.0
    else:
        number = 0
    return builder.constant(number, dtype)


def _reduce(
    operation: str, builder: Builder, out: ShapedArray, x: Array, axes: Sequence[int], **_: object
) -> Array:
    """Compile `sum`, `max` or the like: return `x` combined by `operation` along `axes`."""
    lengths = tuple(x.shape[axis] for axis in axes)

    def total(kept: Place) -> Value:
        """Emit the total for the result's element at the indices `kept`."""

        def step(place: Place, state: list[Value]) -> list[Value]:
            element = x.at(_merged(kept, place, axes))
            return [scalars.RULES[operation](builder, state[0], element)]

        start = _identity(builder, operation, x.dtype)
        (result,) = fold(builder, lengths, [start], step)
        return result

    return tabulate(builder, out.shape, out.dtype, total)


def _running(
    operation: str, builder: Builder, out: ShapedArray, x: Array, axis: int, reverse: bool
) -> Array:
    """Compile `cumsum` or the like: return the running totals of `x` by `operation` along `axis`.

    They start from the far end if `reverse` is true.
    """
    if reverse:
        flipped = partial(np.flip, axis=axis)
        totals = _running(operation, builder, out, rearranged(x, flipped), axis, reverse=False)
        return rearranged(totals, flipped)

    def write_totals(put: Callable[[Place, Value], None]) -> None:
        """Emit each running total, and pass its indices and its Value to `put`."""

        def along_one_line(kept: Place, _: list[Value]) -> None:
            def step(index: Place, state: list[Value]) -> list[Value]:
                place = _merged(kept, index, [axis])
                total = scalars.RULES[operation](builder, state[0], x.at(place))
                put(place, total)
                return [total]

            fold(builder, (x.shape[axis],), [_identity(builder, operation, x.dtype)], step)

        fold(builder, x.shape[:axis] + x.shape[axis + 1 :], [], along_one_line)

    if is_small(out.shape):
        values: Any = np.empty(out.shape, object)
        write_totals(values.__setitem__)
        return Registers(builder, values, out.dtype)
    memory = allocate(builder, out.shape, out.dtype)
    write_totals(memory.put)
    return memory


def _index_of_extreme(
    relation: str, builder: Builder, out: ShapedArray, x: Array, axes: Sequence[int], **_: object
) -> Array:
    """Compile `argmax` (`relation` "gt") or `argmin` ("lt") of `x`, along the one axis in `axes`.

    Of equal extremes, the first one's index is returned. If `x` has a NaN, the result is the index
    of the first NaN.
    """
    (axis,) = axes

    def search(kept: Place) -> Value:
        """Emit the search along the axis, for the result's element at the indices `kept`."""

        def step(index: Place, state: list[Value]) -> list[Value]:
            best, best_index = state
            candidate = x.at(_merged(kept, index, axes))
            wins = scalars.compare(relation, builder, candidate, best)
            if x.dtype.kind == "f":
                is_nan = scalars.is_nan(builder, candidate)
                no_nan_before = scalars.compare("eq", builder, best, best)
                wins = scalars.RULES["or"](builder, wins, builder.both(is_nan, no_nan_before))
            position = scalars.convert(builder, index_value(builder, index[0]), out.dtype)
            return [
                builder.select(wins, candidate, best),
                builder.select(wins, position, best_index),
            ]

        start = [x.at(_merged(kept, (0,), axes)), builder.constant(0, out.dtype)]
        _, best_index = fold(builder, (x.shape[axis],), start, step)
        return best_index

    return tabulate(builder, out.shape, out.dtype, search)


def _dot_general(
    builder: Builder,
    out: ShapedArray,
    left: Array,
    right: Array,
    dimension_numbers: Any,
    **_: object,
) -> Array:
    """Compile JAX's `dot_general`: return sums of products of `left` and `right`, as in `matmul`.

    `dimension_numbers` names each operand's axes that are summed over, and the batch axes that both
    have in common. The other axes are free. The result has the batch axes, then the left's free
    axes, and then the right's.
    """
    if out.dtype == BOOL:
        raise Unsupported("the primitive 'dot_general' on booleans")
    (left_summed, right_summed), (left_batch, right_batch) = dimension_numbers
    end_of_left_axes = len(left.shape) - len(left_summed)

    def element(place: Place) -> Value:
        """Emit the sum of products for the result's element at the indices `place`."""
        batch = place[: len(left_batch)]
        left_free = place[len(left_batch) : end_of_left_axes]
        right_free = place[end_of_left_axes:]

        def step(summed: Place, state: list[Value]) -> list[Value]:
            first = left.at(_merged(left_free, batch + summed, [*left_batch, *left_summed]))
            second = right.at(_merged(right_free, batch + summed, [*right_batch, *right_summed]))
            first = scalars.convert(builder, first, out.dtype)
            second = scalars.convert(builder, second, out.dtype)
            product = scalars.multiply(builder, first, second)
            return [scalars.add(builder, state[0], product)]

        lengths = tuple(left.shape[axis] for axis in left_summed)
        (total,) = fold(builder, lengths, [builder.constant(0, out.dtype)], step)
        return total

    return tabulate(builder, out.shape, out.dtype, element)


# The function that compiles each primitive, by JAX's name for the primitive.
RULES: dict[str, Callable[..., Array]] = {
    "reduce_sum": partial(_reduce, "add"),
    "reduce_prod": partial(_reduce, "mul"),
    "reduce_max": partial(_reduce, "max"),
    "reduce_min": partial(_reduce, "min"),
    "reduce_and": partial(_reduce, "and"),
    "reduce_or": partial(_reduce, "or"),
    "reduce_xor": partial(_reduce, "xor"),
    "cumsum": partial(_running, "add"),
    "cumprod": partial(_running, "mul"),
    "cummax": partial(_running, "max"),
    "cummin": partial(_running, "min"),
    "argmax": partial(_index_of_extreme, "gt"),
    "argmin": partial(_index_of_extreme, "lt"),
    "dot_general": _dot_general,
}
