"""Running a whole study on the engine and the device that can do it."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from functools import wraps
from typing import Any, ParamSpec

import jax

from rcrisk.base.errors import RunError
from rcrisk.base.language import say
from rcrisk.base.user_functions import refuse_changed
from rcrisk.reporting.summaries.common import AuditFindings, Summary
from rcrisk.runtime import backends, notes
from rcrisk.runtime.devices import use_all_cores
from rcrisk.runtime.machine import Machine, is_out_of_memory
from rcrisk.runtime.native import Unavailable
from rcrisk.runtime.stopwatch import Stopwatch
from rcrisk.solving.audit import Audit
from rcrisk.studies.result import Result, warned

P = ParamSpec("P")


@contextlib.contextmanager
def _on_device(device: object) -> Iterator[None]:
    """Around a whole study."""
    use_all_cores()
    if device == "cpu":
        backends.start("cpu")
    try:
        # Where CUDA has started, JAX would put stray arrays on the card.
        with jax.default_device("cpu"):
            yield
    except (jax.errors.JaxRuntimeError, ValueError, MemoryError) as error:
        if not (isinstance(error, MemoryError) or is_out_of_memory(error)):
            raise
        raise RunError("the study ran out of memory. Free some, and run it again.") from None


def on_either_engine(study: Callable[P, Result]) -> Callable[P, Result]:
    """Where the native engine cannot do a study, XLA does all of it, and a warning says why."""

    def attempt(*arguments: Any, **options: Any) -> Result:
        try:
            return study(*arguments, **options)
        except Unavailable as error:
            reason = str(error)
        if options.get("engine") == "native":
            raise RunError(f"--engine native is not available: {reason}. Use --engine xla.")
        notes.add(say("XLA was used, since the native engine is not available: {}.", reason))
        return study(*arguments, **{**options, "engine": "xla"})  # type: ignore[arg-type]

    @wraps(study)
    def run(*arguments: P.args, **options: P.kwargs) -> Result:
        with notes.collected() as warnings, _on_device(options.get("device")):
            refuse_changed()
            result = attempt(*arguments, **options)
        return warned(result, warnings)

    return run


def how_it_ran(machine: Machine, watch: Stopwatch, audits: Sequence[Audit] = ()) -> Summary:
    """`audits` are those of the study's runs. One that failed left no result of the short cut."""
    passed = Audit.total([Audit(), *(audit for audit in audits if not audit.failed)])
    audit, precision = None, str(machine.dtype)
    if passed.samples:
        audit = AuditFindings(samples=passed.samples, worst_error=passed.worst_error)
        precision = "auto"
    return Summary(
        device=machine.describe(),
        engine=machine.engine,
        precision=precision,
        audit=audit,
        timing=watch.timing(),
    )
