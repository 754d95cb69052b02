"""The arrays of one sample. A small one is a register for each element; a large one is in memory.

Work on a small array is written out element by element. Work on a large one is a loop, so the
length of the code does not depend on the array's.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rcrisk.runtime.native.ir import BOOL, INT64, Builder, Index, Value, scalar_type
from rcrisk.runtime.native.scratch import Buffer

# An array with up to this many elements is kept in registers.
SMALL = 12
Shape = tuple[int, ...]
# The position of one element: an index for each axis.
Place = tuple[Index, ...]


def is_small(shape: Shape) -> bool:
    """Return whether an array of this shape is kept in registers."""
    return math.prod(shape) <= SMALL


def _lane_offsets(lanes: int, step: int) -> str:
    """Return the constant vector 0, step, 2 step, ..., as in `<i64 0, i64 8>`."""
    numbers = ", ".join(f"i64 {lane * step}" for lane in range(lanes))
    return f"<{numbers}>"


@dataclass(frozen=True, eq=False)
class Memory:
    """An array in memory, in which the lanes of each element lie side by side.

    `slots` has the array's shape, and says for each element how many others lie before it. So a
    slice or a transpose of the array is the same slice or transpose of `slots`: NumPy does the
    reckoning, and nothing is copied.
    """

    builder: Builder
    pointer: str
    slots: np.ndarray
    dtype: np.dtype
    shared: bool = False  # whether an element is one number for all lanes
    buffer: Buffer | None = None  # if it is in scratch memory that is later used for other arrays

    @property
    def shape(self) -> Shape:
        return self.slots.shape

    @property
    def _slot_bytes(self) -> int:
        """The size of one element, with all its lanes."""
        if self.shared:
            return self.dtype.itemsize
        return self.dtype.itemsize * self.builder.lanes

    @property
    def _stored_type(self) -> str:
        """The type of one number in memory, where a truth value takes a byte, as in NumPy."""
        return "i8" if self.dtype == BOOL else scalar_type(self.dtype)

    @property
    def _stored_vector_type(self) -> str:
        return f"<{self.builder.lanes} x {self._stored_type}>"

    @property
    def _strides(self) -> list[int]:
        """The bytes from one element to the next, along each axis."""
        return [stride // self.slots.itemsize * self._slot_bytes for stride in self.slots.strides]

    def _address(self, place: Place) -> str:
        """Return an element's address. Only indices that are registers cost a multiplication."""
        builder, pointer = self.builder, self.pointer
        if self.buffer:
            builder.scratch.use(self.buffer)
        for index, stride in zip(place, self._strides, strict=True):
            if isinstance(index, str) and stride:
                pointer = builder.offset(pointer, builder.pure(f"mul nsw i64 {index}, {stride}"))
        known_part = tuple(0 if isinstance(index, str) else index for index in place)
        return builder.offset(pointer, int(self.slots[known_part]) * self._slot_bytes)

    def _as_value(self, register: str) -> Value:
        """Return a vector that was read from memory, with bytes turned back into truth values."""
        if self.dtype != BOOL:
            return Value(register, self.dtype)
        vector = self._stored_vector_type
        return self.builder.value(BOOL, f"icmp ne {vector} {register}, zeroinitializer")

    def _load(self, stored_type: str, address: str) -> str:
        alignment = self.dtype.itemsize
        return self.builder.impure(f"load {stored_type}, ptr {address}, align {alignment}")

    def at(self, place: Place) -> Value:
        """Return the element at a place that is the same in all lanes."""
        address = self._address(place)
        if self.shared:
            number = self._load(self._stored_type, address)
            return self._as_value(self.builder.splat(self._stored_type, number))
        return self._as_value(self._load(self._stored_vector_type, address))

    def _distances(self, shifts: dict[int, Value]) -> str:
        """Return the bytes from an element to the number that each lane wants, as int64."""
        builder = self.builder
        lane_step = 0 if self.shared else self.dtype.itemsize
        distances = _lane_offsets(builder.lanes, lane_step)
        for axis, shift in shifts.items():
            along = builder.pure(f"mul {builder.typed(shift)}, splat (i64 {self._strides[axis]})")
            distances = builder.pure(f"add {builder.type(INT64)} {distances}, {along}")
        return distances

    def _load_scattered(self, addresses: str) -> Value:
        """Read each lane from an address of its own, which LLVM calls a gather."""
        builder, vector = self.builder, self._stored_vector_type
        pointers, mask = f"<{builder.lanes} x ptr>", builder.type(BOOL)
        callee = (
            f"{vector} @llvm.masked.gather.{builder.type_suffix(self.dtype)}.v{builder.lanes}p0"
        )
        builder.declare(callee, f"declare {callee}({pointers}, i32, {mask}, {vector})")
        # After the addresses come their alignment, and the lanes to read, which are all of them.
        arguments = f"{pointers} {addresses}, i32 {self.dtype.itemsize}, {mask} splat (i1 1)"
        return self._as_value(builder.impure(f"call {callee}({arguments}, {vector} poison)"))

    def gather(self, place: Place, shifts: dict[int, Value]) -> Value:
        """Return the element that is `shifts[axis]` past `place`, along each axis of `shifts`.

        The shifts are int64, and may differ from lane to lane.
        """
        builder, integers = self.builder, self.builder.type(INT64)
        distances = self._distances(shifts)
        start = self._address(place)
        addresses = builder.pure(f"getelementptr i8, ptr {start}, {integers} {distances}")
        if builder.lanes == 1 or not self.shared:
            return self._load_scattered(addresses)

        # Neighbouring samples often want neighbouring elements, and one load is far quicker.
        first = builder.pure(f"extractelement {integers} {distances}, i32 0")
        steps = _lane_offsets(builder.lanes, self.dtype.itemsize)
        in_a_row = builder.pure(f"add {integers} {builder.splat('i64', first)}, {steps}")
        out_of_line = builder.value(BOOL, f"icmp ne {integers} {distances}, {in_a_row}")
        is_scattered = builder.any_lane(out_of_line)
        first_address = builder.offset(self._address(place), first)

        def side_by_side() -> list[Value]:
            return [self._as_value(self._load(self._stored_vector_type, first_address))]

        def one_by_one() -> list[Value]:
            return [self._load_scattered(addresses)]

        placeholder = [builder.constant(0, self.dtype)]
        loaded = builder.when(builder.opposite(is_scattered), side_by_side, otherwise=placeholder)
        (element,) = builder.when(is_scattered, one_by_one, otherwise=loaded)
        return element

    def row(self, index: Index) -> "Memory":
        """Return `array[index]`, in the same memory."""
        if isinstance(index, int):
            return replace(self, slots=self.slots[index, ...])
        distance = self.builder.pure(f"mul nsw i64 {index}, {self._strides[0]}")
        pointer = self.builder.offset(self.pointer, distance)
        return replace(self, pointer=pointer, slots=self.slots[0, ...])

    def put(self, place: Place, value: Value) -> None:
        """Write one element."""
        builder, vector = self.builder, self._stored_vector_type
        register = value.text
        if self.dtype == BOOL:
            register = builder.pure(f"zext {builder.typed(value)} to {vector}")
        address = self._address(place)
        builder.emit(f"store {vector} {register}, ptr {address}, align {self.dtype.itemsize}")

    def fill(self, element: Callable[[Place], Value]) -> "Memory":
        """Write `element(place)` at every place, and return the array."""

        def write_one(place: Place, _: list[Value]) -> None:
            self.put(place, element(place))

        fold(self.builder, self.shape, [], write_one)
        return self

    def in_memory(self) -> "Memory":
        """Return the array itself, which is in memory already."""
        return self


