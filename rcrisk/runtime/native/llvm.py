"""Calling LLVM, to compile a kernel's text and to load the machine code into this process.

LLVM is the compiler behind Clang and Rust, and the package llvmlite brings it to Python. Its input
is LLVM IR, the text that `ir` writes. Its output is machine code for a CPU, or PTX, the assembly
language of NVIDIA's GPUs.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

from rcrisk.runtime.cache import cached
from rcrisk.runtime.chores import run_while_importing
from rcrisk.runtime.native import Unavailable

# A pass is one kind of improvement to the code. These drop what is unused, simplify instructions,
# and simplify jumps. The text is already in the shape that is wanted, so more would gain little.
_PASSES = ("aggressive_dce", "instruction_combine", "simplify_cfg")
# Only one thread at a time may use LLVM.
_LOCK = threading.Lock()
# This list refers to all the code that has been linked, so that none of it is ever unloaded.
_LIBRARIES: list[Any] = []


@cache
def _llvm() -> Any:
    """Return llvmlite's interface to LLVM, or raise Unavailable if it cannot be loaded.

    It is imported on first use, since rcrisk also works without it.
    """
    try:
        from llvmlite import binding

        binding.initialize_all_targets()
        binding.initialize_all_asmprinters()
    except (ImportError, OSError, RuntimeError) as error:
        raise Unavailable(f"llvmlite did not load: {error}") from None
    return binding


class Target(NamedTuple):
    """The processor and operating system for which code is compiled."""

    triple: str  # the kind of processor and the system, such as "x86_64-linux-gnu"
    processor: str  # its model, such as "haswell"
    features: str = ""  # the extra instructions that it has, such as "+avx2,+fma"

    @property
    def vector_bytes(self) -> int:
        """The number of bytes that one of the processor's widest vector instructions works on."""
        features = self.features.split(",")
        if "+avx512f" in features:
            return 64
        if "+avx2" in features:
            return 32
        return 16


@cache
def host() -> Target:
    """Return the target for the processor that this process runs on."""
    binding = _llvm()
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # some systems do not tell, and the processor's name implies them
        features = ""
    return Target(binding.get_process_triple(), binding.get_host_cpu_name(), features)


@cache
def _code_generator(target: Target) -> Any:
    """Return the part of LLVM that turns IR into a target's own instructions."""
    if target.triple.startswith("nvptx"):
        relocation, code_model = "default", "default"
    else:
        # The code may be loaded at any address, and has its constants within 2 GB of it.
        relocation, code_model = "pic", "small"
    family = _llvm().Target.from_triple(target.triple)
    return family.create_target_machine(
        cpu=target.processor,
        features=target.features,
        opt=2,
        reloc=relocation,
        codemodel=code_model,
    )


def optimised(text: str, target: Target) -> Any:
    """Parse and verify the LLVM IR `text`, and return it as a module optimised for `target`."""
    binding = _llvm()
    generator = _code_generator(target)
    module = binding.parse_assembly(text)
    module.triple = target.triple
    module.data_layout = str(generator.target_data)
    module.verify()
    passes = binding.create_new_module_pass_manager()
    for name in _PASSES:
        getattr(passes, f"add_{name}_pass")()
    tuning = binding.create_pipeline_tuning_options(1)
    passes.run(module, binding.create_pass_builder(generator, tuning))
    return module


@contextmanager
def _using_llvm() -> Iterator[None]:
    """Give this thread sole use of LLVM in a `with` block, and turn its errors into Unavailable."""
    try:
        with _LOCK:
            yield
    except (RuntimeError, OSError) as error:
        raise Unavailable(f"LLVM failed: {str(error).strip()[:300]}") from error


def _compiled(text: str, target: Target, assembly: bool) -> bytes:
    """Return the LLVM IR `text` compiled for `target`, from the disk cache if it is there.

    The result is encoded assembly text if `assembly` is true, and otherwise an object file of
    machine code.
    """

    def compile_now() -> bytes:
        with _using_llvm():
            generator = _code_generator(target)
            module = optimised(text, target)
            if assembly:
                return generator.emit_assembly(module).encode()
            return run_while_importing(lambda: generator.emit_object(module))

    compiler = version("llvmlite"), _llvm().llvm_version_info, _PASSES, target, assembly
    return cached(repr(compiler) + text, compile_now)


def object_code(text: str, target: Target) -> bytes:
    """Return LLVM IR compiled to machine code, as an object file that `link` can load."""
    return _compiled(text, target, assembly=False)


def assembly(text: str, target: Target) -> str:
    """Return LLVM IR compiled to the target's assembly language, which for a GPU is PTX."""
    return _compiled(text, target, assembly=True).decode()


@cache
def linker() -> Any:
    """Return LLVM's linker, which loads machine code into this process so that it can be called.

    Raise Unavailable if LLVM is missing, or the system does not allow generated code to be run.
    """
    binding = _llvm()
    with _using_llvm():
        binding.check_jit_execution()
        # The older linker can put code and its constants too far apart, and then aborts.
        return binding.create_lljit_compiler(use_jit_link=True, suppress_errors=True)


def link(code: bytes, symbol: str) -> int:
    """Load the machine `code` into this process, and return the address of its function `symbol`.

    The code stays loaded until the process ends.
    """
    jit = linker()
    with _using_llvm():
        contents = _llvm().JITLibraryBuilder().add_object_img(code).add_current_process()
        library = contents.export_symbol(symbol).link(jit, f"kernel{len(_LIBRARIES)}")
        _LIBRARIES.append(library)
        return library[symbol]


def load(text: str, symbol: str, target: Target) -> int:
    """Compile and load LLVM IR, and return the address of the function named `symbol`."""
    return link(object_code(text, target), symbol)
