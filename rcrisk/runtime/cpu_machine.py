"""The native engine on the CPU: kernels called on NumPy arrays, with a thread for each core."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import jax
import numpy as np

from rcrisk.base.arrays import T, entries_of
from rcrisk.runtime import recipes
from rcrisk.runtime.machine import Machine, sample_count
from rcrisk.runtime.native import llvm
from rcrisk.runtime.native.cpu import BLOCK, Kernel, MachineCode, Work, machine_code
from rcrisk.runtime.native.tracing import Signature, trace
from rcrisk.runtime.pipelines import FILLER, Indices, Pipeline, Step, check_start
from rcrisk.runtime.stopwatch import compiling

# A shared array with no more elements than this is passed as a column with one row for all,
# so that one kernel serves whether an argument is shared or not.
_SHORT = 256
# Threads take pieces of a call in turn. Ctrl-C is heard between them.
_SMALLEST_PIECE, _LARGEST_PIECE, _PIECES_EACH = 2 * BLOCK, 8192, 8
# A pass through a pipeline's stages costs as much as some dozens of samples, whatever it holds.
_WORTH_A_PASS = 512
_COMBINE = {"add": np.add, "min": np.minimum, "max": np.maximum}
# Threads are started only as they are needed.
_MOST_THREADS = 4096


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_MOST_THREADS, "rcrisk")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def _together(workers: Sequence[Callable[[T], None]], pieces: Iterable[T]) -> None:
    """Each worker has a thread, and takes the next piece whenever it is free."""
    waiting = iter(list(pieces))

    def drain(worker: Callable[[T], None]) -> None:
        for piece in waiting:
            worker(piece)

    helpers = [_pool().submit(drain, worker) for worker in workers[1:]]
    try:
        drain(workers[0])
    finally:
        list(waiting)  # after an interruption, the other threads take no more
        wait(helpers)
    for helper in helpers:
        helper.result()


def _piece(samples: int, threads: int) -> int:
    fair = samples // (threads * _PIECES_EACH * _SMALLEST_PIECE) * _SMALLEST_PIECE
    return min(max(fair, _SMALLEST_PIECE), _LARGEST_PIECE)


@cache
def _kernel(function: Callable, signature: Signature, accumulates: bool) -> Kernel:
    def compile_now() -> MachineCode:
        return machine_code(trace(function, signature), accumulates)

    with compiling(), jax.enable_x64(True):
        parts = function, signature, accumulates, llvm.host()
        return Kernel(recipes.compiled_once(parts, compile_now))


def _prepared(
    function: Callable, shared: tuple, columns: tuple, accumulates: bool
) -> tuple[Kernel, list[np.ndarray], int]:
    (leaves, structure), count = jax.tree.flatten((*shared, *columns)), sample_count(columns)
    leaves, common = list(map(np.asarray, leaves)), len(jax.tree.leaves(shared))
    whole = [index < common and leaf.size > _SHORT for index, leaf in enumerate(leaves)]
    leaves = [
        leaf[None] if index < common and not whole[index] else leaf
        for index, leaf in enumerate(leaves)
    ]
    return _kernel(function, Signature.of(structure, leaves, whole), accumulates), leaves, count


class _Worker:
    """One thread's stages of a step, set up once on arrays of its own and then run again and
    again. A piece goes through them all while it is in the core's cache."""

    def __init__(
        self, step: Step, shared: object, tables: list[np.ndarray], longest_piece: int
    ) -> None:
        self.tables, self._index = tables, np.empty(longest_piece, np.int64)
        self.ways: list[str] = []  # how each table takes its entries
        self._stages: list[Work] = []
        results, self._marked = step(self, shared, self._index)
        self.columns, self.structure = jax.tree.flatten(results)

    def call(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        kernel, leaves, count = _prepared(function, shared, columns, accumulates=False)
        work, results = kernel.mapping(leaves, count)
        self._stages.append(work)
        return results

    def accumulate(self, function: Callable, shared: tuple, columns: tuple) -> None:
        kernel, leaves, count = _prepared(function, shared, columns, accumulates=True)
        self.ways = [entry.how for entry in entries_of(kernel.interface.results)]
        for table, how in zip(self.tables, self.ways, strict=True):
            if how != "add":
                table.fill(np.inf if how == "min" else -np.inf)
        self._stages.append(kernel.accumulating(leaves, count, self.tables))

    def run(self, samples: Indices, keep: int) -> list[np.ndarray]:
        """One piece. Returns the first `keep` rows of each column, and those that are marked."""
        count = len(samples)
        filled = count + -count % BLOCK
        if isinstance(samples, range):
            check_start(samples)
            samples = np.arange(samples.start, samples.stop)
        self._index[:count], self._index[count:filled] = samples, FILLER
        for stage in self._stages:
            stage(0, filled)
        keep = min(max(keep, 0), count)
        if self._marked is None or keep == count:
            return [column[:keep].copy() for column in self.columns]
        wanted = keep + self._marked[keep:count].nonzero()[0]
        if keep:
            wanted = np.concatenate([np.arange(keep), wanted])
        return [column[wanted] for column in self.columns]


class _ThreadPipeline:
    """Each thread counts into tables of its own. Tables of floats are emptied after every piece,
    and joined in the pieces' order, so that no sum depends on which thread did which piece."""

    def __init__(self, threads: int, tables: object, batch: int) -> None:
        self._totals, self._structure = jax.tree.flatten(tables)
        self._floats = [i for i, table in enumerate(self._totals) if table.dtype.kind == "f"]
        self._threads, self._longest_piece = threads, _piece(batch, threads)
        needed = min(threads, -(-batch // self._longest_piece))
        self._own = [[np.zeros(x.shape, x.dtype) for x in self._totals] for _ in range(needed)]
        self._workers: dict[Step, list[_Worker]] = {}

    def run(self, step: Step, shared: object, samples: Indices, keep: int) -> Any:
        if step not in self._workers:
            self._workers[step] = [
                _Worker(step, shared, tables, self._longest_piece) for tables in self._own
            ]
        workers, length = self._workers[step], _piece(len(samples), self._threads)
        length, ways = min(max(length, _WORTH_A_PASS), self._longest_piece), workers[0].ways
        starts = range(0, len(samples), length)
        empty = [workers[0].tables[i].copy() for i in self._floats]
        by_piece = [np.empty((len(starts), *table.shape)) for table in empty]
        rows = [[column[:0] for column in workers[0].columns]] * (len(starts) + 1)

        def one_piece(worker: _Worker, start: int) -> None:
            number = start // length
            rows[number] = worker.run(samples[start : start + length], keep - start)
            for i, pieces, nothing in zip(self._floats, by_piece, empty, strict=True):
                pieces[number], worker.tables[i][...] = worker.tables[i], nothing

        _together([partial(one_piece, worker) for worker in workers[: len(starts) or 1]], starts)
        for i, pieces in zip(self._floats, by_piece, strict=True):
            self._totals[i] = _COMBINE[ways[i]].reduce([self._totals[i], *pieces])
        columns = [np.concatenate(parts) for parts in zip(*rows, strict=True)]
        return jax.tree.unflatten(workers[0].structure, columns)

    def tables(self) -> Any:
        totals = list(self._totals)
        for i, total in enumerate(totals):
            if i not in self._floats:
                totals[i] = sum((own[i] for own in self._own), total)
        return jax.tree.unflatten(self._structure, totals)


@dataclass(frozen=True)
class CpuMachine(Machine):
    """Its devices serve only the XLA programs of calibration."""

    threads: int

    @property
    def workers(self) -> int:
        return self.threads

    @property
    def table_rows(self) -> int:
        return 1

    def batch(self, samples: int) -> int:
        size = max(min(samples, self.sizes[-1] * self.threads), 1)
        return size + -size % BLOCK

    def map_once(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        kernel, leaves, count = _prepared(function, shared, columns, accumulates=False)
        work, results = kernel.mapping(leaves, count)
        starts = range(0, count, piece := _piece(count, self.threads))

        def one_piece(start: int) -> None:
            work(start, min(start + piece, count))

        _together([one_piece] * max(min(self.threads, len(starts)), 1), starts)
        return results

    def pipeline(self, tables: object, batch: int) -> Pipeline:
        return _ThreadPipeline(self.threads, tables, batch)
