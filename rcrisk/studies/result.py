"""`Result`, which every study returns, and the functions that make, save and reopen a result."""

import copy
import datetime
import logging
import os
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec

from rcrisk.base.document import TEXT_KEYS
from rcrisk.base.errors import InputError, RunError
from rcrisk.base.files_read import is_one_of, recording_reads
from rcrisk.base.keys.words import one_of
from rcrisk.base.language import messages_in, say, using_language
from rcrisk.base.storage import Content, Deferred
from rcrisk.reporting import manifest, netcdf
from rcrisk.reporting.stored import (
    FORMAT,
    UNITS,
    Stored,
    add_report,
    read,
    read_study_files,
    reason_of,
    store,
    to_json_types,
)
from rcrisk.reporting.summaries.common import Details, Json, Summary
from rcrisk.studies.pages import page_of
from rcrisk.version import __version__

if TYPE_CHECKING:
    from pandas import DataFrame

    from rcrisk.reporting.canvas import Canvas

P = ParamSpec("P")


@dataclass(frozen=True, repr=False)
class Result:
    """The results of a study: as data, as a table, as figures, or saved with a report.

    Printing a result gives its verdict and its warnings, and a notebook shows a short report. A
    result can be pickled, and so returned from a process pool.
    """

    _summary: Json  # what summary.json holds
    _details: Json  # what details.json holds: the data behind the report's figures
    # Further files that the study writes, such as curve.csv, by file name.
    _files: Mapping[str, Content] = field(default_factory=dict)
    # Called once the results are stored without a problem, for example to delete a checkpoint.
    _once_saved: Callable[[], None] | None = None
    # The files that the study read, which saving never removes, moves or replaces.
    _inputs: frozenset[Path] = frozenset()

    def summary(self) -> Json:
        """Return a copy of the results as dicts, lists and numbers, as `--json` prints them."""
        return copy.deepcopy(self._summary)

    def table(self) -> "DataFrame":
        """Return the result's main rows as a new DataFrame, in mm, MPa, kN, kNm and 1/m.

        They are a simulation's stored samples, a curve's or a sweep's points, a table's members, a
        building's checks, the tests of a validation or a calibration, or the variables of a fit or
        a reliability analysis. A value that does not exist is missing.
        """
        import pandas

        from rcrisk.studies.main_rows import main_rows

        if self._summary["command"] == "simulate":
            return netcdf.samples_table(self._draws("samples.nc"))
        table = pandas.json_normalize(copy.deepcopy(main_rows(self._summary, self._details)))
        # With a missing value, flags would be Python objects, and `~` would make numbers of them.
        for name, column in table.items():
            if column.dtype == object and pandas.api.types.infer_dtype(column) == "boolean":
                table[name] = column.astype("boolean")
        return table

    def figures(self, lang: str = "en") -> dict[str, "Canvas"]:
        """Return each figure of the report as a new matplotlib figure, by its name.

        `lang` is the language of their labels, "en" or "tr". They do not belong to pyplot, so they
        need not be closed.
        """
        from rcrisk.reporting.canvas import drawn

        with using_language(lang, self._details):
            page = page_of(self._summary, self._details)
            return {figure.name: drawn(figure) for figure in page.figures}

    def inference_data(self) -> Any:
        """Return a simulation's stored samples, or a calibration's posterior, for ArviZ.

        A calibration by `map` has no chains. Its draws are independent ones from the normal
        approximation that gives its standard errors. Raise InputError for any other study.
        """
        command = self._summary["command"]
        if command == "simulate":
            return netcdf.inference_data(self._draws("samples.nc"))
        if command != "calibrate":
            raise InputError(f"Only simulate and calibrate have draws, and {command} has none.")
        if self._summary["method"] == "nuts":
            return netcdf.inference_data(self._draws("posterior.nc"))
        from rcrisk.studies.calibrate.approximate_draws import approximate_draws

        return netcdf.inference_data(approximate_draws(self._details).make())

    def _draws(self, name: str) -> bytes:
        """Return the bytes of the netCDF file `name`. Raise InputError if the result lacks it."""
        content = self._files.get(name)
        if isinstance(content, Deferred):
            return content.make()
        if not isinstance(content, bytes):
            raise InputError(
                f"{name} holds this result's draws, but it was missing from the result's folder, "
                "or had been changed. Put it back, or run the study again."
            )
        return content

    def save(
        self, folder: str | os.PathLike, lang: str = "en", figures: str | None = None
    ) -> list[Path]:
        """Write the results and then their report into a folder, and return the files' paths.

        `lang` is the report's language, "en" or "tr". With `figures` as "svg", "pdf" or "png",
        each of the report's figures is also written as a file of that kind.

        A file that the study read is left as it is. A result of the same name gets another, such as
        revised-2.xlsx, with a warning.
        """
        result = self._beside_inputs(Path(folder))
        for warning in result._summary["warnings"][len(self._summary["warnings"]) :]:
            logging.getLogger("rcrisk").warning("%s", warning)
        return result._save(folder, lang, figures, before_report=lambda: None)

    def _beside_inputs(self, folder: Path) -> "Result":
        """Return this result with another name for each file that would replace one of its inputs.

        The file revised.xlsx becomes revised-2.xlsx, unless the study read that too in `folder`.
        Each such change adds a warning.
        """
        files = {}
        warnings = []
        for name, content in self._files.items():
            usual = path = folder / name
            number = 1
            while is_one_of(path, self._inputs):
                number += 1
                path = usual.with_stem(f"{usual.stem}-{number}")
            files[path.name] = content
            if path != usual:
                warnings.append(
                    say(
                        "{} was read by this run, and is left as it is. The new file of that name "
                        "is {}.",
                        name,
                        path.name,
                    )
                )
        return with_warnings(replace(self, _files=files), warnings) if warnings else self

    def _save(
        self,
        folder: str | os.PathLike,
        lang: str,
        figures: str | None,
        before_report: Callable[[], None],
    ) -> list[Path]:
        """Write the results, call `before_report`, write the report, and return the paths.

        The command line prints the verdict in `before_report`, since the report is slow to draw.
        The other arguments are those of `save`. Raise RunError if a file or the report could not be
        written.
        """
        from rcrisk.reporting.html import check_options, render

        check_options(lang, figures)
        stored = Stored(self._summary, self._details)
        folder, problems = store(stored, self._files, Path(folder), self._inputs)
        if self._once_saved and not problems:
            self._once_saved()
        before_report()
        try:
            report = render(page_of, self._summary, self._details, lang, figures)
            report_names = add_report(folder, report, self._inputs)
        except Exception as error:  # whatever it is, the results are safe, and that must be said
            problems.append(
                f"The results are stored in {folder}, but their report could not be made: "
                f"{reason_of(error)} `rcrisk report` on that folder tries again."
            )
        if problems:
            raise RunError(" ".join(problems))
        names = [*self._files, *report_names, manifest.DETAILS, manifest.SUMMARY]
        return [folder / name for name in names]

    def __repr__(self) -> str:
        """Return the opening sentences of the report, and then a line for each warning."""
        verdict = " ".join(page_of(self._summary, self._details).verdict)
        return "\n".join([verdict, *(f"Warning: {line}" for line in self._summary["warnings"])])

    def _repr_html_(self) -> str:
        """Return the short report that a notebook shows."""
        from rcrisk.reporting.notebook import short_html

        return short_html(page_of, self._summary, self._details)


