"""Writes the text of one LLVM function, in which every number is a vector of lanes."""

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
_FLOATS = {4: "float", 8: "double"}
# A position that all lanes share: a number, or the name of an i64 register.
Index = int | str


class Unsupported(Unavailable):
    """The function uses something that the native engine does not compile."""

    def __init__(self, what: str) -> None:
        super().__init__(f"it cannot compile {what}")


@dataclass(frozen=True, slots=True, eq=False)
class Value:
    """One number of each sample: a register, or a constant that is `known`."""

    text: str
    dtype: np.dtype
    known: Any = None


def scalar_type(dtype: np.dtype) -> str:
    if dtype == BOOL:
        return "i1"
    if not isinstance(dtype, np.dtype) or dtype.kind not in "fiu" or dtype.itemsize not in _FLOATS:
        raise Unsupported(f"the type {dtype}")
    return _FLOATS[dtype.itemsize] if dtype.kind == "f" else f"i{8 * dtype.itemsize}"


class Builder:
    """Instructions are appended to the current block. One that repeats another is left out."""

    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        self.scratch = Scratch(8 * lanes)
        self._lines: list[str | list[str]] = []
        self._block = "entry"
        self._names = count()
        self._scopes: list[dict[str, str]] = [{}]
        self._globals: dict[str, str] = {}
        self._types: dict[np.dtype, str] = {}

    @property
    def scratch_bytes(self) -> int:
        return self.scratch.layout()[1]

    def type(self, dtype: np.dtype) -> str:
        if dtype not in self._types:
            self._types[dtype] = f"<{self.lanes} x {scalar_type(dtype)}>"
        return self._types[dtype]

    def typed(self, value: Value) -> str:
        return f"{self.type(value.dtype)} {value.text}"

    def constant(self, number: Any, dtype: DTypeLike) -> Value:
        dtype = np.dtype(dtype)
        known = dtype.type(number)
        literal = f"0x{struct.pack('>d', known).hex()}" if dtype.kind == "f" else int(known)
        return Value(f"splat ({scalar_type(dtype)} {literal})", dtype, known)

    def name(self) -> str:
        return f"%v{next(self._names)}"

    def do(self, instruction: str) -> None:
        self._lines.append(instruction)

    def fresh(self, instruction: str) -> str:
        """The register of an instruction that may give a different result each time."""
        name = self.name()
        self._lines.append(f"{name} = {instruction}")
        return name

    def pure(self, instruction: str) -> str:
        for scope in self._scopes:
            if instruction in scope:
                return scope[instruction]
        name = self._scopes[-1][instruction] = self.fresh(instruction)
        return name

    def value(self, dtype: np.dtype, instruction: str) -> Value:
        return Value(self.pure(instruction), dtype)

    def declare(self, name: str, declaration: str) -> None:
        self._globals[name] = declaration

    def intrinsic(self, name: str, *operands: Value, flag: str = "") -> Value:
        dtype = operands[0].dtype
        kind = "f" if dtype.kind == "f" else "i"
        callee = f"{self.type(dtype)} @llvm.{name}.v{self.lanes}{kind}{8 * dtype.itemsize}"
        types, arguments = [self.type(dtype)] * len(operands), list(map(self.typed, operands))
        if flag:
            types, arguments = [*types, "i1"], [*arguments, f"i1 {flag}"]
        self.declare(callee, f"declare {callee}({', '.join(types)})")
        return self.value(dtype, f"call {callee}({', '.join(arguments)})")

    def splat(self, element: str, register: str) -> str:
        """A scalar register of the LLVM type `element`, in every lane."""
        vector = f"<{self.lanes} x {element}>"
        first = self.pure(f"insertelement {vector} poison, {element} {register}, i32 0")
        everywhere = f"<{self.lanes} x i32> zeroinitializer"
        return self.pure(f"shufflevector {vector} {first}, {vector} poison, {everywhere}")

    def select(self, condition: Value, chosen: Value, otherwise: Value) -> Value:
        if condition.known is not None:
            return chosen if condition.known else otherwise
        if chosen.text == otherwise.text:
            return chosen
        operands = ", ".join(map(self.typed, (condition, chosen, otherwise)))
        return self.value(chosen.dtype, f"select {operands}")

    def both(self, first: Value, second: Value) -> Value:
        if first.known:
            return second
        return self.value(BOOL, f"and {self.typed(first)}, {second.text}")

    def any_lane(self, mask: Value) -> str:
        bits = self.pure(f"bitcast {self.typed(mask)} to i{self.lanes}")
        return self.pure(f"icmp ne i{self.lanes} {bits}, 0")

    def offset(self, pointer: str, distance: Index) -> str:
        """`distance` bytes further on."""
        return self.pure(f"getelementptr i8, ptr {pointer}, i64 {distance}")

    def reserve(self, size: int) -> str:
        """The address of scratch memory that the caller of the function can use too."""
        return self.offset("%scratch", self.scratch.fixed(size))

    def table(self, data: bytes) -> str:
        """The address of constant `data`."""
        name = f"@table{next(self._names)}"
        escaped = "\\" + data.hex("\\")
        self.declare(name, f'{name} = private constant [{len(data)} x i8] c"{escaped}", align 8')
        return name

    def bookmark(self) -> list[str]:
        """The present place in the text, to which instructions can be added later."""
        lines: list[str] = []
        self._lines.append(lines)
        return lines

    @contextmanager
    def back_at(self, bookmark: list[Any]) -> Iterator[None]:
        kept = self._lines, self._scopes
        self._lines, self._scopes = bookmark, [{}]
        yield
        self._lines, self._scopes = kept

    def _labels(self, *roles: str) -> list[str]:
        number = next(self._names)
        return [f"{role}{number}" for role in roles]

    def _enter(self, label: str) -> None:
        self._block = label
        self.do(f"{label}:")

    @contextmanager
    def _scope(self) -> Iterator[None]:
        self._scopes.append({})
        yield
        self._scopes.pop()

    def when(
        self, condition: str, body: Callable[[], Any], otherwise: Sequence[Value] = ()
    ) -> list[Value]:
        """What `body` returns if the i1 register `condition` holds, or else `otherwise`."""
        (then, after), before = self._labels("then", "after"), self._block
        self.do(f"br i1 {condition}, label %{then}, label %{after}")
        self._enter(then)
        with self._scope():
            results = body() or ()
        self.do(f"br label %{after}")
        inside = self._block
        self._enter(after)
        return [
            Value(self.fresh(self._phi(old, before, new, inside)), old.dtype)
            for old, new in zip(otherwise, results, strict=True)
        ]

    def _phi(self, first: Value, first_block: str, second: Value, second_block: str) -> str:
        sources = f"[{first.text}, %{first_block}], [{second.text}, %{second_block}]"
        return f"phi {self.type(first.dtype)} {sources}"

    def loop(
        self,
        start: Sequence[Value],
        goes_on: Callable[[str, list[Value]], str],
        step: Callable[[str, list[Value]], Any],
    ) -> list[Value]:
        """`step` the state while `goes_on` gives true. Both are also given the number of steps."""
        (head, body, after), before = self._labels("head", "body", "after"), self._block
        steps, state = self.name(), [Value(self.name(), value.dtype) for value in start]
        self.do(f"br label %{head}")
        self._enter(head)
        phis = self.bookmark()
        with self._scope(), self.scratch.loop():
            self.do(f"br i1 {goes_on(steps, state)}, label %{body}, label %{after}")
            self._enter(body)
            results = step(steps, state) or ()
            following = self.fresh(f"add nuw nsw i64 {steps}, 1")
        phis.append(f"{steps} = phi i64 [0, %{before}], [{following}, %{self._block}]")
        for own, old, new in zip(state, start, results, strict=True):
            phis.append(f"{own.text} = {self._phi(old, before, new, self._block)}")
        self.do(f"br label %{head}")
        self._enter(after)
        return state

    def repeat(
        self, times: Index, step: Callable[[str, list[Value]], object], start: Sequence[Value] = ()
    ) -> list[Value]:
        return self.loop(start, lambda steps, _: self.pure(f"icmp slt i64 {steps}, {times}"), step)

    def function(self, signature: str, result: str = "void", preamble: str = "") -> str:
        """The whole definition, with the tables and declarations that it needs."""
        lines = (line if isinstance(line, str) else "\n".join(line) for line in self._lines)
        start = f"define {signature} {{\nentry:\n{preamble}"
        offsets = self.scratch.layout()[0].items()
        buffers = (f"{name} = getelementptr i8, ptr %scratch, i64 {at}" for name, at in offsets)
        return "\n".join([*self._globals.values(), start, *buffers, *lines, f"ret {result}\n}}\n"])
