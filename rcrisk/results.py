"""What every study returns, and the folder in which it is stored.

A folder holds summary.json, details.json (the data behind the report's figures), report.html and
the study's own files. The first two are all that a report needs.
"""

import copy
import json
import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rcrisk.errors import InputError
from rcrisk.storage import Content, replace_files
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
        """Write the results and their report. `figures` is "svg" or "png" to get those as files."""
        folder = Path(folder)
        files = {**self._files, **report_files(self, lang, figures)}
        files["details.json"] = to_json(self._details | {"files": list(files)}, indent=None)
        files["summary.json"] = to_json(self._summary)
        replace_files(folder, files, lambda: _set_aside(folder, self._summary["command"]))
        self._once_saved()
        return [folder / name for name in files]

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


def _set_aside(folder: Path, command: str) -> None:
    """Another command's results in the same folder move to a subfolder with its name."""
    try:
        earlier = open_result(folder)
    except InputError:
        return
    other = earlier._summary["command"]
    if other != command and other.isalpha():
        (folder / other).mkdir(exist_ok=True)
        for name in (*earlier._details.get("files", ()), "details.json", "summary.json"):
            if Path(name).name == name and (folder / name).is_file():
                os.replace(folder / name, folder / other / name)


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
    replace_files(folder, files)
    return result, [folder / name for name in files]
