"""Saving start-up time, by importing modules while Python waits for the compiler LLVM."""

import contextlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

from rcrisk.base.arrays import T

# The names of the modules that are still to be imported.
_modules: list[str] = []


def import_while_waiting(*modules: str) -> None:
    """Queue `modules` that will be needed later, to be imported one during each compilation."""
    _modules[:] = modules


def run_while_importing(work: Callable[[], T]) -> T:
    """Return `work()`, computed in another thread while this thread imports the next queued module.

    That saves time only if `work` releases Python's global interpreter lock, as LLVM does.
    """
    if not _modules:
        return work()
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(work)
        # A module that fails here will fail again where it is needed, and be reported there.
        with contextlib.suppress(Exception):
            import_module(_modules.pop(0))
        return result.result()
