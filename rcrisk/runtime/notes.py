"""Warnings about the devices, gathered for the study that is running."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_NOTES: ContextVar[list[str]] = ContextVar("notes")


@contextmanager
def collected() -> Iterator[list[str]]:
    """Collect the warnings that `add` is given inside a `with` block, in the yielded list."""
    token = _NOTES.set([])
    try:
        yield _NOTES.get()
    finally:
        _NOTES.reset(token)


def add(warning: str) -> None:
    """Add a warning about the devices to the running study's list, if a study is running."""
    _NOTES.get([]).append(warning)
