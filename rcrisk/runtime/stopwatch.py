"""Measuring how much of a study's time goes on compiling, and how much on running."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self, TypedDict

import jax

# JAX reports its own compiling to listeners, as events whose names begin with this.
_COMPILE_EVENTS = "/jax/core/compile/"


@contextmanager
def compiling() -> Iterator[None]:
    """Count the time of a `with` block as compile time, for compiling that JAX does not report."""
    start = time.time()
    yield
    jax.monitoring.record_event_time_span(f"{_COMPILE_EVENTS}rcrisk", start, time.time())


class Timing(TypedDict):
    """The seconds that a study spent on compiling, and on all the rest."""

    compile_s: float
    run_s: float


class Stopwatch:
    """A timer that splits the time of a `with` block into compiling and the rest."""

    def __enter__(self) -> Self:
        self._spans: list[tuple[float, float]] = []
        self._start = time.time()
        jax.monitoring.register_event_time_span_listener(self._note)
        return self

    def _note(self, event: str, start_time: float, end_time: float, **_: object) -> None:
        """Record the start and end times of an event that JAX reports, if it is a compilation."""
        if event.startswith(_COMPILE_EVENTS):
            self._spans.append((start_time, end_time))

    def __exit__(self, *_: object) -> None:
        self._total = time.time() - self._start
        jax.monitoring.unregister_event_time_span_listener(self._note)

    def timing(self) -> Timing:
        """Return the seconds of compiling and of all the rest, once the `with` block has ended.

        Compilations that overlap in time are counted once.
        """
        compile_s = 0.0
        counted_until = 0.0
        for start, end in sorted(self._spans):
            compile_s += max(end - max(start, counted_until), 0)
            counted_until = max(counted_until, end)
        return Timing(compile_s=compile_s, run_s=max(self._total - compile_s, 0.0))
