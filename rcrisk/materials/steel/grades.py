"""Nominal properties of the reinforcing steel grades."""

from typing import NamedTuple

from rcrisk.errors import shown
from rcrisk.keys.words import fold


class Grade(NamedTuple):
    model: str
    f_yk: float
    f_su: float
    eps_sh: float
    eps_su: float


# TBDY 2018 gives f_su / f_y only as 1.15 to 1.35 for the 420 and 500 grades. 550 MPa is the choice
# of Foroughi and Yüksel, and 625 MPa the middle of that range.
GRADES = {
    "S220": Grade("tbdy", 220, 264, 0.011, 0.12),
    "S420": Grade("tbdy", 420, 550, 0.008, 0.08),
    "B420C": Grade("tbdy", 420, 550, 0.008, 0.08),
    "B500C": Grade("tbdy", 500, 625, 0.008, 0.08),
    "S220a": Grade("trilinear", 220, 340, 0.02, 0.18),
    "S420a": Grade("trilinear", 420, 500, 0.01, 0.12),
}
ASSUMED_F_SU = ("S420", "B420C", "B500C")
# f_su / f_y of a steel that has no grade. Its strains are those of S420.
UNGRADED_HARDENING = 1.3


def known_grade(value: object) -> str | None:
    return next((grade for grade in GRADES if fold(grade) == fold(value)), None)


def grade_name(value: object) -> str:
    """No near name is offered: B500B is not as ductile as B500C."""
    if grade := known_grade(value):
        return grade
    raise ValueError(
        f"{shown(value)} is not known. Use one of {', '.join(GRADES)}; or for another steel, give "
        "its f_yk, f_su and eps_su."
    )
