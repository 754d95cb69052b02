"""Running `rcrisk import`: turning an ETABS or SAP2000 model into a member table."""

import os
import shlex
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn, TypeAlias

from rcrisk.base.errors import InputError
from rcrisk.base.keys.words import one_of
from rcrisk.base.language import say
from rcrisk.base.storage import Content
from rcrisk.inputs.importing.bars_to_fill import bars_to_fill
from rcrisk.inputs.importing.entry import Cells, Entry
from rcrisk.inputs.importing.forces import join_forces
from rcrisk.inputs.importing.load_cases import NamedCases
from rcrisk.inputs.importing.members import member_entries
from rcrisk.inputs.importing.section_files import write_section_files
from rcrisk.inputs.importing.sections import NotImportedError, SectionEntries
from rcrisk.inputs.importing.slabs import assume_slab_bars
from rcrisk.inputs.importing.table import (
    marked_sheet,
    member_records,
    record_of,
    with_common_columns,
)
from rcrisk.inputs.importing.unused import unused_records, unused_warnings
from rcrisk.inputs.models.model import BeamSteel, Model
from rcrisk.inputs.models.opening import read_model
from rcrisk.inputs.sheets.data_frames import TableArgument, TableSource, is_data_frame, table_source
from rcrisk.inputs.sheets.header_search import MEMBERS_SHEET, SECTIONS_SHEET
from rcrisk.members.readings import notes_with_members
from rcrisk.reporting.csv_files import records_csv
from rcrisk.reporting.summaries.common import Details, Json, Skipped
from rcrisk.reporting.summaries.schedule import ImportSummary, Joined
from rcrisk.reporting.workbook import Sheet, workbook_file
from rcrisk.studies.result import Result, keeps_its_inputs, make_result, title_block

File = str | os.PathLike
Tables: TypeAlias = "TableArgument | Sequence[TableArgument] | None"
_SIDE_BARS = "table.side_bars"
_KINDS = ("beam", "column", "wall")
# The most notes on sections that become warnings, and the most reasons that an error gives.
_MOST_NOTES = 12
_MOST_REASONS = 5


@dataclass(frozen=True)
class _Options:
    """The arguments of `import_model`, with a list wherever one value or several may be given."""

    model: File
    bar_schedules: list[TableSource]
    sheets: list[str]  # of the bar schedules' workbooks
    force_tables: list[TableSource]
    cases: NamedCases
    swap_patterns: bool
    encoding: str | None
    changes: Mapping[str, object]  # the values given with --set, by key

    def command(self) -> str:
        """Return the command line that repeats this import."""
        values_by_flag: dict[str, Sequence[object]] = {
            "--bars": self.bar_schedules,
            "--sheet": self.sheets,
            "--forces": self.force_tables,
            "--cases": self.cases.axial,
            "--encoding": [self.encoding],
            "--gravity": self.cases.gravity,
            "--earthquake": self.cases.earthquake,
            "--set": [f"{key}={value}" for key, value in self.changes.items()],
        }
        words = ["rcrisk", "import", str(self.model)]
        for flag, values in values_by_flag.items():
            for value in values:
                if value:
                    words += [flag, str(value)]
        if self.swap_patterns:
            words.append("--swap-patterns")
        return shlex.join(words)


def _as_list(argument: File | Sequence[File] | None) -> list[str]:
    """Return an `argument` that is None, one name or a sequence of names as a list of strings."""
    if isinstance(argument, File):
        return [str(argument)]
    return [str(name) for name in argument or ()]


def _sources(tables: Tables) -> list[TableSource]:
    """Return an argument that is None, one table or a sequence of tables as a list of sources."""
    if tables is None or (isinstance(tables, str) and not tables):
        return []
    if isinstance(tables, Iterable) and not (isinstance(tables, str) or is_data_frame(tables)):
        return [table_source(table) for table in tables]
    return [table_source(tables)]


def _config(changes: Mapping[str, object]) -> Json:
    """Return the config to store with an import's result, from the `--set` values in `changes`.

    It has the report's title block, and `table.side_bars` if that is given. Raises InputError for
    an invalid value.
    """
    config: Json = title_block({key: value for key, value in changes.items() if key != _SIDE_BARS})
    if _SIDE_BARS in changes:
        try:
            config["table"] = {"side_bars": one_of(changes[_SIDE_BARS], ("each_face", "total"))}
        except ValueError as error:
            raise InputError(f"--set {_SIDE_BARS}: {error}") from None
    return config


def _refuse_unused(flag: str, value: object, needed_flag: str, needed_value: object) -> None:
    """Raise InputError if the option `flag` is given without `needed_flag`, which it requires.

    `value` and `needed_value` are the values that the two options were given.
    """
    if value and not needed_value:
        raise InputError(f"{flag}: has no use without {needed_flag}. Give that too, or remove it.")


