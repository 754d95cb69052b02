"""Running a whole study on the engine and the device that can do it."""

import contextlib
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, ParamSpec

import jax

from rcrisk.errors import RunError
from rcrisk.language import say
from rcrisk.results.common import Summary
from rcrisk.runtime import backends
from rcrisk.runtime.devices import gpus, use_all_cores
from rcrisk.runtime.machine import Machine, is_out_of_memory
from rcrisk.runtime.native import Unavailable
from rcrisk.runtime.stopwatch import Stopwatch
from rcrisk.studies.result import Result, warned
from rcrisk.user_functions import refuse_changed

P = ParamSpec("P")


@contextlib.contextmanager
def _on_device(device: object) -> Iterator[list[str]]:
    """Around a whole study. Gives a warning if the CPU stands in for a GPU that failed."""
    use_all_cores()
    failure = backends.start("cpu" if device == "cpu" else "auto")
    # Where CUDA has started, JAX would put stray arrays on the card, and take most of its memory.
    stray = jax.default_device(backends.cpus()[0]) if device == "cpu" else contextlib.nullcontext()
    try:
        with stray:
            yield [backends.fallback_note(failure)] if failure and not gpus() else []
    except (jax.errors.JaxRuntimeError, ValueError, MemoryError) as error:
        if not (isinstance(error, MemoryError) or is_out_of_memory(error)):
            raise
        raise RunError(
            "the study ran out of memory. Free some, or on a GPU use --device cpu."
        ) from None


def on_either_engine(study: Callable[P, Result]) -> Callable[P, Result]:
    """Where the native engine cannot do a study, XLA does all of it, and a warning says why."""

    def attempt(*arguments: Any, **options: Any) -> tuple[Result, list[str]]:
        try:
            return study(*arguments, **options), []
        except Unavailable as error:
            reason = str(error)
        if options.get("engine") == "native":
            raise RunError(f"--engine native is not available: {reason}. Use --engine xla.")
        result = study(*arguments, **{**options, "engine": "xla"})  # type: ignore[arg-type]
        return result, [say("XLA was used, since the native engine is not available: {}.", reason)]

    @wraps(study)
    def run(*arguments: P.args, **options: P.kwargs) -> Result:
        with _on_device(options.get("device")) as notes:
            refuse_changed()
            result, more = attempt(*arguments, **options)
        return warned(result, [*notes, *more])

    return run


def how_it_ran(machine: Machine, watch: Stopwatch) -> Summary:
    return Summary(
        device=machine.describe(),
        engine=machine.engine,
        precision=machine.precision,
        timing=watch.timing(),
    )
