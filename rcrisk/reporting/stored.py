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

from rcrisk.base.errors import InputError, RunError
from rcrisk.base.storage import Blocked, Content, Move, Stage, staging
from rcrisk.reporting import manifest
from rcrisk.reporting.manifest import Manifest
from rcrisk.reporting.summaries.common import Json

FORMAT = 1
UNITS = {"length": "mm", "stress": "MPa", "force": "kN", "moment": "kNm", "curvature": "1/m"}


class Stored(NamedTuple):
    """The contents of summary.json and details.json."""

    summary: Json
    details: Json


class _Earlier(NamedTuple):
    """The results that a folder already holds. Both fields are empty if it holds none."""

    summary: Json
    files: Manifest


def plain(value: Any) -> Any:
    """Return a value as JSON can hold it, in Python's own types.

    Arrays and tuples become lists, a number that is not finite becomes None, and anything unknown
    becomes its text.
    """
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if getattr(value, "ndim", 0) == 1 and value.dtype.kind == "f":
        # Curves are long, so they are spared a call for each number.
        return [number if math.isfinite(number) else None for number in value.tolist()]
    if hasattr(value, "tolist"):  # an array or a scalar of NumPy or JAX
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    return str(value)


def to_json(value: object, indent: int | None = 2) -> str:
    """Return a `plain` value as strict JSON. With no indent it is one line."""
    return json.dumps(value, indent=indent, allow_nan=False) + "\n"


def reason_of(error: Exception) -> str:
    """Return a sentence on an error: its own if it is meant for users, or else its `repr`."""
    return str(error) if isinstance(error, RunError) else f"{error!r}."


def store(result: Stored, contents: Mapping[str, Content], folder: Path) -> tuple[Path, list[str]]:
    """Write everything but the report into a folder, in place of earlier results.

    `contents` are the study's own files. Returns the folder that was written, and a sentence on
    each thing that failed. If earlier results cannot be replaced, that folder is a new subfolder.
    """
    earlier = _earlier_results(folder)
    kept: Manifest = {}
    if "files" in result.details and earlier.summary == result.summary:
        # These results were opened from here, and do not carry the files that go with them.
        kept = {name: sha256 for name, sha256 in earlier.files.items() if name not in manifest.CORE}

    with staging(folder) as stage:
        problems = _stage_study_files(stage, contents)
        _stage_details(stage, result.details, kept | _digests_of(stage))
        stage.write(manifest.SUMMARY, to_json(result.summary))

        incoming = [*stage.written, manifest.REPORT]
        earlier_command = earlier.summary.get("command", "")
        # The command becomes a folder's name, so it must be a plain word.
        if earlier_command.isalpha() and earlier_command != result.summary["command"]:
            moves = _moves_to_subfolder(folder, earlier.files, earlier_command)
            moves += manifest.backups(folder, earlier.files, incoming)
        else:
            moves = _moves_to_clear(folder, earlier.files, incoming)
            moves = [move for move in moves if move.source.name not in kept]
        try:
            stage.commit(moves)
        except Blocked as error:
            subfolder = stage.divert("new")
            note = f"{error} Earlier results are whole, and this run's are in {subfolder}."
            return subfolder, [note, *problems]
    manifest.warn_of_backups(moves)
    return folder, problems


def add_report(folder: Path, files: Mapping[str, Content]) -> list[str]:
    """Write a report and its figures beside stored results, and return the files' names.

    They join the list of the results' files, so that a later run clears them away.
    """
    details = read(folder).details
    listed_before = manifest.listed_in(details)
    moves = manifest.backups(folder, manifest.present(folder, details), files)
    with staging(folder) as stage:
        for name, content in files.items():
            stage.write(name, content)
        listed_after = listed_before | _digests_of(stage) | {manifest.REPORT: None}
        if listed_after != listed_before:
            _stage_details(stage, details, listed_after)
        stage.commit(moves)
    manifest.warn_of_backups(moves)
    return list(files)


def read(folder: str | os.PathLike) -> Stored:
    """Return the results in a folder, and refuse those of a later format than this release's."""
    summary = _read_json(Path(folder, manifest.SUMMARY))
    details = _read_json(Path(folder, manifest.DETAILS))
    are_results = (
        isinstance(summary, dict)
        and isinstance(details, dict)
        and isinstance(summary.get("command"), str)
        and isinstance(summary.get("format"), int)
    )
    if not are_results:
        raise InputError(f"{folder}: these are not rcrisk's results. Name a folder that it wrote.")
    if summary["format"] > FORMAT:
        raise InputError(
            f"{folder}: written by a later rcrisk ({summary.get('version')}). Upgrade."
        )
    return Stored(summary, details)


def _read_json(path: Path) -> Any:
    """Return the contents of one of the two JSON files of a results folder."""
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Name a folder that rcrisk wrote."
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: damaged, and no longer JSON. Run the study again.") from None


def _earlier_results(folder: Path) -> _Earlier:
    """Return the results that are in a folder. Those that cannot be read count as none."""
    try:
        stored = read(folder)
    except InputError:
        return _Earlier(summary={}, files={})
    return _Earlier(summary=stored.summary, files=manifest.present(folder, stored.details))


def _stage_study_files(stage: Stage, contents: Mapping[str, Content]) -> list[str]:
    """Stage the study's own files, and return a sentence on each that could not be made."""
    problems = []
    for name, content in contents.items():
        try:
            stage.write(name, content)
        except OSError:  # the disk's fault, which the other files would meet too
            raise
        except Exception as error:  # a library's fault in one file must not cost the others
            problems.append(f"{name} could not be made: {reason_of(error)} The rest is stored.")
    return problems


def _stage_details(stage: Stage, details: Json, files: Manifest) -> None:
    """Stage details.json, with the list of the files that go with it."""
    stage.write(manifest.DETAILS, to_json(manifest.with_files(details, files), indent=None))


def _digests_of(stage: Stage) -> Manifest:
    return {name: manifest.digest(path) for name, path in stage.written.items()}


def _moves_to_clear(folder: Path, files: Manifest, incoming: Collection[str]) -> list[Move]:
    """Return the moves that delete rcrisk's `files`, and rename the user's that are in the way."""
    return manifest.deletions(folder, files) + manifest.backups(folder, files, incoming)


def _moves_to_subfolder(folder: Path, files: Manifest, command: str) -> list[Move]:
    """Return the moves that set another command's results aside, in a subfolder with its name."""
    subfolder = folder / command
    moves = _moves_to_clear(subfolder, _earlier_results(subfolder).files, incoming=files)
    for name in files:
        moves.append(Move(source=folder / name, target=subfolder / name))
    return moves
