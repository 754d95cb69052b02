"""Whether this GPU runs native kernels rightly, as found once in another process and remembered.

A wrong kernel could crash or hang the process that launches it, so the user's is not risked.
"""

import hashlib
import json
import logging
import os
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import jax

from rcrisk.runtime.cache import recall, remember

COMMAND = (sys.executable, "-m", "rcrisk.studies.gpu_trial")
PATIENCE_SECONDS = 1200
_PACKAGE = Path(__file__).parents[1]


class Verdict(NamedTuple):
    passed: bool
    reason: str
    lasting: bool = True  # false if another try could end differently, as on a busy card


def _key(devices: Sequence[jax.Device]) -> str:
    sources = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py"))))
    cards = sorted({(device.device_kind, device.client.platform_version) for device in devices})
    libraries = [version(name) for name in ("jax", "jaxlib", "llvmlite")]
    return repr(("GPU check", cards, libraries, sources.hexdigest(), os.environ.get("XLA_FLAGS")))


def _try_in_another_process() -> Verdict:
    paths = [str(_PACKAGE.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
    # This process may already hold most of the card's memory.
    changes = {"PYTHONPATH": os.pathsep.join(paths), "XLA_PYTHON_CLIENT_PREALLOCATE": "false"}
    try:
        done = subprocess.run(
            COMMAND,
            env=os.environ | changes,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=PATIENCE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return Verdict(False, f"the GPU check did not end in {PATIENCE_SECONDS} seconds")
    except OSError as error:
        return Verdict(False, f"the GPU check could not start: {error.strerror}", lasting=False)
    try:
        if done.returncode == 0:
            return Verdict(**json.loads(done.stdout.splitlines()[-1]))
    except (IndexError, TypeError, ValueError):
        pass
    last_words = "".join(done.stderr.strip().splitlines()[-1:])[:200]
    return Verdict(False, f"the GPU check crashed with status {done.returncode}: {last_words}")


@cache
def verdict(devices: tuple[jax.Device, ...]) -> Verdict:
    if (stored := recall(key := _key(devices))) is not None:
        return Verdict(*json.loads(stored))
    logging.getLogger("rcrisk").warning("Checking the GPU against the CPU. This is done once.")
    if (found := _try_in_another_process()).lasting:
        remember(key, json.dumps(found).encode())
    return found
