"""The links from a building's tables and plans to its calculation sheets."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from rcrisk.reporting.page import Link, Linked, Table
from rcrisk.studies.building.names import Names


def check_anchor(index: int) -> str:
    """Return the anchor of the sheet of the check that has this `index` in the summary."""
    return f"sheet-{index + 1}"


def anchor_of(checks: Sequence[int], with_sheets: Collection[int]) -> str:
    """Return the anchor of the most urgent of `checks` that is among `with_sheets`, or else ""."""
    found = [index for index in checks if index in with_sheets]
    return check_anchor(min(found)) if found else ""


def with_links(table: Table, with_sheets: Collection[int]) -> Table:
    """Return `table` with each member's name linked to its sheet, if it is among `with_sheets`."""

    def linked(cell: str) -> str:
        if not isinstance(cell, Names):
            return cell
        return Linked.of(
            [Link(text, anchor_of(checks, with_sheets)) for text, checks in cell.parts]
        )

    return replace(table, rows=[list(map(linked, row)) for row in table.rows])
