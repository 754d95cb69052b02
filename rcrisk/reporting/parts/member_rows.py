"""The tables of hinge and cyclic results for a sweep or a schedule, with a row for each member."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from rcrisk.base.language import say
from rcrisk.reporting.page import Table, chance, fixed, number, percent
from rcrisk.reporting.summaries.simulation import Record

_MOST_BRIEF_ROWS = 15  # a longer table is left out of the terminal


class _Column(NamedTuple):
    """A column of a table of members, which is shown only if some member's record has its key."""

    key: str  # of its value in each member's record
    heading: str
    as_text: Callable[[float | None], str]  # formats a value for its cell


def _rotation(radians: float | None) -> str:
    """Return a rotation in radians as text to four decimals, or a dash if it is None."""
    return fixed(radians, 4)


def _table(
    title: str,
    columns: Sequence[_Column],
    note: str,
    records: list[Record],
    names: Sequence[Sequence[str]],
) -> list[Table]:
    """Return, in a list, a table with a row for each of `records`, or [] if it has no columns.

    It has those `columns` whose key is in any record. `names` has the cells that start each line:
    first the header's, and then those that name each record.
    """
    shown = []
    for column in columns:
        if any(column.key in record for record in records):
            shown.append(column)
    if not shown:
        return []
    name_headings, *member_names = names
    header = [*name_headings] + [column.heading for column in shown]
    rows = []
    for name_cells, record in zip(member_names, records, strict=True):
        values = [column.as_text(record.get(column.key)) for column in shown]
        rows.append([*name_cells, *values])
    return [Table(title, header, rows, note, brief=len(rows) <= _MOST_BRIEF_ROWS, users_text=True)]


def cycles_and_hinge_tables(records: list[Record], names: Sequence[Sequence[str]]) -> list[Table]:
    """Return a table of many members' hinge rotations, and a table of their cyclic results.

    `records` has a row of results for each member. A table is left out if no record has such
    results. `names` has the cells that start each line: first the header's, and then those that
    name each record.
    """
    hinge_columns = [
        _Column("theta_y", "θ_y", _rotation),
        _Column("EI_effective", "EI_e (kNm²)", number),
        _Column("theta_p_controlled", "θ_p KH", _rotation),
        _Column("theta_p_collapse", "θ_p GÖ", _rotation),
        _Column("theta_p_collapse_q05", f"θ_p GÖ, {percent('5')}", _rotation),
        _Column("theta_u", "θ_um †", _rotation),
        _Column("exceeds_collapse", say("Exceeds GÖ"), chance),
        _Column("shear_first", say("Shear first"), chance),
        _Column("shear_first_collapse", say("Shear before GÖ"), chance),
    ]
    hinge_note = say(
        "In radians, by TBDY at its expected strengths; θ_p of limited damage is 0. θ_um is EN "
        "1998-3's, with γ_el = 1. A dash: not worked out, as the row's warnings say. `rcrisk "
        "section` shows the working."
    )
    if any("shear_first_collapse" in record for record in records):
        hinge_note += " " + say(
            "The last columns give the chance of a failure in shear before any given rotation, and "
            "before GÖ."
        )
    cyclic_columns = [
        _Column("cyclic_M_p", "M_p (kNm)", number),
        _Column("cyclic_energy", say("Energy (kN)"), number),
        _Column("cyclic_strength_loss", say("Loss of strength"), fixed),
        _Column("cyclic_overstrength_mean", say("Mean M_p/M_r"), fixed),
        _Column("cyclic_required_factor", say("Required factor"), fixed),
    ]
    cyclic_note = say(
        "M_p, the energy and the loss are nominal. Any mean and factor are for the worse sense of "
        "bending. A dash: the axial load is no longer carried, or the row's warnings say why."
    )
    return [
        *_table(say("Hinges"), hinge_columns, hinge_note, records, names),
        *_table(say("In cycles"), cyclic_columns, cyclic_note, records, names),
    ]
