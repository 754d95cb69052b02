"""The report of `rcrisk schedule --check`."""

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.reporting.page import Page, Table
from rcrisk.reporting.parts import reading, sampled_means
from rcrisk.reporting.summaries.schedule import AsRead, ScheduleDetails, ScheduleSummary
from rcrisk.studies.schedule.as_read_page import as_read_tables

_MOST_VALUES = 4  # the most distinct values that are listed for one column


def page(summary: ScheduleSummary, details: ScheduleDetails) -> Page:
    """Return the report of a schedule that was read but not solved."""
    verdict = [
        say("Members that were read: {}. Nothing has been solved.", summary["count"]),
        say("Compare them with the drawings, and then run this again without `--check`."),
        *reading.verdict(summary),
    ]
    blocks = [
        *as_read_tables(summary, details),
        _filled_in_table(summary["as_read"]),
        *reading.tables(summary),
        sampled_means.table(summary.get("sampled_means", [])),
    ]
    return Page(say("A member schedule, as read"), verdict, blocks)


def _filled_in_table(records: list[AsRead]) -> Table:
    """Return the table of the values that were not in the user's table, by column and source."""
    values: dict[tuple[str, str], list[str]] = {}  # one for each section, by column and mark
    for record in records:
        for column, mark in record["marks"].items():
            values.setdefault((column, mark), []).append(_value_text(record["values"][column]))
    sources = {"config": say("config"), "default": say("default"), "assumed": say("assumed")}
    rows = []
    for column, mark in sorted(values):
        texts = values[column, mark]
        distinct_texts = list(dict.fromkeys(texts))
        rows.append((column, sources[mark], listed(distinct_texts, _MOST_VALUES), str(len(texts))))
    header = (say("Column"), say("Source"), say("Values"), say("Sections"))
    return Table(say("What the table does not give"), header, rows, brief=True, users_text=True)


def _value_text(value: str | float | None) -> str:
    """Return a value as text, which is a dash if there is none."""
    if isinstance(value, float):
        return f"{value:g}"
    return str(value or "-")
