"""The native engine on the CPU: kernels called on NumPy arrays, with a thread for each core."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import jax
import numpy as np

from rcrisk.arrays import T
from rcrisk.runtime.machine import Machine, Pipeline, Step, entries_of, sample_count
from rcrisk.runtime.native.cpu import Kernel, Work
from rcrisk.runtime.native.tracing import Signature, trace
from rcrisk.runtime.stopwatch import compiling

# A shared array with no more elements than this is passed as a column with one row for all,
# so that one kernel serves whether an argument is shared or not.
_SHORT = 256
# Threads take pieces of a call in turn. Ctrl-C is heard between them.
_SMALLEST_PIECE, _LARGEST_PIECE, _PIECES_EACH = 64, 2048, 8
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
    with compiling(), jax.enable_x64(True):
        traced = trace(function, signature)
        return Kernel(traced, [e.how for e in entries_of(traced.results)] if accumulates else [])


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
    """One thread's stages of a pipeline, set up once on arrays of its own and then run again and
    again. A piece goes through them all while it is in the core's cache."""

    def __init__(self, step: Step, shared: object, like: list[np.ndarray], piece: int) -> None:
        self._like, self._index = like, np.empty(piece, np.int64)
        self._stages: list[Work] = []
        self.tables: list[tuple[str, np.ndarray]] = []
        self.results = step(self, shared, self._index)

    def call(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        kernel, leaves, count = _prepared(function, shared, columns, accumulates=False)
        work, results = kernel.mapping(leaves, count)
        self._stages.append(work)
        return results

    def accumulate(self, function: Callable, shared: tuple, columns: tuple) -> None:
        kernel, leaves, count = _prepared(function, shared, columns, accumulates=True)
        self.tables = self.tables or [
            (how, np.zeros(x.shape, x.dtype) if how == "add" else x.copy())
            for how, x in zip(kernel.tables, self._like, strict=True)
        ]
        self._stages.append(kernel.accumulating(leaves, count, [x for _, x in self.tables]))

    def run(self, samples: range) -> None:
        self._index[: len(samples)] = np.arange(samples.start, samples.stop)
        for stage in self._stages:
            stage(0, len(samples))


class _ThreadPipeline:
    """Sums of floats are taken piece by piece in order, so they never depend on who did which."""

    def __init__(
        self, threads: int, step: Step, shared: object, tables: object, batch: int
    ) -> None:
        leaves, self._structure = jax.tree.flatten(tables)
        self._start, self._piece = list(leaves), _piece(batch, threads)
        needed = min(threads, -(-batch // self._piece))
        self._workers = [_Worker(step, shared, leaves, self._piece) for _ in range(needed)]
        own = enumerate(self._workers[0].tables)
        self._sums = [i for i, (how, table) in own if how == "add" and table.dtype.kind == "f"]

    def run(self, samples: range, keep: int) -> Any:
        like, structure = jax.tree.flatten(self._workers[0].results)
        kept = [np.empty((keep, *x.shape[1:]), x.dtype) for x in like]
        starts = range(0, len(samples), self._piece)
        sums = {i: np.zeros((len(starts), *self._start[i].shape)) for i in self._sums}

        def one_piece(worker: _Worker, start: int) -> None:
            worker.run(samples[start : start + self._piece])
            for i, by_piece in sums.items():
                by_piece[start // self._piece] = worker.tables[i][1]
                worker.tables[i][1].fill(0)
            if (wanted := min(self._piece, keep - start)) > 0:
                for column, own in zip(kept, jax.tree.leaves(worker.results), strict=True):
                    column[start : start + wanted] = own[:wanted]

        _together([partial(one_piece, worker) for worker in self._workers], starts)
        for i, by_piece in sums.items():
            self._start[i] = self._start[i] + by_piece.sum(0)
        return jax.tree.unflatten(structure, kept)

    def tables(self) -> Any:
        totals = self._start
        for worker in self._workers:
            pairs = zip(totals, worker.tables, strict=True)
            totals = [_COMBINE[how](total, own) for total, (how, own) in pairs]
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
        return max(min(samples, self.sizes[-1] * self.threads), 1)

    def map(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        kernel, leaves, count = _prepared(function, shared, columns, accumulates=False)
        work, results = kernel.mapping(leaves, count)
        starts = range(0, count, piece := _piece(count, self.threads))

        def one_piece(start: int) -> None:
            work(start, min(start + piece, count))

        _together([one_piece] * max(min(self.threads, len(starts)), 1), starts)
        return results

    def pipeline(self, step: Step, shared: object, tables: object, batch: int) -> Pipeline:
        return _ThreadPipeline(self.threads, step, shared, tables, batch)
