"""How a table was read, for the reports of the studies that take one."""

from rcrisk.language import retell, say
from rcrisk.reports.page import BLANK, Data, Table

_MOST_ROWS = 1000


def verdict(summary: Data) -> list[str]:
    """What the answer leaves out."""
    skipped = len(summary.get("skipped", ()))
    return [
        *[say("{} rows of the table were left out, and are listed below.", skipped)]
        * bool(skipped),
        *map(retell, summary.get("table", {}).get("doubts", ())),
    ]


def tables(summary: Data) -> list[Table]:
    skipped = [(entry["name"], entry["reason"]) for entry in summary.get("skipped", ())]
    columns = [
        (
            column["column"],
            column["heading"],
            column["read_as"] or say("not used"),
            (column["read_as"] and column["unit"]) or BLANK,
            str(column["blank"]),
        )
        for column in summary.get("table", {}).get("columns", ())
    ]
    header = ("", say("Heading"), say("Read as"), say("Unit"), say("Blank cells"))
    return [
        Table(say("Left out"), (), skipped[:_MOST_ROWS], brief=True, users_text=True),
        Table(say("How the columns were read"), header, columns, users_text=True),
    ]
