"""The arrays of one sample. A small one is a register for each element; a large one is in memory.

Work on a large array is a loop, so the length of the code does not depend on the array's.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rcrisk.runtime.native.ir import BOOL, Builder, Index, Value, scalar_type
from rcrisk.runtime.native.scratch import Buffer

SMALL = 12
Shape = tuple[int, ...]
Place = tuple[Index, ...]
_I64 = np.dtype(np.int64)


def is_small(shape: Shape) -> bool:
    return math.prod(shape) <= SMALL


@dataclass(frozen=True, eq=False)
class Memory:
    """Elements at `pointer`, each a vector of lanes, or one number for all if they are `shared`.

    `slots` is a NumPy view of the elements' numbers, so that NumPy does the reckoning of strides.
    """

    b: Builder
    pointer: str
    slots: np.ndarray
    dtype: np.dtype
    shared: bool = False
    buffer: Buffer | None = None  # if it is in scratch memory that is later used for other arrays

    @property
    def shape(self) -> Shape:
        return self.slots.shape

    @property
    def _pitch(self) -> int:
        return self.dtype.itemsize * (1 if self.shared else self.b.lanes)

    @property
    def _element(self) -> str:
        return "i8" if self.dtype == BOOL else scalar_type(self.dtype)

    @property
    def _strides(self) -> list[int]:
        return [stride // self.slots.itemsize * self._pitch for stride in self.slots.strides]

    def _address(self, place: Place) -> str:
        b, pointer = self.b, self.pointer
        if self.buffer:
            b.scratch.use(self.buffer)
        for index, stride in zip(place, self._strides, strict=True):
            if isinstance(index, str) and stride:
                pointer = b.offset(pointer, b.pure(f"mul nsw i64 {index}, {stride}"))
        fixed = tuple(0 if isinstance(index, str) else index for index in place)
        return b.offset(pointer, int(self.slots[fixed]) * self._pitch)

    def _loaded(self, register: str) -> Value:
        if self.dtype != BOOL:
            return Value(register, self.dtype)
        return self.b.value(BOOL, f"icmp ne <{self.b.lanes} x i8> {register}, zeroinitializer")

    def at(self, place: Place) -> Value:
        b, source = self.b, f"ptr {self._address(place)}, align {self.dtype.itemsize}"
        if self.shared:
            return self._loaded(b.splat(self._element, b.fresh(f"load {self._element}, {source}")))
        return self._loaded(b.fresh(f"load <{b.lanes} x {self._element}>, {source}"))

    def gather(self, place: Place, shifts: dict[int, Value]) -> Value:
        """The element that is `shifts[axis]` past `place`. These int64 differ from lane to lane."""
        b, lanes, offsets = self.b, self.b.lanes, self.b.type(_I64)
        own = (0 if self.shared else lane * self.dtype.itemsize for lane in range(lanes))
        total = f"<{', '.join(f'i64 {offset}' for offset in own)}>"
        for axis, shift in shifts.items():
            part = b.pure(f"mul {b.typed(shift)}, splat (i64 {self._strides[axis]})")
            total = b.pure(f"add {offsets} {total}, {part}")
        pointers = b.pure(f"getelementptr i8, ptr {self._address(place)}, {offsets} {total}")
        vector, mask = f"<{lanes} x {self._element}>", b.type(BOOL)
        suffix = f"{'f' if self.dtype.kind == 'f' else 'i'}{8 * self.dtype.itemsize}"
        callee = f"{vector} @llvm.masked.gather.v{lanes}{suffix}.v{lanes}p0"
        b.declare(callee, f"declare {callee}(<{lanes} x ptr>, i32, {mask}, {vector})")
        sources = f"<{lanes} x ptr> {pointers}, i32 {self.dtype.itemsize}, {mask} splat (i1 1)"

        def gathered() -> list[Value]:
            return [self._loaded(b.fresh(f"call {callee}({sources}, {vector} poison)"))]

        if lanes == 1 or not self.shared:
            return gathered()[0]
        # Neighbouring samples often want neighbouring elements, and one load is far quicker.
        first = b.pure(f"extractelement {offsets} {total}, i32 0")
        steps = ", ".join(f"i64 {lane * self.dtype.itemsize}" for lane in range(lanes))
        in_a_row = b.pure(f"add {offsets} {b.splat('i64', first)}, <{steps}>")
        scattered = b.any_lane(b.value(BOOL, f"icmp ne {offsets} {total}, {in_a_row}"))
        source = f"ptr {b.offset(self._address(place), first)}, align {self.dtype.itemsize}"

        def side_by_side() -> list[Value]:
            return [self._loaded(b.fresh(f"load {vector}, {source}"))]

        nothing = [b.constant(0, self.dtype)]
        loaded = b.when(b.pure(f"xor i1 {scattered}, true"), side_by_side, nothing)
        return b.when(scattered, gathered, loaded)[0]

    def row(self, index: Index) -> "Memory":
        if isinstance(index, int):
            return replace(self, slots=self.slots[index, ...])
        distance = self.b.pure(f"mul nsw i64 {index}, {self._strides[0]}")
        return replace(
            self, pointer=self.b.offset(self.pointer, distance), slots=self.slots[0, ...]
        )

    def put(self, place: Place, value: Value) -> None:
        b, vector, register = self.b, f"<{self.b.lanes} x {self._element}>", value.text
        if self.dtype == BOOL:
            register = b.pure(f"zext {b.typed(value)} to {vector}")
        b.do(f"store {vector} {register}, ptr {self._address(place)}, align {self.dtype.itemsize}")

    def fill(self, element: Callable[[Place], Value]) -> "Memory":
        fold(self.b, self.shape, [], lambda place, _: self.put(place, element(place)))
        return self

    def in_memory(self) -> "Memory":
        return self


class Registers:
    """`values` is a NumPy array of Values."""

    def __init__(self, b: Builder, values: np.ndarray, dtype: np.dtype) -> None:
        self.b, self.dtype, self.shape = b, dtype, values.shape
        self.values: Any = values
        self._memory: Memory | None = None
        # A copy is stored where the array was made, and not in each pass of a loop that reads it.
        self._origin, self._since = b.bookmark(), b.scratch.now()

    def at(self, place: Place) -> Value:
        if any(isinstance(index, str) for index in place):
            return self.in_memory().at(place)
        return self.values[place]

    def in_memory(self) -> Memory:
        if self._memory is None:
            self._memory = allocate(self.b, self.shape, self.dtype, self._since)
            with self.b.back_at(self._origin):
                self._memory.fill(self.at)
        return self._memory


Array = Registers | Memory


def _slots(shape: Shape) -> np.ndarray:
    return np.arange(math.prod(shape)).reshape(shape)


def located(
    b: Builder, pointer: str, shape: Shape, dtype: np.dtype, shared: bool = False
) -> Memory:
    b.type(dtype)
    return Memory(b, pointer, _slots(shape), dtype, shared)


def allocate(b: Builder, shape: Shape, dtype: np.dtype, since: int | None = None) -> Memory:
    buffer = b.scratch.buffer(math.prod(shape) * dtype.itemsize * b.lanes, since)
    return Memory(b, buffer.name, _slots(shape), dtype, buffer=buffer)


def in_registers(b: Builder, values: Sequence[Value], shape: Shape, dtype: np.dtype) -> Registers:
    cells = np.empty(len(values), object)
    cells[:] = values
    return Registers(b, cells.reshape(shape), dtype)


def settled(memory: Memory) -> Array:
    """The form that an array of this size takes."""
    if not is_small(memory.shape):
        return memory
    return tabulate(memory.b, memory.shape, memory.dtype, memory.at)


def constant(b: Builder, numbers: np.ndarray) -> Array:
    if is_small(numbers.shape):
        values = [b.constant(number, numbers.dtype) for number in numbers.flat]
        return in_registers(b, values, numbers.shape, numbers.dtype)
    return located(b, b.table(numbers.tobytes()), numbers.shape, numbers.dtype, shared=True)


def index_value(b: Builder, index: Index) -> Value:
    """Return a position that all lanes share as an int64 in each of them."""
    if isinstance(index, int):
        return b.constant(index, _I64)
    return Value(b.splat("i64", index), _I64)


def fold(
    b: Builder, shape: Shape, state: list[Value], step: Callable[[Place, list[Value]], Any]
) -> list[Value]:
    """`step` the state at each place of `shape` in turn."""
    if is_small(shape):
        for place in np.ndindex(shape):
            state = step(place, state) or []
        return state

    def inner(outer: Place, state: list[Value]) -> Any:
        if len(outer) == len(shape):
            return step(outer, state)
        return b.repeat(shape[len(outer)], lambda index, now: inner((*outer, index), now), state)

    return inner((), state)


def tabulate(b: Builder, shape: Shape, dtype: np.dtype, element: Callable[[Place], Value]) -> Array:
    if is_small(shape):
        return in_registers(b, [element(place) for place in np.ndindex(shape)], shape, dtype)
    return allocate(b, shape, dtype).fill(element)


def rearranged(array: Array, view: Callable[[np.ndarray], np.ndarray]) -> Array:
    """The array as NumPy's `view` would give it. Of a contiguous array that must be a true view."""
    if isinstance(array, Registers) and is_small((values := view(array.values)).shape):
        return Registers(array.b, values, array.dtype)
    memory = array.in_memory()
    if not np.may_share_memory(view(memory.slots), memory.slots):
        memory = allocate(array.b, array.shape, array.dtype).fill(array.at)
    return settled(replace(memory, slots=view(memory.slots)))


def elementwise(
    b: Builder, rule: Callable[..., Value], shape: Shape, dtype: np.dtype, operands: Sequence[Array]
) -> Array:
    """Operands are scalars, or have the result's rank and are stretched along their unit axes."""

    def of(operand: Array, place: Place) -> Value:
        return operand.at(
            tuple(i if n > 1 else 0 for i, n in zip(place, operand.shape, strict=False))
        )

    return tabulate(b, shape, dtype, lambda place: rule(*(of(x, place) for x in operands)))
