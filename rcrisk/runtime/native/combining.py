"""The primitives that combine an array's elements along its axes: totals, extremes and products.

A rule takes the builder, the abstract value of its result, its operands and its parameters.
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
    """Return the place that has the indices `reduced` on `axes`, and `kept` on the other axes."""
    own, others = dict(zip(axes, reduced, strict=True)), iter(kept)
    return tuple(own[i] if i in own else next(others) for i in range(len(kept) + len(axes)))


def _neutral(b: Builder, operation: str, dtype: np.dtype) -> Value:
    """Return the number that the operation can combine with any other without changing it."""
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
    else:
        number = -0.0 if dtype.kind == "f" else 0
    return b.constant(number, dtype)


def _reduce(
    operation: str, b: Builder, out: ShapedArray, x: Array, axes: Sequence[int], **_: object
) -> Array:
    def total(kept: Place) -> Value:
        def step(place: Place, state: list[Value]) -> list[Value]:
            return [scalars.RULES[operation](b, state[0], x.at(_merged(kept, place, axes)))]

        start = _neutral(b, operation, x.dtype)
        return fold(b, tuple(x.shape[axis] for axis in axes), [start], step)[0]

    return tabulate(b, out.shape, out.dtype, total)


def _running(
    operation: str, b: Builder, out: ShapedArray, x: Array, axis: int, reverse: bool
) -> Array:
    """Return the running totals along an axis, from its far end if `reverse` is true."""
    if reverse:
        flipped = partial(np.flip, axis=axis)
        totals = _running(operation, b, out, rearranged(x, flipped), axis, reverse=False)
        return rearranged(totals, flipped)

    def write_totals(put: Callable[[Place, Value], None]) -> None:
        def along_one_line(kept: Place, _: list[Value]) -> None:
            def step(index: Place, state: list[Value]) -> list[Value]:
                place = _merged(kept, index, [axis])
                total = scalars.RULES[operation](b, state[0], x.at(place))
                put(place, total)
                return [total]

            fold(b, (x.shape[axis],), [_neutral(b, operation, x.dtype)], step)

        fold(b, x.shape[:axis] + x.shape[axis + 1 :], [], along_one_line)

    if is_small(out.shape):
        values: Any = np.empty(out.shape, object)
        write_totals(values.__setitem__)
        return Registers(b, values, out.dtype)
    memory = allocate(b, out.shape, out.dtype)
    write_totals(memory.put)
    return memory


def _index_of_extreme(
    beats: str, b: Builder, out: ShapedArray, x: Array, axes: Sequence[int], **_: object
) -> Array:
    """Return the index of the first element that none `beats`, or else of the first NaN."""
    (axis,), rule = axes, scalars.RULES

    def search(kept: Place) -> Value:
        def step(index: Place, state: list[Value]) -> list[Value]:
            best, best_index = state
            candidate = x.at(_merged(kept, index, axes))
            wins = rule[beats](b, candidate, best)
            if x.dtype.kind == "f":
                first_nan = b.both(rule["ne"](b, candidate, candidate), rule["eq"](b, best, best))
                wins = rule["or"](b, wins, first_nan)
            position = scalars.convert(b, index_value(b, index[0]), out.dtype)
            return [b.select(wins, candidate, best), b.select(wins, position, best_index)]

        start = [x.at(_merged(kept, (0,), axes)), b.constant(0, out.dtype)]
        return fold(b, (x.shape[axis],), start, step)[1]

    return tabulate(b, out.shape, out.dtype, search)


def _dot_general(
    b: Builder, out: ShapedArray, left: Array, right: Array, dimension_numbers: Any, **_: object
) -> Array:
    """Return sums of products. The result has the batch axes, then the left's, then the right's."""
    if out.dtype == BOOL:
        raise Unsupported("the primitive 'dot_general' on booleans")
    (left_summed, right_summed), (left_batch, right_batch) = dimension_numbers
    left_ends = len(left.shape) - len(left_summed)

    def element(place: Place) -> Value:
        batch = place[: len(left_batch)]
        left_free, right_free = place[len(left_batch) : left_ends], place[left_ends:]

        def step(summed: Place, state: list[Value]) -> list[Value]:
            first = left.at(_merged(left_free, batch + summed, [*left_batch, *left_summed]))
            second = right.at(_merged(right_free, batch + summed, [*right_batch, *right_summed]))
            product = scalars.multiply(
                b, scalars.convert(b, first, out.dtype), scalars.convert(b, second, out.dtype)
            )
            return [scalars.add(b, state[0], product)]

        lengths = tuple(left.shape[axis] for axis in left_summed)
        return fold(b, lengths, [b.constant(0, out.dtype)], step)[0]

    return tabulate(b, out.shape, out.dtype, element)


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
