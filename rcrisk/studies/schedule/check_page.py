"""The report of `rcrisk schedule --check`."""

from collections import Counter

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.reporting.page import Page, Table
from rcrisk.reporting.parts import reading
from rcrisk.reporting.summaries.schedule import AsRead, ScheduleDetails, ScheduleSummary
from rcrisk.studies.schedule.as_read_page import as_read_tables


def _not_the_tables(records: list[AsRead]) -> Table:
    words = {"config": say("config"), "default": say("default"), "assumed": say("assumed")}
    counts = Counter(pair for record in records for pair in record["marks"].items())
    values: dict[tuple[str, str], dict[str, None]] = {}
    for record in records:
        for pair in record["marks"].items():
            value = record["values"][pair[0]]
            values.setdefault(pair, {})[f"{value:g}" if type(value) is float else value or "-"] = (
                None
            )
    rows = [
        (name, words[mark], listed(values[name, mark], 4), str(count))
        for (name, mark), count in sorted(counts.items())
    ]
    header = say("Column"), say("Source"), say("Values"), say("Sections")
    return Table(say("What the table does not give"), header, rows, brief=True, users_text=True)


def page(summary: ScheduleSummary, details: ScheduleDetails) -> Page:
    verdict = [
        say("Members that were read: {}. Nothing has been solved.", summary["count"]),
        say("Compare them with the drawings, and then run this again without `--check`."),
        *reading.verdict(summary),
    ]
    blocks = [
        *as_read_tables(summary, details),
        _not_the_tables(summary["as_read"]),
        *reading.tables(summary),
    ]
    return Page(say("A member schedule, as read"), verdict, blocks)
