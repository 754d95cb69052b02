"""JAX's elementwise primitives on one number of each sample, with XLA's rules for edge cases."""

from collections.abc import Callable
from functools import partial

import numpy as np
from jax.lax import RoundingMethod

from rcrisk.runtime.native.ir import BOOL, Builder, Unsupported, Value

RULES: dict[str, Callable[..., Value]] = {}


def _rule(function: Callable[..., Value]) -> Callable[..., Value]:
    RULES[function.__name__.strip("_")] = function
    return function


def _binary(b: Builder, opcode: str, x: Value, y: Value, dtype: np.dtype | None = None) -> Value:
    return b.value(x.dtype if dtype is None else dtype, f"{opcode} {b.typed(x)}, {y.text}")


def _arithmetic(
    on_floats: str, on_integers: str, b: Builder, x: Value, y: Value, **_: object
) -> Value:
    # `contract` allows a fused multiply-add, as XLA does, and nothing else.
    return _binary(b, f"{on_floats} contract" if x.dtype.kind == "f" else on_integers, x, y)


def _compare(name: str, b: Builder, x: Value, y: Value) -> Value:
    if x.dtype.kind == "f":
        return _binary(b, "fcmp une" if name == "ne" else f"fcmp o{name}", x, y, BOOL)
    sign = "" if name in ("eq", "ne") else "s" if x.dtype.kind == "i" else "u"
    return _binary(b, f"icmp {sign}{name}", x, y, BOOL)


def _against(name: str, b: Builder, x: Value, number: object) -> Value:
    return _compare(name, b, x, b.constant(number, x.dtype))


def _compare_in_total_order(name: str, b: Builder, x: Value, y: Value) -> Value:
    """Compare as `searchsorted` does, with -0.0 below 0.0 and NaN beyond infinity."""
    if x.dtype.kind != "f":
        return _compare(name, b, x, y)
    integer = np.dtype(f"i{x.dtype.itemsize}")

    def rank(number: Value) -> Value:
        # The bits of a negative float grow as it falls, so all but its sign are inverted.
        bits = _cast(b, "bitcast", number, integer)
        inverted = _binary(b, "xor", bits, b.constant(np.iinfo(integer).max, integer))
        return b.select(_against("lt", b, bits, 0), inverted, bits)

    return _compare(name, b, rank(x), rank(y))


def _extreme(beats: str, b: Builder, x: Value, y: Value) -> Value:
    """NaN if either is. The plain choice is one instruction, and passes on a NaN in `y`."""
    if y.known is not None:
        x, y = y, x
    chosen = b.select(_compare(beats, b, x, y), x, y)
    if x.dtype.kind != "f" or (x.known is not None and x.known == x.known):
        return chosen
    return b.select(_compare("ne", b, x, x), x, chosen)


def _shift(opcode: str, b: Builder, x: Value, places: Value) -> Value:
    """LLVM leaves a shift by the whole width undefined. XLA shifts everything out."""
    last = b.constant(8 * x.dtype.itemsize - 1, x.dtype)
    within = _binary(b, "icmp ule", places, last, BOOL)
    if opcode == "ashr":
        return _binary(b, opcode, x, b.select(within, places, last))
    return b.select(within, _binary(b, opcode, x, places), b.constant(0, x.dtype))


def _divide_integers(opcode: str, b: Builder, x: Value, y: Value) -> Value:
    """Nothing traps: x / 0 has every bit set, x % 0 is x, and the least integer over -1 wraps."""
    by_zero = unsafe = _against("eq", b, y, 0)
    if signed := x.dtype.kind == "i":
        wraps = b.both(_against("eq", b, x, np.iinfo(x.dtype).min), _against("eq", b, y, -1))
        unsafe = _binary(b, "or", by_zero, wraps)
    divisor = y if y.known is not None and y.known > 0 else None
    divisor = divisor or b.select(unsafe, b.constant(1, x.dtype), y)
    result = _binary(b, f"{'s' if signed else 'u'}{opcode}", x, divisor)
    return b.select(by_zero, x if opcode == "rem" else _ones(b, x.dtype), result)


def _ones(b: Builder, dtype: np.dtype) -> Value:
    return b.constant(~dtype.type(0), dtype)


def _on_floats(name: str, b: Builder, x: Value, **_: object) -> Value:
    return b.intrinsic(name, x)


add, subtract, multiply = (partial(_arithmetic, f"f{name}", name) for name in ("add", "sub", "mul"))
maximum, minimum = partial(_extreme, "gt"), partial(_extreme, "lt")
RULES |= {"add": add, "add_any": add, "sub": subtract, "mul": multiply}
RULES |= {"max": maximum, "min": minimum}
RULES |= {name: partial(_arithmetic, name, name) for name in ("and", "or", "xor")}
RULES |= {name: partial(_compare, name) for name in ("eq", "ne", "lt", "le", "gt", "ge")}
RULES |= {f"{name}_to": partial(_compare_in_total_order, name) for name in ("lt", "le")}
RULES |= {name: partial(_on_floats, name) for name in ("sqrt", "floor", "ceil")}
RULES |= {
    "shift_left": partial(_shift, "shl"),
    "shift_right_logical": partial(_shift, "lshr"),
    "shift_right_arithmetic": partial(_shift, "ashr"),
}


