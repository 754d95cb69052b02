"""Writing one function in LLVM IR, the assembly-like text that the LLVM compiler reads.

Every number in the function is a short vector, so that one instruction computes several samples.
The vector's positions are its *lanes*, and each holds one sample.

This much of LLVM IR is enough to read the package. The line

    %v7 = fadd <8 x double> %v5, %v6

adds two vectors of eight float64. `%v7` is a register: a variable that is assigned only once. The
other types are `float` (float32), `i32` and `i64` (integers), `i8` (a byte), `i1` (a truth value)
and `ptr` (an address). `load` and `store` read and write memory, `getelementptr` adds to an
address, `icmp` and `fcmp` compare integers and floats, and `select` is NumPy's `where`.

Instructions stand in blocks, which begin with a label and end with a jump, `br`. Since no register
can be assigned twice, a value that depends on the way into a block is chosen there by a `phi`,
which lists the value for each block that jumps to it.
"""

import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from rcrisk.runtime.native import Unavailable
from rcrisk.runtime.native.scratch import Scratch

BOOL = np.dtype(bool)
INT64 = np.dtype(np.int64)
# LLVM's name for a float of this many bytes. Integers may have the same sizes.
_FLOAT_TYPES = {4: "float", 8: "double"}
_WIDEST_NUMBER_BYTES = 8
# An array index that is the same in all lanes. It is a number if it is known when compiling, and
# otherwise the name of the i64 register that will hold it.
Index = int | str


class Unsupported(Unavailable):
    """The error for an operation or a type that the native engine cannot compile."""

    def __init__(self, what: str) -> None:
        super().__init__(f"it cannot compile {what}")


@dataclass(frozen=True, slots=True, eq=False)
class Value:
    """A variable or a constant of the generated code: a vector with one number for each sample."""

    text: str  # the name of a register, or a constant written out
    dtype: np.dtype
    known: Any = None  # the number itself if it is a constant, and otherwise None


def scalar_type(dtype: np.dtype) -> str:
    """Return LLVM's name for a NumPy type, such as `double` for float64, or raise Unsupported."""
    if dtype == BOOL:
        return "i1"
    is_number = isinstance(dtype, np.dtype) and dtype.kind in "fiu"
    if not is_number or dtype.itemsize not in _FLOAT_TYPES:
        raise Unsupported(f"the type {dtype}")
    if dtype.kind == "f":
        return _FLOAT_TYPES[dtype.itemsize]
    return f"i{8 * dtype.itemsize}"


