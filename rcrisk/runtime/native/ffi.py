"""A CPU kernel as a step of an XLA program, through XLA's foreign function interface."""

import ctypes
import hashlib
import re
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import jax
import numpy as np

from rcrisk.runtime.native import Unavailable, cpu, driver, llvm
from rcrisk.runtime.native.ir import Builder
from rcrisk.runtime.native.tracing import Traced

# Byte offsets in the structures of XLA's c_api.h, which keep their layout within a major version.
_MAJOR = 0
_FRAME_EXTENSION, _FRAME_ARGUMENTS, _FRAME_RESULTS = 8, 72, 112
_EXTENSION_KIND, _EXTENSION_METADATA, _ASKS_FOR_METADATA = 8, 24, 1
_METADATA_MAJOR, _METADATA_MINOR, _METADATA_TRAITS = 24, 28, 32
_BUFFER_DATA, _BUFFER_DIMENSIONS = 24, 40


@cache
def _minor_version() -> int:
    """Of the interface, from the header that jaxlib ships."""
    try:
        header = Path(jax.ffi.include_dir(), "xla/ffi/api/c_api.h").read_text("utf-8")
    except OSError as error:
        raise Unavailable(f"jaxlib's c_api.h cannot be read: {error.strerror}") from None
    found = dict(re.findall(r"#define XLA_FFI_API_(MAJOR|MINOR) (\d+)", header))
    if found.get("MAJOR") != str(_MAJOR) or "MINOR" not in found:
        raise Unavailable("this jaxlib has a newer foreign function interface")
    return int(found["MINOR"])


def _handler(traced: Traced) -> str:
    """XLA calls it once to ask for its version, and then for each run, with buffers to work on."""
    b, arrays = Builder(1), traced.inputs + traced.outputs

    def field(pointer: str, offset: int, kind: str = "ptr") -> str:
        return b.fresh(f"load {kind}, ptr {b.offset(pointer, offset)}")

    def rows(buffer: str) -> str:
        return field(field(buffer, _BUFFER_DIMENSIONS), 0, "i64")

    def tell_version() -> None:
        metadata = field(extension, _EXTENSION_METADATA)
        answers = {_METADATA_MAJOR: _MAJOR, _METADATA_MINOR: _minor_version(), _METADATA_TRAITS: 0}
        for offset, number in answers.items():
            b.do(f"store i32 {number}, ptr {b.offset(metadata, offset)}")

    def run() -> None:
        arguments, results = field("%frame", _FRAME_ARGUMENTS), field("%frame", _FRAME_RESULTS)
        buffers = [field(arguments, 8 * index) for index in range(len(traced.inputs))]
        buffers += [field(results, 8 * index) for index in range(len(traced.outputs) + 1)]
        for index, (x, buffer) in enumerate(zip(arrays, buffers, strict=False)):
            stride = f"i64 {x.size * x.dtype.itemsize}"
            if index < len(traced.inputs) and not traced.shared[index]:
                single = b.pure(f"icmp eq i64 {rows(buffer)}, 1")
                stride = f"i64 {b.pure(f'select i1 {single}, i64 0, {stride}')}"
            b.do(f"store ptr {field(buffer, _BUFFER_DATA)}, ptr {b.offset('%ports', 16 * index)}")
            b.do(f"store {stride}, ptr {b.offset('%ports', 16 * index + 8)}")
        scratch = field(buffers[-1], _BUFFER_DATA)
        short = b.pure(f"sub i64 0, {b.pure(f'ptrtoint ptr {scratch} to i64')}")
        scratch = b.offset(scratch, b.pure(f"and i64 {short}, {driver.ALIGNMENT - 1}"))
        count = rows(buffers[len(traced.inputs)])
        b.do(f"call void @run(ptr %ports, i64 0, i64 {count}, ptr {scratch})")

    extension = field("%frame", _FRAME_EXTENSION)
    # With no extension the frame itself is read in its place, and the answer is ignored.
    extended = b.pure(f"icmp ne ptr {extension}, null")
    readable = b.pure(f"select i1 {extended}, ptr {extension}, ptr %frame")
    kind = b.pure(f"icmp eq i32 {field(readable, _EXTENSION_KIND, 'i32')}, {_ASKS_FOR_METADATA}")
    asked = b.pure(f"and i1 {extended}, {kind}")
    b.when(asked, tell_version)
    b.when(b.pure(f"xor i1 {asked}, true"), run)
    ports = f"%ports = alloca [{2 * len(arrays)} x i64], align 8"
    return b.function("ptr @handler(ptr %frame) nounwind", "ptr null", ports)


@cache
def _registered(text: str) -> str:
    """The name stands for the code, so a stored XLA program can never call another kernel."""
    name = f"rcrisk_{hashlib.sha256(text.encode()).hexdigest()[:32]}"
    handler = ctypes.CFUNCTYPE(ctypes.c_void_p)(llvm.load(text, "handler", llvm.host()))
    try:
        jax.ffi.register_ffi_target(name, jax.ffi.pycapsule(handler), platform="cpu")
    except jax.errors.JaxRuntimeError as error:
        raise Unavailable(f"XLA refused the kernel: {error}") from None
    return name


def embedded(traced: Traced) -> Callable[[Sequence[Any], int], Any]:
    """A traceable function of the input leaves and the number of samples.

    A leaf that is not shared has a row for each sample, or one row for all.
    """
    text, scratch_bytes = driver.module(traced, cpu.lanes_of(traced, llvm.host()))
    name = _registered(text + _handler(traced))

    def call(leaves: Sequence[object], count: int) -> Any:
        results = [jax.ShapeDtypeStruct((count, *x.shape), x.dtype) for x in traced.outputs]
        scratch = jax.ShapeDtypeStruct((scratch_bytes,), np.uint8)
        return traced.unflatten(jax.ffi.ffi_call(name, [*results, scratch])(*leaves)[:-1])

    return call
