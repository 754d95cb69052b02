"""Writes the LLVM IR of the function that runs one thread.

Each PTX register is a slot on the stack. An instruction loads its operands from their slots and
stores its result, which is slow code that LLVM compiles quickly.
"""

import struct
from typing import NamedTuple

from tests.ptx import memory
from tests.ptx.errors import PtxError
from tests.ptx.parsing import Address, Kernel, Label, literal_bits, width

_FLOAT_TYPES = {"f32": "float", "f64": "double"}
_FLOAT_WIDTHS = {"float": 32, "double": 64}
# The carry flag of extended-precision arithmetic is kept like a register that PTX cannot name.
CARRY = "carry flag"


class Value(NamedTuple):
    """A value of the IR, with its LLVM type."""

    type: str
    name: str

    def __str__(self) -> str:
        return f"{self.type} {self.name}"

    @property
    def bits(self) -> int:
        return _FLOAT_WIDTHS.get(self.type) or int(self.type[1:])


def llvm_type(kind: str) -> str:
    """Returns the LLVM type that holds a value of a PTX type."""
    return _FLOAT_TYPES.get(kind) or f"i{width(kind)}"


def constant(type_name: str, number) -> Value:
    """Returns a Python number as a value of an LLVM type. A Value is returned as it is."""
    if isinstance(number, Value):
        return number
    if type_name in _FLOAT_WIDTHS:
        return Value(type_name, "0x" + struct.pack(">d", number).hex())
    return Value(type_name, str(number))


