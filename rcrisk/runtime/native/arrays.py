"""How the generated code stores and loops over the arrays of one sample.

A small array is held in *registers*, with a variable for each element, and work on it is written
out element by element. A large array is in memory, and work on it is a loop, so the length of the
code does not depend on the array's.

The code computes several samples at once, one in each *lane* of a vector. So each element is a
vector, although an array's shape is that of one sample.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rcrisk.runtime.native.ir import BOOL, INT64, Builder, Index, Value, scalar_type
from rcrisk.runtime.native.scratch import Buffer

# An array with up to this many elements is kept in registers.
MOST_ELEMENTS_IN_REGISTERS = 12
Shape = tuple[int, ...]
# The position of one element: an index for each axis.
Place = tuple[Index, ...]


def is_small(shape: Shape) -> bool:
    """Return whether an array of this shape is small enough to have a variable for each element."""
    return math.prod(shape) <= MOST_ELEMENTS_IN_REGISTERS


def _lane_offsets(lanes: int, step: int) -> str:
    """Return the text of the vector 0, step, 2 step, ..., as in `<i64 0, i64 8>` for 2 lanes."""
    numbers = ", ".join(f"i64 {lane * step}" for lane in range(lanes))
    return f"<{numbers}>"


@dataclass(frozen=True, eq=False)
class Memory:
    """An array that the generated code holds in memory, with each element's samples side by side.

    `slots` has the array's shape, and gives each element's position in the memory at `pointer`. So
    a slice or a transpose of the array is the same slice or transpose of `slots`: NumPy works out
    the positions while compiling, and nothing is copied.
    """

    builder: Builder
    pointer: str  # the register that holds the address
    slots: np.ndarray
    dtype: np.dtype
    shared: bool = False  # whether an element is one number for all samples, and not a vector
    buffer: Buffer | None = None  # its part of the working memory, if other arrays may reuse that

    @property
    def shape(self) -> Shape:
        """The shape of the array for one sample."""
        return self.slots.shape

    @property
    def _slot_bytes(self) -> int:
        """The bytes of one element: a number for each lane, or just one if the array is shared."""
        if self.shared:
            return self.dtype.itemsize
        return self.dtype.itemsize * self.builder.lanes

    @property
    def _stored_type(self) -> str:
        """LLVM's type for one number in memory, where a truth value takes a byte, as in NumPy."""
        return "i8" if self.dtype == BOOL else scalar_type(self.dtype)

    @property
    def _stored_vector_type(self) -> str:
        """LLVM's type for a vector of the stored numbers, such as `<8 x double>`."""
        return f"<{self.builder.lanes} x {self._stored_type}>"

    @property
    def _strides(self) -> list[int]:
        """The bytes from one element to the next, along each axis."""
        return [stride // self.slots.itemsize * self._slot_bytes for stride in self.slots.strides]

    def _address(self, place: Place) -> str:
        """Emit the address of the element at the indices `place`, and return its register.

        Constant indices are worked out while compiling. Only the others cost a multiplication.
        """
        builder, pointer = self.builder, self.pointer
        if self.buffer:
            builder.scratch.use(self.buffer)
        for index, stride in zip(place, self._strides, strict=True):
            if isinstance(index, str) and stride:
                pointer = builder.offset(pointer, builder.pure(f"mul nsw i64 {index}, {stride}"))
        known_part = tuple(0 if isinstance(index, str) else index for index in place)
        return builder.offset(pointer, int(self.slots[known_part]) * self._slot_bytes)

    def _as_value(self, register: str) -> Value:
        """Return a `register` loaded from this array as a Value, turning bytes into bools."""
        if self.dtype != BOOL:
            return Value(register, self.dtype)
        vector = self._stored_vector_type
        return self.builder.value(BOOL, f"icmp ne {vector} {register}, zeroinitializer")

    def _load(self, stored_type: str, address: str) -> str:
        """Emit a read of one `stored_type` from `address`, and return its register."""
        alignment = self.dtype.itemsize
        return self.builder.impure(f"load {stored_type}, ptr {address}, align {alignment}")

    def at(self, place: Place) -> Value:
        """Emit a read of the element at the indices `place`, the same for every sample."""
        address = self._address(place)
        if self.shared:
            number = self._load(self._stored_type, address)
            return self._as_value(self.builder.splat(self._stored_type, number))
        return self._as_value(self._load(self._stored_vector_type, address))

    def _distances(self, shifts: dict[int, Value]) -> str:
        """Emit the memory offsets with which each sample reads this array at its own index.

        They are an int64 vector of bytes, measured from one element of the array.

        `shifts` gives, by axis, how many elements further along each sample's index is.
        """
        builder = self.builder
        lane_step = 0 if self.shared else self.dtype.itemsize
        distances = _lane_offsets(builder.lanes, lane_step)
        for axis, shift in shifts.items():
            along = builder.pure(f"mul {builder.typed(shift)}, splat (i64 {self._strides[axis]})")
            distances = builder.pure(f"add {builder.type(INT64)} {distances}, {along}")
        return distances

    def _load_scattered(self, addresses: str) -> Value:
        """Emit a read in which each lane has a separate address, which LLVM calls a gather."""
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
        """Emit a read of the element at indices that may differ from sample to sample.

        The indices are `place`, plus the int64 `shifts[axis]` along each axis that is in `shifts`.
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
        """Return `array[index]` along the first axis, as a view of the same memory."""
        if isinstance(index, int):
            return replace(self, slots=self.slots[index, ...])
        distance = self.builder.pure(f"mul nsw i64 {index}, {self._strides[0]}")
        pointer = self.builder.offset(self.pointer, distance)
        return replace(self, pointer=pointer, slots=self.slots[0, ...])

    def put(self, place: Place, value: Value) -> None:
        """Emit a write of `value` to the element at the indices `place`."""
        builder, vector = self.builder, self._stored_vector_type
        register = value.text
        if self.dtype == BOOL:
            register = builder.pure(f"zext {builder.typed(value)} to {vector}")
        address = self._address(place)
        builder.emit(f"store {vector} {register}, ptr {address}, align {self.dtype.itemsize}")

    def fill(self, element: Callable[[Place], Value]) -> "Memory":
        """Emit code that sets every element to `element(its indices)`, and return this array."""

        def write_one(place: Place, _: list[Value]) -> None:
            self.put(place, element(place))

        fold(self.builder, self.shape, [], write_one)
        return self

    def in_memory(self) -> "Memory":
        """Return the array itself, which is in memory already."""
        return self


class Registers:
    """A small array that the generated code holds in a variable (register) for each element.

    `values` is a NumPy array of those Values.
    """

    def __init__(self, builder: Builder, values: np.ndarray, dtype: np.dtype) -> None:
        self.builder = builder
        self.values: Any = values
        self.dtype = dtype
        self.shape = values.shape
        self._memory: Memory | None = None
        self._made_at = builder.bookmark()
        self._made_when = builder.scratch.now()

    def at(self, place: Place) -> Value:
        """Return the element at the indices `place`.

        Variables cannot be indexed while the code runs, so an index that is not a constant reads
        from a copy of the array in memory.
        """
        if any(isinstance(index, str) for index in place):
            return self.in_memory().at(place)
        return self.values[place]

    def in_memory(self) -> Memory:
        """Return a copy of the array in memory, emitting the code for it on the first call.

        That code is inserted where the array was made, so a loop that reads the array does not copy
        it in every pass.
        """
        if self._memory is None:
            self._memory = allocate(self.builder, self.shape, self.dtype, self._made_when)
            with self.builder.back_at(self._made_at):
                self._memory.fill(self.at)
        return self._memory


Array = Registers | Memory


def _slots(shape: Shape) -> np.ndarray:
    """Return each element's position in memory, for an array of `shape` in row-major (C) order."""
    return np.arange(math.prod(shape)).reshape(shape)


def at_address(
    builder: Builder, pointer: str, shape: Shape, dtype: np.dtype, shared: bool = False
) -> Memory:
    """Return the array of this shape and type that lies at the address `pointer`, in C order.

    If it is `shared`, each element is a single number for all samples. Raise Unsupported for a type
    that cannot be compiled.
    """
    builder.type(dtype)  # refuses a type that cannot be compiled
    return Memory(builder, pointer, _slots(shape), dtype, shared)


def allocate(builder: Builder, shape: Shape, dtype: np.dtype, since: int | None = None) -> Memory:
    """Return a new, unfilled array in the kernel's working (scratch) memory.

    `since` is an earlier time from `Scratch.now`, if the memory is needed from that point in the
    code.
    """
    buffer = builder.scratch.buffer(math.prod(shape) * dtype.itemsize * builder.lanes, since)
    return Memory(builder, buffer.name, _slots(shape), dtype, buffer=buffer)


def in_registers(
    builder: Builder, values: Sequence[Value], shape: Shape, dtype: np.dtype
) -> Registers:
    """Return the small array of this `shape` whose elements are `values`, in C order."""
    cells = np.empty(len(values), object)
    cells[:] = values
    return Registers(builder, cells.reshape(shape), dtype)


def loaded_if_small(memory: Memory) -> Array:
    """Return `memory` read into a variable for each element if it is small, or else as it is."""
    if not is_small(memory.shape):
        return memory
    return tabulate(memory.builder, memory.shape, memory.dtype, memory.at)


def constant(builder: Builder, numbers: np.ndarray) -> Array:
    """Return the NumPy array `numbers` as a constant of the generated code, for all samples."""
    if is_small(numbers.shape):
        values = [builder.constant(number, numbers.dtype) for number in numbers.flat]
        return in_registers(builder, values, numbers.shape, numbers.dtype)
    address = builder.table(numbers.tobytes())
    return at_address(builder, address, numbers.shape, numbers.dtype, shared=True)


def index_value(builder: Builder, index: Index) -> Value:
    """Return an `index` that is the same for all samples as an int64 in every lane."""
    if isinstance(index, int):
        return builder.constant(index, INT64)
    return Value(builder.splat("i64", index), INT64)


def fold(
    builder: Builder, shape: Shape, state: list[Value], step: Callable[[Place, list[Value]], Any]
) -> list[Value]:
    """Emit `state = step(indices, state)` for each element of `shape`, and return the final state.

    For a small shape the steps are written out in turn, and for a large one they are nested loops.
    A step that has no state may return None.
    """
    if is_small(shape):
        for place in np.ndindex(shape):
            state = step(place, state) or []
        return state

    def loop_over_next_axis(outer: Place, start: list[Value]) -> Any:
        """Write the loops inside those with the indices `outer`; return the carried values."""
        if len(outer) == len(shape):
            return step(outer, start)

        def body(index: str, current: list[Value]) -> Any:
            return loop_over_next_axis((*outer, index), current)

        return builder.repeat(shape[len(outer)], body, start)

    return loop_over_next_axis((), state)


def tabulate(
    builder: Builder, shape: Shape, dtype: np.dtype, element: Callable[[Place], Value]
) -> Array:
    """Emit a new array of this shape and type, in which each element is `element(its indices)`."""
    if is_small(shape):
        values = [element(place) for place in np.ndindex(shape)]
        return in_registers(builder, values, shape, dtype)
    return allocate(builder, shape, dtype).fill(element)


def rearranged(array: Array, view: Callable[[np.ndarray], np.ndarray]) -> Array:
    """Return `array` sliced, transposed or reshaped, as the NumPy function `view` would do it.

    The result normally shares the same variables or memory. `view` must not copy an array that is
    in C order. Where it would copy this one, as in reshaping a transpose, code is emitted that
    first puts the elements into C order.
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
    """Return the indices in `operand` that NumPy's broadcasting pairs with a result's `place`."""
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
    """Emit the array of this `shape` that `rule` gives for each element of `operands`.

    `rule` takes a Value from each operand. An operand has no axes or as many as the result, and is
    broadcast along those of length 1.
    """

    def element(place: Place) -> Value:
        values = [operand.at(_broadcast_place(operand, place)) for operand in operands]
        return rule(*values)

    return tabulate(builder, shape, dtype, element)
