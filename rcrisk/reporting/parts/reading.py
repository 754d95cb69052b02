"""How a table was read, for the reports of the studies that take one."""

from rcrisk.base.language import retell, say
from rcrisk.reporting.page import BLANK, Table
from rcrisk.reporting.summaries.common import Summary

_MOST_ROWS = 1000


def verdict(summary: Summary) -> list[str]:
    """What the answer leaves out."""
    lines = list(map(retell, summary["table"]["doubts"])) if "table" in summary else []
    if skipped := len(summary.get("skipped", ())):
        lines.insert(0, say("{} rows of the table were left out, and are listed below.", skipped))
    return lines


def tables(summary: Summary) -> list[Table]:
    skipped = [(entry["name"], entry["reason"]) for entry in summary.get("skipped", ())]
    columns = [
        (
            column["column"],
            column["heading"],
            column["read_as"] or say("not used"),
            (column["read_as"] and column["unit"]) or BLANK,
            str(column["blank"]),
        )
        for column in (summary["table"]["columns"] if "table" in summary else ())
    ]
    header = ("", say("Heading"), say("Read as"), say("Unit"), say("Blank cells"))
    return [
        Table(
            say("Left out"),
            (),
            skipped[:_MOST_ROWS],
            brief=True,
            users_text=True,
            most_in_terminal=15,
        ),
        Table(say("How the columns were read"), header, columns, users_text=True),
    ]
