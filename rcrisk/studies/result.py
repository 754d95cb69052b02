"""What every study returns: its results, which can be saved with a report."""

import copy
import datetime
import os
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from rcrisk.errors import InputError, RunError
from rcrisk.io import manifest
from rcrisk.io.document import TEXT_KEYS
from rcrisk.io.storage import Content
from rcrisk.keys.words import one_of
from rcrisk.language import Sentence
from rcrisk.results.common import Details, Json, Summary
from rcrisk.results.stored import FORMAT, UNITS, Stored, add_report, plain, read, reason_of, store
from rcrisk.version import __version__


@dataclass(frozen=True, repr=False)
class Result:
    """The outcome of a study."""

    _summary: Json
    _details: Json
    _files: Mapping[str, Content] = field(default_factory=dict)
    _once_saved: Callable[[], None] = lambda: None

    def summary(self) -> Json:
        """What `--json` prints."""
        return copy.deepcopy(self._summary)

    def save(
        self, folder: str | os.PathLike, lang: str = "en", figures: str | None = None
    ) -> list[Path]:
        """Write the results, and then their report. `figures` is "svg" or "png" for such files."""
        return self._save(folder, lang, figures, before_report=lambda: None)

    def _save(
        self,
        folder: str | os.PathLike,
        lang: str,
        figures: str | None,
        before_report: Callable[[], None],
    ) -> list[Path]:
        """As `save`. `before_report` is called once the results are safe."""
        from rcrisk.reports.html import check_options, render

        check_options(lang, figures)
        folder, problems = store(Stored(self._summary, self._details), self._files, Path(folder))
        if not problems:
            self._once_saved()
        before_report()
        try:
            report = add_report(folder, render(self._summary, self._details, lang, figures))
        except Exception as error:  # whatever it is, the results are safe, and that must be said
            problems.append(
                f"The results are stored in {folder}, but their report could not be made: "
                f"{reason_of(error)} `rcrisk report` on that folder tries again."
            )
        if problems:
            raise RunError(" ".join(problems))
        return [folder / name for name in (*self._files, *report, *reversed(manifest.CORE))]

    def __repr__(self) -> str:
        from rcrisk.reports.pages import page_of

        return " ".join(page_of(self._summary, self._details).verdict)


def warned(result: Result, warnings: Iterable[str]) -> Result:
    """With more warnings. The details keep each one's code and values, for translation."""
    new = list(warnings)
    sentences = list(dict.fromkeys([*result._summary["warnings"], *map(str, new)]))
    parts = {str(line): line.parts() for line in new if isinstance(line, Sentence)}
    details = result._details | {"messages": result._details.get("messages", {}) | parts}
    return replace(result, _summary=result._summary | {"warnings": sentences}, _details=details)


def make_result(
    command: str,
    config: Json,
    warnings: Iterable[str],
    findings: Summary,
    details: Details,
    files: Mapping[str, Content] | None = None,
) -> Result:
    head = {"format": FORMAT, "version": __version__, "command": command, "units": UNITS}
    today = datetime.date.today().isoformat()
    summary = plain({**head, **findings, "warnings": [], "config": config})
    return warned(Result(summary, plain({**details, "date": today}), files or {}), warnings)


def open_result(folder: str | os.PathLike) -> Result:
    """The results stored in a folder, by this release or an earlier one."""
    return Result(*read(folder))


def title_block(changes: Mapping[str, object]) -> dict[str, str]:
    """The keys of a config that only a report's head shows."""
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
    """`changes` are to the page's head, and not to the stored results."""
    from rcrisk.reports.html import render

    result, head = open_result(folder), title_block(changes or {})
    try:
        files = render(result._summary, result._details, lang, figures, head)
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
    """The command that repeats a study of a table."""
    flags = [*(["--sheet", sheet] if sheet else []), *(["--skip-bad"] if skip_bad else [])]
    return shlex.join(["rcrisk", *words, *flags])