def _refuse_empty(model: Model, path: Path) -> NoReturn:
    """Raise an InputError that says why no member of a model can be imported."""
    material_kinds = set()
    for member in model.line_members:
        section = model.sections.get(member.section)
        if section and section.material in model.materials:
            material_kinds.add(model.materials[section.material].kind)
    if material_kinds and "concrete" not in material_kinds:
        raise InputError(
            f"{path}: has no concrete members: its {len(model.line_members)} frames are of "
            f"{' and '.join(sorted(material_kinds))}. rcrisk is for reinforced concrete. If some "
            "are concrete, give their sections a concrete material, and export it again."
        )

    reasons = Counter(member.reason for member in model.left_out).most_common(_MOST_REASONS)
    advice = " ".join(f"{count} left out: {reason}" for reason, count in reasons)
    if not advice:
        advice = "Assign concrete sections to its members, and export all of it again."
    raise InputError(f"{path}: has no concrete beam, column or wall that can be imported. {advice}")


def _section_records(
    model: Model, sections: SectionEntries, entries: Sequence[Entry]
) -> list[Cells]:
    """Return a table row for each concrete section that the model defines, those in use first.

    `entries` are the imported members, from which each section's "count" is found. Shell sections
    are listed only if a wall uses them, and sections that cannot be imported are left out.
    """
    line_counts = Counter(entry.section for entry in entries if entry.kind != "wall")
    wall_counts = Counter(entry.section for entry in entries if entry.kind == "wall")
    counted = [(section, line_counts[name]) for name, section in model.sections.items()]
    for name, section in model.wall_sections.items():
        if wall_counts[name]:
            counted.append((section, wall_counts[name]))
    # Pier sections from Section Designer are not assigned to any wall, so their count is 0.
    counted += [(section, 0) for section in model.pier_sections.values()]

    of_beams = {entry.section for entry in entries if entry.kind == "beam"}

    records = []
    for section, count in counted:
        # A tee is a polygon only in a column.
        is_beams = section.name in of_beams or isinstance(section.bars, BeamSteel)
        try:
            entry = sections.entry(
                section, "column" if section.drawing and not is_beams else "beam"
            )
        except NotImportedError:
            continue
        records.append(record_of(entry) | {"count": count, "remarks": list(entry.notes)})
    records.sort(key=lambda record: record["count"] == 0)
    return with_common_columns(records, always={"assumed", "to_fill", "notes"})


def _summary(
    model: Model,
    sections: SectionEntries,
    entries: Sequence[Entry],
    joined_bars: Joined | None,
    joined_forces: Joined | None,
) -> ImportSummary:
    """Return the stored summary of an import: its member table, sections, storeys and omissions.

    `entries` are the imported members. `joined_bars` and `joined_forces` say how the bar schedules
    and the force tables were matched with them, and are None if none was given.
    """
    kind_counts = Counter(entry.kind for entry in entries)
    storey_counts = Counter((entry.storey, entry.kind) for entry in entries)
    storeys = []
    for name, elevation in model.storeys.items():
        counts = {kind: storey_counts[name, kind] for kind in _KINDS}
        storeys.append({"name": name, "elevation": round(elevation), **counts})

    skipped = []
    for member in model.left_out:
        name = ", ".join(part for part in (member.label, member.storey) if part)
        skipped.append(Skipped(name=name, reason=member.reason))

    return {
        "program": model.program,
        "model_units": f"{model.force_unit}, {model.length_unit}",
        "count": len(entries),
        "counts": {kind: kind_counts[kind] for kind in _KINDS},
        "storeys": storeys,
        "members": member_records(entries),
        "sections": _section_records(model, sections, entries),
        "skipped": skipped,
        "not_members": {kind: count for kind, count in model.not_members.items() if count},
        "unused": unused_records(model, entries),
        "bars": joined_bars,
        "forces": joined_forces,
    }


def _model_warnings(model: Model, entries: Sequence[Entry]) -> list[str]:
    """Return the warnings about the model's file, and those that sum up the members' notes."""
    warnings = list(model.warnings)
    openings = model.not_members["wall openings"]
    if openings:
        warnings.append(
            say("{} openings are not taken out of the walls that they are in.", openings)
        )

    # Notes on how a length was found are only counted. Notes that explain an assumed value, or a
    # missing material strength, are listed with the sections that they concern.
    length_notes: Counter[str] = Counter()
    sections_by_note: dict[str, dict[str, None]] = {}
    for entry in entries:
        for note, about in entry.notes.items():
            if about in entry.assumed or about in ("f_ck", "f_yk"):
                sections_by_note.setdefault(note, {})[entry.section] = None
            elif about == "length":
                length_notes[note] += 1
    for note, count in length_notes.items():
        warnings.append(say("Members with this note: {}. {}", count, note))
    warnings += notes_with_members(sections_by_note, _MOST_NOTES)
    return warnings


