"""The Machine, which runs a function of one sample on many samples.

Such a function takes its `shared` arguments, which are the same for all samples, and then one row
of each of its `columns`. Each of these may be a pytree: a nest of tuples, dictionaries and records,
whose arrays are called its leaves. So `machine.map(f, (a,), (x, y))` gives `f(a, x[i], y[i])` for
each sample i.

The base class here launches the work on each device through XLA, which is JAX's compiler. Its
subclass in `gpu_machine` adds checks and recovery for GPUs. That in `cpu_machine` calls the native
engine's kernels directly from threads, without XLA.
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
from rcrisk.runtime.xla_programs import (
    COPIED_TO_EACH_DEVICE,
    DIVIDED_BY_SAMPLE,
    SAMPLE_AXIS,
    Program,
)

# When a device runs out of memory, its number of samples in a call is divided by _SHRINKING_FACTOR,
# until that is no more than _SMALLEST_CALL.
_SHRINKING_FACTOR = 4
_SMALLEST_CALL = 64


def sample_count(columns: object) -> int:
    """Return the number of samples in `columns`, a nest of arrays with a row for each sample."""
    return len(jax.tree.leaves(columns)[0])


def is_out_of_memory(error: Exception) -> bool:
    """Return whether an error says that a device has run out of memory.

    The message is searched, since the type varies: it is JaxRuntimeError in a program's first call,
    and ValueError in later ones.
    """
    return "RESOURCE_EXHAUSTED" in str(error) or "CUDA_ERROR_OUT_OF_MEMORY" in str(error)


def signature_of(shared: tuple, columns: tuple) -> tuple[list[Any], Signature]:
    """Return a call's arguments as a flat list of arrays, and the Signature to compile them for.

    `shared` are the same for all samples, and `columns` have a row for each.
    """
    leaves, structure = jax.tree.flatten((*shared, *columns))
    shared_count = len(jax.tree.leaves(shared))
    is_shared = [index < shared_count for index in range(len(leaves))]
    return leaves, Signature.of(structure, leaves, is_shared)


@cache
def _embedded(function: Callable, signature: Signature, platform: str) -> Callable:
    """Compile `function` with the native engine, into a form that an XLA program can call.

    `platform` is "cpu" or "gpu". The result takes the flat list of input arrays and the number of
    samples.
    """
    with compiling():
        if platform == "cpu":
            return ffi.embedded(trace(function, signature))
        return cuda.embedded(cuda.kernel_of(function, signature))


@dataclass(frozen=True)
class Machine:
    """This computer's devices, with the precision, engine and batch sizes that a study uses.

    Its main methods are `map`, which returns a function's result for every sample, and `pipeline`,
    which keeps running totals over batches.
    """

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
        """The number of devices or threads among which the samples of a call are divided."""
        return len(self.devices)

    @property
    def dtype(self) -> np.dtype:
        """The floating-point type in which kernels compute: float32 or float64."""
        return np.dtype(np.float32 if self.precision == "float32" else np.float64)

    @property
    def cpu(self) -> "Machine":
        """The Machine to use for small jobs, which gain nothing from a GPU. For a CPU, itself."""
        return self

    @cached_property
    def mesh(self) -> Mesh:
        """The devices as a one-dimensional JAX mesh, along which arrays of samples are split."""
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

    def with_first_devices(self, count: int) -> "Machine":
        """Return the same machine with only its first `count` devices."""
        return replace(self, devices=self.devices[:count])

    def batch(self, samples: int) -> int:
        """Return how many samples to take in each call, over all workers, for a job of `samples`.

        That is the smallest allowed size that holds them all, or else the largest allowed size.
        """
        large_enough = [size for size in self.sizes if size * self.workers >= samples]
        return min(large_enough, default=self.sizes[-1]) * self.workers

    def _with_smaller_calls(self) -> "Machine":
        """Return the same machine with a smaller largest batch, so that it needs less memory."""
        largest = self.sizes[-1] // _SHRINKING_FACTOR
        smaller = [size for size in self.sizes if size < largest]
        return replace(self, sizes=(*smaller, largest))

    def recovering(self, work: Callable[["Machine"], T]) -> T:
        """Return `work(self)`, tried again with smaller batches while a device runs out of memory.

        A run on several hosts is not tried again, since all hosts must take batches of one size.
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
        """Return `tree` with NumPy arrays as leaves, and floats in this machine's precision."""

        def cast_leaf(leaf: object) -> np.ndarray:
            array = np.asarray(leaf)
            if array.dtype.kind == "f":
                return array.astype(self.dtype, copy=False)
            return array

        return jax.tree.map(cast_leaf, tree)

    def put(self, tree: T, spec: PartitionSpec = DIVIDED_BY_SAMPLE) -> T:
        """Copy the arrays of `tree` to the devices, and return the copies.

        With the `spec` DIVIDED_BY_SAMPLE their rows are divided among the devices. With
        COPIED_TO_EACH_DEVICE each device gets them whole.
        """
        return jax.device_put(tree, NamedSharding(self.mesh, spec))

    def spread(self, function: Callable, specs: object, **options: object) -> Program:
        """Return an XLA program in which each device runs `function` on its share of the samples.

        `specs` says of each argument whether its rows are divided among the devices
        (DIVIDED_BY_SAMPLE), or it is copied whole to each (COPIED_TO_EACH_DEVICE). The `options`
        are for `jax.jit`.
        """
        mapped = jax.shard_map(
            function, mesh=self.mesh, in_specs=specs, out_specs=DIVIDED_BY_SAMPLE, check_vma=False
        )
        return Program(mapped, self.devices, fused=self.engine != "xla", **options)

    def traced_call(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        """Return `function(*shared, *row)` for each row of one device's `columns`.

        This is for use inside a function that is given to `spread`, while JAX is compiling that.
        """
        if self.engine == "xla":
            return jax.vmap(lambda row: function(*shared, *row))(columns)
        leaves, signature = signature_of(shared, columns)
        kernel = _embedded(function, signature, self.platform)
        return kernel(leaves, sample_count(columns))

    def verify_kernel(self, function: Callable, shared: tuple, columns: tuple) -> None:
        """Check that a call's kernel gives correct results here. Only GpuMachine does anything."""

    def launch(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        """Run `function` on a batch that is on the devices, and leave the results there."""
        self.verify_kernel(function, shared, columns)
        return _calling_program(self, function)(shared, columns)

    def map_once(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        """Return `function(*shared, *row)` for each row, as `map` does but with no retry."""
        count = sample_count(columns)
        shared_on_devices = self.put(jax.tree.map(np.asarray, shared), COPIED_TO_EACH_DEVICE)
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
        """Return `function(*shared, *row)` for each row of `columns`, as NumPy arrays.

        `function` is a JAX function of one sample. `shared` are its first arguments, which are the
        same for all samples. `columns` are the rest, with a row for each of any number of samples.
        Each array of the result has a row for each sample too.
        """
        with jax.enable_x64(True):
            return self.recovering(lambda machine: machine.map_once(function, shared, columns))

    @property
    def table_rows(self) -> int:
        """The length of the first axis of a pipeline's tables: one entry for each device."""
        return len(self.devices)

    def pipeline(self, tables: object, batch: int) -> Pipeline:
        """Return a pipeline that adds to the totals `tables`, in batches of up to `batch`."""
        return DevicePipeline(self, tables)


@cache
def _calling_program(machine: Machine, function: Callable) -> Program:
    """Return the program that calls a function of one sample on all of a machine's devices."""

    def call(shared: tuple, columns: tuple) -> Any:
        """Return the results of `function`, with a row for each sample in `columns`."""
        return machine.traced_call(function, shared, columns)

    return machine.spread(call, (COPIED_TO_EACH_DEVICE, DIVIDED_BY_SAMPLE))
