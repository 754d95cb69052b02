"""The LLVM module of a CPU kernel: the function itself, and the loop that feeds it samples.

`run(ports, start, stop, scratch)` works on the samples from `start` up to `stop`. `ports` has two
int64 for each input and then each output: its address, and the bytes from one sample to the next.
The samples of a block are copied into the lanes of `scratch`, and their results are copied out.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from rcrisk.base.arrays import TABLE_COLUMNS, Entry, entries_of
from rcrisk.runtime.native.ir import Builder, scalar_type
from rcrisk.runtime.native.tracing import Traced, write

_PORT = 16
# Without these LLVM leaves half of an AVX-512 register idle.
_ATTRIBUTES = 'noinline nounwind "prefer-vector-width"="512" "min-legal-vector-width"="512"'
_RANGE = "i64 %first, i64 %start, i64 %stop"
# Scratch memory is fastest at a multiple of this address. `scratch_bytes` leaves room to find one.
ALIGNMENT = 64


class Module(NamedTuple):
    text: str
    scratch_bytes: int


def _port(b: Builder, port: str) -> tuple[str, str]:
    return b.fresh(f"load ptr, ptr {port}"), b.fresh(f"load i64, ptr {b.offset(port, 8)}")


def _in_lanes(b: Builder, base: str, element: str, lane: str, itemsize: int) -> str:
    slot = b.pure(f"add i64 {b.pure(f'mul i64 {element}, {b.lanes}')}, {lane}")
    return b.offset(base, b.pure(f"mul i64 {slot}, {itemsize}"))


def _copier(lanes: int, way: str, itemsize: int) -> str:
    """Copies one array `in` to its lanes or `out` of them. Spare lanes repeat the last sample."""
    b, element = Builder(lanes), f"i{8 * itemsize}"
    address, stride = _port(b, "%port")

    def copy(kind: str, outside: str, inside: str) -> None:
        source, target = (outside, inside) if way == "in" else (inside, outside)
        b.do(
            f"store {kind} {b.fresh(f'load {kind}, ptr {source}, align 1')}, ptr {target}, align 1"
        )

    def sample(index: str) -> str:
        return b.offset(address, b.pure(f"mul i64 {index}, {stride}"))

    def one_lane(lane: str, _: object) -> None:
        index, last = b.pure(f"add i64 %first, {lane}"), b.pure("sub i64 %stop, 1")
        own = sample(
            b.pure(f"select i1 {b.pure(f'icmp slt i64 {index}, %stop')}, i64 {index}, i64 {last}")
        )

        def one_element(place: str, _: object) -> None:
            outside = b.offset(own, b.pure(f"mul i64 {place}, {itemsize}"))
            copy(element, outside, _in_lanes(b, "%lanes", place, lane, itemsize))

        b.repeat("%size", one_element)

    def everything() -> None:
        full = b.pure(f"icmp sle i64 {b.pure(f'add i64 %first, {lanes}')}, %stop")
        packed = b.pure(f"and i1 {b.pure(f'icmp eq i64 {stride}, {itemsize}')}, {full}")
        packed = b.pure(f"and i1 {b.pure('icmp eq i64 %size, 1')}, {packed}")
        b.when(packed, lambda: copy(f"<{lanes} x {element}>", sample("%first"), "%lanes"))
        b.when(b.pure(f"xor i1 {packed}, true"), lambda: b.repeat(lanes, one_lane))

    # An input that is the same for every sample is still there from the first block.
    changes, begins = b.pure(f"icmp ne i64 {stride}, 0"), b.pure("icmp eq i64 %first, %start")
    b.when(b.pure(f"or i1 {changes}, {begins}"), everything)
    arguments = f"ptr %port, ptr %lanes, i64 %size, {_RANGE}"
    return b.function(f"private void @{way}{itemsize}({arguments}) {_ATTRIBUTES}")


def _combined(b: Builder, how: str, dtype: np.dtype, width: int, old: str, amount: str) -> str:
    """`old` with `amount` entered into it. Both are vectors of `width` numbers."""
    kind = f"<{width} x {scalar_type(dtype)}>"
    if how == "add":
        return b.pure(f"{'fadd' if dtype.kind == 'f' else 'add'} {kind} {old}, {amount}")
    order = {"f": "fcmp o", "i": "icmp s", "u": "icmp u"}[dtype.kind]
    beats = b.pure(f"{order}{'lt' if how == 'min' else 'gt'} {kind} {amount}, {old}")
    return b.pure(f"select <{width} x i1> {beats}, {kind} {amount}, {kind} {old}")


def _accumulator(name: str, lanes: int, entry: Entry) -> str:
    """Enters a block's amounts into a table, whose port holds its number of rows.

    Neighbouring lanes have neighbouring columns. So amounts for every row go in as whole vectors,
    and only those that name their row go in lane by lane.
    """
    b, dtype = Builder(lanes), entry.amount.dtype
    table, row_count = _port(b, "%port")

    def enter(row: str, element: str, lane: int, width: int) -> None:
        column = b.pure(f"and i64 {b.pure(f'add i64 %first, {lane}')}, {TABLE_COLUMNS - 1}")
        cell = b.pure(f"add i64 {b.pure(f'mul i64 {row}, {TABLE_COLUMNS}')}, {column}")
        target = b.offset(table, b.pure(f"mul i64 {cell}, {dtype.itemsize}"))
        source = _in_lanes(b, "%amounts", element, str(lane), dtype.itemsize)
        kind = f"<{width} x {scalar_type(dtype)}>"
        old, amount = (b.fresh(f"load {kind}, ptr {at}, align 1") for at in (target, source))
        new = _combined(b, entry.how, dtype, width, old, amount)
        b.do(f"store {kind} {new}, ptr {target}, align 1")

    def whole_row(row: str, _: object) -> None:
        width = min(lanes, TABLE_COLUMNS)
        for lane in range(0, lanes, width):
            enter(row, row, lane, width)

    def named_row(lane: int) -> None:
        row = b.fresh(f"load i32, ptr {b.offset('%rows', 4 * lane)}")
        row = b.pure(f"sext i32 {row} to i64")
        b.when(b.pure(f"icmp ult i64 {row}, {row_count}"), lambda: enter(row, "0", lane, 1))

    if entry.row is None:
        b.repeat("%size", whole_row)
    else:
        for lane in range(lanes):
            named_row(lane)
    pointers = "ptr %port, ptr %amounts" + ("" if entry.row is None else ", ptr %rows")
    return b.function(f"private void @{name}({pointers}, i64 %size, {_RANGE}) {_ATTRIBUTES}")


def _reserved(b: Builder, arrays: Sequence[Any]) -> list[str]:
    return [b.reserve(x.size * x.dtype.itemsize * b.lanes) for x in arrays]


def _block(traced: Traced, lanes: int, own: dict[int, object]) -> Builder:
    b = Builder(lanes)
    staged, results = dict(zip(own, _reserved(b, [*own.values()]), strict=True)), traced.outputs
    inputs = [
        staged.get(index) or _port(b, b.offset("%ports", _PORT * index))[0]
        for index in range(len(traced.inputs))
    ]
    write(b, traced, inputs, _reserved(b, results))
    return b


def module(traced: Traced, lanes: int, accumulates: bool = False) -> Module:
    """If it `accumulates`, the results are not copied out: each is an Entry for the table at one
    port. Such a kernel must be given whole blocks of samples."""
    own = {index: x for index, x in enumerate(traced.inputs) if not traced.shared[index]}
    block, run, helpers = _block(traced, lanes, own), Builder(lanes), {}
    # Reserved in the same order as in the block, and so at the same places.
    sources, results = _reserved(run, [*own.values()]), _reserved(run, traced.outputs)

    def one_block(number: str, _: object) -> None:
        first = run.pure(f"add i64 %start, {run.pure(f'mul i64 {number}, {lanes}')}")

        def call(name: str, port: int, x: Any, *addresses: str) -> None:
            pointers = "".join(
                f"ptr {p}, " for p in (run.offset("%ports", _PORT * port), *addresses)
            )
            run.do(f"call void @{name}({pointers}i64 {x.size}, i64 {first}, i64 %start, i64 %stop)")

        def copy(way: str, arrays: dict[int, Any], addresses: Sequence[str]) -> None:
            for (port, x), address in zip(arrays.items(), addresses, strict=True):
                if (name := f"{way}{x.dtype.itemsize}") not in helpers:
                    helpers[name] = _copier(lanes, way, x.dtype.itemsize)
                call(name, port, x, address)

        copy("in", own, sources)
        run.do("call void @block(ptr %ports, ptr %scratch)")
        if not accumulates:
            copy("out", dict(enumerate(traced.outputs, len(traced.inputs))), results)
            return
        places = entries_of(traced.interface.unflatten(results))
        for index, (entry, place) in enumerate(
            zip(entries_of(traced.results), places, strict=True)
        ):
            name = f"{entry.how}_{entry.amount.dtype}_{'all' if entry.row is None else 'one'}"
            if name not in helpers:
                helpers[name] = _accumulator(name, lanes, entry)
            call(name, len(traced.inputs) + index, entry.amount, *jax.tree.leaves(place))

    count = run.pure(f"add i64 {run.pure('sub i64 %stop, %start')}, {lanes - 1}")
    run.repeat(run.pure(f"sdiv i64 {count}, {lanes}"), one_block)
    functions = (
        block.function(f"private void @block(ptr %ports, ptr noalias %scratch) {_ATTRIBUTES}"),
        run.function("void @run(ptr %ports, i64 %start, i64 %stop, ptr %scratch) nounwind"),
    )
    return Module("".join((*helpers.values(), *functions)), block.scratch_bytes + ALIGNMENT)