class Writer:
    """Collects the lines of the function. A Python number may stand for a later operand."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        self.region_numbers = memory.region_numbers(kernel)
        self.special_registers: dict[str, Value] = {}
        self.ptx_line = 0
        self.allocations: list[str] = []
        self.lines: list[str] = []
        self.declarations: dict[str, str] = {}
        self._widths = kernel.registers | {CARRY: 1}
        self._labels = {item.name for item in kernel.statements if isinstance(item, Label)}
        self._slots: dict[str, str] = {}

    def do(self, text: str) -> None:
        self.lines.append(text)

    def value(self, type_name: str, expression: str) -> Value:
        name = f"%v{len(self.lines)}"
        self.do(f"{name} = {expression}")
        return Value(type_name, name)

    def binary(self, operation: str, a: Value, b) -> Value:
        return self.value(a.type, f"{operation} {a}, {constant(a.type, b).name}")

    def compare(self, condition: str, a: Value, b) -> Value:
        operation = "fcmp" if a.type in _FLOAT_WIDTHS else "icmp"
        return self.value("i1", f"{operation} {condition} {a}, {constant(a.type, b).name}")

    def select(self, condition: Value, if_true, if_false) -> Value:
        type_name = (if_true if isinstance(if_true, Value) else if_false).type
        choices = f"{constant(type_name, if_true)}, {constant(type_name, if_false)}"
        return self.value(type_name, f"select {condition}, {choices}")

    def cast(self, operation: str, a: Value, type_name: str) -> Value:
        if a.type == type_name:
            return a
        return self.value(type_name, f"{operation} {a} to {type_name}")

    def as_bits(self, a: Value) -> Value:
        return self.cast("bitcast", a, f"i{a.bits}")

    def resize(self, a: Value, bits: int, signed: bool = False) -> Value:
        """Returns an integer that is cut or extended to so many bits."""
        if bits < a.bits:
            return self.cast("trunc", a, f"i{bits}")
        return self.cast("sext" if signed else "zext", a, f"i{bits}")

    def call(self, type_name: str, function: str, *arguments: Value) -> Value:
        types = ", ".join(argument.type for argument in arguments)
        self.declarations[function] = f"declare {type_name} @{function}({types})"
        listed = ", ".join(map(str, arguments))
        return self.value(type_name, f"call {type_name} @{function}({listed})")

    def intrinsic(self, name: str, a: Value, *others) -> Value:
        """Returns the result of an LLVM intrinsic that has the type of its first argument."""
        suffix = f"f{a.bits}" if a.type in _FLOAT_WIDTHS else a.type
        arguments = [constant(a.type, other) for other in others]
        return self.call(a.type, f"llvm.{name}.{suffix}", a, *arguments)

    def at_most(self, a: Value, limit) -> Value:
        """Returns the smaller of two unsigned integers."""
        return self.select(self.compare("ult", a, limit), a, limit)

    def read(self, operand: str, kind: str) -> Value:
        """Returns an operand as a PTX type. A register must be exactly as wide as that type."""
        type_name = llvm_type(kind)
        if not isinstance(operand, str):
            raise PtxError("Expected a register or a literal")
        if operand in self._widths:
            return self.value(type_name, f"load {type_name}, {self._slot(operand, width(kind))}")
        if kind == "pred" and operand.startswith("!"):
            return self.binary("xor", self.read(operand[1:], kind), 1)
        if type_name == "i32" and operand in self.special_registers:
            return self.special_registers[operand]
        if type_name == "i64" and self._is_variable(operand):
            return constant("i64", memory.region_address(self.region_numbers[operand]))
        bits = constant(f"i{width(kind)}", literal_bits(operand, kind))
        return self.cast("bitcast", bits, type_name)

    def write(self, register: str, value: Value) -> None:
        if register != "_":
            self.do(f"store {value}, {self._slot(register, value.bits)}")

    def read_low_bits(self, operand: str, kind: str) -> Value:
        """Reads an operand of `st` or `cvt`, which may be in a register wider than its type."""
        register_bits = self._widths.get(operand, 0)
        if register_bits <= width(kind):
            return self.read(operand, kind)
        low_bits = self.resize(self.read(operand, f"b{register_bits}"), width(kind))
        return self.cast("bitcast", low_bits, llvm_type(kind))

    def write_extended(self, register: str, value: Value, kind: str) -> None:
        """Writes a result of `ld` or `cvt`, which may go to a register wider than its type."""
        register_bits = self._widths.get(register, 0)
        if register_bits > value.bits:
            value = self.resize(self.as_bits(value), register_bits, signed=kind[0] == "s")
        self.write(register, value)

    def _is_variable(self, name: str) -> bool:
        return name in self.region_numbers and name not in self.kernel.parameters

    def _slot(self, register: str, bits: int) -> str:
        if not isinstance(register, str) or register not in self._widths:
            raise PtxError(f"{register} is not a declared register")
        if self._widths[register] != bits:
            raise PtxError(f"{register} has {self._widths[register]} bits where {bits} are needed")
        if register not in self._slots:
            self._slots[register] = f"%r{len(self._slots)}"
            self.allocations.append(f"{self._slots[register]} = alloca i{bits}, align 8")
        return f"ptr {self._slots[register]}"

    def block_of(self, label: str) -> str:
        """Returns the name of the basic block that starts at a PTX label."""
        if label not in self._labels:
            raise PtxError(f"There is no label {label}")
        return f'"ptx {label}"'

    def new_block_name(self, purpose: str) -> str:
        return f"{purpose}{len(self.lines)}"

    def start_block(self, name: str) -> None:
        """Starts a basic block, which the one before it falls through to."""
        self.do(f"br label %{name}")
        self.do(f"{name}:")

    def end_block(self, terminator: str) -> None:
        """Ends a basic block, and starts another for any statements that follow it."""
        self.do(terminator)
        self.do(f"{self.new_block_name('unreached')}:")

    def continue_if(self, condition: Value, otherwise: str) -> None:
        following = self.new_block_name("continue")
        self.do(f"br {condition}, label %{following}, label %{otherwise}")
        self.do(f"{following}:")

    def report_line(self) -> None:
        """Notes the current PTX line as the one at which the thread stops, should it stop."""
        self.do(f"store i64 {self.ptx_line}, ptr %report")

    def locate(self, address: Address, size: int, space: str, stores: bool) -> Value:
        """Returns the host's pointer for an access. A bad access stops the thread."""
        if not isinstance(address, Address):
            raise PtxError("Expected an address in square brackets")
        target = self.binary("add", self.read(address.base, "u64"), address.offset)
        pointer = self.value(
            "ptr",
            f"call ptr @locate(ptr %regions, ptr %report, i64 {self.ptx_line}, {target}, "
            f"i64 {size}, i64 {memory.SPACES[space]}, i64 {int(stores)})",
        )
        self.continue_if(self.compare("ne", pointer, "null"), otherwise="stopped")
        return pointer
