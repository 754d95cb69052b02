"""The report of `rcrisk import`. A `row` here is a row of the stored member table, as a dict."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rcrisk.base.errors import listed
from rcrisk.base.language import say, translate_stored
from rcrisk.reporting.page import BLANK, Lines, Page, Phrase, Table
from rcrisk.reporting.summaries.common import Details, Json, Skipped
from rcrisk.reporting.summaries.schedule import ImportSummary, Joined

_KINDS = ("beam", "column", "wall")
_MOST_ROWS = 3000
_MOST_ROWS_IN_TERMINAL = 12
# The most names in one cell: of members that share a row, and of those left out for one reason.
_MOST_LIKE_MEMBERS = 200
_MOST_LEFT_OUT = 20

# One line of a cell that has several.
Line = list[Phrase]


class _Member(NamedTuple):
    """One imported member, gathered from its rows of the member table, one for each load case."""

    row: Json  # its first row
    axial_loads: list[float | None]  # kN, one from each row


def _kind_name(kind: str) -> str:
    """Return the word for a kind of member in the report's language."""
    return {"beam": say("beam"), "column": say("column"), "wall": say("wall")}[kind]


def _members(summary: ImportSummary) -> list[_Member]:
    """Return the imported members, merging the rows that each has for its different load cases."""
    members: dict[tuple[str, str, str], _Member] = {}
    for row in summary["members"]:
        key = row["name"], row["storey"], row["member"]
        if key not in members:
            members[key] = _Member(row=row, axial_loads=[])
        members[key].axial_loads.append(row["axial"])
    return list(members.values())


def _joined_tables(summary: ImportSummary) -> list[Joined]:
    """Return the records of how any bar schedule and force table were matched with the members."""
    return [joined for joined in (summary["bars"], summary["forces"]) if joined]


def _columns_in(cell: str | None) -> set[str]:
    """Return the column names in a comma-separated `cell` of the columns `to_fill` or `assumed`."""
    return set(cell.split(", ")) if cell else set()


def _next_step(summary: ImportSummary, rows: Sequence[Json]) -> list[str]:
    """Return the verdict's sentences on whether reinforcement is missing, and what to do next.

    `rows` has one row of the member table for each member.
    """
    incomplete = [row for row in rows if _columns_in(row["to_fill"]) - {"axial"}]
    if not incomplete:
        return [
            say(
                "Every member has its bars and hoops. Next: `rcrisk schedule members.xlsx "
                "--check`, and then `rcrisk building`."
            )
        ]
    count = say(
        "Members that lack bars, hoops or other values, which are left blank: {}. Their "
        "sections: {}.",
        len(incomplete),
        len({row["section"] for row in incomplete}),
    )
    if summary["bars"]:
        advice = say("Add them to the bar schedule, or fill in the yellow cells of members.xlsx.")
    else:
        advice = say("Fill in bars-to-fill.xlsx, and import again with `--bars`.")
    return [count, advice]


def _verdict(summary: ImportSummary) -> list[str]:
    """Return the report's opening sentences: what was read, and what is still missing."""
    counts = summary["counts"]
    sentences = [
        say(
            "A model of {}, in {}, was read. Beams: {}; columns: {}; walls: {}.",
            summary["program"],
            summary["model_units"],
            counts["beam"],
            counts["column"],
            counts["wall"],
        )
    ]
    rows = [member.row for member in _members(summary)]
    sentences += _next_step(summary, rows)

    unloaded = sum("axial" in _columns_in(row["to_fill"]) for row in rows)
    if unloaded:
        sentences.append(
            say(
                "Columns and walls with no axial load: {}. Add a force table with `--forces`.",
                unloaded,
            )
        )
    left_out = len(summary["skipped"])
    if left_out:
        sentences.append(
            say("Members of the model that were left out, and are listed below: {}.", left_out)
        )
    for joined in _joined_tables(summary):
        sentences.append(
            say(
                "{} was matched to the model. Members that got values from it: {}; entries that "
                "did not match: {}.",
                joined["file"],
                joined["members"],
                len(joined["unjoined"]),
            )
        )
        sentences += [translate_stored(warning) for warning in joined["doubts"]]
    return sentences


def _value_text(value: object) -> str:
    """Return a table value as text: a number with no needless digits, or bars "3x16" as "3Φ16"."""
    if isinstance(value, float):
        return f"{value:g}"
    return str(value).replace("x", "Φ")


