"""Compiling a function of one sample for a CPU, and calling it on NumPy arrays."""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from rcrisk.base.arrays import TABLE_COLUMNS, TableEntry, entries_of
from rcrisk.runtime.native import driver, llvm
from rcrisk.runtime.native.tracing import Interface, Traced

# The C type of `run(ports, start, stop, scratch)`, which `driver` describes.
_RUN_SIGNATURE = ctypes.CFUNCTYPE(
    None, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p
)
# A kernel bound to its arrays: `work(start, stop)` computes the samples in that range. Any thread
# may call it, and others run meanwhile, since it releases Python's global interpreter lock.
Work = Callable[[int, int], None]
# A common multiple of every kernel's number of lanes: the samples that it computes at once.
BLOCK = 32


class _Port(NamedTuple):
    """An input or output array of a kernel, and the stride by which the kernel steps in it."""

    array: np.ndarray
    stride: int  # bytes from one sample to the next; or for a table, its number of rows


def _has_branches(jaxpr: Any) -> bool:
    """Return whether a traced function has a `while` or a `cond`, even in a nested function.

    Samples that are computed together can then take different paths, and must wait for each other.
    """
    for equation in jaxpr.eqns:
        if equation.primitive.name in ("while", "cond"):
            return True
        for parameter in equation.params.values():
            if hasattr(parameter, "eqns") and _has_branches(parameter):
                return True
    return False


def lanes_of(traced: Traced, target: llvm.Target) -> int:
    """Return how many samples a kernel should compute at once on `target`: its number of lanes.

    That is enough to fill one vector register with the commoner float type of the inputs and
    outputs. It is doubled for a function with no branches: two registers keep the processor busier,
    which pays unless samples wait for each other.
    """
    leaves = traced.inputs + traced.outputs
    sizes = [leaf.dtype.itemsize for leaf in leaves if leaf.dtype.kind == "f"]
    float_bytes = 4 if sizes.count(4) > sizes.count(8) else 8
    lanes = target.vector_bytes // float_bytes
    return lanes if _has_branches(traced.jaxpr) else 2 * lanes


def _column_port(column: np.ndarray, count: int) -> _Port:
    """Return an input array and its stride, in the layout that a kernel needs for `count` samples.

    `column` has a row for each sample, or one row for all, which gets a stride of 0. Any other
    length raises ValueError. The array is copied if the elements of a row are not side by side.
    """
    if len(column) not in (1, count):
        raise ValueError(f"a column has {len(column)} rows for {count} samples")
    if len(column) == 1 or column.strides[0] == 0:
        return _Port(np.ascontiguousarray(column[:1]), stride=0)
    if column.ndim != 1 and not column[:1].flags.c_contiguous:
        column = column.copy()
    return _Port(column, stride=column.strides[0])


def _can_take(table: np.ndarray, entry: TableEntry) -> bool:
    """Return whether `table` has the size, type and layout for a kernel to add `entry` to it."""
    if entry.row is None:
        fits = table.size == entry.amount.size * TABLE_COLUMNS
    else:
        fits = entry.row.dtype == np.int32 and entry.row.shape == () and entry.amount.shape == ()
    return fits and entry.amount.dtype == table.dtype and table.flags.carray


class MachineCode(NamedTuple):
    """A function of one sample compiled for a CPU, in a form that can be stored in the cache."""

    interface: Interface
    code: bytes  # an object file: machine code that is not yet loaded into a process
    scratch_bytes: int  # the working memory that each call must be given


def machine_code(
    traced: Traced,
    accumulates: bool = False,
    target: llvm.Target | None = None,
    lanes: int | None = None,
) -> MachineCode:
    """Compile a traced function to machine code for `target`, which by default is this processor.

    If `accumulates` is true, the code adds its results to tables of totals instead of returning
    them. `lanes` is the number of samples that it computes at once, by default from `lanes_of`.
    """
    target = target or llvm.host()
    module = driver.module(traced, lanes or lanes_of(traced, target), accumulates)
    return MachineCode(
        interface=traced.interface,
        code=llvm.object_code(module.text, target),
        scratch_bytes=module.scratch_bytes,
    )


class Kernel:
    """A compiled function of one sample, loaded into this process to be run on NumPy arrays.

    Its methods take `leaves`, the flat list of input arrays for `count` samples. An array that is
    not shared has a row for each sample, or one row for all. The machine code checks no bounds, so
    these methods must.
    """

    def __init__(self, compiled: MachineCode) -> None:
        self.interface = compiled.interface
        self._scratch_bytes = compiled.scratch_bytes
        self._run = _RUN_SIGNATURE(llvm.link(compiled.code, "run"))

    def _work(self, leaves: Sequence[np.ndarray], count: int, outputs: list[_Port]) -> Work:
        """Return `work(start, stop)`, which computes those samples from `leaves` into `outputs`."""
        ports = []
        for leaf, is_shared in zip(leaves, self.interface.shared, strict=True):
            if is_shared:
                ports.append(_Port(np.ascontiguousarray(leaf), stride=0))
            else:
                ports.append(_column_port(leaf, count))
        ports += outputs
        port_table = np.array([(port.array.ctypes.data, port.stride) for port in ports], np.int64)

        # The default keeps the arrays alive for as long as anyone has their addresses.
        def work(start: int, stop: int, _held: object = ports) -> None:
            """Run the kernel on the samples from `start` up to `stop`, with new working memory."""
            if not 0 <= start <= stop <= count:
                raise ValueError(f"samples {start} to {stop} are not among the {count}")
            scratch = np.empty(self._scratch_bytes, np.uint8)
            address = scratch.ctypes.data
            aligned_address = address + -address % driver.ALIGNMENT
            self._run(port_table.ctypes.data, start, stop, aligned_address)

        return work

    def mapping(self, leaves: Sequence[np.ndarray], count: int) -> tuple[Work, Any]:
        """Return a function `work(start, stop)` that computes samples, and the results it fills in.

        The results are arrays with `count` rows, nested as the compiled function returns them. A
        row is uninitialised until `work` has been called for it.
        """
        results = [np.empty((count, *leaf.shape), leaf.dtype) for leaf in self.interface.outputs]
        outputs = [_Port(result, stride=result.strides[0]) for result in results]
        return self._work(leaves, count, outputs), self.interface.unflatten(results)

    def accumulating(
        self, leaves: Sequence[np.ndarray], count: int, tables: Sequence[np.ndarray]
    ) -> Work:
        """Return a function `work(start, stop)` that adds those samples' results to `tables`.

        Only one thread may call it at a time, and `start` and `stop` must be multiples of BLOCK.
        Raise TypeError if a table does not suit the kernel's results.
        """
        for table, entry in zip(tables, entries_of(self.interface.results), strict=True):
            if not _can_take(table, entry):
                raise TypeError(f"a table of {table.shape} {table.dtype} cannot take {entry}")
        outputs = [_Port(table, table.size // TABLE_COLUMNS) for table in tables]
        work = self._work(leaves, count, outputs)

        def in_whole_blocks(start: int, stop: int) -> None:
            if start % BLOCK or stop % BLOCK:
                raise ValueError(f"samples {start} to {stop} are not whole blocks")
            work(start, stop)

        return in_whole_blocks