class Registers:
    """A small array, with a register for each element. `values` is a NumPy array of Values."""

    def __init__(self, builder: Builder, values: np.ndarray, dtype: np.dtype) -> None:
        self.builder = builder
        self.values: Any = values
        self.dtype = dtype
        self.shape = values.shape
        self._memory: Memory | None = None
        self._made_at = builder.bookmark()
        self._made_when = builder.scratch.now()

    def at(self, place: Place) -> Value:
        """Return one element. An index that is known only when the code runs needs memory."""
        if any(isinstance(index, str) for index in place):
            return self.in_memory().at(place)
        return self.values[place]

    def in_memory(self) -> Memory:
        """Return a copy in memory.

        It is stored where the array was made, and not in each pass of a loop that reads it.
        """
        if self._memory is None:
            self._memory = allocate(self.builder, self.shape, self.dtype, self._made_when)
            with self.builder.back_at(self._made_at):
                self._memory.fill(self.at)
        return self._memory


Array = Registers | Memory


def _slots(shape: Shape) -> np.ndarray:
    """Return the slots of an array whose elements lie in NumPy's usual order."""
    return np.arange(math.prod(shape)).reshape(shape)


def at_address(
    builder: Builder, pointer: str, shape: Shape, dtype: np.dtype, shared: bool = False
) -> Memory:
    """Return the array that lies at an address."""
    builder.type(dtype)  # refuses a type that cannot be compiled
    return Memory(builder, pointer, _slots(shape), dtype, shared)