def _column_text(row: Json, column: str) -> str | None:
    """Return the text of one `column` of a member's row, or None if it is blank and not required.

    Values given for each end are shown as `left | right`, and a value that must be filled in as
    `?`.
    """
    values = [row.get(column)]
    if row.get(column) is None:
        values = [row.get(f"{column}_left"), row.get(f"{column}_right")]
    if any(values):
        return " | ".join(_value_text(value or BLANK) for value in values)
    is_blank = all(value is None for value in values)
    if is_blank and column not in _columns_in(row["to_fill"]):
        return None
    return "?"


def _values(row: Json, *columns: str, between: str = "×") -> Line:
    """Return the values in `columns` of a member's row as one line of a cell, such as 300×600.

    `between` separates the values. Those that the import assumed are highlighted.
    """
    line: Line = []
    for column in columns:
        text = _column_text(row, column)
        if text is None:
            continue
        if line:
            line.append(Phrase(between))
        mark = "assumed" if column in _columns_in(row["assumed"]) else ""
        line.append(Phrase(text, mark))
    return line


def _labelled(values_by_label: Iterable[tuple[str, Line]]) -> list[Line]:
    """Return a line "label values" for each (label, values) pair whose values are not empty."""
    return [[Phrase(label, label=True), *values] for label, values in values_by_label if values]


def _size_cell(row: Json) -> Lines:
    """Return the table cell with a section's dimensions, and under them those of any slab."""
    size = _values(row, "width", "height")
    if not size:
        size = [Phrase("Φ"), *_values(row, "diameter")]
    slab = _labelled([(say("slab"), _values(row, "slab_width", "slab_thickness"))])
    return Lines.of([size, *slab])


def _bars_cell(row: Json) -> Lines:
    """Return the table cell with a section's bars from the top down, and then its hoops."""
    hoops = _values(row, "hoop_diameter", "hoop_spacing", between="/") or _values(row, "hoops")
    values_by_label = [
        (say("top"), _values(row, "top_bars")),
        (say("top, second layer"), _values(row, "top_second_bars")),
        (say("each side"), _values(row, "side_bars")),
        (say("bottom, second layer"), _values(row, "bottom_second_bars")),
        (say("bottom"), _values(row, "bottom_bars")),
        (say("in all"), _values(row, "total_bars")),
        (say("ring"), _values(row, "ring_bars")),
        (say("each boundary zone"), _values(row, "boundary_bars")),
        (say("web"), _values(row, "web_bars")),
        (say("hoops"), hoops),
        (say("legs"), _values(row, "legs_vertical", "legs_horizontal")),
    ]
    lines = _labelled(values_by_label)
    if row.get("section_file"):
        lines.insert(0, [Phrase(row["section_file"])])
    return Lines.of(lines)


def _materials_cell(row: Json) -> Lines:
    """Return the table cell with a section's material strengths and grades, and its covers."""
    strengths = [(column, _values(row, column)) for column in ("f_ck", "f_yk", "f_su")]
    classes = [[Phrase(row[column])] for column in ("concrete", "steel") if row.get(column)]
    to_centre = _values(row, "cover_to_centre", "bottom_cover_to_centre", between="|")
    covers = [(say("clear cover"), _values(row, "cover")), (say("to the bars' centre"), to_centre)]
    return Lines.of(_labelled(strengths) + classes + _labelled(covers))


def _sections_table(title: str, sections: Iterable[Json]) -> Table:
    """Return a table of `sections` as the model defines them: sizes, bars, materials and notes."""
    header = (
        say("Section"),
        say("Members"),
        say("Size"),
        say("Bars"),
        say("Materials"),
        say("Notes"),
    )
    rows = []
    for section in sections:
        notes = " ".join(translate_stored(note) for note in section["remarks"])
        rows.append(
            (
                section["section"],
                str(section["count"]),
                _size_cell(section),
                _bars_cell(section),
                _materials_cell(section),
                notes,
            )
        )
    note = say(
        "? is not in the model, or is only a placeholder there. Shaded values are to be confirmed. "
        "Where ends differ, the left one is first."
    )
    return Table(title, header, rows, note, users_text=True, sortable=True)


def _range_text(values: Iterable[float | None]) -> str:
    """Return the range of `values` in whole numbers, as in "120 … 450", ignoring any None.

    Equal ends give a single number, and no values give a blank.
    """
    known = [value for value in values if value is not None]
    if not known:
        return BLANK
    least, most = f"{min(known):.0f}", f"{max(known):.0f}"
    return least if least == most else f"{least} … {most}"


