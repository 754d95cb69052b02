"""The rules that warn of how the columns of a member table were read.

A rule is a check, and the sentence to give when the check finds something. A check returns what it
found as text for the sentence's placeholder, or "" if it found nothing. The rules for single rows
are in `row_rules`.
"""

import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from rcrisk.base.errors import listed
from rcrisk.base.language import label, say
from rcrisk.inputs.sheets.columns import ADDED_BAR_COLUMNS, AT_AN_END, whole_member_column
from rcrisk.inputs.sheets.headings import Heading
from rcrisk.inputs.sheets.recognising import is_unit, words_in
from rcrisk.inputs.sheets.table import InputTable, Row

# Axial loads below this, in kN, are too small to be a column's.
COLUMN_LOAD = 50
# Folded words in a heading's brackets that only describe the notation, as in `Bars (n x dia)`.
_NOTATION_WORD = re.compile(
    r"|[cm]?m|in|n|x|s|d|o|φ|ø|fi|phi|adet|ad|no|nos|pcs|count|cap|capi|dia|diameter|aralik|araligi"
    r"|spacing|class|grade|sinif|sinifi|or|ve|and"
)


class TableRule(NamedTuple):
    """A check on a whole member table, and the template of the warning that it gives."""

    check: Callable[[InputTable], str]  # returns the text for the template, or "" for no warning
    template: str
    in_verdict: Callable[[InputTable], bool]  # whether the report's verdict repeats the warning


def apply_rules(table: InputTable, rules: Iterable[TableRule]) -> None:
    """Add to the table the warning of each rule whose check finds something."""
    for rule in rules:
        finding = rule.check(table)
        if finding:
            table.warn(say(rule.template, finding), in_verdict=rule.in_verdict(table))


def _always(table: InputTable) -> bool:
    """Return True, as the `in_verdict` of a rule whose warning the verdict always repeats."""
    return True


def _never(table: InputTable) -> bool:
    """Return False, as the `in_verdict` of a rule whose warning the verdict never repeats."""
    return False


def _middle_columns(table: InputTable) -> dict[str, str]:
    """Return the table's headings for a beam's middle, each with the whole member's column.

    An example is `{"Top (mid)": "top_bars"}`.
    """
    columns = {}
    for heading in table.headings:
        if heading.name in AT_AN_END and AT_AN_END[heading.name].end == "middle":
            columns[heading.text] = AT_AN_END[heading.name].name
    return columns


def _middle_headings(table: InputTable) -> str:
    """Return the table's headings for a beam's middle as one text, or "" if there are none."""
    return listed(_middle_columns(table))


def _has_bars_only_in_middle(table: InputTable) -> bool:
    """Return whether the table has some kind of bars or hoops only for a beam's middle.

    Hinges form at the ends, so that reinforcement is left out of the analysis. Hangers and side
    bars do not count.
    """
    given_elsewhere = {whole_member_column(name) for name in table.names}
    only_in_middle = set(_middle_columns(table).values()) - given_elsewhere
    return bool(only_in_middle - {"hanger_bars", "side_bars"})


def _end_replaces_bars(row: Row) -> bool:
    """Return whether a row gives bars for one end that replace bars given for the whole member.

    An example is a row that fills both `top_bars_left` and `top_bars`. Added bars replace nothing.
    """
    for name in row.values:
        whole_member = whole_member_column(name)
        is_for_an_end = whole_member != name
        replaces = is_for_an_end and "_bars" in name and whole_member not in ADDED_BAR_COLUMNS
        if replaces and row.values.get(whole_member, "-") != "-":
            return True
    return False


def _rows_with_replaced_bars(table: InputTable) -> str:
    """Return the numbers of the rows in which an end's bars replace the whole member's, as text."""
    return listed(row.number for row in table.rows if _end_replaces_bars(row))


def _has_unread_words(table: InputTable, heading: Heading) -> bool:
    """Return whether a text column's heading has ignored words in brackets: `Top bars (existing)`.

    Units, and words that only describe the notation, as in `Bars (n x dia)`, do not count.
    """
    if heading.name in (None, "name", "programme", "curve", "side_bars"):
        return False
    if table.vocabulary.kind(heading) or table.vocabulary.is_label(heading):
        return False
    if is_unit(heading.unit, "area"):
        return False
    return not all(_NOTATION_WORD.fullmatch(word) for word in words_in(heading.unit))


def _headings_with_unread_words(table: InputTable) -> str:
    """Return the headings whose words in brackets are ignored, as one text, or else "".

    Each is followed by the column that it is read as: `Top bars (existing) → top_bars`.
    """
    headings = [heading for heading in table.headings if _has_unread_words(table, heading)]
    return ", ".join(f"{heading.text} → {heading.name}" for heading in headings)


def _heading_of_small_loads(table: InputTable) -> str:
    """Return the axial load's heading if every load is under 50 and has no unit, or else "".

    Such a column may be in another unit than kN, or may hold a ratio or a count.
    """
    loaded_rows = [row for row in table.rows if row.values.get("axial")]
    if not loaded_rows:
        return ""
    for row in loaded_rows:
        if abs(row.values["axial"]) >= COLUMN_LOAD or row.has_unit("axial"):
            return ""
    return loaded_rows[0].headings["axial"].text


def _headings_that_join(face: str, table: InputTable) -> str:
    """Return the headings whose bars are added to `face` at a support, as one text, or else "".

    `face` is `top` or `bottom`. `Montaj` (hangers), for example, is added to the top.
    """
    texts = []
    for heading in table.headings:
        joins = ADDED_BAR_COLUMNS.get(whole_member_column(heading.name or ""))
        if joins and joins.at_support == face and heading.text not in texts:
            texts.append(heading.text)
    return ", ".join(texts)


# For every table of members, including the bar schedule of an import.
END_RULES = (
    TableRule(
        _middle_headings,
        label("Hinges form at the ends, so these columns for mid-span are not used: {}."),
        in_verdict=_has_bars_only_in_middle,
    ),
    TableRule(
        _rows_with_replaced_bars,
        label(
            "In rows {}, the bars of an end replace those that are given for the whole member. If "
            "they are extra bars, say so in the heading, as in `top added left`."
        ),
        in_verdict=_always,
    ),
)
# For a table whose members are analysed.
HEADING_RULES = (
    TableRule(
        _headings_with_unread_words,
        label(
            "The words in brackets are ignored in these headings: {}. If those words matter, use "
            "another heading, or give the setting in the config."
        ),
        in_verdict=_always,
    ),
    TableRule(
        _heading_of_small_loads,
        label(
            "{} is read as the axial load in kN, and is very small. Put its unit in the heading, "
            "or rename it if it is a ratio or a count."
        ),
        in_verdict=_always,
    ),
    TableRule(
        partial(_headings_that_join, "top"),
        label("At a support, these columns are added to the top bars: {}."),
        in_verdict=_never,
    ),
    TableRule(
        partial(_headings_that_join, "bottom"),
        label("These columns are added to the bottom bars: {}."),
        in_verdict=_never,
    ),
)