class Builder:
    """The LLVM IR text of one function under construction, with methods that append instructions.

    The function computes `lanes` samples at once, one in each lane (position) of its vectors. A
    method that emits an instruction and returns a string returns the name of a register: the
    variable that will hold the result. A Value is such a name with its type, and is always a
    vector.
    """

    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        self.scratch = Scratch(alignment=_WIDEST_NUMBER_BYTES * lanes)
        self._lines: list[str | list[str]] = []  # an inner list is a bookmark
        self._block = "entry"
        self._serial_numbers = count()
        # The register of each pure instruction so far, for the function and for each branch or loop
        # that is still open. A register from inside a branch cannot be used after it.
        self._scopes: list[dict[str, str]] = [{}]
        self._declarations: dict[str, str] = {}
        self._vector_types: dict[np.dtype, str] = {}

    @property
    def scratch_bytes(self) -> int:
        """The bytes of working (scratch) memory that the function needs for its arrays."""
        return self.scratch.layout().total_bytes

    def type(self, dtype: np.dtype) -> str:
        """Return LLVM's type for a vector with a `dtype` in each lane, such as `<8 x double>`."""
        if dtype not in self._vector_types:
            self._vector_types[dtype] = f"<{self.lanes} x {scalar_type(dtype)}>"
        return self._vector_types[dtype]

    def typed(self, value: Value) -> str:
        """Return a value with its type in front, as in `<8 x double> %v5`."""
        return f"{self.type(value.dtype)} {value.text}"

    def type_suffix(self, dtype: np.dtype) -> str:
        """Return a vector's type as the names of LLVM's own functions spell it, as in `v8f64`."""
        letter = "f" if dtype.kind == "f" else "i"
        return f"v{self.lanes}{letter}{8 * dtype.itemsize}"

    def constant(self, number: Any, dtype: DTypeLike) -> Value:
        """Return the constant vector with `number` in every lane, which LLVM calls a splat."""
        dtype = np.dtype(dtype)
        known = dtype.type(number)
        # LLVM reads any float exactly from the bits of the float64 that equals it.
        literal = f"0x{struct.pack('>d', known).hex()}" if dtype.kind == "f" else int(known)
        return Value(f"splat ({scalar_type(dtype)} {literal})", dtype, known)

    def _new_register(self) -> str:
        """Return a variable name that is not yet used in the function, such as `%v7`."""
        return f"%v{next(self._serial_numbers)}"

    def emit(self, instruction: str) -> None:
        """Add an instruction that has no result, such as a store."""
        self._lines.append(instruction)

    def impure(self, instruction: str) -> str:
        """Add an instruction whose result can change, such as a load, and return its register."""
        register = self._new_register()
        self._lines.append(f"{register} = {instruction}")
        return register

    def pure(self, instruction: str) -> str:
        """Add an instruction whose result depends only on its operands, and return its register.

        If an identical instruction is already in scope, its register is returned and nothing is
        added.
        """
        for scope in self._scopes:
            if instruction in scope:
                return scope[instruction]
        register = self.impure(instruction)
        self._scopes[-1][instruction] = register
        return register

    def value(self, dtype: np.dtype, instruction: str) -> Value:
        """Add an instruction as `pure` does, and return its result as a vector Value of `dtype`."""
        return Value(self.pure(instruction), dtype)

    def declare(self, name: str, declaration: str) -> None:
        """Put the line `declaration` above the function, only once for each `name`."""
        self._declarations[name] = declaration

    def intrinsic(self, name: str, *operands: Value, flag: str = "") -> Value:
        """Emit a call of one of LLVM's built-in functions, such as `sqrt`, and return its result.

        Some of those take a last argument `flag`, which is "true" or "false".
        """
        dtype = operands[0].dtype
        callee = f"{self.type(dtype)} @llvm.{name}.{self.type_suffix(dtype)}"
        types = [self.type(dtype)] * len(operands)
        arguments = [self.typed(operand) for operand in operands]
        if flag:
            types.append("i1")
            arguments.append(f"i1 {flag}")
        self.declare(callee, f"declare {callee}({', '.join(types)})")
        return self.value(dtype, f"call {callee}({', '.join(arguments)})")

    def splat(self, element_type: str, register: str) -> str:
        """Emit code that copies the single number in `register` to every lane of a new vector."""
        vector = f"<{self.lanes} x {element_type}>"
        # `poison` stands for contents that do not matter.
        first = self.pure(f"insertelement {vector} poison, {element_type} {register}, i32 0")
        all_from_first_lane = f"<{self.lanes} x i32> zeroinitializer"
        return self.pure(f"shufflevector {vector} {first}, {vector} poison, {all_from_first_lane}")

    def select(self, condition: Value, chosen: Value, otherwise: Value) -> Value:
        """Emit NumPy's `where`: `chosen` for samples that meet `condition`, else `otherwise`."""
        if condition.known is not None:
            return chosen if condition.known else otherwise
        if chosen.text == otherwise.text:
            return chosen
        operands = ", ".join(map(self.typed, (condition, chosen, otherwise)))
        return self.value(chosen.dtype, f"select {operands}")

    def all_lanes(self) -> Value:
        """Return the constant condition that is true in every lane, and so for every sample."""
        return self.constant(True, BOOL)

    def both(self, first: Value, second: Value) -> Value:
        """Emit the logical `and` of two conditions, separately for the sample in each lane."""
        if first.known:
            return second
        return self.value(BOOL, f"and {self.typed(first)}, {second.text}")

    def any_lane(self, condition: Value) -> str:
        """Emit a test of whether `condition` holds in any lane, and return its i1 register."""
        bits = self.pure(f"bitcast {self.typed(condition)} to i{self.lanes}")
        return self.pure(f"icmp ne i{self.lanes} {bits}, 0")

    def opposite(self, condition: str) -> str:
        """Emit the logical `not` of the single truth value in the register `condition`."""
        return self.pure(f"xor i1 {condition}, true")

    def offset(self, pointer: str, distance: Index) -> str:
        """Emit the address that is `distance` bytes past `pointer`, and return its register."""
        return self.pure(f"getelementptr i8, ptr {pointer}, i64 {distance}")

    def item_address(self, pointer: str, index: Index, stride: Index) -> str:
        """Emit the address `pointer` + `index` * `stride`, in bytes, and return its register."""
        return self.offset(pointer, self.pure(f"mul i64 {index}, {stride}"))

    def reserve(self, size: int) -> str:
        """Set aside `size` bytes of working memory for the whole function, and emit their address.

        Two functions that reserve the same sizes in the same order get the same bytes, and so can
        pass arrays to each other there.
        """
        return self.offset("%scratch", self.scratch.fixed(size))

    def table(self, data: bytes) -> str:
        """Store constant `data` with the code, and return the name that gives its address."""
        name = f"@table{next(self._serial_numbers)}"
        escaped = "\\" + data.hex("\\")
        self.declare(name, f'{name} = private constant [{len(data)} x i8] c"{escaped}", align 8')
        return name

    def bookmark(self) -> list[str]:
        """Mark the current end of the text, and return a list for lines to insert there."""
        lines: list[str] = []
        self._lines.append(lines)
        return lines

    @contextmanager
    def back_at(self, bookmark: list[Any]) -> Iterator[None]:
        """Insert the instructions of a `with` block at an earlier `bookmark`, and not at the end.

        They do not reuse the results of identical instructions, which may come after the bookmark.
        """
        lines, scopes = self._lines, self._scopes
        self._lines, self._scopes = bookmark, [{}]
        yield
        self._lines, self._scopes = lines, scopes

    def _new_labels(self, *roles: str) -> list[str]:
        """Return a unique jump label for each of `roles`, such as `then12` and `after12`."""
        number = next(self._serial_numbers)
        return [f"{role}{number}" for role in roles]

    def _begin_block(self, label: str) -> None:
        """Start a new block of instructions, to which the code can jump by its `label`."""
        self._block = label
        self.emit(f"{label}:")

    @contextmanager
    def _scope(self) -> Iterator[None]:
        """Keep the results of a branch or a loop from being reused after the `with` block."""
        self._scopes.append({})
        yield
        self._scopes.pop()

    def _phi(self, first: Value, first_block: str, second: Value, second_block: str) -> str:
        """Return a `phi` instruction: `first` after a jump from `first_block`, else `second`."""
        sources = f"[{first.text}, %{first_block}], [{second.text}, %{second_block}]"
        return f"phi {self.type(first.dtype)} {sources}"

    def when(
        self, condition: str, body: Callable[[], Any], otherwise: Sequence[Value] = ()
    ) -> list[Value]:
        """Emit an `if` around the instructions that `body` adds, and return its results.

        `condition` is a register with a single truth value, so all lanes take the same path. The
        results are the Values that `body` returns if the condition holds, or else `otherwise`.
        """
        before = self._block
        then, after = self._new_labels("then", "after")
        self.emit(f"br i1 {condition}, label %{then}, label %{after}")
        self._begin_block(then)
        with self._scope():
            results = body() or ()
        self.emit(f"br label %{after}")
        end_of_body = self._block
        self._begin_block(after)
        merged = []
        for old, new in zip(otherwise, results, strict=True):
            register = self.impure(self._phi(old, before, new, end_of_body))
            merged.append(Value(register, old.dtype))
        return merged

    def loop(
        self,
        start: Sequence[Value],
        goes_on: Callable[[str, list[Value]], str],
        step: Callable[[str, list[Value]], Any],
    ) -> list[Value]:
        """Emit a `while` loop over a state that begins as `start`, and return its final state.

        `goes_on` emits the test, and returns a register with a single truth value. `step` emits the
        body, and returns the next state. Each is called once, while compiling, with two arguments:
        the register that counts the passes, and the state.
        """
        before = self._block
        head, body, after = self._new_labels("head", "body", "after")
        steps = self._new_register()
        state = [Value(self._new_register(), value.dtype) for value in start]
        self.emit(f"br label %{head}")
        self._begin_block(head)
        # The phis come first, but name the results of the body, which is not yet written.
        phis = self.bookmark()
        with self._scope(), self.scratch.loop():
            condition = goes_on(steps, state)
            self.emit(f"br i1 {condition}, label %{body}, label %{after}")
            self._begin_block(body)
            results = step(steps, state) or ()
            # `nuw` and `nsw` promise LLVM that the sum does not overflow.
            next_steps = self.impure(f"add nuw nsw i64 {steps}, 1")
        phis.append(f"{steps} = phi i64 [0, %{before}], [{next_steps}, %{self._block}]")
        for current, old, new in zip(state, start, results, strict=True):
            phis.append(f"{current.text} = {self._phi(old, before, new, self._block)}")
        self.emit(f"br label %{head}")
        self._begin_block(after)
        return state

    def repeat(
        self, times: Index, step: Callable[[str, list[Value]], object], start: Sequence[Value] = ()
    ) -> list[Value]:
        """Emit a `for` loop of `times` passes over a state that begins as `start`; return its last.

        `step` emits the body. It takes the register of the loop's index and the state, and returns
        the next state.
        """

        def goes_on(steps: str, _: list[Value]) -> str:
            return self.pure(f"icmp slt i64 {steps}, {times}")

        return self.loop(start, goes_on, step)

    def function(self, signature: str, result: str = "void", preamble: str = "") -> str:
        """Return the finished text of the function, with the tables and declarations that it needs.

        `signature` has its type, name and parameters. `preamble` is put before the first
        instruction, and `result` is what the function returns.
        """
        parts = list(self._declarations.values())
        parts.append(f"define {signature} {{\nentry:\n{preamble}")
        for name, offset in self.scratch.layout().offsets.items():
            parts.append(f"{name} = getelementptr i8, ptr %scratch, i64 {offset}")
        for line in self._lines:
            parts.append(line if isinstance(line, str) else "\n".join(line))
        parts.append(f"ret {result}\n}}\n")
        return "\n".join(parts)
