"""What every study's command does before and after the study itself.

Most imports are made inside the functions, since `--help` is not to wait for them.
"""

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

# Told how much of a study is done, and how much there is in all.
Progress = Callable[[int, int], None]
# Storing the results and drawing the report need these, which are slow to import.
_NEEDED_AFTERWARDS = ("matplotlib.font_manager", "h5netcdf", "matplotlib.figure", "jinja2")


def load_config(path: Path | None, assignments: list[str] | None) -> "Config":
    """Return the config in a file, or an empty one, changed by each KEY=VALUE of `--set`."""
    from rcrisk.base.document import parse_assignments
    from rcrisk.inputs.config.loading import read_config

    return read_config(path or {}, parse_assignments(assignments or []), "--set")


@dataclass(frozen=True)
class Output:
    """The options that say where a command's results go, and how they are shown."""

    source: Path  # the input file
    out: Path | None  # the folder that was asked for, if any
    as_json: bool
    lang: str
    figures: str | None  # the format in which each figure is also written as a file

    @property
    def folder(self) -> Path:
        """The folder for the results, which by default is named after the input."""
        return self.out or Path("results", self.source.stem)

    def _check(self, writes: bool = True) -> None:
        """Refuse bad options, and a folder that cannot be written, before any work is done."""
        from rcrisk.base.storage import check_writable
        from rcrisk.reporting.html import check_options

        check_options(self.lang, self.figures)
        if writes:
            check_writable(self.folder)

    def run_without_devices(self, study: Callable[[], Result]) -> None:
        """Run a study that solves nothing, and store and show its results."""
        self._check()
        self._deliver(study())

    def run(self, study: Callable[[Progress], Result]) -> None:
        """Run a study under a progress bar, and store and show its results.

        Of several hosts, only the first writes.
        """
        from rcrisk.reporting.terminal import progress_bar
        from rcrisk.runtime import checkpoint
        from rcrisk.runtime.backends import claim_process
        from rcrisk.runtime.chores import import_while_waiting
        from rcrisk.runtime.devices import use_all_cores
        from rcrisk.runtime.hosts import is_first

        claim_process()
        import_while_waiting(*_NEEDED_AFTERWARDS)
        use_all_cores()
        self._check(writes=is_first())
        try:
            with progress_bar() as progress:
                result = study(progress)
        except KeyboardInterrupt:
            can_resume = (self.folder / checkpoint.NAME).exists()
            advice = " Go on with --resume." if can_resume else ""
            raise RunError(f"interrupted. Earlier results are whole.{advice}") from None
        if is_first():
            self._deliver(result)

    def _deliver(self, result: Result) -> None:
        """Store the results, print the verdict, and only then draw the report, which is slower."""
        failures: list[BaseException] = []

        def print_verdict() -> None:
            """Print the verdict, and keep any failure to do so until the report is written."""
            try:
                self._print_verdict(result)
            # Rich, the library that prints it, exits when the pipe that it writes to is closed.
            except (BrokenPipeError, SystemExit, RunError) as error:
                failures.append(error)

        written = result._save(self.folder, self.lang, self.figures, print_verdict)
        if failures:
            raise failures[0]
        self._conclude(result, written)

    def show(self, result: Result, written: list[Path]) -> None:
        """Show results whose files are all written already."""
        self._print_verdict(result)
        self._conclude(result, written)

    def _print_verdict(self, result: Result) -> None:
        """Print the main findings in the terminal, unless JSON alone was asked for."""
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
        """Print the names of the files, or else the summary as JSON.

        This comes last, so that a program which reads the JSON finds every file in place.
        """
        from rcrisk.base.language import say, speaking

        if self.as_json:
            sys.stdout.write(to_json(result.summary()))
            return
        names = ", ".join(path.name for path in written)
        with speaking(self.lang):
            print(say("Written to {}: {}", self.folder, names))
