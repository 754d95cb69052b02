"""The layout of a building's calculation sheets: one for each check, and one for each M_r."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from rcrisk.base.language import say, translate_stored
from rcrisk.reporting.page import (
    Formula,
    Link,
    Sheet,
    SheetPart,
    SheetSection,
    Table,
    chance_bounds,
    fixed,
)
from rcrisk.reporting.parts.as_read import section_lines
from rcrisk.reporting.parts.capacity import note_on_clause_marks
from rcrisk.reporting.summaries.common import Json
from rcrisk.studies.building.names import check_name, names_of
from rcrisk.studies.building.sheets import tables
from rcrisk.studies.building.sheets.glossary import meaning_of
from rcrisk.studies.building.sheets.links import check_anchor
from rcrisk.studies.building.sheets.stored import StoredSheet, StoredSheets
from rcrisk.studies.building.summary import BuildingSummary
from rcrisk.studies.building.wording import outcome_text, sampled_chance, utilisation_text


def _situation(situation: Json) -> str:
    """Return the sentence that names a direction and sense of sway, a member's end and a load."""
    degrees = round(situation["direction"] + (180 if situation["sense"] < 0 else 0)) % 360
    words = [
        say(
            "sway towards {}", {0: "+x", 90: "+y", 180: "−x", 270: "−y"}.get(degrees, f"{degrees}°")
        )
    ]
    if situation["member_end"]:
        words.append(tables.end_words(situation["member_end"]))
    if situation["case"]:
        words.append(say("load case {}", situation["case"]))
    if situation["axial"]:
        words.append(f"N = {tables.printed(situation['axial'])} kN")
    return say("Governing: {}.", "; ".join(words))


def _conclusion(check: Json, sheet: StoredSheet, target: float) -> Iterator[str]:
    """Yield the sentences at the head of a check's sheet."""
    if check["status"] == "not_checked":
        yield say("This sheet is provisional, and the check does not count as made.")
        yield from map(translate_stored, check["reasons"])
    else:
        yield say(
            "The code's check: {}. Demand over capacity: {}.",
            outcome_text(check),
            utilisation_text(check),
        )
        if check.get("code_problem"):
            yield translate_stored(check["code_problem"])
    chance = sheet["real_situation"]
    low, high = chance_bounds(chance)
    yield say(
        "Given that the hinges form, it fails with a probability of {} (from {} to {} by the "
        "sampling error). The target is {}.",
        sampled_chance(chance["probability"]),
        low,
        high,
        sampled_chance(target),
    )


def _spreads_table(sheet: StoredSheet) -> Table:
    """Return the table of the means and the scatter of the quantities in a check's samples."""
    rows = []
    for symbol, mean, cov in sheet["spreads"]:
        value = Formula(f"{{{symbol}}}: {tables.with_unit(symbol, mean)}")
        rows.append((meaning_of(symbol).words, value, f"CoV {fixed(cov, 2)}"))
    return Table(say("Means of the samples"), (), rows)


def _section(stored: StoredSheets, index: int) -> SheetSection:
    """Return the drawing and the description of one of the `stored` sections."""
    record = stored["sections"][index]
    return SheetSection(drawing=record["drawing"], lines=section_lines(record))


def _check_sheet(
    summary: BuildingSummary, stored: StoredSheets, sheet: StoredSheet, others: Sequence[int]
) -> Sheet:
    """Return the sheet of one check. `others` are the indices of the member's other checks."""
    index = sheet["check"]
    check = summary["checks"][index]
    clauses = summary["clauses"].get(check["check"], {})
    code = SheetPart(
        title=say("The code's check"),
        notes=[
            _situation(sheet["code_situation"]),
            *map(translate_stored, sheet["code_notes"]),
            note_on_clause_marks(),
        ],
        tables=[
            tables.inputs_table(say("Inputs"), sheet["code"]),
            tables.lines_table(say("Working"), sheet["code"], clauses),
        ],
    )
    how = say(
        "The probability comes from all the samples. The sums at their means check it by hand, "
        "and agree with it only roughly."
    )
    real = SheetPart(
        title=say("The real member"),
        notes=[
            _situation(sheet["real_situation"]),
            *map(translate_stored, sheet["real_notes"]),
            how,
        ],
        tables=[
            _spreads_table(sheet),
            tables.inputs_table(say("Inputs"), sheet["real"]),
            tables.lines_table(say("Working at the means"), sheet["real"], {}),
        ],
    )
    return Sheet(
        anchor=check_anchor(index),
        title=f"{index + 1}. {names_of([check])}: {check_name(check['check'])}",
        lead=list(_conclusion(check, sheet, summary["target"])),
        links=[
            Link(check_name(summary["checks"][own]["check"]), check_anchor(own)) for own in others
        ],
        sections=[_section(stored, own) for own in sheet["sections"]],
        parts=[code, real],
    )


def _moment_sheet(stored: StoredSheets, index: int) -> Sheet:
    """Return the sheet of one design moment."""
    moment = stored["moments"][index]
    record, calculation = stored["sections"][moment["section"]], moment["calculation"]
    bending = tables.bending_words(moment["angle"], record["values"].get("member") == "beam")
    symbol, _, value = calculation["lines"][-1]
    part = SheetPart(
        title=say("The stress block of {}", moment["source"]),
        notes=[
            say(
                "Depths are from the compressed face, and compression is positive. Other members "
                "with this section and this load share the sheet. A slab counts only as far as the "
                "code counts it."
            )
        ],
        tables=[
            tables.inputs_table(say("Inputs"), calculation),
            tables.lines_table(say("Working"), calculation, {}),
        ],
    )
    member = f"{record['name']} ({record['storey']})" if record["storey"] else record["name"]
    return Sheet(
        anchor=tables.moment_anchor(index),
        title=f"M{index + 1}. {member}: {meaning_of(symbol).words}, {bending}",
        lead=[f"{symbol} = {tables.with_unit(symbol, value or 0.0)}"],
        links=[],
        sections=[_section(stored, moment["section"])],
        parts=[part],
    )


def sheets(summary: BuildingSummary, stored: StoredSheets) -> Iterator[Sheet]:
    """Yield the checks' sheets, the most urgent first, each with the new moments that it cites."""
    of_member = defaultdict(list)
    keys = [(check["name"], check["storey"], check["member"]) for check in summary["checks"]]
    for sheet in stored["checks"]:
        of_member[keys[sheet["check"]]].append(sheet["check"])
    shown = 0
    for sheet in stored["checks"]:
        others = [own for own in of_member[keys[sheet["check"]]] if own != sheet["check"]]
        yield _check_sheet(summary, stored, sheet, others)
        cited = [origin[-1] for _, _, kind, origin in sheet["code"]["inputs"] if kind == "moment"]
        while shown <= max(cited, default=-1):
            yield _moment_sheet(stored, shown)
            shown += 1
