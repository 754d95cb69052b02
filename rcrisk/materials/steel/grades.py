"""The nominal properties of the grades of reinforcing steel, and the names that they go by."""

from typing import NamedTuple

from rcrisk.base.errors import shown
from rcrisk.base.keys.words import fold


class Grade(NamedTuple):
    """A steel grade's default values for the config keys of the same names. Stresses are in MPa."""

    model: str  # the name of its hardening law
    f_yk: float  # the characteristic yield stress
    f_su: float  # the tensile strength
    eps_sh: float  # the strain at which hardening starts
    eps_su: float  # the strain at f_su


GRADES = {
    "S220": Grade("tbdy", f_yk=220, f_su=264, eps_sh=0.011, eps_su=0.12),
    "S420": Grade("tbdy", f_yk=420, f_su=550, eps_sh=0.008, eps_su=0.08),
    "B420C": Grade("tbdy", f_yk=420, f_su=550, eps_sh=0.008, eps_su=0.08),
    "B500C": Grade("tbdy", f_yk=500, f_su=625, eps_sh=0.008, eps_su=0.08),
    "S220a": Grade("trilinear", f_yk=220, f_su=340, eps_sh=0.02, eps_su=0.18),
    "S420a": Grade("trilinear", f_yk=420, f_su=500, eps_sh=0.01, eps_su=0.12),
    "Grade 60": Grade("tbdy", f_yk=413.7, f_su=620.5, eps_sh=0.01, eps_su=0.09),
    "B500B": Grade("tbdy", f_yk=500, f_su=540, eps_sh=0.008, eps_su=0.05),
    "S500": Grade("tbdy", f_yk=500, f_su=540, eps_sh=0.008, eps_su=0.05),
}
# TBDY 2018 gives f_su / f_y only as 1.15 to 1.35 for these grades. 550 MPa is the choice of
# Foroughi and Yüksel, and 625 MPa is the middle of that range.
ASSUMED_F_SU = ("S420", "B420C", "B500C")
# For these grades every value but f_yk is assumed: the least that their standards allow, or a usual
# value.
ASSUMED_GRADES = ("Grade 60", "B500B", "S500")
# f_su / f_y of a steel that has no grade. Its strains are those of S420.
UNGRADED_HARDENING = 1.3

# Other names of the grades, as `fold` leaves them: Turkey's old ones, and those of ASTM A615.
OLD_NAMES = {"bci": "S220a", "bcia": "S220a", "bciii": "S420a", "bciiia": "S420a"}
_GRADE_60_NAMES = ("gr60", "grade60", "a615gr60", "a615grade60", "astma615gr60", "astma615grade60")
_GRADE_BY_NAME = (
    {fold(grade): grade for grade in GRADES}
    | OLD_NAMES
    | dict.fromkeys(_GRADE_60_NAMES, "Grade 60")
)


def known_grade(value: object) -> str | None:
    """Return the key in GRADES for any spelling of a grade, such as `gr60`, or None if unknown."""
    return _GRADE_BY_NAME.get(fold(value))


def grade_name(value: object) -> str:
    """Return the key in GRADES for any spelling of a grade, or raise ValueError if it is unknown.

    The error suggests no similar name, since that could mislead: B500A is not as ductile as B500B.
    """
    grade = known_grade(value)
    if grade is None:
        raise ValueError(
            f"{shown(value)} is not known. Use one of {', '.join(GRADES)}; or for another steel, "
            "give its f_yk, f_su and eps_su."
        )
    return grade
