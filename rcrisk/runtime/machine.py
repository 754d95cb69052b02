"""Where and how a function of one sample is run on many.

Such a function takes its `shared` arguments, and then one row of each leaf of its `columns`.
This machine has XLA launch the work on each device. `gpu_machine` adds the care that a card needs,
and `cpu_machine` has the one that needs no XLA.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from operator import itemgetter
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from rcrisk.base.arrays import T
from rcrisk.runtime.device_pipeline import DevicePipeline
from rcrisk.runtime.native import cuda, ffi
from rcrisk.runtime.native.tracing import Signature, trace
from rcrisk.runtime.pipelines import Pipeline
from rcrisk.runtime.stopwatch import compiling
from rcrisk.runtime.xla_programs import EVERYWHERE, SAMPLES, Program

_SMALLEST_CALL = 64


def sample_count(columns: object) -> int:
    return len(jax.tree.leaves(columns)[0])


def is_out_of_memory(error: Exception) -> bool:
    """JAX raises its own error in a program's first call, and a ValueError in later ones."""
    return "RESOURCE_EXHAUSTED" in str(error) or "CUDA_ERROR_OUT_OF_MEMORY" in str(error)


def signature_of(shared: tuple, columns: tuple) -> tuple[list[Any], Signature]:
    """The leaves of a call's arguments, and all about them that its kernel depends on."""
    leaves, structure = jax.tree.flatten((*shared, *columns))
    common = len(jax.tree.leaves(shared))
    return leaves, Signature.of(structure, leaves, [i < common for i in range(len(leaves))])


@cache
def _embedded(function: Callable, signature: Signature, platform: str) -> Callable:
    with compiling():
        if platform == "cpu":
            return ffi.embedded(trace(function, signature))
        return cuda.embedded(cuda.kernel_of(function, signature))


@dataclass(frozen=True)
class Machine:
    """This host's devices. `sizes` are the numbers of samples that a worker may get in one call.

    A `precision` of "auto" is float64, but lets a simulation take the short cut.
    """

    devices: tuple[jax.Device, ...]
    precision: str
    engine: str
    sizes: tuple[int, ...]

    @property
    def platform(self) -> str:
        return self.devices[0].platform

    @property
    def workers(self) -> int:
        return len(self.devices)

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(np.float32 if self.precision == "float32" else np.float64)

    @property
    def cpu(self) -> "Machine":
        """The machine for small jobs, which gain nothing from a GPU."""
        return self

    @cached_property
    def mesh(self) -> Mesh:
        return Mesh(np.array(self.devices), ("samples",))

    def describe(self) -> str:
        count, hosts = self.workers, jax.process_count()
        what = f"{count} cores" if count > 1 else "1 core"
        if self.platform != "cpu":
            what = f"{count} x {self.devices[0].device_kind}"
        where = f" on each of {hosts} hosts" if hosts > 1 else ""
        return f"{self.platform} ({what}{where})"

    def in_precision(self, precision: str) -> "Machine":
        return replace(self, precision=precision)

    def first(self, count: int) -> "Machine":
        return replace(self, devices=self.devices[:count])

    def batch(self, samples: int) -> int:
        """How many of so many samples to take in each call: all, if any call is large enough."""
        enough = [size for size in self.sizes if size * self.workers >= samples]
        return min(enough, default=self.sizes[-1]) * self.workers

    def recovering(self, work: Callable[["Machine"], T]) -> T:
        """`work(self)`, again with smaller calls each time that a device runs out of memory."""
        machine = self
        while True:
            try:
                return work(machine)
            except (jax.errors.JaxRuntimeError, ValueError) as error:
                is_smallest = machine.sizes[-1] <= _SMALLEST_CALL
                if not is_out_of_memory(error) or is_smallest or jax.process_count() > 1:
                    raise
            most = machine.sizes[-1] // 4
            sizes = (*(size for size in machine.sizes if size < most), most)
            machine = replace(machine, sizes=sizes)

    def cast(self, tree: T) -> T:
        """Arrays on the host, with floats in the working precision."""

        def one(leaf: object) -> np.ndarray:
            leaf = np.asarray(leaf)
            return leaf.astype(self.dtype, copy=False) if leaf.dtype.kind == "f" else leaf

        return jax.tree.map(one, tree)

    def put(self, tree: T, spec: PartitionSpec = SAMPLES) -> T:
        return jax.device_put(tree, NamedSharding(self.mesh, spec))

    def spread(self, function: Callable, specs: object, **options: object) -> Program:
        """An XLA program in which each device runs `function` on its own rows."""
        mapped = jax.shard_map(
            function, mesh=self.mesh, in_specs=specs, out_specs=SAMPLES, check_vma=False
        )
        return Program(mapped, self.devices, fused=self.engine != "xla", **options)

    def traced_call(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        """As `call`, inside a function that JAX is tracing, and on one device."""
        if self.engine == "xla":
            return jax.vmap(lambda row: function(*shared, *row))(columns)
        leaves, signature = signature_of(shared, columns)
        return _embedded(function, signature, self.platform)(leaves, sample_count(columns))

    def vouch_for(self, function: Callable, shared: tuple, columns: tuple) -> None:
        """Raises an error if this call's kernel cannot be trusted here. A CPU's always can."""

    def launch(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        """One call, on arrays that are on the devices and with results that stay there."""
        self.vouch_for(function, shared, columns)
        return _calling_program(self, function)(shared, columns)

    def map_once(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        """`map`, with no recovery from a device's failure."""
        count, parts = sample_count(columns), []
        common, batch = self.put(jax.tree.map(np.asarray, shared), EVERYWHERE), self.batch(count)
        for start in range(0, count, batch):
            # XLA compiles anew for each length, so spare rows repeat the last sample.
            chosen = np.minimum(np.arange(start, start + batch), count - 1)
            own = self.put(jax.tree.map(itemgetter(chosen), columns))
            parts.append(jax.device_get(self.launch(function, common, own)))
        return jax.tree.map(lambda *leaves: np.concatenate(leaves)[:count], *parts)

    def map(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        """The results for any number of samples, with host arrays in and out."""
        with jax.enable_x64(True):
            return self.recovering(lambda machine: machine.map_once(function, shared, columns))

    @property
    def table_rows(self) -> int:
        """A pipeline's tables have a first axis of this length, whose rows are filled apart."""
        return len(self.devices)

    def pipeline(self, tables: object, batch: int) -> Pipeline:
        """It adds to `tables`, in batches of up to `batch` samples."""
        return DevicePipeline(self, tables)


@cache
def _calling_program(machine: Machine, function: Callable) -> Program:
    def call(shared: tuple, columns: tuple) -> Any:
        return machine.traced_call(function, shared, columns)

    return machine.spread(call, (EVERYWHERE, SAMPLES))
