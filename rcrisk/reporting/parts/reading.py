"""The parts of a report on how the user's input table was read, and which rows were skipped."""

from rcrisk.base.language import say, translate_stored
from rcrisk.reporting.page import BLANK, Table
from rcrisk.reporting.summaries.common import ColumnRead, Summary

_MOST_ROWS = 1000  # the most skipped rows that a report lists


def verdict(summary: Summary) -> list[str]:
    """Return the verdict's sentences on an input table's skipped rows and possible misreadings."""
    sentences = []
    skipped = len(summary.get("skipped", ()))
    if skipped:
        sentences.append(say("{} rows of the table were left out, and are listed below.", skipped))
    if "table" in summary:
        sentences += [translate_stored(warning) for warning in summary["table"]["doubts"]]
    return sentences


def _column_row(column: ColumnRead) -> tuple[str, ...]:
    """Return the report's row on an input column: its letter, heading, meaning, unit and blanks."""
    meaning, unit = say("not used"), BLANK
    if column["read_as"]:
        meaning, unit = column["read_as"], column["unit"] or BLANK
    return column["column"], column["heading"], meaning, unit, str(column["blank"])


def tables(summary: Summary) -> list[Table]:
    """Return the report's tables of the input's skipped rows, and of how each column was read."""
    skipped = [(row["name"], row["reason"]) for row in summary.get("skipped", ())]
    left_out = Table(
        title=say("Left out"),
        header=(),
        rows=skipped[:_MOST_ROWS],
        brief=True,
        users_text=True,
        most_in_terminal=15,
    )
    columns = summary["table"]["columns"] if "table" in summary else []
    rows = [_column_row(column) for column in columns]
    header = ("", say("Heading"), say("Read as"), say("Unit"), say("Blank cells"))
    return [left_out, Table(say("How the columns were read"), header, rows, users_text=True)]
