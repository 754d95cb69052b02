"""Integer arithmetic and comparison. Results wrap around."""

from tests.ptx.instructions.table import INTEGER, instruction
from tests.ptx.writer import CARRY, constant

_UNSIGNED_CONDITIONS = {"lo": "lt", "ls": "le", "hi": "gt", "hs": "ge"}


@instruction(f"(?P<operation>add|sub).{INTEGER}")
def add_or_subtract(w, d, a, b, *, operation, kind):
    w.write(d, w.binary(operation, w.read(a, kind), w.read(b, kind)))


@instruction("(?P<operation>add|sub)(?P<carry_in>c)?(?P<carry_out>.cc)?.(?P<kind>[su](?:32|64))")
def add_or_subtract_with_carry(w, d, a, b, *, operation, carry_in, carry_out, kind):
    """The carry, or the borrow, is the next bit of a result that is twice as wide."""
    a, b = w.read(a, kind), w.read(b, kind)
    total = w.binary(operation, w.resize(a, 2 * a.bits), w.resize(b, 2 * a.bits))
    if carry_in:
        total = w.binary(operation, total, w.resize(w.read(CARRY, "pred"), total.bits))
    if carry_out:
        w.write(CARRY, w.resize(w.binary("lshr", total, a.bits), 1))
    w.write(d, w.resize(total, a.bits))


def _product(w, a, b, part, kind):
    """Returns the low half, the high half or the whole of a product."""
    a, b = w.read(a, kind), w.read(b, kind)
    if part == "lo":
        return w.binary("mul", a, b)
    signed = kind[0] == "s"
    whole = w.binary("mul", w.resize(a, 2 * a.bits, signed), w.resize(b, 2 * a.bits, signed))
    if part == "wide":
        return whole
    return w.resize(w.binary("lshr", whole, a.bits), a.bits)


@instruction(f"mul.(?P<part>lo|hi|wide).{INTEGER}")
def multiply(w, d, a, b, *, part, kind):
    w.write(d, _product(w, a, b, part, kind))


@instruction(f"mad.(?P<part>lo|hi|wide).{INTEGER}")
def multiply_and_add(w, d, a, b, c, *, part, kind):
    product = _product(w, a, b, part, kind)
    w.write(d, w.binary("add", product, w.read(c, f"b{product.bits}")))


@instruction(f"(?P<operation>div|rem).{INTEGER}")
def divide(w, d, a, b, *, operation, kind):
    """A card never traps here, so the host must not divide by zero or overflow.

    The manual leaves the result for a zero divisor open. Here it has every bit set.
    """
    a, b = w.read(a, kind), w.read(b, kind)
    by_zero = w.compare("eq", b, 0)
    would_trap = by_zero
    if kind[0] == "s":
        is_lowest = w.compare("eq", a, -(2 ** (a.bits - 1)))
        overflows = w.binary("and", is_lowest, w.compare("eq", b, -1))
        would_trap = w.binary("or", by_zero, overflows)
    result = w.binary(kind[0] + operation, a, w.select(would_trap, 1, b))
    w.write(d, w.select(by_zero, -1, result))


@instruction("(?P<operation>neg|abs).(?P<kind>s(?:16|32|64))")
def change_sign(w, d, a, *, operation, kind):
    a = w.read(a, kind)
    result = w.binary("sub", constant(a.type, 0), a)
    if operation == "abs":
        result = w.select(w.compare("slt", a, 0), result, a)
    w.write(d, result)


@instruction(f"(?P<operation>min|max).{INTEGER}")
def extreme(w, d, a, b, *, operation, kind):
    a, b = w.read(a, kind), w.read(b, kind)
    condition = kind[0] + {"min": "lt", "max": "gt"}[operation]
    w.write(d, w.select(w.compare(condition, a, b), a, b))


@instruction("setp.(?P<condition>eq|ne).(?P<kind>[bsu](?:16|32|64))")
@instruction(f"setp.(?P<condition>lt|le|gt|ge).{INTEGER}")
@instruction("setp.(?P<condition>lo|ls|hi|hs).(?P<kind>u(?:16|32|64))")
def compare(w, d, a, b, *, condition, kind):
    if condition not in ("eq", "ne"):
        condition = kind[0] + _UNSIGNED_CONDITIONS.get(condition, condition)
    w.write(d, w.compare(condition, w.read(a, kind), w.read(b, kind)))
