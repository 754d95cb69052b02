"""Logic, shifts and bit fields."""

from tests.ptx.instructions.table import BITS, instruction
from tests.ptx.writer import constant

_LOGICAL = "(?P<kind>pred|b(?:16|32|64))"
_WORD = "(?P<kind>b32|b64)"


@instruction(f"(?P<operation>and|or|xor).{_LOGICAL}")
def combine(w, d, a, b, *, operation, kind):
    w.write(d, w.binary(operation, w.read(a, kind), w.read(b, kind)))


@instruction(f"not.{_LOGICAL}")
def invert(w, d, a, *, kind):
    w.write(d, w.binary("xor", w.read(a, kind), -1))


def _shifted(w, operation, value, amount):
    """Returns a shifted value. Unlike LLVM, PTX defines a shift by the whole width or more."""
    within_width = w.resize(w.at_most(amount, value.bits - 1), value.bits)
    result = w.binary(operation, value, within_width)
    if operation == "ashr":
        return result
    return w.select(w.compare("ult", amount, value.bits), result, 0)


@instruction(f"shl.{BITS}")
def shift_left(w, d, a, b, *, kind):
    w.write(d, _shifted(w, "shl", w.read(a, kind), w.read(b, "u32")))


@instruction("shr.(?P<kind>[bsu](?:16|32|64))")
def shift_right(w, d, a, b, *, kind):
    operation = "ashr" if kind[0] == "s" else "lshr"
    w.write(d, _shifted(w, operation, w.read(a, kind), w.read(b, "u32")))


def _joined(w, low, high):
    """Returns two operands of 32 bits as one value of 64."""
    low, high = w.resize(w.read(low, "b32"), 64), w.resize(w.read(high, "b32"), 64)
    return w.binary("or", low, w.binary("shl", high, 32))


@instruction("shf.(?P<direction>l|r).(?P<mode>wrap|clamp).b32")
def funnel_shift(w, d, a, b, c, *, direction, mode):
    """A shift to the left keeps the high half of the pair, and one to the right the low half."""
    pair, amount = _joined(w, low=a, high=b), w.resize(w.read(c, "u32"), 64)
    amount = w.binary("and", amount, 31) if mode == "wrap" else w.at_most(amount, 32)
    if direction == "l":
        result = w.binary("lshr", w.binary("shl", pair, amount), 32)
    else:
        result = w.binary("lshr", pair, amount)
    w.write(d, w.resize(result, 32))


def _low_byte(w, operand):
    return w.binary("and", w.read(operand, "u32"), 0xFF)


def _low_ones(w, type_name, count):
    """Returns a value whose lowest `count` bits are set."""
    return w.binary("xor", _shifted(w, "shl", constant(type_name, -1), count), -1)


@instruction("bfe.(?P<kind>[su](?:32|64))")
def extract_field(w, d, a, b, c, *, kind):
    """A signed field is padded with its last bit, or with the top bit of `a` if it passes that."""
    a, position, length = w.read(a, kind), _low_byte(w, b), _low_byte(w, c)
    mask = _low_ones(w, a.type, length)
    if kind[0] == "u":
        w.write(d, w.binary("and", _shifted(w, "lshr", a, position), mask))
        return
    field = w.binary("and", _shifted(w, "ashr", a, position), mask)
    last_position = w.binary("sub", w.binary("add", position, length), 1)
    last_bit = w.resize(_shifted(w, "ashr", a, last_position), 1)
    is_negative = w.binary("and", last_bit, w.compare("ne", length, 0))
    padding = w.select(is_negative, w.binary("xor", mask, -1), 0)
    w.write(d, w.binary("or", field, padding))


@instruction(f"bfi.{_WORD}")
def insert_field(w, d, field, base, position, length, *, kind):
    field, base, position = w.read(field, kind), w.read(base, kind), _low_byte(w, position)
    mask = _shifted(w, "shl", _low_ones(w, base.type, _low_byte(w, length)), position)
    inserted = w.binary("and", _shifted(w, "shl", field, position), mask)
    kept = w.binary("and", base, w.binary("xor", mask, -1))
    w.write(d, w.binary("or", inserted, kept))


@instruction("prmt.b32")
def permute_bytes(w, d, a, b, c):
    """Each nibble of `c` picks one of eight bytes. Its top bit asks for that byte's sign alone."""
    pair, selectors = _joined(w, low=a, high=b), w.resize(w.read(c, "b32"), 64)
    result = constant("i32", 0)
    for place in range(4):
        selector = w.binary("lshr", selectors, 4 * place)
        first_bit = w.binary("mul", w.binary("and", selector, 7), 8)
        byte = w.resize(w.binary("lshr", pair, first_bit), 8)
        wants_sign = w.compare("ne", w.binary("and", selector, 8), 0)
        byte = w.select(wants_sign, w.binary("ashr", byte, 7), byte)
        result = w.binary("or", result, w.binary("shl", w.resize(byte, 32), 8 * place))
    w.write(d, result)


@instruction(f"brev.{_WORD}")
def reverse_bits(w, d, a, *, kind):
    w.write(d, w.intrinsic("bitreverse", w.read(a, kind)))


@instruction(f"clz.{_WORD}")
def count_leading_zeros(w, d, a, *, kind):
    zero_is_undefined = constant("i1", 0)
    w.write(d, w.resize(w.intrinsic("ctlz", w.read(a, kind), zero_is_undefined), 32))


@instruction(f"popc.{_WORD}")
def count_ones(w, d, a, *, kind):
    w.write(d, w.resize(w.intrinsic("ctpop", w.read(a, kind)), 32))