def allocate(builder: Builder, shape: Shape, dtype: np.dtype, since: int | None = None) -> Memory:
    """Return a new array in scratch memory. `since` is as for `Scratch.buffer`."""
    buffer = builder.scratch.buffer(math.prod(shape) * dtype.itemsize * builder.lanes, since)
    return Memory(builder, buffer.name, _slots(shape), dtype, buffer=buffer)


def in_registers(
    builder: Builder, values: Sequence[Value], shape: Shape, dtype: np.dtype
) -> Registers:
    """Return the small array that has these elements, in NumPy's usual order."""
    cells = np.empty(len(values), object)
    cells[:] = values
    return Registers(builder, cells.reshape(shape), dtype)


def loaded_if_small(memory: Memory) -> Array:
    """Return a small array in registers, and a large one as it is."""
    if not is_small(memory.shape):
        return memory
    return tabulate(memory.builder, memory.shape, memory.dtype, memory.at)


def constant(builder: Builder, numbers: np.ndarray) -> Array:
    """Return an array that is known beforehand, and is the same for every sample."""
    if is_small(numbers.shape):
        values = [builder.constant(number, numbers.dtype) for number in numbers.flat]
        return in_registers(builder, values, numbers.shape, numbers.dtype)
    address = builder.table(numbers.tobytes())
    return at_address(builder, address, numbers.shape, numbers.dtype, shared=True)


def index_value(builder: Builder, index: Index) -> Value:
    """Return a position that all lanes share as an int64 in each of them."""
    if isinstance(index, int):
        return builder.constant(index, INT64)
    return Value(builder.splat("i64", index), INT64)


def fold(
    builder: Builder, shape: Shape, state: list[Value], step: Callable[[Place, list[Value]], Any]
) -> list[Value]:
    """Write `state = step(place, state)` for each place of `shape`, and return the last state.

    A step that has no state may return None.
    """
    if is_small(shape):
        for place in np.ndindex(shape):
            state = step(place, state) or []
        return state

    def loop_over_next_axis(outer: Place, start: list[Value]) -> Any:
        """Write the loops that lie inside those whose indices are `outer`."""
        if len(outer) == len(shape):
            return step(outer, start)

        def body(index: str, current: list[Value]) -> Any:
            return loop_over_next_axis((*outer, index), current)

        return builder.repeat(shape[len(outer)], body, start)

    return loop_over_next_axis((), state)


def tabulate(
    builder: Builder, shape: Shape, dtype: np.dtype, element: Callable[[Place], Value]
) -> Array:
    """Return a new array that has `element(place)` at each place."""
    if is_small(shape):
        values = [element(place) for place in np.ndindex(shape)]
        return in_registers(builder, values, shape, dtype)
    return allocate(builder, shape, dtype).fill(element)


def rearranged(array: Array, view: Callable[[np.ndarray], np.ndarray]) -> Array:
    """Return the array as the NumPy function `view` would slice, turn or reshape it.

    `view` must not copy an array that is in NumPy's usual order. Where it would copy this one, as
    in reshaping a transpose, the elements are first put into that order.
    """
    if isinstance(array, Registers):
        values = view(array.values)
        if is_small(values.shape):
            return Registers(array.builder, values, array.dtype)
    memory = array.in_memory()
    if not np.may_share_memory(view(memory.slots), memory.slots):
        memory = allocate(array.builder, array.shape, array.dtype).fill(array.at)
    return loaded_if_small(replace(memory, slots=view(memory.slots)))


def _broadcast_place(operand: Array, place: Place) -> Place:
    """Return the place in an operand that goes with a place in the result."""
    indices: list[Index] = []
    for index, length in zip(place, operand.shape, strict=False):
        indices.append(index if length > 1 else 0)
    return tuple(indices)


def elementwise(
    builder: Builder,
    rule: Callable[..., Value],
    shape: Shape,
    dtype: np.dtype,
    operands: Sequence[Array],
) -> Array:
    """Return the array of `rule` applied to the operands, element by element.

    An operand has no axes or as many as the result, and is stretched along those of length 1.
    """

    def element(place: Place) -> Value:
        values = [operand.at(_broadcast_place(operand, place)) for operand in operands]
        return rule(*values)

    return tabulate(builder, shape, dtype, element)
