"""What every study's command does before and after the study itself."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from rcrisk.base.errors import RunError
from rcrisk.reporting.stored import to_json
from rcrisk.studies.result import Result

if TYPE_CHECKING:
    from rcrisk.inputs.config.loading import Config


def configured(path: Path | None, assignments: list[str] | None) -> "Config":
    from rcrisk.base.document import parse_assignments
    from rcrisk.inputs.config.loading import read_config

    return read_config(path or {}, parse_assignments(assignments or []), "--set")


@dataclass(frozen=True)
class Output:
    source: Path
    out: Path | None
    as_json: bool
    lang: str
    figures: str | None

    @property
    def folder(self) -> Path:
        return self.out or Path("results", self.source.stem)

    def _check(self, writes: bool = True) -> None:
        from rcrisk.base.storage import check_writable
        from rcrisk.reporting.html import check_options

        check_options(self.lang, self.figures)
        if writes:
            check_writable(self.folder)

    def run_plainly(self, study: Callable[[], Result]) -> None:
        """For one that solves nothing, and so starts no device."""
        self._check()
        self._deliver(study())

    def run(self, study: Callable[[Callable[[int, int], None]], Result]) -> None:
        """`study` is given a progress callback. Of several hosts, only the first writes."""
        from rcrisk.reporting.terminal import progress_bar
        from rcrisk.runtime.backends import claim_process
        from rcrisk.runtime.checkpoint import NAME
        from rcrisk.runtime.chores import import_while_waiting
        from rcrisk.runtime.devices import use_all_cores
        from rcrisk.runtime.hosts import is_first

        claim_process()
        import_while_waiting("matplotlib.font_manager", "h5netcdf", "matplotlib.figure", "jinja2")
        use_all_cores()
        self._check(is_first())
        try:
            with progress_bar() as progress:
                result = study(progress)
        except KeyboardInterrupt:
            advice = " Go on with --resume." if (self.folder / NAME).exists() else ""
            raise RunError(f"interrupted. Earlier results are whole.{advice}") from None
        if is_first():
            self._deliver(result)

    def _deliver(self, result: Result) -> None:
        """Store the results, print the verdict, and only then draw the report, which is slower."""
        failures: list[BaseException] = []

        def print_verdict() -> None:
            try:
                self._print_verdict(result)
            # Rich exits when its pipe is closed. The report is to be drawn all the same.
            except (BrokenPipeError, SystemExit, RunError) as error:
                failures.append(error)

        written = result._save(self.folder, self.lang, self.figures, print_verdict)
        if failures:
            raise failures[0]
        self._conclude(result, written)

    def show(self, result: Result, written: list[Path]) -> None:
        """For results whose files are all written."""
        self._print_verdict(result)
        self._conclude(result, written)

    def _print_verdict(self, result: Result) -> None:
        from rcrisk.reporting.terminal import show
        from rcrisk.studies.pages import page_of

        if self.as_json:
            return
        try:
            show(page_of, result._summary, result._details, self.lang)
        except BrokenPipeError:
            raise
        except Exception as error:  # whatever it is, the results are safe, and that must be said
            raise RunError(
                f"The results are stored in {self.folder}, but could not be shown here: {error!r}."
            ) from None

    def _conclude(self, result: Result, written: list[Path]) -> None:
        """JSON comes last, so that a program which reads it finds every file in place."""
        from rcrisk.base.language import say, speaking

        if self.as_json:
            sys.stdout.write(to_json(result.summary()))
            return
        with speaking(self.lang):
            print(say("Written to {}: {}", self.folder, ", ".join(path.name for path in written)))
