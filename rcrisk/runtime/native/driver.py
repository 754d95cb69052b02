"""The LLVM module of a CPU kernel: the function itself, and the loop that feeds it samples.

`run(ports, start, stop, scratch)` works on the samples from `start` up to `stop`. `ports` has two
int64 for each input and then each output: its address, and the bytes from one sample to the next.
The samples of a block are copied into the lanes of `scratch`, and their results are copied out.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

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


def _accumulator(lanes: int, how: str, dtype: np.dtype) -> str:
    """Puts amounts into the cells of a table, sample by sample. Its port holds its length."""
    b, element = Builder(lanes), scalar_type(dtype)
    table, length = _port(b, "%port")

    def combined(old: str, amount: str) -> str:
        if how == "add":
            return b.pure(f"{'fadd' if dtype.kind == 'f' else 'add'} {element} {old}, {amount}")
        order = {"f": "fcmp o", "i": "icmp s", "u": "icmp u"}[dtype.kind]
        beats = b.pure(f"{order}{'lt' if how == 'min' else 'gt'} {element} {amount}, {old}")
        return b.pure(f"select i1 {beats}, {element} {amount}, {element} {old}")

    def one(place: str, lane: str) -> None:
        cell = b.fresh(f"load i32, ptr {_in_lanes(b, '%cells', place, lane, 4)}")
        cell = b.pure(f"sext i32 {cell} to i64")

        def enter() -> None:
            target = b.pure(f"getelementptr {element}, ptr {table}, i64 {cell}")
            source = _in_lanes(b, "%amounts", place, lane, dtype.itemsize)
            old, amount = (b.fresh(f"load {element}, ptr {at}") for at in (target, source))
            b.do(f"store {element} {combined(old, amount)}, ptr {target}")

        b.when(b.pure(f"icmp ult i64 {cell}, {length}"), enter)

    left = b.pure("sub i64 %stop, %first")
    filled = b.pure(f"select i1 {b.pure(f'icmp slt i64 {left}, {lanes}')}, i64 {left}, i64 {lanes}")
    b.repeat("%size", lambda place, _: b.repeat(filled, lambda lane, _: one(place, lane)))
    arguments = f"ptr %port, ptr %cells, ptr %amounts, i64 %size, {_RANGE}"
    return b.function(f"private void @{how}_{dtype}({arguments}) {_ATTRIBUTES}")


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


def module(traced: Traced, lanes: int, tables: Sequence[str] = ()) -> Module:
    """With `tables`, which are each "add", "min" or "max", the outputs are not copied out. They
    are pairs of int32 cells and amounts, and each pair goes into the table at one port."""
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
        if not tables:
            copy("out", dict(enumerate(traced.outputs, len(traced.inputs))), results)
        for index, how in enumerate(tables):
            amounts = traced.outputs[2 * index + 1]
            helpers[name := f"{how}_{amounts.dtype}"] = _accumulator(lanes, how, amounts.dtype)
            call(name, len(traced.inputs) + index, amounts, *results[2 * index : 2 * index + 2])

    count = run.pure(f"add i64 {run.pure('sub i64 %stop, %start')}, {lanes - 1}")
    run.repeat(run.pure(f"sdiv i64 {count}, {lanes}"), one_block)
    functions = (
        block.function(f"private void @block(ptr %ports, ptr noalias %scratch) {_ATTRIBUTES}"),
        run.function("void @run(ptr %ports, i64 %start, i64 %stop, ptr %scratch) nounwind"),
    )
    return Module("".join((*helpers.values(), *functions)), block.scratch_bytes + ALIGNMENT)
