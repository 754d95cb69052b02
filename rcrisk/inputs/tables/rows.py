"""Joining and splitting a member table's rows, so that each is one end under one load case.

`read_member_rows` joins the rows that give a beam's layers, and completes the rows that give only a
load case. `ends_of` splits a row into one for each end.
"""

from dataclasses import replace
from itertools import zip_longest

from rcrisk.base.errors import InputError, listed
from rcrisk.base.keys.notation.bars import check_scope, parts_of
from rcrisk.base.keys.notation.callouts import LONGEST_CALLOUT, Labels, without_labels
from rcrisk.base.keys.notation.sizes import is_size
from rcrisk.base.keys.words import fold, join_name
from rcrisk.base.language import say
from rcrisk.inputs.sheets.columns import (
    ADDED_BAR_COLUMNS,
    AT_AN_END,
    LOADS,
    PLACE,
    Column,
    in_english,
)
from rcrisk.inputs.sheets.data_frames import TableSource
from rcrisk.inputs.sheets.reading import read_table
from rcrisk.inputs.sheets.recognising import labels_in, words_in
from rcrisk.inputs.sheets.table import InputTable, Row
from rcrisk.inputs.sheets.unused import warn_of_unused_columns
from rcrisk.inputs.tables.cells import is_in_span, says_no_hoops
from rcrisk.inputs.tables.summaries import members_only
from rcrisk.inputs.tables.table_rules import END_RULES, apply_rules

KINDS = ("beam", "column", "wall")
# The columns that say nothing of a member's section.
_NOT_OF_THE_SECTION = {"name", *LOADS, *PLACE}
# The columns that are never copied from one load case of a member into another.
_OF_ONE_CASE = {
    "case",
    "axial",
    "gravity_shear",
    "V_E",
    "V_d",
    "V_d_height",
    "V_d_width",
    "M_d",
    "M_d_width",
    "V_E_width",
    "demand_M_x",
    "demand_M_y",
    "rotation_demand",
    "plastic_rotation_demand",
}


def kind_in(row: Row) -> str:
    """Return a row's `member` cell in lower-case English: `Kiriş` gives `beam`.

    The result need not be one of `KINDS`, and a blank cell gives `none`.
    """
    return in_english(fold(row.values.get("member")))


def member_key(row: Row) -> tuple[str, str]:
    """Return a row's name and storey without case or spaces, as a key for grouping rows."""
    return join_name(row.name), join_name(row.values.get("storey", ""))


def section_cells(row: Row) -> dict[str, object]:
    """Return the values that define a row's section and materials, for comparing rows.

    The row's name, location and loads are left out. The extra keys `in span` and `no hoops` mark a
    row that is for a beam's span, and one that says that it has no hoops.
    """
    cells = {name: value for name, value in row.values.items() if name not in _NOT_OF_THE_SECTION}
    if cells and is_in_span(row):  # added and bent bars lie on the other face there
        cells["in span"] = True
    if says_no_hoops(row):
        cells["no hoops"] = True
    # A size such as `25/50` under `section` or `width` is not yet in `cells`, so it is added.
    if "width" not in cells and "height" not in cells and is_size(row.typed("section")):
        cells["section"] = row.typed("section")
    if is_size(row.typed("width")):
        cells["width"] = row.typed("width")
    return cells


def end_and_section(row: Row) -> tuple[str | None, frozenset]:
    """Return a key that is equal for rows with the same section at the same end."""
    return row.end, frozenset(section_cells(row).items())


def read_member_rows(
    path: TableSource, columns: dict[str, Column], sheet: str | None
) -> InputTable:
    """Read a member table into one row for each member and load case, without rows of totals.

    A beam's rows for separate layers are joined, and a row that gives only a load case gets its
    member's section. `columns` are the known columns. Raises InputError for a bad file or header.
    """
    table = members_only(read_table(path, columns, sheet))
    warn_of_unused_columns(table)
    _take_names_from_member_column(table)
    if not table.rows:
        raise InputError(f"{table.at}: the table has only summary rows. Add members.")
    if "case" in columns:  # a table of tests has neither layers nor load cases
        table = _with_layers_joined(table)
        table = _with_cases_completed(table)
    apply_rules(table, END_RULES)
    return table


