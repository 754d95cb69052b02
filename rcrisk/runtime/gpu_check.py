"""Checking that a GPU gives the CPU's results for a kernel, before a study relies on it.

A faulty kernel could crash or hang the process that launches it, so the check runs in a child
process, `gpu_trial`. That reads a Trial from a file, and prints a Verdict as its last line. The
verdict is then cached on disk, so that each kernel is checked only once.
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
TIMEOUT_SECONDS = 600  # the time limit of the child process
# The time limit of nvidia-smi, the tool that comes with NVIDIA's driver.
NVIDIA_SMI_SECONDS = 20
# What the child process prints, in place of a verdict, if it cannot get a GPU.
NO_CARD = "no card"
# A process that is ended by any other signal was killed, which says nothing of the kernel.
_CRASHES = ("SIGSEGV", "SIGABRT", "SIGBUS", "SIGILL", "SIGFPE")
# An error with one of these words comes from a card that others are using, unless it is "illegal".
_WORDS_OF_A_BUSY_CARD = ("memory", "unavailable", "busy")
# The allowed differences from the CPU, as fractions of a result's largest value, or of 1 if larger.
_FLOAT64_TOLERANCE = 1e-6
_FLOAT32_TOLERANCE = 1e-3
# Rounding can change the path of an iterative search, so this fraction of the values may differ.
_SHARE_THAT_MAY_DIFFER = 0.05
_LONGEST_REASON = 200  # characters


class Trial(NamedTuple):
    """A test of a GPU kernel: the kernel, its inputs for a few samples, and the CPU's results.

    The inputs and results are flat lists of arrays.
    """

    kernel: cuda.CudaKernel
    inputs: list[np.ndarray]
    expected: list[np.ndarray]


class Verdict(NamedTuple):
    """Whether a GPU kernel passed its test against the CPU, and the reason in words."""

    passed: bool
    reason: str
    lasting: bool = True  # false if another try could end differently, as on a busy card


def _failed(reason: str, *, lasting: bool) -> Verdict:
    """Return a failing Verdict. `lasting` is true if another attempt would fail in the same way."""
    return Verdict(passed=False, reason=reason, lasting=lasting)


def _agrees(on_gpu: np.ndarray, expected: np.ndarray, tolerance: float) -> bool:
    """Return whether nearly all values of a GPU's result match those `expected` from the CPU.

    Floats may differ by `tolerance` times the largest expected value, or times 1 if that is more.
    Other types must be equal.
    """
    if expected.dtype.kind == "f":
        # A result that is zero but for rounding, as by symmetry, is compared on a scale of 1.
        scale = np.abs(expected[np.isfinite(expected)]).max(initial=1.0)
        differs = ~np.isclose(on_gpu, expected, rtol=0, atol=tolerance * scale, equal_nan=True)
    else:
        differs = on_gpu != expected
    return bool(np.mean(differs) <= _SHARE_THAT_MAY_DIFFER)


def _verdict_on_error(error: Exception) -> Verdict:
    """Return the failing Verdict for a kernel whose launch raised `error`.

    The verdict is lasting, and so may be cached, unless the error says that the GPU was busy.
    """
    message = str(error).lower()
    is_busy = any(word in message for word in _WORDS_OF_A_BUSY_CARD)
    is_crash = "illegal" in message or not is_busy
    reason = str(error).strip()[:_LONGEST_REASON]
    return _failed(f"the GPU check failed: {reason}", lasting=is_crash)


def judge(trial: Trial, devices: Sequence[jax.Device]) -> Verdict:
    """Run the trial's kernel in this process, and return whether its results match the CPU's.

    The kernel is run on one GPU of each model among `devices`.
    """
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
    """Return the last line of `text`, or an empty string if it has none."""
    lines = text.splitlines()
    return lines[-1] if lines else ""


def _verdict_on_exit(process: subprocess.CompletedProcess) -> Verdict:
    """Return the failing Verdict for a child process that ended without printing a verdict.

    The verdict is lasting, and so may be cached, only if the process crashed.
    """
    last_error_line = _last_line(process.stderr.strip())[:_LONGEST_REASON]
    # A signal shows as its negative in the status. Windows lacks some of these signals.
    crashed = any(-process.returncode == getattr(signal, name, None) for name in _CRASHES)
    how = "crashed" if crashed else "was stopped"
    reason = f"the GPU check {how} with status {process.returncode}: {last_error_line}"
    return _failed(reason, lasting=crashed)


def _run_trial_process(trial: Trial) -> subprocess.CompletedProcess:
    """Run `trial` in a child process that imports this same copy of rcrisk, and wait for its end.

    Raise subprocess.TimeoutExpired after TIMEOUT_SECONDS.
    """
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
            timeout=TIMEOUT_SECONDS,
        )


def judge_in_another_process(trial: Trial) -> Verdict | None:
    """Run `trial` on the GPU in a child process, which may safely crash; return its Verdict.

    Return None if the child cannot get the GPU, as when that allows only one process at a time.
    """
    try:
        process = _run_trial_process(trial)
    except subprocess.TimeoutExpired:
        return _failed(f"the GPU check did not end in {TIMEOUT_SECONDS} seconds", lasting=False)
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
    """Return whether `kernel` gives the CPU's results on the GPUs `devices`, as a Verdict.

    The verdict comes from the disk cache, or else from running the Trial that `make_trial` returns.
    That runs in a child process, or in this one if a child cannot get the GPU. A lasting verdict is
    cached for these GPUs and this software, provided that the driver's version is known.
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
