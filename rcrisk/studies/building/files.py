"""The workbooks and the CSV files of a building's results."""

from collections.abc import Sequence

from rcrisk.base.storage import Content
from rcrisk.reporting.csv_files import records_csv
from rcrisk.reporting.summaries.common import Json
from rcrisk.reporting.workbook import Sheet, workbook_file
from rcrisk.studies.building.summary import BuildingSummary, Proposal


def _flat(record: Json) -> Json:
    """Return a record that fits a row of cells, with each list of sentences made into one text."""
    return {
        key: "; ".join(value) if isinstance(value, list) else value for key, value in record.items()
    }


def _proposal_row(proposal: Proposal) -> Json:
    """Return a proposal's row of proposals.csv.

    Its two probabilities are the highest among the checks that it is meant to cure, before and
    after the changes.
    """
    row = {key: value for key, value in proposal.items() if not isinstance(value, list)}
    row["probability_before"] = max(cure["before"] for cure in proposal["cures"])
    row["probability_after"] = max(cure["after"] for cure in proposal["cures"])
    if not proposal["after"]:  # no size is known for the larger section
        row["probability_after"] = None
    if proposal["change"] == "larger_section":
        row["added_steel"] = None
    return row


def _effect_rows(proposals: Sequence[Proposal]) -> list[Json]:
    """Return the rows of the sheet "effects": one for each proposal and each check it affects."""
    rows: list[Json] = []
    for proposal in proposals:
        cause = {
            "changed": proposal["name"],
            "its storey": proposal["storey"],
            "change": proposal["change"],
        }
        rows += [{**cause, "is": "its purpose", **effect} for effect in proposal["cures"]]
        rows += [{**cause, "is": "a neighbour", **effect} for effect in proposal["neighbours"]]
    return rows


def _storey_rows(summary: BuildingSummary) -> list[Json]:
    """Return the rows of the sheet "storeys": each storey as drawn, and again if revised."""
    rows: list[Json] = []
    for name, outcome in (("as it is", summary["building"]), ("revised", summary["revised"])):
        if outcome:
            rows += [{"building": name, **storey} for storey in outcome["storeys"]]
    return rows


def _rule_rows(summary: BuildingSummary) -> list[Json]:
    """Return the rows of the sheet "detailing": each member's breaches, as drawn and as revised."""
    rows: list[Json] = []
    for name, outcome in (("as it is", summary["building"]), ("revised", summary["revised"])):
        for rule in outcome["broken_rules"] if outcome else []:
            for member in rule["members"]:
                rows.append(
                    {
                        "building": name,
                        "name": member["name"],
                        "storey": member["storey"],
                        "member": member["member"],
                        "row": member["row"],
                        "broken rule": " ".join(member["findings"]),
                    }
                )
    return rows


def _clause_rows(summary: BuildingSummary) -> list[Json]:
    """Return the rows of the sheet "clauses": the code's clause for each quantity of each check."""
    rows: list[Json] = []
    for check, clauses in summary["clauses"].items():
        for quantity, clause in clauses.items():
            rows.append({"check": check, "quantity": quantity, "clause": clause})
    return rows


def files_of(
    summary: BuildingSummary, *, sways: list[Json], as_read: list[Sheet], revised: Sheet | None
) -> dict[str, Content]:
    """Return the contents of a building's workbooks and CSV files, by file name.

    `sways` has a record for each check in each direction and sense of sway. `as_read` has the
    sheets that show how the members were read. `revised` is the member table with the proposals
    applied, or None if proposals were not asked for.
    """
    checks = list(map(_flat, summary["checks"]))
    proposals = list(map(_proposal_row, summary["proposals"]))
    sheets = [
        Sheet("proposals", proposals, rounded=True),
        Sheet("effects", _effect_rows(summary["proposals"]), rounded=True),
        Sheet("checks", checks, rounded=True),
        Sheet("directions and senses", list(map(_flat, sways)), rounded=True),
        Sheet("storeys", _storey_rows(summary), rounded=True),
        Sheet("not checked", list(map(_flat, summary["not_checked"])), rounded=True),
        Sheet("detailing", _rule_rows(summary)),
        Sheet("clauses", _clause_rows(summary)),
        *as_read,
    ]
    files: dict[str, Content] = {
        "building.xlsx": workbook_file(sheets),
        "checks.csv": records_csv(checks),
    }
    if proposals:
        files["proposals.csv"] = records_csv(proposals)
    if revised:
        files["revised.xlsx"] = workbook_file([revised])
        files["revised.csv"] = records_csv(revised.records)
    return files
