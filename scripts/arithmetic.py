"""How near the solver comes to the arithmetic limit of one core. Run it under `taskset -c 0`.

    python scripts/arithmetic.py [float64|float32]

The kernel's own LLVM code is given a counter of floating-point instructions, and run again. With
one lane it counts what a section needs; with all lanes, also the work of lanes that only wait.
The peak is that of a kernel of independent multiply-adds, each of which is two operations.
"""

import ctypes
import re
import sys
from collections.abc import Callable
from unittest import mock

import jax
import numpy as np
from measurements import CONFIGS, SECTIONS, best_times

import rcrisk
from rcrisk.mechanics.build import completed
from rcrisk.mechanics.capacity import solve
from rcrisk.mechanics.model import padded
from rcrisk.probability.surface import to_physical
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.native import cpu, llvm
from rcrisk.runtime.native.tracing import Signature, trace
from rcrisk.solving.batches import repeated

SAMPLES, CHAINS, STEPS = 2048, 12, 2000
# Comparisons and choices count too: they take a vector unit's turn just as a sum does.
OPERATION = re.compile(
    r"= (f(add|sub|mul|div|neg|cmp) |select <\d+ x i1> \S+ <\d+ x (double|float)>"
    r"|(tail )?call <\d+ x (double|float)> @llvm\.(?!masked))"
)
COUNTER = ctypes.c_int64()


def with_counter(text: str) -> str:
    address, lines, due = f"ptr inttoptr (i64 {ctypes.addressof(COUNTER)} to ptr)", [], 0
    for line in str(llvm.optimised(text, llvm.host())).splitlines():
        due += bool(OPERATION.search(line))
        if due and line.lstrip().startswith(("br ", "ret ", "switch ")):
            lines.append(f"atomicrmw add {address}, i64 {due} monotonic")
            due = 0
        lines.append(line)
    # Only named results can be mixed with instructions that LLVM has already numbered.
    return "\n".join(re.sub("^atomicrmw", f"%count{n} = atomicrmw", x) for n, x in enumerate(lines))


def prepared(function: Callable, columns: tuple, lanes: int | None = None) -> Callable[[], None]:
    leaves, structure = jax.tree.flatten(columns)
    traced = trace(function, Signature.of(structure, leaves, [False] * len(leaves)))
    work = cpu.Kernel(cpu.machine_code(traced, lanes=lanes)).mapping(leaves, SAMPLES)[0]
    return lambda: work(0, SAMPLES)


def operations(columns: tuple, lanes: int) -> float:
    """For each section, counting every lane of every instruction."""
    object_code = llvm.object_code
    with (
        mock.patch.object(llvm, "cached", lambda _, make: make()),
        mock.patch.object(
            llvm, "object_code", lambda text, on: object_code(with_counter(text), on)
        ),
    ):
        run = prepared(solve, columns, lanes)
    COUNTER.value = 0
    run()
    return COUNTER.value * lanes / SAMPLES


def multiply_adds(x: jax.Array) -> jax.Array:
    def step(chains: list, _: None) -> tuple[list, None]:
        return [chain * x + x for chain in chains], None

    return sum(jax.lax.scan(step, [x + n for n in range(CHAINS)], length=STEPS)[0])


def main(precision: str = "float64") -> None:
    jax.config.update("jax_enable_x64", True)
    machine = choose_machine("cpu", precision)
    lanes = llvm.host().vector_bytes // machine.dtype.itemsize
    peak = prepared(multiply_adds, (np.full(SAMPLES, 0.5, precision),), lanes)
    for name, (file, changes, _) in SECTIONS.items():
        member = rcrisk.load(CONFIGS / f"{file}.yaml", changes).member
        u = np.random.default_rng(0).standard_normal((SAMPLES, len(member.nataf.names)))
        values = dict(zip(member.nataf.names, to_physical(member.nataf, u).T.copy(), strict=True))
        models = repeated(padded(member.model), SAMPLES)
        columns = machine.cast((models, completed(models, values), np.ones(SAMPLES, bool)))
        needed, done = operations(columns, 1), operations(columns, lanes)
        solving, at_peak = best_times(prepared(solve, columns), peak, rounds=50)
        rate, limit = needed * SAMPLES / solving, 2 * CHAINS * STEPS * SAMPLES / at_peak
        print(
            f"{name}: {needed:,.0f} operations a section, {needed / done:.0%} of lanes at work, "
            f"{rate / 1e9:.1f} billion a second: {rate / limit:.0%} of the peak, {limit / 1e9:.0f}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
