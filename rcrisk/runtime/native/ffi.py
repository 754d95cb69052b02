"""A CPU kernel as one step of a program that XLA, JAX's own compiler, has compiled.

XLA calls outside code through its foreign function interface, or FFI. It passes a handler the
address of a frame: a C structure that leads to a buffer for each argument and each result. The
handler is written here in LLVM IR, so that no C compiler is needed.
"""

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
from rcrisk.runtime.native.tracing import Traced, sample_bytes

_MAJOR_VERSION = 0
# Byte offsets in the structures of XLA's c_api.h, which keep their layout within a major version.
_FRAME_EXTENSION = 8
_FRAME_ARGUMENTS = 72
_FRAME_RESULTS = 112
_EXTENSION_KIND = 8
_EXTENSION_METADATA = 24
_METADATA_MAJOR = 24
_METADATA_MINOR = 28
_METADATA_TRAITS = 32
_BUFFER_DATA = 24
_BUFFER_DIMENSIONS = 40
# The kind of extension with which a frame asks for the handler's version.
_ASKS_FOR_METADATA = 1
_POINTER_BYTES = 8


@cache
def _minor_version() -> int:
    """Return the minor version of XLA's foreign function interface, from jaxlib's C header.

    Raise Unavailable if the header cannot be read, or its major version is not the supported one.
    """
    try:
        header = Path(jax.ffi.include_dir(), "xla/ffi/api/c_api.h").read_text("utf-8")
    except OSError as error:
        raise Unavailable(f"jaxlib's c_api.h cannot be read: {error.strerror}") from None
    version = dict(re.findall(r"#define XLA_FFI_API_(MAJOR|MINOR) (\d+)", header))
    if version.get("MAJOR") != str(_MAJOR_VERSION) or "MINOR" not in version:
        raise Unavailable(
            "this version of jaxlib has a foreign function interface that rcrisk does not support"
        )
    return int(version["MINOR"])


def _read_field(builder: Builder, structure: str, offset: int, field_type: str = "ptr") -> str:
    """Emit a read of the field `offset` bytes into the C `structure`, and return its register."""
    return builder.impure(f"load {field_type}, ptr {builder.offset(structure, offset)}")


def _read_row_count(builder: Builder, buffer: str) -> str:
    """Emit a read of the length of the first axis of an XLA `buffer`, and return its register."""
    dimensions = _read_field(builder, buffer, _BUFFER_DIMENSIONS)
    return _read_field(builder, dimensions, 0, "i64")


def _read_pointers(builder: Builder, array: str, count: int) -> list[str]:
    """Emit reads of the first `count` addresses in the C `array`, and return their registers."""
    return [_read_field(builder, array, _POINTER_BYTES * index) for index in range(count)]


def _write_version(builder: Builder, extension: str) -> None:
    """Emit the handler's reply when XLA asks which version of its interface the handler is for.

    `extension` is the address of XLA's request, which leads to the fields to fill in.
    """
    metadata = _read_field(builder, extension, _EXTENSION_METADATA)
    answers = {
        _METADATA_MAJOR: _MAJOR_VERSION,
        _METADATA_MINOR: _minor_version(),
        _METADATA_TRAITS: 0,
    }
    for offset, number in answers.items():
        builder.emit(f"store i32 {number}, ptr {builder.offset(metadata, offset)}")


