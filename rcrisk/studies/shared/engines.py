"""The set-up of JAX around a study, and the fallback from the native engine to XLA.

An engine compiles and runs the solver. The native engine is rcrisk's compiler, and XLA is JAX's.
"""

import contextlib
import inspect
from collections.abc import Callable, Iterator, Sequence
from functools import wraps
from typing import Any, ParamSpec

import jax

from rcrisk.base.errors import RunError
from rcrisk.base.language import say
from rcrisk.base.user_functions import refuse_changed
from rcrisk.reporting.progress import in_notebook, progress_bar
from rcrisk.reporting.summaries.common import AuditFindings, Summary
from rcrisk.runtime import backends, notes
from rcrisk.runtime.devices import use_all_cores
from rcrisk.runtime.machine import Machine, is_out_of_memory
from rcrisk.runtime.native import Unavailable
from rcrisk.runtime.stopwatch import Stopwatch
from rcrisk.solving.audit import Audit
from rcrisk.studies.result import Result, keeps_its_inputs, with_warnings

P = ParamSpec("P")


def on_either_engine(study: Callable[P, Result]) -> Callable[P, Result]:
    """Decorate a study so that it is run again on XLA if the native engine cannot run it.

    The study must take `engine` and `device` by keyword. The fallback adds a warning, or raises
    RunError if the user asked for `engine="native"`. The wrapper also sets JAX up, checks that the
    user's registered functions are unchanged, and adds the runtime's notes to the result's
    warnings. If the study takes `progress`, that may be True for a bar, as is the default in a
    notebook, or False for none. The result keeps its inputs, as `keeps_its_inputs` describes.
    """
    takes_progress = "progress" in inspect.signature(study).parameters

    def with_fallback(*arguments: Any, **options: Any) -> Result:
        """Run the study, and repeat it on XLA if the native engine fails and was not demanded."""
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
        """Run the study with JAX set up, and add the runtime's notes to its warnings."""
        with contextlib.ExitStack() as stack:
            warnings = stack.enter_context(notes.collected())
            stack.enter_context(_runtime_for(options.get("device")))
            progress = options.get("progress")
            if takes_progress and (progress is True or (progress is None and in_notebook())):
                options["progress"] = stack.enter_context(progress_bar())
            refuse_changed()
            result = with_fallback(*arguments, **options)
        return with_warnings(result, warnings)

    return keeps_its_inputs(run)


@contextlib.contextmanager
def _runtime_for(device: object) -> Iterator[None]:
    """Set JAX up for a study inside the `with` statement, and report lack of memory as RunError.

    `device` is the study's argument of that name: "auto", "cpu" or "gpu".
    """
    use_all_cores()
    if device == "cpu":
        backends.start("cpu")
    try:
        # Where CUDA has started, JAX would otherwise put every new array on the GPU.
        with jax.default_device("cpu"):
            yield
    except (jax.errors.JaxRuntimeError, ValueError, MemoryError) as error:
        if not (isinstance(error, MemoryError) or is_out_of_memory(error)):
            raise
        raise RunError("the study ran out of memory. Free some, and run it again.") from None


def how_it_ran(machine: Machine, watch: Stopwatch, audits: Sequence[Audit] = ()) -> Summary:
    """Return the keys of summary.json for a study's device, engine, precision, audit and timing.

    An audit checks the short cut, a fast approximate solver, against the full solver. `audits` has
    one for each Monte Carlo run of the study. A failed audit is left out, since the full solver
    then gave every result of that run. The precision is "auto" if any result came from the short
    cut.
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