def _take_names_from_member_column(table: InputTable) -> None:
    """Treat the `member` column as the members' names, in place, if that is what it holds.

    That is so if the table has no `name` column, and no `member` cell is a kind such as `beam`: the
    cells are then marks such as `K101`. A warning says so.
    """
    rows = [row for row in table.rows if "member" in row.values]
    if not rows or "name" in table.names or any(kind_in(row) in KINDS for row in rows):
        return
    for row in rows:
        row.values["name"] = row.values.pop("member")
    heading = rows[0].headings["member"].text
    table.warn(say("The column {} is read as the members' names.", heading))


def _continues(row: Row, above: Row) -> bool:
    """Return whether `row` can belong to the same member as the row `above` it.

    Its name, storey and section must each be blank or the same as in `above`.
    """
    for name in ("name", "storey", "section"):
        if name in row.values and row.values[name] != above.values.get(name):
            return False
    return True


# A row for each face and layer of a beam.


def _is_column(row: Row) -> bool:
    """Return whether a row seems to describe a structural column, and not a beam.

    The `member` cell decides, or if that is blank the heading over the names, such as `Column no`.
    If that says neither column nor beam, a row with a non-zero axial load is a column.
    """
    text = row.values.get("member", "")
    if not text and "name" in row.headings:
        text = row.headings["name"].text
    words = {in_english(word) for word in words_in(text)}
    if "column" in words:
        return True
    return "beam" not in words and bool(row.values.get("axial"))


def _position_labels(row: Row) -> Labels:
    """Return the face, layer and end that a row's `position` cell names, as in `top, layer 2`.

    The result is empty if a face is named but cannot be meant. A face needs a `total_bars` column
    to apply to. In a structural column, `top` and `bottom` mean its head and its foot, unless they
    come with a layer.
    """
    labels = labels_in(row.values.get("position", ""))
    if "face" not in labels:
        return labels
    has_bars = any(name.startswith("total_bars") for name in row.headings)
    if has_bars and ("layer" in labels or not _is_column(row)):
        return labels
    return {}


def _label_bars(row: Row, labels: Labels) -> None:
    """Append a row's position `labels` to each group in its `total_bars`, in place.

    With the face `top`, `3x16` becomes `3x16 top`. Bars for the middle of the beam are replaced by
    a dash, because hinges form at the ends.
    """
    words = []
    for field, value in labels.items():
        words.append(f"layer {value}" if field == "layer" else value)
    suffix = " ".join(words)
    for name, text in row.values.items():
        if not name.startswith("total_bars"):
            continue
        parts = [] if labels.get("end") == "middle" else parts_of(text)
        row.values[name] = "+".join(f"{part} {suffix}" for part in parts) or "-"


def _add_layer(beam: Row, layer: Row) -> None:
    """Merge the row `layer`, which gives more bars of a beam, into the beam's first row, in place.

    The bars are appended, and other cells fill the blanks of `beam`. A cell that disagrees with
    `beam`, other than a label such as `position`, is recorded in `beam.problems`.
    """
    for name, value in layer.values.items():
        if name.startswith("total_bars"):
            parts = parts_of(beam.values.get(name, "-")) + parts_of(value)
            beam.values[name] = "+".join(parts) or "-"
        elif name not in beam.values:
            beam.values[name] = value
        elif beam.values[name] != value and name not in PLACE:
            beam.problems.append(f"{layer.place(name)}: differs from row {beam.number}. Keep one.")
    beam.problems += layer.problems


