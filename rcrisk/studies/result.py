"""What every study returns: its results, which can be saved with a report."""

import copy
import datetime
import os
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from rcrisk.base.document import TEXT_KEYS
from rcrisk.base.errors import InputError, RunError
from rcrisk.base.keys.words import one_of
from rcrisk.base.language import messages_in
from rcrisk.base.storage import Content
from rcrisk.reporting import manifest
from rcrisk.reporting.stored import FORMAT, UNITS, Stored, add_report, plain, read, reason_of, store
from rcrisk.reporting.summaries.common import Details, Json, Summary
from rcrisk.version import __version__


@dataclass(frozen=True, repr=False)
class Result:
    """The outcome of a study. Printing it gives the verdict."""

    _summary: Json  # what summary.json holds
    _details: Json  # what details.json holds: the data behind the report's figures
    _files: Mapping[str, Content] = field(default_factory=dict)  # the study's own, by name
    _once_saved: Callable[[], None] = lambda: None  # such as deleting the run's checkpoint

    def summary(self) -> Json:
        """Return a copy of the results as plain data, which is what `--json` prints."""
        return copy.deepcopy(self._summary)

    def save(
        self, folder: str | os.PathLike, lang: str = "en", figures: str | None = None
    ) -> list[Path]:
        """Write the results and then their report into a folder, and return the files' paths.

        `lang` is the report's language, "en" or "tr". With `figures` as "svg" or "png", each of
        the report's figures is also written as a file of that kind.
        """
        return self._save(folder, lang, figures, before_report=lambda: None)

    def _save(
        self,
        folder: str | os.PathLike,
        lang: str,
        figures: str | None,
        before_report: Callable[[], None],
    ) -> list[Path]:
        """Do as `save` does, and call `before_report` as soon as the results are safe."""
        from rcrisk.reporting.html import check_options, render
        from rcrisk.studies.pages import page_of

        check_options(lang, figures)
        folder, problems = store(Stored(self._summary, self._details), self._files, Path(folder))
        if not problems:
            self._once_saved()
        before_report()
        try:
            report_names = add_report(
                folder, render(page_of, self._summary, self._details, lang, figures)
            )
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
        """Return the verdict with which the report opens."""
        from rcrisk.studies.pages import page_of

        return " ".join(page_of(self._summary, self._details).verdict)


def warned(result: Result, warnings: Iterable[str]) -> Result:
    """Return the result with more warnings. A warning that it already has is not repeated."""
    added = list(warnings)
    all_warnings = result._summary["warnings"] + [str(warning) for warning in added]
    summary = result._summary | {"warnings": list(dict.fromkeys(all_warnings))}
    messages = result._details.get("messages", {}) | messages_in(added)
    return replace(result, _summary=summary, _details=result._details | {"messages": messages})


def make_result(
    command: str,
    config: Json,
    warnings: Iterable[str],
    findings: Summary,
    details: Details,
    files: Mapping[str, Content] | None = None,
) -> Result:
    """Return what a study found as a `Result`, with the keys that all results have.

    `config` is the one that was run, with its defaults filled in. `findings` go into summary.json,
    and `files` are the study's own, by name.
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
    result = Result(_summary=plain(summary), _details=plain(all_details), _files=files or {})
    return warned(result, warnings)


def open_result(folder: str | os.PathLike) -> Result:
    """Return the results that this release or an earlier one stored in a folder."""
    stored = read(folder)
    return Result(_summary=stored.summary, _details=stored.details)


def title_block(changes: Mapping[str, object]) -> dict[str, str]:
    """Return `--set` changes to a report's title, project, names and date, and refuse others."""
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
    """Make the report of stored results again, and return the results and the files written.

    `changes` are to the page's title block, and not to the stored results.
    """
    from rcrisk.reporting.html import render
    from rcrisk.studies.pages import page_of

    result = open_result(folder)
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
            f"{folder}: the report could not be made: {reason_of(error)} The results are whole."
        ) from None
    return result, [folder / name for name in add_report(folder, files)]


def repeat_on_table(words: Sequence[str], sheet: str | None, skip_bad: bool) -> str:
    """Return the shell command that repeats a study of a table. `words` follow `rcrisk` in it."""
    command = ["rcrisk", *words]
    if sheet:
        command += ["--sheet", sheet]
    if skip_bad:
        command.append("--skip-bad")
    return shlex.join(command)
