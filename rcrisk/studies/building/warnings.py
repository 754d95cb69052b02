"""Gathering a building's warnings: one of each kind, which names its members, the gravest first."""

from collections.abc import Iterator, Sequence

from rcrisk.base.errors import listed
from rcrisk.base.language import label, say
from rcrisk.base.names import Remark, grouped_warnings, kind_of
from rcrisk.building import assumptions
from rcrisk.building.broken_rules import Breach, by_rule, rules_broken_by
from rcrisk.building.building import Building
from rcrisk.building.findings import Finding
from rcrisk.frame.pieces import Piece
from rcrisk.inputs.config.loading import Config
from rcrisk.inputs.tables.pieces import MemberTable, unused_column_warnings
from rcrisk.inputs.tables.row_warnings import MemberWarning, merge_member_warnings, warnings_of_row
from rcrisk.inputs.tables.schedule import Hinge
from rcrisk.members.member import Member

# A member gives these warnings in the words of a config. The rules on rows give them too, in the
# words of a table, which are the ones that a building shows.
_ALSO_SAID_OF_ROWS = (
    label("The axial load is a tension: here compression is positive."),
    label("section.{} is read as {} bars of {} mm. The count comes first: did you mean {}?"),
    label(
        "The bars of section.{} are only {:.0f} mm apart, and are analysed as one layer. "
        "If they stand in two, give the second in bars.top_second or bars.bottom_second."
    ),
)


def hinges_by_piece(table: MemberTable) -> dict[Piece, list[Hinge]]:
    """Return the distinct ends that were read for each member of `table` that has any."""
    piece_at = {rows[0].number: piece for piece, rows in table.rows_of.items()}
    hinges: dict[Piece, list[Hinge]] = {}
    for hinge in table.schedule.hinges:
        hinges.setdefault(piece_at[hinge.member], []).append(hinge)
    return hinges


def _about_rows(config: Config, table: MemberTable) -> list[str]:
    """Return the warnings on what was assumed in the table's rows, or may have been misread."""
    warnings = []
    for piece, hinges in hinges_by_piece(table).items():
        for hinge in hinges:
            for row in hinge.rows:
                for warning in warnings_of_row(config, row, [hinge.config.member]):
                    warnings.append(MemberWarning(member=piece, warning=warning))
    return merge_member_warnings(warnings)


def _notes_on(member: Member) -> list[str]:
    """Return the warnings about `member` that neither a rule on rows nor one of detailing gives."""
    broken = rules_broken_by(member)
    notes = []
    for warning in member.input_warnings:
        if warning not in broken and kind_of(warning) not in _ALSO_SAID_OF_ROWS:
            notes.append(warning)
    return notes


def _about_sections(table: MemberTable) -> list[str]:
    """Return the warnings on how the members' notation was read, and on their materials' laws."""
    notes: dict[int, list[str]] = {}  # by the identity of a config, which identical rows share
    remarks = []
    for piece, hinges in hinges_by_piece(table).items():
        for hinge in hinges:
            if id(hinge.config) not in notes:
                notes[id(hinge.config)] = _notes_on(hinge.config.member)
            for note in notes[id(hinge.config)]:
                remarks.append(Remark(name=piece.name, storey=piece.storey, sentence=note))
    return grouped_warnings(remarks)


def _about_broken_rules(breaches: Sequence[Breach]) -> list[str]:
    """Return a warning for each rule of detailing that is broken, with the members that do so."""
    remarks = []
    for of_one_rule in by_rule(breaches):
        for piece, sentence, _ in of_one_rule:
            remarks.append(Remark(name=piece.name, storey=piece.storey, sentence=sentence))
    return grouped_warnings(remarks)


def _about_unused_settings(config: Config, sampler: str | None) -> Iterator[str]:
    """Yield a warning if `config`, or the `sampler` that it asked for, has no effect here."""
    unused = config.settings.given("reliability", "sweep", "cyclic", "hinge")
    if sampler not in (None, "random"):
        unused.append("simulation.sampler")
    if unused:
        yield say("These settings are not used in a building's check: {}.", listed(unused))


def building_warnings(
    *,
    config: Config,
    table: MemberTable,
    building: Building,
    findings: Sequence[Finding],
    breaches: Sequence[Breach],
    doubts: Sequence[str],
    sampler: str | None,
) -> list[str]:
    """Return all the warnings on a building as drawn, the gravest first.

    First come those that put the results in question, which include the `doubts` on the table and
    the samples. Then come the broken rules of detailing, and the assumptions that may be unsafe.
    The notes on how the input was read are last. `sampler` is the one that the user asked for.
    """
    return [
        *doubts,
        *assumptions.unsolved_warnings(findings),
        *_about_broken_rules(breaches),
        *config.settings.building.model_warnings(),
        *assumptions.grave_assumptions(building, findings),
        *assumptions.other_assumptions(building, findings),
        *_about_rows(config, table),
        *_about_sections(table),
        *table.schedule.table.warnings,
        *unused_column_warnings(table.schedule),
        *_about_unused_settings(config, sampler),
    ]
