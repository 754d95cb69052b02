"""Choosing devices, and compiling programs that share their samples among them."""

import contextlib
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from rcrisk.arrays import T
from rcrisk.errors import InputError, RunError, suggest
from rcrisk.runtime.cache import Program

DEVICES = ("auto", "cpu", "gpu")
PRECISIONS = ("float64", "float32")
INSTALL_HINT = (
    "Install the CUDA build from the rcrisk folder with `pip install '.[cuda12]'` (or cuda13), "
    "then run `rcrisk doctor`."
)
SAMPLES = PartitionSpec("samples")
# On a CPU a chunk stays in cache, and a batch of several chunks hides the cost of dispatch.
_CPU_CHUNK, _CPU_CHUNKS = 1024, 16
# A sample's share of GPU memory is generous enough for a wall with 100 layers of bars.
_GPU_BYTES_PER_SAMPLE, _GPU_CHUNKS = 40_000, (2**12, 2**20)
_SMALLEST_CHUNK = 64


def cpu_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def use_all_cores() -> None:
    """Make each core a JAX device, unless JAX has started or the user has chosen a count."""
    chosen = "host_platform_device_count" in os.environ.get("XLA_FLAGS", "")
    if not chosen and jax.config.jax_num_cpu_devices < 0:  # type: ignore[attr-defined]
        with contextlib.suppress(RuntimeError):
            jax.config.update("jax_num_cpu_devices", cpu_count())


def gpus() -> list[Any]:
    try:
        return jax.local_devices(backend="cuda")
    except (RuntimeError, AssertionError):
        return []


@dataclass(frozen=True)
class Machine:
    """This host's devices. Each takes `chunks` chunks of `chunk` samples at a time."""

    devices: tuple[Any, ...]
    precision: str
    chunk: int
    chunks: int

    @property
    def platform(self) -> str:
        return self.devices[0].platform

    @property
    def per_device(self) -> int:
        return self.chunk * self.chunks

    @property
    def batch(self) -> int:
        return self.per_device * len(self.devices)

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(self.precision)

    @cached_property
    def mesh(self) -> Mesh:
        return Mesh(np.array(self.devices), ("samples",))

    def describe(self) -> str:
        count, hosts = len(self.devices), jax.process_count()
        what = f"{count} core{'s' * (count > 1)}"
        if self.platform != "cpu":
            what = f"{count} x {self.devices[0].device_kind}"
        return f"{self.platform} ({what}{f' on each of {hosts} hosts' * (hosts > 1)})"

    def first(self, count: int) -> "Machine":
        return replace(self, devices=self.devices[:count])

    def for_short_calls(self) -> "Machine":
        """For work that asks for a few samples at a time, and should not pay for a whole batch."""
        return replace(
            self, chunk=min(self.chunk, 512 if self.platform == "cpu" else 4096), chunks=1
        )

    def shrinking(self, work: Callable[["Machine"], T]) -> T:
        """`work(self)`, again with half the chunk each time that a device runs out of memory."""
        try:
            return work(self)
        except jax.errors.JaxRuntimeError as error:
            if "RESOURCE_EXHAUSTED" not in str(error):
                raise
        if self.chunk <= _SMALLEST_CHUNK or jax.process_count() > 1:
            raise RunError(f"{self.describe()} is out of memory. Free some, or use --device cpu.")
        return replace(self, chunk=self.chunk // 2).shrinking(work)

    def cast(self, tree: Any) -> Any:
        """Floats in the working precision, on the host."""

        def one(leaf: Any) -> np.ndarray:
            leaf = np.asarray(leaf)
            return leaf.astype(self.dtype, copy=False) if leaf.dtype.kind == "f" else leaf

        return jax.tree.map(one, tree)

    def put(self, tree: Any, spec: PartitionSpec = SAMPLES) -> Any:
        return jax.device_put(tree, NamedSharding(self.mesh, spec))

    def compile(
        self, function: Callable, name: str | None = None, brief: bool = False, **options: Any
    ) -> Any:
        """With a `name`, which must stand for this one function, it is kept between runs.

        A `brief` program runs too little to repay a slow compilation.
        """
        # XLA leaves half of an AVX-512 register idle unless it is asked.
        tuning = {"xla_cpu_prefer_vector_width": 512} if self.platform == "cpu" else None
        if tuning and brief and jax.__version_info__ < (0, 11):
            tuning = {"xla_cpu_use_fusion_emitters": False}
        jitted = jax.jit(function, compiler_options=tuning, **options)
        if name is None:
            return jitted
        devices = [
            (device.id, device.device_kind, device.client.platform_version)
            for device in self.devices
        ]
        return Program(jitted, repr((name, devices, self.precision, self.chunk, self.chunks)))

    def spread(self, function: Callable, specs: Any = SAMPLES, **options: Any) -> Any:
        """`function` compiled to run on each device's own samples."""
        mapped = jax.shard_map(
            function, mesh=self.mesh, in_specs=specs, out_specs=SAMPLES, check_vma=False
        )
        return self.compile(mapped, **options)


def gpu_chunk(free_bytes: int) -> int:
    fits = max(free_bytes // _GPU_BYTES_PER_SAMPLE, 1)
    return min(max(1 << (fits.bit_length() - 1), _GPU_CHUNKS[0]), _GPU_CHUNKS[1])


def choose_machine(device: "str | Machine" = "auto", precision: str = "float64") -> Machine:
    if isinstance(device, Machine):
        return device
    for name, value, choices in (("device", device, DEVICES), ("precision", precision, PRECISIONS)):
        if value not in choices:
            raise InputError(f"There is no {name} '{value}'. {suggest(value, choices)}")
    use_all_cores()
    if found := gpus() if device != "cpu" else []:
        memory = found[0].memory_stats() or {}
        return Machine(tuple(found), precision, gpu_chunk(memory.get("bytes_limit", 0)), 1)
    if device == "gpu":
        raise InputError(f"--device gpu: JAX sees no CUDA GPU. {INSTALL_HINT} Or use --device cpu.")
    return Machine(tuple(jax.local_devices(backend="cpu")), precision, _CPU_CHUNK, _CPU_CHUNKS)