def _write_kernel_call(builder: Builder, traced: Traced) -> None:
    """Emit the code that passes XLA's input and output buffers to the kernel's function `run`.

    Each buffer's address and stride are written to a record that `driver` calls a port. The
    kernel's working memory is one more result, which XLA provides and nobody reads.
    """
    arguments = _read_field(builder, "%frame", _FRAME_ARGUMENTS)
    results = _read_field(builder, "%frame", _FRAME_RESULTS)
    input_count = len(traced.inputs)
    buffers = _read_pointers(builder, arguments, input_count)
    buffers += _read_pointers(builder, results, len(traced.outputs) + 1)

    for port, leaf in enumerate(traced.inputs + traced.outputs):
        stride = str(sample_bytes(leaf))
        if port < input_count and not traced.shared[port]:
            # An input with one row gives that row to every sample.
            has_one_row = builder.pure(f"icmp eq i64 {_read_row_count(builder, buffers[port])}, 1")
            stride = builder.pure(f"select i1 {has_one_row}, i64 0, i64 {stride}")
        data = _read_field(builder, buffers[port], _BUFFER_DATA)
        address_field = builder.offset("%ports", driver.PORT_BYTES * port)
        builder.emit(f"store ptr {data}, ptr {address_field}")
        stride_field = builder.offset("%ports", driver.PORT_BYTES * port + driver.STRIDE_OFFSET)
        builder.emit(f"store i64 {stride}, ptr {stride_field}")

    # The next aligned address is `-address % ALIGNMENT` bytes further on.
    scratch = _read_field(builder, buffers[-1], _BUFFER_DATA)
    address = builder.pure(f"ptrtoint ptr {scratch} to i64")
    negated = builder.pure(f"sub i64 0, {address}")
    padding = builder.pure(f"and i64 {negated}, {driver.ALIGNMENT - 1}")
    aligned_scratch = builder.offset(scratch, padding)
    count = _read_row_count(builder, buffers[input_count])
    builder.emit(f"call void @run(ptr %ports, i64 0, i64 {count}, ptr {aligned_scratch})")


def _handler(traced: Traced) -> str:
    """Return the LLVM IR of the handler: the function through which XLA calls a CPU kernel.

    XLA calls it once to ask for its version, and then for each run.
    """
    builder = Builder(lanes=1)
    extension = _read_field(builder, "%frame", _FRAME_EXTENSION)
    # With no extension the frame itself is read in its place, and the answer is ignored.
    has_extension = builder.pure(f"icmp ne ptr {extension}, null")
    readable = builder.pure(f"select i1 {has_extension}, ptr {extension}, ptr %frame")
    kind = _read_field(builder, readable, _EXTENSION_KIND, "i32")
    is_question = builder.pure(f"icmp eq i32 {kind}, {_ASKS_FOR_METADATA}")
    asks_version = builder.pure(f"and i1 {has_extension}, {is_question}")
    builder.when(asks_version, lambda: _write_version(builder, extension))
    builder.when(builder.opposite(asks_version), lambda: _write_kernel_call(builder, traced))
    port_count = len(traced.inputs) + len(traced.outputs)
    ports = f"%ports = alloca [{2 * port_count} x i64], align 8"
    # A handler returns the address of an error, or null if there was none.
    return builder.function("ptr @handler(ptr %frame) nounwind", result="ptr null", preamble=ports)


@cache
def _register(text: str) -> str:
    """Compile the LLVM IR `text` of a kernel and its handler, and register the handler with XLA.

    Return the name under which XLA knows it. The name is a hash of the code, so a stored XLA
    program can never call another kernel.
    """
    name = f"rcrisk_{hashlib.sha256(text.encode()).hexdigest()[:32]}"
    handler = ctypes.CFUNCTYPE(ctypes.c_void_p)(llvm.load(text, "handler", llvm.host()))
    try:
        jax.ffi.register_ffi_target(name, jax.ffi.pycapsule(handler), platform="cpu")
    except jax.errors.JaxRuntimeError as error:
        raise Unavailable(f"XLA refused the kernel: {error}") from None
    return name


def embedded(traced: Traced) -> Callable[[Sequence[Any], int], Any]:
    """Compile `traced` for the CPU, and return a function that calls it from inside a JAX program.

    The function takes the flat list of input arrays and the number of samples, and returns the
    results with a row for each sample. An input that is not shared has a row for each sample, or
    one row for all.
    """
    module = driver.module(traced, cpu.lanes_of(traced, llvm.host()))
    name = _register(module.text + _handler(traced))

    def call(leaves: Sequence[object], count: int) -> Any:
        """Run the kernel on `count` samples, and return its outputs."""
        outputs = [
            jax.ShapeDtypeStruct((count, *leaf.shape), leaf.dtype) for leaf in traced.outputs
        ]
        scratch = jax.ShapeDtypeStruct((module.scratch_bytes,), np.uint8)
        *results, _ = jax.ffi.ffi_call(name, [*outputs, scratch])(*leaves)
        return traced.unflatten(results)

    return call
