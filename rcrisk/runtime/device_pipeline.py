"""The pipeline of a machine on which XLA launches the work."""

from collections.abc import Callable
from functools import cache
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.base.arrays import TABLE_COLUMNS, Entry, T
from rcrisk.runtime.pipelines import FILLER, Indices, Step, check_start
from rcrisk.runtime.xla_programs import EVERYWHERE, SAMPLES, Program

if TYPE_CHECKING:
    from rcrisk.runtime.machine import Machine

_REDUCE: dict[str, Callable] = {"add": jnp.sum, "min": jnp.min, "max": jnp.max}
_COMBINE = {"add": jnp.add, "min": jnp.minimum, "max": jnp.maximum}
# A small table of counts is copied until it has so many cells, so that threads seldom meet in one.
_SPREAD_CELLS = 2**17


def _entered(table: Array, entry: Entry) -> Array:
    """A device's table with a batch's entries, whose first axis is the sample."""
    if entry.row is None:
        # A reduction has a fixed order, as atomic updates have not.
        by_column = entry.amount.reshape(-1, TABLE_COLUMNS, table.size // TABLE_COLUMNS)
        reduced = _REDUCE[entry.how](by_column, axis=0).T
        return _COMBINE[entry.how](table, reduced.reshape(table.shape))
    copies, place = max(_SPREAD_CELLS // table.size, 1), jnp.arange(len(entry.row), dtype=np.int32)
    counts = jnp.zeros((copies, table.size // TABLE_COLUMNS, TABLE_COLUMNS), table.dtype)
    cells = place // TABLE_COLUMNS % copies, entry.row, place % TABLE_COLUMNS
    counts = counts.at[cells].add(entry.amount, mode="drop")
    return table + counts.sum(0, dtype=table.dtype).reshape(table.shape)


@cache
def _accumulating_program(machine: "Machine", function: Callable) -> Program:
    def accumulate(tables: T, shared: tuple, columns: tuple) -> T:
        return jax.tree.map(_entered, tables, machine.traced_call(function, shared, columns))

    return machine.spread(accumulate, (SAMPLES, EVERYWHERE, SAMPLES), donate_argnums=0)


@cache
def _counting_program(machine: "Machine", each: int) -> Program:
    """It makes the indices of a range on the devices, `each` on each, which spares their upload."""

    def count(bounds: Array) -> Array:
        index = bounds[0] + lax.axis_index("samples").astype(np.int64) * each + jnp.arange(each)
        return jnp.where(index < bounds[1], index, FILLER)

    return machine.spread(count, (EVERYWHERE,))


@jax.jit
def _taken(columns: T, places: Array) -> T:
    return jax.tree.map(itemgetter(places), columns)


def rows_at(columns: T, places: np.ndarray) -> T:
    """Some rows, in rising order. They are picked on the devices, so no others are fetched."""
    leaves, structure = jax.tree.flatten(columns)
    parts = [[np.zeros((0, *leaf.shape[1:]), leaf.dtype) for leaf in leaves]]

    def first_row(shard: Any) -> int:
        return shard.index[0].start or 0

    by_leaf = [sorted(leaf.addressable_shards, key=first_row) for leaf in leaves]
    for shards in zip(*by_leaf, strict=True):
        own = places - first_row(shards[0])
        own = own[(own >= 0) & (own < len(shards[0].data))]
        if count := len(own):
            # XLA compiles anew for each length, so there are few of them.
            padded = np.pad(own, (0, 2 ** (count - 1).bit_length() - count))
            fetched = jax.device_get(_taken([shard.data for shard in shards], padded))
            parts.append([column[:count] for column in fetched])
    return jax.tree.unflatten(structure, map(np.concatenate, zip(*parts, strict=True)))


class DevicePipeline:
    """Only the tables and the rows that are asked for ever leave the devices."""

    def __init__(self, machine: "Machine", tables: object) -> None:
        self._machine, self._tables = machine, machine.put(tables)
        self._shared: dict[Step, Any] = {}
        self._previous: Any = None

    def call(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        return self._machine.launch(function, shared, columns)

    def accumulate(self, function: Callable, shared: tuple, columns: tuple) -> None:
        self._machine.vouch_for(function, shared, columns)
        program = _accumulating_program(self._machine, function)
        self._tables = program(self._tables, shared, columns)

    def _index(self, samples: Indices) -> Any:
        machine, size = self._machine, self._machine.batch(len(samples))
        if isinstance(samples, range):
            check_start(samples)
            bounds = machine.put(np.array([samples.start, samples.stop]), EVERYWHERE)
            return _counting_program(machine, size // machine.workers)(bounds)
        return machine.put(np.pad(samples, (0, size - len(samples)), constant_values=FILLER))

    def run(self, step: Step, shared: object, samples: Indices, keep: int) -> Any:
        if step not in self._shared:
            self._shared[step] = self._machine.put(shared, EVERYWHERE)
        results, marked = step(self, self._shared[step], self._index(samples))
        # Waiting for the batch before this one keeps the devices busy and the queue short.
        jax.block_until_ready(self._previous)
        self._previous = jax.tree.leaves(results)[-1]
        places = np.arange(keep := min(keep, len(samples)))
        if marked is not None:
            later = np.flatnonzero(np.asarray(marked)[keep : len(samples)])
            places = np.concatenate([places, keep + later])
        return rows_at(results, places)

    def tables(self) -> Any:
        return jax.device_get(self._tables)
