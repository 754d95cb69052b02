"""The instruction `cvt`, between integers and floats of any size and in any rounding."""

from tests.ptx.instructions.floats import flushed
from tests.ptx.instructions.table import instruction
from tests.ptx.parsing import width
from tests.ptx.writer import constant, llvm_type

_INTEGER = "[su](?:8|16|32|64)"
_FLOAT = "f32|f64"
_ROUNDING = "(?P<rounding>rn|rz|rm|rp)"
_TO_WHOLE_NUMBER = {"rni": "roundeven", "rzi": "trunc", "rmi": "floor", "rpi": "ceil"}
_WHOLE_ROUNDING = f"(?P<rounding>{'|'.join(_TO_WHOLE_NUMBER)})"
_FLAGS = "(?P<ftz>.ftz)?(?P<saturate>.sat)?"


def _range_of(kind):
    """Returns the integers that a PTX type can hold."""
    if kind[0] == "s":
        return range(-(2 ** (width(kind) - 1)), 2 ** (width(kind) - 1))
    return range(2 ** width(kind))


@instruction(f"cvt(?P<saturate>.sat)?.(?P<target>{_INTEGER}).(?P<source>{_INTEGER})")
def integer_to_integer(w, d, a, *, saturate, target, source):
    value, signed = w.read_low_bits(a, source), source[0] == "s"
    if saturate:
        limits = _range_of(target)
        value = w.resize(value, 128, signed)
        value = w.intrinsic("smin", w.intrinsic("smax", value, limits[0]), limits[-1])
    w.write_extended(d, w.resize(value, width(target), signed), target)


def _saturated_integer(w, value, kind):
    """Returns the integer part of a float, or the nearest integer that the type can hold."""
    function = f"llvm.fpto{kind[0]}i.sat.{llvm_type(kind)}.f{value.bits}"
    return w.call(llvm_type(kind), function, value)


@instruction(
    f"cvt.{_WHOLE_ROUNDING}(?P<ftz>.ftz)?(?:.sat)?.(?P<target>{_INTEGER}).(?P<source>{_FLOAT})"
)
def float_to_integer(w, d, a, *, rounding, ftz, target, source):
    """It always saturates. A NaN gives 0, or only the top bit if either type has 64 bits."""
    value = flushed(w, w.read_low_bits(a, source), ftz and source == "f32")
    result = _saturated_integer(w, w.intrinsic(_TO_WHOLE_NUMBER[rounding], value), target)
    if 64 in (width(source), width(target)):
        result = w.select(w.compare("uno", value, value), 2 ** (width(target) - 1), result)
    w.write_extended(d, result, target)


def _directed(w, nearest, rounding, too_high, too_low):
    """Returns the nearest float, or its neighbour if that is on the wrong side of the exact value.

    The bits of a float count upwards as its magnitude grows.
    """
    bits = w.as_bits(nearest)
    is_negative = w.compare("slt", bits, 0)
    step_up = w.select(is_negative, constant(bits.type, -1), 1)
    rounded_up = w.select(too_low, w.binary("add", bits, step_up), bits)
    rounded_down = w.select(too_high, w.binary("sub", bits, step_up), bits)
    towards_zero = w.select(is_negative, rounded_up, rounded_down)
    chosen = {"rp": rounded_up, "rm": rounded_down, "rz": towards_zero}[rounding]
    return w.cast("bitcast", chosen, nearest.type)


@instruction(f"cvt.{_ROUNDING}.(?P<target>{_FLOAT}).(?P<source>{_INTEGER})")
def integer_to_float(w, d, a, *, rounding, target, source):
    value, sign = w.read_low_bits(a, source), source[0]
    result = w.cast(f"{sign}itofp", value, llvm_type(target))
    if rounding != "rn":
        back = _saturated_integer(w, result, source)
        passes_range = w.compare("oge", result, _range_of(source).stop)
        too_high = w.binary("or", passes_range, w.compare(f"{sign}gt", back, value))
        result = _directed(w, result, rounding, too_high, w.compare(f"{sign}lt", back, value))
    w.write_extended(d, result, target)


@instruction(f"cvt.{_ROUNDING}{_FLAGS}.(?P<target>f32).(?P<source>f64)")
@instruction(f"cvt{_FLAGS}.(?P<target>f64).(?P<source>f32)")
@instruction(f"cvt(?:.{_WHOLE_ROUNDING})?{_FLAGS}.(?P<target>{_FLOAT}).(?P<source>(?P=target))")
def float_to_float(w, d, a, *, rounding=None, ftz, saturate, target, source):
    """Under `.sat` the result is held between 0 and 1, and a NaN gives 0."""
    value = flushed(w, w.read_low_bits(a, source), ftz and source == "f32")
    if rounding in _TO_WHOLE_NUMBER:
        result = w.intrinsic(_TO_WHOLE_NUMBER[rounding], value)
    elif rounding is None:
        result = w.cast("fpext", value, llvm_type(target))
    else:
        result = w.cast("fptrunc", value, "float")
        if rounding != "rn":
            back = w.cast("fpext", result, "double")
            too_high, too_low = w.compare("ogt", back, value), w.compare("olt", back, value)
            result = _directed(w, result, rounding, too_high, too_low)
    if saturate:
        result = w.select(w.compare("ogt", result, 0.0), result, 0.0)
        result = w.select(w.compare("olt", result, 1.0), result, 1.0)
    w.write_extended(d, flushed(w, result, ftz and target == "f32"), target)
