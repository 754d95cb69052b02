"""Moves between registers, and between registers and memory."""

from tests.ptx import memory
from tests.ptx.errors import PtxError
from tests.ptx.instructions.table import instruction
from tests.ptx.parsing import Address, width
from tests.ptx.writer import constant, llvm_type

_IN_REGISTER = "[bsu](?:16|32|64)|f32|f64"
_IN_MEMORY = "(?:.v(?P<count>2|4))?.(?P<kind>[bsu](?:8|16|32|64)|f32|f64)"
_WIDEST_ACCESS_BYTES = 16


def _packed(w, parts, kind):
    """Returns the parts side by side, with the first in the lowest bits."""
    part_bits = width(kind) // len(parts)
    whole = constant(llvm_type(kind), 0)
    for place, part in enumerate(parts):
        value = w.resize(w.read(part, f"b{part_bits}"), whole.bits)
        whole = w.binary("or", whole, w.binary("shl", value, place * part_bits))
    return whole


@instruction(f"mov.(?P<kind>pred|{_IN_REGISTER})")
def move(w, d, a, *, kind):
    """Braces around the source pack its parts, and braces around the destination unpack."""
    if kind[0] != "b" and (isinstance(a, list) or isinstance(d, list)):
        raise PtxError("Only a bit type can be packed or unpacked")
    value = _packed(w, a, kind) if isinstance(a, list) else w.read(a, kind)
    if not isinstance(d, list):
        w.write(d, value)
        return
    part_bits = value.bits // len(d)
    for place, part in enumerate(d):
        w.write(part, w.resize(w.binary("lshr", value, place * part_bits), part_bits))


@instruction(f"selp.(?P<kind>{_IN_REGISTER})")
def select(w, d, a, b, c, *, kind):
    w.write(d, w.select(w.read(c, "pred"), w.read(a, kind), w.read(b, kind)))


@instruction("cvta(?:.to)?.(?:global|const|local).u64")
def convert_address(w, d, a):
    """An emulated address is the same in every state space."""
    w.write(d, w.read(a, "u64"))


@instruction("ld.param.[bu]64")
def load_parameter(w, d, address):
    if not isinstance(address, Address) or address.base not in w.kernel.parameters:
        raise PtxError("Expected a parameter in square brackets")
    if address.offset:
        raise PtxError("The load is out of bounds of its parameter")
    w.write(d, constant("i64", memory.region_address(w.region_numbers[address.base])))


def _elements(w, operand, address, space, count, kind, stores):
    """Returns each register of an access with its pointer. A vector is checked as one access."""
    registers = operand if isinstance(operand, list) else [operand]
    size = len(registers) * width(kind) // 8
    if len(registers) != int(count or 1) or size > _WIDEST_ACCESS_BYTES:
        raise PtxError("The vector has a wrong length")
    first = w.locate(address, size, space or "generic", stores)
    pointers = [first]
    for place in range(1, len(registers)):
        pointers.append(w.value("ptr", f"getelementptr {llvm_type(kind)}, {first}, i64 {place}"))
    return zip(registers, pointers, strict=True)


@instruction(f"ld(?:.volatile)?(?:.(?P<space>global|const|local))?{_IN_MEMORY}")
@instruction(f"ld.(?P<space>global).nc{_IN_MEMORY}")
@instruction(f"ldu.(?P<space>global){_IN_MEMORY}")
def load(w, d, address, *, space, count, kind):
    for register, pointer in _elements(w, d, address, space, count, kind, stores=False):
        value = w.value(llvm_type(kind), f"load {llvm_type(kind)}, {pointer}, align 1")
        w.write_extended(register, value, kind)


@instruction(f"st(?:.volatile)?(?:.(?P<space>global|local))?{_IN_MEMORY}")
def store(w, address, a, *, space, count, kind):
    for register, pointer in _elements(w, a, address, space, count, kind, stores=True):
        w.do(f"store {w.read_low_bits(register, kind)}, {pointer}, align 1")
