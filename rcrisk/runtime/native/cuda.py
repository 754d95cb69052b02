"""The same function as a CUDA kernel, with one sample to a thread, launched by XLA."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import jax
import numpy as np

from rcrisk.runtime import recipes
from rcrisk.runtime.native import llvm
from rcrisk.runtime.native.ir import Builder
from rcrisk.runtime.native.tracing import Interface, Signature, Traced, trace, write

THREADS = 128
# PTX for the oldest cards that JAX supports, which the driver assembles for the card at hand.
TARGET = llvm.Target("nvptx64-nvidia-cuda", "sm_60")
# This call is internal to XLA, which is one reason why a GPU is checked before it is trusted.
LAUNCH = "__gpu$xla.gpu.ptx"


def module(traced: Traced) -> str:
    """The parameters point to the number of samples, to each input, and to each output."""
    b, arrays = Builder(1), traced.inputs + traced.outputs
    shared = [*traced.shared, *[False] * len(traced.outputs)]

    def special(register: str) -> str:
        callee = f"i32 @llvm.nvvm.read.ptx.sreg.{register}.x()"
        b.declare(callee, f"declare {callee}")
        return b.pure(f"zext i32 {b.pure(f'call {callee}')} to i64")

    first = b.pure(f"mul i64 {special('ctaid')}, {THREADS}")
    sample = b.pure(f"add i64 {first}, {special('tid')}")

    def work() -> None:
        sizes = (
            0 if whole else x.size * x.dtype.itemsize
            for x, whole in zip(arrays, shared, strict=True)
        )
        own = [b.offset(f"%a{i}", b.pure(f"mul i64 {sample}, {n}")) for i, n in enumerate(sizes)]
        write(b, traced, own[: len(traced.inputs)], own[len(traced.inputs) :])

    b.when(b.pure(f"icmp slt i64 {sample}, {b.fresh('load i64, ptr %count')}"), work)
    parameters = "".join(f", ptr noalias %a{index}" for index in range(len(arrays)))
    scratch = f"%scratch = alloca [{b.scratch_bytes} x i8], align 8"
    return b.function(f"ptx_kernel void @kernel(ptr %count{parameters})", preamble=scratch)


def ptx(traced: Traced) -> str:
    return llvm.assembly(module(traced), TARGET)


class CudaKernel(NamedTuple):
    """A function of one sample, compiled for any card."""

    interface: Interface
    ptx: str


@cache
def kernel_of(function: Callable, signature: Signature) -> CudaKernel:
    def compile_now() -> CudaKernel:
        traced = trace(function, signature)
        return CudaKernel(traced.interface, ptx(traced))

    with jax.enable_x64(True):
        return recipes.compiled_once((function, signature, TARGET), compile_now)


def embedded(kernel: CudaKernel) -> Callable[[Sequence[Any], int], Any]:
    """A traceable function of the input leaves and the number of samples."""
    escaped = "".join(c if c.isalnum() else f"\\{ord(c):02X}" for c in kernel.ptx)
    outputs, first_output = kernel.interface.outputs, 1 + len(kernel.interface.shared)
    places = range(first_output, first_output + len(outputs))

    def call(leaves: Sequence[object], count: int) -> Any:
        sizes = {"grid_x": -(-count // THREADS), "grid_y": 1, "grid_z": 1}
        sizes |= {"block_x": THREADS, "block_y": 1, "block_z": 1, "shared_mem_bytes": 0}
        settings = [
            f'name = "kernel", kernel_type = "ptx", kernel_data = "{escaped}"',
            *(f"{key} = {number} : i32" for key, number in sizes.items()),
            f"output_indices = [{', '.join(f'{place} : i32' for place in places)}]",
        ]
        launch = jax.ffi.ffi_call(
            LAUNCH,
            [jax.ShapeDtypeStruct((count, *x.shape), x.dtype) for x in outputs],
            custom_call_api_version=2,
            legacy_backend_config=f"{{{', '.join(settings)}}}",
        )
        return kernel.interface.unflatten(launch(np.array([count], np.int64), *leaves))

    return call
