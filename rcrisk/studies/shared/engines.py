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


def on_either_engine(study: Callable[P, Result]) -> Callable[P, Result]:
    """Wrap a study so that, if the native engine cannot do it, XLA does all of it with a warning.

    The study must take `engine` and `device` by keyword. Whatever the runtime notes while it runs
    is added to its warnings.
    """

    def with_fallback(*arguments: Any, **options: Any) -> Result:
        """Run the study, and run it again on XLA if need be, unless the user named the engine."""
        try:
            return study(*arguments, **options)
        except Unavailable as error:
            reason = str(error)
        if options.get("engine") == "native":
            raise RunError(f"--engine native is not available: {reason}. Use --engine xla.")
        notes.add(say("XLA was used, since the native engine is not available: {}.", reason))
        options["engine"] = "xla"
        return study(*arguments, **options)

    @wraps(study)
    def run(*arguments: P.args, **options: P.kwargs) -> Result:
        with notes.collected() as warnings, _runtime_for(options.get("device")):
            refuse_changed()
            result = with_fallback(*arguments, **options)
        return warned(result, warnings)

    return run


@contextlib.contextmanager
def _runtime_for(device: object) -> Iterator[None]:
    """Set JAX up for a study within the block, and turn a lack of memory into a plain error."""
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


def how_it_ran(machine: Machine, watch: Stopwatch, audits: Sequence[Audit] = ()) -> Summary:
    """Return a study's device, engine, precision, audit and timing, as they are stored.

    `audits` are those of its runs. One that failed is left out, since the full solver then gave
    every result of that run. The precision is "auto" if any result is the short cut's.
    """
    passed = [audit for audit in audits if not audit.failed]
    total = Audit.total([Audit(), *passed])
    audit_findings = None
    precision = str(machine.dtype)
    if total.samples:
        audit_findings = AuditFindings(samples=total.samples, worst_error=total.worst_error)
        precision = "auto"
    return Summary(
        device=machine.describe(),
        engine=machine.engine,
        precision=precision,
        audit=audit_findings,
        timing=watch.timing(),
    )