def _with_layers_joined(table: InputTable) -> InputTable:
    """Return the table with a beam's consecutive rows for each face and layer joined into one.

    For example, `3x16` at the `position` `top` and `2x14` at `bottom` become one row with `3x16
    top+2x14 bottom`. A row that names no face only gets the `end` that its `position` names.
    """
    rows: list[Row] = []
    joined_layers: list[Labels] = []  # the positions already joined into the last of `rows`
    middle_numbers = []
    for row in table.rows:
        labels = _position_labels(row)
        if "face" not in labels:
            rows.append(replace(row, end=labels.get("end")))
            joined_layers = []
            continue
        position = row.values.pop("position")
        _label_bars(row, labels)
        if labels.get("end") == "middle":
            middle_numbers.append(row.number)
        if not joined_layers or not _continues(row, rows[-1]):
            rows.append(row)
            joined_layers = []
        elif labels in joined_layers:
            problem = f"{row.place('position')}: {position} is given twice. Keep one."
            rows[-1].problems.append(problem)
        else:
            _add_layer(rows[-1], row)
        joined_layers.append(labels)

    joined_count = len(table.rows) - len(rows)
    if joined_count:
        table.warn(
            say(
                "{} rows give more bars for the beam in the row above. These bars are added to "
                "that beam.",
                joined_count,
            )
        )
    if middle_numbers:
        numbers = listed(middle_numbers)
        table.warn(
            say(
                "Hinges form at the ends, so rows {}, which are for mid-span, are not used.",
                numbers,
            )
        )
    return table._replace(rows=rows)


# Rows that give only a load case.


def _case_applies_to(case: Row, section_row: Row) -> bool:
    """Return whether a row with only a load case can take its section from `section_row`.

    The two rows must agree in `member`, `section` and `position`, wherever both are filled.
    """
    for name in ("member", "section", "position"):
        in_both = name in case.values and name in section_row.values
        if in_both and fold(case.values[name]) != fold(section_row.values[name]):
            return False
    return True


def _sections_for_case(case: Row, section_rows: list[Row]) -> list[Row]:
    """Return the rows from which a row with only a load case takes its sections.

    `section_rows` are the member's earlier rows that give a section. Of those that agree with
    `case`, the last is returned for each distinct end and section.
    """
    latest = {}
    for row in section_rows:
        if _case_applies_to(case, row):
            latest[end_and_section(row)] = row
    return list(latest.values())


def _completed_case(case: Row, section_row: Row) -> Row:
    """Return the row `case`, which has only a load case, with its blanks filled from `section_row`.

    The case's name, forces and rotation demands are never copied from `section_row`.
    """
    values = {name: value for name, value in section_row.values.items() if name not in _OF_ONE_CASE}
    for name, value in case.values.items():
        if name != "member":
            values[name] = value
    cells = []
    for case_cell, section_cell in zip_longest(case.cells, section_row.cells):
        cells.append(section_cell if case_cell is None else case_cell)
    problems = case.problems + section_row.problems
    return replace(case, values=values, cells=cells, problems=problems, end=section_row.end)


def _with_cases_completed(table: InputTable) -> InputTable:
    """Return the table with each row that gives only a load case completed from its member's rows.

    The section comes from the member's earlier rows. If the member has a row for each end, the load
    case becomes a row for each end too. A warning lists the completed rows.
    """
    section_rows: dict[tuple[str, str], list[Row]] = {}  # by `member_key`
    rows: list[Row] = []
    completed_numbers = []
    for row in table.rows:
        sources = []
        gives_section = section_cells(row).keys() - {"member", "in span"}
        if gives_section:
            section_rows.setdefault(member_key(row), []).append(row)
        elif row.has_any("case", *LOADS):
            # A named case may leave its member's name blank, and then belongs to the row above.
            follows = "case" in row.values and bool(rows) and _continues(row, rows[-1])
            key = member_key(rows[-1] if follows else row)
            sources = _sections_for_case(row, section_rows.get(key, []))
        if sources:
            rows += [_completed_case(row, source) for source in sources]
            completed_numbers.append(row.number)
        else:
            rows.append(row)
    if completed_numbers:
        numbers = listed(completed_numbers)
        table.warn(
            say("Rows {} give only a load case, and take the rest from their member.", numbers)
        )
    return table._replace(rows=rows)


# One row for both ends.


