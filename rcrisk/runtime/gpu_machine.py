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

# More than two blocks of threads, and no multiple of one, so that a partly filled block is tried.
_CHECKED_SAMPLES = 2 * cuda.THREADS + 45
# XLA's errors begin with their status, as in "INTERNAL: ...".
_XLA_STATUS = re.compile(r"[A-Z_]{7,}: ")
_LONGEST_REASON = 200  # characters


class FailedCheck(Exception):
    """A kernel cannot be trusted on the card. The message is the reason."""


def _is_device_error(error: Exception) -> bool:
    """Return whether an error comes from a device, and not from a mistake in the Python code.

    JAX raises its own error in a program's first call, and a ValueError in later ones.
    """
    return isinstance(error, jax.errors.JaxRuntimeError) or bool(_XLA_STATUS.match(str(error)))


@dataclass(frozen=True)
class GpuMachine(Machine):
    """A Machine whose devices are cards.

    Its copies, in another precision or with smaller calls, share its failures and the kernels that
    have passed their check.
    """

    fallback: Machine  # the CPU
    failures: list[str] = field(default_factory=list, compare=False)  # why the cards were given up
    _trusted: set[tuple[Callable, Signature]] = field(default_factory=set, compare=False)

    @property
    def platform(self) -> str:
        return "gpu"

    @property
    def cpu(self) -> Machine:
        """The machine for small jobs, for checking kernels, and for going on after a failure."""
        return self.fallback.in_precision(self.precision)

    def describe(self) -> str:
        """Return the cards in words, or the CPU if it has taken over."""
        if self.failures:
            return self.cpu.describe()
        return super().describe()

    def vouch_for(self, function: Callable, shared: tuple, columns: tuple) -> None:
        """Raise FailedCheck unless the card and the CPU agree on a call's first samples.

        Only the native engine's kernels are checked, and each only on its first call.
        """
        _, signature = signature_of(shared, columns)
        if self.engine == "xla" or (function, signature) in self._trusted:
            return

        def make_trial() -> gpu_check.Trial:
            """Solve the first samples on the CPU."""
            count = min(sample_count(columns), _CHECKED_SAMPLES)
            first_rows = jax.tree.map(lambda column: np.asarray(column)[:count], columns)
            shared_on_host = jax.tree.map(np.asarray, shared)
            expected = self.cpu.map(function, shared_on_host, first_rows)
            return gpu_check.Trial(
                kernel=kernel,
                inputs=jax.tree.leaves((shared_on_host, first_rows)),
                expected=jax.tree.leaves(expected),
            )

        with compiling():
            kernel = cuda.kernel_of(function, signature)
            verdict = gpu_check.verdict(self.devices, kernel, make_trial)
        if not verdict.passed:
            raise FailedCheck(verdict.reason)
        self._trusted.add((function, signature))

    def recovering(self, work: Callable[[Machine], T]) -> T:
        """Return `work(machine)`, on the cards for as long as they work.

        After a failure that smaller calls do not cure, this and all later work is the CPU's.
        """
        if not self.failures:
            try:
                return super().recovering(work)
            except (FailedCheck, jax.errors.JaxRuntimeError, ValueError) as error:
                if not (isinstance(error, FailedCheck) or _is_device_error(error)):
                    raise
                on_one_line = " ".join(str(error).split())
                self._give_up(on_one_line[:_LONGEST_REASON].rstrip("."))
        return self.cpu.recovering(work)

    def _give_up(self, reason: str) -> None:
        """Stop using the cards, and tell the user. A run on several hosts ends instead."""
        if jax.process_count() > 1:
            # The other hosts could not follow this one back to an earlier batch.
            raise RunError(
                f"the GPU failed ({reason}). Start all processes again with --resume, and with "
                "--engine xla or --device cpu if it fails again."
            )
        self.failures.append(reason)
        logging.getLogger("rcrisk").warning("The GPU failed. Going on with the CPU.")
        notes.add(say("The GPU failed, and the CPU did the rest of the work: {}.", reason))
