"""Where and how a function of one sample is run on many.

Such a function takes its `shared` arguments, and then one row of each leaf of its `columns`.
This machine has XLA launch the work on each device. `cpu_machine` has the one that needs no XLA.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from operator import itemgetter
from typing import Any, Protocol

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from rcrisk.arrays import Entry, T
from rcrisk.errors import RunError
from rcrisk.runtime.native import cuda, ffi
from rcrisk.runtime.native.tracing import Signature, trace
from rcrisk.runtime.stopwatch import compiling
from rcrisk.runtime.xla_programs import Program

SAMPLES, EVERYWHERE = PartitionSpec("samples"), PartitionSpec()
# The index of a row that only fills up a batch.
FILLER = -1
_SMALLEST_CALL = 64


class Stages(Protocol):
    """What a step may do with a batch. Results may only be passed on to other stages."""

    def call(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T: ...

    def accumulate(self, function: Callable, shared: tuple, columns: tuple) -> None:
        """`function` gives an Entry for each of the pipeline's tables."""


# From the stages, the shared arrays and a column of sample indices, to the columns to keep.
Step = Callable[[Stages, Any, Any], Any]


class Pipeline(Protocol):
    def run(self, samples: range, keep: int) -> Any:
        """One batch. Returns the first `keep` rows of the step's results, on the host."""

    def tables(self) -> Any: ...


def sample_count(columns: object) -> int:
    return len(jax.tree.leaves(columns)[0])


def entries_of(tree: object) -> list[Entry]:
    return jax.tree.leaves(tree, is_leaf=lambda node: isinstance(node, Entry))


def is_out_of_memory(error: Exception) -> bool:
    """JAX raises its own error in a program's first call, and a ValueError in later ones."""
    return "RESOURCE_EXHAUSTED" in str(error) or "CUDA_ERROR_OUT_OF_MEMORY" in str(error)


def _first_rows(column: jax.Array, count: int) -> np.ndarray:
    """They are cut off on the devices, so that the rest of the batch is never fetched."""
    shards = sorted(column.addressable_shards, key=lambda shard: shard.index[0].start or 0)
    parts = [np.zeros((0, *column.shape[1:]), column.dtype)]
    for shard in shards:
        if (wanted := count - sum(map(len, parts))) > 0:
            parts.append(np.asarray(shard.data[:wanted]))
    return np.concatenate(parts)


@cache
def _embedded(function: Callable, signature: Signature, platform: str) -> Callable:
    with compiling():
        return (ffi if platform == "cpu" else cuda).embedded(trace(function, signature))


@dataclass(frozen=True)
class Machine:
    """This host's devices. `sizes` are the numbers of samples that a worker may get in one call."""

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
        return np.dtype(self.precision)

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
        """How many of so many samples to take in each call: the most that they fill."""
        filled = [size for size in self.sizes if size * self.workers <= samples]
        return max(filled, default=self.sizes[0]) * self.workers

    def shrinking(self, work: Callable[["Machine"], T]) -> T:
        """`work(self)`, again with smaller calls each time that a device runs out of memory."""
        try:
            return work(self)
        except (jax.errors.JaxRuntimeError, ValueError) as error:
            if not is_out_of_memory(error):
                raise
        if self.sizes[-1] <= _SMALLEST_CALL or jax.process_count() > 1:
            raise RunError(f"{self.describe()} is out of memory. Free some, or use --device cpu.")
        most = self.sizes[-1] // 4
        sizes = (*(size for size in self.sizes if size < most), most)
        return replace(self, sizes=sizes).shrinking(work)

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
        leaves, structure = jax.tree.flatten((*shared, *columns))
        common = len(jax.tree.leaves(shared))
        signature = Signature.of(structure, leaves, [i < common for i in range(len(leaves))])
        return _embedded(function, signature, self.platform)(leaves, sample_count(columns))

    def map(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        """The results for any number of samples, with host arrays in and out."""
        count = sample_count(columns)

        def work(machine: Machine) -> T:
            batch, parts = machine.batch(count), []
            common = machine.put(jax.tree.map(np.asarray, shared), EVERYWHERE)
            for start in range(0, count, batch):
                # XLA compiles anew for each length, so spare rows repeat the last sample.
                chosen = np.minimum(np.arange(start, start + batch), count - 1)
                own = machine.put(jax.tree.map(itemgetter(chosen), columns))
                parts.append(jax.device_get(calling_program(machine, function)(common, own)))
            return jax.tree.map(lambda *leaves: np.concatenate(leaves)[:count], *parts)

        with jax.enable_x64(True):
            return self.shrinking(work)

    @property
    def table_rows(self) -> int:
        """A pipeline's tables have a first axis of this length, whose rows are filled apart."""
        return len(self.devices)

    def pipeline(self, step: Step, shared: object, tables: object, batch: int) -> Pipeline:
        """`step` is to be run on batches of up to `batch` samples."""
        return _DevicePipeline(self, step, self.put(shared, EVERYWHERE), self.put(tables), batch)


@dataclass
class _DevicePipeline:
    """Only the tables and the kept rows ever leave the devices."""

    machine: Machine
    step: Step
    shared: Any
    filling: Any
    batch: int
    previous: Any = None

    def call(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        return calling_program(self.machine, function)(shared, columns)

    def accumulate(self, function: Callable, shared: tuple, columns: tuple) -> None:
        self.filling = accumulating_program(self.machine, function)(self.filling, shared, columns)

    def run(self, samples: range, keep: int) -> Any:
        index = np.arange(samples.start, samples.start + self.batch)
        index[len(samples) :] = FILLER
        results = self.step(self, self.shared, self.machine.put(index))
        # Waiting for the batch before this one keeps the devices busy and the queue short.
        jax.block_until_ready(self.previous)
        self.previous = jax.tree.leaves(results)[-1]
        return jax.tree.map(lambda column: _first_rows(column, keep), results)

    def tables(self) -> Any:
        return jax.device_get(self.filling)


@cache
def calling_program(machine: Machine, function: Callable) -> Program:
    def call(shared: tuple, columns: tuple) -> Any:
        return machine.traced_call(function, shared, columns)

    return machine.spread(call, (EVERYWHERE, SAMPLES))


@cache
def accumulating_program(machine: Machine, function: Callable) -> Program:
    def enter(table: jax.Array, entry: Entry) -> jax.Array:
        combine = getattr(table.ravel().at[entry.cell.ravel()], entry.how)
        return combine(entry.amount.ravel(), mode="drop").reshape(table.shape)

    def accumulate(tables: T, shared: tuple, columns: tuple) -> T:
        return jax.tree.map(enter, tables, machine.traced_call(function, shared, columns))

    return machine.spread(accumulate, (SAMPLES, EVERYWHERE, SAMPLES), donate_argnums=0)
