"""Choosing the devices and the engine."""

import contextlib
import os

import jax

from rcrisk.errors import InputError, RunError, suggest
from rcrisk.runtime import backends, gpu_check
from rcrisk.runtime.cpu_machine import CpuMachine
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.native import Unavailable, llvm

DEVICES = ("auto", "cpu", "gpu")
ENGINES = ("auto", "native", "xla")
PRECISIONS = ("float64", "float32")
INSTALL_HINT = (
    "Install the CUDA build from the rcrisk folder with `pip install '.[cuda12]'` (or cuda13), "
    "then run `rcrisk doctor`."
)
# Samples in a batch, for each worker. Under XLA on a CPU they must stay in the processor's cache.
NATIVE_CPU_SIZES, XLA_CPU_SIZES, GPU_SIZES = (2**16,), (2**9,), (2**12, 2**16, 2**20)


def cpu_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _count_is_set() -> bool:
    flagged = "host_platform_device_count" in os.environ.get("XLA_FLAGS", "")
    return flagged or jax.config.jax_num_cpu_devices >= 0  # type: ignore[attr-defined]


def use_all_cores() -> None:
    """Make each core a JAX device, unless JAX has started or the user has chosen a count."""
    if not _count_is_set():
        with contextlib.suppress(RuntimeError):
            jax.config.update("jax_num_cpu_devices", cpu_count())


def gpus() -> list[jax.Device]:
    try:
        return jax.local_devices(backend="cuda")
    except (RuntimeError, AssertionError):
        return []


def check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"There is no {name} '{value}'. {suggest(value, choices)}")


def choose_machine(
    device: "str | Machine" = "auto", precision: str = "float64", engine: str = "auto"
) -> Machine:
    """Raises Unavailable where the native engine is wanted and cannot start."""
    if isinstance(device, Machine):
        return device
    check_choice("device", device, DEVICES)
    check_choice("precision", precision, PRECISIONS)
    check_choice("engine", engine, ENGINES)
    use_all_cores()
    failure = backends.start(device)
    found = tuple(gpus() if device != "cpu" else ())
    if device == "gpu" and not found:
        if failure:
            raise RunError(
                f"--device gpu: CUDA did not start: {failure}. See `rcrisk doctor`, or use "
                "--device cpu."
            )
        hint = backends.ONLY_UNDER_WSL if backends.on_windows() else INSTALL_HINT
        raise InputError(f"--device gpu: JAX sees no CUDA GPU. {hint} Or use --device cpu.")
    cpus = () if found else backends.cpus()
    if engine == "xla":
        return Machine(found or cpus, precision, "xla", GPU_SIZES if found else XLA_CPU_SIZES)
    llvm.linker()
    if not found:
        threads = len(cpus) if _count_is_set() else cpu_count()
        return CpuMachine(cpus, precision, "native", NATIVE_CPU_SIZES, threads)
    if not (verdict := gpu_check.verdict(found)).passed:
        raise Unavailable(verdict.reason)
    return Machine(found, precision, "native", GPU_SIZES)
