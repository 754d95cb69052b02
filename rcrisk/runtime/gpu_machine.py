"""CUDA cards: each kernel is checked before it is trusted, and the CPU takes over if one fails."""

import logging
import re
from collections.abc import Callable
from dataclasses import dataclass, field

import jax
import numpy as np

from rcrisk.base.arrays import T
from rcrisk.base.errors import RunError
from rcrisk.base.language import say
from rcrisk.runtime import gpu_check, notes
from rcrisk.runtime.machine import Machine, sample_count, signature_of
from rcrisk.runtime.native import cuda
from rcrisk.runtime.native.tracing import Signature
from rcrisk.runtime.stopwatch import compiling

# More than two blocks of threads, and no multiple of one.
_CHECKED_SAMPLES = 2 * cuda.THREADS + 45
# XLA's errors begin with their status, as in "INTERNAL: ...".
_XLA_STATUS = re.compile(r"[A-Z_]{7,}: ")


class FailedCheck(Exception):
    """A kernel cannot be trusted on the card. The message is the reason."""


def _is_device_error(error: Exception) -> bool:
    """JAX raises its own error in a program's first call, and a ValueError in later ones."""
    return isinstance(error, jax.errors.JaxRuntimeError) or bool(_XLA_STATUS.match(str(error)))


@dataclass(frozen=True)
class GpuMachine(Machine):
    """Its copies, in another precision or with smaller calls, share what it has learnt."""

    fallback: Machine
    failures: list[str] = field(default_factory=list, compare=False)
    _trusted: set[tuple[Callable, Signature]] = field(default_factory=set, compare=False)

    @property
    def platform(self) -> str:
        return "gpu"

    @property
    def cpu(self) -> Machine:
        return self.fallback.in_precision(self.precision)

    def describe(self) -> str:
        return self.cpu.describe() if self.failures else super().describe()

    def vouch_for(self, function: Callable, shared: tuple, columns: tuple) -> None:
        """The first samples of a kernel's first call are solved on both the card and the CPU."""
        signature = signature_of(shared, columns)[1]
        if self.engine == "xla" or (function, signature) in self._trusted:
            return

        def trial() -> gpu_check.Trial:
            count = min(sample_count(columns), _CHECKED_SAMPLES)
            first = jax.tree.map(lambda column: np.asarray(column)[:count], columns)
            arguments = jax.tree.map(np.asarray, shared), first
            expected = self.cpu.map(function, *arguments)
            return gpu_check.Trial(kernel, jax.tree.leaves(arguments), jax.tree.leaves(expected))

        with compiling():
            kernel = cuda.kernel_of(function, signature)
            verdict = gpu_check.verdict(self.devices, kernel, trial)
        if not verdict.passed:
            raise FailedCheck(verdict.reason)
        self._trusted.add((function, signature))

    def recovering(self, work: Callable[[Machine], T]) -> T:
        """After a failure that smaller calls do not cure, this and all later work is the CPU's."""
        if not self.failures:
            try:
                return super().recovering(work)
            except (FailedCheck, jax.errors.JaxRuntimeError, ValueError) as error:
                if not (isinstance(error, FailedCheck) or _is_device_error(error)):
                    raise
                self._give_up(" ".join(str(error).split())[:200].rstrip("."))
        return self.cpu.recovering(work)

    def _give_up(self, reason: str) -> None:
        if jax.process_count() > 1:
            # The other hosts could not follow this one back to an earlier batch.
            raise RunError(
                f"the GPU failed ({reason}). Start all processes again with --resume, and with "
                "--engine xla or --device cpu if it fails again."
            )
        self.failures.append(reason)
        logging.getLogger("rcrisk").warning("The GPU failed. Going on with the CPU.")
        notes.add(say("The GPU failed, and the CPU did the rest of the work: {}.", reason))
