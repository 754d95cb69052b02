"""A compiled function of one sample, called on NumPy arrays."""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from rcrisk.base.arrays import TABLE_COLUMNS, entries_of
from rcrisk.runtime.native import driver, llvm
from rcrisk.runtime.native.tracing import Interface, Traced

_RUN = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p)
# Works on the samples from a start up to a stop. Any thread may call it, and it frees the GIL.
Work = Callable[[int, int], None]
_Port = tuple[np.ndarray, int]
# Every kernel's number of lanes divides this.
BLOCK = 32


def _diverges(jaxpr: Any) -> bool:
    """Whether lanes can have to wait for each other."""
    inner = (x for e in jaxpr.eqns for x in e.params.values() if hasattr(x, "eqns"))
    own = any(equation.primitive.name in ("while", "cond") for equation in jaxpr.eqns)
    return own or any(map(_diverges, inner))


def lanes_of(traced: Traced, target: llvm.Target) -> int:
    """Enough to fill a register with the function's commonest float.

    Two registers keep the processor busier, which pays unless lanes wait for each other.
    """
    sizes = [x.dtype.itemsize for x in traced.inputs + traced.outputs if x.dtype.kind == "f"] or [8]
    lanes = target.vector_bytes // max((8, 4), key=sizes.count)
    return lanes if _diverges(traced.jaxpr) else 2 * lanes


def _column(leaf: np.ndarray, count: int) -> _Port:
    """With each sample's own elements side by side; and the bytes from one sample to the next."""
    if len(leaf) not in (1, count):
        raise ValueError(f"a column has {len(leaf)} rows for {count} samples")
    if len(leaf) == 1 or leaf.strides[0] == 0:
        return np.ascontiguousarray(leaf[:1]), 0
    leaf = leaf if leaf.ndim == 1 or leaf[:1].flags.c_contiguous else leaf.copy()
    return leaf, leaf.strides[0]


class MachineCode(NamedTuple):
    """A function of one sample, compiled for a processor."""

    interface: Interface
    code: bytes  # an object file
    scratch_bytes: int


def machine_code(
    traced: Traced,
    accumulates: bool = False,
    target: llvm.Target | None = None,
    lanes: int | None = None,
) -> MachineCode:
    """Compile a traced function. `accumulates` is as for `driver.module`."""
    target = target or llvm.host()
    text, scratch_bytes = driver.module(traced, lanes or lanes_of(traced, target), accumulates)
    return MachineCode(traced.interface, llvm.object_code(text, target), scratch_bytes)


class Kernel:
    """An input that is not shared has a row for each sample, or one row for all."""

    def __init__(self, compiled: MachineCode) -> None:
        self.interface, self._scratch_bytes = compiled.interface, compiled.scratch_bytes
        self._run = _RUN(llvm.link(compiled.code, "run"))

    def _work(self, leaves: Sequence[np.ndarray], count: int, outputs: list[_Port]) -> Work:
        ports = [
            (np.ascontiguousarray(leaf), 0) if shared else _column(leaf, count)
            for leaf, shared in zip(leaves, self.interface.shared, strict=True)
        ] + outputs
        table = np.array([(array.ctypes.data, number) for array, number in ports], np.int64)

        # The default keeps the arrays alive for as long as anyone has their addresses.
        def work(start: int, stop: int, _held: object = ports) -> None:
            if not 0 <= start <= stop <= count:
                raise ValueError(f"samples {start} to {stop} are not among the {count}")
            scratch = np.empty(self._scratch_bytes, np.uint8)
            address = scratch.ctypes.data
            self._run(table.ctypes.data, start, stop, address + -address % driver.ALIGNMENT)

        return work

    def mapping(self, leaves: Sequence[np.ndarray], count: int) -> tuple[Work, Any]:
        """The work, and the pytree of results that it fills in."""
        results = [np.empty((count, *x.shape), x.dtype) for x in self.interface.outputs]
        work = self._work(leaves, count, [(result, result.strides[0]) for result in results])
        return work, self.interface.unflatten(results)

    def accumulating(
        self, leaves: Sequence[np.ndarray], count: int, tables: Sequence[np.ndarray]
    ) -> Work:
        """The work, which changes the tables in place, and so is for one thread.

        It must start and stop at multiples of BLOCK samples.
        """
        for table, entry in zip(tables, entries_of(self.interface.results), strict=True):
            if entry.row is None:
                fits = table.size == entry.amount.size * TABLE_COLUMNS
            else:
                fits = (entry.row.dtype, entry.row.shape, entry.amount.shape) == (np.int32, (), ())
            if not (fits and entry.amount.dtype == table.dtype and table.flags.carray):
                raise TypeError(f"a table of {table.shape} {table.dtype} cannot take {entry}")
        ports = [(table, table.size // TABLE_COLUMNS) for table in tables]
        work = self._work(leaves, count, ports)

        def in_whole_blocks(start: int, stop: int) -> None:
            if start % BLOCK or stop % BLOCK:
                raise ValueError(f"samples {start} to {stop} are not whole blocks")
            work(start, stop)

        return in_whole_blocks
