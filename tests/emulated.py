"""JAX's CPU devices as CUDA cards, for the whole of a study.

`python -m tests.emulated SCRIPT ARGUMENTS` runs a script, or a module after `-m`, on such cards.
"""

import contextlib
import runpy
import sys
from pathlib import Path
from unittest import mock

import jax

from rcrisk.runtime import devices, gpu_check
from tests.ptx.cards import emulated_cards

COMMAND = (sys.executable, "-m", "tests.emulated")


@contextlib.contextmanager
def cards_installed(sizes=(2**8, 2**12)):
    """Kernels are checked in this process, as on a card that takes one process at a time.

    No verdict is remembered, since the driver is unknown.
    """
    with (
        emulated_cards() as cards,
        mock.patch.object(devices, "gpus", lambda: jax.devices("cpu")),
        mock.patch.object(devices, "GPU_SIZES", sizes),
        mock.patch.object(gpu_check, "judge_in_another_process", lambda trial: None),
        mock.patch.object(gpu_check, "driver_version", lambda: None),
    ):
        yield cards


if __name__ == "__main__":
    with cards_installed():
        if sys.argv[1] == "-m":
            sys.argv = sys.argv[2:]
            runpy.run_module(sys.argv[0], run_name="__main__")
        else:
            sys.argv = sys.argv[1:]
            sys.path.insert(0, str(Path(sys.argv[0]).parent))
            runpy.run_path(sys.argv[0], run_name="__main__")