def with_warnings(result: Result, warnings: Iterable[str]) -> Result:
    """Return a copy of `result` with `warnings` added, leaving out any that it already has.

    The warnings' templates are stored too, so that a report can translate them later.
    """
    added = list(warnings)
    all_warnings = result._summary["warnings"] + [str(warning) for warning in added]
    summary = result._summary | {"warnings": list(dict.fromkeys(all_warnings))}
    messages = result._details.get("messages", {}) | messages_in(added)
    return replace(result, _summary=summary, _details=result._details | {"messages": messages})


def keeps_its_inputs(study: Callable[P, Result]) -> Callable[P, Result]:
    """Decorate a study so that its result knows the files that it read, and is saved round them.

    Those of a config that was loaded earlier are included.
    """

    @wraps(study)
    def run(*arguments: P.args, **options: P.kwargs) -> Result:
        """Run the study, and note the files that it reads in its result."""
        with recording_reads() as files:
            result = study(*arguments, **options)
        return replace(result, _inputs=result._inputs.union(files))

    return run


def make_result(
    command: str,
    config: Json,
    warnings: Iterable[str],
    findings: Summary,
    details: Details,
    files: Mapping[str, Content] | None = None,
) -> Result:
    """Return a study's output as a `Result`, adding the keys that all results have.

    `command` names the study, such as "simulate". `config` is the config that was run, with its
    defaults filled in. `findings` go into summary.json, and `details`, the data behind the report's
    figures, into details.json. `files` are further files to write, by file name.
    """
    summary = {
        "format": FORMAT,
        "version": __version__,
        "command": command,
        "units": UNITS,
        **findings,
        "warnings": [],
        "config": config,
    }
    all_details = {
        **details,
        "date": datetime.date.today().isoformat(),
        "messages": messages_in([findings, details]),
        "messages_complete": True,
    }
    result = Result(
        _summary=to_json_types(summary), _details=to_json_types(all_details), _files=files or {}
    )
    return with_warnings(result, warnings)


