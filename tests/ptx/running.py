"""Compiles a kernel for the host, and runs it on NumPy's buffers."""

import ctypes
import math
import threading
import uuid
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from typing import NamedTuple

import numpy as np
from llvmlite import binding

from rcrisk.runtime.cache import cached
from rcrisk.runtime.native import llvm
from tests.ptx import memory
from tests.ptx.errors import BadAccess, PtxError
from tests.ptx.parsing import Kernel, parse
from tests.ptx.translation import translate

# These are CUDA's limits for the cards of sm_60, along x, y and z where there are three.
_LARGEST_BLOCK = (1024, 1024, 64)
_LARGEST_GRID = (2**31 - 1, 65535, 65535)
_MOST_THREADS_IN_BLOCK = 1024
_MOST_PARAMETERS = 4096 // 8
_MOST_LOCAL_BYTES = 512 * 1024
# XLA promises this alignment for every buffer on a card, and more only for some.
_BUFFER_ALIGNMENT = 16

_LAUNCH_TYPE = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * 3, ctypes.c_int64)
_COMPILING = threading.Lock()


class Argument(NamedTuple):
    """A contiguous buffer that a parameter of the kernel points to."""

    content: np.ndarray
    is_output: bool


class CompiledKernel:
    """A kernel that several threads of the host may launch at once."""

    def __init__(self, kernel: Kernel) -> None:
        _check_resources(kernel)
        self.kernel = kernel
        linker = llvm.linker()
        library = binding.JITLibraryBuilder().add_object_img(_machine_code(translate(kernel)))
        library.add_current_process().export_symbol("launch")
        # The code stays in memory only as long as its library does.
        self._library = library.link(linker, f"ptx_{uuid.uuid4().hex}")
        self._launch = _LAUNCH_TYPE(self._library["launch"])

    def launch(
        self, arguments: Sequence[Argument], grid: Sequence[int], block: Sequence[int]
    ) -> None:
        """Fills the outputs with garbage, and runs every thread or raises at the first fault."""
        _check_launch(self.kernel, len(arguments), grid, block)
        for argument in arguments:
            if argument.is_output:
                argument.content.reshape(-1).view(np.uint8).fill(memory.GARBAGE)
        regions = self._regions(arguments)
        table = memory.region_table(regions)
        report = np.zeros(len(memory.Access._fields), np.uint64)
        extents = np.array([*block, *grid], np.int64)
        count = math.prod(block) * math.prod(grid)
        finished = self._launch(table.ctypes.data, report.ctypes.data, extents.ctypes.data, count)
        if finished == count:
            return
        access = memory.Access(*report.tolist())
        block_number, thread_number = divmod(finished, math.prod(block))
        thread = f"thread {thread_number} of block {block_number}"
        line = self.kernel.quote(access.line)
        if access.size == 0:
            raise PtxError(f"A trap stopped {thread}, in {line}")
        raise BadAccess(f"In {thread}, {memory.explain(access, regions)}, in {line}")

    def _regions(self, arguments: Sequence[Argument]) -> list[memory.Region]:
        regions = [memory.NOWHERE]
        for name, argument in zip(self.kernel.parameters, arguments, strict=True):
            region = memory.Region(
                name=f"{'output' if argument.is_output else 'input'} {name}",
                content=argument.content,
                alignment=_BUFFER_ALIGNMENT,
                space="global",
                writable=argument.is_output,
            )
            regions.append(region)
        for variable in self.kernel.variables:
            # A card would let a thread write to a global table, but no kernel here means to.
            region = memory.Region(
                name=variable.name,
                content=np.frombuffer(variable.content, np.uint8).copy(),
                alignment=variable.alignment,
                space=variable.space,
                writable=variable.space == "local",
            )
            regions.append(region)
        return regions


def compiled(ptx: str, name: str) -> CompiledKernel:
    """Returns the kernel of that name, which is compiled only once however many threads ask."""
    with _COMPILING:
        return _compiled(ptx, name)


@cache
def _compiled(ptx: str, name: str) -> CompiledKernel:
    return CompiledKernel(parse(ptx, name))


def _machine_code(text: str) -> bytes:
    """Returns an object file. It is not optimised, since that would take longer than a test."""
    host = llvm.host()

    def compile_now() -> bytes:
        machine = binding.Target.from_triple(host.triple).create_target_machine(
            cpu=host.processor, features=host.features, opt=0, reloc="pic", codemodel="small"
        )
        with binding.parse_assembly(text, binding.create_context()) as module:
            module.triple, module.data_layout = host.triple, str(machine.target_data)
            module.verify()
            return machine.emit_object(module)

    return cached(repr(("emulated PTX", version("llvmlite"), host)) + text, compile_now)


def _check_resources(kernel: Kernel) -> None:
    if len(kernel.parameters) > _MOST_PARAMETERS:
        raise PtxError(f"{len(kernel.parameters)} parameters are more than {_MOST_PARAMETERS}")
    local_bytes = sum(len(item.content) for item in kernel.variables if item.space == "local")
    if local_bytes > _MOST_LOCAL_BYTES:
        raise PtxError(f"{local_bytes} bytes of local memory are more than {_MOST_LOCAL_BYTES}")


def _check_launch(
    kernel: Kernel, buffer_count: int, grid: Sequence[int], block: Sequence[int]
) -> None:
    if buffer_count != len(kernel.parameters):
        raise PtxError(f"{buffer_count} buffers were given for {len(kernel.parameters)} parameters")
    for extent, largest in zip([*grid, *block], _LARGEST_GRID + _LARGEST_BLOCK, strict=True):
        if not 1 <= extent <= largest:
            raise PtxError(f"CUDA refuses a grid of {grid} with blocks of {block}")
    most_threads = math.prod(kernel.block_limits.get("maxntid", [_MOST_THREADS_IN_BLOCK]))
    if math.prod(block) > min(most_threads, _MOST_THREADS_IN_BLOCK):
        raise PtxError(f"CUDA refuses blocks of {block}, which have too many threads")
    required = kernel.block_limits.get("reqntid")
    if required and [*required, 1, 1][:3] != list(block):
        raise PtxError(f"CUDA refuses blocks of {block}, since the kernel requires {required}")
