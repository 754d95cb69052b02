"""Warnings about the devices, gathered for the study that is running."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_NOTES: ContextVar[list[str]] = ContextVar("notes")


@contextmanager
def collected() -> Iterator[list[str]]:
    """Yield the list that `add` fills within the `with` block."""
    token = _NOTES.set([])
    try:
        yield _NOTES.get()
    finally:
        _NOTES.reset(token)


def add(warning: str) -> None:
    """Add a warning to those of the running study. Outside a study it is dropped."""
    _NOTES.get([]).append(warning)
