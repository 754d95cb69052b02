"""The `steel` block, and the steel of a group of bars. Both fill in their own defaults."""

from typing import Annotated, Self

from pydantic import model_validator

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import (
    UNSET,
    Block,
    Choice,
    KeyProblem,
    Measured,
    SteelStrain,
    SteelStress,
)
from rcrisk.materials.points import Points
from rcrisk.materials.steel.grades import GRADES, UNGRADED_HARDENING, grade_name
from rcrisk.materials.steel.law import E_S, STEEL_LAWS, TABLE_STEEL, SteelLaw, steel_law
from rcrisk.materials.steel.table import read_points


class BarSteel(Block):
    """The steel of a group of bars: a `grade`, such as B500C, or its numbers in MPa.

    Numbers that are given take the place of the grade's. With no grade, f_su is 1.3 f_yk, and the
    law and the strains are those of S420.
    """

    grade: Annotated[str, Choice(*GRADES, read=grade_name)] | None = None
    model: Annotated[str, Choice(TABLE_STEEL.name, among=STEEL_LAWS)] = UNSET
    f_yk: SteelStress = UNSET
    f_su: SteelStress = UNSET
    eps_sh: SteelStrain = UNSET
    eps_su: SteelStrain = UNSET

    @classmethod
    def expand(cls, value: object) -> object:
        """Expand a bare name such as `B500C` to `{grade: B500C}`, and leave other values alone."""
        return {"grade": value} if isinstance(value, str) else value

    @property
    def law(self) -> SteelLaw:
        """The steel law that the key `model` names."""
        return steel_law(self.model)

    @property
    def modulus(self) -> float:
        """The elastic modulus E_s, in MPa."""
        return E_S

    @model_validator(mode="after")
    def _resolve(self) -> Self:
        """Fill in the defaults, and check the stress-strain curve if f_yk is known."""
        self._resolve_table()
        self._fill_in_defaults()
        if self.f_yk is not None:
            self._check_curve()
        return self

    def _resolve_table(self) -> None:
        """Refuse `model: table` for a group of bars, since only the `steel` block has a table."""
        if self.model == TABLE_STEEL.name:
            advice = "only the `steel` block can be a table. Give these bars a grade or f_yk."
            raise KeyProblem("model", advice)

    def _fill_in_defaults(self) -> None:
        """Fill the keys that the user left out from the grade, or else from S420's law and strains.

        With no grade, f_su defaults to 1.3 f_yk. With neither a grade nor f_yk, no stress is filled
        in.
        """
        grade = GRADES[self.grade or "S420"]
        self.model = self.model or grade.model
        self.eps_sh = self.eps_sh or grade.eps_sh
        self.eps_su = self.eps_su or grade.eps_su
        if self.grade:
            self.f_yk = self.f_yk or float(grade.f_yk)
            self.f_su = self.f_su or float(grade.f_su)
        elif self.f_yk is not None:
            self.f_su = self.f_su or UNGRADED_HARDENING * self.f_yk

    def _check_curve(self) -> None:
        """Refuse a curve that falls after yield, or that ends before it can harden."""
        if self.f_su < self.f_yk:
            raise KeyProblem(
                "f_su", f"{self.f_su:g} MPa is below f_yk, {self.f_yk:g}. Set it higher."
            )
        plateau_end = self.f_yk / self.modulus
        if self.law.hardens:
            plateau_end = max(plateau_end, self.eps_sh)
        if self.eps_su <= plateau_end:
            raise KeyProblem(
                "eps_su", f"must be above yield and eps_sh ({plateau_end:g}). Raise it."
            )


class SteelSettings(BarSteel):
    """The steel of the longitudinal bars and of the hoops. Stresses are in MPa.

    Give a `grade` such as B500C, its numbers, or a `table` of strains and stresses. `f_yw` is the
    yield stress of the hoops, which by default is f_yk.
    """

    f_yw: SteelStress = UNSET
    buckling: bool = False
    E_s: Annotated[float, Measured(q.STEEL_MODULUS)] | None = None
    table: Points | None = None

    @property
    def modulus(self) -> float:
        """The elastic modulus in MPa: the key `E_s`, or by default 200,000."""
        return self.E_s or E_S

    def _resolve_table(self) -> None:
        """Set the keys that a stress-strain `table` implies, and refuse any that conflict."""
        if self.table is None:
            if self.model == TABLE_STEEL.name:
                advice = "missing. Add it, as in [[0.0021, 420], [0.008, 420], [0.08, 550]]."
                raise KeyProblem("table", advice)
            return
        self.refuse("grade", why="the table already defines the steel")
        if self.buckling:
            raise KeyProblem("buckling", "is not defined for a table. Set it to false.")
        steel = read_points(self.table)
        implied = {
            "model": TABLE_STEEL.name,
            "E_s": steel.E_s,
            "f_yk": steel.f_yk,
            "f_su": steel.f_su,
            "eps_sh": steel.eps_sh,
            "eps_su": steel.eps_su,
        }
        for key, value in implied.items():
            if getattr(self, key) not in (None, value):
                raise KeyProblem(key, f"conflicts with the table's value, {value}. Remove it.")
            setattr(self, key, value)

    @model_validator(mode="after")
    def _fill_in_hoop_stress(self) -> Self:
        """Default the hoops' yield stress f_yw to that of the longitudinal bars."""
        self.f_yw = self.f_yw or self.f_yk
        return self
