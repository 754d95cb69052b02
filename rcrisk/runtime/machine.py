"""Where and how a function of one sample is run on many.

Such a function takes its `shared` arguments, which are the same for all samples, and then one row
of each of its `columns`. Each of these may be a pytree: a nest of tuples, dictionaries and records,
whose arrays are called its leaves. So `machine.map(f, (a,), (x, y))` gives `f(a, x[i], y[i])` for
each sample i.

The Machine here has XLA launch the work on each device. `gpu_machine` adds the care that a card
needs, and `cpu_machine` has the one that needs no XLA.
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
from rcrisk.runtime.xla_programs import EVERYWHERE, SAMPLE_AXIS, SAMPLES, Program

# When a device runs out of memory, the size of its calls is divided by this factor, down to the
# smallest number of samples.
_SHRINKING_FACTOR = 4
_SMALLEST_CALL = 64


def sample_count(columns: object) -> int:
    """Return the number of rows in a pytree of columns."""
    return len(jax.tree.leaves(columns)[0])


def is_out_of_memory(error: Exception) -> bool:
    """Return whether an error says that a device has run out of memory.

    Only the text tells: JAX raises its own error in a program's first call, and later a ValueError.
    """
    return "RESOURCE_EXHAUSTED" in str(error) or "CUDA_ERROR_OUT_OF_MEMORY" in str(error)


def signature_of(shared: tuple, columns: tuple) -> tuple[list[Any], Signature]:
    """Return the leaves of a call's arguments, and all about them that its kernel depends on."""
    leaves, structure = jax.tree.flatten((*shared, *columns))
    shared_count = len(jax.tree.leaves(shared))
    is_shared = [index < shared_count for index in range(len(leaves))]
    return leaves, Signature.of(structure, leaves, is_shared)


@cache
def _embedded(function: Callable, signature: Signature, platform: str) -> Callable:
    """Return a function's native kernel, in a form that can be one step of an XLA program."""
    with compiling():
        if platform == "cpu":
            return ffi.embedded(trace(function, signature))
        return cuda.embedded(cuda.kernel_of(function, signature))


