"""Whether this GPU runs a kernel rightly, as found once in another process and remembered.

A wrong kernel could crash or hang the process that launches it, so the user's is not risked. The
other process is `gpu_trial`. It reads a Trial from a file, and prints a Verdict as its last line.
"""

import json
import logging
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import jax
import jaxlib
import numpy as np

from rcrisk.runtime.cache import recall, remember
from rcrisk.runtime.native import cuda
from rcrisk.runtime.recipes import PACKAGE

COMMAND = (sys.executable, "-m", "rcrisk.runtime.gpu_trial")
PATIENCE_SECONDS = 600
# For nvidia-smi, the tool that comes with NVIDIA's driver.
NVIDIA_SMI_SECONDS = 20
# What the other process prints, in place of a verdict, if it cannot have the card.
NO_CARD = "no card"
# A process that is ended by any other signal was killed, which says nothing of the kernel.
_CRASHES = ("SIGSEGV", "SIGABRT", "SIGBUS", "SIGILL", "SIGFPE")
# An error with one of these words comes from a card that others are using, unless it is "illegal".
_WORDS_OF_A_BUSY_CARD = ("memory", "unavailable", "busy")
# As shares of a result's largest value.
_FLOAT64_TOLERANCE = 1e-6
_FLOAT32_TOLERANCE = 1e-3
# Rounding sends a search another way now and then, so this share of a result's values may differ.
_SHARE_THAT_MAY_DIFFER = 0.05
_LONGEST_REASON = 200  # characters


class Trial(NamedTuple):
    """A kernel, some samples for it, and what the CPU made of them. Arrays are flattened trees."""

    kernel: cuda.CudaKernel
    inputs: list[np.ndarray]
    expected: list[np.ndarray]


class Verdict(NamedTuple):
    """The outcome of a trial."""

    passed: bool
    reason: str
    lasting: bool = True  # false if another try could end differently, as on a busy card


def _failed(reason: str, *, lasting: bool) -> Verdict:
    return Verdict(passed=False, reason=reason, lasting=lasting)


def _agrees(on_gpu: np.ndarray, expected: np.ndarray, tolerance: float) -> bool:
    """Return whether nearly all the values of one result are the CPU's. Only floats may be off."""
    if expected.dtype.kind == "f":
        # A result that is zero but for rounding, as by symmetry, has no scale of its own.
        scale = np.abs(expected[np.isfinite(expected)]).max(initial=1.0)
        differs = ~np.isclose(on_gpu, expected, rtol=0, atol=tolerance * scale, equal_nan=True)
    else:
        differs = on_gpu != expected
    return bool(np.mean(differs) <= _SHARE_THAT_MAY_DIFFER)


def _verdict_on_error(error: Exception) -> Verdict:
    """Return the verdict on a launch that raised an error. It lasts unless the card was busy."""
    message = str(error).lower()
    is_busy = any(word in message for word in _WORDS_OF_A_BUSY_CARD)
    is_crash = "illegal" in message or not is_busy
    reason = str(error).strip()[:_LONGEST_REASON]
    return _failed(f"the GPU check failed: {reason}", lasting=is_crash)


def judge(trial: Trial, devices: Sequence[jax.Device]) -> Verdict:
    """Launch the trial in this process, on one card of each kind."""
    in_float32 = any(leaf.dtype == np.float32 for leaf in trial.inputs)
    tolerance = _FLOAT32_TOLERANCE if in_float32 else _FLOAT64_TOLERANCE
    launch = cuda.embedded(trial.kernel)
    count = len(trial.expected[0])
    card_of_kind = {device.device_kind: device for device in devices}
    for card in card_of_kind.values():
        try:
            with jax.enable_x64(True):
                inputs = jax.device_put(trial.inputs, card)
                results = jax.device_get(jax.jit(launch, static_argnums=1)(inputs, count))
        except (jax.errors.JaxRuntimeError, ValueError) as error:
            return _verdict_on_error(error)
        for on_gpu, expected in zip(jax.tree.leaves(results), trial.expected, strict=True):
            if expected.size and not _agrees(on_gpu, expected, tolerance):
                return _failed("the GPU and the CPU differ in a kernel's results", lasting=True)
    return Verdict(passed=True, reason="the GPU's kernels agree with the CPU's")


