"""Warnings on what was assumed in reading a row of members, or may have been misread.

The rules that raise them are in `row_rules`. This module runs the rules on a row, and merges the
warnings of many rows into one sentence for each rule, which lists either the rows or the members.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rcrisk.base.errors import listed
from rcrisk.base.keys.words import natural_order
from rcrisk.base.language import say
from rcrisk.base.names import (
    MOST_NAMED,
    InStorey,
    member_names,
    merged,
    storeys_by_name,
    with_storeys,
)
from rcrisk.inputs.config.loading import Config
from rcrisk.inputs.sheets.table import Row
from rcrisk.inputs.tables.cells import normalised_row
from rcrisk.inputs.tables.member_table import side_bars_setting
from rcrisk.inputs.tables.row_checks import RowReading
from rcrisk.inputs.tables.row_rules import RULES
from rcrisk.members.member import Member

_LONGEST_NAME = 60  # characters
_MOST_ROWS_LISTED = 50  # a warning lists all its rows if it has up to this many
_EXAMPLE_ROWS = 10  # the number of rows that a warning with more lists as examples
_MOST_WITH_FIGURES = 3  # the most members that a warning names if each has figures of its own


class RowWarning(NamedTuple):
    """A warning about one row, kept in parts so that rows can share its sentence."""

    template: str  # of its rule
    values: tuple[object, ...]  # for the template's placeholders, but for the last
    row: str  # the row's number, name and any figures, as in `4 (K101: 3 mm)`
    figures: str  # those figures alone, or empty

    def about(self, place: str) -> str:
        """Return the warning as a sentence about `place`, such as "rows 4, 7" or "K101 (1)"."""
        return say(self.template, *self.values, place)

    def __str__(self) -> str:
        return self.about(say("rows {}", self.row))


def _row_label(row: Row, figures: str) -> str:
    """Return the row as a warning lists it: `4`, `4 (K101)` or `4 (K101: 3 mm)`."""
    name = row.values.get("name", "")[:_LONGEST_NAME]
    details = ": ".join(part for part in (name, figures) if part)
    return f"{row.number} ({details})" if details else str(row.number)


def warnings_of_row(
    base: Config, row: Row, members: Sequence[Member], measured: bool = False
) -> list[RowWarning]:
    """Return the warnings on what was assumed in a member's row, or may have been misread.

    `base` is the config that the row changes, and `members` has the row's member in each direction
    of bending. `measured` says that the row is a laboratory test, whose strengths need not be those
    of a grade. The warnings are in the order of `RULES`.
    """
    normalised, _ = normalised_row(row, side_bars_setting(base))
    reading = RowReading(
        base=base, row=row, normalised=normalised, members=members, is_test=measured
    )
    warnings = []
    for rule in RULES:
        for hit in rule.check(reading):
            warnings.append(
                RowWarning(
                    template=rule.template,
                    values=hit.values,
                    row=_row_label(row, hit.figures),
                    figures=hit.figures,
                )
            )
    return warnings


def merge_row_warnings(warnings: Iterable[RowWarning]) -> list[str]:
    """Merge the warnings of many rows into one sentence for each distinct warning.

    Each sentence lists its rows, as in `... in rows 4 (K101), 7 (K104).` If there are more than 50,
    it lists the first 10 and counts the rest.
    """
    alike: dict[tuple, list[RowWarning]] = {}
    for warning in dict.fromkeys(warnings):
        alike.setdefault((warning.template, warning.values), []).append(warning)
    sentences = []
    for group in alike.values():
        rows = [warning.row for warning in group]
        count = _EXAMPLE_ROWS if len(rows) > _MOST_ROWS_LISTED else len(rows)
        sentences.append(group[0].about(say("rows {}", listed(rows, count))))
    return sentences


class MemberWarning(NamedTuple):
    """A warning about one of a member's rows, with the member that it concerns."""

    member: InStorey
    warning: RowWarning


def _members_with_figures(group: Sequence[MemberWarning]) -> str:
    """Return the members of `group` as text, with any figures: "K101 (1, 2) [3 mm], K102 (1)"."""
    members_by_figures: dict[str, list[InStorey]] = {}
    for member, warning in group:
        members_by_figures.setdefault(warning.figures, []).append(member)
    if list(members_by_figures) == [""]:
        return member_names(members_by_figures[""], MOST_NAMED)
    labels = []
    for figures, members in members_by_figures.items():
        for name, storeys in storeys_by_name(members).items():
            label = with_storeys(name, storeys)
            labels.append(f"{label} [{figures}]" if figures else label)
    return listed(sorted(labels, key=natural_order), _MOST_WITH_FIGURES)


def merge_member_warnings(warnings: Iterable[MemberWarning]) -> list[str]:
    """Merge the warnings of a building's rows into one sentence for each rule, in RULES' order.

    Each sentence names its members with their storeys, as in `... in K101 (1, 2), K104 (1).`
    """
    by_template: dict[str, list[MemberWarning]] = {rule.template: [] for rule in RULES}
    for about_member in warnings:
        by_template[about_member.warning.template].append(about_member)
    sentences = []
    for group in by_template.values():
        if group:
            members = _members_with_figures(group)
            distinct = {warning.values: warning for _, warning in group}
            sentences.append(merged([warning.about(members) for warning in distinct.values()]))
    return sentences
