"""All that is asked of LLVM: text to machine code or PTX, and machine code into this process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

from rcrisk.runtime.cache import cached
from rcrisk.runtime.chores import meanwhile
from rcrisk.runtime.native import Unavailable

# The text is already in the shape that is wanted, and LLVM's whole pipeline would gain little.
_PASSES = ("aggressive_dce", "instruction_combine", "simplify_cfg")
_LOCK = threading.Lock()
_LIBRARIES: list[Any] = []


@cache
def _llvm() -> Any:
    """Imported only when it is needed, since rcrisk also works without it."""
    try:
        from llvmlite import binding

        binding.initialize_all_targets()
        binding.initialize_all_asmprinters()
    except (ImportError, OSError, RuntimeError) as error:
        raise Unavailable(f"llvmlite did not load: {error}") from None
    return binding


class Target(NamedTuple):
    triple: str
    processor: str
    features: str = ""

    @property
    def vector_bytes(self) -> int:
        features = self.features.split(",")
        return 64 if "+avx512f" in features else 32 if "+avx2" in features else 16


@cache
def host() -> Target:
    ll = _llvm()
    try:
        features = ll.get_host_cpu_features().flatten()
    except RuntimeError:  # some systems do not tell, and the processor's name implies them
        features = ""
    return Target(ll.get_process_triple(), ll.get_host_cpu_name(), features)


@cache
def _machine(target: Target) -> Any:
    on_gpu = target.triple.startswith("nvptx")
    return (
        _llvm()
        .Target.from_triple(target.triple)
        .create_target_machine(
            cpu=target.processor,
            features=target.features,
            opt=2,
            reloc="default" if on_gpu else "pic",
            codemodel="default" if on_gpu else "small",
        )
    )


def optimised(text: str, target: Target) -> Any:
    ll = _llvm()
    machine, module = _machine(target), ll.parse_assembly(text)
    module.triple, module.data_layout = target.triple, str(machine.target_data)
    module.verify()
    passes = ll.create_new_module_pass_manager()
    for name in _PASSES:
        getattr(passes, f"add_{name}_pass")()
    passes.run(module, ll.create_pass_builder(machine, ll.create_pipeline_tuning_options(1)))
    return module


@contextmanager
def _using_llvm() -> Iterator[None]:
    try:
        with _LOCK:
            yield
    except (RuntimeError, OSError) as error:
        raise Unavailable(f"LLVM failed: {str(error).strip()[:300]}") from error


def _compiled(text: str, target: Target, assembly: bool) -> bytes:
    def compile_now() -> bytes:
        with _using_llvm():
            machine, module = _machine(target), optimised(text, target)
            if assembly:
                return machine.emit_assembly(module).encode()
            return meanwhile(lambda: machine.emit_object(module))

    recipe = version("llvmlite"), _llvm().llvm_version_info, _PASSES, target, assembly
    return cached(repr(recipe) + text, compile_now)


def object_code(text: str, target: Target) -> bytes:
    return _compiled(text, target, assembly=False)


def assembly(text: str, target: Target) -> str:
    return _compiled(text, target, assembly=True).decode()


@cache
def linker() -> Any:
    ll = _llvm()
    with _using_llvm():
        ll.check_jit_execution()
        # The older linker can put code and its constants too far apart, and then aborts.
        return ll.create_lljit_compiler(use_jit_link=True, suppress_errors=True)


def link(code: bytes, symbol: str) -> int:
    """The address of a function of an object file. Its code stays for the life of the process."""
    jit = linker()
    with _using_llvm():
        library = _llvm().JITLibraryBuilder().add_object_img(code).add_current_process()
        _LIBRARIES.append(library.export_symbol(symbol).link(jit, f"kernel{len(_LIBRARIES)}"))
        return _LIBRARIES[-1][symbol]


def load(text: str, symbol: str, target: Target) -> int:
    """Compile a module and link it."""
    return link(object_code(text, target), symbol)
