"""Floating-point arithmetic and comparison. Arithmetic rounds to the nearest value only."""

from tests.ptx.instructions.table import FLOAT, instruction
from tests.ptx.writer import constant

_FTZ = "(?P<ftz>.ftz)?"
_SMALLEST_NORMAL = {"float": 2.0**-126, "double": 2.0**-1022}
_FUNCTIONS = {"abs": "fabs", "sqrt": "sqrt", "ex2": "exp2", "lg2": "log2"}
# A plain condition is false if either side is NaN, and one that ends in "u" is true.
_CONDITIONS = {
    "eq": "oeq",
    "ne": "one",
    "lt": "olt",
    "le": "ole",
    "gt": "ogt",
    "ge": "oge",
    "equ": "ueq",
    "neu": "une",
    "ltu": "ult",
    "leu": "ule",
    "gtu": "ugt",
    "geu": "uge",
    "num": "ord",
    "nan": "uno",
}


def flushed(w, value, ftz):
    """Returns the value, or under `.ftz` a zero of the same sign in place of a subnormal one."""
    if not ftz:
        return value
    is_subnormal = w.compare("olt", w.intrinsic("fabs", value), _SMALLEST_NORMAL[value.type])
    return w.select(is_subnormal, w.binary("fmul", value, 0.0), value)


def _sources(w, operands, kind, ftz):
    return [flushed(w, w.read(operand, kind), ftz) for operand in operands]


@instruction(f"(?P<operation>add|sub|mul)(?:.rn)?{_FTZ}.{FLOAT}")
@instruction(f"(?P<operation>div).(?:rn|full|approx){_FTZ}.{FLOAT}")
def arithmetic(w, d, a, b, *, operation, ftz, kind):
    result = w.binary(f"f{operation}", *_sources(w, [a, b], kind, ftz))
    w.write(d, flushed(w, result, ftz))


@instruction(f"(?:fma|mad).rn{_FTZ}.{FLOAT}")
def fused_multiply_and_add(w, d, a, b, c, *, ftz, kind):
    result = w.intrinsic("fma", *_sources(w, [a, b, c], kind, ftz))
    w.write(d, flushed(w, result, ftz))


@instruction(f"(?P<operation>neg|abs){_FTZ}.{FLOAT}")
@instruction(f"(?P<operation>rcp|sqrt).(?:rn|approx){_FTZ}.{FLOAT}")
@instruction(f"(?P<operation>rsqrt).approx{_FTZ}.{FLOAT}")
@instruction(f"(?P<operation>ex2|lg2|sin|cos).approx{_FTZ}.(?P<kind>f32)")
def function(w, d, a, *, operation, ftz, kind):
    a = flushed(w, w.read(a, kind), ftz)
    if operation == "neg":
        result = w.value(a.type, f"fneg {a}")
    elif operation == "rcp":
        result = w.binary("fdiv", constant(a.type, 1.0), a)
    elif operation == "rsqrt":
        result = w.binary("fdiv", constant(a.type, 1.0), w.intrinsic("sqrt", a))
    else:
        result = w.intrinsic(_FUNCTIONS.get(operation, operation), a)
    w.write(d, flushed(w, result, ftz))


@instruction(f"copysign.{FLOAT}")
def copy_sign(w, d, a, b, *, kind):
    """The sign comes from the first source, which is the other way round from C and LLVM."""
    w.write(d, w.intrinsic("copysign", w.read(b, kind), w.read(a, kind)))


@instruction(f"(?P<operation>min|max){_FTZ}.{FLOAT}")
def extreme(w, d, a, b, *, operation, ftz, kind):
    """A number is chosen over a NaN, and -0.0 counts as less than 0.0."""
    a, b = _sources(w, [a, b], kind, ftz)
    condition = {"min": "lt", "max": "gt"}[operation]
    wins_by_sign = w.compare(f"s{condition}", w.as_bits(a), w.as_bits(b))
    wins_tie = w.binary("and", w.compare("oeq", a, b), wins_by_sign)
    wins = w.binary("or", w.compare(f"o{condition}", a, b), wins_tie)
    w.write(d, w.select(w.binary("or", wins, w.compare("uno", b, b)), a, b))


@instruction(f"setp.(?P<condition>{'|'.join(_CONDITIONS)}){_FTZ}.{FLOAT}")
def compare(w, d, a, b, *, condition, ftz, kind):
    w.write(d, w.compare(_CONDITIONS[condition], *_sources(w, [a, b], kind, ftz)))