def _callout_labels(callout: str) -> Labels:
    """Return the labels in one group of bars: `2x16 left` gives `{"end": "left"}`.

    The result is empty if the labels contradict each other.
    """
    try:
        _, labels = without_labels(callout[:LONGEST_CALLOUT])
    except ValueError:  # it is refused later, when the bars are read
        return {}
    return labels


def _bars_not_replaced(name: str, text: str) -> list[str]:
    """Return the groups of a whole-member cell that remain when a cell for one end overrides it.

    `text` is the cell in the column `name`, such as `bottom_bars`, which `bottom_bars_left`
    overrides. In a column of added bars, hangers or the like, every group remains. In a column for
    the top or the bottom, only the groups that lie on another face remain, such as bent bars that
    are listed at the bottom.
    """
    if name in ADDED_BAR_COLUMNS:
        return parts_of(text)
    listed_face, _, _ = name.partition("_")
    if listed_face not in ("top", "bottom"):
        return []
    staying = []
    for part in parts_of(text):
        labels = _callout_labels(part)
        default_face = "top" if labels.get("role") == "bent" else listed_face
        if labels.get("face", default_face) != listed_face:
            staying.append(part)
    return staying


def _drop_bars_of_other_ends(values: dict, end: str) -> None:
    """Remove from a row's `values`, in place, each group of bars that is labelled for another end.

    With `end` as `left`, `2x16 left+3x16 right` becomes `2x16 left`.
    """
    for name, text in list(values.items()):
        if not name.endswith("_bars"):
            continue
        try:
            check_scope(text)
        except ValueError:  # it is refused later, when the bars are read
            continue
        parts = parts_of(text)
        kept = [part for part in parts if _callout_labels(part).get("end", end) == end]
        if kept:
            values[name] = "+".join(kept)
        elif parts:  # all belong to the other end, so the cell is blank at this one
            del values[name]


def _at_end(row: Row, end: str) -> Row:
    """Return a copy of a row that describes only one `end`: `left`, `right` or `middle`.

    At the left, for example, `top_bars_left` replaces `top_bars`. The columns for other ends are
    dropped, and so are groups of bars that are labelled for another end.
    """
    values = {name: value for name, value in row.values.items() if name not in AT_AN_END}
    headings = {name: heading for name, heading in row.headings.items() if name not in AT_AN_END}
    for column, heading in row.headings.items():
        if column not in AT_AN_END or AT_AN_END[column].end != end:
            continue
        name = AT_AN_END[column].name
        if column not in row.values:
            if name not in values:
                headings[name] = heading
            continue
        if name == "hoops":
            # This end's callout also replaces the whole member's separate numbers.
            for number in ("hoop_diameter", "hoop_spacing"):
                if f"{number}_{end}" not in row.values:
                    values.pop(number, None)
        staying = _bars_not_replaced(name, values.get(name, "-")) if name.endswith("_bars") else []
        values[name] = "+".join([*staying, row.values[column]]) if staying else row.values[column]
        headings[name] = heading
    _drop_bars_of_other_ends(values, end)
    return replace(row, values=values, headings=headings, end=end)


def _has_bars(row: Row) -> bool:
    """Return whether a row has a value, even a dash, in any column of bars."""
    return any(name.endswith("_bars") for name in row.values)


def ends_of(row: Row) -> list[Row]:
    """Split a row into one row for each end of its member, with no columns like `top_bars_left`.

    Two identical ends give a single row whose `end` is None, and so does a row for a beam's span. A
    row that already names its end gives one row. If only one end has bars, as in a cantilever, only
    that end is returned.
    """
    if row.end:
        return [_at_end(row, row.end)]
    if is_in_span(row):
        return [replace(_at_end(row, "middle"), end=None)]
    left, right = _at_end(row, "left"), _at_end(row, "right")
    if left.values == right.values:
        return [replace(left, end=None)]
    # A cantilever has one end, and no bars at all at the other.
    reinforced_ends = [end for end in (left, right) if _has_bars(end)]
    return reinforced_ends or [left, right]
