"""The LLVM module of a CPU kernel: the function of one sample, and the loop over the samples.

The kernel computes a *block* of samples at a time, one in each *lane* (position) of the processor's
vectors. A *module* is the text of some functions that are compiled together. This one has:

- `run(ports, start, stop, scratch)`, which works on the samples from `start` up to `stop`, block
  by block. `scratch` is its working memory.
- `block`, which is the traced function, on one block.
- Helpers that copy a block's inputs into `scratch`, with the lanes of each element side by side,
  and that copy its results out or add them to tables of running totals.

`ports` lists where the caller's arrays are, with a *port* for each input and then each output. A
port is two int64: the array's address, and its *stride*, which is the bytes from one sample to the
next. A table's port has its number of rows in place of the stride.

A helper's last parameters are the `%size` of one sample's array in elements, the `%first` sample of
the block, and `%start` and `%stop`.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from rcrisk.base.arrays import TABLE_COLUMNS, TableEntry, entries_of
from rcrisk.runtime.native.ir import Builder, scalar_type
from rcrisk.runtime.native.tracing import Traced, sample_bytes, write

PORT_BYTES = 16
STRIDE_OFFSET = 8  # bytes into a port
# Working memory is fastest at an address that is a multiple of this. `scratch_bytes` includes this
# many spare bytes, so that the caller can round its address up.
ALIGNMENT = 64
# Without these LLVM leaves half of the widest vector registers, AVX-512's, idle.
_ATTRIBUTES = 'noinline nounwind "prefer-vector-width"="512" "min-legal-vector-width"="512"'
_LAST_PARAMETERS = "i64 %size, i64 %first, i64 %start, i64 %stop"
_ROW_NUMBER_BYTES = 4  # a TableEntry names its row with an int32
# The start of the instruction that compares floats, signed integers and unsigned integers.
_COMPARISONS = {"f": "fcmp o", "i": "icmp s", "u": "icmp u"}


class Module(NamedTuple):
    """A kernel as LLVM IR, and the working memory that each call of it must be given."""

    text: str
    scratch_bytes: int


def _port_address(builder: Builder, number: int) -> str:
    """Emit the address of port `number`: the record of where that input or output array is."""
    return builder.offset("%ports", PORT_BYTES * number)


def _read_port(builder: Builder, port: str) -> tuple[str, str]:
    """Emit code that reads an array's address and its stride from the record at the address `port`.

    Return their two registers. The stride is the bytes from one sample to the next.
    """
    address = builder.impure(f"load ptr, ptr {port}")
    stride = builder.impure(f"load i64, ptr {builder.offset(port, STRIDE_OFFSET)}")
    return address, stride


def _lane_address(builder: Builder, array: str, element: str, lane: str, itemsize: int) -> str:
    """Emit the address of one sample's number, in an `array` that holds a block of samples.

    The array is in working memory, with the axes (element, lane). `lane` is the sample's position
    in the block, and `itemsize` the bytes of one number.
    """
    first_lane = builder.pure(f"mul i64 {element}, {builder.lanes}")
    position = builder.pure(f"add i64 {first_lane}, {lane}")
    return builder.item_address(array, position, itemsize)


def _copier(lanes: int, way: str, itemsize: int) -> str:
    """Return the text of the helper that copies a block of `lanes` samples of one array.

    `way` is "in" to copy from the caller's array to working memory, or "out" for the reverse.
    `itemsize` is the bytes of one number. If the last block is not full, its spare lanes repeat the
    last sample.
    """
    builder = Builder(lanes)
    number_type = f"i{8 * itemsize}"  # a copy needs only the size of a number
    address, stride = _read_port(builder, "%port")

    def copy(copied_type: str, outside: str, in_lanes: str) -> None:
        source, target = (outside, in_lanes) if way == "in" else (in_lanes, outside)
        loaded = builder.impure(f"load {copied_type}, ptr {source}, align 1")
        builder.emit(f"store {copied_type} {loaded}, ptr {target}, align 1")

    def copy_one_lane(lane: str, _: object) -> None:
        """Emit a loop that copies every element of the sample at position `lane` of the block."""
        index = builder.pure(f"add i64 %first, {lane}")
        last = builder.pure("sub i64 %stop, 1")
        exists = builder.pure(f"icmp slt i64 {index}, %stop")
        sample = builder.pure(f"select i1 {exists}, i64 {index}, i64 {last}")
        sample_address = builder.item_address(address, sample, stride)

        def copy_one_element(element: str, _: object) -> None:
            outside = builder.item_address(sample_address, element, itemsize)
            copy(number_type, outside, _lane_address(builder, "%lanes", element, lane, itemsize))

        builder.repeat("%size", copy_one_element)

    def copy_as_one_vector() -> None:
        outside = builder.item_address(address, "%first", stride)
        copy(f"<{lanes} x {number_type}>", outside, "%lanes")

    def copy_block() -> None:
        """Emit the copy of a block: as one vector where that is possible, or else by sample.

        One vector serves if the block is full, and each sample is one number next to the last.
        """
        end = builder.pure(f"add i64 %first, {lanes}")
        is_full = builder.pure(f"icmp sle i64 {end}, %stop")
        is_packed = builder.pure(f"icmp eq i64 {stride}, {itemsize}")
        is_full_and_packed = builder.pure(f"and i1 {is_packed}, {is_full}")
        is_single = builder.pure("icmp eq i64 %size, 1")
        is_vector = builder.pure(f"and i1 {is_single}, {is_full_and_packed}")
        builder.when(is_vector, copy_as_one_vector)
        builder.when(builder.opposite(is_vector), lambda: builder.repeat(lanes, copy_one_lane))

    # An input that is the same for every sample is still there from the first block.
    varies = builder.pure(f"icmp ne i64 {stride}, 0")
    is_first_block = builder.pure("icmp eq i64 %first, %start")
    builder.when(builder.pure(f"or i1 {varies}, {is_first_block}"), copy_block)
    parameters = f"ptr %port, ptr %lanes, {_LAST_PARAMETERS}"
    return builder.function(f"private void @{way}{itemsize}({parameters}) {_ATTRIBUTES}")


def _combined(
    builder: Builder, how: str, dtype: np.dtype, width: int, old: str, amount: str
) -> str:
    """Emit the update of a running total `old` by `amount`, and return the result's register.

    `how` is "add", "min" or "max". Both operands are vectors of `width` numbers.
    """
    vector = f"<{width} x {scalar_type(dtype)}>"
    if how == "add":
        opcode = "fadd" if dtype.kind == "f" else "add"
        return builder.pure(f"{opcode} {vector} {old}, {amount}")
    relation = "lt" if how == "min" else "gt"
    beats = builder.pure(f"{_COMPARISONS[dtype.kind]}{relation} {vector} {amount}, {old}")
    return builder.pure(f"select <{width} x i1> {beats}, {vector} {amount}, {vector} {old}")


def _accumulator(name: str, lanes: int, entry: TableEntry) -> str:
    """Return the text of the helper `name`, which adds a block's results to a table of totals.

    `entry` gives the type of the amounts, and how they are combined. Consecutive samples belong to
    consecutive columns of the table. So amounts for every row are entered as whole vectors, and
    only those that name their row, as in a histogram, are entered one sample at a time.
    """
    builder = Builder(lanes)
    dtype = entry.amount.dtype
    table, row_count = _read_port(builder, "%port")

    def enter(row: str, element: str, lane: int, width: int) -> None:
        """Emit the update of a table's `row` by `width` consecutive samples, from `lane` onwards.

        `element` is the index of the amount, among those of one sample.
        """
        sample = builder.pure(f"add i64 %first, {lane}")
        # This is the remainder, since TABLE_COLUMNS is a power of two.
        column = builder.pure(f"and i64 {sample}, {TABLE_COLUMNS - 1}")
        row_start = builder.pure(f"mul i64 {row}, {TABLE_COLUMNS}")
        cell = builder.pure(f"add i64 {row_start}, {column}")
        target = builder.item_address(table, cell, dtype.itemsize)
        source = _lane_address(builder, "%amounts", element, str(lane), dtype.itemsize)
        vector = f"<{width} x {scalar_type(dtype)}>"
        old = builder.impure(f"load {vector}, ptr {target}, align 1")
        amount = builder.impure(f"load {vector}, ptr {source}, align 1")
        new = _combined(builder, entry.how, dtype, width, old, amount)
        builder.emit(f"store {vector} {new}, ptr {target}, align 1")

    def enter_all_lanes(row: str, _: object) -> None:
        """Emit the update of a table's `row` by all the samples of the block."""
        width = min(lanes, TABLE_COLUMNS)
        for lane in range(0, lanes, width):
            enter(row, element=row, lane=lane, width=width)

    def enter_in_named_row(lane: int) -> None:
        """Emit the update of the row that the sample in `lane` names, if the table has it."""
        address = builder.offset("%rows", _ROW_NUMBER_BYTES * lane)
        narrow_row = builder.impure(f"load i32, ptr {address}")
        row = builder.pure(f"sext i32 {narrow_row} to i64")
        # Compared without its sign, a negative row is larger than any other.
        is_in_table = builder.pure(f"icmp ult i64 {row}, {row_count}")
        builder.when(is_in_table, lambda: enter(row, element="0", lane=lane, width=1))

    if entry.row is None:
        builder.repeat("%size", enter_all_lanes)
        pointers = "ptr %port, ptr %amounts"
    else:
        for lane in range(lanes):
            enter_in_named_row(lane)
        pointers = "ptr %port, ptr %amounts, ptr %rows"
    return builder.function(f"private void @{name}({pointers}, {_LAST_PARAMETERS}) {_ATTRIBUTES}")


