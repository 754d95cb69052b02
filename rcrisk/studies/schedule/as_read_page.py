"""The report's "As read" table: a sketch and the input values of each member of a schedule."""

from collections.abc import Sequence

from rcrisk.base.language import say, translate_stored
from rcrisk.reporting.page import Lines, Phrase, Picture, Table, mark_letters
from rcrisk.reporting.parts.as_read import MemberValues, as_label, cell_of
from rcrisk.reporting.sketch import as_svg
from rcrisk.reporting.summaries.schedule import AsRead, ScheduleDetails, ScheduleSummary
from rcrisk.reporting.terms import term

_SKETCH_HEIGHT = 76


def as_read_tables(summary: ScheduleSummary, details: ScheduleDetails) -> list[Table]:
    """Return two tables: how each member of a schedule was read, and the notes that they cite.

    Members whose values and notes are identical share a row.
    """
    pictures = [Picture(as_svg(drawing, _SKETCH_HEIGHT)) for drawing in details.get("drawings", ())]
    note_numbers: dict[str, int] = {}  # by a note's sentence
    rows = []
    for records in _read_alike(summary.get("as_read", [])):
        record = records[0]
        numbers = []
        for sentence in record["notes"]:
            numbers.append(note_numbers.setdefault(sentence, len(note_numbers) + 1))
        # The section comes last, since it also takes every value that is left.
        values = MemberValues(record)
        loads = cell_of(values.loads())
        bars = cell_of(values.bars())
        materials = cell_of(values.materials())
        section = cell_of(values.section())
        notes = ", ".join(map(str, sorted(numbers)))
        picture = pictures[record["drawing"]]
        rows.append((_names(records), picture, section, bars, materials, loads, notes))

    header = (
        say("Members"),
        "",
        say("Section"),
        say("Bars"),
        say("Materials"),
        say("Loads"),
        say("Notes"),
    )
    note = say(
        "Shaded values are not the table's own. They are from the config ({}), a default ({}) or "
        "assumed ({}). Legs are those parallel to the height, and those across it. M_r is at the "
        "largest N, in the config's or the row's direction of bending.",
        *mark_letters().values(),
    )
    note_rows = [
        (str(index), translate_stored(sentence)) for sentence, index in note_numbers.items()
    ]
    return [
        Table(say("As read"), header, rows, note, users_text=True, sortable=True),
        Table(say("Notes"), (), note_rows),
    ]


def _read_alike(records: list[AsRead]) -> list[list[AsRead]]:
    """Return `records` in groups whose displayed values are identical, one for each table row."""
    groups: dict[str, list[AsRead]] = {}
    for record in records:
        load_cases = len(record["rows"])
        shown = (
            record["values"],
            record["marks"],
            record["least_axial"],
            record["notes"],
            load_cases,
        )
        groups.setdefault(repr(shown), []).append(record)
    return list(groups.values())


def _names(records: Sequence[AsRead]) -> Lines:
    """Return the table cell that names the members of `records`, with their storeys and ends.

    Each end gets a line. Storeys that have the same member names share a line.
    """
    names_by_place: dict[tuple[str | None, str | None], list[str]] = {}
    for record in records:
        place = (record["storey"], record["member_end"])
        names_by_place.setdefault(place, []).append(record["name"])
    storeys_by_names: dict[tuple[str, str | None], list[str]] = {}
    for (storey, end), names in names_by_place.items():
        storeys = storeys_by_names.setdefault((", ".join(names), end), [])
        if storey:
            storeys.append(storey)
    lines = []
    for (joined_names, end), storeys in storeys_by_names.items():
        line = [Phrase(joined_names)]
        if storeys:
            line += [as_label(say("storey")), Phrase(", ".join(storeys))]
        if end:
            line.append(as_label(term(f"{end} end")))
        lines.append(line)
    return cell_of(lines)
