"""Telling compile time from run time."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self, TypedDict

import jax


@contextmanager
def compiling() -> Iterator[None]:
    """Marks work that JAX does not itself report as compiling."""
    start = time.time()
    yield
    jax.monitoring.record_event_time_span("/jax/core/compile/rcrisk", start, time.time())


class Timing(TypedDict):
    compile_s: float
    run_s: float


class Stopwatch:
    """Splits the time of a `with` block into compiling and the rest."""

    def __enter__(self) -> Self:
        self._spans: list[tuple[float, float]] = []
        self._start = time.time()
        jax.monitoring.register_event_time_span_listener(self._note)
        return self

    def _note(self, event: str, start_time: float, end_time: float, **_: object) -> None:
        if event.startswith("/jax/core/compile/"):
            self._spans.append((start_time, end_time))

    def __exit__(self, *_: object) -> None:
        self._total = time.time() - self._start
        jax.monitoring.unregister_event_time_span_listener(self._note)

    def timing(self) -> Timing:
        spent, reached = 0.0, 0.0
        for start, end in sorted(self._spans):  # spans nest
            spent += max(end - max(start, reached), 0)
            reached = max(reached, end)
        return {"compile_s": spent, "run_s": max(self._total - spent, 0.0)}
