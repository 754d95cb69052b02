"""Writing a study's results to their folder, and reading them back.

A folder holds summary.json, details.json (the data behind the report's figures), report.html and
any files of the particular study, such as curve.csv. A report needs only the first two.

New files are first staged, which means written to a temporary folder. They then replace the earlier
results all together, or not at all.
"""

import contextlib
import json
import math
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from rcrisk.base.errors import InputError, RunError
from rcrisk.base.files_read import is_one_of
from rcrisk.base.storage import Blocked, Content, Move, Stage, staging, unused
from rcrisk.reporting import manifest
from rcrisk.reporting.manifest import Manifest
from rcrisk.reporting.summaries.common import Json

FORMAT = 1  # the version of the layout of stored results
UNITS = {"length": "mm", "stress": "MPa", "force": "kN", "moment": "kNm", "curvature": "1/m"}
_REPORT_SUFFIXES = (".html", ".svg", ".pdf", ".png")


class Stored(NamedTuple):
    """A study's results, as the contents of summary.json and details.json."""

    summary: Json
    details: Json


class _EarlierResults(NamedTuple):
    """The summary and the manifest of the results already in a folder, or empty ones if none."""

    summary: Json
    files: Manifest


def to_json_types(value: Any) -> Any:
    """Return `value` converted to the built-in types that JSON can hold.

    Arrays and tuples become lists, and keys become text. NaN and infinity become None. A value of
    any other type becomes its `str`.
    """
    if isinstance(value, Mapping):
        return {str(key): to_json_types(item) for key, item in value.items()}
    if getattr(value, "ndim", 0) == 1 and value.dtype.kind == "f":
        # Curves are long, so this avoids a recursive call for each number.
        return [number if math.isfinite(number) else None for number in value.tolist()]
    if hasattr(value, "tolist"):  # an array or a scalar of NumPy or JAX
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [to_json_types(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    return str(value)


def to_json(value: object, indent: int | None = 2) -> str:
    """Return `value`, which `to_json_types` has converted, as JSON text with a final newline.

    With `indent=None` it is one line. NaN and infinity raise ValueError.
    """
    return json.dumps(value, indent=indent, allow_nan=False) + "\n"


def reason_of(error: Exception) -> str:
    """Return a sentence on `error`: the message of a RunError, or the `repr` of any other."""
    return str(error) if isinstance(error, RunError) else f"{error!r}."


def store(
    result: Stored, contents: Mapping[str, Content], folder: Path, inputs: Collection[Path]
) -> tuple[Path, list[str]]:
    """Write a study's results into `folder`, all but the report, in place of any earlier results.

    `contents` are the study's further files, by name. Earlier results of a different command are
    moved to a subfolder. A user's file that would be overwritten is renamed to `*.bak`. The files
    `inputs`, which the study read, stay where they are, and from then on count as the user's.

    Return the folder that was written, and a sentence on each thing that failed. That folder is a
    new subfolder if the earlier results cannot be replaced, as when one is open in Excel.
    """
    earlier = _earlier_results(folder)
    for name in list(earlier.files):
        if is_one_of(folder / name, inputs):
            del earlier.files[name]
    preserved: Manifest = {}
    if "files" in result.details and earlier.summary == result.summary:
        # These results were read from this folder, and are being saved again. Their figures and any
        # edited files are not in memory, so the copies on disk must stay.
        preserved = {
            name: sha256
            for name, sha256 in earlier.files.items()
            if name not in manifest.CORE_FILES and name not in contents
        }

    with staging(folder) as stage:
        problems = _stage_study_files(stage, contents)
        _stage_details(stage, result.details, preserved | _digests_of(stage))
        stage.write(manifest.SUMMARY, to_json(result.summary))

        incoming = [*stage.written, manifest.REPORT]
        earlier_command = earlier.summary.get("command", "")
        # The command becomes a folder's name, so it must have only letters.
        if earlier_command.isalpha() and earlier_command != result.summary["command"]:
            moves = _moves_to_subfolder(folder, earlier.files, earlier_command, inputs)
            moves += manifest.backups(folder, earlier.files, incoming)
        else:
            moves = _moves_to_clear(folder, earlier.files, incoming)
            moves = [move for move in moves if move.source.name not in preserved]
        try:
            stage.commit(moves, inputs)
        except Blocked as error:
            subfolder = stage.move_to_new_subfolder("new")
            note = (
                f"{error} Earlier results are unchanged, and this run's results are in {subfolder}."
            )
            return subfolder, [note, *problems]
    manifest.warn_of_backups(moves)
    return folder, problems


def add_report(
    folder: Path, files: Mapping[str, Content], inputs: Collection[Path] = ()
) -> list[str]:
    """Write a report and its figures beside the results in `folder`, and return the files' names.

    `files` has their contents, by name. They are added to the manifest in details.json, so that a
    later run removes them. Raise RunError rather than replace one of the files `inputs`.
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
        stage.commit(moves, inputs)
    manifest.warn_of_backups(moves)
    return list(files)


def read(folder: str | os.PathLike) -> Stored:
    """Return the summary and the details that are stored in `folder`.

    Raise InputError if they cannot be read, are not rcrisk's, or have a newer format than this
    release knows.
    """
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


def read_study_files(folder: Path, details: Json) -> dict[str, bytes]:
    """Return the contents of the files that a study wrote in `folder`, such as samples.nc, by name.

    `details` has their manifest. The report and its figures are left out, since they can be drawn
    again. So is a file that cannot be read, or has been changed, since it is no longer the study's.
    """
    files = manifest.listed_in(details)
    contents = {}
    for name in files:
        path = folder / name
        is_of_report = name in manifest.CORE_FILES or path.suffix in _REPORT_SUFFIXES
        if not is_of_report and manifest.is_unmodified(path, files):
            with contextlib.suppress(OSError):
                contents[name] = path.read_bytes()
    return contents


def _read_json(path: Path) -> Any:
    """Return the parsed content of summary.json or details.json, or raise InputError."""
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Name a folder that rcrisk wrote."
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: damaged, and no longer JSON. Run the study again.") from None


def _earlier_results(folder: Path) -> _EarlierResults:
    """Return the summary and the manifest of the results in `folder`, empty if none can be read."""
    try:
        stored = read(folder)
    except InputError:
        return _EarlierResults(summary={}, files={})
    return _EarlierResults(summary=stored.summary, files=manifest.present(folder, stored.details))


def _stage_study_files(stage: Stage, contents: Mapping[str, Content]) -> list[str]:
    """Write a study's further files to `stage`, and return a sentence on each one that failed.

    `contents` has the files by name. An OSError is raised rather than reported.
    """
    problems = []
    for name, content in contents.items():
        try:
            stage.write(name, content)
        except OSError:  # a fault of the disk would affect the other files too
            raise
        except Exception as error:  # a failure in one file must not lose the others
            problems.append(f"{name} could not be made: {reason_of(error)} The rest is stored.")
    return problems


def _stage_details(stage: Stage, details: Json, files: Manifest) -> None:
    """Write details.json to `stage`, with the manifest `files` added to `details`."""
    stage.write(manifest.DETAILS, to_json(manifest.with_files(details, files), indent=None))


def _digests_of(stage: Stage) -> Manifest:
    """Return the SHA-256 digest of each file that has been written to `stage`, by its name."""
    return {name: manifest.digest(path) for name, path in stage.written.items()}


def _moves_to_clear(folder: Path, files: Manifest, incoming: Collection[str]) -> list[Move]:
    """Return the moves that make room in `folder` for new files with the names `incoming`.

    They delete the unedited `files` of the manifest, and back up any user's file that is in the
    way.
    """
    return manifest.deletions(folder, files) + manifest.backups(folder, files, incoming)


def _moves_to_subfolder(
    folder: Path, files: Manifest, command: str, inputs: Collection[Path]
) -> list[Move]:
    """Return the moves that put the results of an earlier `command` into a subfolder of that name.

    `files` is the manifest of those results in `folder`. Any results already in the subfolder are
    cleared first. If that would touch one of the files `inputs`, a new subfolder is used instead.
    """
    subfolder = folder / command
    moves = _moves_to_clear(subfolder, _earlier_results(subfolder).files, incoming=files)
    if any(is_one_of(path, inputs) for path in [subfolder, *(move.source for move in moves)]):
        subfolder, moves = unused(subfolder), []
    for name in files:
        moves.append(Move(source=folder / name, target=subfolder / name))
    return moves
