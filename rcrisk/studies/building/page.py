"""The report of `rcrisk building`: a verdict, the members that matter most, plans and tables."""

from functools import partial

from rcrisk.base.language import say
from rcrisk.reporting.page import Figure, Page, Sheets, Table
from rcrisk.reporting.parts import reading, sampled_means
from rcrisk.studies.building import basis_tables, check_tables, overview_tables
from rcrisk.studies.building.older_results import with_todays_keys
from rcrisk.studies.building.plan_figures import plan_figures
from rcrisk.studies.building.proposal_table import proposals_table
from rcrisk.studies.building.sheets.links import with_links
from rcrisk.studies.building.sheets.page import sheets
from rcrisk.studies.building.summary import BuildingDetails, BuildingSummary
from rcrisk.studies.building.verdict import verdict
from rcrisk.studies.building.worst_members import worst_members_table


def page(summary: BuildingSummary, details: BuildingDetails) -> Page:
    """Return the report of `rcrisk building`, laid out from the stored summary and details."""
    summary = with_todays_keys(summary)
    stored = details.get("sheets")
    with_sheets = {sheet["check"] for sheet in stored["checks"]} if stored else set()
    blocks: list[Table | Figure] = [
        worst_members_table(summary),
        *plan_figures(details["plans"], summary["checks"], summary["target"], with_sheets),
        overview_tables.counts_table(summary),
        overview_tables.failures_table(summary),
        overview_tables.storeys_table(summary),
        *overview_tables.broken_rules_tables(summary),
        check_tables.not_checked_table(summary),
        proposals_table(summary),
        check_tables.shear_checks_table(summary),
        check_tables.strong_column_table(summary),
        check_tables.not_bent_table(summary),
        basis_tables.clauses_table(summary),
        basis_tables.assumptions_table(summary),
        sampled_means.table(summary.get("sampled_means", [])),
        *reading.tables(summary),
    ]
    kind = say("Capacity design of a building")
    if not stored:
        return Page(kind, verdict(summary), blocks)
    linked = [with_links(own, with_sheets) if isinstance(own, Table) else own for own in blocks]
    return Page(
        kind, verdict(summary), linked, Sheets(partial(sheets, summary, stored), stored["drawings"])
    )
