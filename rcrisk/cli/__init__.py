"""The command line. Importing it loads no JAX, so that `--help` answers at once."""

import gc
import os
import sys

from rcrisk.base.errors import InputError, RunError
from rcrisk.cli.cluster import is_worker
from rcrisk.cli.commands import app


def main() -> None:
    """Run a command, and exit with 0 when it is done, 2 for bad input and 1 for anything else."""
    # A terminal that lacks a Greek or a Turkish letter shows a question mark in its place.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # Importing and compiling make millions of lasting objects, and the garbage collector visits
    # them each time that it runs. So it is made to run seldom.
    gc.set_threshold(100_000, 20, 20)
    try:
        app(prog_name="rcrisk")
    except (InputError, RunError) as error:
        print(f"Error: {error}", file=sys.stderr)
        status = 2 if isinstance(error, InputError) else 1
        if is_worker():
            # An ordinary exit would wait for the other hosts, which are waiting for this one.
            os._exit(status)
        sys.exit(status)
    finally:
        gc.freeze()  # spares the collections at exit
