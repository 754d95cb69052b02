"""What every study returns, and the folder in which it is stored.

A folder holds summary.json, details.json (the data behind the report's figures), report.html and
the study's own files. The first two are all that a report needs.
"""

import copy
import json
import math
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rcrisk.errors import InputError, RunError
from rcrisk.io import manifest
from rcrisk.io.storage import Blocked, Content, Move, staging
from rcrisk.version import __version__

FORMAT = 1
UNITS = {"length": "mm", "stress": "MPa", "force": "kN", "moment": "kNm", "curvature": "1/m"}


def plain(value: Any) -> Any:
    """As JSON holds it: Python's own types, with None for a number that is not finite."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if getattr(value, "ndim", 0) == 1 and value.dtype.kind == "f":
        return [number if math.isfinite(number) else None for number in value.tolist()]
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, str | int | None) else str(value)


def to_json(value: Any, indent: int | None = 2) -> str:
    return json.dumps(value, indent=indent, allow_nan=False) + "\n"


@dataclass(frozen=True, repr=False)
class Result:
    """The outcome of a study."""

    _summary: dict[str, Any]
    _details: dict[str, Any]
    _files: Mapping[str, Content] = field(default_factory=dict)
    _once_saved: Callable[[], None] = lambda: None

    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        return copy.deepcopy(self._summary)

    def save(
        self, folder: str | os.PathLike, lang: str = "en", figures: str | None = None
    ) -> list[Path]:
        """Write the results, and then their report. `figures` is "svg" or "png" for such files."""
        from rcrisk.reports.html import check_options

        check_options(lang, figures)
        folder, problems = _store(self, Path(folder))
        if not problems:
            self._once_saved()
        try:
            report = _add_report(folder, report_files(self, lang, figures))
        except Exception as error:  # whatever it is, the results are safe, and that must be said
            problems.append(
                f"The results are stored in {folder}, but their report could not be made: "
                f"{_reason(error)} `rcrisk report` on that folder tries again."
            )
        if problems:
            raise RunError(" ".join(problems))
        return [folder / name for name in (*self._files, *report, *reversed(manifest.CORE))]

    def __repr__(self) -> str:
        from rcrisk.reports.pages import page_of

        return " ".join(page_of(self._summary, self._details).verdict)


def report_files(result: Result, lang: str, figures: str | None) -> dict[str, Content]:
    from rcrisk.reports.html import render

    return render(result._summary, result._details, lang, figures)


def make_result(
    command: str,
    config: Mapping[str, Any],
    warnings: Iterable[str],
    findings: Mapping[str, Any],
    details: Mapping[str, Any],
    files: Mapping[str, Content] | None = None,
) -> Result:
    head = {"format": FORMAT, "version": __version__, "command": command, "units": UNITS}
    tail = {"warnings": list(dict.fromkeys(warnings)), "config": config}
    return Result(plain({**head, **findings, **tail}), plain(details), files or {})


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, RunError) else f"{error!r}."


def _found(folder: Path) -> tuple[dict[str, Any], manifest.Manifest]:
    """The summary of the results in a folder, if there are any, and their files."""
    try:
        earlier = open_result(folder)
    except InputError:
        return {}, {}
    return earlier._summary, manifest.present(folder, earlier._details)


def _clearing(folder: Path, own: manifest.Manifest, coming: Collection[str]) -> list[Move]:
    return manifest.outdated(folder, own) + manifest.backups(folder, own, coming)


def _store(result: Result, folder: Path) -> tuple[Path, list[str]]:
    """All but the report, in place of earlier results. Returns where they went, and what failed."""
    (earlier, own), problems = _found(folder), []
    kept: manifest.Manifest = {}
    if "files" in result._details and earlier == result._summary:
        # These results were opened from here, and do not carry the files that go with them.
        kept = {name: own[name] for name in own if name not in manifest.CORE}
    with staging(folder) as stage:
        for name, content in result._files.items():
            try:
                stage.write(name, content)
            except OSError:
                raise
            except Exception as error:  # a library's fault in one file must not cost the others
                problems.append(f"{name} could not be made: {_reason(error)} The rest is stored.")
        files = kept | {name: manifest.digest(path) for name, path in stage.written.items()}
        stage.write("details.json", to_json(manifest.listing(result._details, files), indent=None))
        stage.write("summary.json", to_json(result._summary))
        coming, other = [*stage.written, manifest.REPORT], earlier.get("command", "")
        if other.isalpha() and other != result._summary["command"]:
            # Another command's results move to a subfolder with its name.
            moves = _clearing(folder / other, _found(folder / other)[1], own)
            moves += [(folder / name, folder / other / name) for name in own]
            moves += manifest.backups(folder, own, coming)
        else:
            moves = [move for move in _clearing(folder, own, coming) if move[0].name not in kept]
        try:
            stage.commit(moves)
        except Blocked as error:
            spare = stage.divert("new")
            note = f"{error} Earlier results are whole, and this run's are in {spare}."
            return spare, [note, *problems]
    manifest.tell_of(moves)
    return folder, problems


def _add_report(folder: Path, files: Mapping[str, Content]) -> list[str]:
    """Its figures join the list of the results' files, so that a later run clears them away."""
    details = open_result(folder)._details
    before = manifest.listed(details)
    moves = manifest.backups(folder, manifest.present(folder, details), files)
    with staging(folder) as stage:
        for name, content in files.items():
            stage.write(name, content)
        added = {name: manifest.digest(path) for name, path in stage.written.items()}
        if (after := before | added | {manifest.REPORT: None}) != before:
            stage.write("details.json", to_json(manifest.listing(details, after), indent=None))
        stage.commit(moves)
    manifest.tell_of(moves)
    return list(files)


def open_result(folder: str | os.PathLike) -> Result:
    """The results stored in a folder, by this release or an earlier one."""
    parts = []
    for name in ("summary.json", "details.json"):
        path = Path(folder, name)
        try:
            parts.append(json.loads(path.read_bytes()))
        except OSError as error:
            raise InputError(
                f"{path}: cannot be read ({error.strerror}). Name a folder that rcrisk wrote."
            ) from None
        except (ValueError, RecursionError):
            raise InputError(f"{path}: damaged, and no longer JSON. Run the study again.") from None
    summary, details = parts
    known = isinstance(summary, dict) and isinstance(summary.get("command"), str)
    if not (known and isinstance(details, dict) and isinstance(summary.get("format"), int)):
        raise InputError(f"{folder}: these are not rcrisk's results. Name a folder that it wrote.")
    if summary["format"] > FORMAT:
        raise InputError(
            f"{folder}: written by a later rcrisk ({summary.get('version')}). Upgrade."
        )
    return Result(summary, details)


def rebuild_report(folder: Path, lang: str, figures: str | None) -> tuple[Result, list[Path]]:
    result = open_result(folder)
    try:
        files = report_files(result, lang, figures)
    except (LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"{folder}: summary.json and details.json are incomplete, or from different runs "
            f"({error!r}). Run the study again."
        ) from None
    except InputError:
        raise
    except Exception as error:
        raise RunError(
            f"{folder}: the report could not be made: {_reason(error)} The results are whole."
        ) from None
    return result, [folder / name for name in _add_report(folder, files)]