def _reserve(builder: Builder, leaf: Any) -> str:
    """Reserve working memory for a block of samples of an input or output; emit its address."""
    return builder.reserve(sample_bytes(leaf) * builder.lanes)


def _reserve_inputs(builder: Builder, traced: Traced) -> dict[int, str]:
    """Reserve working memory for each input that is not shared; return the addresses by index."""
    addresses = {}
    for port, leaf in enumerate(traced.inputs):
        if not traced.shared[port]:
            addresses[port] = _reserve(builder, leaf)
    return addresses


def _write_block(traced: Traced, lanes: int) -> Builder:
    """Return the Builder of the function `block`, which runs `traced` on `lanes` samples at once.

    The function reads a shared input from the caller's array. Its other inputs and its outputs are
    in working memory.
    """
    builder = Builder(lanes)
    copied_inputs = _reserve_inputs(builder, traced)
    inputs = []
    for port in range(len(traced.inputs)):
        if port in copied_inputs:
            inputs.append(copied_inputs[port])
        else:
            address, _ = _read_port(builder, _port_address(builder, port))
            inputs.append(address)
    outputs = [_reserve(builder, leaf) for leaf in traced.outputs]
    write(builder, traced, inputs, outputs)
    return builder


def _write_run(traced: Traced, lanes: int, accumulates: bool) -> tuple[Builder, list[str]]:
    """Return the Builder of `run`, the loop over blocks of samples, and the texts of its helpers.

    If `accumulates` is true, the results are added to tables of totals instead of being copied out.
    """
    builder = Builder(lanes)
    helpers: dict[str, str] = {}
    # These are reserved in the same order as in `block`, and so are at the same places.
    inputs = _reserve_inputs(builder, traced)
    outputs = [_reserve(builder, leaf) for leaf in traced.outputs]
    first_output_port = len(traced.inputs)

    def call_helper(name: str, port: int, addresses: Sequence[str], size: int, first: str) -> None:
        """Emit a call of the helper `name`, for the array at `port` and the block at `first`."""
        pointers = [_port_address(builder, port), *addresses]
        arguments = [f"ptr {pointer}" for pointer in pointers]
        arguments += [f"i64 {size}", f"i64 {first}", "i64 %start", "i64 %stop"]
        builder.emit(f"call void @{name}({', '.join(arguments)})")

    def copy(way: str, port: int, leaf: Any, address: str, first: str) -> None:
        """Emit a call that copies a block of one array "in" to `address`, or "out" of it."""
        name = f"{way}{leaf.dtype.itemsize}"
        if name not in helpers:
            helpers[name] = _copier(lanes, way, leaf.dtype.itemsize)
        call_helper(name, port, [address], leaf.size, first)

    def accumulate(port: int, entry: TableEntry, addresses: TableEntry, first: str) -> None:
        """Emit a call that adds a result to its table; `addresses` locate its amount and row."""
        rows = "all" if entry.row is None else "one"
        name = f"{entry.how}_{entry.amount.dtype}_{rows}"
        if name not in helpers:
            helpers[name] = _accumulator(name, lanes, entry)
        call_helper(name, port, jax.tree.leaves(addresses), entry.amount.size, first)

    def one_block(number: str, _: object) -> None:
        """Emit the body of the loop over blocks: copy the inputs, compute, and store results."""
        samples_before = builder.pure(f"mul i64 {number}, {lanes}")
        first = builder.pure(f"add i64 %start, {samples_before}")
        for port, address in inputs.items():
            copy("in", port, traced.inputs[port], address, first)
        builder.emit("call void @block(ptr %ports, ptr %scratch)")
        if accumulates:
            addresses = entries_of(traced.unflatten(outputs))
            for index, entry in enumerate(entries_of(traced.results)):
                accumulate(first_output_port + index, entry, addresses[index], first)
        else:
            for index, leaf in enumerate(traced.outputs):
                copy("out", first_output_port + index, leaf, outputs[index], first)

    samples = builder.pure("sub i64 %stop, %start")
    rounded_up = builder.pure(f"add i64 {samples}, {lanes - 1}")
    builder.repeat(builder.pure(f"sdiv i64 {rounded_up}, {lanes}"), one_block)
    return builder, list(helpers.values())


def module(traced: Traced, lanes: int, accumulates: bool = False) -> Module:
    """Return the LLVM IR of a CPU kernel that runs `traced` on `lanes` samples at a time.

    If `accumulates` is true, the results are not copied out: each is a TableEntry, which is added
    to a table of running totals. Such a kernel must be given a multiple of `lanes` samples.
    """
    block = _write_block(traced, lanes)
    run, helpers = _write_run(traced, lanes, accumulates)
    # `noalias` promises LLVM that no other pointer reaches the same memory.
    functions = [
        block.function(f"private void @block(ptr %ports, ptr noalias %scratch) {_ATTRIBUTES}"),
        run.function("void @run(ptr %ports, i64 %start, i64 %stop, ptr %scratch) nounwind"),
    ]
    return Module(text="".join(helpers + functions), scratch_bytes=block.scratch_bytes + ALIGNMENT)