def _members_table(summary: ImportSummary) -> Table:
    """Return the table of members, in which those of one storey, section and bars share a row."""
    groups: dict[tuple[str, str, str, Lines], list[_Member]] = defaultdict(list)
    for member in _members(summary):
        row = member.row
        groups[row["storey"], row["member"], row["section"], _bars_cell(row)].append(member)

    rows = []
    for (storey, kind, section, bars), members in groups.items():
        names = listed((member.row["name"] for member in members), _MOST_LIKE_MEMBERS)
        lengths = _range_text(member.row["length"] for member in members)
        axial_loads = []
        for member in members:
            axial_loads += member.axial_loads
        rows.append(
            (names, storey, _kind_name(kind), section, bars, lengths, _range_text(axial_loads))
        )
    header = (
        say("Members"),
        say("Storey"),
        "",
        say("Section"),
        say("Bars"),
        say("Clear length"),
        "N (kN)",
    )
    return Table(
        title=say("Members by storey and section"),
        header=header,
        rows=rows[:_MOST_ROWS],
        note=say("members.xlsx has a row for each member, with its nodes and its notes."),
        users_text=True,
        sortable=True,
    )


def _reasons_table(title: str, skipped: Iterable[Skipped]) -> Table:
    """Return a table of the `skipped` members or input rows, with a row for each reason."""
    names_by_reason = defaultdict(list)
    for item in skipped:
        names_by_reason[item["reason"]].append(item["name"])
    rows = []
    for reason, names in names_by_reason.items():
        first_names = "; ".join(names[:_MOST_LEFT_OUT])
        if len(names) > _MOST_LEFT_OUT:
            first_names += " …"
        rows.append((translate_stored(reason), str(len(names)), first_names))
    return Table(
        title=title,
        header=(say("Reason"), "", say("Names")),
        rows=rows,
        note=say("The sheet `left out` of members.xlsx names every one."),
        brief=True,
        users_text=True,
        most_in_terminal=_MOST_ROWS_IN_TERMINAL,
    )


def _unused_table(summary: ImportSummary) -> Table:
    """Return a table of the model's records that bear on imported members, and are not used."""
    rows = []
    for unused in summary.get("unused", ()):
        names = "; ".join(unused["members"])
        if unused["count"] > len(unused["members"]):
            names += " …"
        rows.append((unused["record"], ", ".join(unused["fields"]), str(unused["count"]), names))
    return Table(
        title=say("In the model, and not used"),
        header=(say("Record"), say("Fields"), say("Members"), say("Names")),
        rows=rows,
        note=say("Where no field is named, none of the record is used."),
        users_text=True,
    )


def _not_members_note(summary: ImportSummary) -> str:
    """Return a sentence that counts the floors, links and the like that were not imported.

    The text is empty if the model has no such objects.
    """
    if not summary["not_members"]:
        return ""
    words = {
        "floors": say("floors and other shells"),
        "null lines": say("lines with no section"),
        "links": say("links"),
        "wall openings": say("openings in walls"),
    }
    counts = ", ".join(f"{words[kind]}: {count}" for kind, count in summary["not_members"].items())
    return say("These are not beams, columns or walls, and are not imported: {}.", counts)


def _storeys_table(summary: ImportSummary) -> Table:
    """Return a table of the storeys from the top down, with their numbers of members."""
    rows = []
    for storey in reversed(summary["storeys"]):
        counts = [str(storey[kind]) for kind in _KINDS]
        rows.append([storey["name"], str(storey["elevation"]), *counts])
    kind_names = [_kind_name(kind) for kind in _KINDS]
    return Table(
        title=say("Storeys"),
        header=[say("Storey"), say("Elevation"), *kind_names],
        rows=rows,
        note=_not_members_note(summary),
        brief=True,
        users_text=True,
        most_in_terminal=_MOST_ROWS_IN_TERMINAL,
    )


def page(summary: ImportSummary, details: Details) -> Page:
    """Return the report of `rcrisk import`, laid out from the stored summary."""
    unjoined = []
    for joined in _joined_tables(summary):
        unjoined += joined["unjoined"]
    used_sections = [section for section in summary["sections"] if section["count"]]
    unused_sections = [section for section in summary["sections"] if not section["count"]]
    tables = [
        _reasons_table(say("Left out"), summary["skipped"]),
        _reasons_table(say("Not matched"), unjoined),
        _unused_table(summary),
        _sections_table(say("The model's sections"), used_sections),
        _storeys_table(summary),
        _members_table(summary),
        _sections_table(say("Sections that no member has"), unused_sections),
    ]
    return Page(say("Import of an analysis model"), _verdict(summary), tables)