@_rule
def _div(b: Builder, x: Value, y: Value) -> Value:
    return _binary(b, "fdiv", x, y) if x.dtype.kind == "f" else _divide_integers("div", b, x, y)


@_rule
def _rem(b: Builder, x: Value, y: Value) -> Value:
    if x.dtype.kind == "f":
        raise Unsupported("the primitive 'rem' on floats")
    return _divide_integers("rem", b, x, y)


@_rule
def _neg(b: Builder, x: Value) -> Value:
    if x.dtype.kind == "f":
        return b.value(x.dtype, f"fneg {b.typed(x)}")
    return subtract(b, b.constant(0, x.dtype), x)


@_rule
def _not(b: Builder, x: Value) -> Value:
    return _binary(b, "xor", x, _ones(b, x.dtype))


@_rule
def _abs(b: Builder, x: Value) -> Value:
    return b.intrinsic("fabs", x) if x.dtype.kind == "f" else b.intrinsic("abs", x, flag="false")


@_rule
def _sign(b: Builder, x: Value) -> Value:
    one = b.constant(1, x.dtype)
    return b.select(
        _against("gt", b, x, 0), one, b.select(_against("lt", b, x, 0), _neg(b, one), x)
    )


@_rule
def _is_finite(b: Builder, x: Value) -> Value:
    return _against("lt", b, _abs(b, x), np.inf)


@_rule
def _clz(b: Builder, x: Value) -> Value:
    return b.intrinsic("ctlz", x, flag="false")


@_rule
def _round(b: Builder, x: Value, rounding_method: RoundingMethod) -> Value:
    return b.intrinsic("roundeven" if rounding_method.name == "TO_NEAREST_EVEN" else "round", x)


@_rule
def clamp(b: Builder, low: Value, x: Value, high: Value) -> Value:
    return minimum(b, maximum(b, x, low), high)


@_rule
def _square(b: Builder, x: Value) -> Value:
    return multiply(b, x, x)


@_rule
def _integer_pow(b: Builder, x: Value, y: int) -> Value:
    if y <= 0:
        one = b.constant(1, x.dtype)
        return _div(b, one, _integer_pow(b, x, -y)) if y else one
    if y == 1:
        return x
    even = _integer_pow(b, _square(b, x), y // 2)
    return multiply(b, x, even) if y % 2 else even


@_rule
def _polynomial(b: Builder, x: Value, *coefficients: Value, **_: object) -> Value:
    """The constant term comes first."""
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = add(b, multiply(b, total, x), coefficient)
    return total


@_rule
def _select_n(b: Builder, which: Value, *cases: Value) -> Value:
    if which.dtype == BOOL:
        return b.select(which, cases[-1], cases[0])
    chosen = cases[0]
    for number, case in enumerate(cases[1:], 1):
        chosen = b.select(_against("ge", b, which, number), case, chosen)
    return chosen


def _cast(b: Builder, opcode: str, x: Value, dtype: np.dtype) -> Value:
    return b.value(dtype, f"{opcode} {b.typed(x)} to {b.type(dtype)}")


def _float_to_integer(b: Builder, x: Value, dtype: np.dtype) -> Value:
    """Saturating, with 0 for NaN. LLVM's own saturating cast takes the lanes one by one."""
    limits = np.iinfo(dtype)
    result = _cast(b, "fptosi" if dtype.kind == "i" else "fptoui", x, dtype)
    for side, edge, number in (("le", limits.min, limits.min), ("ge", limits.max + 1, limits.max)):
        result = b.select(_against(side, b, x, float(edge)), b.constant(number, dtype), result)
    return b.select(_compare("ne", b, x, x), b.constant(0, dtype), result)


def convert(b: Builder, x: Value, new_dtype: np.dtype, **_: object) -> Value:
    old, new = x.dtype, new_dtype
    if old == new:
        return x
    if new == BOOL:
        return _against("ne", b, x, 0)
    if x.known is not None and np.can_cast(old, new):
        return b.constant(x.known, new)
    if old == BOOL:
        return b.select(x, b.constant(1, new), b.constant(0, new))
    if old.kind == "f" and new.kind != "f":
        return _float_to_integer(b, x, new)
    if old.kind == "f":
        return _cast(b, "fpext" if new.itemsize > old.itemsize else "fptrunc", x, new)
    if new.kind == "f":
        return _cast(b, "sitofp" if old.kind == "i" else "uitofp", x, new)
    if new.itemsize > old.itemsize:
        return _cast(b, "sext" if old.kind == "i" else "zext", x, new)
    return _cast(b, "trunc" if new.itemsize < old.itemsize else "bitcast", x, new)


RULES["convert_element_type"] = convert


@_rule
def _bitcast_convert_type(b: Builder, x: Value, new_dtype: np.dtype) -> Value:
    if new_dtype.itemsize != x.dtype.itemsize:
        raise Unsupported("the primitive 'bitcast_convert_type' between sizes")
    return _cast(b, "bitcast", x, new_dtype)
