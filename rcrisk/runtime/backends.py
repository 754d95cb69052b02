"""Starting JAX's backends, of which CUDA's may fail or be unwanted.

A backend is the part of JAX that drives one kind of device. CUDA's, for NVIDIA's GPUs, comes as a
plugin that is installed separately. JAX starts all its backends when first asked for a device.
"""

import logging
import os
import sys
from functools import cache

import jax

from rcrisk.base.errors import InputError, RunError

ONLY_UNDER_WSL = "On Windows, JAX has CUDA only under WSL2: install rcrisk there to use a GPU."
_LONGEST_REASON = 300  # characters
# JAX ends an error with advice of its own, which begins in one of these ways.
_JAX_ADVICE = (" (you may need", " (set JAX_PLATFORMS")
# Whether `declare_single_study_process` has been called.
_single_study = False


def on_windows() -> bool:
    """Return whether the operating system is Windows. Under WSL it is Linux."""
    return sys.platform == "win32"


def declare_single_study_process() -> None:
    """Declare that this process runs a single study, as the command line's does.

    `start` may then limit JAX to the CPU for the whole process. JAX is also told not to reserve GPU
    memory in advance.
    """
    global _single_study
    _single_study = True
    # JAX would take three quarters of a card at once, and leave the kernels too little.
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")


def _brief(error: BaseException | None) -> str:
    """Return an error's message on one line, without JAX's advice."""
    text = " ".join(str(error).split())
    for advice in _JAX_ADVICE:
        text = text.partition(advice)[0]
    return text[:_LONGEST_REASON].rstrip(".")


@cache
def cuda_failure() -> str | None:
    """Start JAX's backends, and return why CUDA failed to start, or None if nothing failed.

    CUDA's plugin not being installed is not a failure.
    """
    reasons: list[str] = []

    def is_shown(record: logging.LogRecord) -> bool:
        """Return whether JAX's log should show `record`, and save the reason for a CUDA failure.

        A plugin that fails is logged with a traceback, and then as missing. Both are hidden.
        """
        about_cuda = "cuda" in record.getMessage().lower()
        if about_cuda and record.exc_info:
            _, error, _ = record.exc_info
            reasons.append(_brief(error))
        return not (about_cuda and reasons)

    logger = logging.getLogger("jax._src.xla_bridge")
    logger.addFilter(is_shown)
    try:
        jax.devices()
    except (RuntimeError, AssertionError) as error:
        reasons.append(_brief(error) or "there is no NVIDIA device")
    finally:
        logger.removeFilter(is_shown)
    return reasons[0] if reasons else None


def start(device: str) -> str | None:
    """Start JAX's backends for `device`, which is "cpu", "gpu" or "auto".

    Return the reason if CUDA was wanted and failed to start, and otherwise None.
    """
    allowed = jax.config.jax_platforms  # type: ignore[attr-defined]
    if device == "cpu" and _single_study:
        jax.config.update("jax_platforms", "cpu")
    elif allowed and "cpu" not in allowed.split(","):
        # The CPU's backend is needed for small jobs, even when a GPU is used.
        jax.config.update("jax_platforms", f"{allowed},cpu")
    failure = cuda_failure()
    return None if device == "cpu" else failure


def cpus() -> tuple[jax.Device, ...]:
    """Return this host's CPU devices, or raise an error that says why JAX has none."""
    try:
        return tuple(jax.local_devices(backend="cpu"))
    except (RuntimeError, AssertionError) as error:
        reason = cuda_failure() or _brief(error)
    allowed = jax.config.jax_platforms  # type: ignore[attr-defined]
    if allowed:
        raise InputError(f"JAX has no CPU under JAX_PLATFORMS={allowed} ({reason}). Unset it.")
    raise RunError(f"JAX did not start ({reason}). Check its settings and its installation.")
