"""Whether this GPU runs a kernel rightly, as found once in another process and remembered.

A wrong kernel could crash or hang the process that launches it, so the user's is not risked.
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
# What the other process prints, in place of a verdict, if it cannot have the card.
NO_CARD = "no card"
# A process that is ended by any other signal was killed, which says nothing of the kernel.
_CRASHES = ("SIGSEGV", "SIGABRT", "SIGBUS", "SIGILL", "SIGFPE")
_TOLERANCES = {np.dtype(np.float64): 1e-6, np.dtype(np.float32): 1e-3}
# Rounding sends a search another way now and then, so this share of a result's values may differ.
_ASTRAY = 0.05


class Trial(NamedTuple):
    """A kernel, some samples for it, and what the CPU made of them. Arrays are flattened trees."""

    kernel: cuda.CudaKernel
    inputs: list[np.ndarray]
    expected: list[np.ndarray]


class Verdict(NamedTuple):
    passed: bool
    reason: str
    lasting: bool = True  # false if another try could end differently, as on a busy card


def _agrees(found: np.ndarray, expected: np.ndarray, tolerance: float) -> bool:
    if expected.dtype.kind != "f":
        return bool(np.mean(found != expected) <= _ASTRAY)
    # A result that is zero but for rounding, as by symmetry, has no scale of its own.
    scale = np.abs(expected[np.isfinite(expected)]).max(initial=1.0)
    close = np.isclose(found, expected, rtol=0, atol=tolerance * scale, equal_nan=True)
    return bool(np.mean(~close) <= _ASTRAY)


def judge(trial: Trial, devices: Sequence[jax.Device]) -> Verdict:
    """Launch the trial in this process, on one card of each kind."""
    in_float32 = any(leaf.dtype == np.float32 for leaf in trial.inputs)
    tolerance = _TOLERANCES[np.dtype(np.float32 if in_float32 else np.float64)]
    launch, count = cuda.embedded(trial.kernel), len(trial.expected[0])
    for device in {device.device_kind: device for device in devices}.values():
        try:
            with jax.enable_x64(True):
                inputs = jax.device_put(trial.inputs, device)
                found = jax.device_get(jax.jit(launch, static_argnums=1)(inputs, count))
        except (jax.errors.JaxRuntimeError, ValueError) as error:
            is_busy = any(word in str(error).lower() for word in ("memory", "unavailable", "busy"))
            is_crash = "illegal" in str(error).lower() or not is_busy
            return Verdict(False, f"the GPU check failed: {str(error).strip()[:200]}", is_crash)
        for own, expected in zip(jax.tree.leaves(found), trial.expected, strict=True):
            if expected.size and not _agrees(own, expected, tolerance):
                return Verdict(False, "the GPU and the CPU differ in a kernel's results")
    return Verdict(True, "the GPU's kernels agree with the CPU's")


def _ending(done: subprocess.CompletedProcess) -> Verdict:
    """The verdict on a process that gave none."""
    last_words = "".join(done.stderr.strip().splitlines()[-1:])[:200]
    crashed = any(-done.returncode == getattr(signal, name, None) for name in _CRASHES)
    how = "crashed" if crashed else "was stopped"
    return Verdict(
        False, f"the GPU check {how} with status {done.returncode}: {last_words}", crashed
    )


def judge_in_another_process(trial: Trial) -> Verdict | None:
    """None if that process cannot have the card, as when the card takes one process at a time."""
    paths = [str(PACKAGE.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
    # This process may already hold most of the card's memory.
    changes = {"PYTHONPATH": os.pathsep.join(paths), "XLA_PYTHON_CLIENT_PREALLOCATE": "false"}
    try:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "trial")).write_bytes(pickle.dumps(trial))
            done = subprocess.run(
                [*COMMAND, path],
                env=os.environ | changes,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=PATIENCE_SECONDS,
            )
    except subprocess.TimeoutExpired:
        return Verdict(False, f"the GPU check did not end in {PATIENCE_SECONDS} seconds", False)
    except OSError as error:
        return Verdict(False, f"the GPU check could not start: {error.strerror}", lasting=False)
    answer = "".join(done.stdout.splitlines()[-1:])
    if answer == NO_CARD:
        return None
    try:
        return Verdict(**json.loads(answer))
    except (TypeError, ValueError):
        return _ending(done)


@cache
def driver_version() -> str | None:
    """The driver assembles the PTX, so a verdict holds for one version of it."""
    if not (tool := shutil.which("nvidia-smi")):
        return None
    command = [tool, "--query-gpu=driver_version", "--format=csv,noheader"]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=20, check=True)
    except (OSError, subprocess.SubprocessError):
        return None
    return "".join(done.stdout.split()[:1]) or None


def verdict(
    devices: Sequence[jax.Device], kernel: cuda.CudaKernel, trial: Callable[[], Trial]
) -> Verdict:
    """From the cache, or else from a `trial`. With an unknown driver nothing is remembered."""
    cards = sorted({(device.device_kind, device.client.platform_version) for device in devices})
    software = driver_version(), jax.__version__, jaxlib.__version__, os.environ.get("XLA_FLAGS")
    key = repr(("GPU check", cards, software, cuda.THREADS)) + kernel.ptx
    if (stored := recall(key)) is not None:
        return Verdict(*json.loads(stored))
    logging.getLogger("rcrisk").warning("Checking a new kernel on the GPU against the CPU.")
    prepared = trial()
    found = judge_in_another_process(prepared) or judge(prepared, devices)
    if found.lasting and driver_version():
        remember(key, json.dumps(found).encode())
    return found
