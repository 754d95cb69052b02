"""The command line. Importing it loads no JAX, so that `--help` answers at once."""

import gc
import os
import sys

from rcrisk.base.errors import InputError, RunError
from rcrisk.cli.cluster import is_worker
from rcrisk.cli.commands import app


def main() -> None:
    """Run the command line. The exit status is 0 for success, 2 for bad input and 1 otherwise."""
    # A terminal that lacks a Greek or a Turkish letter shows a question mark in its place.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # Importing and compiling make millions of long-lived objects, which the garbage collector scans
    # each time that it runs. Higher thresholds make it run less often.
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
        gc.freeze()  # so that Python does not scan those objects again as it exits