def open_result(folder: str | os.PathLike) -> Result:
    """Return the results that this release or an earlier one stored in a folder.

    Its files are read at once, so the result stays whole if the folder is changed afterwards.
    """
    stored = read(folder)
    files = read_study_files(Path(folder), stored.details)
    return Result(_summary=stored.summary, _details=stored.details, _files=files)


def title_block(changes: Mapping[str, object]) -> dict[str, str]:
    """Return the title, project, names and date that `--set` gives for the head of a report.

    `changes` are the values of `--set`, by key. Raise InputError for any other key.
    """
    block = {}
    for key, value in changes.items():
        try:
            block[one_of(key, TEXT_KEYS)] = str(value)
        except ValueError as error:
            raise InputError(f"--set {key}: {error}") from None
    return block


def rebuild_report(
    folder: Path, lang: str, figures: str | None, changes: Mapping[str, object] | None = None
) -> tuple[Result, list[Path]]:
    """Write the report of the results in `folder` again. Return the results and the new paths.

    This is `rcrisk report`. `lang` and `figures` are as in `Result.save`. `changes` replace the
    title, project, names or date at the head of the report, but not in the stored results.
    """
    from rcrisk.reporting.html import render

    result = Result(*read(folder))
    head = title_block(changes or {})
    try:
        files = render(page_of, result._summary, result._details, lang, figures, head)
    except (LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"{folder}: summary.json and details.json are incomplete, or from different runs "
            f"({error!r}). Run the study again."
        ) from None
    except InputError:
        raise
    except Exception as error:
        raise RunError(
            f"{folder}: the report could not be made: {reason_of(error)} The results are unchanged."
        ) from None
    return result, [folder / name for name in add_report(folder, files)]


def repeat_on_table(words: Sequence[str], sheet: str | None, skip_bad: bool) -> str:
    """Return the shell command that repeats a study whose input is a table.

    `words` follow `rcrisk` in the command, as in `["fit", "mill.csv"]`. `sheet` and `skip_bad` add
    the options `--sheet` and `--skip-bad`.
    """
    command = ["rcrisk", *words]
    if sheet:
        command += ["--sheet", sheet]
    if skip_bad:
        command.append("--skip-bad")
    return shlex.join(command)
