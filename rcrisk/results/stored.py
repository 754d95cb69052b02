"""The folder in which a study's results are stored.

A folder holds summary.json, details.json (the data behind the report's figures), report.html and
the study's own files. The first two are all that a report needs.
"""

import json
import math
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from rcrisk.errors import InputError, RunError
from rcrisk.io import manifest
from rcrisk.io.storage import Blocked, Content, Move, staging
from rcrisk.results.common import Json

FORMAT = 1
UNITS = {"length": "mm", "stress": "MPa", "force": "kN", "moment": "kNm", "curvature": "1/m"}


class Stored(NamedTuple):
    summary: Json
    details: Json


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
    return value if isinstance(value, int | None) else str(value)


def to_json(value: object, indent: int | None = 2) -> str:
    return json.dumps(value, indent=indent, allow_nan=False) + "\n"


def reason_of(error: Exception) -> str:
    return str(error) if isinstance(error, RunError) else f"{error!r}."


def _found(folder: Path) -> tuple[Json, manifest.Manifest]:
    """The summary of the results in a folder, if there are any, and their files."""
    try:
        earlier = read(folder)
    except InputError:
        return {}, {}
    return earlier.summary, manifest.present(folder, earlier.details)


def _clearing(folder: Path, own: manifest.Manifest, coming: Collection[str]) -> list[Move]:
    return manifest.outdated(folder, own) + manifest.backups(folder, own, coming)


def store(result: Stored, contents: Mapping[str, Content], folder: Path) -> tuple[Path, list[str]]:
    """All but the report, in place of earlier results. Returns where they went, and what failed."""
    (earlier, own), problems = _found(folder), []
    kept: manifest.Manifest = {}
    if "files" in result.details and earlier == result.summary:
        # These results were opened from here, and do not carry the files that go with them.
        kept = {name: own[name] for name in own if name not in manifest.CORE}
    with staging(folder) as stage:
        for name, content in contents.items():
            try:
                stage.write(name, content)
            except OSError:
                raise
            except Exception as error:  # a library's fault in one file must not cost the others
                problems.append(f"{name} could not be made: {reason_of(error)} The rest is stored.")
        files = kept | {name: manifest.digest(path) for name, path in stage.written.items()}
        stage.write("details.json", to_json(manifest.listing(result.details, files), indent=None))
        stage.write("summary.json", to_json(result.summary))
        coming, other = [*stage.written, manifest.REPORT], earlier.get("command", "")
        if other.isalpha() and other != result.summary["command"]:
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


def add_report(folder: Path, files: Mapping[str, Content]) -> list[str]:
    """Its figures join the list of the results' files, so that a later run clears them away."""
    details = read(folder).details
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


def read(folder: str | os.PathLike) -> Stored:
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
    return Stored(summary, details)
