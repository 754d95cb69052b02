"""The `steel` block, which fills in its own defaults."""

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
    """The steel of a group of bars."""

    grade: Annotated[str, Choice(*GRADES, read=grade_name)] | None = None
    model: Annotated[str, Choice(TABLE_STEEL.name, among=STEEL_LAWS)] = UNSET
    f_yk: SteelStress = UNSET
    f_su: SteelStress = UNSET
    eps_sh: SteelStrain = UNSET
    eps_su: SteelStrain = UNSET

    @classmethod
    def expand(cls, value: object) -> object:
        return {"grade": value} if isinstance(value, str) else value

    @property
    def law(self) -> SteelLaw:
        return steel_law(self.model)

    @property
    def modulus(self) -> float:
        return E_S

    def _resolve_table(self) -> None:
        if self.model == TABLE_STEEL.name:
            advice = "only the `steel` block can be a table. Give these bars a grade or f_yk."
            raise KeyProblem("model", advice)

    @model_validator(mode="after")
    def _resolve(self) -> Self:
        self._resolve_table()
        base = GRADES[self.grade or "S420"]
        self.model = self.model or base.model
        self.eps_sh, self.eps_su = self.eps_sh or base.eps_sh, self.eps_su or base.eps_su
        self.f_yk = self.f_yk or (float(base.f_yk) if self.grade else UNSET)
        if self.f_yk is None:
            return self
        self.f_su = self.f_su or (
            float(base.f_su) if self.grade else UNGRADED_HARDENING * self.f_yk
        )
        if self.f_su < self.f_yk:
            raise KeyProblem(
                "f_su", f"{self.f_su:g} MPa is below f_yk, {self.f_yk:g}. Set it higher."
            )
        plateau_end = max(self.f_yk / self.modulus, self.eps_sh if self.law.hardens else 0)
        if self.eps_su <= plateau_end:
            raise KeyProblem(
                "eps_su", f"must be above yield and eps_sh ({plateau_end:g}). Raise it."
            )
        return self


class SteelSettings(BarSteel):
    """The longitudinal bars and the hoops."""

    f_yw: SteelStress = UNSET
    buckling: bool = False
    E_s: Annotated[float, Measured(q.STEEL_MODULUS)] | None = None
    table: Points | None = None

    @property
    def modulus(self) -> float:
        return self.E_s or E_S

    def _resolve_table(self) -> None:
        if self.table is None:
            if self.model == TABLE_STEEL.name:
                advice = "missing. Add it, as in [[0.0021, 420], [0.008, 420], [0.08, 550]]."
                raise KeyProblem("table", advice)
            return
        self.refuse("grade", why="the table gives the steel")
        if self.buckling:
            raise KeyProblem("buckling", "is not defined for a table. Set it to false.")
        found = {"model": TABLE_STEEL.name, **read_points(self.table)._asdict()}
        for name in ("model", "E_s", "f_yk", "f_su", "eps_sh", "eps_su"):
            if getattr(self, name) not in (None, found[name]):
                raise KeyProblem(name, f"conflicts with the table's, {found[name]}. Remove it.")
            setattr(self, name, found[name])

    @model_validator(mode="after")
    def _hoops(self) -> Self:
        self.f_yw = self.f_yw or self.f_yk
        return self
