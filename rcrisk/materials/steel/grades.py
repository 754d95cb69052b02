"""Nominal properties of the reinforcing steel grades."""

from typing import NamedTuple

from rcrisk.base.errors import shown
from rcrisk.base.keys.words import fold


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
    "Grade 60": Grade("tbdy", 413.7, 620.5, 0.01, 0.09),
    "B500B": Grade("tbdy", 500, 540, 0.008, 0.05),
    "S500": Grade("tbdy", 500, 540, 0.008, 0.05),
}
# All but f_yk of these is assumed: the least that their standards allow, or a usual value.
ASSUMED_GRADES = ("Grade 60", "B500B", "S500")
# Other names, as `fold` leaves them. The first are Turkey's old ones.
OLD_NAMES = {"bci": "S220a", "bcia": "S220a", "bciii": "S420a", "bciiia": "S420a"}
_NAMES = (
    {fold(grade): grade for grade in GRADES}
    | OLD_NAMES
    | {f"{a}{b}60": "Grade 60" for a in ("", "a615", "astma615") for b in ("gr", "grade")}
)
ASSUMED_F_SU = ("S420", "B420C", "B500C")
# f_su / f_y of a steel that has no grade. Its strains are those of S420.
UNGRADED_HARDENING = 1.3


def known_grade(value: object) -> str | None:
    return _NAMES.get(fold(value))


def grade_name(value: object) -> str:
    """No near name is offered: B500A is not as ductile as B500B."""
    if grade := known_grade(value):
        return grade
    raise ValueError(
        f"{shown(value)} is not known. Use one of {', '.join(GRADES)}; or for another steel, give "
        "its f_yk, f_su and eps_su."
    )
