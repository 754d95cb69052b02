"""The command line. Importing it loads no JAX, so that `--help` answers at once."""

import gc
import os
import sys

from rcrisk.base.errors import InputError, RunError
from rcrisk.cli.cluster import is_worker
from rcrisk.cli.commands import app


def main() -> None:
    """Exit with 0 when done, 2 for bad input and 1 for anything else."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # Importing and compiling make millions of lasting objects, and each collection visits them.
    gc.set_threshold(100_000, 20, 20)
    try:
        app(prog_name="rcrisk")
    except (InputError, RunError) as error:
        print(f"Error: {error}", file=sys.stderr)
        # A worker that left politely would wait for the other hosts, which are waiting for it.
        (os._exit if is_worker() else sys.exit)(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()  # spares the collections at exit