@dataclass(frozen=True)
class Machine:
    """This host's devices, and the way in which a study uses them."""

    devices: tuple[jax.Device, ...]
    precision: str  # "float64" or "float32"; "auto" is float64, but allows a simulation's short cut
    engine: str  # "native" or "xla"
    # The numbers of samples that a worker may get in one call, in rising order. They are few, since
    # XLA compiles anew for each.
    sizes: tuple[int, ...]

    @property
    def platform(self) -> str:
        """The kind of device: "cpu" or "gpu"."""
        return self.devices[0].platform

    @property
    def workers(self) -> int:
        """The number of parts into which the samples of a call are split."""
        return len(self.devices)

    @property
    def dtype(self) -> np.dtype:
        """The type of the floats that kernels are given."""
        return np.dtype(np.float32 if self.precision == "float32" else np.float64)

    @property
    def cpu(self) -> "Machine":
        """The machine for small jobs, which gain nothing from a GPU."""
        return self

    @cached_property
    def mesh(self) -> Mesh:
        """The devices as JAX wants them for splitting an array: in a row that has a name."""
        return Mesh(np.array(self.devices), (SAMPLE_AXIS,))

    def describe(self) -> str:
        """Return the devices in words for a report, such as "cpu (8 cores on each of 2 hosts)"."""
        if self.platform != "cpu":
            workers = f"{self.workers} x {self.devices[0].device_kind}"
        elif self.workers > 1:
            workers = f"{self.workers} cores"
        else:
            workers = "1 core"
        if jax.process_count() > 1:
            workers += f" on each of {jax.process_count()} hosts"
        return f"{self.platform} ({workers})"

    def in_precision(self, precision: str) -> "Machine":
        """Return the same machine with another precision."""
        return replace(self, precision=precision)

    def first(self, count: int) -> "Machine":
        """Return the same machine with only its first `count` devices."""
        return replace(self, devices=self.devices[:count])

    def batch(self, samples: int) -> int:
        """Return the size of the smallest call that holds all the samples, or else the largest."""
        large_enough = [size for size in self.sizes if size * self.workers >= samples]
        return min(large_enough, default=self.sizes[-1]) * self.workers

    def _with_smaller_calls(self) -> "Machine":
        largest = self.sizes[-1] // _SHRINKING_FACTOR
        smaller = [size for size in self.sizes if size < largest]
        return replace(self, sizes=(*smaller, largest))

    def recovering(self, work: Callable[["Machine"], T]) -> T:
        """Return `work(self)`, tried again with smaller calls while a device runs out of memory.

        One of several hosts does not try again, since all of them must take batches of one size.
        """
        machine = self
        while True:
            try:
                return work(machine)
            except (jax.errors.JaxRuntimeError, ValueError) as error:
                is_smallest = machine.sizes[-1] <= _SMALLEST_CALL
                if not is_out_of_memory(error) or is_smallest or jax.process_count() > 1:
                    raise
            machine = machine._with_smaller_calls()

    def cast(self, tree: T) -> T:
        """Return a pytree with NumPy arrays for leaves, and its floats in the working precision."""

        def cast_leaf(leaf: object) -> np.ndarray:
            array = np.asarray(leaf)
            if array.dtype.kind == "f":
                return array.astype(self.dtype, copy=False)
            return array

        return jax.tree.map(cast_leaf, tree)

    def put(self, tree: T, spec: PartitionSpec = SAMPLES) -> T:
        """Copy arrays to the devices: some of their rows to each, or all of them EVERYWHERE."""
        return jax.device_put(tree, NamedSharding(self.mesh, spec))

    def spread(self, function: Callable, specs: object, **options: object) -> Program:
        """Return an XLA program in which each device runs `function` on its own rows.

        `specs` has SAMPLES or EVERYWHERE for each argument. The options are for `jax.jit`.
        """
        mapped = jax.shard_map(
            function, mesh=self.mesh, in_specs=specs, out_specs=SAMPLES, check_vma=False
        )
        return Program(mapped, self.devices, fused=self.engine != "xla", **options)

    def traced_call(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        """Return the results for one device's rows, inside a function given to `spread`."""
        if self.engine == "xla":
            return jax.vmap(lambda row: function(*shared, *row))(columns)
        leaves, signature = signature_of(shared, columns)
        kernel = _embedded(function, signature, self.platform)
        return kernel(leaves, sample_count(columns))

    def vouch_for(self, function: Callable, shared: tuple, columns: tuple) -> None:
        """Raise an error if this call's kernel cannot be trusted here. A CPU's always can."""

    def launch(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        """Make one call, on arrays that are on the devices and with results that stay there."""
        self.vouch_for(function, shared, columns)
        return _calling_program(self, function)(shared, columns)

    def map_once(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        """Do as `map` does, but with no recovery from a device's failure."""
        count = sample_count(columns)
        shared_on_devices = self.put(jax.tree.map(np.asarray, shared), EVERYWHERE)
        batch = self.batch(count)
        parts = []
        for start in range(0, count, batch):
            # XLA compiles anew for each length, so spare rows repeat the last sample.
            rows = np.minimum(np.arange(start, start + batch), count - 1)
            columns_on_devices = self.put(jax.tree.map(itemgetter(rows), columns))
            parts.append(
                jax.device_get(self.launch(function, shared_on_devices, columns_on_devices))
            )

        def joined(*leaf_parts: np.ndarray) -> np.ndarray:
            return np.concatenate(leaf_parts)[:count]

        return jax.tree.map(joined, *parts)

    def map(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        """Return a function's results for any number of samples, with NumPy arrays in and out."""
        with jax.enable_x64(True):
            return self.recovering(lambda machine: machine.map_once(function, shared, columns))

    @property
    def table_rows(self) -> int:
        """The length of the first axis of a pipeline's tables, whose rows are filled apart."""
        return len(self.devices)

    def pipeline(self, tables: object, batch: int) -> Pipeline:
        """Return a pipeline that adds to `tables`, in batches of up to `batch` samples."""
        return DevicePipeline(self, tables)


@cache
def _calling_program(machine: Machine, function: Callable) -> Program:
    """Return the program that calls a function of one sample on all of a machine's devices."""

    def call(shared: tuple, columns: tuple) -> Any:
        return machine.traced_call(function, shared, columns)

    return machine.spread(call, (EVERYWHERE, SAMPLES))
