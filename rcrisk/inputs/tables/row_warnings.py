"""Warnings on what was assumed in reading a row of members, or may have been misread.

The rules that raise them are in `row_rules`. This module runs the rules on a row, and merges the
warnings of many rows into one sentence for each rule.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.inputs.config.loading import Config
from rcrisk.inputs.sheets.table import Row
from rcrisk.inputs.tables.cells import normalised_row
from rcrisk.inputs.tables.member_table import side_bars_setting
from rcrisk.inputs.tables.row_checks import RowReading
from rcrisk.inputs.tables.row_rules import RULES
from rcrisk.members.member import Member

# A placeholder in a warning for the list of its rows, which is filled in when all are known.
_ROWS = "\0"
_LONGEST_NAME = 60  # characters
_MOST_ROWS_LISTED = 50  # a warning lists all its rows if it has up to this many
_EXAMPLE_ROWS = 10  # the number of rows that a warning with more lists as examples


class RowWarning(NamedTuple):
    """A warning about one row, kept in two parts so that rows can share its sentence."""

    sentence: str  # with a placeholder for the rows
    row: str  # the row's number, name and any figures, as in `4 (K101: 3 mm)`

    def __str__(self) -> str:
        return self.sentence.replace(_ROWS, self.row)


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
            sentence = say(rule.template, *hit.values, _ROWS)
            warnings.append(RowWarning(sentence=sentence, row=_row_label(row, hit.figures)))
    return warnings


def merge_row_warnings(warnings: Iterable[RowWarning]) -> list[str]:
    """Merge the warnings of many rows into one sentence for each distinct warning.

    Each sentence lists its rows, as in `... in rows 4 (K101), 7 (K104).` If there are more than 50,
    it lists the first 10 and counts the rest.
    """
    rows_by_sentence: dict[str, list[str]] = {}
    for warning in dict.fromkeys(warnings):
        rows_by_sentence.setdefault(warning.sentence, []).append(warning.row)
    sentences = []
    for sentence, rows in rows_by_sentence.items():
        count = _EXAMPLE_ROWS if len(rows) > _MOST_ROWS_LISTED else len(rows)
        sentences.append(sentence.replace(_ROWS, listed(rows, count)))
    return sentences
