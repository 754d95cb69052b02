"""The hinges and cycles of many members, as tables with a row for each."""

from collections.abc import Callable, Sequence

from rcrisk.base.language import say
from rcrisk.reporting.page import Table, chance, fixed, number, percent
from rcrisk.reporting.summaries.simulation import Record

_IN_TERMINAL = 15
_Columns = dict[str, tuple[str, Callable[[float | None], str]]]


def _turn(value: float | None) -> str:
    return fixed(value, 4)


def _table(
    title: str, columns: _Columns, note: str, records: list[Record], names: Sequence[Sequence[str]]
) -> list[Table]:
    """`names` are the first cells of the header, and then of each record's row."""
    shown = {key: own for key, own in columns.items() if any(key in record for record in records)}
    rows = [
        (*name, *(show(record.get(key)) for key, (_, show) in shown.items()))
        for name, record in zip(names[1:], records, strict=True)
    ]
    header, brief = (*names[0], *(words for words, _ in shown.values())), len(rows) <= _IN_TERMINAL
    return [Table(title, header, rows, note, brief, users_text=True)] if shown else []


def further_tables(records: list[Record], names: Sequence[Sequence[str]]) -> list[Table]:
    hinges: _Columns = {
        "theta_y": ("θ_y", _turn),
        "EI_effective": ("EI_e (kNm²)", number),
        "theta_p_controlled": ("θ_p KH", _turn),
        "theta_p_collapse": ("θ_p GÖ", _turn),
        "theta_p_collapse_q05": (f"θ_p GÖ, {percent('5')}", _turn),
        "theta_u": ("θ_um †", _turn),
        "exceeds_collapse": (say("Exceeds GÖ"), chance),
    }
    cycles: _Columns = {
        "cyclic_M_p": ("M_p (kNm)", number),
        "cyclic_energy": (say("Energy (kN)"), number),
        "cyclic_strength_loss": (say("Loss of strength"), fixed),
        "cyclic_overstrength_mean": (say("Mean M_p/M_r"), fixed),
        "cyclic_required_factor": (say("Required factor"), fixed),
    }
    rotations = say(
        "In radians, by TBDY at its expected strengths; θ_p of limited damage is 0. θ_um is EN "
        "1998-3's, with γ_el = 1. A dash: not worked out, as the row's warnings say. `rcrisk "
        "section` shows the working."
    )
    history = say(
        "M_p, the energy and the loss are nominal. Any mean and factor are those of the worse "
        "sense. A dash: the axial load is lost, or the row's warnings say why."
    )
    return [
        *_table(say("Hinges"), hinges, rotations, records, names),
        *_table(say("In cycles"), cycles, history, records, names),
    ]
