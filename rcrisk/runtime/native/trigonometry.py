"""The trigonometric functions and their inverses, from basic arithmetic. Angles are in radians."""

import math
from functools import cache, reduce
from operator import add, mul

import numpy as np
from jax import Array, lax

from rcrisk.runtime.native.floats import (
    bits_of,
    has_minus_sign,
    nearest_whole,
    negated,
    power_of_two,
    replaced,
    series,
)

# Terms of each Taylor series, by the bytes of the float.
_SINE_TERMS = {4: 5, 8: 9}
_ARCTANGENT_TERMS = {4: 10, 8: 22}
# The layout of the bits of a float64.
_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
# An angle is multiplied by 2 / pi in long multiplication. With digits of 24 bits, float64 holds
# the sum of four products exactly.
_DIGIT_BITS = 24
_BASE = 2.0**_DIGIT_BITS
_ANGLE_DIGITS = 4  # These hold any float64.
# This many digits after the point are enough for the float64 that is nearest to a right angle.
_FRACTION_DIGITS = 6
_LAST_PLACE = _EXPONENT_BIAS // _DIGIT_BITS + _FRACTION_DIGITS


def _arccotangent(n: int, unit: int) -> int:
    """Return arctan(1 / n) times `unit`, from its series in whole numbers."""
    total, power, order = 0, unit // n, 0
    while power:
        total += (-1) ** order * (power // (2 * order + 1))
        power //= n * n
        order += 1
    return total


@cache
def _digits_of_two_over_pi() -> tuple[int, ...]:
    """Return the digits of 2 / pi in base 2^24, for reducing large angles exactly.

    `_ANGLE_DIGITS` zeros come first, then the units digit, and then the digits after the point.
    """
    unit = 1 << _DIGIT_BITS * (_LAST_PLACE + 2)
    pi = 16 * _arccotangent(5, unit) - 4 * _arccotangent(239, unit)  # Machin's formula
    digits = [0] * _ANGLE_DIGITS
    for place in range(_LAST_PLACE + 1):
        digits.append((2 * unit << _DIGIT_BITS * place) // pi % (1 << _DIGIT_BITS))
    return tuple(digits)


def _in_right_angles(angle: Array) -> tuple[Array, Array]:
    """Split a float64 `angle` of at least 0.5 into whole right angles and a fraction of one.

    The whole number is correct only modulo 4, and the fraction is from -1/2 to 1/2. This is Payne
    and Hanek's method: the digits of 2 / pi that would add only whole turns are skipped, so the
    fraction keeps its precision however large the angle is.
    """
    exponent = (bits_of(angle) >> _MANTISSA_BITS).astype(np.int32) - _EXPONENT_BIAS
    leading_place = exponent // _DIGIT_BITS
    rest = angle * power_of_two((-_DIGIT_BITS * leading_place).astype(np.float64))
    angle_digits = []
    for _ in range(_ANGLE_DIGITS):
        angle_digits.append(lax.floor(rest))
        rest = (rest - angle_digits[-1]) * _BASE

    table = np.array(_digits_of_two_over_pi(), np.float64)
    window = lax.dynamic_slice(table, [leading_place + 1], [_ANGLE_DIGITS + _FRACTION_DIGITS])
    factor_digits = list(window)

    def column(place: int) -> Array:
        """Return the sum of the products that fall at this `place` after the point."""
        factors = factor_digits[place : place + _ANGLE_DIGITS]
        return reduce(add, map(mul, reversed(angle_digits), factors))

    # Each carry is rounded to the nearest, which leaves a fraction between -1/2 and 1/2.
    carry = fraction = lax.full_like(angle, 0)
    for place in range(_FRACTION_DIGITS, 0, -1):
        total = column(place) + carry
        carry = nearest_whole(total * (1 / _BASE))
        fraction = (total - carry * _BASE + fraction) * (1 / _BASE)
    return column(0) + carry, fraction


def _sine_and_cosine(x: Array) -> tuple[Array, Array]:
    """Return sin x and cos x, from their Taylor series about the nearest multiple of pi / 2."""
    size = lax.abs(x)
    small = size < math.pi / 4
    whole, fraction = _in_right_angles(replaced(small, 1.0, size).astype(np.float64))
    quadrant = replaced(small, 0.0, (whole - 4 * lax.floor(whole * 0.25)).astype(x.dtype))
    r = lax.select(small, size, (fraction * (math.pi / 2)).astype(x.dtype))

    orders = range(1, _SINE_TERMS[x.dtype.itemsize] + 1)
    sine_terms = [(-1) ** n / math.factorial(2 * n + 1) for n in orders]
    cosine_terms = [(-1) ** n / math.factorial(2 * n) for n in orders]
    square = r * r
    sine = r + r * square * series(sine_terms, square)
    cosine = 1 + square * series(cosine_terms, square)

    swapped = (quadrant == 1) | (quadrant == 3)
    sine, cosine = lax.select(swapped, cosine, sine), lax.select(swapped, sine, cosine)
    sine = negated((quadrant >= 2) ^ has_minus_sign(x), sine)
    cosine = negated((quadrant == 1) | (quadrant == 2), cosine)
    return sine, cosine


def sin(x: Array) -> Array:
    """Return the sine of the angle `x`, in radians."""
    return _sine_and_cosine(x)[0]


def cos(x: Array) -> Array:
    """Return the cosine of the angle `x`, in radians."""
    return _sine_and_cosine(x)[1]


def tan(x: Array) -> Array:
    """Return the tangent of the angle `x`, in radians."""
    sine, cosine = _sine_and_cosine(x)
    return sine / cosine


def _arctangent_up_to_one(ratio: Array) -> Array:
    """Return the arctangent of a ratio from 0 to 1, from its Taylor series about 0 or about 1."""
    near_one = ratio > 0.45
    t = lax.select(near_one, (ratio - 1) / (ratio + 1), ratio)
    orders = range(1, _ARCTANGENT_TERMS[ratio.dtype.itemsize] + 1)
    terms = [(-1) ** n / (2 * n + 1) for n in orders]
    angle = t + t * (t * t) * series(terms, t * t)
    return lax.select(near_one, math.pi / 4 + angle, angle)


def atan2(y: Array, x: Array) -> Array:
    """Return the angle of the point (x, y), from -pi to pi, with C's rules for 0 and inf."""
    rise, run = lax.abs(y), lax.abs(x)
    steep = rise > run
    ratio = lax.select(steep, run, rise) / lax.select(steep, rise, run)
    # These two cases would be infinity divided by infinity, and zero divided by zero.
    ratio = replaced(rise == run, 1.0, ratio)
    ratio = replaced((rise == 0) & (run == 0), 0.0, ratio)
    angle = _arctangent_up_to_one(ratio)
    angle = lax.select(steep, math.pi / 2 - angle, angle)
    angle = lax.select(has_minus_sign(x), math.pi - angle, angle)
    return negated(has_minus_sign(y), angle)


def atan(x: Array) -> Array:
    """Return the arctangent of `x`, in radians from -pi / 2 to pi / 2."""
    return atan2(x, lax.full_like(x, 1))


def asin(x: Array) -> Array:
    """Return the arcsine of `x`, in radians from -pi / 2 to pi / 2, or NaN if |x| > 1."""
    return atan2(x, lax.sqrt((1 - x) * (1 + x)))


def acos(x: Array) -> Array:
    """Return the arccosine of `x`, in radians from 0 to pi, or NaN if |x| > 1."""
    return atan2(lax.sqrt((1 - x) * (1 + x)), x)