def _last_line(text: str) -> str:
    lines = text.splitlines()
    return lines[-1] if lines else ""


def _verdict_on_exit(process: subprocess.CompletedProcess) -> Verdict:
    """Return the verdict on a process that ended without giving one. Only a crash lasts."""
    last_words = _last_line(process.stderr.strip())[:_LONGEST_REASON]
    # A signal shows as its negative in the status. Windows lacks some of these signals.
    crashed = any(-process.returncode == getattr(signal, name, None) for name in _CRASHES)
    how = "crashed" if crashed else "was stopped"
    reason = f"the GPU check {how} with status {process.returncode}: {last_words}"
    return _failed(reason, lasting=crashed)


def _run_trial_process(trial: Trial) -> subprocess.CompletedProcess:
    """Run COMMAND on a trial, with this copy of rcrisk, and wait for it to end."""
    import_paths = [str(PACKAGE.parent)]
    if os.environ.get("PYTHONPATH"):
        import_paths.append(os.environ["PYTHONPATH"])
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(import_paths),
        # This process may already hold most of the card's memory.
        "XLA_PYTHON_CLIENT_PREALLOCATE": "false",
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trial")
        path.write_bytes(pickle.dumps(trial))
        return subprocess.run(
            [*COMMAND, path],
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=PATIENCE_SECONDS,
        )


def judge_in_another_process(trial: Trial) -> Verdict | None:
    """Return another process's verdict on the trial.

    Return None if that process cannot have the card, as when it takes one process at a time.
    """
    try:
        process = _run_trial_process(trial)
    except subprocess.TimeoutExpired:
        return _failed(f"the GPU check did not end in {PATIENCE_SECONDS} seconds", lasting=False)
    except OSError as error:
        return _failed(f"the GPU check could not start: {error.strerror}", lasting=False)
    answer = _last_line(process.stdout)
    if answer == NO_CARD:
        return None
    try:
        return Verdict(**json.loads(answer))
    except (TypeError, ValueError):
        return _verdict_on_exit(process)


@cache
def driver_version() -> str | None:
    """Return the version of NVIDIA's driver, or None if it cannot be learnt.

    The driver takes the last step in compiling a kernel, so a verdict holds for one version of it.
    """
    tool = shutil.which("nvidia-smi")
    if not tool:
        return None
    command = [tool, "--query-gpu=driver_version", "--format=csv,noheader"]
    try:
        process = subprocess.run(
            command, capture_output=True, text=True, timeout=NVIDIA_SMI_SECONDS, check=True
        )
    except (OSError, subprocess.SubprocessError):
        return None
    versions = process.stdout.split()  # the same one for each card
    return versions[0] if versions else None


def verdict(
    devices: Sequence[jax.Device], kernel: cuda.CudaKernel, make_trial: Callable[[], Trial]
) -> Verdict:
    """Return the verdict on a kernel, from the cache or else from a new trial.

    A lasting verdict is remembered for these cards and this software, if the driver is known.
    """
    cards = sorted({(device.device_kind, device.client.platform_version) for device in devices})
    software = driver_version(), jax.__version__, jaxlib.__version__, os.environ.get("XLA_FLAGS")
    key = repr(("GPU check", cards, software, cuda.THREADS)) + kernel.ptx
    stored = recall(key)
    if stored is not None:
        passed, reason, lasting = json.loads(stored)
        return Verdict(passed=passed, reason=reason, lasting=lasting)
    logging.getLogger("rcrisk").warning("Checking a new kernel on the GPU against the CPU.")
    trial = make_trial()
    outcome = judge_in_another_process(trial)
    if outcome is None:
        outcome = judge(trial, devices)
    if outcome.lasting and driver_version():
        remember(key, json.dumps(outcome).encode())
    return outcome
