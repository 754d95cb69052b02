"""Running on NVIDIA GPUs: each kernel is checked against the CPU, which takes over on a failure."""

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

# The number of samples on which a kernel is checked. A GPU runs its threads in blocks, and this is
# two full blocks and a partly filled one.
_CHECKED_SAMPLES = 2 * cuda.THREADS + 45
# XLA's errors begin with their status, as in "INTERNAL: ...".
_XLA_STATUS = re.compile(r"[A-Z_]{7,}: ")
_LONGEST_REASON = 200  # characters


class FailedCheck(Exception):
    """The error for a kernel that failed its check on the GPU. The message is the reason."""


def _is_device_error(error: Exception) -> bool:
    """Return whether an error comes from a device, and not from a mistake in the Python code.

    A device's error is a JaxRuntimeError in a program's first call, and a ValueError in later ones.
    """
    return isinstance(error, jax.errors.JaxRuntimeError) or bool(_XLA_STATUS.match(str(error)))


@dataclass(frozen=True)
class GpuMachine(Machine):
    """A Machine that runs on GPUs, and falls back to the CPU if they fail.

    Copies of it, in another precision or with smaller batches, share its list of failures and its
    set of kernels that have passed their check.
    """

    fallback: Machine  # the CPU
    failures: list[str] = field(default_factory=list, compare=False)  # why the cards were given up
    # The kernels that have passed their check, by function and types of arguments.
    _trusted: set[tuple[Callable, Signature]] = field(default_factory=set, compare=False)

    @property
    def platform(self) -> str:
        """The kind of device, which is always "gpu"."""
        return "gpu"

    @property
    def cpu(self) -> Machine:
        """The CPU's Machine, for small jobs, for checking kernels, and for use after a failure."""
        return self.fallback.in_precision(self.precision)

    def describe(self) -> str:
        """Return the GPUs in words for a report, or the CPU if the GPUs have failed."""
        if self.failures:
            return self.cpu.describe()
        return super().describe()

    def verify_kernel(self, function: Callable, shared: tuple, columns: tuple) -> None:
        """Raise FailedCheck unless the GPU and the CPU agree on the first samples of a call.

        The arguments are as for `map`. Only the native engine's kernels are checked, and each only
        on its first call.
        """
        _, signature = signature_of(shared, columns)
        if self.engine == "xla" or (function, signature) in self._trusted:
            return

        def make_trial() -> gpu_check.Trial:
            """Return the kernel with the first samples, and the CPU's results for them."""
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
        """Return `work(machine)`, run on the GPUs or, once they have failed, on the CPU.

        Running out of memory is first met with smaller batches. After any other failure of a GPU,
        this work is repeated on the CPU, and all later work goes there too.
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
        """Stop using the GPUs, and warn with `reason`. On several hosts, raise RunError."""
        if jax.process_count() > 1:
            # The other hosts could not follow this one back to an earlier batch.
            raise RunError(
                f"the GPU failed ({reason}). Start all processes again with --resume, and with "
                "--engine xla or --device cpu if it fails again."
            )
        self.failures.append(reason)
        logging.getLogger("rcrisk").warning("The GPU failed. Continuing on the CPU.")
        notes.add(say("The GPU failed, and the CPU did the rest of the work: {}.", reason))