def _table_files(summary: ImportSummary) -> dict[str, Content]:
    """Return the contents of members.csv and members.xlsx, by file name.

    Both have the member table. The workbook also has sheets of the sections and of what was left
    out.
    """
    sections = []
    for section in summary["sections"]:
        sections.append({column: section[column] for column in section if column != "remarks"})

    left_out = [dict(member) for member in summary["skipped"]]
    for joined in (summary["bars"], summary["forces"]):
        if joined:
            left_out += [{**row, "file": joined["file"]} for row in joined["unjoined"]]

    sheets = [
        marked_sheet(MEMBERS_SHEET, summary["members"]),
        marked_sheet(SECTIONS_SHEET, sections),
        Sheet("left out", left_out),
    ]
    return {"members.csv": records_csv(summary["members"]), "members.xlsx": workbook_file(sheets)}


def _run_import(options: _Options, config: Json) -> Result:
    """Import the model that `options` names, add any bars and forces, and return the result.

    Without a bar schedule, the result includes a blank one, bars-to-fill.xlsx, if any member needs
    it. Each column that is no rectangle or circle gets a section file.
    Raises InputError if no member can be imported.
    """
    path = Path(options.model)
    model = read_model(path, options.encoding)
    sections = SectionEntries(model, options.swap_patterns)
    entries = member_entries(model, sections)
    if not entries:
        _refuse_empty(model, path)

    warnings: list[str] = []
    joined_bars = joined_forces = None
    blank_schedule = bars_to_fill(entries)
    has_schedule = False
    if options.bar_schedules:
        # Imported here because it loads NumPy, which would take a fifth of the time of an import
        # that has no bar schedule.
        from rcrisk.inputs.importing.bars import bar_sources, join_bars

        sources = bar_sources(options.bar_schedules, options.sheets, model.length_unit)
        has_schedule = bool(sources.schedules)
        side_bars = config.get("table", {}).get("side_bars")
        joined_bars, bar_warnings = join_bars(entries, sources, side_bars)
        warnings += bar_warnings
    assume_slab_bars(entries)
    if options.force_tables:
        joined_forces, force_warnings = join_forces(
            entries, options.force_tables, model, options.cases
        )
        warnings += force_warnings
    section_files = write_section_files(entries)
    warnings += _model_warnings(model, entries)
    if model.has_forces and not options.force_tables:
        warnings.append(say("The model's file holds forces too. Give it to --forces to use them."))

    summary = _summary(model, sections, entries, joined_bars, joined_forces)
    warnings += unused_warnings(summary["unused"])
    files = _table_files(summary) | section_files
    if blank_schedule.records and not has_schedule:
        files["bars-to-fill.xlsx"] = workbook_file([blank_schedule])
    details: Details = {"source": str(options.model), "repeat": options.command()}
    return make_result("import", config, warnings, summary, details, files)


@keeps_its_inputs
def import_model(
    model: File,
    bars: Tables = None,
    forces: Tables = None,
    *,
    sheet: str | Sequence[str] | None = None,
    cases: Sequence[str] = (),
    gravity: Sequence[str] = (),
    earthquake: Sequence[str] = (),
    swap_patterns: bool = False,
    encoding: str | None = None,
    changes: Mapping[str, object] | None = None,
) -> Result:
    """Read an ETABS or SAP2000 text model, and return a `Result` that holds it as a member table.

    Values that are only placeholders in the model are left blank. `bars` are bar schedules, or
    the program's tables of required steel, as files or DataFrames. `sheet` names sheets of theirs.

    `forces` are force tables exported from the program. `cases` names the load cases that give the
    axial loads. For the shears, `gravity` names the cases that add up to the gravity load, and
    `earthquake` names cases that are each an earthquake alone. Each is combined with 30 % of the
    other direction.

    `swap_patterns` reads the columns' bars and ties with their two directions exchanged. `encoding`
    is the code page of a model that is not Unicode. `changes` give the report's `title`, `project`,
    `author`, `checker` and `date`, and `table.side_bars`.
    """
    config = _config(changes or {})
    options = _Options(
        model=model,
        bar_schedules=_sources(bars),
        sheets=_as_list(sheet),
        force_tables=_sources(forces),
        cases=NamedCases(
            axial=_as_list(cases), gravity=_as_list(gravity), earthquake=_as_list(earthquake)
        ),
        swap_patterns=swap_patterns,
        encoding=encoding,
        changes=changes or {},
    )
    _refuse_unused("--sheet", sheet, "--bars", options.bar_schedules)
    _refuse_unused("--cases", options.cases.axial, "--forces", options.force_tables)
    _refuse_unused("--gravity", gravity, "--forces", options.force_tables)
    _refuse_unused("--earthquake", earthquake, "--forces", options.force_tables)
    return _run_import(options, config)
