"""The steps around every command's study: reading the config, and storing and showing the results.

Most imports are made inside the functions, so that `--help` does not wait for them.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from rcrisk.base.errors import RunError
from rcrisk.reporting.stored import to_json
from rcrisk.studies.result import Result, keeps_its_inputs

if TYPE_CHECKING:
    from rcrisk.inputs.config.loading import Config

# A callback, `progress(done, total)`, by which a study reports how far it has got.
Progress = Callable[[int, int], None]
# Modules that are slow to import, and are needed only to store the results and draw the report.
_NEEDED_AFTERWARDS = ("matplotlib.font_manager", "h5netcdf", "matplotlib.figure", "jinja2")


def load_config(path: Path | None, assignments: list[str] | None) -> "Config":
    """Return the config in the file `path`, with each KEY=VALUE of `--set` applied to it.

    `assignments` are those KEY=VALUE texts. With no `path`, they are applied to an empty config.
    """
    from rcrisk.base.document import parse_assignments
    from rcrisk.inputs.config.loading import read_config

    return read_config(path or {}, parse_assignments(assignments or []), "--set")


@dataclass(frozen=True)
class Output:
    """A command's output options, with the methods that run its study and write out the results."""

    source: Path  # the input file
    out: Path | None  # the folder that `--out` names, if any
    as_json: bool  # whether to print only the summary, as JSON
    lang: str  # the language of the report, "en" or "tr"
    figures: str | None  # the format in which each figure is also written as a file

    @property
    def folder(self) -> Path:
        """The folder for the results: that of `--out`, or else `results/<input's name>`."""
        return self.out or Path("results", self.source.stem)

    def _check(self, writes: bool = True) -> None:
        """Check the output options and folder before a study starts, so that no work is wasted.

        `writes` is False on a host that stores no results, whose folder need not be writable.
        """
        from rcrisk.base.storage import check_writable
        from rcrisk.reporting.html import check_options

        check_options(self.lang, self.figures)
        if writes:
            check_writable(self.folder)

    def run_without_devices(self, study: Callable[[], Result]) -> None:
        """Run a study that needs no solver, such as `import`, and store and show its results."""
        self._check()
        self._deliver(keeps_its_inputs(study)())

    def run(self, study: Callable[[Progress], Result]) -> None:
        """Run a study under a progress bar, and store and show its results.

        `study` is called with the bar's `progress(done, total)` callback. In a run on several
        hosts, only the first host stores and shows the results. Ctrl-C during the study raises
        RunError.
        """
        from rcrisk.reporting.progress import progress_bar
        from rcrisk.runtime import checkpoint
        from rcrisk.runtime.backends import declare_single_study_process
        from rcrisk.runtime.chores import import_while_waiting
        from rcrisk.runtime.devices import use_all_cores
        from rcrisk.runtime.hosts import is_first

        declare_single_study_process()
        import_while_waiting(*_NEEDED_AFTERWARDS)
        use_all_cores()
        self._check(writes=is_first())
        try:
            with progress_bar() as progress:
                result = keeps_its_inputs(study)(progress)
        except KeyboardInterrupt:
            can_resume = (self.folder / checkpoint.NAME).exists()
            advice = " Continue with --resume." if can_resume else ""
            raise RunError(f"interrupted. Earlier results are unchanged.{advice}") from None
        if is_first():
            self._deliver(result)

    def _deliver(self, result: Result) -> None:
        """Store a study's results, print its main findings, and then write the slower report."""
        result = result._beside_inputs(self.folder)
        failures: list[BaseException] = []

        def print_verdict() -> None:
            """Print the main findings, and put off any error until the report is written."""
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
        """Print the main findings of results that are already stored, and the `written` files."""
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
        """Print the names of the `written` files, or with `--json` the result's summary.

        This is a command's last output, so a program that reads the JSON finds every file in place.
        """
        from rcrisk.base.language import say, using_language

        if self.as_json:
            sys.stdout.write(to_json(result.summary()))
            return
        names = ", ".join(path.name for path in written)
        with using_language(self.lang):
            print(say("Written to {}: {}", self.folder, names))
