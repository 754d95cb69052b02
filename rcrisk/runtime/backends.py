"""Starting JAX's backends, of which CUDA's may fail or be unwanted."""

import logging
import os
import sys
from functools import cache

import jax

from rcrisk.base.errors import InputError, RunError

ONLY_UNDER_WSL = "On Windows, JAX has CUDA only under WSL2: install rcrisk there to use a GPU."
_alone = False


def on_windows() -> bool:
    return sys.platform == "win32"


def claim_process() -> None:
    """One study is all that this process is for, so its device may decide what JAX starts."""
    global _alone
    _alone = True
    # JAX would take three quarters of a card at once, and leave too little for the kernels' own.
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")


def _brief(error: BaseException | None) -> str:
    """Without JAX's own advice, which it puts in brackets at the end."""
    text = " ".join(str(error).split())
    return text.split(" (you may need")[0].split(" (set JAX_PLATFORMS")[0][:300].rstrip(".")


@cache
def cuda_failure() -> str | None:
    """Starts the backends, and gives the reason if CUDA is installed but did not start."""
    reasons: list[str] = []

    def shown(record: logging.LogRecord) -> bool:
        """A plugin that fails its own checks is logged with a traceback, and then as missing."""
        about_cuda = "cuda" in record.getMessage().lower()
        if about_cuda and record.exc_info:
            reasons.append(_brief(record.exc_info[1]))
        return not (about_cuda and reasons)

    logger = logging.getLogger("jax._src.xla_bridge")
    logger.addFilter(shown)
    try:
        jax.devices()
    except (RuntimeError, AssertionError) as error:
        reasons.append(_brief(error) or "there is no NVIDIA device")
    finally:
        logger.removeFilter(shown)
    return next(iter(reasons), None)


def start(device: str) -> str | None:
    """Start what `device` needs. Gives the reason if that was CUDA, and it failed."""
    allowed = jax.config.jax_platforms  # type: ignore[attr-defined]
    if device == "cpu" and _alone:
        jax.config.update("jax_platforms", "cpu")
    elif allowed and "cpu" not in allowed.split(","):
        # Small jobs are the CPU's, even beside a card.
        jax.config.update("jax_platforms", f"{allowed},cpu")
    failure = cuda_failure()
    return None if device == "cpu" else failure


def cpus() -> tuple[jax.Device, ...]:
    try:
        return tuple(jax.local_devices(backend="cpu"))
    except (RuntimeError, AssertionError) as error:
        reason = cuda_failure() or _brief(error)
    if allowed := jax.config.jax_platforms:  # type: ignore[attr-defined]
        raise InputError(f"JAX has no CPU under JAX_PLATFORMS={allowed} ({reason}). Unset it.")
    raise RunError(f"JAX did not start ({reason}). Check its settings and its installation.")
